"""When a comparator is not to be believed: no voltage, a blown fuse, a saturated CT, no current, load."""

from firmware.definition import flags as verdicts
from firmware.definition import signals
from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sample, Sensed
from firmware.model.stages import LOOPS, PHASE_LOOPS, PHASES, in_every_zone, loops_within
from fixed_point.jit import inline
from fixed_point.scalar import count_down, count_up

FUSE_SOME = 1
FUSE_ALL = 2  # all three, with current flowing: only the voltage's return ends it
ASYMMETRY = verdicts.FLAG_NEGATIVE_CURRENT | verdicts.FLAG_EARTH


@inline
def hold_direction(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """When all three voltages have collapsed, keep what the comparators said while the memory was good.

    The verdict is taken after a CVT's transient has passed, and before 2 Hz of error have turned the memory
    by a right angle. It stands until the voltage returns or the current stops.
    """
    flags = sensed.verdicts
    expiry = settings.memory_time
    collapsed = flags & verdicts.FLAG_COLLAPSED != 0 and flags & PHASES != 0
    logic.collapse_count = count_up(logic.collapse_count, collapsed, expiry)
    if logic.collapse_count <= settings.memory_settle_time:
        logic.sealed = now.picked
    elif logic.collapse_count < expiry:
        logic.sealed &= now.picked
    else:
        forward = settings.forward_zones
        believed = (forward if logic.sealed & forward else 0) | (~forward if logic.sealed & ~forward else 0)
        now.picked = logic.sealed | now.picked & believed
        now.status |= signals.STATUS_SEALED


@inline
def watch_fuses(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A voltage that fails while the currents stay as they were is a blown fuse."""
    flags = sensed.verdicts
    lost = flags >> verdicts.FLAG_LOST_SHIFT & PHASES
    healthy = flags >> verdicts.FLAG_HEALTHY_SHIFT & PHASES
    if healthy == PHASES or now.start:
        logic.was_energized = 1
    # The current of a weak source shows a little after its voltage.
    if logic.healthy_timer and (now.start or flags & verdicts.FLAG_UNBALANCED):
        logic.fuse = 0

    standing = False
    if not logic.start_timer and not flags & (verdicts.FLAG_UNBALANCED | verdicts.FLAG_MOVING):
        # A phase that alone carries no current has been opened, and so have three that lose everything.
        in_use = flags if flags & PHASES else PHASES if healthy else 0
        closed = in_use & ~(logic.open | logic.closing)
        # From healthy to lost within half a cycle: a 7 Hz swing needs nearly a whole one.
        abrupt = lost & closed != 0 and logic.healthy_timer > settings.healthy_time - settings.abrupt_time
        lopsided = flags & (verdicts.FLAG_NEGATIVE_VOLTAGE | ASYMMETRY) == verdicts.FLAG_NEGATIVE_VOLTAGE
        absent = not logic.was_energized and lost == PHASES and flags & PHASES != 0
        standing = not logic.closing and (absent or (lopsided and not logic.open))
        # A line that is switched off rings lopsidedly for some cycles. A failure that was there from the
        # start must be known by the time the relay is ready.
        getting_ready = logic.ready_count == settings.ready_time - 1
        needed = settings.first_fuse_time if getting_ready else settings.fuse_time
        if not logic.fuse and (abrupt or logic.fuse_count >= needed):
            logic.fuse = FUSE_SOME
    logic.fuse_count = count_up(logic.fuse_count, standing, settings.fuse_time)
    if logic.fuse == FUSE_SOME and lost == PHASES:  # with no current either, the line is simply dead
        logic.fuse = FUSE_ALL if flags & PHASES else 0

    restored = healthy == PHASES and not flags & verdicts.FLAG_NEGATIVE_VOLTAGE
    logic.restored_count = count_up(logic.restored_count, restored, settings.restored_time)
    if logic.restored_count == settings.restored_time:
        logic.fuse = 0
    if logic.fuse:
        now.picked = 0
        now.status |= signals.STATUS_FUSE


@inline
def watch_distortion(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    """A CT that has saturated does so again a cycle later. A new fault's own step does not count."""
    step_passed = settings.notch_time  # the notch's 1/3 cycle, and a little
    if now.since_start <= step_passed and not logic.earlier_loops:
        logic.distortion_timer = 0
        return
    logic.distortion_timer = count_down(logic.distortion_timer, sensed.distorted, settings.distortion_time)
    if logic.distortion_timer:  # the current's collapse stays in a comparator's sum for half a cycle
        now.status |= signals.STATUS_DISTORTED
        now.dwell = settings.saturation_dwell
    elif now.since_start > settings.late_time:
        # A fault is in its zone long before this. What enters now may be pushed by a CT that has only begun
        # to saturate, and that shows within a quarter cycle.
        now.dwell = settings.late_dwell


@inline
def supervise(settings: Config, sensed: Sensed, logic: Logic, now: Sample) -> None:
    flags = sensed.verdicts
    loops = loops_within(flags & PHASES) & (LOOPS if flags & verdicts.FLAG_EARTH else PHASE_LOOPS)
    now.picked &= in_every_zone(loops)
    if flags & verdicts.FLAG_INRUSH:
        now.picked &= ~settings.inrush_zones
    if now.binary & signals.IN_BLOCK:
        now.picked = 0
    if now.picked and flags & (verdicts.FLAG_LOAD | ASYMMETRY) == verdicts.FLAG_LOAD:
        now.picked = 0
        now.status |= signals.STATUS_LOAD
