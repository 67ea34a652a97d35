"""Three ways to the distance of a fault, in line lengths. Each gives None where it has no answer."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from host.locator.classify import DEEP_DIP, DIP, FARTHEST_PU, Change
from host.locator.cycles import CYCLE, EIGHTH, Floats
from host.locator.line import TO_SEQUENCE, across
from host.locator.search import Sighting

END_SLACK_PU = 0.05  # measuring error may put a fault at a bus just outside the line


def _root(function: Callable[[float], float]) -> float | None:
    """The secant method, for functions that are all but straight along the line."""
    a, b = 0.0, 1.0
    at_a, at_b = function(a), function(b)
    for _ in range(20):
        if at_a == at_b:
            return None
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
        if not abs(b) <= 2 * FARTHEST_PU:
            return None
        if abs(b - a) < 1e-7:
            return b if abs(b) <= FARTHEST_PU else None
        at_b = function(b)
    return None


def _fault_current(change: Change) -> complex:
    """A current at the relay that is in phase with the one in the fault, and holds no load."""
    if change.inverter_fed and not change.loop.endswith("G"):  # the far end feeds it, through the line
        return -complex(across(change.loop, change.source_side[:3])) / change.cycles.line.z1
    if change.kind != change.loop or change.cross_country:
        return complex(across(change.loop, change.delta[3:]))
    negative, zero = complex(across(change.loop, change.source_side[3:])), complex(change.delta[3:].mean())
    # The negative-sequence network is the more uniform in angle, but an end with no source feeds none.
    return zero if change.kind.endswith("G") and abs(negative) < abs(zero) / 3 else negative


def by_phasors(fault: Sighting, turn_deg: float = 0) -> float | None:
    """The place where the loop's voltage is in phase with the fault current, as across a resistance."""
    change = fault.change
    line, loop = change.cycles.line, change.loop
    current = _fault_current(change) * cmath.rect(1, math.radians(turn_deg))
    return _root(
        lambda m: (complex(across(loop, line.voltages_at(m, change.during))) * current.conjugate()).imag
    )


def doubt_per_degree(fault: Sighting) -> float:
    """How far the place moves if the fault's current is one degree from this end's share of it.

    No one-ended method can know that angle, which the far source sets. It matters through fault resistance.
    """
    ahead, behind = by_phasors(fault, 0.5), by_phasors(fault, -0.5)
    return 0 if ahead is None or behind is None else abs(ahead - behind)


def is_short_circuit(fault: Sighting, place: float) -> bool:
    """Whether the voltage at a place fits one: it drives the fault's current, and beyond the line it is low.

    A converter, a motor or a change of load can unbalance the currents too, and then the place means nothing.
    """
    change = fault.change
    cycles, loop = change.cycles, change.loop
    there = complex(across(loop, cycles.line.voltages_at(place, change.during)))
    was = abs(complex(across(loop, change.reference[:3])))
    if place > 1 + END_SLACK_PU and abs(there) > DIP * was:
        return False
    driving = (there * cmath.rect(1, -cmath.phase(_fault_current(change)))).real
    return driving > -(1 - DEEP_DIP) * was


def by_zero_crossings(fault: Sighting) -> float | None:
    """Voltage over the whole line's drop, at the instants when the fault resistance drops nothing.

    Those are the crossings of the residual current through its midline. Between phases, the loop's current
    less its load stands in for the residual.
    """
    change, start, stop, step_rad = fault.change, fault.start, fault.stop, fault.step_rad
    cycles, loop = change.cycles, change.loop
    values, points = cycles.values[:, start:stop], np.arange(start, stop)
    drop = across(loop, cycles.drop(start, stop, cycles.line.z1, step_rad))
    if loop.endswith("G"):
        drop = drop + cycles.drop(start, stop, (cycles.line.z0 - cycles.line.z1) / 3, step_rad).sum(axis=0)
        current = values[3:].sum(axis=0)
    else:
        load = complex(across(loop, change.reference[3:])) * np.exp(1j * step_rad * points)
        current = across(loop, values[3:]) - load.real
    if len(points) >= CYCLE:
        wave = [np.cos(step_rad * points), np.sin(step_rad * points)]
        basis = np.column_stack([np.ones(len(points)), points - start, *wave])
        current = current - basis[:, :2] @ np.linalg.lstsq(basis, current, rcond=None)[0][:2]

    def smooth(signal: Floats) -> Floats:  # one instant must not be at the mercy of line ringing
        return np.convolve(signal, np.hanning(2 * EIGHTH + 1), "valid")

    current, voltage, drop = smooth(current), smooth(across(loop, values[:3])), smooth(drop)
    last = np.flatnonzero(np.diff(current > 0))
    crossings = last + current[last] / (current[last] - current[last + 1])
    voltage, drop = (np.interp(crossings, np.arange(len(current)), signal) for signal in (voltage, drop))
    if not drop.any():
        return None
    distance = float(voltage @ drop / (drop @ drop))
    return distance if abs(distance) <= FARTHEST_PU else None


def _same_span(near: Sighting, far: Sighting, offset_s: float) -> tuple[Sighting, Sighting]:
    """An arc changes, so measure both ends over the same time where they share a cycle."""
    here, there = near.change.cycles, far.change.cycles
    start, stop = (here.point(there.time_s(point) + offset_s) for point in (far.start, far.stop))
    start, stop = max(start, near.start), min(stop, near.stop)
    if stop - start < CYCLE:
        return near, far
    its_start = max(there.point(here.time_s(start) - offset_s), far.start)
    return near.over(start, stop), far.over(its_start, min(its_start + stop - start, far.stop))


def from_both_ends(near: Sighting, far: Sighting, offset_s: float) -> float | None:
    """The place where both ends compute a voltage of the same size: sizes need no common clock.

    It is the negative-sequence voltage, or for three phases the change of the positive-sequence one, so
    neither the fault resistance nor the zero-sequence impedance enters.
    """
    order = 1 if near.change.kind == "ABC" else 2
    line = near.change.cycles.line
    here, there = (end.change.source_side for end in _same_span(near, far, offset_s))

    def mismatch(m: float) -> float:
        sizes = np.abs([TO_SEQUENCE[order] @ line.voltages_at(*end) for end in ((m, here), (1 - m, there))])
        return float(sizes[0] - sizes[1])

    distance = _root(mismatch)
    return distance if distance is not None and -END_SLACK_PU <= distance <= 1 + END_SLACK_PU else None
