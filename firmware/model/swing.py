"""Power-swing blocking: a zone is blocked until something shows that there is a fault.

It needs no blinders and no study of the system. Three things show a fault: a step from a healthy state,
unbalance, and an impedance that stays at the electrical centre.
"""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    PHASE_A,
    PHASES,
    is_new,
    whole_zones,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def _is_unbalanced(sensed: Sensed, logic: Logic) -> bool:
    # No swing makes negative-sequence voltage. A blown fuse does, but with no start and no such current; and
    # so does a CVT, as it rings after a fault of three phases.
    after_a_start = logic.pattern != 0 and not logic.in_swing and sensed.healthy != 0
    confirmed = sensed.signals & signals.STATUS_NEGATIVE_CURRENT != 0 or after_a_start
    by_voltage = sensed.signals & signals.STATUS_NEGATIVE_VOLTAGE != 0 and confirmed
    # Load or a swing on the closed poles is unbalanced too.
    on_closed_poles = logic.open != 0 and logic.open | sensed.heavy == PHASES
    return (sensed.verdicts & flags.FLAG_UNBALANCED != 0 or by_voltage) and not on_closed_poles


@inline
def _watch_step(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A start from a healthy state, or closing a pole, is a step. Any other may be the fault's clearing."""
    if logic.closing_timer:
        logic.stepped = logic.subsided = 1
    elif now.start:
        logic.stepped = logic.healthy_timer != 0 and not logic.swing_timer
        logic.subsided = 0
    elif logic.stepped:
        # No swing takes the voltage this fast, but a long line rings, and an inverter is slow to settle.
        shorted = sensed.verdicts & (flags.FLAG_COLLAPSED | flags.FLAG_CENTRE) != 0 and not sensed.healthy
        if sensed.change < logic.peak_change >> 1 or shorted:
            logic.subsided = 1
        # A change that does not subside is a swing setting in, and a fault's clearing is what sets one off.
        # Lasting unbalance is the better sign, since it ends with the fault.
        lasting = (
            logic.unbalance_count == settings.unbalance_time and sensed.verdicts & flags.FLAG_UNBALANCED != 0
        )
        superseded = not logic.subsided or logic.earlier_loops != 0 or lasting
        logic.stepped = logic.age < settings.subside_time or not superseded


@inline
def block_swing(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    inside = gates.inside & ~now.blocked

    # A start during lasting unbalance may be that fault's clearing, so the unbalance must last anew.
    unbalanced = _is_unbalanced(sensed, logic)
    clearing = now.start != 0 and logic.unbalance_count == settings.unbalance_time
    logic.unbalance_count = count_up(
        logic.unbalance_count, unbalanced and not clearing, settings.unbalance_time
    )
    _watch_step(settings, sensed, logic, now)

    # The centre is measured on phase A, which stands for all three only if they are balanced. Its count is
    # not reset, because the far source's share of an arc's voltage beats with the slip.
    centred = sensed.verdicts & (flags.FLAG_CENTRE | flags.FLAG_UNBALANCED) == flags.FLAG_CENTRE
    at_centre = centred and sensed.carrying & PHASE_A != 0
    if at_centre and inside:
        logic.centre_count = count_up(logic.centre_count, True, settings.swing_delay)
    elif logic.centre_count:
        logic.centre_count -= 1

    by_step = logic.stepped != 0 and (is_new(settings, logic) or logic.closing_timer != 0)
    by_unbalance = logic.unbalance_count == settings.unbalance_time
    by_centre = logic.centre_count == settings.swing_delay
    # A zone that a fault has entered stays released while that fault stands. A delayed zone must also time it
    # through a later start, as when it spreads.
    earthed = (
        sensed.signals & signals.STATUS_EARTH != 0 and sensed.signals & signals.STATUS_NEGATIVE_VOLTAGE != 0
    )
    uncleared = logic.trip & sensed.carrying != 0
    standing = unbalanced or earthed or (at_centre and not logic.in_swing)
    kept = logic.faulted_zones & (
        -1 if logic.stepped or uncleared else settings.delayed_zones if standing else 0
    )
    released = -1 if by_step or by_unbalance or by_centre else kept
    gates.swing = settings.swing_zones & ~released

    logic.faulted_zones = logic.faulted_zones & logic.timing_zones | whole_zones(inside) & released
    logic.swing_timer = count_down(
        logic.swing_timer, inside != 0 and not logic.faulted_zones, settings.swing_time
    )
    if logic.swing_timer:
        now.status |= signals.STATUS_SWING
