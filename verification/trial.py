"""A scenario played through the relay, and questions to ask about what it did."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.compiler.compile import Compiled, compile_settings
from host.replay.events import Trip, first_trip, signal_states
from host.settings.schema import Settings
from test_vectors.synth.scenario import Line, Scenario, System
from test_vectors.synth.simulate import simulate

Tables = dict[str, Any]  # what a TOML file holds
USUAL_ZONES: tuple[Tables, ...] = (  # `reach_pu` is in line lengths
    {"name": "Z1", "reach_pu": 0.8},
    {"name": "Z2", "reach_pu": 1.3, "delay_ms": 300},
    {"name": "Z3", "reach_pu": 0.25, "delay_ms": 500, "direction": "reverse"},
)


def merged(base: Tables, changes: Tables) -> Tables:
    both = {key for key, value in changes.items() if isinstance(value, dict) and key in base}
    return base | changes | {key: merged(base[key], changes[key]) for key in both}


def line_ohm(scenario: Tables) -> float:
    """The line's positive-sequence impedance, secondary."""
    system, line = System(**scenario.get("system", {})), Line(**scenario.get("line", {}))
    return line.z1_ohm_per_km * (line.length_km * system.ct_ratio / system.vt_ratio)


def settings_for(scenario: Tables, **changes: Any) -> Settings:
    """The usual three zones on the scenario's line. A zone's `reach_pu` is in line lengths."""
    system, line = System(**scenario.get("system", {})), Line(**scenario.get("line", {}))
    ohms_per_ohm_km = line.length_km * system.ct_ratio / system.vt_ratio
    z1_ohm = line_ohm(scenario)
    usual = {
        "system": {"frequency_hz": system.frequency_hz, "phase_rotation": system.phase_rotation},
        "line": {
            "z1_ohm": z1_ohm,
            "z1_angle_deg": line.z1_angle_deg,
            "z0_ohm": line.z0_ohm_per_km * ohms_per_ohm_km,
            "z0_angle_deg": line.z0_angle_deg,
        },
        "zone": USUAL_ZONES,
    }
    tables = merged(usual, changes)
    tables["zone"] = [dict(zone) for zone in tables["zone"]]
    for zone in tables["zone"]:
        if "reach_pu" in zone:
            zone["reach_ohm"] = zone.pop("reach_pu") * z1_ohm
    return Settings.model_validate(tables)


@dataclass(frozen=True)
class Trial:
    settings: Settings
    compiled: Compiled
    samples: Samples
    outputs: NDArray[Any]

    @property
    def trip(self) -> Trip | None:
        return first_trip(self.outputs, self.samples.time_s, self.settings)

    def times(self, *names: str) -> NDArray[np.float64]:
        """The times of the samples at which any of these signals is on."""
        signals = {signal.name: signal for signal in self.compiled.signals}
        on = np.any([signal_states(self.outputs, signals[name]) for name in names], axis=0)
        return self.samples.time_s[on]

    def first(self, *names: str, after_s: float = 0) -> float:
        """When any of these signals is first on; infinite if never."""
        times = self.times(*names)
        return float(times[times >= after_s].min(initial=np.inf))

    def cycles(self, count: float) -> float:
        return count / self.settings.system.frequency_hz


def play_samples(samples: Samples, settings: Settings) -> Trial:
    compiled = compile_settings(settings)
    return Trial(settings, compiled, samples, Model(compiled.image).process(samples.counts, samples.binary))


def play(scenario: Tables, **changes: Any) -> Trial:
    """The relay at the local end, with the usual settings and these changes to their tables."""
    settings = settings_for(scenario, **changes)
    return play_samples(sample(simulate(Scenario.model_validate(scenario)).local, settings), settings)
