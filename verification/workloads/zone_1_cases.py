"""Random faults for zone 1 alone, for each source impedance ratio and each kind of voltage transformer."""

import math
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import Any, get_args

from host.acquisition.input_stage import Samples, sample
from host.campaign.pairing import settings_for
from host.settings.schema import Settings
from test_vectors.synth.scenario import FaultType, Line, Scenario, System
from test_vectors.synth.simulate import simulate

LENGTHS_KM = {0.1: (100, 200), 1: (50, 100, 200), 5: (20, 50, 100), 10: (20, 50), 30: (20,)}  # by SIR
TRANSFORMERS: tuple[bool | str, ...] = (False, True, "passive", "active")
TYPES = (*get_args(FaultType), "AG", "BG", "CG")
FAULT_S = 0.12
WATCHED_S = 0.2  # a type test counts a later trip as none


@dataclass(frozen=True)
class Shot:
    inside: bool  # zone 1 must trip; otherwise it must not
    scenario: Scenario
    settings: Settings
    samples: Samples


@cache
def _settings(length_km: int, wound: bool) -> Settings:
    settings = settings_for(System(), Line(length_km=length_km))
    return settings.replace({"system.voltage_transformer": "wound" if wound else "cvt"})


def _transformer(rng: Random, kind: bool | str) -> dict[str, Any]:
    """The range of designs that docs/synth.md describes."""
    if isinstance(kind, bool):
        return {"cvt": kind}
    return {
        "cvt": kind,
        "cvt_q": 0.08 * 3.5 ** rng.random(),
        "cvt_power_factor": rng.choice((1, 1, 0.8)),
        "cvt_damper_q": rng.uniform(0.25, 0.4),
    }


def shot(sir: float, transformer: bool | str, seed: int) -> Shot:
    """A bolted fault under load. Of five seeds, two put it within 90% of the reach, two from 105% to the far
    bus, and one on the bus behind. Breakers clear the latter three. A fifth of the CTs saturate on an offset.
    """
    rng = Random(f"zone 1 {sir} {transformer} {seed}")
    length_km, remote_sir, inside = rng.choice(LENGTHS_KM[sir]), rng.choice((0.5, 2, 10)), seed % 5 < 2
    line, system = Line(length_km=length_km), System()
    beyond = line.reach_pu * rng.choice((1.05, rng.uniform(1.05, 1.25), rng.uniform(1.05, 1.25)))
    at = line.reach_pu * rng.uniform(0, 0.9) if inside else beyond if seed % 5 < 4 else "local_bus"
    reach_ohm, phase_v = (
        line.reach_pu * length_km * line.z1_ohm_per_km,
        system.voltage_kv * 1e3 / math.sqrt(3),
    )
    rated_pu = (
        phase_v / reach_ohm / system.ct_ratio
    )  # the current that rated voltage drives through the reach
    load_deg = min(math.degrees((sir + remote_sir + 1 / line.reach_pu) / rated_pu), 30)
    local = {"sir": sir} | _transformer(rng, transformer)
    if rng.random() < 0.2:
        through = rated_pu / (
            remote_sir + 1 / line.reach_pu if at == "local_bus" else sir + float(at) / line.reach_pu
        )
        local |= {"ct_limit_a": through * rng.uniform(2, 8), "ct_remanence_pu": rng.uniform(-0.5, 0.5)}
    opening = {"end": rng.choice(("both", "local")), "open_s": FAULT_S + rng.uniform(0.06, 0.14)}
    scenario = Scenario.model_validate(
        {
            "duration_s": FAULT_S + WATCHED_S,
            "inception_deg": rng.uniform(0, 360),
            "system": {
                "load_angle_deg": rng.uniform(-load_deg, load_deg),
                "off_nominal_hz": rng.uniform(-0.2, 0.2),
            },
            "line": {"length_km": length_km},
            "local": local,
            "remote": {"sir": remote_sir},
            "fault": [{"type": rng.choice(TYPES), "at": at, "start_s": FAULT_S}],
            "breaker": [] if inside else [opening],
            "recorder": {"noise_v": 0.02, "noise_a": 0.002, "seed": seed},
        }
    )
    settings = _settings(length_km, not transformer)
    return Shot(inside, scenario, settings, sample(simulate(scenario).local, settings))
