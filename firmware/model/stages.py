"""What the stages of a sample share."""

from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from firmware.definition.durations import Config
from firmware.definition.header import Function
from firmware.definition.signals import (
    STATUS_EARTH,
    STATUS_FORWARD,
    STATUS_NEGATIVE_CURRENT,
    STATUS_NEGATIVE_VOLTAGE,
    STATUS_REVERSE,
    TRIP_BLOCKING,
    TRIP_SCHEME,
    TRIP_UNDERREACH,
)
from firmware.definition.state import Logic
from fixed_point.block import HISTORY, Words, half_cycle_sum
from fixed_point.jit import inline, kernel
from fixed_point.scalar import int32, shift_right

PHASE_A = 1
PHASES = 7
LOOP_AG, LOOP_BG, LOOP_CG = 1, 2, 4
EARTH_LOOPS = 7
PHASE_LOOPS = 7 << 3
LOOPS = 63
LOOP_COUNT = 6
DIRECTED = STATUS_FORWARD | STATUS_REVERSE  # there is enough negative-sequence current to tell a direction
# Any sequence that load does not have. Behind an inverter a fault may show only in the voltage.
ASYMMETRY = STATUS_NEGATIVE_CURRENT | STATUS_EARTH | STATUS_NEGATIVE_VOLTAGE
AHEAD, BEHIND = 1, 2  # the side of a fault, which is 0 while it is not known

Records = NDArray[Any]  # a table with named fields; engine/arrays.py makes them


class Block(NamedTuple):
    """The signal path's memory, for a block of `length` samples."""

    length: int
    half_cycle: int
    slots: Records  # the quantity and the delay that each slot of the C's delay memory stands for
    lines: Words  # [quantity, phase]: a delay line
    windows: Words  # [sum]: a delay line of what goes into a half-cycle sum
    totals: Words  # [sum]: that sum, for each sample
    spare: Words  # room for one more line


class SensedBlock(Protocol):
    """Each field of `Sensed`, for every sample of a block."""

    def __getattr__(self, field: str) -> Any: ...


@kernel
def read(block: Block, slot: int, phase: int) -> Words:
    place = block.slots[slot]
    return block.lines[place.quantity, phase, HISTORY - place.delay :]


@kernel
def read_arm(block: Block, slot: int, shift: int, loop: int, arm: Words) -> None:
    """An arm in one loop."""
    if loop < 3:
        x = read(block, slot, loop)
        for k in range(block.length):
            arm[k] = shift_right(x[k], shift)
    else:
        x, y = read(block, slot, loop - 3), read(block, slot, loop - 2 if loop < 5 else 0)
        for k in range(block.length):
            arm[k] = shift_right(x[k], shift) - shift_right(y[k], shift)


@kernel
def add_up(block: Block, first: int, count: int) -> None:
    """Take the half-cycle sums of windows that have just been fed."""
    for number in range(first, first + count):
        half_cycle_sum(
            block.totals[number], block.windows[number], block.half_cycle, block.length, block.spare
        )


@inline
def in_every_zone(loops: int) -> int:
    """A set of loops, repeated for each zone."""
    two = loops << 6 | loops
    return two << 12 | two | loops << 24


@inline
def in_any_zone(zones: int) -> int:
    """The loops that are set in any zone."""
    two = zones | zones >> 12 | zones >> 24
    return (two | two >> 6) & LOOPS


@inline
def whole_zones(zones: int) -> int:
    """All six loops of each zone that has any. Any of a zone's low five bits carries into its highest."""
    low_five = 0x1F7DF7DF
    highest = ((zones & low_five) + low_five | zones) & ~low_five
    return (highest << 1) - (highest >> 5)


@inline
def loops_within(phases: int) -> int:
    """The loops that run through these phases and no other."""
    return phases | (phases & (phases >> 1 | phases << 2)) << 3


@inline
def loops_through(phases: int) -> int:
    """The loops that run through any of these phases."""
    return phases | ((phases | phases >> 1 | phases << 2) & PHASES) << 3


@inline
def is_one_earth_loop(loops: int) -> bool:
    return (loops == LOOP_AG) | (loops == LOOP_BG) | (loops == LOOP_CG)


@inline
def is_ready(settings: Config, logic: Logic) -> bool:
    return logic.ready_count == settings.ready_time


@inline
def is_new(settings: Config, logic: Logic) -> bool:
    return logic.age < settings.start_time


@inline
def along(x: int, reference: int) -> int:
    """x, with its sign turned where the reference is negative."""
    return int32(-x) if reference < 0 else int32(x)


@inline
def root_three(level: int) -> int:
    """A phase loop has about 1.75 times the voltage of an earth loop."""
    return int32((level << 1) - shift_right(level, 2))


@inline
def flag(condition: bool, bits: int) -> int:
    return int32(bits) if condition else int32(0)


@inline
def scheme_cause(settings: Config) -> int:
    permissive = TRIP_UNDERREACH if settings.functions & Function.UNDERREACH else TRIP_SCHEME
    return TRIP_BLOCKING if settings.functions & Function.BLOCKING else permissive
