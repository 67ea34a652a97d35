"""The elements that operate: zones, the permissive scheme and overcurrent."""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed, ZoneTimers
from firmware.image import Option
from firmware.model.stages import LOOP_COUNT, LOOPS, PHASES, Records
from fixed_point.block import Words
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def _time_zone(settings: Config, zone: ZoneTimers, now: Sample, picked: int) -> bool:
    """Whether a zone is sure of the loops inside it: they are firm, or have outlasted any transient.

    A transient beats against the polarizing voltage, so one more than a quarter away from rated frequency
    cannot keep a loop inside for two cycles.
    """
    firm = 0 if zone.inside_count < now.dwell else picked & now.clear
    longest_hold = settings.longest_hold
    zone.dropout_timer = settings.dropout_time  # a saturating CT makes a loop drop out for part of each cycle
    zone.inside_count = count_up(zone.inside_count, True, longest_hold)
    zone.clear_count = count_up(zone.clear_count, firm, settings.confirm)
    if zone.inside_count == longest_hold:
        now.pickup |= picked
        return True
    now.pickup |= firm
    if not firm:
        now.status |= signals.STATUS_HOLD
    return zone.clear_count == settings.confirm


@inline
def time_zones(
    settings: Config, sensed: Sensed, logic: Logic, delays: Words, zones: Records, now: Sample
) -> None:
    # The fault's own step is in the half cycle's doubt for 3/4 cycle, and longer if its arc develops slowly.
    early = settings.step_time
    stepping = now.since_start < early or (logic.start_timer != 0 and sensed.change > logic.peak_change >> 1)
    now.clear = sensed.clear_now if stepping else sensed.clear_half_cycle
    mask = LOOPS
    for number in range(len(delays)):
        zone: ZoneTimers = zones[number]
        picked = now.picked & mask
        mask <<= LOOP_COUNT
        if picked:
            sure = _time_zone(settings, zone, now, picked)
            zone.delay_count = count_up(zone.delay_count, True, delays[number])
            if sure and zone.delay_count == delays[number]:
                now.causes |= signals.TRIP_ZONE << number
                now.tripping |= picked
        elif zone.dropout_timer:
            zone.inside_count = zone.clear_count = 0
            zone.dropout_timer -= 1
            zone.delay_count = count_up(zone.delay_count, zone.dropout_timer, delays[number])


@inline
def permit(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """Permissive overreach: a fault that both ends see ahead of them is on the line."""
    behind = sensed.verdicts & verdicts.FLAG_REVERSE != 0 and not logic.open
    seen_behind = behind or now.pickup & ~settings.forward_zones != 0
    logic.reverse_count = count_up(logic.reverse_count, seen_behind, settings.reverse_time)
    # Clearing a parallel line reverses the current while the other end's signal is still on its way.
    reverse = logic.reverse_count == settings.reverse_time
    logic.reverse_timer = count_down(logic.reverse_timer, reverse, settings.reversal_time)

    ahead = 0 if logic.reverse_timer else now.pickup & settings.scheme_zones
    received = now.binary & signals.IN_PERMISSIVE != 0
    logic.permit_count = count_up(logic.permit_count, ahead != 0 and received, settings.confirm)
    if logic.permit_count == settings.confirm:
        now.causes |= signals.TRIP_SCHEME
        now.tripping |= ahead

    # An open breaker returns the signal, but only for a while, or two open ends would hold each other.
    logic.echo_count = count_up(logic.echo_count, received, settings.echo_time)
    may_echo = settings.options & Option.ECHO != 0 and logic.open == PHASES
    if ahead or (may_echo and received and logic.echo_count < settings.echo_time):
        now.status |= signals.STATUS_SEND


@inline
def time_overcurrent(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """Second harmonic in any phase that has picked up restrains all three, since inrush may spare one."""
    in_service = logic.fuse != 0 or not settings.options & Option.OVERCURRENT_ON_FUSE
    flags = sensed.verdicts if in_service else 0
    delay = max(settings.overcurrent_delay, settings.inrush_time)  # less than a cycle cannot show inrush
    unrestrained = flags & (verdicts.FLAG_OVERCURRENT | verdicts.FLAG_RESTRAINED) == verdicts.FLAG_OVERCURRENT
    logic.overcurrent_count = count_up(logic.overcurrent_count, flags & verdicts.FLAG_OVERCURRENT, delay)
    # While the current's onset is in the restraint's window, it can cancel a harmonic.
    logic.unrestrained_count = count_up(logic.unrestrained_count, unrestrained, settings.unrestrained_time)
    logic.high_set_count = count_up(logic.high_set_count, flags & verdicts.FLAG_HIGH_SET, settings.confirm)
    if flags & verdicts.FLAG_OVERCURRENT:
        now.status |= signals.STATUS_OVERCURRENT
    if logic.overcurrent_count == delay and logic.unrestrained_count == settings.unrestrained_time:
        now.causes |= signals.TRIP_OVERCURRENT
    if logic.high_set_count == settings.confirm:
        now.causes |= signals.TRIP_HIGH_SET
