import json

import numpy as np
import pytest

from test_vectors.examples.find import DEMO_SCENARIO
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate


def test_both_ends_read_back_in_another_program(cli, tmp_path):
    comtrade = pytest.importorskip("comtrade")
    done = cli("synth", "fault", "--out", tmp_path / "a.cfg", "--remote", tmp_path / "b.cfg", "--json")
    assert (done.status, json.loads(done.out)["samples"]) == (0, 2160)
    both = simulate(load_scenario(DEMO_SCENARIO))
    for name, waveforms in (("a.cfg", both.local), ("b.cfg", both.remote)):
        np.testing.assert_allclose(comtrade.load(str(tmp_path / name)).analog, waveforms.values, atol=0.01)


def test_a_bad_scenario_is_named_and_nothing_is_written(cli, tmp_path):
    (tmp_path / "s.toml").write_text('[[fault]]\ntype = "AX"\n')
    done = cli("synth", tmp_path / "s.toml", "--out", tmp_path / "a.cfg")
    assert done.status == 2
    assert "s.toml" in done.err
    assert "type" in done.err
    assert cli("synth", "fault", "--out", tmp_path / "a.cfg", "--remote", tmp_path / "a.cfg").status == 2
    assert not (tmp_path / "a.cfg").exists()


def test_a_test_set_has_no_remote_end_and_nothing_is_written(cli, tmp_path):
    done = cli("synth", "test-set", "--out", tmp_path / "a.cfg", "--remote", tmp_path / "b.cfg")
    assert (done.status, "feeds one relay" in done.err, list(tmp_path.iterdir())) == (2, True, [])
