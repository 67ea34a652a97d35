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
Sums = Annotated[NDArray[np.int32], "int32_t", 6]
Counters = Annotated[NDArray[np.int32], "uint8_t", 6]  # one for each loop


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
    power_step: Word
    """The phases' changes of current, each with the sign of its voltage before them. Positive is ahead."""
    inside: Word
    """The loops inside all the comparators of each zone."""
    bounded: Word
    """Those inside all but the held comparators, which set the reach."""
    strong: Word
    """The loops whose held margins are over an eighth of what rated voltage makes."""
    clear: Word
    """The loops within the reach by more than a CVT can explain, or once its transient is filtered out."""
    fast_terms: EachLoop
    """What this sample added to the held margins of the zone that has the fast element."""


class Gates:
    """The terms of the pickup: `inside` and `secure`, and none of the others. Each holds for some loops."""

    inside: Word
    """The comparators or the fast element find the loop inside, or it is sealed."""
    inhibited: Word
    """The relay is not ready, or the block input or inrush blocks the zone."""
    fuse: Loops
    """A voltage has failed."""
    no_current: Word
    """The loop has too little current to measure with."""
    load: Loops
    """The impedance is that of balanced load."""
    open_pole: Loops
    """A pole of the loop is open, or has just closed."""
    reverse: Word
    """The fault is known to lie on the zone's other side."""
    unselected: Word
    """The loop is not a faulted one."""
    swing: Word
    """Nothing shows a fault, so whatever is in the zone is a power swing."""
    secure: Word
    """No transient can explain that the loop is inside."""


class Logic:
    """The memory of the logic. Each field is written by the one file that the comment above it names."""

    # logic
    ready_count: Cycles
    """Samples since the first one."""

    # disturbance
    average_change: Word
    """The recent average of the change of current."""
    disturbed: Small
    """The change is well above that average."""
    healthy_timer: Cycles
    """Runs from when every closed pole had a healthy voltage."""
    age: Cycles
    """Samples since the last disturbance began."""
    calm: Small
    """It struck healthy voltages with no swing and no earlier fault. Its age counts from its first sign."""
    in_swing: Small
    """A swing was there before it, or has outlasted it."""
    prefault_current: Word
    """The largest phase current as the last such disturbance began."""
    distortion_timer: Cycles
    """Runs from a distorted current."""

    # direction
    had_voltage: Small
    """A voltage was healthy as the disturbance began, so its onset shows its side."""
    onset_power: Word
    """The sum of `power_step` over that onset."""
    onset_side: Small
    """The side that this sum shows, for as long as the disturbance is new: 1 ahead, 2 behind, or 0."""
    collapse_side: Small
    """That side, kept for as long as no voltage can polarize."""
    collapse_count: Cycles
    """Samples since all three voltages were lost."""
    sealed: Word
    """The loops that were inside while the voltage memory lasted."""

    # fast
    fast_sums: Sums
    """The fast element's sums."""

    # selection
    peak_change: Word
    """The greatest change since the start."""
    pattern: Loops
    """The faulted loops as they looked at that peak, or 0 if no fault is known."""
    earlier_loops: Loops
    """The loops of an earlier fault that is still there."""
    selected: Loops
    """The loops that the changes of current have named, or 0."""

    # poles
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

    # fuse
    was_energized: Small
    """A healthy voltage or a disturbance has been seen since the first sample."""
    fuse: Small
    """A fuse failure stands."""
    failed: Phases
    """The phases whose voltage it took, and has not given back."""
    fuse_age: Cycles
    """Samples for which it has stood."""
    fuse_count: Cycles
    """Samples of a voltage that the currents do not explain."""

    # swing
    stepped: Small
    """The last start was a step from a healthy state, and is still the sign of a fault."""
    subsided: Small
    """Its change of current has died down, as a fault's does."""
    unbalance_count: Cycles
    """Samples of unbalanced current."""
    centre_count: Delay
    """Samples at the electrical centre, less those away from it."""
    faulted_zones: Word
    """The zones that were entered because of a fault, and whose delay is still running."""
    swing_timer: Cycles
    """Runs from a loop inside a zone with no sign of a fault."""

    # poles
    dead_count: Delay
    """Samples with a pole open."""
    energized_timer: Cycles
    """Runs from closing onto a dead line."""
    closing_fault_count: Cycles
    """Samples of a fault since then."""

    # elements
    timing_zones: Word
    """The zones whose delay is running."""
    operated: Word
    """The loops on which a zone operates."""
    overcurrent_count: Delay
    """Samples over the restrained stage's pickup."""
    unrestrained_count: Cycles
    """Those of them in a row without second harmonic."""
    high_set_count: Cycles
    """Samples over the unrestrained stage's pickup."""

    # trip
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

    # hold
    dwelling: Loops
    """The loops that have been inside, and not blocked, ever since `dwell_count` began."""
    dwell_count: Cycles
    """Samples for which they have stayed so."""
    counters: Counters
    """For each loop, up for a sample that is clear and down for one that is not."""

    # elements
    pickup_count: Cycles
    """Samples in a row with a loop picked up."""
    dropout_timer: Cycles
    """Keeps the delay running through a short dropout."""
    delay_count: Delay
    """Samples of the zone's delay that have run."""


class Functions:
    """The memory of the scheme, the earth-fault stage and the recloser. A relay with none lacks it."""

    # earth_fault
    earth_ahead_count: Cycles
    """Samples of a steady earth current from ahead."""
    earth_pickup_count: Cycles
    """Those of them in a row that no open phase can explain."""
    earth_dropout_timer: Cycles
    """Keeps the stage's delay running through a short dropout."""
    earth_delay_count: Delay
    """Samples of that delay that have run."""
    earth_timed_out: Small
    """The stage trips by its delay."""

    # scheme
    reverse_count: Cycles
    """Samples of a fault behind the relay."""
    reverse_timer: Cycles
    """Runs from such a fault."""
    coordination_count: Delay
    """Samples for which a blocking scheme has seen a fault ahead."""
    permit_count: Cycles
    """Samples with a fault ahead, and the other end's consent to trip."""
    echo_count: Cycles
    """Samples of a received signal, or `echo_time` if it asks for no echo."""
    sent_timer: Cycles
    """Runs from a fault ahead, or a permission sent."""

    # weak_infeed
    silence_count: Delay
    """Samples of a low voltage before a blocking scheme's signal came."""

    # reclose
    service_timer: Cycles
    """Runs from when current flowed, which shows that the breaker was closed."""
    reclose_step: Small
    """0 ready, 1 dead time, 2 closing, 3 reclaim time, 4 lockout."""
    reclose_count: Word
    """Samples of that step."""


class Sample:
    """What the stages of the logic build up during one sample."""

    binary: Word
    """The binary inputs."""
    start: Word
    """The change of current passes its threshold with this sample."""
    began: Word
    """The age of a disturbance begins with this sample."""
    fast: Word
    """The loops that the fast element finds inside its zone."""
    blocked: Word
    """The loops that any gate blocks."""
    pickup: Word
    """The pickup word."""
    status: Word
    """The status word."""
    causes: Word
    """The trip bits of the elements that operate."""
    tripping: Word
    """The loops that they operate on."""
