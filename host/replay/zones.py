"""For each zone: what it did during the fault, the reach that it needs, and why."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from host.compiler.compile import Compiled
from host.locator.fault import Fault
from host.replay import reasons
from host.replay.findings import Blocking, Finding, Needed, Pickup, Reason
from host.replay.gates import Gate, Loops, ZoneTrace, loop_bits, loop_names, trace_zones
from host.replay.geometry import across_ohm, estimated_reach, is_resistive, looks_away, resistance_key
from host.replay.recorded import LATEST_S
from host.replay.run import Run, run_at
from host.replay.trials import Trials, rises
from host.settings.schema import Settings
from host.settings.zone import Zone

OPENING_CYCLES = 0.25  # the locator knows a fault's end to within this
LATE = Gate.UNSELECTED, Gate.SWING, Gate.HOLD  # a loop's being inside may open these
MARGIN = 0.03  # a single value of the needed reach holds at least this far to each side


@dataclass(frozen=True)
class ZoneResult:
    """What one zone did during the fault. `needed_reach_ohm` is the least reach at which it picks up."""

    name: str
    picked_up: bool
    tripped: bool
    needed_reach_ohm: float | None
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def judge_zones(
    settings: Settings, compiled: Compiled, runs: tuple[Run, ...], fault: Fault | None, next_s: float
) -> tuple[ZoneResult, ...]:
    """`next_s` is when the next fault begins. Without a fault the whole record counts."""
    by_run = []
    for run in [run_at(runs, fault.window_s[1])] if fault else runs:
        event = _Event(settings, compiled, run, fault, next_s)
        traces = trace_zones(compiled.image, run.samples, event.watched)
        by_run.append([_Case(event, *pair).decide() for pair in zip(settings.zone, traces, strict=True)])
    results = []
    for zone, findings in zip(settings.zone, zip(*by_run, strict=True), strict=True):
        found = max(findings, key=lambda f: (f.trip_s is not None, bool(f.pickup), bool(f.blocking)))
        needed_ohm = found.needed.ohm if found.needed else None
        words = reasons.in_words(found, zone, fault, settings)
        results.append(ZoneResult(zone.name, bool(found.pickup), found.trip_s is not None, needed_ohm, words))
    return tuple(results)


@dataclass(frozen=True)
class _Event:
    """The samples of a run that belong to a fault."""

    settings: Settings
    compiled: Compiled
    run: Run
    fault: Fault | None
    next_s: float

    def sample(self, time_s: float, cycles: float = 0) -> int:
        time_s += cycles / self.settings.system.frequency_hz
        return int(np.searchsorted(self.run.samples.time_s, time_s))

    def until(self, time_s: float, cycles: float = 0) -> slice:
        """From the inception, and never empty."""
        first = max(self.run.samples.repeated, self.sample(self.fault.inception_s) if self.fault else 0)
        first = min(first, len(self.run.outputs) - 1)
        return slice(first, max(self.sample(time_s, cycles), first + 1))

    @cached_property
    def faulted(self) -> slice:
        """For as long as the fault is surely there."""
        return self.until(self.fault.end_s if self.fault else math.inf, -OPENING_CYCLES)

    @cached_property
    def watched(self) -> slice:
        """The fault, and on for as long as a trip is still put down to it."""
        cleared_s = self.fault.cleared_s if self.fault else None
        until_s = min(math.inf if cleared_s is None else cleared_s + LATEST_S, self.next_s)
        return slice(self.faulted.start, max(self.sample(until_s), self.faulted.stop))

    def time_s(self, watched_sample: int | np.intp) -> float:
        return float(self.run.samples.time_s[self.watched.start + watched_sample])

    def only(self, loops: np.uint8, during: slice) -> Loops:
        """For each watched sample: these loops within a part of the run, and none outside it."""
        samples = np.arange(self.watched.start, self.watched.stop)
        return np.where((samples >= during.start) & (samples < during.stop), loops, np.uint8(0))


@dataclass(frozen=True)
class _Case:
    event: _Event
    zone: Zone
    trace: ZoneTrace

    def decide(self) -> Finding:
        zone, fault, settings = self.zone, self.event.fault, self.event.settings
        needed, pickup = self._needed(fault) if fault else None, self._pickup()
        if pickup and self._trip is not None:
            return Finding(Reason.TRIPPED, needed, pickup, self.event.time_s(self._trip))
        if pickup:
            reason = Reason.TOO_BRIEF if pickup.longest_ms < zone.delay_ms else Reason.UNCONFIRMED
            return Finding(reason, needed, pickup, blocking=self._blocking_after(pickup))
        if blocking := self._blocking_inside():
            return Finding(Reason.BLOCKED, needed, blocking=blocking)
        if fault is None:
            return Finding(Reason.NO_FAULT)
        if looks_away(zone, fault):
            return Finding(Reason.OTHER_SIDE, needed)
        if across_ohm(zone, fault, settings) > (getattr(zone, resistance_key(zone, fault)) or math.inf):
            return Finding(Reason.BEYOND_RESISTANCE, needed)
        if needed:
            resistive = is_resistive(zone, fault, settings)
            return Finding(Reason.FAULT_RESISTANCE if resistive else Reason.BEYOND_REACH, needed)
        if blocking := self._blocking_anywhere(fault):
            return Finding(Reason.BLOCKED_AT_ANY_REACH, blocking=blocking)
        return Finding(Reason.BEYOND_ANY_REACH)

    @cached_property
    def _trip(self) -> int | None:
        """Among the watched samples."""
        event, first = self.event, self.event.run.samples.repeated
        outputs = event.run.outputs[first : event.watched.stop]
        trips = first + rises(outputs, event.compiled.signals, f"{self.zone.name}.TRIP") - event.watched.start
        return next((int(k) for k in trips if k >= 0), None)

    @property
    def _faulted_count(self) -> int:
        return int(self.event.faulted.stop - self.event.faulted.start)

    def _pickup(self) -> Pickup | None:
        """During the fault, or on to the zone's trip if that came later."""
        trace, event = self.trace, self.event
        picked = trace.pickup[: max(self._faulted_count, (self._trip or 0) + 1)]
        if not picked.any():
            return None
        first = int(np.flatnonzero(picked)[0])
        on = np.flatnonzero(trace.unblocked)
        spans = np.split(on, np.flatnonzero(np.diff(np.cumsum(~trace.timing)[on])) + 1)
        spans = [span for span in spans if span[0] < len(picked)]
        return Pickup(
            time_s=event.time_s(first),
            loops=loop_names(picked[first]),
            later_loops=loop_names(np.bitwise_or.reduce(picked) & ~picked[first]),
            longest_ms=1000 * max(span[-1] - span[0] + 1 for span in spans) / event.settings.sample_rate_hz,
            repeated=len(spans) > 1,
            unfinished=event.watched.start + spans[-1][-1] == len(event.run.outputs) - 1,
        )

    def _blocking(self, asked: Loops) -> Blocking | None:
        gates = self.trace.main_gates(asked)
        if not gates:
            return None
        blocked = np.bitwise_or.reduce([self.trace.blocked[gate] for gate in gates]) & asked
        first = np.flatnonzero(blocked)[0]
        return Blocking(loop_names(np.bitwise_or.reduce(blocked)), gates, self.event.time_s(first))

    def _blocking_after(self, pickup: Pickup) -> Blocking | None:
        """What ended the pickup of loops that stayed inside for as long as the zone's delay."""
        event = self.event
        since = slice(event.sample(pickup.time_s), event.faulted.stop)
        inside = self.trace.inside & event.only(loop_bits(pickup.loops + pickup.later_loops), since)
        if 1000 * np.count_nonzero(inside) / event.settings.sample_rate_hz <= self.zone.delay_ms:
            return None
        return self._blocking(np.where(self.trace.pickup, np.uint8(0), inside))

    def _blocking_inside(self) -> Blocking | None:
        """A loop that only a transient puts inside, or a healthy one, is rightly blocked, and no reason."""
        event, trace = self.event, self.trace
        if event.fault is None:
            idle = Gate.NOT_READY, Gate.OPEN_POLE, Gate.LOW_CURRENT, Gate.WRONG_CURRENT  # it measures nothing
            return self._blocking(trace.inside & ~np.bitwise_or.reduce([trace.blocked[g] for g in idle]))
        loop = loop_bits([event.fault.loop])
        steady = event.only(loop, slice(*map(event.sample, event.fault.window_s)))
        if 2 * np.count_nonzero(trace.inside & steady) <= np.count_nonzero(steady):
            return None
        return self._blocking(trace.inside & event.only(loop, event.faulted))

    def _blocking_anywhere(self, fault: Fault) -> Blocking | None:
        """What blocks the faulted loop for most of the fault, whether it is inside or not."""
        asked = self.event.only(loop_bits([fault.loop]), self.event.faulted)
        blocked = (
            np.bitwise_or.reduce([self.trace.blocked[gate] for gate in Gate if gate not in LATE]) & asked
        )
        return self._blocking(blocked) if 2 * np.count_nonzero(blocked) > self._faulted_count else None

    def _needed(self, fault: Fault) -> Needed | None:
        event, zone, reach = self.event, self.zone, self.zone.reach_ohm
        picked = bool(self.trace.pickup[: self._faulted_count].any())
        signals, samples = event.compiled.signals, event.run.samples
        trials = Trials(event.settings, signals, zone, samples, event.faulted, {reach: picked})
        estimate = estimated_reach(zone, fault, event.settings)
        ohm = trials.least_reach(estimate)
        if ohm is None and not looks_away(zone, fault):  # its last moments may be all that the zone sees
            trials = replace(trials, during=event.until(fault.end_s), known={})
            ohm = trials.least_reach(estimate)
        if ohm is None:
            return None
        needed = Needed(ohm, is_least_settable=ohm <= trials.range_ohm[0])
        if picked:
            return needed
        # The zone fell short, so check that a little less reach fails, and a little more does not.
        shorter, longer = (float(f"{ohm * (1 + sign * MARGIN):.4g}") for sign in (-1, 1))
        if ohm < reach or trials.picks_up_at(longer) is False:
            return replace(needed, fails_at_ohm=reach if ohm < reach else longer)
        to_the_end = event.until(fault.end_s, OPENING_CYCLES)
        if replace(trials, during=to_the_end, known={}).picks_up_at(shorter):
            return replace(needed, passes_at_ohm=shorter)
        return needed
