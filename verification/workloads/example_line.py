"""What the benchmarks of the boards run: the example line's three mho zones, and its scenarios."""

from collections.abc import Iterator

from firmware.image import Image
from host.acquisition.input_stage import Samples, sample
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SCENARIO, DEMO_SETTINGS, examples
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate
from verification.workloads.fault_cases import fault_cases


def example_fault() -> tuple[Image, Samples]:
    settings = load_settings(DEMO_SETTINGS)
    return compile_settings(settings).image, sample(simulate(load_scenario(DEMO_SCENARIO)).local, settings)


def example_scenarios() -> Iterator[Samples]:
    """The faults in and beyond each zone, and every shipped scenario, to bring in the supervision."""
    settings = load_settings(DEMO_SETTINGS)
    yield from (case.samples for case in fault_cases(settings))
    for path in examples("scenarios").values():
        yield sample(simulate(load_scenario(path)).local, settings)
