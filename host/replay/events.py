"""The relay's outputs, sample by sample, as trips and events."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware import signals as bits
from firmware.image import LOOPS
from firmware.signals import Signal
from host.settings.functions import overreaching_zone
from host.settings.schema import Settings

SCHEMES = ("POTT", "PUTT", "DCB")  # as causes of a trip
TIME_DIGITS = 7  # a tenth of a microsecond, finer than any record's clock


@dataclass(frozen=True)
class Trip:
    time_s: float
    zone: str  # a zone's name, or SOTF, POTT, PUTT, DCB, DEF, HIGHSET or OC
    poles: str
    loops: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"loops": list(self.loops)}


@dataclass(frozen=True)
class Event:
    time_s: float
    signal: str
    state: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def signal_states(outputs: NDArray[Any], signal: Signal) -> NDArray[np.bool_]:
    states: NDArray[np.bool_] = (outputs[signal.word] >> signal.bit & 1).astype(bool)
    return states


def first_trip(outputs: NDArray[Any], time_s: NDArray[np.float64], settings: Settings) -> Trip | None:
    """Of causes that come with the same sample, the first zone in the settings is named."""
    tripping = np.flatnonzero(outputs["trip"])
    if not len(tripping):
        return None
    k = tripping[0]
    trip, pickup = int(outputs["trip"][k]), int(outputs["pickup"][k])
    names = [zone.name for zone in settings.zone]
    causes = bits.trip_causes(names)
    cause = next((name for name, bit in causes.items() if trip & bit), "")
    overreaching = overreaching_zone(settings) if cause in SCHEMES and cause not in names else None
    zone = overreaching.name if overreaching else cause
    picked = pickup >> len(LOOPS) * names.index(zone) if zone in names else 0
    return Trip(
        time_s=round(float(time_s[k]), TIME_DIGITS),
        zone=cause,
        poles="".join(pole for bit, pole in enumerate("ABC") if trip >> bit & 1),
        loops=tuple(loop for bit, loop in enumerate(LOOPS) if picked >> bit & 1),
    )


def find_events(outputs: NDArray[Any], time_s: NDArray[np.float64], signals: Sequence[Signal]) -> list[Event]:
    """Every change of a signal, in time order. All signals are off before the first sample."""
    padded = np.concatenate([np.zeros(1, outputs.dtype), outputs])
    changes = np.flatnonzero(padded[1:] != padded[:-1])
    before, after = padded[changes], padded[changes + 1]
    states = np.array([signal_states(after, signal) for signal in signals]).T
    changed = states != np.array([signal_states(before, signal) for signal in signals]).T
    return [
        Event(
            round(float(time_s[changes[row]]), TIME_DIGITS), signals[column].name, bool(states[row, column])
        )
        for row, column in zip(*np.nonzero(changed), strict=True)
    ]
