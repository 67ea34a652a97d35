"""Where the impedance that the locator measured lies beside a zone."""

import cmath
import math

from host.locator.fault import Fault
from host.settings.schema import Settings
from host.settings.zone import LINES, Zone

RESISTIVE = 1.05  # a fault within the reach that measures more than this is not merely at its edge


def looks_away(zone: Zone, fault: Fault) -> bool:
    """The zone is directional, and the fault is on its other side."""
    directional = not (zone.offset_ohm or zone.shape in ("impedance", "reactance", "blinder"))
    return directional and zone.direction != fault.direction


def _angle(zone: Zone, settings: Settings) -> float:
    return math.radians(zone.angle_deg or settings.line.z1_angle_deg)


def _turned(zone: Zone, fault: Fault, settings: Settings) -> complex:
    """The fault's impedance, turned so that the zone's own axis is the real one."""
    sign = 1 if zone.direction == "forward" else -1
    return complex(fault.r_ohm, fault.x_ohm) * cmath.rect(sign, -_angle(zone, settings))


def estimated_reach(zone: Zone, fault: Fault, settings: Settings) -> float | None:
    """The `reach_ohm` that the phasors call for. It only starts the search near its end."""
    impedance = _turned(zone, fault, settings)
    if impedance.real <= 0 or looks_away(zone, fault):
        return None
    straight = zone.shape in ("quadrilateral", *LINES)
    ohm = impedance.real if straight else abs(impedance) ** 2 / impedance.real
    return min(ohm, 2 * abs(impedance)) * zone.reach_ohm / zone.reach_for(fault.loop.endswith("G"))


def is_resistive(zone: Zone, fault: Fault, settings: Settings) -> bool:
    """The fault's place is within the reach, and its impedance is clearly not."""
    reach_pu = zone.reach_for(fault.loop.endswith("G")) / settings.line.z1_ohm
    within = (fault.distance_pu or math.inf) < min(reach_pu, 1) and zone.direction == "forward"
    return within and (estimated_reach(zone, fault, settings) or 0) > RESISTIVE * zone.reach_ohm


def across_ohm(zone: Zone, fault: Fault, settings: Settings) -> float:
    """The resistance between the fault's impedance and the zone's axis."""
    return abs(_turned(zone, fault, settings).imag) / math.sin(_angle(zone, settings))


def resistance_key(zone: Zone, fault: Fault) -> str:
    """The key that limits that resistance in the faulted loop."""
    own = fault.loop.endswith("G") and zone.earth_resistance_ohm
    return "earth_resistance_ohm" if own else "resistance_ohm"
