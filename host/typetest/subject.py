"""The relay under test, and what the plans need to know of its settings."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from host.campaign.pairing import for_length, image_for, scenario_for, zone_1
from host.compiler.supervision import MINIMUM_CURRENT
from host.settings.schema import Settings
from host.settings.zone import Zone
from host.typetest.findings import LeftOutError
from support.errors import SettingsError

T = TypeVar("T")

LEAD_CYCLES = 8  # before a fault: the relay gets ready, and its memory fills
SHORT_SIRS, LONG_SIRS = (5, 10, 30, 50), (0.2, 0.5, 5, 10)
LENGTH_RATIO = 5  # of the long line to the short one
LONG_DROP = 0.07  # a line is long if rated current drops this share of rated voltage on zone 1's reach
LENGTHS_KM = 0.1, 1000  # what a scenario allows


@dataclass(frozen=True)
class TestLine:
    length_km: float
    sirs: tuple[float, ...]
    typical_sir: float

    @property
    def keys(self) -> dict[str, Any]:
        return {"line.length_km": self.length_km, "local.sir": list(self.sirs)}


@dataclass(frozen=True)
class Subject:
    settings: Settings
    quick: bool = False  # far fewer shots, as a board needs

    def choose(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    @property
    def cycle_ms(self) -> float:
        return 1e3 / self.settings.system.frequency_hz

    def after(self, cycles: float, ms: float = 0) -> float:
        """A time so long after the fault began, in a record's seconds."""
        return round(((LEAD_CYCLES + cycles) * self.cycle_ms + ms) / 1e3, 7)

    @cached_property
    def _scenario(self) -> dict[str, Any]:
        return scenario_for(self.settings)

    @property
    def length_km(self) -> float:
        return float(self._scenario["line"]["length_km"])

    @property
    def primary_per_ohm(self) -> float:
        return float(self._scenario["system"]["vt_ratio"] / self._scenario["system"]["ct_ratio"])

    @property
    def phase_v(self) -> float:
        return self.settings.system.rated_voltage_v / math.sqrt(3)

    @property
    def currents_a(self) -> tuple[float, float]:
        """The range to test in: from twice the least that is measured, to what never clips with an offset."""
        settings = self.settings
        least_a = settings.supervision.minimum_current_a or MINIMUM_CURRENT * settings.system.rated_current_a
        return 2 * least_a, settings.current_full_scale_a / (2 * math.sqrt(2))

    @property
    def zone_1(self) -> Zone:
        if (zone := zone_1(self.settings)) is None:
            raise LeftOutError("the settings have no forward zone")
        return zone

    def reach_ohm(self, length_km: float) -> float:
        return self.zone_1.reach_ohm * length_km / self.length_km

    def _line(self, length_km: float, sirs: tuple[float, ...]) -> TestLine | None:
        """With the sources whose currents are in range, if the relay can be set for it at all."""
        try:
            image_for(for_length(self.settings, length_km, self.length_km))
        except SettingsError:
            return None
        (least_a, most_a), reach_a = self.currents_a, self.phase_v / self.reach_ohm(length_km)
        furthest = 1.1 * max(1, abs(1 + self.settings.line.residual_factor))
        kept = tuple(sir for sir in sirs if least_a * (sir + furthest) <= reach_a <= most_a * sir)
        if not kept or not LENGTHS_KM[0] <= length_km <= LENGTHS_KM[1]:
            return None
        typical = sirs[1] if sirs[1] in kept else kept[0]
        return TestLine(length_km, self.choose(kept, tuple(dict.fromkeys((typical, kept[-1])))), typical)

    @cached_property
    def lines(self) -> list[TestLine]:
        """A short line and a long one. One of them is the line that the settings describe."""
        own_km = self.length_km
        if self.zone_1.reach_ohm * self.settings.system.rated_current_a >= LONG_DROP * self.phase_v:
            lengths_km = float(f"{own_km / LENGTH_RATIO:.6g}"), own_km
        else:
            lengths_km = own_km, float(f"{own_km * LENGTH_RATIO:.6g}")
        lines = list(filter(None, map(self._line, lengths_km, (SHORT_SIRS, LONG_SIRS))))
        if not lines:
            raise LeftOutError("no source of the test gives a current between the relay's least and greatest")
        return lines

    @property
    def own_line(self) -> TestLine:
        return next((line for line in self.lines if line.length_km == self.length_km), self.lines[0])
