"""Records whose channels or phase rotation do not fit the settings."""

import json
from dataclasses import replace

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from host.acquisition.service import voltage_table
from host.replay.replay import replay
from host.report import tables
from host.report.view import View
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import record_from_waveforms
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate

SETTINGS = load_settings(DEMO_SETTINGS)
ACB = SETTINGS.replace("system.phase_rotation=ACB")
AS_WIRED = "va vb vc ia ib ic"


def record(wiring=AS_WIRED, kind="AG", load_deg=15, at=0.45, system=None, **tables):
    """`wiring` says what each input is given: a quantity, perhaps with a minus, or 0."""
    system = {"load_angle_deg": load_deg} | (system or {})
    faults = [{"type": kind, "at": at}] if kind else []
    waves = simulate(Scenario.model_validate({"system": system, "fault": faults} | tables)).local
    rows = dict(zip(AS_WIRED.split(), waves.values, strict=True))
    rows |= {f"-{name}": -row for name, row in rows.items()} | {"0": 0 * waves.values[0]}
    return record_from_waveforms(
        "r.cfg", replace(waves, values=np.array([rows[w] for w in wiring.split()])), 50
    )


def warnings(*arguments, settings=SETTINGS, **keys):
    return " ".join(prepare(record(*arguments, **keys), settings).warnings)


@pytest.mark.parametrize(
    ("wiring", "told"),
    [
        (
            "va vb vc ib ic ia",
            "other phases than their voltages (ic to phase A, ia to phase B, ib to phase C)",
        ),
        (
            "vb vc va ia ib ic",
            "other phases than their voltages (ib to phase A, ic to phase B, ia to phase C)",
        ),
        ("va vb vc ib ia ic", "ia and ib seem swapped"),
        ("va vb vc ic ib ia", "ia and ic seem swapped"),
        ("va vb vc ia ic ib", "ib and ic seem swapped"),
        ("vb va vc ia ib ic", "two voltages seem swapped"),
        ("va vb vc -ia ib ic", "ia seems inverted"),
        ("va vb vc -ia -ib ic", "ic seems inverted, or else the other two"),
        ("va vb vc ib -ia ic", "ib seems inverted"),
        ("va -vb vc ia ib ic", "vb seems inverted"),
        ("va vb vc ia ia ic", "ia and ib hold the same waveform"),
        ("va vc vc ia ib ic", "vb and vc hold the same waveform"),
        ("va vb vc ia ib 0", "ic is 0 A from the start"),
        ("va 0 vc ia ib ic", "vb is 0 V from the start"),
    ],
)
@pytest.mark.parametrize(("kind", "load_deg"), [("AG", 15), ("BC", -15), ("ABC", 15), (None, 15)])
def test_each_miswiring_is_named(wiring, told, kind, load_deg):
    assert told in warnings(wiring, kind, load_deg)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG"])
def test_with_no_load_the_fault_shows_currents_of_other_phases(kind):
    assert "other phases" in warnings("va vb vc ib ic ia", kind, 0, line={"c1_nf_per_km": 0})


@pytest.mark.parametrize("wiring", ["va vb vc -ia -ib -ic", "-va -vb -vc ia ib ic"])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_all_inverted_shows_where_the_source_is_less_than_the_line(wiring, kind):
    assert "all three currents, or all three voltages" in warnings(wiring, kind, local={"sir": 0.5})


@pytest.mark.parametrize(
    "keys",
    [
        {"at": "local_bus", "remote": {"sir": 0.01}},
        {"kind": "BC", "inverter": {}, "load_deg": 0},
        {"kind": "ABC", "inverter": {"load_pu": 1}, "load_deg": 0},
        {"kind": None, "load_deg": 0, "line": {"length_km": 400}},
        {"kind": None, "load_deg": 0, "local": {"source_pu": 1.1}},
        {"kind": None, "swing": {"slip_hz": 2}},
        {"kind": None, "transformer": {}},
        {"kind": None, "local": {"blown_fuses": "B"}},
        {"kind": "CG", "breaker": [{"end": "both", "poles": "B"}], "local": {"vt_side": "line"}},
        {"kind": "BCG", "local": {"source": False}},
        {"local": {"sir": 0.2, "ct_limit_a": 10}, "inception_deg": 0},
        {"breaker": [{"end": "both", "open_s": 0.26}], "line": {"reactor_pct": 65}, "duration_s": 2},
    ],
    ids=str,
)
def test_right_wiring_gets_no_warning(keys):
    assert warnings(**keys) == ""


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_a_ringing_dead_line_changes_neither_voltage_nor_rotation(rotation):
    tables = {"breaker": [{"end": "both", "open_s": 0.26}], "line": {"reactor_pct": 65}, "duration_s": 2}
    made = record(system={"phase_rotation": rotation}, **tables)
    table = voltage_table(made.time_s, np.array([channel.values for channel in made.analog[:3]]), 50)
    assert (table.rotation, table.service_v) == (rotation, pytest.approx(57.7, rel=0.02))


@pytest.mark.parametrize("off_hz", [0, -4.5])
@pytest.mark.parametrize(("turns", "settings"), [("ACB", SETTINGS), ("ABC", ACB)])
def test_the_wrong_rotation_makes_the_result_invalid(turns, settings, off_hz):
    result = replay(record(system={"phase_rotation": turns, "off_nominal_hz": off_hz}), settings)
    assert not result.valid
    assert f'set phase_rotation = "{turns}"' in result.invalid_reason
    assert result.warnings[0] == f"the result is invalid: {result.invalid_reason}"


def test_the_rotation_shows_in_a_record_that_is_faulted_throughout():
    made = record(system={"phase_rotation": "ACB"}, fault=[{"type": "AG", "at": 0.1, "start_s": 0}])
    assert (replay(made, SETTINGS).valid, replay(made, ACB).valid) == (False, True)


def test_every_output_says_that_it_is_invalid(cli, tmp_path):
    write_comtrade(tmp_path / "r.cfg", record(system={"phase_rotation": "ACB"}))
    run = ("run", tmp_path / "r.cfg", "--settings", DEMO_SETTINGS)
    summary = cli(*run, "--report", tmp_path / "r.html", "--plot", tmp_path / "r.svg").out
    batch = cli(*run, tmp_path / "r.cfg").out
    for text in (
        summary,
        batch,
        *((tmp_path / name).read_text(encoding="utf-8") for name in ("r.html", "r.svg")),
    ):
        assert "invalid" in text.lower()
        assert "phase_rotation" in text
    found = json.loads(cli(*run, "--json").out)
    assert (found["valid"], "phase_rotation" in found["invalid_reason"]) == (False, True)
    mended = cli(*run, "--json", "--set", "system.phase_rotation=ACB")
    assert (json.loads(mended.out)["valid"], "invalid" in mended.out + mended.err) == (True, False)


def test_the_reports_phasors_keep_their_names_and_sequences():
    result = replay(record(kind="BG", system={"phase_rotation": "ACB"}), ACB)
    (_, before_s, before), (_, during_s, during) = tables.phasor_rows(View(result))
    assert float(before[1][1].strip("∠°")) == pytest.approx(120, abs=0.5)
    assert [abs(result.phasors(before_s)[key]) for key in ("v1", "v2")] == pytest.approx([57.7, 0], abs=0.5)
    assert float(during[4][0]) > 2 * float(during[5][0])
    assert abs(result.phasors(during_s)["zbg"]) == pytest.approx(0.45 * 10.95, rel=0.02)


def test_the_other_end_may_name_its_phases_the_other_way():
    line = simulate(Scenario.model_validate({"fault": [{"type": "BG", "at": 0.3}]}))
    far = replace(line.remote, values=line.remote.values[[0, 2, 1, 3, 5, 4]])
    near, far = (
        record_from_waveforms(name, waves, 50) for name, waves in (("near", line.local), ("far", far))
    )
    fault = replay(near, SETTINGS, remote=far, remote_settings=ACB).fault
    assert (fault.method, fault.distance_pu) == ("two_ended", pytest.approx(0.3, abs=0.005))
    assert replay(near, SETTINGS, remote=far).invalid_reason.startswith("far: ")
