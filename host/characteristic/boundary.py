"""A measured boundary, and the search that finds it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from host.characteristic.geometry import distance, find_boundary, interior
from host.characteristic.injection import Fault, Injector
from host.compiler.shapes.draft import Points

CURRENTS = (0.5, 1, 2, 5, 10, 20)  # times rated
SEARCH_VOLTAGE = 1.5  # times rated: the most that the search applies on its way to the boundary
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps of it spread the sampling phases evenly, whatever their number


@dataclass(frozen=True)
class Boundary:
    """What one type of fault gave, in ohms of the loop that measures it."""

    fault: str
    ideal: Points
    measured: Points  # NaN where a ray found no boundary
    size_ohm: float  # what the error is a share of

    @property
    def missing(self) -> int:
        return int(np.isnan(self.measured).sum())

    @property
    def found(self) -> Points:
        return self.measured[~np.isnan(self.measured)]

    @property
    def error_pct(self) -> float | None:
        """The greatest distance of a measured point from the ideal boundary."""
        return (
            100 * float(distance(self.found, self.ideal).max()) / self.size_ohm if len(self.found) else None
        )

    def to_dict(self) -> dict[str, object]:
        return {
            "fault": self.fault,
            "error_pct": self.error_pct,
            "missing": self.missing,
            "points_ohm": [[float(f"{z.real:.5g}"), float(f"{z.imag:.5g}")] for z in self.found],
        }


def rated_values(injector: Injector) -> tuple[float, float]:
    system = injector.settings.system
    return system.rated_voltage_v / math.sqrt(3), system.rated_current_a


def search(
    injector: Injector,
    fault: Fault,
    outline: Points,
    ideal: Points,
    amperes: NDArray[np.float64],
    source_ohm: complex = 0,
    fresh: bool = False,
) -> Points:
    turns = np.exp(2j * np.pi * _GOLDEN * np.arange(len(ideal)))
    most_v = min(
        SEARCH_VOLTAGE * rated_values(injector)[0], injector.settings.voltage_full_scale_v / math.sqrt(2)
    )
    amperes = np.minimum(amperes, injector.settings.current_full_scale_a / math.sqrt(2))

    def is_inside(ohms: Points) -> NDArray[np.bool_]:
        emf, voltages = injector.voltages(fault, ohms, source_ohm)
        largest = np.abs(np.hstack([emf, voltages])).max(axis=1)
        current = (turns * most_v / np.maximum(largest, most_v / amperes))[:, None]
        during = current * np.hstack([voltages, np.broadcast_to(fault.currents, emf.shape)])
        return injector.is_inside(fault, during, current * np.hstack([emf, 0 * emf]) if fresh else None)

    return find_boundary(is_inside, interior(outline), ideal)
