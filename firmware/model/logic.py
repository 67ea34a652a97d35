"""The order in which the rules of the logic see a sample."""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.image import Option
from firmware.model.elements import permit, time_overcurrent, time_zones
from firmware.model.poles import close_onto_fault, watch_poles
from firmware.model.selection import detect_disturbance, select_phases
from firmware.model.stages import (
    PHASES,
    Records,
    in_every_zone,
    loops_within,
)
from firmware.model.supervision import hold_direction, supervise, watch_distortion, watch_fuses
from firmware.model.swing import block_swing
from firmware.model.trip import trip
from fixed_point.block import Words
from fixed_point.jit import inline
from fixed_point.scalar import count_up


@inline
def decide(
    settings: Config, sensed: Sensed, logic: Logic, delays: Words, zones: Records, now: Sample
) -> None:
    now.picked = sensed.inside
    options = settings.options
    ready = settings.ready_time
    logic.ready_count = count_up(logic.ready_count, True, ready)

    detect_disturbance(settings, sensed, logic, now)
    if options & Option.VOLTAGE:
        watch_poles(settings, sensed, logic, now)
    if options & Option.DIRECTION_HOLD:
        hold_direction(settings, sensed, logic, now)
    if options & Option.FUSE_FAILURE:
        watch_fuses(settings, sensed, logic, now)
    if options & Option.TRANSIENT_HOLD:
        watch_distortion(settings, sensed, logic, now)
    if logic.ready_count < ready:
        now.picked = 0
    supervise(settings, sensed, logic, now)
    if options & Option.CLOSE_ONTO_FAULT:
        close_onto_fault(settings, sensed, logic, now)
    if options & Option.OPEN_POLE:
        now.picked &= in_every_zone(loops_within(~(logic.open | logic.closing) & PHASES))
    select_phases(settings, sensed, logic, now)
    if options & Option.POWER_SWING:
        block_swing(settings, sensed, logic, now)
    if logic.ready_count < ready:
        now.status = 0
        return
    time_zones(settings, sensed, logic, delays, zones, now)
    if settings.scheme_zones:
        permit(settings, sensed, logic, now)
    if options & Option.HARMONIC:
        time_overcurrent(settings, sensed, logic, now)
    trip(settings, sensed, logic, now)
    now.status |= signals.STATUS_READY | sensed.verdicts & verdicts.FLAG_STATUS
    now.status |= (now.binary & (signals.IN_PERMISSIVE | signals.IN_BLOCK)) << signals.STATUS_INPUT_SHIFT
