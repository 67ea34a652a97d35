"""Scenarios and plans that the first release wrote give the waveforms that it gave.

meanings.json holds eight instants of each, four from either end, as that release simulated them.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from host.campaign.cases import load_campaign
from host.campaign.judge import judge
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate

FOLDER = Path(__file__).parents[1] / "released" / "synth"
MEANINGS = json.loads((FOLDER / "meanings.json").read_text())


def assert_gives(scenario, samples):
    both = simulate(scenario)
    instants = np.array([5, 12, 15, 19]) * both.local.values.shape[1] // 20 + 7
    found = np.hstack([both.local.values[:, instants], both.remote.values[:, instants]])
    np.testing.assert_allclose(found.T, samples, atol=1e-3)  # a quarter of the relay's least count


@pytest.mark.parametrize("name", [name for name in MEANINGS if not name.startswith("plan-")])
def test_a_scenario(name):
    assert_gives(load_scenario(FOLDER / name), MEANINGS[name]["samples"])


@pytest.mark.parametrize("name", [name for name in MEANINGS if name.startswith("plan-")])
def test_a_plan(name):
    campaign = load_campaign(FOLDER / name)
    assert campaign.plan.count == MEANINGS[name]["count"]
    for number, stored in MEANINGS[name]["cases"].items():
        case = campaign.case(int(number))
        assert judge(case, None, campaign.plan.expect).expected == stored["expected"]
        assert_gives(case.scenario, stored["samples"])
