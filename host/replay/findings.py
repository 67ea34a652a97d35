"""What is found out about one zone during a fault. zones.py decides it, and reasons.py puts it into words."""

from dataclasses import dataclass
from enum import Enum, auto

from host.replay.gates import Gate


class Reason(Enum):
    TRIPPED = auto()
    TOO_BRIEF = auto()  # it picked up for less than its delay
    UNCONFIRMED = auto()  # it picked up, but for too few samples in a row once its delay had run
    BLOCKED = auto()  # a loop was inside, and a gate blocked it
    BLOCKED_AT_ANY_REACH = auto()
    OTHER_SIDE = auto()
    BEYOND_REACH = auto()
    FAULT_RESISTANCE = auto()  # the fault's place is within the reach, but not its impedance
    BEYOND_RESISTANCE = auto()  # of a quadrilateral, which more reach does not widen
    BEYOND_ANY_REACH = auto()
    NO_FAULT = auto()


@dataclass(frozen=True)
class Pickup:
    time_s: float
    loops: tuple[str, ...]
    later_loops: tuple[str, ...]
    longest_ms: float  # for which loops kept the zone's delay running
    repeated: bool  # the delay ran more than once
    unfinished: bool  # it was still picked up when the record ended


@dataclass(frozen=True)
class Blocking:
    loops: tuple[str, ...]
    gates: tuple[Gate, ...]
    time_s: float  # when the first of these gates first blocked one of them


@dataclass(frozen=True)
class Needed:
    """The least reach at which the zone picks up, and any reach near it that contradicts that."""

    ohm: float
    is_least_settable: bool
    fails_at_ohm: float | None = None  # a longer reach that does not pick up
    passes_at_ohm: float | None = None  # a shorter one that does


@dataclass(frozen=True)
class Finding:
    reason: Reason
    needed: Needed | None = None
    pickup: Pickup | None = None
    trip_s: float | None = None
    blocking: Blocking | None = None
