"""The relay's outputs by name, for a given set of zones. definition/signals.py gives the bits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmware.definition.header import Function
from firmware.definition.signals import IN_BLOCK, IN_CHANNEL_FAILED, IN_PERMISSIVE, NAMES, TRIP_ZONE
from firmware.tables import LOOPS

__all__ = [
    "CAUSES",
    "IN_BLOCK",
    "IN_CHANNEL_FAILED",
    "IN_PERMISSIVE",
    "OUTPUT",
    "TRIP_ZONE",
    "Signal",
    "named_signals",
    "reserved_names",
    "trip_causes",
]

OUTPUT = np.dtype([("trip", "<u4"), ("pickup", "<u4"), ("status", "<u4")])
# The elements other than zones that can trip, with their bits of the trip word.
CAUSES = {
    name.removesuffix(".TRIP"): 1 << bit for name, bit in NAMES["trip"].items() if name.endswith(".TRIP")
}
# Only a relay with the function has the signals that begin with this name. In others, a zone may have it.
_NEEDS = {
    "PUTT": Function.UNDERREACH,
    "DCB": Function.BLOCKING,
    "WEAK": Function.WEAK_INFEED,
    "DEF": Function.EARTH_FAULT,
} | dict.fromkeys(("RECLOSING", "CLOSE", "LOCKOUT"), Function.RECLOSE)
_ALL_FUNCTIONS = sum(Function)


@dataclass(frozen=True)
class Signal:
    name: str
    word: str  # a field of OUTPUT
    bit: int


def reserved_names(functions: int) -> set[str]:
    """What no zone may be named, since signals begin with it."""
    names = {name.partition(".")[0] for word in NAMES.values() for name in word}
    return {name for name in names if name not in _NEEDS or functions & _NEEDS[name]}


def trip_causes(zone_names: Sequence[str]) -> dict[str, int]:
    """The bit of the trip word for each zone, and then for each other element."""
    zones = {zone: TRIP_ZONE << number for number, zone in enumerate(zone_names)}
    return zones | {name: bit for name, bit in CAUSES.items() if name not in zones}


def named_signals(zone_names: Sequence[str], functions: int = _ALL_FUNCTIONS) -> tuple[Signal, ...]:
    """Every output bit of a relay with these functions, causes before their effects."""
    own = reserved_names(functions) - set(zone_names)
    signals = [
        Signal(name, "status", bit) for name, bit in NAMES["status"].items() if name.partition(".")[0] in own
    ]
    for number, zone in enumerate(zone_names):
        signals += [Signal(f"{zone}.{loop}", "pickup", 6 * number + bit) for bit, loop in enumerate(LOOPS)]
    causes = {name: mask for name, mask in trip_causes(zone_names).items() if name in {*own, *zone_names}}
    signals += [Signal(f"{name}.TRIP", "trip", mask.bit_length() - 1) for name, mask in causes.items()]
    return (*signals, *(Signal(f"TRIP.{pole}", "trip", NAMES["trip"][f"TRIP.{pole}"]) for pole in "ABC"))
