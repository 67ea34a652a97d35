"""Power-swing blocking: a loop inside a zone is blocked until something shows that a fault put it there.

It needs no blinders and no study of the system. Three things show a fault: a step from a healthy state,
unbalance, and an impedance that stays at the electrical centre.
"""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import whole_zones
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up

AT_CENTRE = verdicts.FLAG_CENTRE | 1  # it is measured on phase A, which must carry current


@inline
def _watch_strain(settings: Config, logic: Logic, healthy: bool) -> None:
    """If a fault struck during a swing, the next step may be its clearing, which leaves the swing behind.

    The zones must then be accepted anew. The poles clear and the meters settle within a cycle.
    """
    cycle = settings.unbalance_time
    if healthy or not (logic.faulted_zones or logic.unbalance_count == cycle):
        logic.fault_in_swing = not healthy
    elif logic.fault_in_swing:
        logic.faulted_zones, logic.unbalance_count = 0, -cycle


@inline
def _watch_opening(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A disturbance from a healthy state, or closing a pole, opens the zones for three cycles.

    A fault's change of current has left the window after a cycle. One that has not is a swing setting in,
    unless the voltage is gone already: no swing is that fast, but a long line rings behind a bolted fault.
    """
    length = settings.release_time
    healthy = logic.healthy_timer != 0 and not logic.swing_timer
    opens = (now.start != 0 and healthy) or logic.closing_timer != 0
    if now.start:
        _watch_strain(settings, logic, healthy)
    logic.release_timer = count_down(logic.release_timer, opens, length)
    if opens:
        logic.subsided = logic.closing_timer != 0
    elif sensed.change < logic.peak_change >> 1 or sensed.verdicts & verdicts.FLAG_COLLAPSED:
        logic.subsided = 1
    elapsed = length - logic.release_timer
    if elapsed == settings.subside_time:
        if not logic.subsided:
            logic.release_timer = logic.faulted_zones = 0
        elif logic.earlier_loops or logic.unbalance_count == settings.unbalance_time:
            # The step was the clearing of a fault, which is what sets off a swing. Or unbalance has taken
            # over, which also knows the side.
            logic.release_timer = 0


@inline
def _faulted_zones(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> int:
    flags = sensed.verdicts
    # A balanced step shows in the negative-sequence filter for under a cycle, but never as earth current.
    cycle = settings.unbalance_time
    pace = 3 if flags & verdicts.FLAG_EARTH and logic.unbalance_count >= 0 else 0
    unbalanced = flags & verdicts.FLAG_UNBALANCED != 0 and not logic.open
    logic.unbalance_count = count_up(logic.unbalance_count + pace, unbalanced, cycle)
    if flags & AT_CENTRE == AT_CENTRE and now.picked:
        logic.centre_count = count_up(logic.centre_count, True, settings.swing_delay)
    elif logic.centre_count:  # no reset: the far source's share of an arc's voltage beats with the slip
        logic.centre_count -= 1
    if logic.release_timer or logic.centre_count == settings.swing_delay:
        return settings.zones
    if logic.unbalance_count == cycle:
        ahead = 0 if flags & verdicts.FLAG_REVERSE else settings.forward_zones
        return ahead | (0 if flags & verdicts.FLAG_FORWARD else ~settings.forward_zones)
    return 0


@inline
def block_swing(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    _watch_opening(settings, sensed, logic, now)
    entered = whole_zones(now.picked)  # a fault that evolves moves to other loops of the same zone
    logic.faulted_zones |= entered & _faulted_zones(settings, sensed, logic, now)
    logic.entered_zones |= entered
    cycle = settings.empty_time
    logic.entered_count = count_up(logic.entered_count, logic.faulted_zones | logic.entered_zones, cycle)
    if logic.entered_count == cycle:  # a zone stays accepted until it is empty for a cycle
        logic.faulted_zones &= logic.entered_zones
        logic.entered_zones = logic.entered_count = 0
    swinging = now.picked & ~logic.faulted_zones
    now.picked &= ~(swinging & settings.swing_zones)
    logic.swing_timer = count_down(
        logic.swing_timer, swinging != 0 and not logic.faulted_zones, settings.swing_time
    )
    if logic.swing_timer:
        now.status |= signals.STATUS_SWING
