"""What the page and the figure both show of a result: the time span, the signals, the ratios."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from host.locator.fault import Fault
from host.replay.events import signal_states
from host.replay.other_end import OtherEnd
from host.replay.real_relay import kind_of
from host.replay.recorded import Role, role_of
from host.replay.replay import Result
from host.replay.run import Run, run_at
from support.text import printable
from test_vectors.records.record import Floats

CYCLES_BEFORE = 2
CYCLES_AFTER_TRIP = 5  # a breaker needs up to four
CYCLES_WITHOUT_FAULT = 20  # to each side of what the relay noticed; a swing is slow
RESTRAINTS = ("FUSE", "SWING", "LOAD", "BLOCK", "HOLD")
MOST_RECORDED = 20
MOST_OF_A_ROLE = 6  # so that a relay's many trip bits leave room for its zones
LEAST_RATIO = 10  # recorders write 1:1 for unknown, and some write kilovolts over volts


def merged(spans: Floats, gap_s: float) -> Floats:
    """Spans in order of their starts, joined where no more than `gap_s` parts them."""
    if not len(spans):
        return spans
    ends = np.maximum.accumulate(spans[:, 1])
    parted = spans[1:, 0] - ends[:-1] > gap_s
    return np.column_stack([spans[np.append(True, parted), 0], ends[np.append(parted, True)]])


def _role(name: str) -> Role:
    """A scheme's signals tell as much as the elements do."""
    role = role_of(name)
    return Role.OPERATE if role is Role.OTHER and kind_of(name) else role


@dataclass(frozen=True, eq=False)
class Lane:
    """A binary signal, as the spans in which it is on."""

    name: str
    kind: str  # trip, pickup or status for the relay's; recorder for the record's own
    spans: Floats  # (n, 2) seconds
    changes: tuple[tuple[float, bool], ...]
    role: Role = Role.OTHER  # of one of the record's own

    @classmethod
    def of(cls, name: str, kind: str, pieces: list[tuple[Floats, NDArray[np.bool_]]]) -> "Lane":
        spans, changes = [], []
        for time_s, on in pieces:
            edges = np.flatnonzero(np.diff(on, prepend=False, append=False))
            spans.append(time_s[np.minimum(edges, len(on) - 1)].reshape(-1, 2))
            changes += [(float(time_s[k]), bool(on[k])) for k in edges if 0 < k < len(on)]
        return cls(printable(name), kind, np.concatenate(spans), tuple(changes))

    def within(self, span_s: tuple[float, float]) -> Floats:
        overlaps = (self.spans[:, 1] >= span_s[0]) & (self.spans[:, 0] <= span_s[1])
        return np.clip(self.spans[overlaps], *span_s)

    def first_change_s(self, span_s: tuple[float, float]) -> float | None:
        return next((time_s for time_s, _ in self.changes if span_s[0] <= time_s <= span_s[1]), None)


@dataclass(frozen=True)
class View:
    result: Result

    @property
    def cycle_s(self) -> float:
        return 1 / self.result.settings.system.frequency_hz

    @cached_property
    def focus_s(self) -> float | None:
        """The fault's inception; or else the trip; or else the first pickup or restraint."""
        fault, trip = self.result.fault, self.result.trip
        noticed = (lane for lane in self.signals.values() if lane.kind == "pickup" or lane.name in RESTRAINTS)
        first_s = min((float(lane.spans[0, 0]) for lane in noticed if len(lane.spans)), default=None)
        return fault.inception_s if fault else trip.time_s if trip else first_s

    @property
    def whole_s(self) -> tuple[float, float]:
        runs = self.result.runs
        return runs[0].waveforms.start_s, float(runs[-1].waveforms.time_s[-1])

    @cached_property
    def run(self) -> Run:
        """The stretch that holds the fault, or else the first."""
        return run_at(self.result.runs, (self.focus_s or 0) + self.cycle_s / 2)

    @cached_property
    def span_s(self) -> tuple[float, float]:
        """From before the fault until the breaker could have opened, or the pickups have ended."""
        fault, trip = self.result.fault, self.result.trip
        if self.focus_s is None:
            return self.whole_s
        margin_s = self.cycle_s * (CYCLES_BEFORE if fault else CYCLES_WITHOUT_FAULT)
        start_s = self.focus_s - margin_s
        if trip:
            end_s = trip.time_s + CYCLES_AFTER_TRIP * self.cycle_s
        else:
            end_s = (fault.window_s[1] if fault else self.focus_s) + margin_s
            picked = [lane.spans for lane in self.signals.values() if lane.kind == "pickup"]
            ends = (off_s for spans in picked for on_s, off_s in spans if start_s <= on_s <= end_s)
            end_s = max(end_s, max(ends, default=0) + 2 * self.cycle_s)
        if fault and (theirs := self.result.recorded_trip):
            end_s = max(end_s, min(theirs.time_s, end_s + CYCLES_WITHOUT_FAULT * self.cycle_s) + self.cycle_s)
        first_s, last_s = self.run.waveforms.time_s[[0, -1]]
        return float(max(start_s, first_s)), float(min(end_s, last_s))

    @cached_property
    def signals(self) -> dict[str, Lane]:
        """The relay's signals by name, causes before their effects."""
        runs = self.result.runs
        return {
            s.name: Lane.of(s.name, s.word, [(r.samples.time_s, signal_states(r.outputs, s)) for r in runs])
            for s in self.result.compiled.signals
        }

    @cached_property
    def recorded(self) -> list[Lane]:
        """The record's own status channels that were chosen, or else that change, each after its position."""
        record, chosen, lanes = self.result.record, self.result.chosen, []
        for k, channel in enumerate(record.status):
            changes = channel.values.any() != channel.values.all()
            if k == chosen.trip or (k in chosen.shown if chosen.shown else changes):
                lane = Lane.of(f"{k + 1}: {channel.name}", "recorder", [(record.time_s, channel.values)])
                lanes.append(replace(lane, role=Role.TRIP if k == chosen.trip else _role(channel.name)))
        return lanes

    @property
    def first_shown(self) -> Fault | None:
        """The fault that our relay tripped for; but of a failed reclosure, the fault that began it."""
        faults, main = self.result.faults, self.result.fault
        earlier = (fault for fault in faults[::-1] if main and fault.inception_s <= main.inception_s)
        return next((fault for fault in earlier if not fault.reclosure), faults[0] if faults else None)

    @property
    def far(self) -> OtherEnd | None:
        """The other end, if its record is of the same event."""
        remote = self.result.remote
        return remote if remote and remote.joined else None

    @cached_property
    def far_recorded(self) -> list[Lane]:
        """That end's trips, zones and breaker, on this end's clock."""
        if not (far := self.far):
            return []
        time_s = far.record.time_s + (far.offset_s or 0)
        return [
            replace(Lane.of(f"{k}: {channel.name}", "recorder", [(time_s, channel.values)]), role=role)
            for k, channel in enumerate(far.record.status, 1)
            if channel.values.any() != channel.values.all() and (role := _role(channel.name)) < Role.OTHER
        ]

    def in_order(self, lanes: Sequence[Lane]) -> list[Lane]:
        """By their first change. What follows the fault matters more than what came before it."""
        return sorted(lanes, key=lambda lane: lane.first_change_s((self.span_s[0], math.inf)) or math.inf)

    def telling(self, lanes: Sequence[Lane], most: int = MOST_RECORDED) -> list[Lane]:
        """Those of a record's status channels that say the most, in order."""
        lanes, trip = self.in_order(lanes), self.result.recorded_trip
        ranks, counts = {}, Counter[Role]()
        for lane in sorted(lanes, key=lambda lane: not (trip and lane.name.startswith(f"{trip.position}:"))):
            counts[lane.role] += 1
            ranks[lane] = lane.role if counts[lane.role] <= MOST_OF_A_ROLE else Role.OTHER
        kept = sorted(lanes, key=ranks.__getitem__)[:most]
        return [lane for lane in lanes if lane in kept]

    @cached_property
    def ratios(self) -> tuple[float | None, float | None]:
        """Of the voltage and the current transformer, where the settings or the record give them."""
        result = self.result
        vt, ct = (result.record.analog[wired.position - 1].ratio or 0 for wired in result.channels[::3])
        return (
            result.settings.system.vt_ratio or (vt if vt >= LEAST_RATIO else None),
            result.settings.system.ct_ratio or (ct if ct >= LEAST_RATIO else None),
        )
