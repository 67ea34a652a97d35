"""`shiftrelay simulate`, and a plan with closed_loop = true."""

import csv
import json
from pathlib import Path

import pytest

from test_vectors.examples.find import DEMO_SETTINGS, examples

SCHEME = '\n[scheme]\nzone = "Z2"\n'
PLAN = 'closed_loop = true\nsettings = "{}"\nscenario.duration_s = 0.7\n'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = DEMO_SETTINGS.read_text()
    Path("line.toml").write_text(text)
    Path("pott.toml").write_text(text + SCHEME)
    Path("long.toml").write_text(text.replace("reach_ohm = 8.76", "reach_ohm = 13"))
    Path("end.toml").write_text("[[fault]]\nat = 0.95\n")


def test_it_writes_both_records_and_gives_each_end_as_run_does(cli):
    found = json.loads(cli("simulate", "end.toml", "--settings", "pott.toml", "--json").out)
    assert [found[end]["trip"]["zone"] for end in ("local", "remote")] == ["POTT", "Z1"]
    assert found["fed"] == [{"from_s": 0.2, "until_s": found["cleared_s"]}] and found["cleared_s"] < 0.29
    assert [(each["end"], each["pole"]) for each in found["openings"]] == [("local", "A"), ("remote", "A")]
    wired = ("--set", "channels.permissive=PERMISSIVE", "--json")
    again = json.loads(cli("run", found["records"][0], "--settings", "pott.toml", *wired).out)
    assert again.keys() == found["local"].keys() and again["trip"] == found["local"]["trip"]


def test_it_says_that_a_fault_stays(cli):
    finished = cli("simulate", "end.toml", "--settings", "line.toml")
    assert finished.status == 0 and "NOT cleared" in finished.out
    assert (
        json.loads(cli("simulate", "end.toml", "--settings", "line.toml", "--json").out)["cleared_s"] is None
    )


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("end.toml", "--remote-settings", "pott.toml"), 0, "only one end has a [scheme]"),
        (("cvt",), 0, "the scenario's line has 2.19 secondary ohms"),
        (("test-set",), 2, "no loop to close"),
        (("end.toml", "--out", "x.cfg"), 2, "takes a folder"),
        (("end.toml", "--emulate", "microbit", "--port", "COM7"), 2, "not both"),
    ],
)
def test_what_does_not_fit_is_named(cli, arguments, status, words):
    finished = cli("simulate", *arguments, "--settings", "line.toml")
    assert finished.status == status and words in finished.err


def campaign(cli, settings, text):
    Path("plan.toml").write_text(PLAN.format(settings) + text)
    finished = cli("campaign", "plan.toml")
    with Path("plan-results/cases.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert finished.status == any(row["wrong"] for row in rows)
    return rows


@pytest.mark.parametrize("settings", ["line.toml", "pott.toml"])
def test_by_default_a_fault_on_the_line_must_be_cleared_and_one_outside_left(cli, settings):
    rows = campaign(cli, settings, 'vary.fault = { at = [0.05, 0.5, "remote_bus"], type = ["CG", "AB"] }')
    assert [row["wrong"] for row in rows] == [""] * 6
    assert ["cleared within" in row["expected"] for row in rows] == [True] * 4 + [False] * 2
    assert [row["remote_poles"] for row in rows[:4]] == ["C", "ABC"] * 2


def test_by_default_an_overreach_at_the_remote_end_is_wrong(cli):
    (row,) = campaign(cli, "long.toml", 'vary.fault.at = "local_bus"')
    assert row["wrong"] == "remote end: tripped by Z1"


@pytest.mark.parametrize(
    ("settings", "rule", "wrong"),
    [
        ("pott.toml", 'remote_trip = "POTT", poles = "A", cleared_ms = 90', ""),
        ("line.toml", 'remote_trip = "POTT"', "remote end: tripped by Z2"),
        ("line.toml", "cleared_ms = 90", "cleared too slowly"),
        ("three-pole.toml", 'poles = "A"', "remote end: tripped poles ABC"),
        ("slow.toml", "cleared_ms = 900", "not cleared"),
    ],
)
def test_a_rule_judges_both_ends_and_the_clearing(cli, settings, rule, wrong):
    text = DEMO_SETTINGS.read_text()
    Path("three-pole.toml").write_text(text.replace("delay_ms = 300", "delay_ms = 300\nthree_pole = true"))
    Path("slow.toml").write_text(text.replace("delay_ms = 300", "delay_ms = 700"))
    (row,) = campaign(cli, settings, f'vary.fault.at = 0.05\nexpect = [{{ trip = "Z1", {rule} }}]')
    assert row["wrong"] == wrong


def test_a_cluster_gives_the_same_table(cli):
    distributed = pytest.importorskip("distributed")
    campaign(cli, "pott.toml", "vary.fault.at = [0.1, 0.9]")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert (
            cli("campaign", "plan.toml", "--scheduler", cluster.scheduler_address, "--out", "far").status == 0
        )
    assert Path("far/cases.csv").read_bytes() == Path("plan-results/cases.csv").read_bytes()


def test_one_case_is_written_for_simulate(cli):
    (row,) = campaign(cli, "pott.toml", "vary.fault.at = 0.9")
    command = cli("campaign", "plan.toml", "--case", 0).err.split("Next: shiftrelay ")[1].split()
    assert 1e3 * (json.loads(cli(*command, "--json").out)["cleared_s"] - 0.2) == pytest.approx(
        float(row["cleared_ms"]), abs=0.01
    )


def test_an_open_loop_says_that_the_scheme_receives_nothing_and_refuses_the_loop_s_keys(cli):
    Path("plan.toml").write_text('settings = "pott.toml"\nvary.fault.at = 0.9\n')
    assert "no signal to receive" in cli("campaign", "plan.toml").err
    Path("plan.toml").write_text('vary.fault.at = 0.9\nexpect = [{ trip = "any", cleared_ms = 90 }]')
    assert "needs closed_loop = true" in cli("campaign", "plan.toml").err


@pytest.mark.parametrize("transient", [True, False])
def test_the_manual_s_reclosure_holds_only_if_the_fault_has_gone_out(cli, transient):
    text = examples("scenarios")["line-end"].read_text()
    Path("end.toml").write_text(text if transient else text.replace("transient = true", ""))
    changes = ("--set", "scheme.zone=Z2", "--set", "reclose.single_pole_dead_ms=400", "--plot", "loop.svg")
    found = json.loads(cli("simulate", "end.toml", "--settings", "line.toml", *changes, "--json").out)
    assert [found[end]["trip"]["zone"] for end in ("local", "remote")] == ["POTT", "Z1"]
    assert found["fed"][0]["until_s"] == pytest.approx(0.27, abs=0.011) and len(found["fed"]) == 2 - transient
    assert found["cleared_s"] == found["fed"][-1]["until_s"] is not None
    for end in ("local", "remote"):
        poles = [
            (each["pole"], each["closed_s"] is not None) for each in found["openings"] if each["end"] == end
        ]
        assert poles == [("A", True)] + [(pole, False) for pole in "ABC"] * (not transient)
    assert "Pole A open" in Path("loop.svg").read_text("utf-8")
