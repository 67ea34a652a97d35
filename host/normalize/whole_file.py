"""A whole settings file as the relay gets it: realized values, shifts and adds, and overflow headroom."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from host.compiler.compile import Compiled, CompiledQuantity, compile_settings
from host.compiler.shapes.draft import Realized
from host.compiler.waves import WORD_LIMIT
from host.normalize.decompose import DEFAULT_TOLERANCE
from host.settings.origins import zone_place
from host.settings.schema import Settings

ANGLE_TOLERANCE_DEG = 0.5


@dataclass(frozen=True)
class NormalizedFile:
    settings: Settings
    compiled: Compiled

    @property
    def inputs(self) -> list[Path]:
        """The settings file, and the netlist that it names."""
        path, netlist = self.settings.path, self.settings.input.front_end
        return [path, *([path.parent / netlist] if netlist else [])] if path else []

    @property
    def primary_per_secondary(self) -> float | None:
        system = self.settings.system
        return system.vt_ratio / system.ct_ratio if system.vt_ratio and system.ct_ratio else None

    @property
    def warnings(self) -> Iterator[str]:
        yield from self.settings.warnings
        for zone in self.compiled.zones:
            coarse = [
                f"{value.name} = {value.requested:g} is realized as {value.realized:.4g}"
                for value in zone.realized
                if _is_coarse(value)
            ]
            yield from (f"zone {zone.name!r}: {text}" for text in (*zone.cautions, *coarse))

    @property
    def line(self) -> list[Realized]:
        """The ratios and the line. They reach the relay only through the zones, so nothing is rounded."""
        values = self.settings.system.model_dump(include={"vt_ratio", "ct_ratio"})
        values |= self.settings.line.model_dump()
        return [Realized(key, value, value) for key, value in values.items() if value is not None]

    def zone(self, number: int) -> list[Realized]:
        """A zone's dimensions, and its delay, which is a whole number of samples."""
        delay_ms = self.compiled.image.zone_delays[number] * 1000 / self.settings.sample_rate_hz
        delay = Realized("delay_ms", self.settings.zone[number].delay_ms, delay_ms)
        return [*self.compiled.zones[number].realized, delay]

    def typed(self, value: Realized, zone: int | None = None) -> dict[str, Any]:
        """The keys in the file that gave a value of the line or a zone. A default has none."""
        settings = self.settings
        if origin := settings._origins("[line]" if zone is None else zone_place(zone)).get(value.name):
            return dict(origin.typed)
        tables = settings._typed
        table = tables.get("system", {}) | tables["line"] if zone is None else tables["zone"][zone]
        return {} if table.get(value.name) is None else {value.name: table[value.name]}

    def primary_ohm(self, value: Realized) -> float | None:
        ratio = self.primary_per_secondary
        return ratio * value.realized if ratio and value.name.endswith("_ohm") else None

    @staticmethod
    def headroom_bits(quantity: CompiledQuantity) -> float:
        return math.log2(WORD_LIMIT / max(quantity.bound, 1))

    def to_dict(self) -> dict[str, object]:
        def described(value: Realized, zone: int | None = None) -> dict[str, object]:
            error, primary = "error_deg" if value.is_angle else "error_pct", self.primary_ohm(value)
            facts = {"requested": value.requested, "value": value.realized, error: value.error}
            return facts | ({"primary": primary} if primary else {}) | {"typed": self.typed(value, zone)}

        return {
            "settings": str(self.settings.path),
            "line": {value.name: described(value) for value in self.line},
            "zones": [
                {"name": zone.name} | {value.name: described(value, number) for value in self.zone(number)}
                for number, zone in enumerate(self.compiled.zones)
            ],
            "quantities": [
                {
                    "name": quantity.label,
                    "expression": quantity.expression or None,
                    "bound": quantity.bound,
                    "headroom_bits": self.headroom_bits(quantity),
                }
                for quantity in self.compiled.quantities
            ],
        }


def _is_coarse(value: Realized) -> bool:
    """The residual factor is exempt: it is fitted to a share of 1 + k0, which is what a reach depends on."""
    limit = ANGLE_TOLERANCE_DEG if value.is_angle else 100 * DEFAULT_TOLERANCE
    return not value.name.startswith("k0") and abs(value.error) > limit


def normalize_file(settings: Settings) -> NormalizedFile:
    return NormalizedFile(settings, compile_settings(settings))
