"""Reclosing, with both ends in a closed loop."""

import math

import pytest

from firmware.signals import IN_BLOCK
from tests.relay.line_ends import DEMO, both_ends, causes, with_input

TIMES = {"single_pole_dead_ms": 500, "three_pole_dead_ms": 300, "reclaim_ms": 600}
RECLOSING = DEMO.replace(reclose=TIMES)


def fault(kind="AG", **keys):
    return {"type": kind, "at": 0.5, "transient": True} | keys


@pytest.mark.parametrize(("kind", "poles", "dead_s"), [("AG", "A", 0.5), ("AB", "ABC", 0.3)])
def test_a_transient_fault_is_reclosed_after_its_dead_time(assert_equal_in_c, kind, poles, dead_s):
    loop, local, _ = both_ends(RECLOSING, 1.2, fault=[fault(kind)])
    assert causes(loop) == [[f"Z1 {poles}"]] * 2 and not local.times("LOCKOUT").size
    ((opened_s, closed_s),) = loop.open_s(0, 0)
    assert dead_s <= local.first("CLOSE") - opened_s < dead_s + 0.02 and closed_s < math.inf
    assert_equal_in_c(local.compiled.image, local.samples.counts, local.samples.binary)


def test_a_lasting_fault_gets_one_shot_and_then_three_poles():
    loop, local, _ = both_ends(RECLOSING, 2.2, fault=[fault(transient=False)])
    assert [[trip.poles for trip in end.trips] for end in loop.ends] == [["A", "ABC"]] * 2
    assert local.times("CLOSE").max() < loop.ends[0].trips[1].time_s
    assert local.times("LOCKOUT").max() == local.samples.time_s[-1]


@pytest.mark.parametrize(("second_s", "poles", "reclosed"), [(1.2, "ABC", False), (1.6, "B", True)])
def test_a_second_fault_is_reclosed_only_after_the_reclaim_time(second_s, poles, reclosed):
    loop, local, _ = both_ends(RECLOSING, 2.4, fault=[fault(), fault("BG", start_s=second_s)])
    assert causes(loop)[0] == ["Z1 A", f"Z1 {poles}"]
    assert (local.first("CLOSE", after_s=second_s) < math.inf) == reclosed


def test_a_fault_in_the_dead_time_opens_three_poles_for_good():
    loop, local, _ = both_ends(RECLOSING, 1.4, fault=[fault(), fault("BG", start_s=0.5)])
    assert [trip.poles for trip in loop.ends[0].trips] == ["A", "ABC"] and not local.times("CLOSE").size


def test_zone_2_trips_three_poles_and_does_not_start_it():
    loop, local, _ = both_ends(RECLOSING, 1.4, fault=[fault(at=0.95)])
    assert causes(loop)[0] == ["Z2 ABC"] and not local.times("RECLOSING", "CLOSE").size


def test_the_delayed_earth_fault_stage_does_not_start_it():
    settings = RECLOSING.replace(earth_fault={"pickup_a": 0.1, "delay_ms": 100})
    loop, local, _ = both_ends(settings, 1, fault=[fault(resistance_ohm=150)])
    assert causes(loop)[0] == ["DEF ABC"] and not local.times("RECLOSING", "CLOSE").size


@pytest.mark.parametrize(("start_s", "cause"), [(0, "SOTF ABC"), (0.7, "Z1 ABC")])
def test_a_fault_at_or_soon_after_closing_by_hand_does_not_start_it(start_s, cause):
    breakers = [{"close_s": 0.4}, {"end": "remote"}]
    loop, local, _ = both_ends(
        RECLOSING, 1.5, fault=[fault(start_s=start_s, transient=False)], breaker=breakers
    )
    assert causes(loop)[0] == [cause] and not local.times("RECLOSING", "CLOSE").size


def test_a_block_in_the_dead_time_opens_the_other_poles_instead():
    _, local, _ = both_ends(RECLOSING, 1, fault=[fault()])
    blocked = with_input(local, IN_BLOCK, 0.5, 0.51)
    assert not blocked.times("CLOSE").size
    assert blocked.first("LOCKOUT.TRIP") == blocked.first("TRIP.B") == pytest.approx(0.5, abs=1e-3)


def test_a_pole_that_does_not_close_opens_the_others():
    _, local, _ = both_ends(RECLOSING, 1.2, fault=[fault()])
    stuck = with_input(local, 1, 0.3)
    assert stuck.first("LOCKOUT.TRIP") == pytest.approx(stuck.times("CLOSE").max(), abs=1e-3)


@pytest.mark.parametrize(
    ("left_out", "kind", "reclosed"),
    [("single_pole_dead_ms", "AG", True), ("three_pole_dead_ms", "AB", False)],
)
def test_a_dead_time_that_is_left_out_switches_that_kind_of_reclosure_off(left_out, kind, reclosed):
    loop, local, _ = both_ends(RECLOSING.replace(reclose={left_out: None}), 1, fault=[fault(kind)])
    assert causes(loop)[0] == ["Z1 ABC"] and bool(local.times("CLOSE").size) == reclosed


def test_lockout_ends_when_the_line_has_been_back_for_the_reclaim_time():
    tables = {"fault": [fault(at=0.95, clear_s=0.6)], "breaker": [{"open_s": 0.55, "close_s": 0.9}]}
    _, local, _ = both_ends(RECLOSING, 1.8, **tables)
    assert local.times("LOCKOUT").max() == pytest.approx(1.5, abs=0.03)
