"""The fixed part of a settings image: the options, and every setting that is a single number."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

VERSION = 3  # of the image's bytes
MAX_ZONES = 5
MIN_SHIFT = 4  # leaves room to add four differences of 32-bit values
MAX_LEVEL = (1 << 24) - 1


class Option(IntEnum):
    """The bits of the header's options. Each switches on a function, or the meters that functions share."""

    VOLTAGE = 1 << 0
    """The voltage meters, and with them the state of the poles."""
    SEQUENCE = 1 << 1
    """The meters of negative and zero sequence."""
    POWER_SWING = 1 << 2
    """Power-swing blocking."""
    HARMONIC = 1 << 3
    """The meters of fundamental and second harmonic, and the overcurrent stages."""
    FUSE_FAILURE = 1 << 4
    """Blocking the zones when a voltage has failed."""
    DIRECTION_HOLD = 1 << 5
    """Holding the direction when all three voltages have collapsed."""
    OPEN_POLE = 1 << 6
    """Blocking the loops of an open pole."""
    CLOSE_ONTO_FAULT = 1 << 7
    """Tripping at once when the breaker closes onto a fault."""
    SINGLE_POLE = 1 << 8
    """Tripping one pole for a fault of one phase."""
    ECHO = 1 << 9
    """Returning the permissive signal while the breaker is open."""
    OVERCURRENT_ON_FUSE = 1 << 10
    """The overcurrent stages work only during a fuse failure."""
    TRANSIENT_HOLD = 1 << 11
    """Holding an undelayed zone back while a transient could explain its pickup."""
    LOAD = 1 << 12
    """Load encroachment."""
    ROTATION_ACB = 1 << 13
    """The phases follow each other in the order A, C, B."""
    WOUND = 1 << 14
    """The voltage transformers are wound, so no zone waits for a CVT."""
    SERIES = 1 << 15
    """A series capacitor can invert the voltage."""


class Function(IntEnum):
    """The bits of the header's functions. Without the first two, a scheme is permissive overreach."""

    UNDERREACH = 1 << 0
    """The scheme is permissive underreach."""
    BLOCKING = 1 << 1
    """The scheme is directional comparison blocking."""
    WEAK_INFEED = 1 << 2
    """An end with too little infeed answers the scheme's signal, and trips on it."""
    EARTH_FAULT = 1 << 3
    """The directional earth-fault stage, and its meters."""
    EARTH_IN_SCHEME = 1 << 4
    """That stage sends and trips in the scheme."""
    RECLOSE = 1 << 5
    """Reclosing."""


def _stored(code: str, low: int, high: int, since: int = 1, **more: bool) -> Any:
    """A field with this `struct` code. An image of a version before `since` lacks it, and reads as 0."""
    return field(default=low, metadata={"code": code, "range": range(low, high + 1), "since": since, **more})


def _shift() -> Any:
    return _stored("B", MIN_SHIFT, 31)


def _slot(since: int = 1) -> Any:
    """The number of a slot of the delay memory. In the bytes it is that slot's offset."""
    return _stored("H", 0, 0xFFFF, since, slot=True)


def _samples(since: int = 1) -> Any:
    return _stored("H", 0, 0xFFFF, since)


def _zones(since: int = 1) -> Any:
    return _stored("i", 0, (1 << 6 * MAX_ZONES) - 1, since)


def _level(since: int = 1) -> Any:
    return _stored("i", 0, MAX_LEVEL, since)


def _implied(code: str, high: int = 0xFFFF, count: int = 1) -> Any:
    """A field that follows from the image's tables, and that packing fills in."""
    metadata = {"code": code, "range": range(high + 1), "since": 1, "count": count}
    return field(default=0, init=False, repr=False, compare=False, metadata=metadata)


@dataclass(frozen=True)
class Header:
    """The fixed part of an image. Narrow fields come first, where they are cheapest to load."""

    magic: int = _implied("H")
    """The letters `SR`."""
    version: int = _implied("H")
    """The version of this layout."""
    length: int = _implied("H")
    """The bytes of the whole image."""
    crc: int = _implied("H")
    """The CRC-16/CCITT-FALSE of all that follows."""

    half_cycle: int = field(default=12, metadata={"code": "B", "range": range(6, 25, 6), "since": 1})
    """The samples in half a cycle: 6, 12, 18 or 24."""
    confirm: int = _stored("B", 1, 24)
    """The samples in a row before an element operates."""
    average_shift: int = _stored("B", 0, 31)
    """How slowly the average follows the change of current."""
    peak_shift: int = _stored("B", 0, 8)
    """From twice a current's half-cycle sum to about its peak."""
    zone_count: int = _implied("B", MAX_ZONES)
    """The number of zones."""

    current_shift: int = _shift()
    """The right shift from the current's slots to its meters."""
    voltage_shift: int = _shift()
    """The same for the voltage."""
    line_shift: int = _shift()
    """Turns the current into its drop on about half the line."""
    swing_shift: int = _shift()
    """Turns the current into its drop on about the longest reach."""
    fundamental_shift: int = _shift()
    """The right shift from the fundamental's slot to its meters."""
    harmonic_shift: int = _shift()
    """The same for the second harmonic."""
    load_drop_shift: int = _shift()
    """The same for `load_drop`."""
    load_side_shift: int = _shift()
    """The same for `load_side`."""
    load_step_shift: int = _shift()
    """The same for `load_step`."""

    options: int = _stored("H", 0, sum(Option))
    """The functions that are switched on."""
    first_row: int = _implied("H")
    """The offset of the first comparator in the image."""
    delay_bytes: int = _implied("H")
    """The size of the ring of slots."""

    current: int = _slot()
    """The slot of the metered current: its step from sample to sample, which no DC enters."""
    current_sixth: int = _slot()
    """The same a sixth of a cycle ago."""
    current_quarter: int = _slot()
    """The current through the line's replica, a quarter of a cycle ago."""
    current_third: int = _slot()
    """The metered current a third of a cycle ago."""
    current_half: int = _slot()
    """The same half a cycle ago."""
    voltage: int = _slot()
    """The slot of the metered voltage."""
    voltage_sixth: int = _slot()
    """The same a sixth of a cycle ago."""
    voltage_third: int = _slot()
    """The same a third of a cycle ago."""
    fundamental: int = _slot()
    """The slot of the current's odd harmonics."""
    harmonic: int = _slot()
    """Its second harmonic, weighted so that it restrains when it exceeds the fundamental."""
    load_drop: int = _slot()
    """The current through the least impedance of load."""
    load_step: int = _slot()
    """The current, turned 90 degrees ahead."""
    load_side: int = _slot()
    """The current, times the tangent of the greatest angle of load."""

    swing_delay: int = _samples()
    """The samples before a balanced fault during a swing is released."""
    dead_line: int = _samples()
    """The samples for which a pole is open before closing onto a fault is armed."""
    overcurrent_delay: int = _samples()
    """The samples before the restrained overcurrent stage trips."""
    reclaim: int = _samples()
    """The samples after a trip during which another one is three-pole."""
    zone_delay: int = _implied("H", count=MAX_ZONES)
    """The samples before each zone trips."""

    zones: int = _zones()
    """The loops in use: six bits a zone, AG BG CG AB BC CA from the lowest."""
    forward_zones: int = _zones()
    """The zones that look forward. The others look backward."""
    delayed_zones: int = _zones()
    """The zones that are graded by time, so that a transient overreach does no harm."""
    swing_zones: int = _zones()
    """The zones that a power swing blocks."""
    inrush_zones: int = _zones()
    """The zones that second harmonic blocks."""
    three_pole_zones: int = _zones()
    """The zones that never trip a single pole."""
    scheme_zones: int = _zones()
    """The overreaching zone, which the scheme lets trip without its delay."""

    current_min: int = _level()
    """Below this a current, or a change of one, is absent. All levels are half-cycle sums of a meter."""
    closing_current: int = _level()
    """More than a healthy line draws when it is energized."""
    voltage_healthy: int = _level()
    """Below any voltage at which a system is run."""
    voltage_lost: int = _level()
    """Below this a phase has lost its voltage."""
    voltage_collapsed: int = _level()
    """Too little voltage to polarize a comparator."""
    voltage_unbalance: int = _level()
    """The level for three times the negative- or zero-sequence voltage."""
    swing_centre: int = _level()
    """The most that an arc leaves of V cos(phi)."""
    overcurrent: int = _level()
    """The pickup of the restrained overcurrent stage."""
    high_set: int = _level()
    """The pickup of the unrestrained overcurrent stage."""
    inrush_min: int = _level()
    """The least fundamental current whose second harmonic blocks a zone."""

    fast_zone: int = _zones(since=2)
    """The zone that has the fast element, or 0."""
    fast_margin: int = _level(since=2)
    """The fast element's unit in an earth loop: 1/64 of the margin that rated voltage makes in that zone."""
    mho_zones: int = _zones(since=2)
    """The zones that are mhos, whose earth loops can be believed in more kinds of fault."""
    negative_loops: int = _zones(since=2)
    """The loops whose reach is polarized by negative-sequence current: a quadrilateral's earth loops."""

    directional_zones: int = _zones(since=3)
    """The zones that a fault on their other side blocks. In an older image, the mhos and quadrilaterals."""
    filter_step: int = _slot(since=3)
    """A sixth of a cycle in slots, if each held comparator keeps half a cycle of its first arm. Else 0."""
    functions: int = _stored("H", 0, sum(Function), since=3)
    """The kind of scheme, and which of weak infeed, the earth-fault stage and reclosing are switched on."""
    coordination: int = _samples(since=3)
    """The samples for which a blocking scheme waits for the other end's signal."""
    earth_fault_delay: int = _samples(since=3)
    """The samples before the earth-fault stage trips by itself."""
    single_pole_dead: int = _samples(since=3)
    """The samples before one pole is reclosed, or 0 if it never is."""
    three_pole_dead: int = _samples(since=3)
    """The same for three poles."""
    reverse_zones: int = _zones(since=3)
    """The zones that tell the scheme at once of a fault behind. If 0, it only guards against a reversal."""
    earth_fault_pickup: int = _level(since=3)
    """The pickup of the earth-fault stage."""
    charging_current: int = _level(since=3)
    """The most that a phase draws when it is open at the other end, if that stage or the scheme needs it."""
    reclose_reclaim: int = _level(since=3)
    """The samples for which the breaker must be closed before the recloser is ready again."""

    @property
    def has_functions(self) -> bool:
        """Whether the relay has the state that `Functions` describes."""
        return bool(self.scheme_zones | self.functions)
