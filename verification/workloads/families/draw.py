"""The random line on which a family's case is played."""

import math
from random import Random
from typing import Any, get_args

from test_vectors.synth.scenario import FaultType, Line, System
from verification.trial import USUAL_ZONES, Tables, Trial, line_ohm, merged, play

TYPES = get_args(FaultType)
START_S = 0.2
PHASE_VOLTS = 400e3 / math.sqrt(3)
RATED_AMPERES = 1200
OHMS_PER_KM = 0.365
WEAKEST_SOURCE_OHM = 200  # it feeds a fault with about rated current
WIDEST_OHM = 28  # secondary: 60% of the impedance of 1.2 times rated load


class Draw(Random):
    """A random two-source line: 20 to 200 km, SIR 0.2 to 30, up to rated load, 2 Hz off, maybe CVTs.

    A third of the relays have quadrilaterals, and half of those with wound transformers are told so.
    """

    def __init__(self, seed: str, samples_per_cycle: int = 24) -> None:
        super().__init__(seed)
        self.samples_per_cycle = samples_per_cycle
        length_km = self.spread(20, 200)
        reach_ohm = 0.8 * OHMS_PER_KM * length_km
        local, remote = (self.spread(0.2, min(30, WEAKEST_SOURCE_OHM / reach_ohm)) for _ in range(2))
        self.across_ohm = (local + remote + 1.25) * reach_ohm
        load_deg = min(math.degrees(RATED_AMPERES * self.across_ohm / PHASE_VOLTS), 30)
        self.scenario: Tables = {
            "inception_deg": self.uniform(0, 360),
            "system": {
                "frequency_hz": self.choice((50, 60)),
                "off_nominal_hz": self.choice((0, 0, self.uniform(-2, 2), self.choice((-2, 2)))),
                "load_angle_deg": self.uniform(-load_deg, load_deg),
            },
            "line": {"length_km": length_km},
            "local": {"sir": local, "cvt": self.random() < 0.3},
            "remote": {"sir": remote},
            "recorder": {"noise_v": 0.02, "noise_a": 0.002, "seed": self.randrange(1000)},
        }
        if not self.scenario["system"]["off_nominal_hz"]:  # off it, a lagging burden has an error of angle
            self.change(local={"cvt_power_factor": self.choice((1, 0.8))})
        self.quadrilateral = self.random() < 1 / 3
        self.resistances = (
            self.uniform(0.8, 2.5),
            self.uniform(1.5, 4),
        )  # of phase and earth loops, in reaches
        self.knows_wound = self.random() < 0.5

    def spread(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def fault(self, at: float | str, types: tuple[str, ...] = TYPES, **more: Any) -> Tables:
        return {"type": self.choice(types), "at": at, "start_s": START_S} | more

    def change(self, **changes: Any) -> None:
        self.scenario = merged(self.scenario, changes)

    def tilt(self, angle_deg: float) -> None:
        """A line with thinner conductors, as at lower voltages."""
        self.change(line={"z1_angle_deg": angle_deg, "z0_angle_deg": angle_deg})

    def rebuild(self, length_km: float, local_sir: float, remote_sir: float) -> None:
        """Another length and other sources, with a load that is again up to rated current."""
        self.change(line={"length_km": length_km}, local={"sir": local_sir}, remote={"sir": remote_sir})
        line, system = Line(**self.scenario["line"]), System(**self.scenario["system"])
        self.across_ohm = (line.reach_pu * (local_sir + remote_sir) + 1) * length_km * line.z1_ohm_per_km
        phase_volts = system.voltage_kv * 1e3 / math.sqrt(3)
        load_deg = min(math.degrees(system.ct_ratio * self.across_ohm / phase_volts), 30)
        self.change(system={"load_angle_deg": self.uniform(-load_deg, load_deg)})

    def play(self, duration_s: float, settings: Tables | None = None, **changes: Any) -> Trial:
        self.scenario = merged(self.scenario, changes | {"duration_s": duration_s})
        self.trial = play(self.scenario, **merged(self._relay(), settings or {}))
        return self.trial

    def _relay(self) -> Tables:
        wound = self.knows_wound and not self.scenario["local"]["cvt"]
        system = {
            "samples_per_cycle": self.samples_per_cycle,
            "voltage_transformer": "wound" if wound else "cvt",
        }
        if not self.quadrilateral:
            return {"system": system}
        reach_ohm = 0.8 * line_ohm(self.scenario)
        sides = [min(share * reach_ohm, WIDEST_OHM) for share in self.resistances]
        shape = {"shape": "quadrilateral", "resistance_ohm": sides[0], "earth_resistance_ohm": sides[1]}
        return {"system": system, "zone": [zone | shape for zone in USUAL_ZONES]}
