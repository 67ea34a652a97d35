"""Every fixed time in the relay's logic, with its reason. No duration is derived from another."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from firmware.definition.header import Header

STEPS = 24  # a duration is a whole number of these parts of a cycle


def _cycles(cycles: float) -> Any:
    return field(metadata={"steps": round(cycles * STEPS)})


@dataclass(frozen=True)
class Durations:
    """The logic's fixed times in samples, rounded up."""

    ready_time: int = _cycles(2)
    """The windows, the delay lines and the memory are full."""
    first_step_time: int = _cycles(1.5)
    """The step of the very first sample has left the change of current."""
    start_time: int = _cycles(3)
    """A fault has entered its zones by then, even through a CVT's transient."""
    young_fault_time: int = _cycles(10)
    """A swing that reaches the electrical centre so soon after a calm state is a fast one."""

    pattern_time: int = _cycles(1 / 4)
    """Any fault looks single-phase while one phase-phase current is near its zero crossing."""
    voltage_time: int = _cycles(3 / 4)
    """The voltage meters hold nothing from before the fault."""
    admission_time: int = _cycles(1.75)
    """A faulted loop has entered its zones by then. One that comes later is carried in by a swing."""

    filter_time: int = _cycles(1 / 8)
    """The input filter is still answering the fault's step, or the jump of a test set's current."""
    earliest_fast_time: int = _cycles(1 / 4)
    """The fast element has seen as much after that step as of it."""
    fast_time: int = _cycles(7 / 24)
    """With the samples that confirm it, the fast element has seen a quarter of a cycle after the step."""
    fast_end_time: int = _cycles(1 / 2)
    """A CVT's transient has not yet begun to pay back what it restrained."""

    step_time: int = _cycles(14 / 24)
    """The fault's step has left the half-cycle sums."""
    settled_time: int = _cycles(3 / 4)
    """A margin that has rested from `step_time` until now owes nothing to a CVT, which is slower."""
    settled_dwell: int = _cycles(1 / 8)
    """Longer than a margin rests as it turns."""
    first_swing_time: int = _cycles(1.25)
    """The first and greatest swing of a CVT's transient has left the sums."""
    steady_dwell: int = _cycles(1 / 3)
    """Twice as long as the crest of any later swing."""
    ringing_time: int = _cycles(2)
    """What is left of a CVT's transient only rings about the true margin."""
    lead_time: int = _cycles(1 / 4)
    """That ringing beats at two frequencies, which can make a swing this much longer than the one before."""
    longest_hold: int = _cycles(2)
    """A transient more than a quarter off rated frequency cannot keep a loop inside this long."""
    earliest_opening_time: int = _cycles(1.5)
    """No breaker interrupts a fault sooner than this."""
    short_dwell: int = _cycles(1 / 4)
    """A CT that has begun to saturate shows that within this time."""
    saturation_dwell: int = _cycles(1 / 2)
    """The collapse of a saturating CT's current stays in a comparator's sum this long."""
    long_dwell: int = _cycles(5 / 8)
    """Longer than an interrupted current stays in its meter, and than an offset can push a loop inside."""
    notch_time: int = _cycles(3 / 8)
    """The fault's own step is in the current's notch filter: a third of a cycle, and a little."""
    distortion_time: int = _cycles(1.5)
    """A CT that has saturated does so again a cycle later."""
    dropout_time: int = _cycles(1)
    """A saturating CT makes a loop drop out for part of each cycle."""

    open_time: int = _cycles(1 / 2)
    """The current and voltage meters of a pole may disagree this long while they fill or empty."""
    closing_time: int = _cycles(2)
    """The memory has forgotten what a dead line was ringing with."""
    healthy_time: int = _cycles(1)
    """A fault's start is detected within this time of its voltage's fall."""
    energized_time: int = _cycles(8)
    """A fault that the line is closed onto has shown by then, even if the poles scatter."""
    closing_fault_time: int = _cycles(1.5)
    """Longer than the voltage and the memory take to build up."""

    side_check_time: int = _cycles(1)
    """The voltage has fallen, so a fault on a zone's side shows there."""
    drift_time: int = _cycles(1.5)
    """5 Hz of error and a heavy load together have not yet turned the memory by a right angle."""
    memory_settle_time: int = _cycles(1.25)
    """After the voltages collapse, a CVT's transient has passed."""
    memory_time: int = _cycles(2)
    """After that collapse, 2 Hz of error have not yet turned the memory by a right angle."""

    abrupt_time: int = _cycles(1 / 2)
    """A blown fuse takes a voltage from healthy to lost in this time. A 7 Hz swing needs nearly a cycle."""
    fuse_time: int = _cycles(4)
    """A line that is switched off rings lopsidedly for some cycles."""
    first_fuse_time: int = _cycles(1 / 4)
    """A failure that was there from the first sample must be known when the relay is ready."""
    fuse_latch_time: int = _cycles(10)
    """A fault elsewhere that took a voltage has been cleared by then."""
    restored_time: int = _cycles(2)
    """The memory has followed a voltage that has returned."""

    release_time: int = _cycles(3)
    """After a step from a healthy state, no swing can have reached a zone yet."""
    subside_time: int = _cycles(1.25)
    """A fault's change of current has left its meter."""
    unbalance_time: int = _cycles(1)
    """A balanced step shows in the negative-sequence filter for less than this."""
    earth_unbalance_time: int = _cycles(1 / 4)
    """A balanced step never shows as earth current, except while the breaker's poles scatter."""
    clearing_time: int = _cycles(1)
    """A fault's poles have all cleared, and its unbalance has left the meters."""
    passing_time: int = _cycles(1.5)
    """A swing that arrives within `young_fault_time` passes the electrical centre in less than this."""
    empty_time: int = _cycles(1)
    """A zone that is empty this long has lost its fault."""
    swing_time: int = _cycles(2)
    """A swing that has just left a zone is still going on."""

    reverse_time: int = _cycles(1)
    """A balanced step shows as a fault behind the relay for less than this."""
    reversal_time: int = _cycles(3)
    """The other end's signal is still on its way when clearing a parallel line reverses the current."""
    echo_time: int = _cycles(4)
    """Long enough for the other end to trip. Without a limit two open ends would hold each other."""
    inrush_time: int = _cycles(1)
    """Less than a cycle cannot show inrush."""
    unrestrained_time: int = _cycles(1 / 2)
    """While the current's onset is in the restraint's window, it can cancel a harmonic."""
    trip_time: int = _cycles(2)
    """The breaker's coil is surely energized."""

    @classmethod
    def at(cls, half_cycle: int) -> "Durations":
        """The durations with so many samples in half a cycle."""
        return cls(*(math.ceil(each.metadata["steps"] * 2 * half_cycle / STEPS) for each in fields(cls)))


class Config(Header, Durations):
    """All that the rules read of their settings: the image's header, then the durations in samples."""
