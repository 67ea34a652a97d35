"""Cutting an unbroken stretch into its faults, and telling which of them a trip was for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from host.locator import distance
from host.locator.classify import DIP, unbalance
from host.locator.cycles import CYCLE, EIGHTH, GRID_STEP_RAD, QUARTER, Cycles
from host.locator.line import LOOPS, TO_SEQUENCE, across, phases_of
from host.locator.search import LEFT, STEADY, Sighting, after, lasts, reference_at, settled, sight

TRIP_LAG = 3 * CYCLE  # a relay may still trip this long after the current has stopped


def cut(cycles: Cycles) -> list[Sighting]:
    """Each fault as it first was, in order of time. One that spreads to more phases counts once."""
    found: list[Sighting] = []
    stage: Sighting | None = None  # the latest fault as it now is, while it lasts
    for onset in [0, *cycles.onsets]:
        if stage is None or not lasts(stage, onset - QUARTER):
            if stage := after(cycles, onset):
                stage = _from_own_onset(settled(stage))
                found.append(stage := _redated(found[-1], stage) if found else stage)
        elif onset > stage.stop - CYCLE and (worse := _worse(stage, onset)):
            if _is_another(stage, worse):
                found.append(stage := _redated(stage, worse))
            elif worse.change.kind != stage.change.kind:
                found[-1] = replace(found[-1], later=(*found[-1].later, stage := worse))
    return _with_gradual(cycles, found)


def _from_own_onset(fault: Sighting) -> Sighting:
    """After the start of a record or a closing, the state before a fault is what lay between the two."""
    change = fault.change
    if change.before is None or change.switched_on:
        onset = fault.flashover(len(change.cycles))
        if onset > fault.onset + CYCLE + QUARTER and (again := after(change.cycles, onset)):
            return settled(again)
    return fault


def _worse(fault: Sighting, onset: int) -> Sighting | None:
    """What follows an onset during a fault, if a loop's voltage falls and its current rises.

    A breaker that opens, here or elsewhere, does not do both.
    """
    cycles, stop = fault.change.cycles, onset - QUARTER
    if stop - CYCLE // 2 < fault.onset:
        return None
    just_before = cycles.fit(max(stop - CYCLE, fault.onset), stop, fault.step_rad)
    later = sight(cycles, onset, reference_at(fault, just_before), fault.step_rad)
    if later is None or not later.steady:
        return None
    if (
        np.abs(later.change.during[3:]) < np.minimum(LEFT * np.abs(just_before[3:]), cycles.least_a / 4)
    ).any():
        return None
    (was_v, was_a), (now_v, now_a) = (
        np.abs([[across(loop, part) for loop in LOOPS] for part in (phasors[:3], phasors[3:])])
        for phasors in (just_before, later.change.during)
    )
    spread = (now_v < was_v - (1 - DIP) * cycles.rated_v) & (now_a > 2 * was_a + cycles.least_a)
    nearer = (now_v < DIP * was_v) & (now_v < was_v - STEADY * cycles.rated_v) & (now_a > was_a / DIP)
    # Subsynchronous current alone moves a loop by as much as a nearer fault does.
    stepped = spread | (nearer & (not cycles.line.compensated))
    return settled(later) if stepped.any() or _flashed_over(fault, later) else None


def _redated(first: Sighting, second: Sighting) -> Sighting:
    """The clearing of one fault hides the onset of the next. That began when its voltage came to stay."""
    change, cycles = second.change, second.change.cycles
    if not (second.onset - QUARTER < first.end < second.start - QUARTER):
        return second
    points = np.arange(second.onset, second.start)
    wave = (across(change.loop, change.during[:3]) * np.exp(1j * second.step_rad * points)).real
    strayed = np.abs(across(change.loop, cycles.values[:3, points]) - wave)
    dip = max(float(abs(across(change.loop, change.delta[:3]))), (1 - DIP) * cycles.rated_v)
    return replace(second, onset=int(points[strayed > dip / 2].max(initial=second.onset - 1)) + 1)


def _flashed_over(first: Sighting, later: Sighting) -> bool:
    """Four times the current. The voltage must change too, or a current transformer has only recovered."""
    (was_v, was_a), (now_v, now_a) = (
        np.abs(f.change.delta).reshape(2, 3).max(axis=1) for f in (first, later)
    )
    return bool(was_a < LEFT * now_a and was_v < DIP * now_v and first.forward == later.forward)


def _is_another(first: Sighting, later: Sighting) -> bool:
    """On other phases, far stronger, or on the line where the first was not.

    A change of side alone makes no new fault: the current reverses as a parallel circuit is cleared.
    """
    was_on, now_on = (set(phases_of(fault.change.kind)) for fault in (first, later))
    if not was_on <= now_on or (was_on != now_on and first.forward != later.forward):
        return True
    if _flashed_over(first, later):
        return True
    was, now = (distance.by_phasors(fault) if fault.forward else None for fault in (first, later))
    return now is not None and now < 1 - distance.END_SLACK_PU and (was is None or was > 1)


def _with_gradual(cycles: Cycles, sudden: list[Sighting]) -> list[Sighting]:
    """Add the faults that grew between these. A leak that ends in a flashover is no fault of its own."""
    found: list[Sighting] = []
    for following in (*sudden, None):
        since = found[-1].cleared + CYCLE if found else 0
        until = following.onset - QUARTER if following else len(cycles)
        grown = _gradual(cycles, since, until)
        if grown and not (following and grown.cleared >= until):
            found.append(grown)
        found += [following] if following else []
    return found


def _gradual(cycles: Cycles, since: int, until: int) -> Sighting | None:
    """A fault that grew too slowly to have an onset, as through a tree.

    It begins where its unbalance has grown by half the least current that counts.
    """
    starts = range(since, until - CYCLE + 1, CYCLE)
    if len(starts) < 2:
        return None
    phasors, _ = cycles.slide(starts, GRID_STEP_RAD)
    currents = np.abs(phasors[:, 3:])
    closed = currents.min(axis=1) >= currents.max(axis=1) / 10
    closed |= currents.min(axis=1) >= currents[0].min() / 2
    excess = np.abs(phasors[:, 3:] @ TO_SEQUENCE[::2].T).sum(axis=1) - unbalance(phasors[0])
    calm_since = np.ones(len(starts), bool)  # no step, such as a breaker's, in this cycle or the next
    for onset in cycles.onsets:
        calm_since[max((onset - since) // CYCLE - 1, 0) : max((onset - since) // CYCLE + 1, 0)] = False
    peak = int(np.where(closed & calm_since, excess, 0).argmax())
    if excess[peak] < cycles.least_a:
        return None
    calm = int(np.flatnonzero(excess[:peak] < cycles.least_a / 2)[-1])
    if (np.diff(excess[calm : peak + 1]) > excess[peak] / 2).any():
        return None  # a step, which was judged at its onset
    turn = np.exp(1j * np.angle(np.vdot(phasors[calm, :3], phasors[peak, :3])))
    fault = sight(cycles, starts[peak] - CYCLE, phasors[calm] * turn, GRID_STEP_RAD)
    return replace(fault, onset=starts[calm] + CYCLE, gradual=True) if fault and fault.steady else None


def at_trip(faults: Sequence[Sighting], trip: int, delay: int = 0) -> Sighting | None:
    """The fault that a trip was for, as it then was. It began at least the element's delay before.

    It has the onset of one of `faults`, unless only the trip shows that it is another one.
    """
    begun = [fault for fault in faults if fault.onset <= trip]
    if not begun:
        return None
    first = next((fault for fault in reversed(begun) if fault.onset <= trip - delay + CYCLE), begun[-1])
    fault = next((stage for stage in reversed(first.later) if stage.onset <= trip), first)
    known = replace(fault, onset=first.onset, later=first.later) if fault is not first else first
    cycles = fault.change.cycles
    if trip <= fault.stop or first is not begun[-1]:
        return known
    onset = max([fault.onset, *(point for point in cycles.onsets if fault.stop - CYCLE < point <= trip)])
    start = max(onset, trip - CYCLE - EIGHTH, 0)
    now = cycles.fit(max(0, trip - CYCLE), trip, fault.step_rad)
    late = sight(cycles, start, reference_at(fault, now), fault.step_rad)
    if late is None or (not late.steady and late.end < late.stop):  # what was measured is the breaker opening
        return known if lasts(fault, trip - TRIP_LAG) else None
    late, was = replace(late, onset=onset), fault.change
    stepped = onset > fault.stop - CYCLE
    if stepped and onset <= trip - delay + CYCLE and _is_another(fault, late):
        return late
    moved = stepped and abs(late.change.impedance) < DIP * abs(was.impedance)
    if moved or was.kind != late.change.kind or fault.forward != late.forward:
        return replace(late, onset=first.onset, gradual=first.gradual, later=first.later)
    return known
