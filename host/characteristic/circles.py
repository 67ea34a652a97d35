"""A polarized mho's circles for faults behind a source: of the faulted loop, of the healthy loops, and off
rated frequency. All lie in the plane of the fault's impedance, which is what the faulted loop measures.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from firmware.image import LOOPS
from host.characteristic.boundary import CURRENTS, Boundary, rated_values, search
from host.characteristic.geometry import fit_circle, spread
from host.characteristic.injection import FAULTS, Fault, Injector, weights_of
from host.compiler.shapes.draft import Points, oval, unit
from host.compiler.shapes.polarization import ideal_weights

SMALLEST_CIRCLE = 0.2  # of the reach; a circle that has shrunk below it is not measured
# The loops that an unbalanced fault disturbs without being theirs.
HEALTHY_LOOPS = {"AG": ("BG", "CG", "AB", "CA"), "BC": ("AB", "CA", "BG", "CG")}
WIDER = 3  # off rated frequency a circle swells, so the search goes this much further


@dataclass(frozen=True)
class Circle:
    """A mho's boundary with a source behind the fault current."""

    side: str  # "ahead" or "behind": where the fault is, as the zone looks
    memory: str  # "fresh" or "lasting"
    source_ohm: float
    boundary: Boundary
    loop: str  # whose comparator was read

    def to_dict(self) -> dict[str, object]:
        state = {"loop": self.loop, "side": self.side, "memory": self.memory, "source_ohm": self.source_ohm}
        return state | {"diameter_ohm": self.boundary.size_ohm} | self.boundary.to_dict()


@dataclass(frozen=True)
class TurnedCircle:
    """The circle that fits a three-phase fault's boundary off rated frequency.

    A memory whose phase is wrong leaves the two ends of the rated circle's diameter on the boundary, and
    makes that diameter a chord. The new diameter stands to it at the angle of the memory's error.
    """

    memory: str
    frequency_hz: float
    source_ohm: float
    rated: Points  # the ideal circle at rated frequency
    boundary: Boundary  # its `ideal` is the fitted circle
    turn_deg: float  # positive if the polarizing voltage leads

    def to_dict(self) -> dict[str, object]:
        state = {"memory": self.memory, "frequency_hz": self.frequency_hz, "source_ohm": self.source_ohm}
        return (
            state
            | {"turn_deg": self.turn_deg, "diameter_ohm": self.boundary.size_ohm}
            | self.boundary.to_dict()
        )


def _toward(injector: Injector) -> complex:
    return unit(injector.settings.line.z1_angle_deg) * (1 if injector.zone.direction == "forward" else -1)


def _states(injector: Injector) -> tuple[str, ...]:
    return ("lasting",) if ideal_weights(injector.zone).remembered is None else ("fresh", "lasting")


def _measured(
    injector: Injector, fault: Fault, outline: Points, source_ohm: complex, memory: str, rays: int
) -> Points:
    ideal = spread(outline, rays)
    amperes = np.full(len(ideal), CURRENTS[-1] * rated_values(injector)[1])
    return search(injector, fault, outline, ideal, amperes, source_ohm, memory == "fresh")


def _circles(injector: Injector, faults: list[Fault], sir: float, rays: int) -> Iterator[Circle]:
    reach_ohm, toward = injector.zone.reach_ohm, _toward(injector)
    # A fault behind the relay is fed through the line, taken as three reaches long, from a like source.
    sources = {"ahead": sir * reach_ohm, "behind": -(3 + sir) * reach_ohm}
    for (side, ohm), fault, memory in product(sources.items(), faults, _states(injector)):
        centre, radius = _ideal_circle(injector, fault, ohm * toward, memory == "fresh")
        if 2 * radius >= SMALLEST_CIRCLE * reach_ohm:
            outline = oval(centre + radius * toward, centre - radius * toward)
            measured = _measured(injector, fault, outline, ohm * toward, memory, rays)
            boundary = Boundary(fault.name, outline, measured, 2 * radius)
            yield Circle(side, memory, abs(ohm), boundary, injector.name_of(fault))


def faulted_loops(injector: Injector, sir: float, rays: int) -> tuple[Circle, ...]:
    return tuple(_circles(injector, list(FAULTS), sir, rays))


def healthy_loops(injector: Injector, sir: float, rays: int) -> tuple[Circle, ...]:
    """Where a fault must lie for a loop that is not its own to pick up."""
    faults = [
        replace(fault, bit=LOOPS.index(loop))
        for fault in FAULTS
        for loop in HEALTHY_LOOPS.get(fault.name, ())
    ]
    return tuple(_circles(injector, faults, sir, rays))


def off_frequency(injector: Injector, sir: float, rays: int) -> Iterator[TurnedCircle]:
    """For a three-phase fault ahead, at the injector's frequency."""
    fault, toward, source_ohm = FAULTS[-1], _toward(injector), sir * injector.zone.reach_ohm
    for memory in _states(injector):
        centre, radius = _ideal_circle(injector, fault, source_ohm * toward, memory == "fresh")
        rated, wide = (
            oval(centre + size * toward, centre - size * toward) for size in (radius, WIDER * radius)
        )
        measured = _measured(injector, fault, wide, source_ohm * toward, memory, rays)
        if np.isfinite(measured).sum() >= rays / 2:
            fitted, size = fit_circle(measured[np.isfinite(measured)])
            turn_deg = math.degrees(math.atan(((centre - fitted) / toward).imag / radius))
            boundary = Boundary(fault.name, oval(fitted + size, fitted - size), measured, 2 * size)
            yield TurnedCircle(memory, injector.frequency_hz, source_ohm, rated, boundary, turn_deg)


def _ideal_circle(
    injector: Injector, fault: Fault, source_ohm: complex, fresh: bool
) -> tuple[complex, float]:
    """Centre and radius. Both arms are linear in the impedance, so two values of each give the circle."""
    zone, weights = injector.zone, ideal_weights(injector.zone)
    emf, voltages = injector.voltages(fault, np.array([0j, 1]), source_ohm)
    loop = weights_of(fault.bit)

    def in_loop(phasors: Points, weight: Points) -> Points:
        return np.asarray(phasors @ sum(w * np.roll(weight, phase) for phase, w in enumerate(loop)))

    angle_deg = injector.settings.line.z1_angle_deg if zone.angle_deg is None else zone.angle_deg
    drop = injector.loop_current(fault, loop) * unit(angle_deg) * (1 if zone.direction == "forward" else -1)
    voltage = in_loop(voltages, weights.lasting)
    if fresh and weights.remembered is not None:
        voltage += in_loop(emf - voltages, weights.remembered)
    operating = (
        zone.reach_for(fault.earth) * drop - voltages @ loop - (zone.imbalance_pct or 0) / 100 * voltage
    )
    polarizing = voltage - (zone.imbalance_ohm or 0) * drop
    slopes = operating[1] - operating[0], polarizing[1] - polarizing[0]
    a, b = -operating[0] / slopes[0], -polarizing[0] / slopes[1]
    twice = np.exp(2j * np.angle(slopes[1] / slopes[0]))  # an error of phase makes a chord of A-B
    centre = complex((a + twice * b) / (1 + twice))
    return centre, float(abs(a - centre))
