"""Noticing a disturbance, and timing the fault behind it."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import LOOPS, PHASES, in_any_zone, is_young
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def is_rising(settings: Config, change: int, average: int) -> bool:
    """The first sign of a disturbance."""
    return change - (average << 1) > settings.current_min >> 2


@inline
def follow_change(settings: Config, change: int, average: int) -> int:
    return average + (change - average >> settings.average_shift)


@inline
def _age_fault(settings: Config, sensed: Sensed, logic: Logic, rising: bool) -> None:
    """A fault's age counts from the first sign of it, which for a weak one comes before its start.

    It ends if no start follows, or when the fault has gone.
    """
    if logic.fault_age:
        # A fault behind the relay, in no zone, shows only in the voltages.
        depressed = (
            not logic.healthy_timer and logic.fault_age > settings.start_time and is_young(settings, logic)
        )
        lasting = rising or logic.pattern != 0 or depressed
        logic.fault_age = count_up(logic.fault_age, lasting, settings.young_fault_time)
    elif rising and logic.healthy_timer and not logic.pattern and not logic.swing_timer:
        logic.fault_age = 1
        logic.prefault_current = sensed.largest


@inline
def detect_disturbance(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A disturbance is a change of current of twice its recent average.

    A swing or a wrong frequency changes the current all the time, and so raises the threshold with it.
    """
    change = sensed.change
    if logic.ready_count < settings.first_step_time:
        logic.average_change = change
        logic.since_start = settings.start_time
    average = logic.average_change
    logic.average_change = follow_change(settings, change, average)
    healthy = sensed.healthy != 0 and sensed.healthy | logic.open == PHASES
    logic.healthy_timer = count_down(logic.healthy_timer, healthy, settings.healthy_time)
    _age_fault(settings, sensed, logic, is_rising(settings, change, average))

    disturbed = change - (average << 1) > settings.current_min
    now.start = disturbed and not logic.disturbed
    logic.disturbed = disturbed
    logic.since_start = count_up(logic.since_start, not now.start, settings.start_time)
    if now.start:
        # An earth fault may still be there, outside every zone.
        lasting = LOOPS if sensed.signals & signals.STATUS_EARTH else in_any_zone(sensed.inside)
        logic.earlier_loops = logic.selected & lasting
        logic.peak_change = 0
    if disturbed and change > logic.peak_change:  # at its peak the window is fullest of the fault
        logic.peak_change = change
        logic.pattern = sensed.pattern
    if logic.since_start < settings.start_time:
        now.status |= signals.STATUS_START
