"""The two tables of a settings image: the steps that form the quantities, and the comparators."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from support.errors import SettingsError

# Of the relay: it goes up whenever an output or a probe can differ for the same image and samples.
REVISION = 3

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
INPUT_QUANTITIES = ("v", "i", "v_sum", "i_sum", "i_step", "residual_sum", "residual_step")
INPUT_SHIFT = 12  # fraction bits given to an ADC count
MAX_SLOTS = 1000
SLOT_BYTES = 12
MAX_DEPTH = 48
SLEW_SHIFT = 18  # of a step's level
EARTH_LOOPS, PHASE_LOOPS, ALL_LOOPS = 0b000111, 0b111000, 0b111111


class Kind(IntEnum):
    """What a comparator does with the half-cycle sums of its arms."""

    PHASE = 0  # |arm 0 + arm 1| > |arm 0 - arm 1|
    AMPLITUDE = 1  # the operating arms together > the restraining arms together
    CHORD_RESTRAINS = 2  # arm 2 > chord(arm 0, arm 1)
    CHORD_OPERATES = 3  # chord(arm 0, arm 1) > arm 2


class Action(IntEnum):
    """What a step does with its slot and the running total of a quantity."""

    ADD = 0
    SUBTRACT = 1
    STORE = 2  # only in the bytes, where it ends each quantity
    TURN = 3  # phase A of the total takes phase B, B takes C, and C takes A
    RESONATE = 4  # the inverted slot, moved toward the total by a share
    FOLLOW = 5  # the same, moved by the level and a share of the total at most
    END = 6  # only in the bytes, after the last quantity


@dataclass(frozen=True)
class Step:
    action: int
    slot: int = 0
    shift: int = 0
    level: int = 0  # of Action.FOLLOW


@dataclass(frozen=True)
class Quantity:
    """The three-phase total of some steps, kept for `depth` samples. It takes the next depth + 1 slots."""

    depth: int
    steps: tuple[Step, ...] = ()

    @property
    def remembers(self) -> bool:
        return any(step.action in (Action.RESONATE, Action.FOLLOW) for step in self.steps)


@dataclass(frozen=True)
class Arm:
    slot: int
    shift: int


@dataclass(frozen=True)
class Row:
    """One comparator, on the loops in a mask."""

    kind: int
    position: int  # of the zone's six bits
    loops: int  # EARTH_LOOPS, PHASE_LOOPS or ALL_LOOPS
    arms: tuple[Arm, ...]
    restraining: int = 0  # a bit an arm, for Kind.AMPLITUDE
    strong: int = 0  # in 256s: an eighth of the margin that rated voltage makes. 0: the row is not held
    voltage_shift: int = 0  # from the voltage meters' unit to that of a held row

    @property
    def sums_per_loop(self) -> int:
        return 1 if self.kind in (Kind.PHASE, Kind.AMPLITUDE) else 3


def first_slots(quantities: Sequence[Quantity]) -> tuple[int, ...]:
    return tuple(accumulate((quantity.depth + 1 for quantity in quantities), initial=0))


def require(condition: object, problem: str) -> None:
    if not condition:
        raise SettingsError(f"the settings image is invalid: {problem}")
