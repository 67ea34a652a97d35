"""Rows of a test set's shots across a zone's boundary, and where the zone was found to end."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from host.campaign.bench import Row
from host.campaign.impedance import loop_factor, outline_of, signed_distance
from host.campaign.zone_times import is_standing
from host.characteristic.geometry import find_boundary
from host.compiler.shapes.draft import Points
from host.settings.zone import Zone
from host.typetest.subject import Subject

FAULTS = ("AG", "BC")
RANGE = 10  # shots go this far to each side of the boundary, in percent or in degrees
FURTHEST = 20  # reaches: a boundary beyond this is an endless line's
VOLTAGES_PU = 0.01, 0.81  # at the boundary: under the first is noise, and the test set ends at 0.9


@dataclass(frozen=True)
class Sweep:
    """The shots step in magnitude through `ohms`, or in angle if they `turn`."""

    number: int  # of the zone, from 1
    zone: Zone
    fault: str
    ohms: complex  # on the set boundary, as the zone's loop measures it
    current_a: float
    step: float
    turn: int = 0  # the direction in which the angle leaves the zone

    @property
    def offsets(self) -> list[float]:
        """Of each shot from the boundary, in percent or degrees. Those outside are positive."""
        return [(self.turn or 1) * (k * self.step - RANGE) for k in range(round(2 * RANGE / self.step) + 1)]

    def at(self, offset: float) -> complex:
        return self.ohms * (
            cmath.rect(1, math.radians(self.turn * offset)) if self.turn else 1 + offset / 100
        )

    def keys(self, subject: Subject, fault: str = "fault") -> dict[str, Any]:
        """A plan's group."""
        primary = self.ohms * subject.primary_per_ohm / loop_factor(subject.settings, self.zone, self.fault)
        size, angle = float(f"{abs(primary):.5g}"), round(math.degrees(cmath.phase(primary)), 2)
        middle, unit = (angle, 1.0) if self.turn else (size, size / 100)
        # The end lies a little beyond the last shot, so that no rounding loses that one.
        ends = {
            "low": middle - RANGE * unit,
            "high": middle + (RANGE + 0.01) * unit,
            "step": self.step * unit,
        }
        steps = {key: float(f"{value:.9g}") for key, value in ends.items()}
        return {
            "test_set.current_a": self.current_a,
            f"{fault}.type": self.fault,
            f"{fault}.impedance_deg": steps if self.turn else angle,
            f"{fault}.impedance_ohm": size if self.turn else steps,
        }


@dataclass(frozen=True)
class Edge:
    sweep: Sweep
    error: float  # how far outside the set boundary the zone ends
    case: int
    at_least: bool  # every shot on that side gave the wrong answer


def edges(sweeps: Sequence[Sweep], rows: Sequence[Row]) -> Iterator[Edge]:
    """The rows are the sweeps', in order. If the answers alternate, the one furthest off counts."""
    remaining = iter(rows)
    for sweep in sweeps:
        found = []
        for offset, row in zip(sweep.offsets, islice(remaining, len(sweep.offsets)), strict=True):
            outwards = 1 if is_standing(row, sweep.number) else -1
            last = math.isclose(offset * outwards, RANGE)
            error = offset if last else offset + outwards * sweep.step / 2
            found.append((outwards * error, Edge(sweep, error, int(row["case"]), last)))
        yield max(found, key=lambda each: each[0])[1]


def _inside(subject: Subject, zone: Zone, fault: str, ohms: Points) -> np.ndarray[Any, np.dtype[np.bool_]]:
    return signed_distance(ohms, outline_of(subject.settings, zone, fault == "AG")) < 0


def axis_deg(subject: Subject, zone: Zone) -> float:
    angle = subject.settings.line.z1_angle_deg if zone.angle_deg is None else zone.angle_deg
    return angle - 180 * (zone.direction == "reverse")


def boundary_at(subject: Subject, zone: Zone, fault: str, angle_deg: float) -> complex | None:
    """Where a ray from the origin leaves the zone."""
    end = np.array([cmath.rect(FURTHEST * zone.reach_ohm / 2, math.radians(angle_deg))])
    for _ in range(2):  # the second search is as fine as the boundary is near
        end = find_boundary(lambda ohms: _inside(subject, zone, fault, ohms), 0, end)
        if np.isnan(end[0]):
            return None
    return complex(end[0])


def crossings(subject: Subject, zone: Zone, fault: str, radius_ohm: float) -> list[tuple[complex, int]]:
    """Where a circle round the origin leaves the zone, and in which direction of the angle."""
    circle = radius_ohm * np.exp(1j * np.radians(np.arange(0, 360, 0.05)))
    inside = _inside(subject, zone, fault, circle)
    return [
        (complex(circle[k]), 1 if inside[k] else -1) for k in np.flatnonzero(inside != np.roll(inside, -1))
    ]


def currents_for(
    subject: Subject, zone: Zone, fault: str, ohms: complex, shares: Sequence[float]
) -> list[float]:
    """Those that leave about these shares of the healthy voltage, within the range of the relay.

    A fault behind is fed through the line. With more current than the line could pass, the negative sequence
    would rightly say that it lies ahead. So there a share stays under what the line would leave.
    """
    line = subject.settings.line
    loop = {"AG": abs(1 + subject.settings.k0_for(zone)), "BC": 2 / math.sqrt(3), "ABC": 1}[fault]
    whole_a, (least_a, most_a) = subject.phase_v / (abs(ohms) * loop), subject.currents_a
    left = 1.0
    if zone.direction == "reverse" and fault != "ABC":
        along_ohm = -(ohms * loop / cmath.rect(1, math.radians(line.z1_angle_deg))).real
        left = along_ohm / (along_ohm + line.z1_ohm) if along_ohm > 0 else 0
    currents = {
        float(f"{min(max(min(share, 0.8 * left) * whole_a, least_a), most_a):.3g}") for share in shares
    }
    return sorted(each for each in currents if VOLTAGES_PU[0] <= each / whole_a <= VOLTAGES_PU[1] * left)
