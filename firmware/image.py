"""The settings image: all that the relay knows of its settings. core/sr_image.h has the same fields."""

from dataclasses import dataclass, field, fields
from enum import IntEnum
from itertools import accumulate
from typing import Any

from support.errors import SettingsError

VERSION = 1  # of the image's bytes
# Of the relay: it goes up whenever an output or a probe can differ for the same image and samples.
REVISION = 1

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
INPUT_QUANTITIES = ("v", "i", "v_sum", "i_sum", "i_step", "residual_sum", "residual_step")
INPUT_SHIFT = 12  # fraction bits given to an ADC count
MAX_ZONES = 5
MAX_SLOTS = 1000
SLOT_BYTES = 12
MAX_DEPTH = 48
MIN_SHIFT = 4  # leaves room to add four differences of 32-bit values
MAX_LEVEL = (1 << 24) - 1
SLEW_SHIFT = 18  # of a step's level
EARTH_LOOPS, PHASE_LOOPS, ALL_LOOPS = 0b000111, 0b111000, 0b111111


class Option(IntEnum):
    """The bits of Header.options."""

    VOLTAGE = 1 << 0  # the voltage meters, and with them the state of the poles
    SEQUENCE = 1 << 1
    POWER_SWING = 1 << 2
    HARMONIC = 1 << 3  # the fundamental and second-harmonic meters
    FUSE_FAILURE = 1 << 4
    DIRECTION_HOLD = 1 << 5
    OPEN_POLE = 1 << 6
    CLOSE_ONTO_FAULT = 1 << 7
    SINGLE_POLE = 1 << 8
    ECHO = 1 << 9
    OVERCURRENT_ON_FUSE = 1 << 10
    DOUBT = 1 << 11  # the meters of what is no sine in the loop voltages
    LOAD = 1 << 12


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


def _stored(code: str, low: int, high: int) -> Any:
    return field(default=low, metadata={"code": code, "range": range(low, high + 1)})


def _zones() -> Any:
    return _stored("i", 0, (1 << 30) - 1)


def _level() -> Any:
    return _stored("i", 0, MAX_LEVEL)


def _samples() -> Any:
    return _stored("H", 0, 0xFFFF)


def _slot() -> Any:
    return field(default=0, metadata={"code": "H", "slot": True})


def _shift() -> Any:
    return _stored("B", MIN_SHIFT, 31)


@dataclass(frozen=True)
class Header:
    """The fixed part. sr_image.h says what each field means."""

    half_cycle: int = field(default=12, metadata={"code": "B", "range": range(6, 25, 6)})
    confirm: int = _stored("B", 1, 24)
    floating_shift: int = _stored("B", 0, 31)
    doubt_weight: int = _stored("B", 0, 8)

    current_shift: int = _shift()
    voltage_shift: int = _shift()
    line_shift: int = _shift()
    swing_shift: int = _shift()
    fundamental_shift: int = _shift()
    harmonic_shift: int = _shift()
    load_drop_shift: int = _shift()
    load_side_shift: int = _shift()
    load_step_shift: int = _shift()

    options: int = _stored("H", 0, sum(Option))

    current: int = _slot()
    current_sixth: int = _slot()
    current_quarter: int = _slot()
    current_third: int = _slot()
    current_half: int = _slot()
    voltage: int = _slot()
    voltage_sixth: int = _slot()
    voltage_third: int = _slot()
    fundamental: int = _slot()
    harmonic: int = _slot()
    load_drop: int = _slot()
    load_step: int = _slot()
    load_side: int = _slot()

    swing_delay: int = _samples()
    dead_line: int = _samples()
    overcurrent_delay: int = _samples()
    reclaim: int = _samples()

    zones: int = _zones()
    forward_zones: int = _zones()
    delayed_zones: int = _zones()
    swing_zones: int = _zones()
    inrush_zones: int = _zones()
    three_pole_zones: int = _zones()
    scheme_zones: int = _zones()

    current_min: int = _level()
    closing_current: int = _level()
    voltage_healthy: int = _level()
    voltage_lost: int = _level()
    voltage_collapsed: int = _level()
    voltage_unbalance: int = _level()
    swing_centre: int = _level()
    overcurrent: int = _level()
    high_set: int = _level()
    inrush_min: int = _level()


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
    strong: int = 0  # in 256s: a margin that needs no test of doubt. 0: the row has no such test
    doubt_shift: int = 0  # from the voltage meters' unit to the row's

    @property
    def sums_per_loop(self) -> int:
        return 1 if self.kind in (Kind.PHASE, Kind.AMPLITUDE) else 3


@dataclass(frozen=True)
class Image:
    """A valid settings image: making an invalid one raises SettingsError."""

    header: Header
    zone_delays: tuple[int, ...]
    rows: tuple[Row, ...]
    quantities: tuple[Quantity, ...]

    def __post_init__(self) -> None:
        _check(self)

    @property
    def first_slots(self) -> tuple[int, ...]:
        """Where each quantity's newest sample is, and lastly the number of slots."""
        return tuple(accumulate((quantity.depth + 1 for quantity in self.quantities), initial=0))

    @property
    def sum_names(self) -> tuple[str, ...]:
        """The half-cycle sums, in the order in which a sample visits them."""
        options = self.header.options
        names = ["current.A", "current.B", "current.C", "earth", "change.AB", "change.BC", "change.CA"]
        if options & Option.VOLTAGE:
            names += ["voltage.A", "voltage.B", "voltage.C"]
        if options & Option.SEQUENCE:
            names += ["negative_current", "negative_voltage", "zero_voltage", "negative_direction"]
        if options & Option.POWER_SWING:
            names += ["swing_centre"]
        if options & Option.LOAD:
            names += ["load.beyond", "load.lower", "load.upper"]
        if options & Option.HARMONIC:
            names += [f"{meter}.{phase}" for phase in "ABC" for meter in ("fundamental", "harmonic")]
        if options & Option.DOUBT:
            names += [f"doubt.{loop}" for loop in LOOPS]
        for number, row in enumerate(self.rows):
            parts = [""] if row.sums_per_loop == 1 else [".arm0", ".arm1", ".arm2"]
            loops = [loop for bit, loop in enumerate(LOOPS) if row.loops >> bit & 1]
            names += [f"row{number}.{loop}{part}" for loop in loops for part in parts]
        return tuple(names)

    @property
    def memory_bytes(self) -> int:
        """The least SR_MEMORY_BYTES that runs this image."""
        return SLOT_BYTES * self.first_slots[-1] + len(self.sum_names) * (4 + 2 * self.header.half_cycle)

    def to_bytes(self) -> bytes:
        from firmware.packing import pack

        return pack(self)

    @staticmethod
    def from_bytes(data: bytes) -> "Image":
        from firmware.packing import unpack

        return unpack(data)


def require(condition: object, problem: str) -> None:
    if not condition:
        raise SettingsError(f"the settings image is invalid: {problem}")


def _check(image: Image) -> None:
    """All that core/image.c checks, and that each step reads a sample that has been formed."""
    header, slots = image.header, image.first_slots[-1]
    require(len(image.quantities) >= len(INPUT_QUANTITIES), "it lacks the input quantities")
    require(slots <= MAX_SLOTS, "it has too many slots")
    require(len(image.zone_delays) <= MAX_ZONES, "it has too many zones")
    for stored in fields(header):
        allowed = stored.metadata.get("range", range(slots))
        require(int(getattr(header, stored.name)) in allowed, f"{stored.name} is out of range")
    for number, (quantity, first) in enumerate(zip(image.quantities, image.first_slots, strict=False)):
        # The sums and steps of the inputs need the voltage and the current of the sample before.
        least = header.half_cycle if quantity.remembers else int(number < 2)
        require(least <= quantity.depth <= MAX_DEPTH, f"quantity {number} has a wrong depth")
        require(number >= len(INPUT_QUANTITIES) or not quantity.steps, f"input {number} is redefined")
        for place, step in enumerate(quantity.steps, 1):
            if step.action in (Action.RESONATE, Action.FOLLOW):
                last = place == len(quantity.steps)
                sound = last and step.slot == first + header.half_cycle and step.shift > 0
            else:
                sound = step.action in (Action.ADD, Action.SUBTRACT, Action.TURN) and step.slot < first
            require(sound and step.shift <= 31 and step.level <= 255, f"quantity {number} has a wrong step")
    arm_counts = {
        Kind.PHASE: (2,),
        Kind.AMPLITUDE: (2, 3, 4),
        Kind.CHORD_RESTRAINS: (3,),
        Kind.CHORD_OPERATES: (3,),
    }
    for number, row in enumerate(image.rows):
        placed = row.position in range(0, 6 * MAX_ZONES, 6) and row.loops in (
            EARTH_LOOPS,
            PHASE_LOOPS,
            ALL_LOOPS,
        )
        armed = row.kind in arm_counts and len(row.arms) in arm_counts[Kind(row.kind)]
        fed = all(arm.slot < slots and MIN_SHIFT <= arm.shift <= 31 for arm in row.arms)
        doubted = row.doubt_shift <= 31 and (not row.strong or header.options & Option.DOUBT)
        require(placed and armed and fed and doubted, f"comparator {number} is wrong")
