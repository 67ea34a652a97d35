"""The order in which the rules of the logic see a sample, and the equation of the pickup."""

from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.header import Function, Option
from firmware.definition.state import Functions, Gates, Logic, Sample, Sensed
from firmware.model.direction import find_side, seal
from firmware.model.disturbance import detect_disturbance, watch_distortion
from firmware.model.earth_fault import time_earth_fault
from firmware.model.elements import time_overcurrent, time_zones
from firmware.model.fast import sum_fast
from firmware.model.fuse import watch_fuses
from firmware.model.hold import hold_transients
from firmware.model.poles import close_onto_fault, watch_poles
from firmware.model.reclose import reclose
from firmware.model.scheme import run_scheme
from firmware.model.selection import note_pattern, select_phases
from firmware.model.stages import Records, in_every_zone, is_ready
from firmware.model.supervision import supervise
from firmware.model.swing import block_swing
from firmware.model.trip import trip
from fixed_point.block import Words
from fixed_point.jit import inline
from fixed_point.scalar import count_up


@inline
def _observe(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    """What state is the line in?"""
    options = settings.options
    logic.ready_count = count_up(logic.ready_count, True, settings.ready_time)
    detect_disturbance(settings, sensed, logic, now)
    note_pattern(sensed, logic, now)
    find_side(settings, sensed, logic, gates, now)
    if options & Option.VOLTAGE:
        watch_poles(settings, sensed, logic, now)
    if options & Option.TRANSIENT_HOLD:
        watch_distortion(settings, sensed, logic, now)
        sum_fast(settings, sensed, logic, now)
    if options & Option.DIRECTION_HOLD:
        seal(settings, sensed, logic, now)


@inline
def _pick_up(
    settings: Config, sensed: Sensed, logic: Logic, gates: Gates, zones: Records, now: Sample
) -> None:
    """Each gate has one writer. A function that is switched off leaves its gate at 0."""
    options = settings.options
    sealed = logic.sealed if now.status & signals.STATUS_SEALED else 0
    gates.inside = sensed.inside | now.fast | sealed
    if options & Option.FUSE_FAILURE:
        watch_fuses(settings, sensed, logic, gates, now)
    supervise(settings, sensed, logic, gates, now)
    now.blocked = gates.inhibited | gates.no_current | gates.reverse | in_every_zone(gates.fuse | gates.load)
    if options & Option.CLOSE_ONTO_FAULT:
        close_onto_fault(settings, sensed, logic, gates, now)
    now.blocked |= in_every_zone(gates.open_pole)
    select_phases(settings, sensed, logic, gates, now)
    now.blocked |= gates.unselected
    if options & Option.POWER_SWING:
        block_swing(settings, sensed, logic, gates, now)
    now.blocked |= gates.swing
    hold_transients(settings, sensed, logic, gates, zones, now)
    now.pickup = gates.inside & ~now.blocked & gates.secure


@inline
def decide(
    settings: Config,
    sensed: Sensed,
    logic: Logic,
    gates: Gates,
    delays: Words,
    zones: Records,
    own: Functions,
    now: Sample,
) -> None:
    _observe(settings, sensed, logic, gates, now)
    _pick_up(settings, sensed, logic, gates, zones, now)
    if not is_ready(settings, logic):
        now.status = 0
        return

    # Which elements operate, and which poles do they trip?
    time_zones(settings, logic, gates, delays, zones, now)
    if settings.functions & Function.EARTH_FAULT:
        time_earth_fault(settings, sensed, logic, gates, own, now)
    if settings.scheme_zones:
        run_scheme(settings, sensed, logic, gates, own, now)
    if settings.options & Option.HARMONIC:
        time_overcurrent(settings, sensed, logic, now)
    if settings.functions & Function.RECLOSE:
        reclose(settings, sensed, logic, own, now)
    trip(settings, sensed, logic, now)
    now.status |= signals.STATUS_READY | sensed.signals
    now.status |= (now.binary & (signals.IN_PERMISSIVE | signals.IN_BLOCK)) << signals.STATUS_INPUT_SHIFT
