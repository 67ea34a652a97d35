"""The forms in which a settings sheet gives each quantity, and what a file may therefore hold."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from host.settings.tables import (
    Angle,
    Channels,
    EarthFault,
    Input,
    LineAngle,
    Overcurrent,
    Place,
    Positive,
    Ratio,
    Reclose,
    Scheme,
    Supervision,
    System,
    Trip,
)
from host.settings.zone import Factor, FactorAngle, ZoneKeys
from support.toml_file import Table

KM_PER_MILE = 1.609344

Side = Literal["secondary", "primary", "pu"]
NotNegative = Annotated[float, Field(ge=0, le=1e7)]
EarthRatio = Annotated[float, Field(ge=-1 / 3, le=100)]  # -1/3 leaves nothing of R0 or X0
Form = tuple[str, ...]  # the keys that give a quantity together


@dataclass(frozen=True)
class Quantity:
    name: str
    forms: tuple[Form, ...]  # the first is the one that `Settings` holds
    needed: bool = False

    def keys_in(self, table: Collection[str]) -> list[str]:
        return [key for key in table if any(key in form for form in self.forms)]

    def form_with(self, keys: Collection[str]) -> Form | None:
        return next((form for form in self.forms if set(keys) <= set(form)), None)


def _impedance(n: int) -> Iterator[Form]:
    for unit in ("ohm", "ohm_per_km"):
        yield f"z{n}_{unit}", f"z{n}_angle_deg"
        yield f"r{n}_{unit}", f"x{n}_{unit}"


def _units(name: str, *units: str, needed: bool = False) -> Quantity:
    return Quantity(f"the {name.replace('_', ' ')}", tuple((f"{name}_{unit}",) for unit in units), needed)


_FACTORS = (("k0", "k0_angle_deg"), ("re_rl", "xe_xl"), ("z0_z1", "z0_z1_angle_deg"))
_TIMES = ("ms", "s", "cycles")

# For each table, in the order in which they are worked out.
QUANTITIES = {
    "line": (
        _units("length", "km", "mi"),
        Quantity("Z1", tuple(_impedance(1)), needed=True),
        Quantity("Z0", (*_impedance(0), *_FACTORS), needed=True),
        Quantity("the series capacitor", (("series_capacitor_ohm", "series_capacitor_at"),)),
    ),
    "zone": (
        _units("reach", "ohm", "pct", needed=True),
        _units("earth_reach", "ohm", "pct"),
        Quantity("k0", _FACTORS),
        _units("delay", *_TIMES),
    ),
    "supervision": (_units("swing_fault_delay", *_TIMES), _units("dead_line", *_TIMES)),
    "overcurrent": (_units("delay", *_TIMES),),
    "earth_fault": (_units("delay", *_TIMES),),
    "scheme": (_units("coordination", *_TIMES),),
    "reclose": tuple(_units(name, *_TIMES) for name in ("single_pole_dead", "three_pole_dead", "reclaim")),
}


class TypedSystem(System):
    vt_ratio: Ratio | str | None = None  # type: ignore[assignment]
    ct_ratio: Ratio | str | None = None  # type: ignore[assignment]
    ohms: Side | None = None
    base_mva: Annotated[float, Field(ge=1e-3, le=1e5)] | None = None
    base_kv: Annotated[float, Field(ge=0.1, le=2000)] | None = None  # primary, phase to phase


class TypedLine(Table):
    ohms: Side | None = None
    length_km: Positive | None = None
    length_mi: Positive | None = None
    z1_ohm: Positive | None = None
    z1_ohm_per_km: Positive | None = None
    z1_angle_deg: LineAngle | None = None
    r1_ohm: NotNegative | None = None
    x1_ohm: Positive | None = None
    r1_ohm_per_km: NotNegative | None = None
    x1_ohm_per_km: Positive | None = None
    z0_ohm: Positive | None = None
    z0_ohm_per_km: Positive | None = None
    z0_angle_deg: Angle | None = None
    r0_ohm: NotNegative | None = None
    x0_ohm: NotNegative | None = None
    r0_ohm_per_km: NotNegative | None = None
    x0_ohm_per_km: NotNegative | None = None
    k0: Factor | None = None
    k0_angle_deg: FactorAngle | None = None
    re_rl: EarthRatio | None = None
    xe_xl: EarthRatio | None = None
    z0_z1: Positive | None = None
    z0_z1_angle_deg: FactorAngle | None = None
    series_capacitor_ohm: Positive | None = None
    series_capacitor_at: Place | None = None


class TypedZone(ZoneKeys):
    ohms: Side | None = None
    reach_pct: Positive | None = None
    earth_reach_pct: Positive | None = None
    re_rl: EarthRatio | None = None
    xe_xl: EarthRatio | None = None
    z0_z1: Positive | None = None
    z0_z1_angle_deg: FactorAngle | None = None
    resistance_per: Literal["phase", "loop"] | None = None
    delay_s: NotNegative | None = None
    delay_cycles: NotNegative | None = None


class TypedSupervision(Supervision):
    ohms: Side | None = None
    swing_fault_delay_s: NotNegative | None = None
    swing_fault_delay_cycles: NotNegative | None = None
    dead_line_s: NotNegative | None = None
    dead_line_cycles: NotNegative | None = None


class TypedOvercurrent(Overcurrent):
    delay_s: NotNegative | None = None
    delay_cycles: NotNegative | None = None


class TypedEarthFault(EarthFault):
    delay_s: NotNegative | None = None
    delay_cycles: NotNegative | None = None


class TypedScheme(Scheme):
    coordination_s: NotNegative | None = None
    coordination_cycles: NotNegative | None = None


class TypedReclose(Reclose):
    single_pole_dead_s: NotNegative | None = None
    single_pole_dead_cycles: NotNegative | None = None
    three_pole_dead_s: NotNegative | None = None
    three_pole_dead_cycles: NotNegative | None = None
    reclaim_s: NotNegative | None = None
    reclaim_cycles: NotNegative | None = None


class Sheet(Table):
    """A whole settings file as it is typed."""

    version: Literal[1] = 1
    system: TypedSystem = TypedSystem()
    input: Input = Input()
    channels: Channels = Channels()
    line: TypedLine
    zone: list[TypedZone] = Field(default_factory=list)
    supervision: TypedSupervision = TypedSupervision()
    overcurrent: TypedOvercurrent = TypedOvercurrent()
    earth_fault: TypedEarthFault | None = None
    scheme: TypedScheme | None = None
    reclose: TypedReclose | None = None
    trip: Trip = Trip()
