"""The settings of a relay, whatever form they were typed in. Ohms, volts and amperes are secondary."""

import cmath
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from host.settings.changes import changed
from host.settings.functions import check_functions
from host.settings.origins import Origins, with_places_as_written
from host.settings.sheet import as_typed, convert
from host.settings.slips import find_slips
from host.settings.tables import (
    Channels,
    EarthFault,
    Input,
    Line,
    Overcurrent,
    Reclose,
    Scheme,
    Supervision,
    System,
    Trip,
)
from host.settings.zone import Zone
from support.errors import InvalidSettings
from support.toml_file import Table, describe

__all__ = ["Channels", "Input", "Line", "Overcurrent", "Scheme", "Settings", "Supervision", "System", "Trip"]

MAX_ZONES = 5


@dataclass(frozen=True)
class Source:
    """How some settings were written. Settings that mean the same are equal, so none of it is compared."""

    tables: Mapping[str, Any] | None = field(default=None, compare=False)
    meaning: Mapping[str, Any] | None = field(default=None, compare=False)  # what those were converted to
    origins: Mapping[str, Origins] = field(default_factory=dict, compare=False)  # by each table's place
    text: str = field(default="", compare=False)  # of the file, with its comments


class Settings(Table):
    """A relay's settings. `load_settings` reads them from a file; here each table of the file is an argument.

    The attributes are named like the file's tables and keys. They hold secondary ohms, milliseconds and
    kilometres in whatever form those were given.

    >>> settings = shiftrelay.Settings(
    ...     line={"r1_ohm": 1, "x1_ohm": 10, "k0": 0.7, "k0_angle_deg": 0},
    ...     zone=[{"name": "Z1", "reach_pct": 80}],
    ... )
    >>> round(settings.zone[0].reach_ohm, 2)
    8.04
    """

    version: Literal[1] = 1
    system: System = System()
    input: Input = Input()
    channels: Channels = Channels()
    line: Line
    zone: Annotated[list[Zone], Field(max_length=MAX_ZONES)] = Field(default_factory=list)
    supervision: Supervision = Supervision()
    overcurrent: Overcurrent = Overcurrent()
    earth_fault: EarthFault | None = None
    scheme: Scheme | None = None
    reclose: Reclose | None = None
    trip: Trip = Trip()

    _path: Path | None = PrivateAttr(default=None)
    _source: Source = PrivateAttr(default=Source())

    def __init__(self, /, **tables: Any) -> None:
        typed = as_typed(tables)
        converted, origins = convert(typed)
        try:
            super().__init__(**converted)
        except ValidationError as cause:
            problems = describe(cause, converted, Settings)
            raise InvalidSettings(with_places_as_written(problems, origins)) from None
        self._source = Source(typed, self.model_dump(), origins)

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        if isinstance(obj, cls):
            return obj
        if not isinstance(obj, Mapping) or not all(isinstance(key, str) for key in obj):
            raise InvalidSettings(f"settings are made of a mapping of tables, not of {obj!r:.60}")
        return cls(**obj)

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        try:
            tables = json.loads(json_data)
        except (ValueError, TypeError, RecursionError) as cause:
            raise InvalidSettings(f"these settings are not JSON: {cause}") from None
        return cls.model_validate(tables)

    def replace(self, /, *changes: str | Mapping[str, Any], **tables: Any) -> Self:
        """New settings with some keys changed, as if the file had been edited.

        A change is text as for `run --set`, a mapping with such keys, or a table or zone by its name. A key
        replaces another form of the same quantity, and None takes a key out.

        >>> settings = shiftrelay.load_settings("line.toml")
        >>> settings.replace("Z1.reach_ohm=9").zone[0].reach_ohm
        9.0
        >>> settings.replace({"system.ct_ratio": 600}, Z2={"delay_s": 0.4}).zone[1].delay_ms
        400.0
        """
        try:
            new = type(self)(**changed(self, self._typed, (*changes, tables)))
        except InvalidSettings as cause:
            raise InvalidSettings(f"{self.path or 'settings'}, as changed: {cause}") from None
        return new._from_file(self._path, self._source.text)

    def _from_file(self, path: Path | None, text: str) -> Self:
        self._path, self._source = path, replace(self._source, text=text)
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [zone.name for zone in self.zone]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two zones are named {twice[0]!r}")
        if not (names or self.overcurrent.pickup_a or self.overcurrent.high_set_a or self.earth_fault):
            raise ValueError("nothing can trip: add a [[zone]] or set pickup_a in [overcurrent]")
        check_functions(self)
        if self.overcurrent.only_on_fuse_failure and not self.supervision.is_on("fuse_failure"):
            raise ValueError("[overcurrent] only_on_fuse_failure needs fuse_failure on in [supervision]")
        return self

    @property
    def path(self) -> Path | None:
        """The file these settings were read from."""
        return self._path

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is valid but almost surely a slip, such as an undelayed zone that reaches beyond the line."""
        return find_slips(self)

    @property
    def _typed(self) -> Mapping[str, Any]:
        """The tables as they were typed, unless this is a copy that has been changed since."""
        if self._source.tables and self._source.meaning == self.model_dump():
            return self._source.tables
        return self.model_dump(exclude_unset=True)

    def _origins(self, place: str) -> Origins:
        """The typed keys behind the converted values of one table, such as "[line]"."""
        return self._source.origins.get(place, {}) if self._source.meaning == self.model_dump() else {}

    def k0_for(self, zone: Zone) -> complex:
        """The residual factor of a zone's earth loops: its own, or the line's."""
        if zone.k0 is None:
            return self.line.residual_factor
        return cmath.rect(zone.k0, math.radians(zone.k0_angle_deg or 0))

    @property
    def sample_rate_hz(self) -> float:
        return self.system.frequency_hz * self.system.samples_per_cycle

    @property
    def voltage_full_scale_v(self) -> float:
        """By default about three times the rated phase peak: room for ringing on a healthy phase."""
        return self.input.voltage_full_scale_v or 2.56 * self.system.rated_voltage_v

    @property
    def current_full_scale_a(self) -> float:
        """By default enough for a fully offset fault of 45 times rated current."""
        return self.input.current_full_scale_a or 128 * self.system.rated_current_a
