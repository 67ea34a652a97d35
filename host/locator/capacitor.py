"""The distance of a fault on a line with a series capacitor whose place and ohms are known."""

import numpy as np

from host.locator.classify import FARTHEST_PU
from host.locator.cycles import CYCLE, EIGHTH, QUARTER, Floats
from host.locator.distance import END_SLACK_PU
from host.locator.line import across
from host.locator.search import Sighting

LEVELS = 48  # protective levels tried: the distance then moves by about 2% of the capacitor's ohms a step
LONGEST_SPAN = 3 * CYCLE  # a heavy fault soon has the capacitor bypassed
CLEARLY_BETTER = 2  # a place must leave less than half the error of any far from it, or it is rough


def past_capacitor(fault: Sighting) -> tuple[float | None, float | None]:
    """The place, and a second one, well away from it, if any fits nearly as well.

    Subsynchronous current and the varistor leave no phasors to work with, so the loop's equation is fitted
    to the samples: v = m·(R·i + L·di/dt) + Rf·Δi + the capacitor's voltage. That voltage is the integral of
    the current, held to the varistor's level. The level is not known, so each is tried; with a level of
    zero the capacitor is not in the loop.
    """
    change, step_rad = fault.change, fault.step_rad
    cycles, loop = change.cycles, change.loop
    line = cycles.line
    assert line.capacitor is not None
    at, ohm = line.capacitor
    first = max(fault.onset - QUARTER, 0)
    stop = max(min(fault.onset + LONGEST_SPAN, fault.end - CYCLE // 2), min(fault.stop, fault.start + CYCLE))
    points = np.arange(first, stop)
    load = np.outer(change.reference[3:], np.exp(1j * step_rad * points))
    currents = cycles.values[3:, first:stop]
    drop = across(loop, cycles.drop(first, stop, line.z1, step_rad))
    if loop.endswith("G"):
        drop = drop + cycles.drop(first, stop, (line.z0 - line.z1) / 3, step_rad).sum(axis=0)
    held = across(loop, _capacitor_voltages(currents, ohm * load[:, 0].imag, ohm * step_rad))
    voltages = across(loop, cycles.values[:3, first:stop]) - held

    # The transient of a capacitive voltage transformer is worst in the first cycle.
    skipped = min(max(len(points) - 3 * CYCLE // 2, 2 * QUARTER), QUARTER + CYCLE)

    def smooth(rows: Floats) -> Floats:  # the line's own ringing is not in the equation
        kernel = np.hanning(2 * EIGHTH + 1)
        return np.array([np.convolve(row[skipped:], kernel, "valid") for row in rows]).T

    if len(points) < CYCLE + QUARTER:
        return None, None
    basis = smooth(np.array([drop, across(loop, currents - load.real)]))
    wanted = smooth(voltages)
    parts = np.linalg.lstsq(basis, wanted, rcond=None)[0]
    errors, places = np.linalg.norm(basis @ parts - wanted, axis=0), parts[0]
    possible = (places >= at - END_SLACK_PU) & (places <= FARTHEST_PU)
    possible[0] |= -END_SLACK_PU <= places[0] <= at
    if not possible.any():
        return None, None
    errors, places = errors[possible], np.append(places[0], np.maximum(places[1:], at))[possible]
    place = float(places[errors.argmin()])
    rivals = places[errors < CLEARLY_BETTER * errors.min()]
    rival = float(max(rivals, key=lambda other: abs(other - place), default=place))
    return place, rival if abs(rival - place) > END_SLACK_PU else None


def _capacitor_voltages(currents: Floats, initial: Floats, ohm_rad: float) -> Floats:
    """(3, levels, points), for levels from zero to one that is never reached."""
    gains = ohm_rad * (currents[:, 1:] + currents[:, :-1]) / 2
    highest = np.abs(initial[:, None] + np.cumsum(gains, axis=1)).max(initial=0)
    levels = np.linspace(0, highest, LEVELS)
    voltages = np.empty((3, LEVELS, currents.shape[1]))
    voltages[..., 0] = np.clip(initial[:, None], -levels, levels)
    for point, gain in enumerate(gains.T):
        voltages[..., point + 1] = np.clip(voltages[..., point] + gain[:, None], -levels, levels)
    return voltages
