"""One fault after an onset: the span in which it is steady enough to measure, its side, and its end."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from host.locator.classify import DIP, LOST_PU, Change
from host.locator.cycles import CYCLE, EIGHTH, GRID_STEP_RAD, QUARTER, Cycles, Floats
from host.locator.line import TO_SEQUENCE, Phasors, across, phases_of

STEADY = 0.05  # of the change of current: the error of a protection-class current transformer
SETTLES_WITHIN = 3 * CYCLE // 2  # an arc has struck fully by then, and no breaker has yet opened
LONGEST_SPAN = 7 * CYCLE  # later the machines begin to swing, and the phasors from before go stale
LEFT = 0.25  # a fault is over once a cycle holds less than this share of it
WINDOWS_AT_ONCE = 64


@dataclass(frozen=True)
class Sighting:
    """A fault, measured on the grid points from `start` to `stop`."""

    onset: int
    start: int
    stop: int
    step_rad: float
    change: Change
    steady: bool
    swinging: bool = False  # the phasors were moving before it
    gradual: bool = False  # it grew too slowly to have an onset
    later: tuple["Sighting", ...] = ()  # the same fault, each time that it had spread to another phase

    @cached_property
    def forward(self) -> bool:
        """By the phasors; where a series capacitor may have turned those, by the first half cycle."""
        change, cycles = self.change, self.change.cycles
        clean_step = change.before is not None and not (
            self.gradual or change.pole_open or change.switched_on
        )
        if clean_step and (cycles.line.compensated or (change.along_line and not change.forward)):
            return cycles.fed_from_behind(self.flashover(len(cycles)))
        return change.forward

    @property
    def voltage_settled(self) -> bool:
        """A capacitive voltage transformer's transient shows as an offset, and matters in a short span."""
        change = self.change
        if not CYCLE <= self.stop - self.start < 2 * CYCLE:
            return True
        offset = across(change.loop, change.cycles.values[:3, self.start : self.start + CYCLE]).mean()
        drop = change.cycles.line.z1 * change.cycles.line.loop_current(change.loop, change.during[3:])
        return bool(abs(offset) < STEADY * abs(drop))

    @cached_property
    def end(self) -> int:
        """Where a faulted phase is interrupted, or all is much as before the fault; else the record's end."""
        return self._over(interrupted=1)

    @cached_property
    def cleared(self) -> int:
        """The same, but every faulted phase must be interrupted."""
        last = self.later[-1] if self.later else self
        phases = len(phases_of(last.change.kind))
        return last.end if phases == 1 else last._over(interrupted=phases)

    def _over(self, interrupted: int) -> int:
        change, cycles = self.change, self.change.cycles
        starts = range(self.start, len(cycles) - CYCLE + 1, QUARTER)
        phases = np.add(phases_of(change.kind), 3)
        fault = _sizes(cycles, change.during) - (before := _sizes(cycles, change.reference))
        for first in range(0, len(starts), WINDOWS_AT_ONCE):
            part = starts[first : first + WINDOWS_AT_ONCE]
            phasors, _ = cycles.slide(part, self.step_rad)
            stopped = (np.abs(phasors[:, phases]) < LEFT * np.abs(change.during[phases])).sum(axis=1)
            gone = np.abs(_sizes(cycles, phasors) - before).max(axis=1) < LEFT * np.abs(fault).max()
            if (over := (stopped >= interrupted) | gone).any():
                return part[int(over.argmax())] + round(LEFT * CYCLE)
        return len(cycles)

    def flashover(self, until: int) -> int:
        """Where the fault itself began, if less than a quarter of its current flowed after the onset.

        The onset was then that of a leak before the flashover, of a switching, or of the recorder's start.
        """
        change, cycles = self.change, self.change.cycles
        if self.gradual:
            return self.onset
        points = np.arange(self.onset, min(self.start + CYCLE, self.stop))
        before = np.outer(change.reference, np.exp(1j * self.step_rad * points)).real
        added, half = np.abs(cycles.values[:, points] - before), min(CYCLE // 2, len(points))
        # A fault shows in every half cycle from its start on, as a spike does not. A saturated current
        # transformer may pass nothing for that long, but then the voltage is low.
        voltage, current = sliding_window_view(added.reshape(2, 3, -1).max(axis=1), half, axis=1).max(axis=2)
        dip, step = np.abs(change.delta).reshape(2, 3).max(axis=1)
        low = (voltage > max(dip / 2, (1 - DIP) * cycles.rated_v)) & (change.before is not None)
        quiet = (current < LEFT * step) & ~(low & (points[: len(low)] > self.onset + CYCLE // 2))
        if not quiet.any():
            return self.onset
        risen = self.onset + half + int(np.flatnonzero(quiet)[-1])
        steps = [onset for onset in cycles.onsets if self.onset < onset <= min(risen + QUARTER, until)]
        return max(steps, default=risen if self.onset + CYCLE < risen <= until else self.onset)

    @cached_property
    def inception_s(self) -> float:
        return self.inception_until(len(self.change.cycles))

    def inception_until(self, point: int) -> float:
        """As it is known at a point: a flashover after that does not count."""
        cycles = self.change.cycles
        return cycles.time_s(self.onset) if self.gradual else cycles.inception_s(self.flashover(point))

    def is_same(self, other: "Sighting") -> bool:
        return self.change.cycles is other.change.cycles and self.onset == other.onset

    def over(self, start: int, stop: int) -> "Sighting":
        during = self.change.cycles.fit(start, stop, self.step_rad)
        return replace(self, start=start, stop=stop, change=replace(self.change, during=during))


def _sizes(cycles: Cycles, phasors: Phasors) -> Floats:
    """Of the phases and their unbalance, in volts. Unlike phasors, these do not turn with the frequency."""
    voltages, drops = phasors[..., :3], phasors[..., 3:] * cycles.line.z1
    unbalanced = TO_SEQUENCE[::2].T
    return np.asarray(
        np.abs(np.concatenate([voltages, drops, voltages @ unbalanced, drops @ unbalanced], -1))
    )


def _span(cycles: Cycles, onset: int, before: Phasors | None, step_rad: float) -> tuple[int, int, bool]:
    """The first steady cycle after an onset, and as many more as stay like it."""
    starts = range(onset + EIGHTH, min(onset + LONGEST_SPAN, len(cycles)) - CYCLE + 1, EIGHTH)
    if not starts:
        return onset + 1, len(cycles), False
    phasors, misfit = cycles.slide(starts, step_rad)
    currents = phasors[:, 3:]
    size = np.abs(currents - (0 if before is None else before[3:])).max(axis=1) + 1e-9 * cycles.rated_a
    early = slice(SETTLES_WITHIN // EIGHTH)
    roughness = np.where(size[early] >= size[0] / 2, misfit[early] / size[early], np.inf)
    first = last = int(np.maximum(roughness, STEADY).argmin())
    anchor = min(first + 1, len(starts) - 1) if roughness[first] <= STEADY else first
    limit = 2 * max(STEADY, roughness[first]) * size[first]
    while last + 1 < len(starts) and np.abs(currents[last + 1] - currents[anchor]).max() < limit:
        last += 1
    start, stop = starts[first], starts[last] + CYCLE
    if last + 1 < len(starts):  # the next change shows only once it is well inside the window
        stop = max(start + CYCLE, stop - QUARTER)
    # Ringing and the transient of a capacitive voltage transformer are worst in the first cycle.
    start += min(CYCLE, (stop - start - CYCLE) // 3)
    return start, stop, bool(roughness[first] <= 2 * STEADY)


def sight(
    cycles: Cycles, onset: int, before: Phasors | None, step_rad: float, drift: Phasors | None = None
) -> Sighting | None:
    if len(cycles) - onset <= CYCLE // 2:
        return None
    start, stop, steady = _span(cycles, onset, before, step_rad)
    swinging = False
    if before is not None and drift is not None and (swinging := bool(drift.any())):
        stop = min(stop, start + CYCLE)
        before = before + drift * ((start + stop) / 2 - (onset - QUARTER - CYCLE / 2))
    distorted = not steady and stop - start >= CYCLE
    change = Change(cycles, before, cycles.fit(start, stop, step_rad), distorted)
    if not change.is_fault(cycles.second_harmonic_a(max(start, stop - CYCLE))):
        return None
    if (
        change.inverter_fed and onset + EIGHTH + CYCLE < stop
    ):  # only the voltage shows it, so that must dip at once
        at_once = replace(change, during=cycles.fit(onset + EIGHTH, onset + EIGHTH + CYCLE, step_rad))
        if not at_once.dipped(change.loop):
            return None
    # A series capacitor's subsynchronous current moves the phasors too, but a swing begins with no step.
    out_of_steady_load = drift is not None and not swinging and not change.switched_on
    may_swing = not (cycles.line.compensated and out_of_steady_load)
    if change.kind == "ABC" and may_swing and _drifts(change, start, step_rad):
        return None
    return Sighting(onset, start, stop, step_rad, change, steady, swinging)


def _drifts(change: Change, start: int, step_rad: float) -> bool:
    """In a swing, unlike a fault, the voltage that the line's impedance does not explain keeps moving."""
    cycles = change.cycles
    if start + 3 * CYCLE // 2 > len(cycles):
        return False
    sudden = change.before is not None and np.abs(change.during[:3]).max() < LOST_PU * cycles.rated_v
    phasors, misfit = cycles.slide(range(start, start + CYCLE // 2 + 1, CYCLE // 2), step_rad)
    voltage, current = phasors[:, :3] @ TO_SEQUENCE[1], phasors[:, 3:] @ TO_SEQUENCE[1]
    centre = (voltage * np.exp(-1j * np.angle(current * cycles.line.z1))).imag
    smooth = misfit.max() < 2 * STEADY * np.abs(current).min()  # neither cleared nor saturated meanwhile
    # Half a cycle of a 1 Hz slip moves it by 3% of rated.
    return bool(smooth and not sudden and abs(centre[1] - centre[0]) > 0.03 * cycles.rated_v)


def _rings(cycles: Cycles, stop: int, before: Phasors) -> bool:
    """A dead line with shunt reactors keeps its voltage for seconds, but not at the system's frequency."""
    if stop < 2 * CYCLE or np.abs(before[3:]).max() > cycles.least_a / 2:
        return False
    now, earlier = (cycles.fit(end - CYCLE, end, GRID_STEP_RAD)[:3] for end in (stop, stop - CYCLE))
    return bool((np.abs(now - earlier) > (1 - DIP) * np.abs(earlier)).all())


def after(cycles: Cycles, onset: int) -> Sighting | None:
    stop = max(onset - QUARTER, CYCLE)  # a current takes up to a quarter cycle to be noticed
    if stop > onset:
        return sight(cycles, onset, None, GRID_STEP_RAD)
    step_rad = cycles.step_before(stop)
    before = cycles.fit(stop - CYCLE, stop, step_rad)
    if _rings(cycles, stop, before):
        return sight(cycles, onset, np.zeros(6, complex), GRID_STEP_RAD)
    return sight(cycles, onset, before, step_rad, cycles.drift_before(stop, step_rad))


def settled(fault: Sighting) -> Sighting:
    """An arc may grow in steps, and a current transformer recover: prefer a longer span of the same fault."""
    length, change = fault.stop - fault.start, fault.change
    if fault.steady and length >= SETTLES_WITHIN:
        return fault
    for start in range(fault.start + CYCLE // 2, fault.onset + LONGEST_SPAN, CYCLE):
        later = sight(change.cycles, start, change.before, fault.step_rad)
        if later is None or later.change.kind != change.kind:
            break
        if later.steady and (later.stop - later.start > length + QUARTER or not fault.steady):
            return replace(later, onset=fault.onset, swinging=fault.swinging)
        if fault.steady:
            break
    return fault


def reference_at(fault: Sighting, now: Phasors) -> Phasors | None:
    """The phasors from before a fault, turned by as much as the system has turned since."""
    before, least_v = fault.change.before, LOST_PU * fault.change.cycles.rated_v
    then_v, now_v = (TO_SEQUENCE[1] @ phasors[:3] for phasors in (fault.change.during, now))
    if before is None or min(abs(then_v), abs(now_v)) < least_v:
        return before
    return np.asarray(before * np.exp(1j * np.angle(now_v / then_v)))


def lasts(fault: Sighting, point: int) -> bool:
    """Whether the fault is still there in the cycle that ends at `point`."""
    if point <= fault.stop or point < CYCLE:
        return True
    cycles = fault.change.cycles
    now = cycles.fit(point - CYCLE, point, fault.step_rad)
    # While the other poles open, the type cannot be told, but a current far above the load still can.
    load, then = np.abs(fault.change.reference[3:]), np.abs(fault.change.during[3:])
    flowing = (then > 2 * load + cycles.rated_a) & (np.abs(now[3:]) > (then + load) / 2)
    return bool(flowing.any()) or Change(cycles, reference_at(fault, now), now).is_fault()
