"""The directional earth-fault stage (67N), for a fault of too much resistance for any zone."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Functions, Gates, Logic, Sample, Sensed
from firmware.model.stages import LOOPS
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up


@inline
def time_earth_fault(
    settings: Config, sensed: Sensed, logic: Logic, gates: Gates, own: Functions, now: Sample
) -> None:
    verdicts, needed = sensed.verdicts, settings.earth_fault_time
    in_service = not logic.open | logic.closing | gates.fuse | now.binary & signals.IN_BLOCK
    # In a fault of three phases, earth current is the CTs' error.
    ahead = verdicts & flags.FLAG_EARTH_AHEAD != 0 and sensed.healthy != 0 and in_service
    steady = verdicts & flags.FLAG_EARTH_STEADY != 0 and not logic.distortion_timer
    open_phase, open_ct = verdicts & flags.FLAG_OPEN_PHASE != 0, verdicts & flags.FLAG_OPEN_CT != 0
    own.earth_ahead_count = count_up(own.earth_ahead_count, ahead and steady, needed)
    own.earth_pickup_count = count_up(own.earth_pickup_count, ahead and steady and not open_phase, needed)
    pickup = own.earth_pickup_count == needed

    # As in a zone, the delay runs while the pickup is still held back, and through a short dropout. A fault
    # that just cancels the load looks like an open pole, so it must outlast any dead time.
    delay, longest = settings.earth_fault_delay, max(settings.earth_fault_delay, settings.reclaim)
    own.earth_dropout_timer = count_down(
        own.earth_dropout_timer, ahead and not open_ct, settings.dropout_time
    )
    own.earth_delay_count = count_up(own.earth_delay_count, own.earth_dropout_timer, longest)
    outlasted = own.earth_ahead_count == needed and own.earth_delay_count == longest
    own.earth_timed_out = outlasted or (pickup and own.earth_delay_count >= delay)
    if pickup:
        now.status |= signals.STATUS_EARTH_FAULT
    if own.earth_timed_out:
        now.causes |= signals.TRIP_EARTH_FAULT
        now.tripping |= LOOPS
