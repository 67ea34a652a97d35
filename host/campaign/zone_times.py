"""When each zone picked up, tripped and let go again: the columns that a plan's `zone_times` adds."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from firmware.image import ALL_LOOPS, LOOPS
from firmware.signals import TRIP_ZONE
from host.settings.schema import Settings

TIMES = ("pickup_ms", "dropout_ms", "trip_ms", "reset_ms")
ALL_POLES = "all_poles"


def column(number: int, name: str) -> str:
    """Zones count from 1, in the order of the settings."""
    return f"zone.{number}.{name}"


def zone_columns(count: int) -> list[str]:
    return [ALL_POLES, *(column(number, name) for number in range(1, count + 1) for name in TIMES)]


def is_standing(row: Mapping[str, str], number: int) -> bool:
    """Whether the zone was picked up at the record's end."""
    return bool(row[column(number, "pickup_ms")]) and not row[column(number, "dropout_ms")]


def _pickups(outputs: NDArray[np.void], index: int) -> NDArray[np.uint32]:
    return np.asarray(outputs["pickup"] >> len(LOOPS) * index & ALL_LOOPS)


def standing_zones(outputs: NDArray[np.void], settings: Settings) -> tuple[str, ...]:
    """Those that are picked up within the last cycle. On its boundary a zone may come and go."""
    last = outputs[-settings.system.samples_per_cycle :]
    return tuple(zone.name for index, zone in enumerate(settings.zone) if _pickups(last, index).any())


def zone_cells(
    outputs: NDArray[np.void], since_s: NDArray[np.float64], settings: Settings
) -> Iterator[object]:
    """For `zone_columns`. `since_s` is each sample's time from the inception."""
    poles = int(np.bitwise_or.reduce(outputs["trip"]))
    yield "".join(pole for bit, pole in enumerate("ABC") if poles >> bit & 1)
    last_cycle = len(outputs) - settings.system.samples_per_cycle
    for index in range(len(settings.zone)):
        for states in (_pickups(outputs, index), outputs["trip"] & TRIP_ZONE << index):
            on = np.flatnonzero(states)
            yield round(1e3 * since_s[on[0]], 2) if len(on) else None
            yield round(1e3 * since_s[on[-1] + 1], 2) if len(on) and on[-1] < last_cycle else None
