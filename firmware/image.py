"""The settings image: all that the relay knows of its settings, and what makes one valid."""

from dataclasses import dataclass, fields

from firmware.definition.header import MAX_LEVEL, MAX_ZONES, MIN_SHIFT, VERSION, Function, Header, Option
from firmware.packing import pack, unpack
from firmware.tables import (
    ALL_LOOPS,
    EARTH_LOOPS,
    INPUT_QUANTITIES,
    INPUT_SHIFT,
    LOOPS,
    MAX_DEPTH,
    MAX_SLOTS,
    PHASE_LOOPS,
    REVISION,
    SLEW_SHIFT,
    SLOT_BYTES,
    Action,
    Arm,
    Kind,
    Quantity,
    Row,
    Step,
    first_slots,
    require,
)

__all__ = [
    "ALL_LOOPS",
    "EARTH_LOOPS",
    "INPUT_QUANTITIES",
    "INPUT_SHIFT",
    "LOOPS",
    "MAX_DEPTH",
    "MAX_LEVEL",
    "MAX_SLOTS",
    "MAX_ZONES",
    "MIN_SHIFT",
    "PHASE_LOOPS",
    "REVISION",
    "SLEW_SHIFT",
    "SLOT_BYTES",
    "VERSION",
    "Action",
    "Arm",
    "Function",
    "Header",
    "Image",
    "Kind",
    "Option",
    "Quantity",
    "Row",
    "Step",
]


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
        return first_slots(self.quantities)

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
        if self.header.functions & Function.EARTH_FAULT:
            parts = ["current", "even", "negative_current", "zero_direction", "negative_direction"]
            names += [f"earth_fault.{part}" for part in parts]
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
        return pack(self.header, self.zone_delays, self.rows, self.quantities)

    @staticmethod
    def from_bytes(data: bytes) -> "Image":
        """An image of this or any earlier version."""
        return Image(*unpack(data))


def _check(image: Image) -> None:
    """All that core/image.c checks, and that each step reads a sample that has been formed."""
    header, slots = image.header, image.first_slots[-1]
    require(len(image.quantities) >= len(INPUT_QUANTITIES), "it lacks the input quantities")
    require(slots <= MAX_SLOTS, "it has too many slots")
    require(len(image.zone_delays) <= MAX_ZONES, "it has too many zones")
    for stored in fields(header):
        allowed = range(slots) if "slot" in stored.metadata else stored.metadata["range"]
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
        if (
            armed and row.strong and header.filter_step
        ):  # the filter reads further back, and needs a bit more room
            fed = fed and row.arms[0].slot + 3 * header.filter_step < slots and row.arms[0].shift > MIN_SHIFT
        require(placed and armed and fed and row.voltage_shift <= 31, f"comparator {number} is wrong")
