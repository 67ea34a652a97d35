"""Which zones must pick up for an impedance that a test set injects."""

import cmath
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from host.campaign.cases import Case
from host.characteristic.geometry import distance
from host.compiler.compile import compile_settings
from host.compiler.shapes.draft import Points
from host.settings.schema import Settings
from host.settings.zone import Zone

LEAST_BAND = 0.4  # near the origin the band keeps the width that it has at this share of the reach
LEAST_FEED = 0.75  # of the line's impedance. Directional elements put their threshold at half of it


@lru_cache(maxsize=8)
def _outlines(settings_json: str) -> dict[tuple[str, bool], Points]:
    zones = compile_settings(Settings.model_validate_json(settings_json)).zones
    return {(zone.name, earth): zone.outline(earth) for zone in zones for earth in (False, True)}


def outline_of(settings: Settings, zone: Zone, earth: bool) -> Points:
    """The boundary as it is set, in the secondary ohms of the zone's earth or phase loops."""
    return _outlines(settings.model_dump_json(exclude_unset=True))[zone.name, earth]


def signed_distance(points: Points, outline: Points) -> NDArray[np.float64]:
    """Negative inside. An outline is convex, and has the inside on its left."""
    inside = ((points[:, None] - outline[:-1]) * np.diff(outline).conj()).imag.min(axis=1) >= 0
    return np.where(inside, -1, 1) * distance(points, outline)


def loop_factor(settings: Settings, zone: Zone, fault_type: str) -> complex:
    """What the zone measures of one ohm of line. A residual factor of its own makes that differ from 1."""
    if len(fault_type) == 2 and fault_type.endswith("G"):
        return (1 + settings.line.residual_factor) / (1 + settings.k0_for(zone))
    return 1


def _is_plausible(case: Case, zone: Zone, fault_type: str, ohms: complex) -> bool:
    """Whether a network could give this shot by a fault on the side to which the zone looks.

    The sag of the voltage tells the impedance that feeds it, and a relay may rightly take its side from that.
    That impedance cannot have a negative resistance, and for a fault behind it includes the line.
    """
    line, test_set = case.settings.line, case.scenario.test_set
    if zone.direction == "forward":
        return ohms.real >= 0 or fault_type != "ABC"
    if ohms.real > 0 or not ohms or not test_set:
        return False
    loop = abs(1 + line.residual_factor) if fault_type.endswith("G") else 1
    feeding_ohm = case.settings.system.rated_voltage_v / math.sqrt(3) / test_set.current_a - abs(ohms) * loop
    along = -math.cos(cmath.phase(ohms) - math.radians(line.z1_angle_deg))
    return fault_type == "ABC" or feeding_ohm * along > LEAST_FEED * line.z1_ohm


def wanted_pickups(case: Case, tolerance_pct: float) -> dict[str, bool]:
    """By the zone's name, at the record's end. A zone is left out if the shot lies close to its boundary."""
    scenario, settings = case.scenario, case.settings
    standing = [fault for fault in scenario.fault if (fault.clear_s or math.inf) >= scenario.duration_s]
    if not standing:
        return dict.fromkeys((zone.name for zone in settings.zone), False)
    fault, wanted = max(reversed(standing), key=lambda fault: fault.start_s), {}
    if fault.impedance_ohm is None:
        return {}
    secondary = scenario.system.ct_ratio / scenario.system.vt_ratio
    angle_deg = scenario.line.z1_angle_deg if fault.impedance_deg is None else fault.impedance_deg
    loops = [True] * fault.type.endswith("G") + [False] * (len(fault.type.rstrip("G")) > 1)
    outlines = _outlines(settings.model_dump_json(exclude_unset=True))
    for zone in settings.zone:
        ohms = cmath.rect(fault.impedance_ohm * secondary, math.radians(angle_deg))
        point = np.array([ohms * loop_factor(settings, zone, fault.type)])
        outside = min(float(signed_distance(point, outlines[zone.name, earth])[0]) for earth in loops)
        if outside < 0 and not _is_plausible(case, zone, fault.type, ohms):
            continue
        if abs(outside) > tolerance_pct / 100 * max(abs(ohms), LEAST_BAND * zone.reach_ohm):
            wanted[zone.name] = outside < 0
    return wanted
