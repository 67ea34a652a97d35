"""The elements that operate: zones and overcurrent."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Gates, Logic, Sample, Sensed, ZoneTimers
from firmware.image import Option
from firmware.model.stages import LOOP_COUNT, LOOPS, Records
from fixed_point.block import Words
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def time_zones(
    settings: Config, logic: Logic, gates: Gates, delays: Words, zones: Records, now: Sample
) -> None:
    """A zone's delay runs while a loop is inside, held or not.

    It operates once that has run and a loop has picked up for a few samples in a row, so that no single
    sample trips.
    """
    unblocked, logic.timing_zones = gates.inside & ~now.blocked, 0
    position = -LOOP_COUNT
    for number in range(len(zones)):
        zone: ZoneTimers = zones[number]
        position += LOOP_COUNT
        inside, pickup = unblocked & LOOPS << position, now.pickup & LOOPS << position
        if not inside and not zone.dropout_timer:
            continue
        zone.dropout_timer = count_down(zone.dropout_timer, inside, settings.dropout_time)
        zone.delay_count = count_up(zone.delay_count, zone.dropout_timer, delays[number])
        zone.pickup_count = count_up(zone.pickup_count, pickup, settings.confirm)
        logic.timing_zones |= LOOPS << position if zone.dropout_timer else 0
        if inside and not pickup:
            now.status |= signals.STATUS_HOLD
        if zone.pickup_count == settings.confirm and zone.delay_count == delays[number]:
            now.causes |= signals.TRIP_ZONE << number
            now.tripping |= pickup
    logic.operated = now.tripping


@inline
def time_overcurrent(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """Second harmonic in any phase that has picked up restrains all three, since inrush may spare one."""
    in_service = logic.fuse != 0 or not settings.options & Option.OVERCURRENT_ON_FUSE
    verdicts = sensed.verdicts if in_service else 0
    delay = max(settings.overcurrent_delay, settings.inrush_time)  # less than a cycle cannot show inrush
    unrestrained = verdicts & (flags.FLAG_OVERCURRENT | flags.FLAG_RESTRAINED) == flags.FLAG_OVERCURRENT
    logic.overcurrent_count = count_up(logic.overcurrent_count, verdicts & flags.FLAG_OVERCURRENT, delay)
    # While the current's onset is in the restraint's window, it can cancel a harmonic.
    logic.unrestrained_count = count_up(logic.unrestrained_count, unrestrained, settings.unrestrained_time)
    logic.high_set_count = count_up(logic.high_set_count, verdicts & flags.FLAG_HIGH_SET, settings.confirm)
    if verdicts & flags.FLAG_OVERCURRENT:
        now.status |= signals.STATUS_OVERCURRENT
    if logic.overcurrent_count == delay and logic.unrestrained_count == settings.unrestrained_time:
        now.causes |= signals.TRIP_OVERCURRENT
    if logic.high_set_count == settings.confirm:
        now.causes |= signals.TRIP_HIGH_SET
