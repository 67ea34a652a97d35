"""The comparators of an image, and the waves that several of them share."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from firmware.image import ALL_LOOPS, INPUT_SHIFT, MIN_SHIFT, Arm, Kind, Row
from host.compiler.waves import Part, Wave, Waves
from host.settings.schema import Settings
from support.errors import SettingsError

ANGLE_SLACK = math.radians(0.2)  # of a replica; a turn that small moves a boundary by a third of a percent
RESIDUAL_SLACK = 0.001  # of 1 + k0, for each of the residual's two gains
# A resonator is refreshed by a quarter each half cycle. A longer one would lag too far at 2 Hz off rated
# frequency; a shorter one would be outweighed by an arc's voltage before the direction is sealed.
MEMORY_SHIFT = 2
# The share of the rated peak by which the positive-sequence memory may move in half a cycle. 2 Hz of error
# move a rated voltage by that much, so it is followed without lag; a collapse takes four cycles to forget.
MEMORY_SLEW = 0.125
# The memory moves by half the present voltage too. A voltage that a series capacitor has inverted must not
# pull it round so fast, so there it is a sixteenth.
SERIES_SHIFT = 4
STRONG_MARGIN = 0.125  # a row's `strong`, over the half-cycle sum of rated voltage


@dataclass(frozen=True)
class Comparator:
    """A row before its waves have slots."""

    kind: Kind
    position: int
    loops: int
    arms: tuple[tuple[Wave, int], ...]  # with the right shift of each
    restraining: int = 0
    strong: int = 0
    voltage_shift: int = 0


def half_cycle_sum(rms: float, scale: float, cycle: int) -> float:
    """The half-cycle sum of a sine, at `scale` units a volt or ampere."""
    return rms * math.sqrt(2) * scale * cycle / math.pi


def shift_for(wave: Wave, scale: float) -> int:
    """The right shift that takes a wave nearest to a scale. It may be out of the relay's range."""
    return round(math.log2(wave.scale / scale))


class Program:
    """Collects the waves and comparators of a whole settings file."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.waves = Waves(settings)
        self.comparators: list[Comparator] = []
        line = settings.line
        ratio = cmath.rect(line.z0_ohm / line.z1_ohm, math.radians(line.z0_angle_deg - line.z1_angle_deg))
        self.residual_factor = (ratio - 1) / 3
        self.rated_phase_v = settings.system.rated_voltage_v / math.sqrt(3)
        self.volt = self.waves.v_sum.scale / (2 << INPUT_SHIFT)  # about an ADC count: what the sums work in
        self._shared: dict[tuple[str, float], Wave] = {}

    def current(self, angle_deg: float) -> Wave:
        """The current through a replica of one ohm at this angle: turned ahead, and without its offset."""
        if ("current", angle_deg) not in self._shared:
            z = cmath.rect(1, math.radians(angle_deg))
            parts = [
                Part(self.waves.i_step, z.imag, slack=ANGLE_SLACK),
                Part(self.waves.i_sum, z.real, slack=ANGLE_SLACK),
            ]
            parts.sort(key=lambda part: -abs(part.gain))
            self._shared["current", angle_deg] = self.waves.mix(f"current{angle_deg:g}", *parts)
        return self._shared["current", angle_deg]

    def replica(self, angle_deg: float, k0: complex | None = None) -> Wave:
        """The same with residual compensation, which cancels in the phase loops. k0 is the line's if None."""
        k0 = self.residual_factor if k0 is None else k0
        name = "replica" if k0 == self.residual_factor else f"replica(k0={k0:.6g})"
        if (name, angle_deg) not in self._shared:
            current = self.current(angle_deg)
            z = k0 * current.response[3] / self.waves.i_sum.response[3]
            slack = RESIDUAL_SLACK * abs(1 + k0)
            self._shared[name, angle_deg] = self.waves.mix(
                f"{name}{angle_deg:g}",
                Part(current),
                Part(self.waves.residual_step, z.imag, slack=slack),
                Part(self.waves.residual_sum, z.real, slack=slack),
            )
        return self._shared[name, angle_deg]

    def memory(self) -> Wave:
        """The remembered positive-sequence voltage, with a and a² made of delays."""
        if ("memory", 0) not in self._shared:
            v, cycle = self.waves.v_sum, self.waves.cycle
            parts = (
                Part(v, 1 / 3),
                Part(v, -1 / 3, cycle // 6, rotation=1),
                Part(v, 1 / 3, cycle // 3, rotation=2),
            )
            slew = MEMORY_SLEW * self.rated_phase_v * math.sqrt(2)
            shift = SERIES_SHIFT if self.settings.system.series_compensated else 1
            self._shared["memory", 0] = self.waves.mix("memory", *parts, memory_shift=shift, slew=slew)
        return self._shared["memory", 0]

    def compare(
        self,
        kind: Kind,
        position: int,
        arms: Sequence[Wave],
        *,
        loops: int = ALL_LOOPS,
        gains: Sequence[float] | None = None,
        restraining: int = 0,
        held: bool = False,
        scale: float | None = None,
    ) -> None:
        """Add a comparator of waves in volts, each times the power of two nearest to its gain.

        Its sums work in about an ADC count of voltage (or at `scale`), or more coarsely if an arm needs it.
        The arms of any kind but PHASE must be mixed `like` one another. The margin of a comparator that is
        `held` must outweigh any transient before its zone operates.
        """
        scale = scale or self.volt
        scale = arms[0].scale / 2.0 ** shift_for(arms[0], scale)
        shifts = [
            shift_for(arm, scale * gain) for arm, gain in zip(arms, gains or [1] * len(arms), strict=True)
        ]
        coarser = max(0, MIN_SHIFT + held - min(shifts))  # the filter of a held arm needs one more bit
        shifted = tuple((arm, min(shift + coarser, 31)) for arm, shift in zip(arms, shifts, strict=True))
        if kind != Kind.PHASE and any(
            abs(math.log2(arm.scale / scale) - shift_for(arm, scale)) > 1e-9 for arm in arms
        ):
            raise SettingsError(f"the arms {', '.join(arm.label for arm in arms)} differ in scale")
        scale /= 2**coarser
        rated = half_cycle_sum(self.rated_phase_v, scale, self.waves.cycle)
        strong = min(math.ceil(STRONG_MARGIN * rated / 256), 255) if held else 0
        voltage_shift = max(round(math.log2(self.volt / scale)), 0) if held else 0
        self.comparators.append(
            Comparator(kind, position, loops, shifted, restraining, strong, voltage_shift)
        )

    def rows(self) -> tuple[Row, ...]:
        rows = []
        for c in self.comparators:
            arms = tuple(Arm(self.waves.slot(wave), shift) for wave, shift in c.arms)
            rows.append(Row(c.kind, c.position, c.loops, arms, c.restraining, c.strong, c.voltage_shift))
        return tuple(rows)
