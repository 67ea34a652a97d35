"""What the relay knows and remembers. All of it but `Sample` is probed, in this order, and starts at 0.

A field's type gives its width in C. A `_count` counts samples up to a limit, and a `_timer` down to 0.
"""

from typing import Annotated

Phases = Annotated[int, "uint8_t"]  # A, B and C from the lowest bit
Loops = Annotated[int, "uint8_t"]  # AG, BG, CG, AB, BC and CA
Small = Annotated[int, "uint8_t"]  # true or false, or one of a few kinds
Cycles = Annotated[int, "sr_cycles_t"]  # samples, up to one of the Durations
Delay = Annotated[int, "uint16_t"]  # samples, up to a setting
Word = Annotated[int, "int32_t"]  # a meter's level, flags, or six loops for each zone


class Sensed:
    """What the signal path tells the logic about one sample."""

    verdicts: Word
    """The meters' verdicts."""
    change: Word
    """The greatest change of a phase-phase current over half a cycle."""
    distorted: Small
    """A phase current is far from a sine."""
    inside: Word
    """The loops inside each zone."""
    clear_now: Word
    """Those that are inside by more than this sample's transient."""
    clear_half_cycle: Word
    """Those that are inside by more than the last half cycle's transient."""


class Logic:
    """The memory of the logic."""

    ready_count: Cycles
    """Samples since the first one."""

    average_change: Word
    """The recent average of the change of current."""
    disturbed: Small
    """The change is well above that average."""
    start_timer: Cycles
    """Runs from the start of a disturbance."""
    peak_change: Word
    """The greatest change since the start."""
    pattern: Loops
    """The faulted loops, as they looked at that peak."""
    earlier_loops: Loops
    """The loops of an earlier fault that is still there."""
    selected: Loops
    """The faulted loops, or 0 if they are unknown."""
    distortion_timer: Cycles
    """Runs from a distorted current."""

    looks_open: Phases
    """The poles that look open."""
    open_count: Cycles
    """Samples for which those have been the same."""
    open: Phases
    """The poles that are open."""
    closing: Phases
    """The poles that have just closed."""
    closing_timer: Cycles
    """Runs from the closing of a pole."""
    healthy_timer: Cycles
    """Runs from when every closed pole had a healthy voltage."""

    was_energized: Small
    """A healthy voltage or a disturbance has been seen since the first sample."""
    fuse: Small
    """0, or which kind of fuse failure stands."""
    fuse_count: Cycles
    """Samples of a voltage that the currents do not explain."""
    restored_count: Cycles
    """Samples of healthy and balanced voltages."""

    collapse_count: Cycles
    """Samples since all three voltages collapsed."""
    sealed: Word
    """The loops that were inside while the voltage memory lasted."""

    release_timer: Cycles
    """While it runs, what enters a zone is a fault and no swing."""
    subsided: Small
    """The change of current has died down, as it does after a fault."""
    fault_in_swing: Small
    """The present fault struck a system that was not healthy."""
    unbalance_count: Word
    """Samples of unbalanced current."""
    centre_count: Delay
    """Samples at the electrical centre, less those away from it."""
    faulted_zones: Word
    """The zones that are known to be entered because of a fault."""
    entered_zones: Word
    """The zones that were entered since `entered_count` began."""
    entered_count: Cycles
    """Samples since the faulted zones were last checked for being empty."""
    swing_timer: Cycles
    """Runs from a loop inside a zone with no sign of a fault."""

    dead_count: Delay
    """Samples with a pole open."""
    energized_timer: Cycles
    """Runs from closing onto a dead line."""
    closing_fault_count: Cycles
    """Samples of a fault since then."""

    reverse_count: Cycles
    """Samples of a fault behind the relay."""
    reverse_timer: Cycles
    """Runs from such a fault."""
    permit_count: Cycles
    """Samples with the scheme's zone picked up and its signal received."""
    echo_count: Cycles
    """Samples with that signal received."""

    overcurrent_count: Delay
    """Samples over the restrained stage's pickup."""
    unrestrained_count: Cycles
    """Those of them in a row without second harmonic."""
    high_set_count: Cycles
    """Samples over the unrestrained stage's pickup."""

    trip: Word
    """The sealed-in trip word."""
    trip_timer: Cycles
    """Runs from the last cause of a trip."""
    tripped: Phases
    """The poles that were tripped within the reclaim time."""
    reclaim_timer: Delay
    """Runs from the end of a trip."""


class ZoneTimers:
    """The timers of one zone."""

    inside_count: Cycles
    """Samples in a row with a loop inside."""
    clear_count: Cycles
    """Samples in a row with a loop that no transient could explain."""
    dropout_timer: Cycles
    """Keeps the delay running through a short dropout."""
    delay_count: Delay
    """Samples of the zone's delay that have run."""


class Sample:
    """What the stages of the logic build up during one sample."""

    binary: Word
    """The binary inputs."""
    start: Word
    """A disturbance begins with this sample."""
    since_start: Word
    """Samples since the last disturbance began, up to `start_time`."""
    picked: Word
    """The loops inside each zone that nothing has blocked so far."""
    clear: Word
    """The loops whose margin no transient could explain."""
    dwell: Word
    """The samples for which a loop must have been inside before it picks up."""
    pickup: Word
    """The pickup word."""
    status: Word
    """The status word."""
    causes: Word
    """The trip bits of the elements that operate."""
    tripping: Word
    """The loops that they operate on."""
