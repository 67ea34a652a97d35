"""Which cases a plan makes, how they are judged, and the plans that are refused."""

from collections import Counter
from itertools import product
from pathlib import Path
from statistics import median as true_median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.campaign.cases import Campaign, load_campaign
from host.campaign.groups import median
from host.campaign.judge import Sequel, judge
from host.campaign.plan import Plan
from host.replay.events import Trip
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SETTINGS, examples


def campaign_of(**tables):
    return Campaign("test", Plan.model_validate(tables))


def test_a_grid_is_each_group_with_every_combination():
    plan = campaign_of(
        group=[{"local": {"sir": [1, 2]}}, {"local.sir": 9}],
        vary={"reach_pct": {"low": 0.1, "high": 0.3, "step": 0.1}},
    ).plan
    found = [tuple(plan.values(number).values()) for number in range(plan.count)]
    assert found == list(product([1, 2, 9], [0.1, 0.2, 0.3]))


def test_draws_fill_their_range_and_follow_the_seed():
    def angles(seed):
        plan = campaign_of(draws=500, seed=seed, vary={"inception_deg": {"low": 10, "high": 20}}).plan
        return [plan.values(number)["inception_deg"] for number in range(plan.count)]

    assert angles(1) == angles(1) != angles(2)
    assert sorted(angles(1))[::499] == pytest.approx([10, 20], abs=0.2)


@pytest.mark.parametrize("name", examples("plans"))
def test_shipped_plans_load(name):
    assert load_campaign(examples("plans")[name]).plan.count > 2000


def test_the_simulated_line_is_that_of_the_settings_and_they_grow_with_it(plan):
    campaign = load_campaign(Path(plan("[vary]\nline.length_km = [100, 50]\nreach_pct = 50")), DEMO_SETTINGS)
    for number, share in enumerate((1, 0.5)):
        case = campaign.case(number)
        line = case.scenario.line
        assert case.scenario.fault[0].at * line.length_km * line.z1_ohm_per_km * 0.3 == pytest.approx(
            4.38 * share
        )
        assert case.settings.zone[0].reach_ohm == pytest.approx(8.76 * share)


@pytest.mark.parametrize(
    ("vary", "zone", "time_s", "wrong"),
    [
        ({"reach_pct": 90}, "Z1", 0.21, ""),
        ({"reach_pct": 90}, None, 0, "no trip"),
        ({"reach_pct": 90}, "Z2", 0.39, "tripped by Z2"),
        ({"reach_pct": 90}, "Z1", 0.19, "tripped before the fault"),
        ({"reach_pct": 90, "fault.resistance_ohm": 100}, None, 0, ""),
        ({"reach_pct": 100}, None, 0, ""),
        ({"reach_pct": 105}, "Z1", 0.21, "tripped by Z1"),
        ({"reach_pct": 105}, "Z2", 0.39, ""),
        ({"reach_pct": "remote_bus"}, "Z1", 0.21, "tripped by Z1"),
        ({"reach_pct": "local_bus"}, "Z2", 0.39, "tripped by Z2"),
        ({"reach_pct": -10}, None, 0, ""),
        ({"local.blown_fuses": "A"}, "Z1", 0.21, "tripped by Z1"),
    ],
)
def test_without_rules_the_place_decides(vary, zone, time_s, wrong):
    assert judge(campaign_of(vary=vary).case(0), zone and Trip(time_s, zone, "A", ()), []).wrong == wrong


@pytest.mark.parametrize(
    ("number", "poles", "time_s", "wrong"),
    [
        (0, "A", 0.21, ""),
        (0, "ABC", 0.21, "tripped poles ABC"),
        (0, "A", 0.23, "too slow"),
        (1, "A", 0.21, "tripped by Z1"),
    ],
)
def test_the_first_rule_that_applies_decides(number, poles, time_s, wrong):
    near = {"when": {"reach_pct": {"low": 0, "high": 50}}, "trip": "any", "poles": "A", "within_ms": 20}
    campaign = campaign_of(vary={"reach_pct": [50, 51]}, expect=[near, {"trip": "none"}])
    assert judge(campaign.case(number), Trip(time_s, "Z1", poles, ()), campaign.plan.expect).wrong == wrong


OPENED = {"breaker.open_s": 0.25}


@pytest.mark.parametrize(
    ("vary", "first", "sequel", "wrong"),
    [
        ({"reach_pct": 110}, "Z2", Sequel(("Z1", "Z2")), "later tripped by Z1"),
        ({"reach_pct": 50}, "Z1", Sequel(("Z1", "Z2"), still_tripped=True), ""),
        ({"reach_pct": 110, "fault.2.start_s": 0.39}, "Z2", Sequel(("Z1", "Z2")), ""),
        ({"reach_pct": 50} | OPENED, "Z1", Sequel(("Z1",), still_tripped=True), "the trip does not reset"),
        ({"reach_pct": 50} | OPENED, "Z1", Sequel(("Z1",)), ""),
        ({"reach_pct": 50, "breaker.open_s": 0.35}, "Z1", Sequel(("Z1",), still_tripped=True), ""),
        ({"reach_pct": 50, "breaker.end": "remote"} | OPENED, "Z1", Sequel(("Z1",), still_tripped=True), ""),
        (
            {"reach_pct": 50, "fault.on_parallel": True, "line.parallel": True},
            "Z1",
            Sequel(),
            "tripped by Z1",
        ),
    ],
)
def test_without_rules_a_case_is_judged_to_its_end(vary, first, sequel, wrong):
    assert judge(campaign_of(vary=vary).case(0), Trip(0.21, first, "A", ()), [], sequel).wrong == wrong


@pytest.mark.parametrize(
    ("keys", "vary", "wrong"),
    [
        ('trip = "Z1"\nnever = ["Z2"]', "", "later tripped by Z2"),
        ('trip = "Z1"\nnever = ["Z2"]\nresets = true', "breaker.open_s = 0.26", ""),
        ('trip = "Z1"\nresets = true', "", "the trip does not reset"),
        ('trip = "Z1"', "", ""),
    ],
)
def test_a_rule_may_ask_about_the_rest_of_the_record(cli, plan, rows, keys, vary, wrong):
    cli("campaign", plan(f"scenario.duration_s = 0.6\n[vary]\nreach_pct = 50\n{vary}\n[[expect]]\n{keys}"))
    assert [row["wrong"] for row in rows()] == [wrong]


def test_an_earth_fault_is_judged_by_the_earth_reach_and_the_line_turns_as_the_settings_say():
    settings = load_settings(DEMO_SETTINGS).replace("Z1.earth_reach_ohm=4.38", "system.phase_rotation=ACB")
    vary = {"reach_pct": 70, "fault.type": ["AG", "BC", "BCG"]}
    cases = map(Campaign("test", Plan.model_validate({"vary": vary}), settings).case, range(3))
    found = [(judge(case, None, []).expected, case.scenario.system.phase_rotation) for case in cases]
    assert found == [("none or Z2", "ACB"), ("Z1", "ACB"), ("", "ACB")]


@given(st.lists(st.integers(0, 9), min_size=1))
def test_the_median_of_a_histogram(values):
    assert median(Counter(values)) == true_median(values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "version 2"),
        ("[vary]\nlocal.sri = [1]", "did you mean sir"),
        ("[vary]\nlocal.sir = [1, -1]", "sir must be at least"),
        ("[vary]\nlocal.sir = []", "at least 1"),
        ("[vary]\nlocal.sir = { low = 1, high = 2 }", "needs a step"),
        ("[vary]\nlocal.sir = { low = 2, high = 1, step = 1 }", "low is above high"),
        ("[vary]\nlocal.sir = { low = 1, hi = 2 }", "takes low, high and step, not 'hi'"),
        ("[[zone]]\nreach_ohm = 5", "--settings FILE"),
        ("[[fault]]\nat = 0.5", "`synth` runs it"),
        ("[[scenario.zone]]\nreach_ohm = 5", "belong in the settings"),
        ("[vary]\nreach_pct = 5\nfault.at = 0.5", "not both"),
        ("[vary]\nreach_pct = 5\n[[group]]\nreach_pct = 6", "both in [vary] and in a [[group]]"),
        ('[[expect]]\ntrip = "Z9"', "not 'Z9'"),
        ('[[expect]]\ntrip = "Z1"\nwhen.local.sri = 1', "'local.sri' is not a key"),
        ('[[expect]]\ntrip = "Z1"\nnever = ["none"]', "never must be among"),
        ('[[expect]]\ntrip = "Z1"\nnever = ["Z1"]', "both in trip and in never"),
        ("[vary]\nline.length_km = 0.2", "outside the range"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_written(cli, plan, text, message):
    done = cli("campaign", plan(text))
    assert (done.status, done.out) == (2, "")
    assert "plan.toml" in done.err
    assert message in done.err
    assert not Path("plan-results").exists()


@pytest.mark.parametrize(
    ("tables", "warned"),
    [
        ({"vary": {"local.sir": [1, 2]}}, ["no case has a fault"]),
        ({"vary": {"local.blown_fuses": ["A", "B"]}}, []),
        ({"vary": {"reach_pct": [50, 60]}, "expect": [{"when": {"reach_pct": 55}, "trip": "Z1"}]}, ["never"]),
        ({"vary": {"reach_pct": [50, 55]}, "expect": [{"when": {"reach_pct": 55}, "trip": "Z1"}]}, []),
    ],
)
def test_a_plan_that_tests_less_than_it_seems_to_gets_a_warning(tables, warned):
    warnings = list(campaign_of(**tables).warnings())
    assert len(warnings) == len(warned)
    assert all(words in warning for words, warning in zip(warned, warnings, strict=True))


@pytest.mark.parametrize(("delay_ms", "wrong"), [(300, ""), (0, "tripped by Z2")])
def test_a_delayed_offset_zone_may_trip_for_the_bus_behind(delay_ms, wrong):
    offset = {"shape": "offset_mho", "offset_ohm": 2, "delay_ms": delay_ms}
    plan = Plan.model_validate({"vary": {"reach_pct": "local_bus"}})
    case = Campaign("test", plan, load_settings(DEMO_SETTINGS).replace(Z2=offset)).case(0)
    assert judge(case, Trip(0.51, "Z2", "ABC", ()), [], Sequel(("Z2",))).wrong == wrong
