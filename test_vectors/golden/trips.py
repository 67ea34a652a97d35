"""A golden vector's trips in words, for comparing revisions of the relay."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import MAX_ZONES
from firmware.signals import named_signals
from test_vectors.golden.vector import Vector

LISTING = Path(__file__).with_name("trips.txt")

# A vector does not know the names of its zones.
_TRIP_BITS = [s for s in named_signals([f"Z{n}" for n in range(1, MAX_ZONES + 1)]) if s.word == "trip"]


@dataclass(frozen=True)
class VectorTrip:
    """A sample on which a pole or a cause joins the trip, with all that are then on."""

    sample: int
    poles: str
    causes: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.poles or 'no pole'} by {'+'.join(self.causes) or 'no cause'} at sample {self.sample}"

    def to_dict(self) -> dict[str, Any]:
        return {"sample": self.sample, "poles": self.poles, "causes": list(self.causes)}


def trips_of(outputs: NDArray[np.void]) -> tuple[VectorTrip, ...]:
    words = outputs["trip"].astype(np.int64)
    trips = []
    for sample in np.flatnonzero(words & ~np.concatenate([[0], words[:-1]])).tolist():
        names = [signal.name for signal in _TRIP_BITS if words[sample] >> signal.bit & 1]
        poles = "".join(name[-1] for name in names if name.startswith("TRIP."))
        causes = tuple(name.removesuffix(".TRIP") for name in names if name.endswith(".TRIP"))
        trips.append(VectorTrip(sample, poles, causes))
    return tuple(trips)


def listing(vectors: Mapping[str, Vector]) -> str:
    """A line for each trip of each vector, so that a diff shows which a change of the relay has moved."""
    lines = ["# The trips of the shipped golden vectors. `make vectors` writes this file."]
    for name in sorted(vectors):
        lines += [f"{name}: {trip}" for trip in trips_of(vectors[name].outputs) or ["no trip"]]
    return "\n".join(lines) + "\n"
