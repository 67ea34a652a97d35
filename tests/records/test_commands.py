import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from host.settings.load import load_settings
from host.survey.overview import overview
from test_vectors.records.read import read_record
from test_vectors.records.record import StatusChannel, record_from_waveforms
from test_vectors.records.write import write_comtrade
from test_vectors.waveforms import Waveforms
from tests.records.makers import NAMES, make_record, three_phase

TIME = np.arange(400) / 2000
LOAD = three_phase(TIME)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def save(folder):
    def write(record):
        write_comtrade(folder / "r.cfg", record)
        return "r.cfg"

    return write


def rated(record, vt, ct):
    analog = zip(record.analog, [vt] * 3 + [ct] * 3, strict=True)
    return replace(
        record, analog=tuple(replace(c, rated_primary=p, rated_secondary=s) for c, (p, s) in analog)
    )


def two_bays():
    names = [*NAMES[:3], *(f"Line {bay} {name}" for bay in (1, 2) for name in NAMES[3:])]
    return make_record(TIME, np.vstack([LOAD, LOAD[3:] / 2]), names, "VVVAAAAAA")


def test_inspect_tells_what_a_record_holds(cli, save):
    status = (StatusChannel("Trip", TIME >= 0.1), StatusChannel("Spare", TIME < 0))
    path = save(make_record(TIME, np.where(TIME == 0.01, np.nan, LOAD), status=status))
    facts = json.loads(cli("inspect", path, "--json").out)
    assert (facts["samples"], facts["segments"]) == (400, [{"from_s": 0, "to_s": 0.1995, "rate_hz": 2000}])
    assert (facts["analog"][0]["max"], facts["analog"][0]["missing"]) == (pytest.approx(81.65, abs=0.01), 1)
    assert facts["status"][0] == {
        "position": 1,
        "name": "Trip",
        "initial": False,
        "changes": 1,
        "first_change_s": 0.1,
    }
    assert facts["channels"] == {"va": 1, "vb": 2, "vc": 3, "ia": 4, "ib": 5, "ic": 6}
    text = cli("inspect", path).out
    assert "Trip" in text and "Spare" not in text
    assert "Spare" in cli("inspect", path, "--all").out


def test_each_rate_is_a_segment_and_a_gap_is_none():
    time_s = np.concatenate([TIME, 0.2 + np.arange(10) / 50, 1 + TIME])
    segments = overview(make_record(time_s))["segments"]
    assert [(s["from_s"], s["rate_hz"]) for s in segments] == [(0, 2000), (0.2, 50), (1, 2000)]


def test_inspect_lists_the_bays(cli, save):
    assert "ia = 7   Line 2 IA, Line 2 IB, Line 2 IC" in cli("inspect", save(two_bays())).out


def test_one_bad_file_does_not_stop_inspect(cli, save):
    done = cli("inspect", "nowhere.cfg", save(make_record()), "--json")
    bad, good = map(json.loads, done.out.splitlines())
    assert (done.status, bad["error"], good["samples"]) == (2, "nowhere.cfg: no such file", 400)


def test_init_alone_writes_settings_that_run(cli, save):
    assert cli("init").status == 0
    done = cli("run", save(make_record(TIME)), "--settings", "settings.toml", "--json")
    assert (done.status, json.loads(done.out)["trip"]) == (0, None)
    assert done.err.count("warning") == 1 and "still the example values" in done.err


def test_init_takes_the_ratios_from_the_record(cli, save):
    values = LOAD * np.repeat([1.1 * 2500, 5 * 240], 3)[:, None]
    cli("init", save(rated(make_record(TIME, values, side="primary"), (158771, 63.51), (1200, 5))))
    system = load_settings("settings.toml").system
    assert (system.rated_voltage_v, system.rated_current_a, system.ct_ratio) == (110, 5, 240)
    assert system.vt_ratio == pytest.approx(2500, rel=1e-4)


def test_init_estimates_what_a_table_does_not_say(cli, folder):
    table = np.vstack([TIME, three_phase(TIME, 60) * np.repeat([2300, 800], 3)[:, None]]).T
    np.savetxt("r.csv", table, delimiter=",", header="t,Va (V),Vb (V),Vc (V),Ia (A),Ib (A),Ic (A)")
    assert "vt_ratio, ct_ratio" in json.loads(cli("init", "r.csv", "--json").out)["check"][0]
    settings = load_settings("settings.toml")
    assert (settings.system.frequency_hz, settings.channels.side) == (60, "primary")
    assert settings.system.vt_ratio == pytest.approx(2300, rel=0.02)
    assert prepare(read_record("r.csv"), settings).warnings == ()


def test_init_leaves_the_choice_of_bay_to_the_user(cli, save, folder):
    path = save(two_bays())
    assert "the currents in [channels]" in cli("init", path).out
    assert load_settings("settings.toml").channels.ia is None
    (folder / "edited.toml").write_bytes(
        (folder / "settings.toml").read_bytes().replace(b"# ia = 7", b"ia = 7")
    )
    cli("init", path, "--ia", 7, "--out", "chosen.toml")
    for name in ("edited.toml", "chosen.toml"):
        wiring = prepare(read_record(path), load_settings(name)).channels
        assert [wired.position for wired in wiring] == [1, 2, 3, 7, 8, 9]


def test_init_wires_the_contacts_of_a_synthetic_record(cli, save):
    binary = (np.arange(400) % 32).astype(np.uint8)
    path = save(record_from_waveforms("r", Waveforms(0, 2000, LOAD, binary), 50))
    cli("init", path)
    assert np.array_equal(
        prepare(read_record(path), load_settings("settings.toml")).stretches[0].binary, binary
    )


def test_a_name_stays_text(cli, folder):
    heading = ",".join(f"{name} [red]$x\x1b[2J\x0b[trip]" for name in NAMES)
    np.savetxt("r.csv", np.vstack([TIME, LOAD]).T, delimiter=",", header=f"t,{heading}")
    shown = cli("inspect", "r.csv").out
    assert "[red]" in shown and "\x1b" not in shown
    cli("init", "r.csv")
    assert load_settings("settings.toml").channels.ic == 6


def test_init_replaces_nothing_unasked_and_never_the_record(cli, save, folder):
    (folder / "settings.toml").write_text("mine")
    assert (cli("init").status, (folder / "settings.toml").read_text()) == (2, "mine")
    assert cli("init", "--force").status == 0
    assert "this is an input" in cli("init", save(make_record()), "--out", "r.dat", "--force").err


def test_reading_and_the_input_stage_load_nothing_heavy(save):
    code = (
        "import sys, shiftrelay, host.acquisition.prepare, host.acquisition.input_stage, host.survey.starter;"
        f"shiftrelay.read_record({save(make_record())!r});"
        "print({'numba', 'scipy', 'matplotlib', 'charset_normalizer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def load_a_library(record):
    raise ImportError("cannot load it") from OSError("libm.so: failed to map segment from shared object")


@pytest.mark.parametrize("step", [lambda record: np.empty(1 << 58), load_a_library])
def test_running_out_of_memory_is_one_sentence(cli, save, monkeypatch, step):
    monkeypatch.setattr("host.survey.overview.overview", step)
    done = cli("inspect", save(make_record()))
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert done.err.startswith("error: there is not enough memory")
