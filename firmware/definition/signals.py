"""The relay's binary inputs and outputs, bit by bit. A released bit never moves.

Users know a signal by the names given here. The pickup word has six bits a zone: AG BG CG AB BC CA from the
lowest.
"""

NAMES: dict[str, dict[str, int]] = {"trip": {}, "status": {}}  # each word's named bits
_WIDTHS = {"trip": 16, "status": 31}  # what the serial protocol and the logic's signed words carry


def _bits(word: str, first: int, *names: str) -> int:
    """Name some bits of an output word, and return the mask of the first."""
    for bit, name in enumerate(names, first):
        if bit in NAMES[word].values() or bit >= _WIDTHS[word]:
            raise ValueError(f"bit {bit} of the {word} word is not free for {name}")
        NAMES[word][name] = bit
    return 1 << first


IN_OPEN = 1 << 0
"""Pole A of the breaker is open. The next two bits are poles B and C."""
IN_PERMISSIVE = 1 << 3
"""The other end's signal is received: a permission, or in a blocking scheme a block."""
IN_BLOCK = 1 << 4
"""Block the zones and closing onto a fault."""
IN_CHANNEL_FAILED = 1 << 5
"""The channel's receiver reports a failure, so neither its signal nor its silence means anything."""

TRIP_POLE = _bits("trip", 0, "TRIP.A", "TRIP.B", "TRIP.C")
"""The pole is told to open."""
TRIP_ZONE = 1 << 3
"""The first zone has caused the trip. The next four bits are the other zones."""
TRIP_CLOSE_ONTO_FAULT = _bits("trip", 8, "SOTF.TRIP")
"""Closing onto a fault has caused the trip."""
TRIP_SCHEME = _bits("trip", 9, "POTT.TRIP")
"""Permissive overreach has caused the trip."""
TRIP_HIGH_SET = _bits("trip", 10, "HIGHSET.TRIP")
"""The unrestrained overcurrent stage has caused the trip."""
TRIP_OVERCURRENT = _bits("trip", 11, "OC.TRIP")
"""The restrained overcurrent stage has caused the trip."""
TRIP_UNDERREACH = _bits("trip", 12, "PUTT.TRIP")
"""Permissive underreach has caused the trip."""
TRIP_BLOCKING = _bits("trip", 13, "DCB.TRIP")
"""The blocking scheme has caused the trip."""
TRIP_EARTH_FAULT = _bits("trip", 14, "DEF.TRIP")
"""The earth-fault stage has caused the trip, after its delay or in the scheme."""
TRIP_LOCKOUT = _bits("trip", 15, "LOCKOUT.TRIP")
"""The recloser has given up with one pole open, and trips the other two."""

STATUS_OPEN = _bits("status", 0, "OPEN.A", "OPEN.B", "OPEN.C")
"""The pole is open."""
STATUS_SELECTED = _bits("status", 3, "SELECT.A", "SELECT.B", "SELECT.C")
"""The phase is selected as faulted."""
STATUS_SELECTED_SHIFT = 3
"""The place of the three selected phases."""
STATUS_READY = _bits("status", 6, "READY")
"""Two cycles have passed since the first sample."""
STATUS_START = _bits("status", 7, "START")
"""A disturbance began within the last three cycles."""
STATUS_HOLD = _bits("status", 8, "HOLD")
"""A loop is inside a zone, but a transient could explain that."""
STATUS_SEALED = _bits("status", 9, "SEALED")
"""The direction is held, because all three voltages have collapsed."""
STATUS_SWING = _bits("status", 10, "SWING")
"""A power swing is blocked: a loop is in a zone with no sign of a fault, or was within two cycles."""
STATUS_FUSE = _bits("status", 11, "FUSE")
"""A voltage has failed, as by a blown fuse, and the zones are blocked."""
STATUS_LOAD = _bits("status", 12, "LOAD")
"""Load encroachment blocks a zone."""
STATUS_ARMED = _bits("status", 13, "SOTF.ARMED")
"""Closing onto a fault is armed."""
STATUS_OVERCURRENT = _bits("status", 14, "OC.PICKUP")
"""A current is over `pickup_a`."""
STATUS_SEND = _bits("status", 15, "POTT.SEND")
"""The scheme's signal is sent: a permission, or in a blocking scheme a block."""
STATUS_RECEIVE = _bits("status", 16, "POTT.RECEIVE")
"""The `permissive` input is on."""
STATUS_BLOCK = _bits("status", 17, "BLOCK")
"""The `block` input is on."""
STATUS_INPUT_SHIFT = 13
"""The shift from the permissive and block inputs to their signals."""
STATUS_EARTH = _bits("status", 18, "I0")
"""The residual current is over an eighth of the largest phase current."""
STATUS_NEGATIVE_CURRENT = _bits("status", 19, "I2")
"""The negative-sequence current is over a twelfth of the largest phase current."""
STATUS_NEGATIVE_VOLTAGE = _bits("status", 20, "V2")
"""The negative-sequence voltage is over 10% of rated."""
STATUS_ZERO_VOLTAGE = _bits("status", 21, "V0")
"""The zero-sequence voltage is over 10% of rated."""
STATUS_FORWARD = _bits("status", 22, "DIR2.FORWARD")
"""The negative sequence comes from ahead. A balanced step shows here for under a cycle."""
STATUS_REVERSE = _bits("status", 23, "DIR2.REVERSE")
"""The negative sequence comes from behind."""
STATUS_INRUSH = _bits("status", 24, "INRUSH")
"""A current of over 0.2 times rated holds second harmonic. It needs `[overcurrent]` or `inrush_block`."""
STATUS_DISTORTED = _bits("status", 25, "DISTORTED")
"""A current was far from a sine within the last 1.5 cycles, as when a CT saturates."""
STATUS_EARTH_FAULT = _bits("status", 26, "DEF.PICKUP")
"""The earth-fault stage sees a fault ahead."""
STATUS_WEAK = _bits("status", 27, "WEAK")
"""The other end's signal has found this end with a low voltage, and too little infeed for any zone."""
STATUS_RECLOSING = _bits("status", 28, "RECLOSING")
"""A trip has started the recloser, and its dead time is not over."""
STATUS_CLOSE = _bits("status", 29, "CLOSE")
"""The breaker is told to close."""
STATUS_LOCKOUT = _bits("status", 30, "LOCKOUT")
"""The recloser has given up, until the breaker has been closed for the reclaim time."""
