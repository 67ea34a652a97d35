"""When a comparator is not to be believed: no voltage, a blown fuse, no current, load."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import (
    DIRECTED,
    EARTH_LOOPS,
    PHASE_LOOPS,
    PHASES,
    in_every_zone,
    loops_within,
    sides_of,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_up

FUSE_SOME = 1
FUSE_ALL = 2  # all three, with current flowing: only the voltage's return ends it
# Any sequence that load does not have. Behind an inverter a fault may show only in the voltage.
ASYMMETRY = signals.STATUS_NEGATIVE_CURRENT | signals.STATUS_EARTH | signals.STATUS_NEGATIVE_VOLTAGE


@inline
def _check_side(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """The memory turns at rated frequency, and far from that it soon points the other way.

    So a side that was empty while the memory was good stays blocked. A wrong frequency shows as a lasting
    change of current.
    """
    if sensed.lost != PHASES or logic.since_start <= settings.side_check_time:
        logic.wrong_side = 0
    elif logic.since_start <= settings.drift_time:
        logic.wrong_side |= ~sides_of(settings, now.picked)
    if logic.collapse_count and sensed.change > sensed.largest >> 2:
        now.picked &= ~logic.wrong_side


@inline
def hold_direction(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """When all three voltages have collapsed, keep what the comparators said while the memory was good.

    The verdict is taken after a CVT's transient has passed. It stands until the voltage returns or the
    current stops.
    """
    collapsed = sensed.verdicts & flags.FLAG_COLLAPSED != 0 and sensed.carrying != 0
    logic.collapse_count = count_up(logic.collapse_count, collapsed, settings.memory_time)
    _check_side(settings, sensed, logic, now)
    if logic.collapse_count <= settings.memory_settle_time:
        logic.sealed = now.picked
    elif logic.collapse_count < settings.memory_time:
        logic.sealed &= now.picked
        now.picked &= sides_of(settings, logic.sealed)
    else:
        now.picked = logic.sealed | now.picked & sides_of(settings, logic.sealed)
        now.status |= signals.STATUS_SEALED


@inline
def _has_blown(settings: Config, sensed: Sensed, logic: Logic) -> bool:
    """A voltage goes from healthy to lost faster than any swing moves it, on a pole that is closed."""
    # A phase that alone carries no current has been opened, and so have three that lose everything.
    in_use = sensed.carrying if sensed.carrying else PHASES if sensed.healthy else 0
    abrupt = settings.healthy_time - logic.healthy_timer < settings.abrupt_time
    return sensed.lost & in_use & ~(logic.open | logic.closing) != 0 and abrupt


@inline
def _is_unexplained(settings: Config, sensed: Sensed, logic: Logic) -> bool:
    """The voltages are unbalanced or absent, and nothing in the currents explains that."""
    if logic.closing:
        return False
    if not logic.was_energized and sensed.lost == PHASES and sensed.carrying:
        return True
    # A dead line rings lopsidedly, and an inverter feeds a fault with balanced current.
    in_service = sensed.carrying != 0 or logic.ready_count < settings.ready_time
    lopsided = sensed.signals & ASYMMETRY == signals.STATUS_NEGATIVE_VOLTAGE
    return lopsided and not logic.open and not logic.faulted_zones and in_service


@inline
def watch_fuses(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A voltage that fails while the currents stay as they were is a blown fuse."""
    if sensed.healthy == PHASES or now.start:
        logic.was_energized = 1
    # The current of a weak source shows a little after its voltage. And a fault on a parallel circuit can
    # take a voltage and leave our currents alone, so a failure yields to unbalanced current until it latches.
    logic.fuse_age = count_up(logic.fuse_age, logic.fuse, settings.fuse_latch_time)
    unbalanced = sensed.verdicts & flags.FLAG_UNBALANCED
    unlatched = logic.fuse == FUSE_SOME and logic.fuse_age < settings.fuse_latch_time
    if (logic.healthy_timer and now.start | unbalanced) or (unlatched and unbalanced):
        logic.fuse = 0

    changing = sensed.verdicts & (flags.FLAG_UNBALANCED | flags.FLAG_MOVING)
    quiet = logic.since_start == settings.start_time and not changing
    getting_ready = logic.ready_count == settings.ready_time - 1
    needed = settings.first_fuse_time if getting_ready else settings.fuse_time
    if quiet and not logic.fuse and (logic.fuse_count >= needed or _has_blown(settings, sensed, logic)):
        logic.fuse = FUSE_SOME
    unexplained = quiet and _is_unexplained(settings, sensed, logic)
    logic.fuse_count = count_up(logic.fuse_count, unexplained, settings.fuse_time)
    if logic.fuse == FUSE_SOME and sensed.lost == PHASES:  # with no current, the line is simply dead
        logic.fuse = FUSE_ALL if sensed.carrying else 0
    if logic.restored_count == settings.restored_time:
        logic.fuse = 0
    if logic.fuse:
        now.picked = 0
        now.status |= signals.STATUS_FUSE


@inline
def supervise(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A loop needs current in its phases, and between them or in the earth."""
    kinds = 0 if sensed.verdicts & flags.FLAG_EARTH_ONLY else PHASE_LOOPS
    if sensed.signals & signals.STATUS_EARTH:
        kinds |= EARTH_LOOPS
    now.picked &= in_every_zone(loops_within(sensed.measurable) & kinds)
    if not sensed.signals & DIRECTED:
        now.picked &= ~settings.negative_loops
    if sensed.signals & signals.STATUS_INRUSH:
        now.picked &= ~settings.inrush_zones
    if now.binary & signals.IN_BLOCK:
        now.picked = 0
    if now.picked and sensed.verdicts & flags.FLAG_LOAD and not sensed.signals & ASYMMETRY:
        now.picked = 0
        now.status |= signals.STATUS_LOAD
