"""Reclosing: one shot, with reclaim and lockout. There is no synchronism check."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.header import MAX_LEVEL
from firmware.definition.state import Functions, Logic, Sample, Sensed
from firmware.model.stages import LOOPS, PHASES
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up

READY, DEAD, CLOSING, RECLAIM, LOCKOUT = range(5)


@inline
def _is_barred(settings: Config, logic: Logic, own: Functions, now: Sample) -> bool:
    """Only a trip that proves a new fault on this line may be followed by a reclosure."""
    backup_zone = logic.operated & (settings.delayed_zones | ~settings.forward_zones) != 0
    other_element = now.causes & (signals.TRIP_CLOSE_ONTO_FAULT | signals.TRIP_OVERCURRENT) != 0
    return backup_zone or other_element or own.earth_timed_out != 0 or now.binary & signals.IN_BLOCK != 0


@inline
def _next_step(settings: Config, sensed: Sensed, logic: Logic, own: Functions, now: Sample) -> int:
    step, count, contacts = own.reclose_step, own.reclose_count, now.binary & PHASES
    barred = _is_barred(settings, logic, own, now)
    if step == READY and now.causes:
        # A breaker that has carried no current may have been open, and must then stay so.
        starts = not barred and not logic.fuse and own.service_timer != 0
        return DEAD if starts and now.causes != signals.TRIP_HIGH_SET else LOCKOUT
    if step == READY:
        return RECLAIM if contacts | now.status & signals.STATUS_ARMED else READY
    if step == DEAD:
        dead = settings.three_pole_dead if logic.tripped == PHASES else settings.single_pole_dead
        if barred or not dead or (now.causes != 0 and not logic.trip):
            return LOCKOUT
        closed_by_another = not logic.trip and logic.tripped & sensed.carrying != 0
        return RECLAIM if closed_by_another else CLOSING if count >= dead and not logic.trip else DEAD
    if now.causes:
        return LOCKOUT
    if step == CLOSING:
        return CLOSING if count < settings.close_time else LOCKOUT if contacts else RECLAIM
    return READY if count >= settings.reclose_reclaim else step


@inline
def reclose(settings: Config, sensed: Sensed, logic: Logic, own: Functions, now: Sample) -> None:
    own.service_timer = count_down(own.service_timer, sensed.carrying, settings.close_time)
    before, step = own.reclose_step, _next_step(settings, sensed, logic, own, now)

    # The dead time runs once the poles have broken the current, and the reclaim time while all are closed.
    closed = not logic.open | logic.trip | now.binary & PHASES
    running = (
        (step == DEAD and not logic.tripped & sensed.carrying)
        or step == CLOSING
        or (step == RECLAIM and closed)
        or (step == LOCKOUT and closed and sensed.carrying != 0)
    )
    goes_on = step == before or (before == CLOSING and step == RECLAIM)
    own.reclose_count = count_up(own.reclose_count, running and goes_on, MAX_LEVEL)
    own.reclose_step = step

    if step == DEAD:
        now.status |= signals.STATUS_RECLOSING
    elif step == CLOSING:
        now.status |= signals.STATUS_CLOSE
    elif step == LOCKOUT:
        # A breaker that will not be reclosed must not be left with one pole open.
        if DEAD <= before <= CLOSING and not now.causes and logic.tripped != PHASES:
            now.causes = signals.TRIP_LOCKOUT
        now.tripping |= LOOPS
        now.status |= signals.STATUS_LOCKOUT
