"""The relay's outputs by name, for a given set of zones. definition/signals.py gives the bits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmware.definition.signals import IN_BLOCK, IN_PERMISSIVE, NAMES, TRIP_ZONE
from firmware.tables import LOOPS

__all__ = [
    "CAUSES",
    "IN_BLOCK",
    "IN_PERMISSIVE",
    "OUTPUT",
    "RESERVED_NAMES",
    "TRIP_ZONE",
    "Signal",
    "named_signals",
]

OUTPUT = np.dtype([("trip", "<u4"), ("pickup", "<u4"), ("status", "<u4")])
# The elements other than zones that can trip, with their bits of the trip word.
CAUSES = {
    name.removesuffix(".TRIP"): 1 << bit for name, bit in NAMES["trip"].items() if name.endswith(".TRIP")
}
RESERVED_NAMES = frozenset(name.partition(".")[0] for word in NAMES.values() for name in word)


@dataclass(frozen=True)
class Signal:
    name: str
    word: str  # a field of OUTPUT
    bit: int


def named_signals(zone_names: Sequence[str]) -> tuple[Signal, ...]:
    """Every output bit, causes before their effects."""
    signals = [Signal(name, "status", bit) for name, bit in NAMES["status"].items()]
    for number, zone in enumerate(zone_names):
        signals += [Signal(f"{zone}.{loop}", "pickup", 6 * number + bit) for bit, loop in enumerate(LOOPS)]
    causes = {zone: TRIP_ZONE << number for number, zone in enumerate(zone_names)} | CAUSES
    signals += [Signal(f"{name}.TRIP", "trip", mask.bit_length() - 1) for name, mask in causes.items()]
    return (*signals, *(Signal(f"TRIP.{pole}", "trip", NAMES["trip"][f"TRIP.{pole}"]) for pole in "ABC"))
