"""Power-swing blocking: a loop inside a zone is blocked until something shows that a fault put it there.

It needs no blinders and no study of the system. Three things show a fault: a step from a healthy state,
unbalance, and an impedance that stays at the electrical centre.
"""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import (
    PHASES,
    is_young,
    whole_zones,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def _watch_unbalance(settings: Config, sensed: Sensed, logic: Logic) -> bool:
    """Whether the currents have been unbalanced for longer than a balanced step makes them look."""
    # No swing makes negative-sequence voltage. A blown fuse does, but with no start and no such current.
    no_fuse = sensed.signals & signals.STATUS_NEGATIVE_CURRENT != 0 or is_young(settings, logic)
    by_voltage = sensed.signals & signals.STATUS_NEGATIVE_VOLTAGE != 0 and no_fuse
    # Load or a swing on the closed poles is unbalanced too, and so is a fault that is just being cleared.
    on_closed_poles = logic.open != 0 and logic.open | sensed.heavy == PHASES
    unbalanced = sensed.verdicts & flags.FLAG_UNBALANCED != 0 or by_voltage
    counts = unbalanced and not on_closed_poles and not logic.clearing
    logic.unbalance_count = count_up(logic.unbalance_count, counts, settings.unbalance_time)
    earthed = sensed.signals & signals.STATUS_EARTH
    return logic.unbalance_count >= (settings.earth_unbalance_time if earthed else settings.unbalance_time)


@inline
def _watch_step(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A start from a healthy state, or closing a pole, releases the zones for a while."""
    healthy = logic.healthy_timer != 0 and not logic.swing_timer
    if now.start and not healthy:
        # This may be a fault's clearing, which leaves a swing behind, so the zones must be released anew.
        # Only a delayed zone that is timing a fault from a calm state is not: that fault may have spread.
        logic.clearing = logic.faulted_zones != 0 or logic.unbalance_count >= settings.earth_unbalance_time
        logic.faulted_zones &= settings.delayed_zones if logic.fault_age else 0
    if logic.since_start >= settings.clearing_time:
        logic.clearing = False
    if (now.start and healthy) or logic.closing_timer:
        logic.release_count = 1
        logic.subsided = logic.closing_timer != 0
    elif logic.release_count:
        running = logic.release_count < settings.release_time
        logic.release_count = count_up(logic.release_count, running, settings.release_time)
        # No swing takes the voltage this fast, but a long line rings, and an inverter is slow to settle.
        voltage_gone = sensed.verdicts & (flags.FLAG_COLLAPSED | flags.FLAG_CENTRE)
        if sensed.change < logic.peak_change >> 1 or voltage_gone:
            logic.subsided = 1


@inline
def _review_step(logic: Logic, unbalanced: bool) -> None:
    """A fault's change of current subsides after a cycle. One that does not is a swing setting in."""
    if not logic.subsided and not unbalanced:
        logic.release_count = logic.fault_age = logic.faulted_zones = 0
    elif logic.earlier_loops or unbalanced:
        # The step was the clearing of a fault, which is what sets off a swing. Or unbalance has taken over,
        # which also knows the side.
        logic.release_count = 0


@inline
def _watch_centre(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> bool:
    """Whether the impedance has stayed at the electrical centre for longer than a swing would."""
    # It is measured on phase A, which must carry current, and stands for all three only if they are alike.
    balanced = sensed.verdicts & (flags.FLAG_CENTRE | flags.FLAG_UNBALANCED) == flags.FLAG_CENTRE
    if balanced and sensed.carrying & 1 and now.picked:
        logic.centre_count = count_up(logic.centre_count, True, settings.swing_delay)
    elif logic.centre_count:  # no reset: the far source's share of an arc's voltage beats with the slip
        logic.centre_count -= 1
    passed = logic.centre_count >= settings.passing_time and is_young(settings, logic)
    return logic.centre_count == settings.swing_delay or passed


@inline
def _released_zones(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> int:
    """The zones in which a loop is now known to be a fault."""
    _watch_step(settings, sensed, logic, now)
    unbalanced = _watch_unbalance(settings, sensed, logic)
    if logic.release_count == settings.subside_time:
        _review_step(logic, unbalanced)
    if _watch_centre(settings, sensed, logic, now) or logic.release_count:
        return settings.zones
    if not unbalanced:
        return 0
    ahead = 0 if sensed.signals & signals.STATUS_REVERSE else settings.forward_zones
    return ahead | (0 if sensed.signals & signals.STATUS_FORWARD else ~settings.forward_zones)


@inline
def block_swing(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    released = _released_zones(settings, sensed, logic, now)
    entered = whole_zones(now.picked)  # a fault that evolves moves to other loops
    logic.faulted_zones |= entered & released
    logic.entered_zones |= entered
    in_use = logic.faulted_zones | logic.entered_zones
    logic.entered_count = count_up(logic.entered_count, in_use, settings.empty_time)
    if logic.entered_count == settings.empty_time:  # a zone stays released until it is empty that long
        logic.faulted_zones &= logic.entered_zones
        logic.entered_zones = logic.entered_count = 0
    swinging = now.picked & ~logic.faulted_zones
    now.picked &= ~(swinging & settings.swing_zones)
    unexplained = swinging != 0 and not logic.faulted_zones
    logic.swing_timer = count_down(logic.swing_timer, unexplained, settings.swing_time)
    if logic.swing_timer:
        now.status |= signals.STATUS_SWING
