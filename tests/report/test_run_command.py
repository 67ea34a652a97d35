"""`shiftrelay run`, on the shipped fault: AG at 45% of 100 km, from 0.25 s."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import shiftrelay
from host.replay.events import Event
from shiftrelay.summary import SHORT_ROWS, show_summary
from test_vectors.examples.find import DEMO_SETTINGS, examples
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import Scenario, load_scenario
from test_vectors.synth.simulate import simulate

NEAR = ("run", "fault.cfg", "--settings", "line.toml")


def save(name, scenario):
    if isinstance(scenario, str):
        scenario = load_scenario(examples("scenarios")[scenario])
    write_comtrade(Path(name), simulate(Scenario.model_validate(scenario)).record(name))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO_SETTINGS, "line.toml")
    save("fault.cfg", "fault")


def test_the_summary_gives_the_trip_the_fault_and_the_events(cli):
    done = cli(*NEAR)
    assert done.status == 0
    trip = re.search(r"Trip:  Z1 trips phase A at (\S+) s, (\S+) ms \((\S+) cycles\)", done.out)
    time_s, after_ms, cycles = map(float, trip.groups())
    assert 0.25 < time_s < 0.27
    assert (after_ms, 20 * cycles) == pytest.approx([1000 * (time_s - 0.25)] * 2, abs=0.15)
    assert "Fault: AG at 0.2500 s; 45.0 km, 45.0% of the line (phasor method)" in done.out
    assert re.search(rf"{trip[1]} +\+{trip[2]} .*Z1\.TRIP TRIP\.A", done.out)
    assert "READY" not in done.out
    assert "READY" in cli(*NEAR, "--all-events").out


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        ("blown-fuse", ["Fault: none found", "a voltage has failed"]),
        ({"fault": [{"at": "local_bus"}]}, ["behind the relay", "less than its delay of 800 ms"]),
    ],
)
def test_without_a_trip_the_summary_says_why(cli, scenario, told):
    save("fault.cfg", scenario)
    done = cli(*NEAR)
    assert done.status == 0
    assert [part for part in ("Trip:  none", *told) if part not in done.out] == []


def test_chatter_does_not_push_the_trip_out_of_the_summary(result, capsys):
    times_s = (*np.linspace(0.05, 0.24, 100), *np.linspace(0.2501, 0.2509, 100))
    chatter = (Event(time_s, "START", k % 2 == 0) for k, time_s in enumerate(times_s))
    show_summary(replace(result, events=(*chatter, *(e for e in result.events if e.time_s > 0.251))))
    out = capsys.readouterr().out
    times = re.findall(r"^0\.\d{4}", out, re.M)
    assert (len(times), times[0], times == sorted(times)) == (SHORT_ROWS, "0.2501", True)
    assert "Z1.TRIP TRIP.A" in out
    assert "more; --all-events" in out


def test_json_is_one_line_equal_to_the_result_in_python(cli):
    done = cli(*NEAR, "--json", "--trace", "t.csv")
    found = json.loads(done.out)
    result = shiftrelay.replay(shiftrelay.read_record("fault.cfg"), shiftrelay.load_settings("line.toml"))
    assert (found, done.out.count("\n")) == (result.to_dict(), 1)
    released = ["record", "trip", "fault", "events", "warnings", "zones", "recorded_trip", "valid"]
    assert (list(found)[: len(released)], found["faults"]) == (released, [found["fault"]])
    assert found["trip"] | {"time_s": 0} == {"time_s": 0, "zone": "Z1", "poles": "A", "loops": ["AG"]}
    assert found["fault"]["distance_km"] == pytest.approx(45, abs=0.2)
    assert {"time_s": found["trip"]["time_s"], "signal": "TRIP.A", "state": True} in found["events"]


def test_a_warning_goes_to_standard_error_and_into_the_json(cli):
    Path("fault.dat").write_bytes(Path("fault.dat").read_bytes()[:-3200])
    done = cli(*NEAR, "--json")
    (warning,) = json.loads(done.out)["warnings"]
    assert (done.status, "as far as it goes" in warning) == (0, True)
    assert f"warning: fault.cfg: {warning}" in done.err


def test_one_bad_file_does_not_stop_a_batch(cli):
    Path("bad.csv").write_text("no numbers\n")
    save("other/fault.cfg", {})
    batch = ("run", "fault.cfg", "bad.csv", Path("other/fault.cfg"), "--settings", "line.toml")
    done = cli(*batch, "--trace", "out/t.csv")
    assert (done.status, done.err.count("error: bad.csv")) == (2, 1)
    assert [line.split()[:2] for line in done.out.splitlines()[2:]] == [
        ["fault.cfg", "Z1"],
        ["bad.csv", "error"],
        [str(Path("other/fault.cfg")), "no"],
    ]
    assert sorted(path.name for path in Path("out").iterdir()) == ["t-fault-2.csv", "t-fault.csv"]
    first, bad, last = map(json.loads, cli(*batch, "--json").out.splitlines())
    assert (first["trip"]["zone"], list(bad), last["trip"]) == ("Z1", ["record", "error"], None)


def test_every_kind_of_file_is_written(cli):
    before = files()
    done = cli(*NEAR, "--report", "r.html", "--plot", "p.svg", "--export", "e.cfg", "--trace", "t.csv")
    assert done.status == 0
    assert {path.name for path in files().keys() - before} == {"r.html", "p.svg", "e.cfg", "e.dat", "t.csv"}
    assert all(b"TRIP.A" in Path(name).read_bytes() for name in ("r.html", "p.svg", "e.cfg", "t.csv"))


def test_a_file_that_cannot_be_written_does_not_lose_the_result(cli):
    done = cli(*NEAR, "--json", "--trace", "line.toml/t.csv")
    found = json.loads(done.out)
    assert (done.status, found["trip"]["zone"], "cannot write" in found["error"]) == (2, "Z1", True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fault.cfg --export fault.cfg", "is an input"),
        ("fault.dat --export fault.cfg", "is an input"),
        ("fault.cfg --remote e-fault.cfg --export e-fault.cfg", "is an input"),
        ("fault.cfg e-fault.cfg --export e.cfg", "is an input"),
        ("table.csv --trace table.csv", "is an input"),
        ("--report e-fault.cfg fault.cfg", "must end in .html"),
        ("fault.cfg --trace line.toml", "must end in .csv"),
        ("fault.cfg --trace t.csv --plot p.jpg", "must end in .png"),
        ("fault.cfg --export e.csv", "must end in .cfg or .cff or .wav"),
        ("missing.cfg", "missing.cfg: no such file"),
        ("line.toml", "a TOML file is no record"),
        ("fault.cfg e-fault.cfg --locator guess", "choose from phasor"),
        ("fault.cfg e-fault.cfg --locator two_ended", "--remote"),
        ("fault.cfg e-fault.cfg --remote-settings line.toml", "needs --remote"),
        ("fault.cfg e-fault.cfg --remote fault.cfg", "takes one record"),
        ("fault.cfg --remote fault.dat", "this is the record itself"),
        ("fault.cfg e-fault.cfg --settings table.csv", "table.csv: this looks like a record"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_no_file(cli, arguments, cause):
    save("e-fault.cfg", "fault")
    Path("table.csv").write_text("time,va\n0,1\n1,2\n")
    before = files()
    done = cli("run", "--settings", "line.toml", *arguments.split())
    assert (done.status, done.out, done.err.count("error: ")) == (2, "", 1)
    assert cause in done.err
    assert files() == before


def test_the_other_ends_record_removes_the_error_of_fault_resistance(cli):
    """The far end has its own clock and current transformer, and a source 15° off the line's angle."""
    save("fault.cfg", {"fault": [{"at": 0.7, "resistance_ohm": 20}], "remote": {"source_angle_deg": 70}})
    Path("far.toml").write_text(Path("line.toml").read_text().replace("ct_ratio = 1200", "ct_ratio = 600"))
    Path("scenario.toml").write_text(
        "[system]\nct_ratio = 600\n[recorder]\nsamples_per_cycle = 40\n[remote]\nsource_angle_deg = 70\n"
        "[[fault]]\nat = 0.7\nresistance_ohm = 20\nstart_s = 0.137\n"
    )
    assert cli("synth", "scenario.toml", "--out", "unused.cfg", "--remote", "far.cfg").status == 0

    def fault(*options):
        return json.loads(cli(*NEAR, "--json", *options).out)["fault"]

    remote = ("--remote", "far.cfg", "--remote-settings", "far.toml")
    alone, both = fault(), fault(*remote)
    assert (alone["method"], both["method"]) == ("phasor", "two_ended")
    assert abs(both["distance_km"] - 70) < 0.3 < 2 < abs(alone["distance_km"] - 70)
    assert fault(*remote, "--locator", "zero_crossing")["method"] == "zero_crossing"
    stated = json.loads(cli(*NEAR, "--json", "--remote", "far.cfg").out)  # by the far record's own ratio
    assert stated["fault"] == both
    assert "ct_ratio of 600" in stated["warnings"][0]
