"""Every shape's steady error, dynamic circles and transient behaviour; or, given a file, their picture."""

import sys
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from host.characteristic.measure import Characteristic, characterize
from host.characteristic.plot import plot_characteristics
from host.compiler.zones import SHAPES
from verification.workloads.shape_cases import EVERY_SHAPE, PLACES, REACH_OHM, faults, settings, trips, zone

REACHES_OHM = (0.2, 0.7, 2.5, REACH_OHM, 30, 100, 250)
# The chord is exact at these reaches, and the further a reach is from them the more its error counts.
DIFFERENCE_OHM = {"mho": 2, "direction": 2, "reactance": 0.5, "blinder": 0.5}
WHOLE_SAMPLE_DEG = 75
POLARIZATIONS = ("positive_sequence", "memory", "healthy_phase", "third_phase")


def measure(chosen: dict[str, Any], sir: float | None = None, cycle: int = 24) -> Characteristic:
    relay = settings(chosen, system={"samples_per_cycle": cycle})
    return characterize(relay, relay.zone[0], sir=sir)


def error(*zones: dict[str, Any], cycle: int = 24) -> str:
    """The worst of the zones. A + means that some search found no boundary."""
    steady = [boundary for chosen in zones for boundary in measure(chosen, cycle=cycle).steady]
    worst = max(boundary.error_pct or 0 for boundary in steady)
    return f"{worst:.2f}%{'+' * any(boundary.missing for boundary in steady)}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def steady_errors() -> None:
    row("Shape", "replica", "transform, 85°", "transform, 75°", "difference, exact reach", "twice that")
    for shape in SHAPES["replica"]:
        sides = product(REACHES_OHM, ("forward", "reverse"))
        cells = [error(*(zone(shape, ohm, direction=side) for ohm, side in sides))]
        if ("transform", shape) in EVERY_SHAPE:
            angles: list[dict[str, float]] = [{"angle_deg": 85}, {"angle_deg": WHOLE_SAMPLE_DEG}]
            for angle in [{}, {}] if shape == "impedance" else angles:
                cells.append(error(zone(shape, method="transform", **angle)))
        if shape in DIFFERENCE_OHM:
            for ohm in (DIFFERENCE_OHM[shape], 2 * DIFFERENCE_OHM[shape]):
                cells.append(error(zone(shape, ohm, method="difference", angle_deg=WHOLE_SAMPLE_DEG)))
        row(shape, *cells, *[""] * (5 - len(cells)))
    print("\nBiased ellipse with a long arm:", error(zone("biased_ellipse", bias_arm_ohm=REACH_OHM)))
    print("Mho by the difference method at 8.76 Ω:", error(zone("mho", method="difference", angle_deg=75)))
    for times in (2, 5):
        wide = zone("quadrilateral", 3, resistance_ohm=3 * times, earth_resistance_ohm=3 * times)
        print(f"Quadrilateral with a resistance of {times} reaches:", error(wide))
    for cycle in (12, 24, 36, 48):
        print(f"Every shape at {cycle} samples a cycle:", error(*map(zone, SHAPES["replica"]), cycle=cycle))


def dynamic_errors() -> None:
    row("Polarization", "Balanced arms", "Unequal arms")
    for name in POLARIZATIONS:
        cells = []
        for arms in ({}, {"imbalance_pct": 5, "imbalance_ohm": 0.05 * REACH_OHM}):
            found = [measure(zone("mho", polarization=name, **arms), sir) for sir in (0.5, 1, 3)]
            cells.append(f"{max(c.boundary.error_pct or 100 for z in found for c in z.dynamic):.2f}%")
        row(name, *cells)


def transients() -> None:
    cases = [*faults(3), *faults(1, (1, 5, 20), seed=2)]
    counts = Counter(case.place for case in cases)
    row("Zone", *(f"Trips of {counts[place]} {place}" for place in PLACES), "Median", "Slowest, cycles")
    variants: list[tuple[str, dict[str, str]]] = [(shape, {}) for shape in SHAPES["replica"]]
    variants += [("mho", {"polarization": name}) for name in (*POLARIZATIONS[1:], "self")]
    for shape, keys in [*variants, ("mho", {"method": "transform"})]:
        times = trips(cases, shape, **keys)
        speed = (f"{cycles:.2f}" for cycles in np.percentile(times["inside"], [50, 100]))
        row(", ".join([shape, *keys.values()]), *map(len, times.values()), *speed)


def main() -> None:
    if sys.argv[1:]:
        zones = [measure(zone(shape)) for shape in SHAPES["replica"]]
        zones.append(replace(measure(zone("mho", name="LH-11 mho", polarization="memory"), sir=1), steady=()))
        plot_characteristics(Path(sys.argv[1]), zones, columns=4)
        return
    for table in (steady_errors, dynamic_errors, transients):
        table()
        print()


if __name__ == "__main__":
    main()
