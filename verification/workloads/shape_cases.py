"""One zone of every shape on the example line, and faults to try them on."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.compiler.compile import compile_settings
from host.compiler.zones import SHAPES
from host.settings.schema import Settings
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

LINE_OHM_PER_KM = 0.1095  # secondary, of the line that a scenario has by default
REACH_PU = 0.8
REACH_OHM = 8.76  # of 100 km
FAULT_S = 0.2
# The keys that a shape needs, as shares of its reach.
PROPORTIONS: dict[str, dict[str, float]] = {
    "offset_mho": {"offset_ohm": 0.25},
    "ellipse": {"width_ohm": 0.5},
    "offset_ellipse": {"offset_ohm": 0.25},
    "biased_ellipse": {"width_ohm": 0.6},
    "quadrilateral": {"resistance_ohm": 0.6, "earth_resistance_ohm": 1},
}
EVERY_SHAPE = [(method, shape) for method, shapes in SHAPES.items() for shape in shapes]
# Length in km, and the local and remote source over zone 1's reach.
NETWORKS = ((20, 5, 10), (20, 10, 10), (20, 30, 10), (100, 0.2, 2), (100, 0.5, 2), (100, 2, 2), (100, 5, 2))
PLACES: dict[str, tuple[float | str, ...]] = {
    "inside": (0, 0.4, 0.64, 0.72),  # up to 90% of the reach
    "beyond": (0.84, 0.88, "remote_bus"),  # from 105%
    "behind": ("local_bus", -0.3),
}


def zone(shape: str, reach_ohm: float = REACH_OHM, **keys: Any) -> dict[str, Any]:
    sizes = {key: share * reach_ohm for key, share in PROPORTIONS.get(shape, {}).items()}
    return {"name": shape, "shape": shape, "reach_ohm": reach_ohm} | sizes | keys


def settings(*zones: dict[str, Any], length_km: float = 100, **tables: Any) -> Settings:
    ohm = LINE_OHM_PER_KM * length_km
    line = {"z1_ohm": ohm, "z1_angle_deg": 85, "z0_ohm": 4 * ohm, "z0_angle_deg": 85}
    return Settings.model_validate({"line": line, "zone": list(zones)} | tables)


def fault_samples(fault: dict[str, Any], **tables: Any) -> Samples:
    scenario = Scenario.model_validate({"fault": [fault | {"start_s": FAULT_S}]} | tables)
    return sample(simulate(scenario).local, settings(zone("mho")))


def operate_cycles(model: Model, samples: Samples) -> float | None:
    model.reset()
    tripped = np.flatnonzero(model.process(samples.counts)["trip"])
    return 50 * (float(samples.time_s[tripped[0]]) - FAULT_S) if len(tripped) else None


@dataclass(frozen=True)
class Case:
    place: str
    length_km: float
    resistance_ohm: float
    samples: Samples
    cvt: bool


def faults(repeats: int, resistances_ohm: tuple[float, ...] = (0,), seed: int = 1) -> Iterator[Case]:
    """Every network, place and type, with and without a CVT, at random inception and load within ±20°."""
    rng = np.random.default_rng(seed)
    places = [(place, at) for place, ats in PLACES.items() for at in ats]
    grid = product(
        NETWORKS, places, ("AG", "BC", "BCG", "ABC"), (False, True), resistances_ohm, range(repeats)
    )
    for (length_km, local, remote), (place, at), kind, cvt, ohm, _ in grid:
        if ohm and at not in ("remote_bus", *PLACES["behind"]):
            continue  # on the line, a resistive fault may lie on either side of a boundary
        samples = fault_samples(
            {"type": kind, "at": at, "resistance_ohm": ohm},
            inception_deg=rng.uniform(0, 180),
            system={"load_angle_deg": rng.uniform(-20, 20)},
            line={"length_km": length_km},
            local={"sir": local, "cvt": cvt},
            remote={"sir": remote},
        )
        yield Case(place, length_km, ohm, samples, cvt)


def trips(cases: list[Case], shape: str, **keys: Any) -> dict[str, list[float]]:
    """By place, the operate times in cycles of an undelayed zone with the default supervision."""
    models = {}
    for length_km in {case.length_km for case in cases}:
        chosen = zone(shape, REACH_PU * LINE_OHM_PER_KM * length_km, **keys)
        models[length_km] = Model(compile_settings(settings(chosen, length_km=length_km)).image)
    times: dict[str, list[float]] = {place: [] for place in PLACES}
    for case in cases:
        if (cycles := operate_cycles(models[case.length_km], case.samples)) is not None:
            times[case.place].append(cycles)
    return times
