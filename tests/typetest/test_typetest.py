"""The type test passes a sound relay, and catches one that does not do what its settings say."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest

from firmware.model.relay import Model
from host.campaign.pairing import image_for
from host.settings.load import load_settings
from host.typetest.page import write_report
from host.typetest.run import TESTS, prepare, run_test
from test_vectors.examples.find import DEMO_SETTINGS

QUADRILATERAL = """
[system]
frequency_hz = 60
rated_current_a = 5
phase_rotation = "ACB"
voltage_transformer = "wound"
[line]
z1_ohm = 2.5
z1_angle_deg = 78
z0_ohm = 7.5
z0_angle_deg = 72
[[zone]]
name = "$<i>_1"
shape = "quadrilateral"
reach_ohm = 2
resistance_ohm = 1.5
earth_resistance_ohm = 2.5
k0 = 0.5
k0_angle_deg = 0
[overcurrent]
pickup_a = 2
"""


def planted(tmp_path, name, *changes, samples=lambda counts: counts):
    """One test, on a relay that has other settings than it was given, or gets other samples."""
    model = Model(image_for(load_settings(DEMO_SETTINGS).replace(*changes)))

    def board(_, given):
        model.reset()
        return model.process(samples(given.counts), given.binary), ""

    test = prepare(DEMO_SETTINGS, tmp_path, [name], quick=True)
    outcome = run_test(test.tests[0], board=board)
    assert not outcome.passed
    write_report(test, [outcome])
    assert "1 of 1 tests failed" in test.page.read_text(encoding="utf-8")
    return outcome


def test_a_planted_overreach_is_caught_and_measured(tmp_path):
    outcome = planted(tmp_path, "characteristic", {"Z1.reach_ohm": 8.76 * 1.07})
    assert outcome.findings.figures[0].value == pytest.approx(7, abs=2.1)  # the steps are of 2%
    assert {row["wrong"] for row in outcome.failures} == {"Z1 is picked up"}


def test_a_boundary_beyond_the_last_shot_fails_though_that_shot_is_within_the_limit(tmp_path):
    (figure,) = planted(tmp_path, "harmonics-steady", {"Z2.reach_ohm": 20}).findings.figures
    assert (figure.value, figure.limit, figure.at_least, figure.passed) == (10, 10, True, False)


def test_a_planted_wrong_direction_is_caught(tmp_path):
    outcome = planted(tmp_path, "direction", {"Z3.direction": "forward"})
    assert outcome.findings.figures[0].at_least
    assert {row["wrong"] for row in outcome.failures} == {"Z3 is picked up", "Z3 is not picked up"}


def test_inverted_currents_trip_for_the_bus_behind(tmp_path):
    signs = [1, 1, 1, -1, -1, -1]
    outcome = planted(tmp_path, "double-infeed", samples=lambda counts: (counts * signs).astype("int16"))
    assert ("local_bus", "tripped by Z1") in {(row["reach_pct"], row["wrong"]) for row in outcome.failures}


@pytest.mark.parametrize(("delay_ms", "error_ms"), [(330, pytest.approx(22.5, abs=7.5)), (600, None)])
def test_a_planted_slow_timer_is_caught_and_measured(tmp_path, delay_ms, error_ms):
    figures = planted(tmp_path, "timers", {"Z2.delay_ms": delay_ms}).findings.figures
    assert [(f.name, f.value) for f in figures if not f.passed] == [
        ("Z2: error of the 300 ms timer", error_ms)
    ]


def test_the_demo_passes_every_test_and_any_shot_can_be_run_again(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("typetest", "--settings", DEMO_SETTINGS, "--out", "a b", "--quick", "--json")
    result = json.loads(done.out)
    assert [(test["name"], test["passed"]) for test in result["tests"]] == [(name, True) for name in TESTS]
    assert (done.status, result["passed"]) == (0, True) and all(test["judged"] for test in result["tests"])
    page = Path("a b/report.html").read_text(encoding="utf-8")
    assert "do not show conformance" in page and "reach_ohm = 8.76" in page and result["release"] in page

    slowest = next(f for f in result["tests"][4]["figures"] if f["name"] == "Slowest operate time")
    assert slowest["cycles"] == pytest.approx(slowest["value"] / 20, abs=0.001)
    words = shlex.split(html.unescape(re.findall("<code>(.*?)</code>", page)[4]))
    again = json.loads(cli(*words[1:-1], slowest["case"], "--json").out)
    assert again["operate_ms"] == slowest["value"] and again["rival_ms"] > 0


def test_a_quadrilateral_with_its_own_k0_is_measured_on_both_sides(cli, tmp_path):
    (tmp_path / "line.toml").write_text(QUADRILATERAL)
    only = [word for name in ("characteristic", "direction", "cvt") for word in ("--only", name)]
    done = cli("typetest", "--settings", tmp_path / "line.toml", "--out", tmp_path, "--quick", *only)
    assert done.status == 0 and "2 of 2 tests passed" in done.out and "cvt is left out" in done.err
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        "$&lt;i&gt;_1, R" in page and "$&lt;i&gt;_1, X" in page and "only the zones trip: overcurrent" in page
    )


def test_a_board_is_tested_and_named(cli, tmp_path):
    flags = "--quick", "--only", "evolving", "--emulate", "rv32ec", "--json"
    result = json.loads(cli("typetest", "--settings", DEMO_SETTINGS, "--out", tmp_path, *flags).out)
    assert result["passed"] and result["board"].startswith("an emulated rv32ec")
    assert "--emulate rv32ec --case N" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_plan_that_the_user_has_changed_is_not_replaced(cli, tmp_path):
    command = "typetest", "--settings", DEMO_SETTINGS, "--out", tmp_path, "--quick", "--only", "timers"
    assert cli(*command).status == cli(*command).status == 0
    plan = tmp_path / "plans" / "timers.toml"
    plan.write_text(plan.read_text(encoding="utf-8").replace("[45]", "[10, 20]"), encoding="utf-8")
    assert json.loads(cli("campaign", plan, "--out", tmp_path / "own", "--json").out)["cases"] == 12
    done = cli(*command)
    assert done.status == 2 and "timers.toml" in done.err and "[10, 20]" in plan.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        (QUADRILATERAL, ["--only", "SIR"], "the tests are characteristic, "),
        (QUADRILATERAL, ["--only", "cvt"], "no test is left to run"),
        (QUADRILATERAL, ["--jobs", "2", "--port", "COM1"], "not both"),
        (re.sub(r"(?s)\[\[zone.*k0_angle_deg = 0", "", QUADRILATERAL), [], "there is no [[zone]]"),
    ],
    ids=["an unknown test", "nothing applies", "two places", "no zone"],
)
def test_what_cannot_be_tested_is_refused_before_anything_is_written(cli, tmp_path, settings, flags, message):
    (tmp_path / "line.toml").write_text(settings)
    done = cli("typetest", "--settings", tmp_path / "line.toml", "--out", tmp_path / "out", *flags)
    assert (done.status, message in done.err, (tmp_path / "out").exists()) == (2, True, False)
