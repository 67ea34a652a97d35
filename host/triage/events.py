"""Sorting records into events: which are the two ends of one, and which only repeat an end."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import combinations

from host.locator.pairing import WIDEST_CLOCKS, ZONE_STEP_S, Join, join
from host.triage.examine import Entry

SAME_INSTANT_S = 1.0  # clocks that are kept by a satellite or a network agree better


@dataclass
class Event:
    near: Entry
    far: Entry | None = None
    also: list[Entry] = field(default_factory=list)
    unsure: bool = False  # another record fits as its other end too


@dataclass(frozen=True)
class _Match:
    near: int
    far: int
    join: Join
    apart_s: float  # by the clocks, less whole time zones; infinite if one is not set
    with_settings: int  # how many of the two have the user's

    @property
    def rank(self) -> tuple[bool, int, float]:
        return self.apart_s > SAME_INSTANT_S, -self.with_settings, self.join.doubt


def sort_into_events(entries: Sequence[Entry]) -> list[Event]:
    """Each record is in one event. The pairs that agree best are made first."""
    matches = sorted(
        filter(None, (_match(entries, *pair) for pair in _candidates(entries))), key=lambda m: m.rank
    )
    pairs = [match for match in matches if not match.join.same_end]
    offers = Counter(k for match in pairs for k in (match.near, match.far))
    events: dict[int, Event] = {}
    for match in pairs:
        rivals = match.apart_s > SAME_INSTANT_S and max(offers[match.near], offers[match.far]) > 1
        if match.near not in events and match.far not in events and (match.join.located or not rivals):
            event = Event(entries[match.near], entries[match.far], unsure=rivals)
            events[match.near] = events[match.far] = event
    for match in matches:  # a second relay, or a recorder beside the relay
        first, second = sorted((match.near, match.far), key=lambda k: k not in events)
        if second in events or match.apart_s > SAME_INSTANT_S:
            continue
        event = events.get(first) or Event(entries[first])
        if not any(_is_copy(entries[second], e) for e in (event.near, event.far, *event.also) if e):
            events[first] = events[second] = event
            event.also.append(entries[second])
    each = (events.get(k) or Event(entry) for k, entry in enumerate(entries))
    return list({id(event): event for event in each}.values())


def _is_copy(one: Entry, other: Entry) -> bool:
    """The same recorder makes one record of an event, in each of its formats."""
    first, second = ((e.row.station, e.row.device, e.path.suffix.lower()) for e in (one, other))
    return first == second


def _candidates(entries: Sequence[Entry]) -> Iterator[tuple[int, int]]:
    """Those whose clocks allow it."""
    timed: list[tuple[datetime, int]] = []
    untimed: list[int] = []
    for k, entry in enumerate(entries):
        if entry.signature and entry.signature.glimpses:
            if entry.signature.start:
                timed.append((entry.signature.start, k))
            else:
                untimed.append(k)
    timed.sort()
    for number, (start, k) in enumerate(timed):
        for later in range(number + 1, len(timed)):
            if timed[later][0] - start > WIDEST_CLOCKS:
                break
            yield k, timed[later][1]
    yield from combinations(untimed, 2)
    yield from ((k, other) for k in untimed for _, other in timed)


def _match(entries: Sequence[Entry], one: int, other: int) -> _Match | None:
    """The end of which more is known leads."""
    k, j = sorted(
        (one, other),
        key=lambda k: (
            not entries[k].has_line,
            entries[k].pick is None,
            entries[k].row.real_trip_s is None,
            k,
        ),
    )
    near, far = entries[k], entries[j]
    if near.signature is None or far.signature is None:
        return None
    factors = (
        there / here if there and here else 1 for here, there in zip(near.ratios, far.ratios, strict=True)
    )
    found = join(near.signature, far.signature.scaled(*factors))
    offset_s = found.offset_s
    if found.same_end:
        offset_s = near.signature.glimpses[0].inception_s - far.signature.glimpses[0].inception_s
    if offset_s is None:
        return None
    apart_s = math.inf
    if near.signature.start and far.signature.start:
        ahead_s = (far.signature.start - near.signature.start).total_seconds() - offset_s
        apart_s = abs(math.remainder(ahead_s, ZONE_STEP_S))
    return _Match(k, j, found, apart_s, bool(near.pick) + bool(far.pick))


def on_other_lines(events: Sequence[Event]) -> list[Entry]:
    """The records that got the user's only settings file, although they may be of another line.

    One line has two stations, which an event joins. If there are more, the file's name must say which.
    """
    entries = [e for event in events for e in (event.near, event.far, *event.also) if e and e.pick]
    if all(entry.pick and entry.pick.named for entry in entries):
        return []
    lines = {_station(entry): {_station(entry)} for entry in entries}
    for event in events:
        stations = [_station(e) for e in (event.near, event.far, *event.also) if e and e.pick]
        joined = set().union(*(lines[station] for station in stations))
        lines.update(dict.fromkeys(joined, joined))
    own = set().union(*(lines[_station(entry)] for entry in entries if entry.pick and entry.pick.named))
    if not own and len(next(iter(lines.values()))) == len(lines):
        return []
    return [entry for entry in entries if _station(entry) not in own]


def _station(entry: Entry) -> str:
    """A writer that knows no station puts in the file's name."""
    return (
        "" if entry.row.device == "shiftrelay" and entry.row.station == entry.path.stem else entry.row.station
    )


def with_shared_stations_marked(entries: Sequence[Entry]) -> list[Entry]:
    """A file named after a station is right for only one of its lines."""
    devices = defaultdict(set)
    for entry in entries:
        if entry.pick and entry.pick.by_station:
            devices[entry.pick.path].add(entry.row.device)
    return [
        replace(entry, row=entry.row.marked("its settings are named after a station with several recorders"))
        if entry.pick and entry.pick.by_station and len(devices[entry.pick.path]) > 1
        else entry
        for entry in entries
    ]
