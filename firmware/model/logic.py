"""The order in which the rules of the logic see a sample."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.image import Option
from firmware.model.disturbance import detect_disturbance
from firmware.model.elements import permit, time_overcurrent, time_zones
from firmware.model.fast import sum_fast
from firmware.model.hold import hold_transients, watch_distortion
from firmware.model.poles import close_onto_fault, watch_poles
from firmware.model.selection import select_phases
from firmware.model.stages import (
    PHASES,
    Records,
    in_every_zone,
    loops_within,
)
from firmware.model.supervision import hold_direction, supervise, watch_fuses
from firmware.model.swing import block_swing
from firmware.model.trip import trip
from fixed_point.block import Words
from fixed_point.jit import inline
from fixed_point.scalar import count_up


@inline
def decide(
    settings: Config, sensed: Sensed, logic: Logic, delays: Words, zones: Records, now: Sample
) -> None:
    now.picked, now.trusted = sensed.inside, settings.zones
    options = settings.options
    logic.ready_count = count_up(logic.ready_count, True, settings.ready_time)
    ready = logic.ready_count == settings.ready_time

    # What state is the line in?
    detect_disturbance(settings, sensed, logic, now)
    if options & Option.VOLTAGE:
        watch_poles(settings, sensed, logic, now)
    if options & Option.TRANSIENT_HOLD:
        watch_distortion(settings, sensed, logic, now)
        sum_fast(settings, sensed, logic, now)

    # Which of the loops inside the zones are to be believed? Each stage takes some out of now.picked.
    if options & Option.DIRECTION_HOLD:
        hold_direction(settings, sensed, logic, now)
    if options & Option.FUSE_FAILURE:
        watch_fuses(settings, sensed, logic, now)
    if not ready:
        now.picked = 0
    supervise(settings, sensed, logic, now)
    if options & Option.CLOSE_ONTO_FAULT:
        close_onto_fault(settings, sensed, logic, now)
    if options & Option.OPEN_POLE and logic.open | logic.closing:
        now.picked &= in_every_zone(loops_within(~(logic.open | logic.closing) & PHASES))
    select_phases(settings, sensed, logic, now)
    if options & Option.TRANSIENT_HOLD:
        hold_transients(settings, sensed, logic, zones, now)
    if options & Option.POWER_SWING:
        block_swing(settings, sensed, logic, now)
    if not ready:
        now.status = 0
        return

    # Which elements operate, and which poles do they trip?
    time_zones(settings, delays, zones, now)
    if settings.scheme_zones:
        permit(settings, sensed, logic, now)
    if options & Option.HARMONIC:
        time_overcurrent(settings, sensed, logic, now)
    trip(settings, sensed, logic, now)
    now.status |= signals.STATUS_READY | sensed.signals
    now.status |= (now.binary & (signals.IN_PERMISSIVE | signals.IN_BLOCK)) << signals.STATUS_INPUT_SHIFT
