"""Noticing a disturbance, and timing it."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import (
    PHASES,
    is_new,
)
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
def _keep_age(settings: Config, sensed: Sensed, logic: Logic, now: Sample, rising: bool) -> None:
    """On a calm system the age counts from the first sign, which for a weak fault comes before the start.

    That age ends if no start follows.
    """
    awaiting_start = logic.calm != 0 and not logic.pattern and logic.age < settings.half_cycle
    first_sign = rising and logic.healthy_timer != 0 and not logic.pattern and not logic.swing_timer
    now.began = not awaiting_start and (first_sign or now.start != 0)
    logic.age = count_up(logic.age, not now.began, settings.start_time)
    if now.began:
        logic.calm = first_sign
        logic.prefault_current = sensed.largest if first_sign else logic.prefault_current
    elif awaiting_start and not rising:
        logic.age = settings.start_time
    lasting = logic.in_swing != 0 and logic.pattern != 0
    logic.in_swing = lasting or (logic.swing_timer != 0 and (now.began != 0 or not is_new(settings, logic)))


@inline
def detect_disturbance(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A disturbance is a change of current of twice its recent average.

    A swing or a wrong frequency changes the current all the time, and so raises the threshold with it.
    """
    change = sensed.change
    if logic.ready_count < settings.first_step_time:
        logic.average_change = change
        logic.age = settings.start_time
    average = logic.average_change
    logic.average_change = follow_change(settings, change, average)
    healthy = sensed.healthy != 0 and sensed.healthy | logic.open == PHASES
    logic.healthy_timer = count_down(logic.healthy_timer, healthy, settings.healthy_time)

    disturbed = change - (average << 1) > settings.current_min
    now.start = disturbed and not logic.disturbed
    logic.disturbed = disturbed
    _keep_age(settings, sensed, logic, now, is_rising(settings, change, average))
    if is_new(settings, logic) and (disturbed or logic.pattern):
        now.status |= signals.STATUS_START


@inline
def watch_distortion(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A CT that has saturated does so again a cycle later. A new fault's own step does not count."""
    own_step = logic.age <= settings.notch_time and not logic.earlier_loops
    distorted = sensed.verdicts & flags.FLAG_DISTORTED
    timer = count_down(logic.distortion_timer, distorted, settings.distortion_time)
    logic.distortion_timer = 0 if own_step else timer
    if logic.distortion_timer:
        now.status |= signals.STATUS_DISTORTED
