"""The faults over which a relay's worst sample is sought, each with its right answer."""

from dataclasses import dataclass

from host.acquisition.input_stage import Samples, sample
from host.settings.schema import Settings
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

INCEPTION_S = 0.1


@dataclass(frozen=True)
class FaultCase:
    samples: Samples
    expected: tuple[str, str] | None  # the zone and the poles


def fault_cases(settings: Settings) -> list[FaultCase]:
    """For the example line: four types of fault, in each of its three zones and beyond them all."""
    cases = []
    places = {0.02: "Z1", 0.4: "Z1", 0.72: "Z1", 0.9: "Z2", 1.5: None, -0.05: "Z3"}
    for number, (at, zone) in enumerate(places.items()):
        delay_s = next((each.delay_ms / 1000 for each in settings.zone if each.name == zone), 0.35)
        for kind in ("AG", "BC", "CAG", "ABC"):
            scenario = {
                "duration_s": INCEPTION_S + delay_s + 0.08,
                "inception_deg": 35 * number,
                "system": {"load_angle_deg": 10},
                "local": {"sir": 0.5},
                "fault": [{"type": kind, "at": at, "resistance_ohm": 0.5, "start_s": INCEPTION_S}],
            }
            samples = sample(simulate(Scenario.model_validate(scenario)).local, settings)
            cases.append(FaultCase(samples, (zone, "A" if kind == "AG" else "ABC") if zone else None))
    return cases
