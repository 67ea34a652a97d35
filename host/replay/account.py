"""For each fault: what the real relay did, what ours would do, and where the two differ."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from host.locator.fault import Fault
from host.locator.openings import Opening
from host.replay import real_relay
from host.replay.events import Trip, first_trip
from host.replay.recorded import LATEST_S, RecordedTrip, Role, recorded_trip, role_of
from host.replay.replay import Result

POLES = 0b111  # of the trip word
APART_CYCLES = 2  # healthy relays of different makes, with their contacts, trip within this of each other
APART_PU = 0.1  # of the line: two one-ended locators agree better on a fault of low resistance


class Difference(Enum):
    ONLY_REAL = "only the real relay trips"
    ONLY_OURS = "only our relay trips"
    ZONE = "the real relay's zone 1 never picked up"
    TIME = "the trip times differ"
    POLES = "the poles differ"
    TYPE = "the real relay names another type"
    PLACE = "the real relay gives another place"


@dataclass(frozen=True)
class Account:
    """One fault, until the next begins. Without a fault, the whole record."""

    result: Result
    fault: Fault | None
    next_s: float = math.inf

    @cached_property
    def span_s(self) -> tuple[float, float]:
        if self.fault is None:
            return -math.inf, math.inf
        over_s = math.inf if self.fault.cleared_s is None else self.fault.cleared_s + LATEST_S
        return self.fault.inception_s, min(over_s, self.next_s)

    @cached_property
    def real_trip(self) -> RecordedTrip | None:
        result = self.result
        return recorded_trip(result.record, result.runs, self.fault, result.chosen, self.next_s)

    @cached_property
    def changes(self) -> tuple[real_relay.Change, ...]:
        return tuple(real_relay.changes(self.result.record, *self.span_s))

    @cached_property
    def summary(self) -> real_relay.Summary | None:
        """The header's, if this is the fault nearest to the recorder's trigger."""
        faults, trigger_s = self.result.faults, self.result.record.trigger_s or 0
        nearest = min(faults, key=lambda fault: abs(fault.inception_s - trigger_s), default=None)
        return real_relay.summary(self.result.record) if nearest is self.fault else None

    @cached_property
    def opening(self) -> Opening | None:
        from_s, until_s = self.span_s
        return next((o for o in self.result.openings if from_s < o.opened_s <= until_s), None)

    @cached_property
    def our_trip(self) -> Trip | None:
        result = self.result
        if result.trip is None or self.fault is result.fault:
            return result.trip
        from_s, until_s = self.span_s
        for run in result.runs:
            poles, time_s = run.outputs["trip"] & POLES, run.samples.time_s
            fresh = np.flatnonzero((poles[1:] & ~poles[:-1]) != 0) + 1
            for k in fresh[(time_s[fresh] >= from_s) & (time_s[fresh] < until_s)]:
                trip = first_trip(run.outputs[k : k + 1], time_s[k : k + 1], result.settings)
                if trip and trip.time_s != result.trip.time_s:
                    return trip
        return None

    @property
    def shows_trips(self) -> bool:
        """The record has a channel in which a trip would show."""
        result = self.result
        return result.chosen.trip is not None or any(
            role_of(c.name) == Role.TRIP for c in result.record.status
        )

    def idle_zone(self, number: int) -> list[str]:
        """The channels of one of the real relay's zones, if it has some and none came on."""
        own = [change for change in self.changes if change.zone == number]
        return [] if any(change.time_s is not None for change in own) else [change.name for change in own]

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        real, ours, fault, settings = self.real_trip, self.our_trip, self.fault, self.result.settings
        opened = self.opening if fault else None
        undelayed = [zone.name for zone in settings.zone if not zone.delay_ms and zone.direction == "forward"]
        by_zone_1 = (
            ours is not None and ours.zone in undelayed and real_relay.zone_number(ours.zone) in (1, None)
        )
        lead_cycles = (real.time_s - ours.time_s) * settings.system.frequency_hz if real and ours else 0
        header = self.summary if fault else None
        own_pu, its_pu = fault.distance_pu if fault else None, header.distance_pu if header else None
        found = {
            Difference.ONLY_REAL: bool(real or opened) and not ours,
            Difference.ONLY_OURS: bool(ours and self.shows_trips and not (real or opened)),
            Difference.ZONE: by_zone_1 and bool(self.idle_zone(1)),
            Difference.TIME: abs(lead_cycles) > APART_CYCLES,
            # Onto a dead line, only the faulted phase carries a current that can be seen to stop.
            Difference.POLES: bool(
                fault and not fault.reclosure and ours and opened and opened.poles != ours.poles
            ),
            Difference.TYPE: bool(
                fault and header and header.type not in (None, fault.type, fault.first_type)
            ),
            Difference.PLACE: own_pu is not None and its_pu is not None and abs(own_pu - its_pu) > APART_PU,
        }
        return tuple(difference for difference, holds in found.items() if holds)


def accounts(result: Result) -> list[Account]:
    """One for each fault; or, without any, one for the record."""
    following_s = [*(fault.inception_s for fault in result.faults[1:]), math.inf]
    found = [
        Account(result, fault, next_s) for fault, next_s in zip(result.faults, following_s, strict=False)
    ]
    return found or [Account(result, None)]
