"""Noticing a disturbance, and choosing its faulted loops."""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import (
    EARTH_LOOPS,
    LOOPS,
    PHASE_LOOPS,
    PHASES,
    in_any_zone,
    in_every_zone,
    is_one_earth_loop,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_down


@inline
def is_sudden(settings: Config, change: int, floating: int) -> bool:
    return change > (floating << 1) + settings.current_min


@inline
def follow_change(settings: Config, change: int, floating: int) -> int:
    return floating + (change - floating >> settings.average_shift)


@inline
def detect_disturbance(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A disturbance is a change of current of twice its recent average.

    A swing or a wrong frequency changes the current all the time, and so raises the threshold with it.
    """
    change = sensed.change
    if logic.ready_count < settings.first_step_time:  # the windows still hold the step of starting
        logic.average_change = change
    sudden = is_sudden(settings, change, logic.average_change)
    now.start = sudden and not logic.disturbed
    logic.disturbed = sudden
    logic.start_timer = count_down(logic.start_timer, now.start, settings.start_time)
    now.since_start = settings.start_time - logic.start_timer
    logic.average_change = follow_change(settings, change, logic.average_change)
    if now.start:
        earthed = (
            sensed.verdicts & verdicts.FLAG_EARTH
        )  # an earth fault may still be there, outside every zone
        logic.earlier_loops = logic.selected & (LOOPS if earthed else in_any_zone(sensed.inside))
        logic.peak_change = 0
    if sudden and change > logic.peak_change:  # at its peak the window is fullest of the fault
        logic.peak_change = change
        logic.pattern = sensed.verdicts >> verdicts.FLAG_PATTERN_SHIFT & LOOPS
    if logic.start_timer:
        now.status |= signals.STATUS_START


@inline
def _faulted_loops(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> int:
    elapsed = now.since_start
    single = is_one_earth_loop(logic.pattern)
    # Any fault looks single-phase while one phase-phase current is near its zero crossing, and a first
    # glimpse is no reason to widen an earlier choice.
    if elapsed < settings.pattern_time and (single or logic.earlier_loops):
        return logic.earlier_loops
    if single:  # such a fault never changes the current between the other two phases, unless it has spread
        pattern = sensed.verdicts >> verdicts.FLAG_PATTERN_SHIFT & LOOPS
        if pattern != logic.pattern and sensed.change > (logic.peak_change >> 1) + settings.current_min:
            logic.earlier_loops |= pattern
    loops = logic.earlier_loops | logic.pattern
    if logic.earlier_loops & ~logic.pattern:  # two faults; after an earth fault the second may be anywhere
        return LOOPS if logic.earlier_loops & EARTH_LOOPS else loops | PHASE_LOOPS
    return loops


@inline
def _lone_loop(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> int:
    """With earth current, one lost voltage beside two healthy ones names the loop.

    The change of current may not, if another fault was cleared or load was dropped at the same time.
    """
    flags = sensed.verdicts
    if not flags & verdicts.FLAG_EARTH or logic.open or now.since_start < settings.voltage_time:
        return 0
    lost = flags >> verdicts.FLAG_LOST_SHIFT & PHASES
    healthy = flags >> verdicts.FLAG_HEALTHY_SHIFT & PHASES
    return lost if is_one_earth_loop(lost) and healthy | lost == PHASES else 0


@inline
def select_phases(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """Block the healthy loops for as long as the fault lasts. With no fault known, every loop is free."""
    if not logic.pattern:
        return
    selected = _faulted_loops(settings, sensed, logic, now) | _lone_loop(settings, sensed, logic, now)
    released = in_every_zone(selected)
    logic.selected = selected
    if not logic.start_timer and not released & now.picked:
        if not sensed.verdicts & verdicts.FLAG_EARTH or logic.swing_timer:
            logic.pattern = logic.selected = 0
            return
        # An earth fault is still there, outside every zone. A wrong loop could overreach, which matters only
        # without a delay; the delayed zones back up a wrong choice.
        released |= settings.delayed_zones
    now.picked &= released
    pairs = selected >> 3
    now.status |= ((selected | pairs | pairs << 1 | pairs >> 2) & PHASES) << signals.STATUS_SELECTED_SHIFT
