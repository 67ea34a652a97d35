"""Two records are joined only if they are the ends of one event, and are then on one clock."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from host.replay.other_end import one_clock
from host.replay.replay import replay
from tests.locator.test_locator import SETTINGS, ends, settings_for

NOON = datetime(2024, 3, 7, 12, 0, 0, 123456)
FAULT = {"at": 0.3, "resistance_ohm": 5}
LATE_S = 0.0625  # the far recorder starts so much later


def pair(line, start=NOON, its_start=NOON):
    near, far = line.record("near"), line.record("far", remote=True)
    kept = far.time_s >= LATE_S - 1e-9
    analog = tuple(replace(channel, values=channel.values[kept]) for channel in far.analog)
    far = replace(far, time_s=far.time_s[kept] - LATE_S, analog=analog, station="South")
    return replace(near, start=start, station="North"), replace(
        far, start=its_start and its_start + timedelta(seconds=LATE_S)
    )


@pytest.mark.parametrize(
    ("its_start", "told"),
    [
        (NOON, "so do the clocks"),
        (NOON + timedelta(hours=3), "its clock is 3 h ahead"),
        (NOON - timedelta(hours=11, minutes=7, seconds=2.5), "its clock is 11 h 7 min 2.5 s behind"),
        (NOON + timedelta(milliseconds=13), "its clock is 0.013 s ahead"),
        (NOON.replace(month=7, day=3), "the day and the month exchanged"),
        (None, "not set"),
        (datetime(1970, 1, 12, 3, 4), "not set"),
        (datetime(2000, 1, 1), "not set"),
    ],
    ids=str,
)
def test_a_true_pair_is_put_on_one_clock_whatever_its_own_say(its_start, told):
    near, far = pair(ends(FAULT), its_start=its_start)
    found = one_clock(near, SETTINGS, far, None)
    assert (found.offset_s, told in found.reason) == (pytest.approx(LATE_S, abs=1e-4), True), found.reason


@pytest.mark.parametrize(
    ("fault", "tables"),
    [
        ({"type": "ABC"}, {}),
        ({"type": "BC", "at": 1.3}, {}),
        ({"type": "CG", "at": "local_bus"}, {}),
        ({"resistance_ohm": 150}, {}),
        ({"type": "BC"}, {"remote": {"source": False}, "system": {}}),
        ({"at": 0.5}, {"system": {}}),
        ({}, {"line": {"parallel": True}, "local": {"cvt": True}, "remote": {"cvt": True}}),
        ({}, {"local": {"sir": 0.3, "ct_limit_a": 30, "ct_remanence_pu": 0.5}, "inception_deg": 0}),
        (
            {},
            {
                "system": {"off_nominal_hz": -1.5, "load_angle_deg": -20},
                "recorder": {"samples_per_cycle": 16},
            },
        ),
    ],
    ids=str,
)
def test_hard_true_pairs(fault, tables):
    near, far = pair(ends(FAULT | fault, **tables), None, None)
    found = one_clock(near, SETTINGS, far, None)
    assert found.offset_s == pytest.approx(LATE_S, abs=2e-3), found.reason


@pytest.mark.parametrize(
    ("fault", "tables", "reason"),
    [
        ({"type": "BG"}, {}, "other phases"),
        ({"at": 0.6}, {}, "no place"),
        ({"resistance_ohm": 40}, {}, "no place"),
        ({}, {"system": {"load_angle_deg": 8}}, "different loads"),
        ({}, {"system": {"load_angle_deg": -15}}, "different loads"),
        ({}, {"inception_deg": 270}, "another point of the voltage wave"),
    ],
    ids=str,
)
def test_another_event_on_the_same_line_is_refused_without_any_clock(fault, tables, reason):
    near, far = pair(ends(FAULT), None)[0], pair(ends(FAULT | fault, **tables), its_start=None)[1]
    found = one_clock(near, SETTINGS, far, None)
    assert (found.offset_s, reason in found.reason) == (None, True), found.reason


def test_another_day_another_line_and_the_same_end_are_refused():
    near, far = pair(ends(FAULT))
    refusals = [
        one_clock(near, SETTINGS, replace(far, start=NOON - timedelta(days=365)), None),
        one_clock(near, SETTINGS, far, settings_for(km=40)),
        one_clock(near, SETTINGS, replace(near, name="again"), None),
    ]
    for found, reason in zip(
        refusals, ("made on 2023-03-08", "a line of 40 km", "this same end"), strict=True
    ):
        assert (found.offset_s, reason in found.reason) == (None, True), found.reason


def test_a_replay_names_both_ends_or_says_why_it_has_only_one():
    near, far = pair(ends(FAULT))
    both = replay(near, SETTINGS, remote=far)
    assert (both.fault.method, both.remote.name, both.to_dict()["remote"]["joined"]) == (
        "two_ended",
        "South",
        True,
    )
    assert both.remote.faults[0].inception_s == pytest.approx(both.fault.inception_s, abs=3e-4)
    assert both.remote.stretches[0].start_s == pytest.approx(LATE_S, abs=1e-4)
    for locator in ("two_ended", "phasor"):
        alone = replay(near, SETTINGS, remote=replace(far, start=NOON + timedelta(days=2)), locator=locator)
        assert (alone.fault.method, alone.remote.offset_s) == ("phasor", None)
        assert sum("not of this event: it was made on 2024-03-09" in text for text in alone.warnings) == 1
