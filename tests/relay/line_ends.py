"""The demo's line in a closed loop, for the tests of the scheme, the earth-fault stage and reclosing."""

from dataclasses import replace

import numpy as np

from host.compiler.compile import compile_settings
from host.loop.closed import close_loop
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.synth.scenario import Scenario
from verification.closed_loop.line import terminal
from verification.trial import Trial, merged, play_samples

DEMO = load_settings(DEMO_SETTINGS)


def both_ends(settings, duration_s=0.6, **tables):
    """The loop, and each end as a trial. A fault starts at 0.2 s."""
    scenario = merged({"duration_s": duration_s, "system": {"load_angle_deg": 12}}, tables)
    relay, compiled = terminal(settings), compile_settings(settings)
    loop = close_loop(Scenario.model_validate(scenario), relay, relay)
    return loop, *(Trial(settings, compiled, end.samples, end.outputs) for end in loop.ends)


def with_input(trial, bits, from_s, until_s=np.inf):
    """The same samples again, with binary inputs on for a while."""
    time_s = trial.samples.time_s
    binary = trial.samples.binary | ((from_s <= time_s) & (time_s < until_s)) * np.uint8(bits)
    return play_samples(replace(trial.samples, binary=binary), trial.settings)


def causes(loop):
    return [[f"{trip.zone} {trip.poles}" for trip in end.trips] for end in loop.ends]
