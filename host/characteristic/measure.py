"""A zone's boundary on steady signals, and all that is measured of one zone."""

from dataclasses import dataclass

import numpy as np

from host.characteristic import circles
from host.characteristic.boundary import CURRENTS, Boundary, rated_values, search
from host.characteristic.circles import Circle, TurnedCircle
from host.characteristic.geometry import spread
from host.characteristic.injection import FAULTS, Fault, Injector
from host.compiler.shapes.polarization import polarization_of
from host.settings.schema import Settings
from host.settings.zone import Zone

LEAST_VOLTAGE = 0.02  # of the rated voltage between phases: 2 V, or 360 counts


@dataclass(frozen=True)
class Characteristic:
    zone: Zone
    steady: tuple[Boundary, ...]
    dynamic: tuple[Circle, ...]
    warnings: tuple[str, ...]
    healthy: tuple[Circle, ...] = ()
    off_frequency: tuple[TurnedCircle, ...] = ()

    @property
    def error_pct(self) -> float | None:
        """The worst on steady signals, as a share of the reach."""
        return max((b.error_pct for b in self.steady if b.error_pct is not None), default=None)

    def to_dict(self) -> dict[str, object]:
        return {
            "zone": self.zone.name,
            "shape": self.zone.shape,
            "method": self.zone.method,
            "error_pct": self.error_pct,
            "steady": [boundary.to_dict() for boundary in self.steady],
            "dynamic": [circle.to_dict() for circle in self.dynamic],
            "healthy": [circle.to_dict() for circle in self.healthy],
            "off_frequency": [circle.to_dict() for circle in self.off_frequency],
            "warnings": list(self.warnings),
        }


def characterize(
    settings: Settings,
    zone: Zone,
    *,
    sir: float | None = 1,
    rays: int = 36,
    phases: int = 2,
    healthy_loops: bool = False,
    off_nominal_hz: float = 0,
) -> Characteristic:
    """Measure along so many rays, each at so many sampling phases. Without `sir`, only on steady signals."""
    injector = Injector(settings, zone)
    steady, within = zip(*(_steady(injector, fault, rays, phases) for fault in FAULTS), strict=True)
    dynamic: tuple[Circle, ...] = ()
    healthy: tuple[Circle, ...] = ()
    turned: tuple[TurnedCircle, ...] = ()
    warnings = []
    if zone.shape == "mho" and zone.method == "replica" and sir is not None:
        if polarization_of(zone) != "self":
            dynamic = circles.faulted_loops(injector, sir, rays)
        if healthy_loops:
            healthy = circles.healthy_loops(injector, sir, rays)
        if off_nominal_hz:
            turned = tuple(circles.off_frequency(Injector(settings, zone, off_nominal_hz), sir, rays))
            if not turned:
                warnings.append("so far off rated frequency, most searches found no boundary")
    elif healthy_loops or off_nominal_hz:
        warnings.append(
            "healthy loops and other frequencies are measured only for a mho by the replica method"
        )
    if not all(within):
        warnings.append(
            f"no current from {CURRENTS[0]:g} to {CURRENTS[-1]:g} times rated puts the boundary between "
            f"{LEAST_VOLTAGE * settings.system.rated_voltage_v:g} V and rated voltage, "
            "so it was measured outside those limits"
        )
    if missing := sum(boundary.missing for boundary in steady):
        total = sum(len(boundary.measured) for boundary in steady)
        warnings.append(f"{missing} of {total} searches found no boundary, so the true error is larger")
    return Characteristic(zone, steady, dynamic, (*injector.cautions, *warnings), healthy, turned)


def _steady(injector: Injector, fault: Fault, rays: int, phases: int) -> tuple[Boundary, bool]:
    """Also says whether any point lay within the limits of current and voltage."""
    rated_v, rated_a = rated_values(injector)
    outline = injector.outline(fault.earth)
    points = spread(outline, rays)
    ideal = np.repeat(points, len(CURRENTS) * phases)
    amperes = rated_a * np.tile(np.repeat(CURRENTS, phases), len(points))
    volts = amperes * np.abs(injector.voltages(fault, ideal, 0)[1][:, 0])
    within = (volts >= LEAST_VOLTAGE * injector.settings.system.rated_voltage_v) & (volts <= rated_v)
    chosen = within if within.any() else amperes == amperes.max()
    measured = search(injector, fault, outline, ideal[chosen], amperes[chosen])
    return Boundary(fault.name, outline, measured, injector.zone.reach_for(fault.earth)), bool(within.any())
