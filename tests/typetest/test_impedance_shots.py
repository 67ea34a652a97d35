"""A test set's impedance, against a Fourier analysis of what it injects."""

import cmath
import math

import numpy as np
import pytest

from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate


@pytest.mark.parametrize("angle_deg", [20, 140, -95])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_the_faulted_loop_has_the_impedance(kind, angle_deg):
    fault = {"type": kind, "impedance_ohm": 20, "impedance_deg": angle_deg}
    values = simulate(Scenario.model_validate({"test_set": {}, "fault": [fault]})).local.values
    va, vb, vc, ia, ib, ic = values[:, -96:] @ np.exp(-2j * np.pi * np.arange(96) / 96)
    ohms = va / (ia + (ia + ib + ic)) if kind == "AG" else (vb - vc) / (ib - ic)  # the line's k0 is 1
    assert ohms * 4000 / 1200 == pytest.approx(cmath.rect(20, math.radians(angle_deg)), abs=1e-3)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"fault": [{"impedance_ohm": 5}]}, "only a .test_set. can inject"),
        ({"test_set": {}, "fault": [{"impedance_deg": 5}]}, "needs impedance_ohm"),
        ({"test_set": {}, "fault": [{"impedance_ohm": 5, "at": 0.2}]}, "give it, or at"),
    ],
)
def test_an_impedance_that_would_be_ignored_is_refused(tables, message):
    with pytest.raises(ValueError, match=message):
        Scenario.model_validate(tables)
