"""What every shape is made with. A shape is drawn looking forward; a reverse zone inverts the current."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.image import ALL_LOOPS, EARTH_LOOPS, Kind
from host.compiler.program import Program
from host.compiler.waves import Part, Wave
from host.settings.zone import Zone

Points = NDArray[np.complex128]


@dataclass(frozen=True)
class Realized:
    """A setting as it was asked for and as the shifts and adds give it."""

    name: str
    requested: float
    realized: float

    @property
    def is_angle(self) -> bool:
        return self.name.endswith("_deg")

    @property
    def error(self) -> float:
        """In degrees for an angle, and otherwise in percent."""
        excess = self.realized - self.requested
        return excess if self.is_angle else 100 * excess / self.requested if self.requested else 0.0


@dataclass(frozen=True)
class Drawn:
    """What a shape returns. Its ideal boundary is in ohms, and ends where it starts unless it is a line."""

    realized: tuple[Realized, ...]
    outline: Points
    earth_outline: Points | None = None  # if the earth loops have their own


@dataclass(frozen=True)
class Draft:
    """One zone while it is compiled."""

    program: Program
    zone: Zone
    position: int
    held: bool  # its reach waits for transients to pass
    polarizing_gain: float
    k0: complex
    loops: int = ALL_LOOPS  # those that its comparators serve

    @property
    def sign(self) -> int:
        return 1 if self.zone.direction == "forward" else -1

    @property
    def angle_deg(self) -> float:
        default = 90 if self.zone.shape == "reactance" else self.program.settings.line.z1_angle_deg
        return default if self.zone.angle_deg is None else self.zone.angle_deg

    @property
    def axis_deg(self) -> float:
        """The direction in which the reach is measured: for a blinder, across it."""
        return self.angle_deg - 90 if self.zone.shape == "blinder" else self.angle_deg

    @property
    def axis(self) -> complex:
        return unit(self.axis_deg)

    def voltage(self, gain: float = 1) -> Part:
        return Part(self.program.waves.v_sum, gain)

    def replica(self, angle_deg: float) -> Wave:
        """The current through one ohm at this angle, compensated by the zone's residual factor."""
        return self.program.replica(angle_deg, self.k0)

    def drop(self, ohm: float, angle_deg: float | None = None, slack_ohm: float | None = None) -> Part:
        """The loop's current through so many ohms, along the axis or at another angle."""
        replica = self.replica(self.axis_deg if angle_deg is None else angle_deg)
        return Part(replica, self.sign * ohm / abs(per_ampere(replica)), slack=slack_ohm)

    def mix(self, name: str, *parts: Part, like: Wave | None = None) -> Wave:
        prefix = "earth." if self.loops == EARTH_LOOPS else ""
        return self.program.waves.mix(f"{self.zone.name}.{prefix}{name}", *parts, like=like)

    def shared(self, label: str, make: Callable[[str], Wave]) -> Wave:
        """A wave that is made once, from its label, for all the zones that ask for it."""
        return next((wave for wave in self.program.waves.all if wave.label == label), None) or make(label)

    def facing(self, current: Wave) -> Wave:
        """A current as it flows into the zone."""
        if self.sign > 0:
            return current
        return self.shared(
            f"reversed_{current.label}", lambda label: self.program.waves.mix(label, Part(current, -1))
        )

    def within_right_angle(
        self, a: Wave, b: Wave, gain: float = 1, *, loops: int = ALL_LOOPS, sets_reach: bool = False
    ) -> None:
        """Operate where a and b are under 90° apart. That is most exact where `gain`·b is as large as a."""
        held, loops = sets_reach and self.held, loops & self.loops
        self.program.compare(Kind.PHASE, self.position, (a, b), gains=(1, gain), loops=loops, held=held)

    def outweigh(
        self,
        operating: Sequence[Wave],
        restraining: Sequence[Wave],
        *,
        scale: float | None = None,
    ) -> None:
        """Operate where the magnitudes of some waves add up to more than those of the others."""
        mask = (1 << len(restraining)) - 1 << len(operating)
        arms = (*operating, *restraining)
        self.program.compare(
            Kind.AMPLITUDE, self.position, arms, loops=self.loops, restraining=mask, scale=scale
        )

    def heading(self, current: Wave) -> complex:
        """The unit phasor by which a replica really turns the loop's current."""
        turn = per_ampere(current) / complex(self.program.waves.v_sum.response[0])
        return turn / abs(turn)

    def null(self, wave: Wave) -> complex:
        """The impedance at which a wave of the loop's own voltage and current vanishes."""
        return self.sign * per_ampere(wave) / -complex(wave.response[0])

    def realized(self, reach: complex, current: Wave, **others: tuple[float, float]) -> tuple[Realized, ...]:
        """The reach, its angle, other (requested, realized) keys, and the residual factor in `current`."""
        asked, given = self.k0, complex(current.response[4]) / per_ampere(current)
        return (
            Realized("reach_ohm", self.zone.reach_ohm, abs(reach)),
            Realized("angle_deg", self.angle_deg, self.angle_deg + degrees(reach / self.axis)),
            *(Realized(key, *values) for key, values in others.items()),
            Realized("k0", abs(asked), abs(given)),
            Realized("k0_angle_deg", degrees(asked), degrees(asked) + degrees(given * asked.conjugate())),
        )


def unit(angle_deg: float) -> complex:
    return cmath.rect(1, math.radians(angle_deg))


def degrees(phasor: complex) -> float:
    return math.degrees(cmath.phase(phasor)) if phasor else 0.0


def per_ampere(wave: Wave) -> complex:
    """A wave's response to the loop's current, apart from the residual."""
    return complex(wave.response[3] - wave.response[4])


def turned(
    wave: Wave, gain: complex, cycle: int, slack: float, delay: int = 0, rotation: int = 0
) -> list[Part]:
    """A complex gain at rated frequency, as real ones on the sample at `delay` and the one before it."""
    step = unit(-360 / cycle)
    wanted = gain / step**delay
    older = wanted.imag / step.imag
    return [
        Part(wave, wanted.real - older * step.real, delay, rotation, slack),
        Part(wave, older, delay + 1, rotation, slack),
    ]


def oval(far: complex, near: complex, width: float | None = None) -> Points:
    """The circle on a diameter, or the ellipse of this width on a major axis."""
    turn = np.linspace(0, 2 * np.pi, 361)
    ratio = 1 if width is None else width / abs(far - near)
    points: Points = (far + near) / 2 + (far - near) / 2 * (np.cos(turn) + 1j * ratio * np.sin(turn))
    points[-1] = points[0]
    return points


def line_across(point: complex, reach: complex) -> Points:
    """A line at right angles to the reach, for one reach to each side, with the inside on its left."""
    return np.asarray(point + 1j * reach * np.linspace(-1, 1, 3), np.complex128)
