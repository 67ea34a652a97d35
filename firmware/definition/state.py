"""What the relay knows and remembers. All of it but `Sample` is probed, in this order, and starts at 0.

A field's type gives its width in C. A `_count` counts samples up to a limit, and a `_timer` down to 0.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Phases = Annotated[int, "uint8_t"]  # A, B and C from the lowest bit
Loops = Annotated[int, "uint8_t"]  # AG, BG, CG, AB, BC and CA
Small = Annotated[int, "uint8_t"]  # true or false, or one of a few kinds
Cycles = Annotated[int, "sr_cycles_t"]  # samples, up to one of the Durations
Delay = Annotated[int, "uint16_t"]  # samples, up to a setting
Word = Annotated[int, "int32_t"]  # a meter's level, flags, or six loops for each zone
EachLoop = Annotated[NDArray[np.int32], "int16_t", 6]


class Sensed:
    """What the signal path tells the logic about one sample."""

    signals: Word
    """The meters' verdicts that are bits of the status word."""
    verdicts: Word
    """Their other verdicts, as flags."""
    carrying: Phases
    """The phases that carry current."""
    measurable: Phases
    """Those whose current is more than what an interruption leaves in the meter."""
    heavy: Phases
    """Those that carry over half as much as the largest."""
    healthy: Phases
    """The phases whose voltage is healthy. Without the voltage meters, all are."""
    lost: Phases
    """The phases whose voltage is lost."""
    pattern: Loops
    """The loops that the change of current names."""
    change: Word
    """The greatest change of a phase-phase current over half a cycle."""
    largest: Word
    """The largest phase current."""
    voltage_fall: Word
    """How far the lowest voltage is under rated."""
    inside: Word
    """The loops inside each zone."""
    deep: Word
    """Those whose margin is more than a CVT's transient can make of the voltage's fall."""
    strong: Word
    """Those whose margin is more than an eighth of rated voltage's."""
    settled: Word
    """Those whose margin moved by under 1/8 of the rated peak with this sample."""
    steady: Word
    """Those whose margin moved by under about 1/16 of itself (at 24 samples a cycle)."""
    fast_terms: EachLoop
    """What this sample added to the margins of the zone that has the fast element."""


class Logic:
    """The memory of the logic."""

    ready_count: Cycles
    """Samples since the first one."""

    average_change: Word
    """The recent average of the change of current."""
    disturbed: Small
    """The change is well above that average."""
    healthy_timer: Cycles
    """Runs from when every closed pole had a healthy voltage."""
    since_start: Cycles
    """Samples since the last disturbance started."""
    fault_age: Cycles
    """The number of this sample in a fault that struck a calm system, from 1. It is 0 in any other state."""
    prefault_current: Word
    """The largest phase current as that fault struck."""
    peak_change: Word
    """The greatest change since the start."""
    pattern: Loops
    """The faulted loops, as they looked at that peak."""
    earlier_loops: Loops
    """The loops of an earlier fault that is still there."""
    selected: Loops
    """The loops that the changes of current have named, or 0."""
    added_loops: Word
    """The loops that the voltages have added to those, in each zone."""
    admission_timer: Cycles
    """Runs from a start or a great change of current. Meanwhile the voltages may add loops."""

    distortion_timer: Cycles
    """Runs from a distorted current."""
    settled_loops: Word
    """The loops whose margin has been settled ever since the fault's step left the sums."""
    fast_sums: EachLoop
    """The fast element's sums."""

    restored_count: Cycles
    """Samples of healthy and balanced voltages."""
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

    was_energized: Small
    """A healthy voltage or a disturbance has been seen since the first sample."""
    fuse: Small
    """0, or which kind of fuse failure stands."""
    fuse_age: Cycles
    """Samples for which it has stood."""
    fuse_count: Cycles
    """Samples of a voltage that the currents do not explain."""

    collapse_count: Cycles
    """Samples since all three voltages collapsed."""
    wrong_side: Word
    """The zones of a side that was empty before a wrong frequency could have turned the memory."""
    sealed: Word
    """The loops that were inside while the voltage memory lasted."""

    release_count: Cycles
    """The number of this sample in the time after a step, when what enters a zone is no swing. Else 0."""
    subsided: Small
    """The change of current has died down, as it does after a fault."""
    clearing: Small
    """The last start, which is recent, came during a fault and may be its clearing."""
    unbalance_count: Cycles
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

    dwell_count: Cycles
    """Samples in a row with a loop inside."""
    steady_count: Cycles
    """Samples in a row with a steady loop inside."""
    watched: Loops
    """The one loop whose comings and goings are timed."""
    inside_count: Cycles
    """Samples in a row with that loop inside."""
    outside_count: Cycles
    """The samples for which it was outside before that."""
    pickup_count: Cycles
    """Samples in a row with a loop picked up."""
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
    picked: Word
    """The loops inside each zone that nothing has blocked so far."""
    fast: Word
    """The loops that the fast element finds inside its zone."""
    trusted: Word
    """The loops that the transient hold lets pick up."""
    pickup: Word
    """The pickup word."""
    status: Word
    """The status word."""
    causes: Word
    """The trip bits of the elements that operate."""
    tripping: Word
    """The loops that they operate on."""
