"""Netlists that once crashed the solver, through the fuzzer's own harness."""

import json
from pathlib import Path

import pytest

from verification.fuzz.netlist_reader import exercise


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "regressions").iterdir()), ids=lambda p: p.name
)
def test_ends_in_figures_or_a_refusal(path):
    outcome = exercise(path.read_bytes())
    assert outcome.startswith("fuzz.cir") or json.loads(outcome)["peak"] >= 0
