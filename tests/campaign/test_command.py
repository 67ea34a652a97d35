import html
import json
import re
import shlex
from pathlib import Path

import pytest

from host.campaign.groups import Grouping
from host.campaign.plan import Plan
from test_vectors.examples.find import DEMO_SETTINGS

FEW = '[vary]\nreach_pct = [20, 80, 110]\nfault.type = ["AG", "BC"]\n'
SLOW_FILTER = "*\nV1 in 0\nR1 in a 900\nL1 a out 1\nC1 out 0 4u\n"


def test_the_standard_plan_has_no_wrong_operation(cli, tmp_path):
    summary = json.loads(
        cli("campaign", "standard", "--json", "--jobs", 1, "--out", tmp_path).out.splitlines()[-1]
    )
    assert (summary["cases"], summary["judged"]) == (8 * 8 * 4 * 4 * 4, 8 * 7 * 4 * 4 * 4)
    assert [series["wrong"] for series in summary["by_sir"]] == [0] * 24
    # Three quarters of the plan have a CVT, whose transient zone 1 waits for.
    # The relay is set for one in the others too, which costs time behind the weakest sources.
    wound = summary["by_sir"][::4]
    assert all(0.25 < series["median_cycles"] < (1 if series["sir"] <= 10 else 1.3) for series in wound)
    assert summary["median_cycles"] < 1.5
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/png") == 2


def test_the_page_gives_a_command_that_reproduces_each_wrong_case(cli, plan, rows):
    done = cli("campaign", plan(FEW + '[[expect]]\ntrip = "Z1"\n'), "--json")
    *failures, summary = map(json.loads, done.out.splitlines())
    assert (done.status, summary["wrong"]) == (1, 2)
    assert [row["wrong"] for row in rows()] == [""] * 4 + ["no trip"] * 2
    commands = re.findall("<code>(.*?)</code>", Path("plan-results/report.html").read_text(encoding="utf-8"))
    again = [cli(*shlex.split(html.unescape(command))[1:], "--json") for command in commands]
    assert [(each.status, json.loads(each.out)) for each in again] == [(1, row) for row in failures]


def test_the_summary_groups_by_what_is_varied_and_counts_what_was_not_judged(cli, plan):
    """A mho of 29 Ω primary cannot see 200 Ω, and no rule judges a resistive fault within its reach."""
    plan('[vary]\nfault.at = [0.2, 0.6, "remote_bus"]\nfault.resistance_ohm = [200, 0]\nlocal.sir = 0.5\n')
    summary = json.loads(cli("campaign", "plan.toml", "--json").out)
    assert [summary[key] for key in ("wrong", "not_judged", "on_line", "never_tripped")] == [0, 2, 4, 2]
    assert list(summary["groups"]) == ["fault.at", "fault.resistance_ohm"]
    assert [
        (g["value"], g["trips"], g["never_tripped"]) for g in summary["groups"]["fault.resistance_ohm"]
    ] == [
        ("0", {"Z1": 2}, 0),
        ("200", {}, 2),
    ]
    verdict = "0 wrong of 6 cases; 2 not judged; 2 of 4 faults on the line never tripped"
    shown = cli("campaign", "plan.toml").out
    assert verdict in shown and "fault.resistance_ohm" in shown and "SIR" not in shown
    page = Path("plan-results/report.html").read_text(encoding="utf-8")
    assert verdict in page and "fault.resistance_ohm against fault.at" in page


@pytest.mark.parametrize(
    ("axis", "cells", "labels"),
    [
        ({"low": 0, "high": 360}, ["0", "60", "360"], ["0 to 60", "60 to 120", "300 to 360"]),
        ({"low": 0.1, "high": 100}, ["0.2", "50"], ["0.1 to 0.32", "32 to 100"]),
        ({"low": 1, "high": 3, "step": 1}, ["2"], ["2"]),
        ([*range(13), "local_bus"], ["3", "local_bus", "20", ""], ["2 to 4", "local_bus", "20", "none"]),
    ],
)
def test_many_numbers_are_gathered_into_ranges(axis, cells, labels):
    grouping = Grouping("key", Plan.model_validate({"draws": 1, "vary": {"key": axis}}))
    assert [grouping.label({"key": cell}) for cell in cells] == labels


def test_a_case_goes_through_the_users_front_end_and_replays_alike(cli, plan, rows):
    Path("filter.cir").write_text(SLOW_FILTER)
    Path("line.toml").write_text(DEMO_SETTINGS.read_text() + '\n[input]\nfront_end = "filter.cir"\n')
    cli("campaign", plan(FEW), "--settings", DEMO_SETTINGS, "--out", "default")
    cli("campaign", "plan.toml", "--settings", "line.toml")
    operate_ms = float(rows()[2]["operate_ms"])
    assert operate_ms > float(rows("default")[2]["operate_ms"]) + 1

    cli("campaign", "plan.toml", "--settings", "line.toml", "--case", 2, "--out", ".")
    Path("filter.cir").unlink()
    replayed = json.loads(cli("run", "case-2.cfg", "--settings", "case-2-settings.toml", "--json").out)
    assert 1e3 * (replayed["trip"]["time_s"] - 0.2) == pytest.approx(operate_ms, abs=0.01)
    cli("synth", "case-2.toml", "--out", "again.cfg")
    assert Path("again.dat").read_bytes() == Path("case-2.dat").read_bytes()


def test_a_zones_name_stays_text(cli, plan, rows):
    Path("line.toml").write_text(DEMO_SETTINGS.read_text().replace('"Z1"', '"=<i>1"'))
    assert cli("campaign", plan(f'settings = "line.toml"\n{FEW}[[expect]]\ntrip = "none"\n')).status == 1
    assert rows()[0]["zone"] == "'=<i>1"
    page = Path("plan-results/report.html").read_text(encoding="utf-8")
    assert "=&lt;i&gt;1" in page
    assert "<i>" not in page


def test_no_input_is_overwritten(cli, plan):
    Path(plan(FEW)).rename("case-0.toml")
    assert cli("campaign", "case-0.toml", "--case", 0, "--out", ".").status == 2
    assert Path("case-0.toml").read_text() == FEW


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--case", 6], "0 to 5"),
        (["--jobs", 2, "--emulate", "rv32ec"], "not both"),
        (["--emulate", ""], "is empty"),
        (["--out", "plan.toml"], "takes a folder"),
    ],
)
def test_bad_flags(cli, plan, flags, message):
    done = cli("campaign", plan(FEW), *flags)
    assert (done.status, message in done.err) == (2, True)
