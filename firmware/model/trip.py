"""Choosing the poles to open, and sealing the trip in."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.image import Option
from firmware.model.stages import PHASES, in_any_zone, is_one_earth_loop
from fixed_point.jit import inline
from fixed_point.scalar import count_down

THREE_POLE_CAUSES = signals.TRIP_CLOSE_ONTO_FAULT | signals.TRIP_HIGH_SET | signals.TRIP_OVERCURRENT


@inline
def _choose_poles(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> int:
    """One pole for a first fault in one earth loop. Three for the rest, and for whatever follows a trip."""
    loops = in_any_zone(now.tripping)
    allowed = (
        settings.options & Option.SINGLE_POLE != 0
        and not now.causes & THREE_POLE_CAUSES
        and not now.tripping & settings.three_pole_zones
    )
    # At a weak end a faulted pole looks open, with neither current nor voltage. Only its contact is believed.
    opened = now.binary & PHASES if now.status & signals.STATUS_WEAK else logic.open
    first = logic.tripped == loops if logic.trip else not logic.tripped | opened
    # Unless the currents have named this loop, a second low voltage may be a second faulted phase.
    alone = logic.selected == loops or sensed.healthy | loops == PHASES
    return loops if allowed and first and alone and is_one_earth_loop(loops) else PHASES


@inline
def trip(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A trip lasts until its poles carry no current, so that the relay's contact never breaks the coil's."""
    if now.causes:
        logic.tripped = _choose_poles(settings, sensed, logic, now)
        logic.trip |= now.causes | logic.tripped
    logic.trip_timer = count_down(logic.trip_timer, now.causes, settings.minimum_trip_duration)
    if not logic.trip_timer and not logic.trip & sensed.carrying:
        logic.trip = 0
    logic.reclaim_timer = count_down(logic.reclaim_timer, logic.trip, settings.reclaim)
    if not logic.reclaim_timer:
        logic.tripped = 0
