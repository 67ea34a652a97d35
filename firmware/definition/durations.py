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
    """The relay has no output before this. By then the windows, the delay lines and the memory are full."""
    first_step_time: int = _cycles(1.5)
    """Nothing starts the relay before this. The step of the very first sample is still in the change."""
    start_time: int = _cycles(3)
    """A disturbance is new for this long. A fault has entered its zones by then, and no swing can have."""
    healthy_time: int = _cycles(1)
    """Voltages count as healthy for this long after their fall, within which a fault starts the relay."""

    onset_time: int = _cycles(1 / 4)
    """The side and the faulted phases are read after this. Sooner, a current may be at its zero crossing."""
    voltage_time: int = _cycles(3 / 4)
    """The voltages add no loop before this. By then their meters hold nothing from before the fault."""

    filter_time: int = _cycles(1 / 12)
    """For this long a term of the fast element can only restrain. The input filter is still answering."""
    fast_time: int = _cycles(7 / 24)
    """Before this the fast element needs four times the sum. A test set's jump has not yet averaged out."""
    fast_end_time: int = _cycles(1)
    """The fast element ends here. Later, a CVT's ringing could add up in its sum."""
    dwell_time: int = _cycles(14 / 24)
    """A loop must be inside this long. An interrupted or collapsed current stays half a cycle in a sum."""
    longest_hold: int = _cycles(1.75)
    """A loop that stays inside this long is secure. A CVT's transient turns against it sooner."""
    notch_time: int = _cycles(3 / 8)
    """A new fault is not called distorted for this long, while its own step is in the notch filter."""
    distortion_time: int = _cycles(1.5)
    """DISTORTED lasts this long, since a CT that has saturated does so again a cycle later."""
    dropout_time: int = _cycles(1)
    """A zone's delay runs on for this long without a loop. A saturating CT takes it out once a cycle."""

    open_time: int = _cycles(1 / 2)
    """A pole must look open for this long. Its meters may disagree while they fill or empty."""
    closing_time: int = _cycles(2)
    """A pole's loops stay blocked this long after it closes, while the memory forgets the dead line."""
    energized_time: int = _cycles(8)
    """Closing onto a fault can trip for this long. The fault has shown by then, even if the poles scatter."""
    closing_fault_time: int = _cycles(1.5)
    """That fault must last this long, which is longer than the voltage and the memory take to build up."""

    memory_settle_time: int = _cycles(1.25)
    """Sealing begins this long after the voltages collapse, when the worst of a CVT's transient is over."""
    memory_time: int = _cycles(2)
    """The loops are sealed by then, before 2 Hz of error have turned the memory by a right angle."""

    abrupt_time: int = _cycles(1 / 2)
    """A blown fuse takes a voltage from healthy to lost in this time. A 7 Hz swing needs nearly a cycle."""
    fuse_time: int = _cycles(4)
    """An unexplained voltage must last this long. A line that is switched off rings lopsidedly for less."""
    fuse_latch_time: int = _cycles(10)
    """After this a failure blocks every loop. A fault elsewhere that took a voltage is cleared by then."""
    restored_time: int = _cycles(2)
    """Voltages must be normal for this long, so that the memory has followed them."""

    subside_time: int = _cycles(1.25)
    """A step is reviewed at this age, when a fault's change of current has left its meter."""
    unbalance_time: int = _cycles(1)
    """Unbalance must last this long. A balanced step shows in the negative-sequence filter for less."""
    swing_time: int = _cycles(2)
    """SWING lasts this long after the swing has left the zones."""

    reverse_time: int = _cycles(1)
    """The scheme believes a fault behind after this. A balanced step looks like one for less."""
    reversal_time: int = _cycles(3)
    """The scheme then waits this long, since the other end's signal outlasts a reversal of the current."""
    echo_time: int = _cycles(4)
    """An echo lasts this long at most: enough for the other end to trip. Two open ends must not hold it."""
    echo_delay: int = _cycles(1 / 2)
    """A weak end answers a signal after this. By then its own meters have shown a fault behind it."""
    earth_fault_time: int = _cycles(1)
    """The earth-fault stage picks up after this. It outlasts the scatter of a breaker's poles."""
    close_time: int = _cycles(8)
    """A breaker closes or opens within this. CLOSE lasts as long."""
    inrush_time: int = _cycles(1)
    """The restrained overcurrent stage waits at least this long, since less cannot show inrush."""
    unrestrained_time: int = _cycles(1 / 2)
    """It must be free of second harmonic this long. The current's onset can cancel a harmonic for less."""
    minimum_trip_duration: int = _cycles(2)
    """A trip outlasts its cause by this, so that the breaker's coil is surely energized."""

    @classmethod
    def at(cls, half_cycle: int) -> "Durations":
        """The durations with so many samples in half a cycle."""
        return cls(*(math.ceil(each.metadata["steps"] * 2 * half_cycle / STEPS) for each in fields(cls)))


class Config(Header, Durations):
    """All that the rules read of their settings: the image's header, then the durations in samples."""
