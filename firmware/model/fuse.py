"""Fuse failure: a voltage that fails while the currents stay as they were."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.state import Gates, Logic, Sample, Sensed
from firmware.model.stages import (
    ASYMMETRY,
    LOOPS,
    PHASES,
    is_new,
    is_ready,
    loops_through,
)
from fixed_point.jit import inline
from fixed_point.scalar import count_up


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
    if not logic.was_energized and sensed.lost == PHASES and sensed.carrying:
        return True
    # A dead line rings lopsidedly. An inverter feeds a fault with balanced current, but makes no V0.
    no_fault = sensed.signals & signals.STATUS_ZERO_VOLTAGE != 0 or not logic.faulted_zones
    in_use = not logic.open and (sensed.carrying != 0 or not is_ready(settings, logic))
    return sensed.signals & ASYMMETRY == signals.STATUS_NEGATIVE_VOLTAGE and no_fault and in_use


@inline
def _keep_failure(settings: Config, sensed: Sensed, logic: Logic, now: Sample, quiet: bool) -> int:
    """A failure stands. Returns the phases whose loops it blocks."""
    unbalanced = sensed.verdicts & flags.FLAG_UNBALANCED != 0
    # The current of a weak source shows a little after its voltage.
    was_fault = logic.healthy_timer != 0 and (now.start != 0 or unbalanced)
    dead = logic.failed != PHASES and sensed.lost == PHASES and not sensed.carrying
    logic.fuse = not was_fault and not dead and logic.restored_count < settings.restored_time
    logic.failed = (logic.failed | (sensed.lost if quiet else 0)) & ~sensed.healthy if logic.fuse else 0
    logic.fuse_age = count_up(logic.fuse_age, logic.fuse, settings.fuse_latch_time)
    if not logic.fuse:
        return 0
    now.status |= signals.STATUS_FUSE
    # A fault on a parallel circuit can take one voltage and leave our currents alone. So for a while the
    # loops of the other two phases still answer to unbalanced current.
    several = logic.failed & logic.failed - 1
    return (
        logic.failed if unbalanced and not several and logic.fuse_age < settings.fuse_latch_time else PHASES
    )


@inline
def watch_fuses(settings: Config, sensed: Sensed, logic: Logic, gates: Gates, now: Sample) -> None:
    unexplained = _is_unexplained(settings, sensed, logic)
    quiet = not is_new(settings, logic) and not sensed.verdicts & (flags.FLAG_UNBALANCED | flags.FLAG_MOVING)
    if sensed.healthy == PHASES or now.start:
        logic.was_energized = 1
    # What has stood since the first sample must be known by the time that the relay is ready.
    needed = settings.onset_time if logic.ready_count == settings.ready_time - 1 else settings.fuse_time
    found = quiet and (logic.fuse_count >= needed or _has_blown(settings, sensed, logic))
    logic.fuse_count = count_up(logic.fuse_count, quiet and unexplained, settings.fuse_time)
    gates.fuse = (
        loops_through(_keep_failure(settings, sensed, logic, now, quiet)) if logic.fuse or found else 0
    )
    # No earth fault makes V0 without a current to match, so that blocks even before the failure is found.
    if unexplained and sensed.signals & signals.STATUS_ZERO_VOLTAGE:
        gates.fuse = LOOPS
