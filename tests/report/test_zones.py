"""What each zone did, the reach that it needs, and why."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shiftrelay
from firmware.image import LOOPS
from host.replay.gates import trace_zones
from host.replay.replay import _contradiction
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import StatusChannel, record_from_waveforms
from test_vectors.records.write import write_comtrade
from test_vectors.waveforms import Waveforms
from verification import needed_reach

LINE_OHM = 10.95


def fault(at, kind="AG", **keys):
    return {"fault": [{"type": kind, "at": at} | keys], "system": {"load_angle_deg": 10}}


def zone(**keys):
    return [{"name": "Z1", "reach_ohm": 8.76} | keys]


def test_each_zone_of_the_shipped_fault(result):
    z1, z2, z3 = result.to_dict()["zones"]
    assert list(z1) == ["name", "picked_up", "tripped", "needed_reach_ohm", "reason"]
    assert [(z["name"], z["picked_up"], z["tripped"]) for z in (z1, z2, z3)] == [
        ("Z1", True, True),
        ("Z2", True, False),
        ("Z3", False, False),
    ]
    assert [z1["needed_reach_ohm"], z2["needed_reach_ohm"]] == pytest.approx([0.45 * LINE_OHM] * 2, rel=0.04)
    assert "less than its delay of 300 ms" in z2["reason"]
    assert (z3["needed_reach_ohm"], z3["reason"]) == (
        None,
        "The fault is ahead of the relay, and the zone looks the other way.",
    )


def test_no_pickup_of_the_shipped_fault_drops_out_and_returns(result):
    pickups = [event.signal for event in result.events if event.state and event.signal[3:] in LOOPS]
    assert pickups == ["Z1.AG", "Z2.AG"]


@pytest.mark.parametrize("name", ["fault", "swing", "blown-fuse", "reclose-reactors", "cvt"])
def test_a_loop_picks_up_exactly_when_it_is_inside_and_no_gate_is_named(replayed, name):
    result = replayed(name)
    (run,) = result.runs
    traces = trace_zones(result.compiled.image, run.samples, slice(5, len(run.outputs)))
    assert any(trace.inside.any() for trace in traces)
    for number, trace in enumerate(traces):
        blocked = np.bitwise_or.reduce(list(trace.blocked.values()))
        assert np.array_equal(trace.inside & ~blocked, run.outputs["pickup"][5:] >> 6 * number & 63)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize(
    "shape",
    [{}, {"shape": "quadrilateral", "resistance_ohm": 6}, {"shape": "ellipse", "width_ohm": 4}],
    ids=str,
)
def test_a_fault_beyond_the_reach_needs_the_line_up_to_it(replayed, kind, shape):
    result = replayed(fault(0.95, kind), zone=zone(**shape))
    (z1,) = result.zones
    assert (z1.picked_up, z1.needed_reach_ohm) == (False, pytest.approx(0.95 * LINE_OHM, rel=0.04))
    assert z1.reason.startswith(f"The fault is at {100 * z1.needed_reach_ohm / 8.76:.0f}% of the reach.")
    assert needed_reach.picks_up(result, 0, 1.03 * z1.needed_reach_ohm)
    assert not needed_reach.picks_up(result, 0, 0.97 * z1.needed_reach_ohm)


def test_closing_onto_a_fault_has_a_needed_reach_only_if_it_outlasts_the_wait(replayed):
    brief, lasting = (
        replayed(
            fault(0.95, start_s=0, clear_s=clear_s) | {"breaker": [{"close_s": 0.3}], "duration_s": 0.5},
            zone=zone(),
        ).zones[0]
        for clear_s in (0.34, 0.36)
    )
    assert brief.needed_reach_ohm is None
    assert "loop AG was blocked by the wait after a pole closes" in brief.reason
    assert lasting.needed_reach_ohm == pytest.approx(0.95 * LINE_OHM, rel=0.03)


def test_the_check_of_the_needed_reach_can_fail(replayed):
    result = replayed(fault(0.95), zone=zone())
    (z1,) = result.zones
    assert needed_reach.miss(result) is None
    for needed in (0.9 * z1.needed_reach_ohm, 1.1 * z1.needed_reach_ohm, None):
        result.__dict__["zones"] = (replace(z1, needed_reach_ohm=needed),)
        assert needed_reach.miss(result)


def test_an_earth_reach_keeps_its_proportion(replayed):
    (z1,) = replayed(fault(0.6), zone=zone(earth_reach_ohm=4.38)).zones
    assert z1.needed_reach_ohm == pytest.approx(2 * 0.6 * LINE_OHM, rel=0.04)


def test_a_reverse_zone_measures_backwards(replayed):
    (z1,) = replayed(fault(-0.2), zone=zone(direction="reverse", reach_ohm=1, delay_ms=50)).zones
    assert not z1.picked_up
    assert (
        replayed(
            fault(-0.2), zone=zone(direction="reverse", reach_ohm=1.03 * z1.needed_reach_ohm, delay_ms=50)
        )
        .zones[0]
        .picked_up
    )


def test_what_happens_after_the_fault_is_no_reason(replayed):
    scenario = fault(0.95, clear_s=0.28) | {"swing": {"slip_hz": 2, "start_s": 0.35}, "duration_s": 1}
    result = replayed(scenario, zone=zone())
    assert any(event.signal == "SWING" for event in result.events)
    assert "% of the reach" in result.zones[0].reason
    assert "swing" not in result.zones[0].reason


def blocked(record):
    return replace(record, status=(StatusChannel("MCB", record.time_s > 0.1),))


@pytest.mark.parametrize(
    ("scenario", "settings", "told"),
    [
        (
            fault(0.4, start_s=0.3) | {"duration_s": 0.45, "local": {"blown_fuses": "B", "fuse_s": 0.06}},
            {},
            "loop AG was inside, but blocked by fuse failure (FUSE).",
        ),
        (
            fault(0.4),
            {"edit": blocked, "channels": {"block": "MCB"}},
            "inside, but blocked by the block input (BLOCK).",
        ),
        (
            fault(0.4),
            {"supervision": {"minimum_current_a": 20}},
            "under minimum_current_a",
        ),
        (fault(0.6, resistance_ohm=30), {}, "its resistance takes it out"),
        (
            fault(0.4, resistance_ohm=30),
            {"zone": zone(shape="quadrilateral", resistance_ohm=2)},
            "resistance_ohm is 2",
        ),
        (fault(0.4, clear_s=0.26), {"zone": zone(delay_ms=100)}, "less than its delay of 100 ms"),
        (
            {"swing": {"slip_hz": 1}, "duration_s": 1.2},
            {},
            "inside, but blocked by the power swing block (SWING).",
        ),
    ],
    ids=["fuse", "block", "current", "mho", "quadrilateral", "delay", "swing"],
)
def test_the_reason_for_no_trip(replayed, scenario, settings, told):
    (z1,) = replayed(scenario, **{"zone": zone()} | settings).zones
    assert not z1.tripped
    assert told in z1.reason


def test_a_block_that_ends_a_pickup_before_its_delay_is_named(replayed):
    def blocked_later(record):
        return replace(record, status=(StatusChannel("MCB", record.time_s > 0.29),))

    scenario = fault(0.4, clear_s=0.45) | {"duration_s": 0.5}
    (z1,) = replayed(scenario, blocked_later, channels={"block": "MCB"}, zone=zone(delay_ms=100)).zones
    assert (z1.picked_up, z1.tripped) == (True, False)
    assert "loop AG was still inside, but blocked by the block input (BLOCK)." in z1.reason


def test_the_trip_for_a_later_fault_is_not_put_down_to_the_first(replayed):
    faults = [{"type": "AG", "at": 0.95, "clear_s": 0.31}, {"type": "BC", "at": 0.3, "start_s": 0.38}]
    result = replayed({"fault": faults, "duration_s": 0.5}, zone=zone())
    assert [replace(result, fault=each).zones[0].tripped for each in result.faults] == [False, True]


def test_loops_that_a_spreading_fault_adds_are_named_as_later(replayed):
    faults = [{"type": "AG", "at": 0.5}, {"type": "ABG", "at": 0.5, "start_s": 0.26}]
    (z1,) = replayed({"fault": faults}, zone=zone()).zones
    assert "(AG; later BG, AB)" in z1.reason


@pytest.mark.parametrize(("start_s", "warned"), [(0.35, False), (0.6, True)])
def test_a_fault_near_the_opposition_of_a_swing_gets_a_warning(replayed, start_s, warned):
    result = replayed(fault(0.4, "BC", start_s=start_s) | {"swing": {"slip_hz": 1}, "duration_s": 1})
    assert any("power swing was in a zone" in warning for warning in result.warnings) == warned


def test_a_restraint_that_changes_nothing_is_not_blamed(replayed):
    (z1,) = replayed(fault(0.95) | {"local": {"sir": 10, "cvt": True}, "inception_deg": 0}, zone=zone()).zones
    assert "% of the reach" in z1.reason
    assert "blocked" not in z1.reason


def test_a_trip_for_a_fault_on_the_other_side_gets_a_word(replayed, result):
    behind = replayed(fault("local_bus"), zone=zone(shape="offset_mho", offset_ohm=2))
    assert "Z1 trips, although the locator finds the fault behind the relay" in behind.warnings[-1]
    assert result.warnings == ()
    assert "one of them is wrong" in _contradiction(result.trip, behind.fault, result.settings)


def test_set_tries_the_needed_reach_without_editing_the_file(cli, replayed, tmp_path):
    write_comtrade(tmp_path / "r.cfg", replayed(fault(0.9)).record)
    run = ("run", tmp_path / "r.cfg", "--settings", DEMO_SETTINGS)
    needed = json.loads(cli(*run, "--json").out)["zones"][0]["needed_reach_ohm"]
    assert f"It picks up from {needed:g} ohm secondary" in " ".join(cli(*run).out.split())
    changed = cli(*run, "--json", "--set", f"Z1.reach_ohm={1.05 * needed}", "--set", "trip.single_pole=false")
    assert json.loads(changed.out)["trip"]["poles"] == "ABC"
    refused = cli(*run, "--set", "Z9.reach_ohm=9")
    assert (refused.status, refused.out, "Z9" in refused.err) == (2, "", True)


def test_replay_takes_paths(result, tmp_path):
    path = tmp_path / "fault.cfg"
    write_comtrade(path, result.record)
    assert shiftrelay.replay(str(path), str(DEMO_SETTINGS)).trip == result.trip
    itself = shiftrelay.replay(path, DEMO_SETTINGS, remote=path, remote_settings=DEMO_SETTINGS).fault
    assert (itself.method, "this same end" in itself.warnings[0]) == ("phasor", True)


@pytest.mark.parametrize("argument", ["record", "settings", "locator", "remote", "remote_settings"])
@pytest.mark.parametrize(
    "value", [7, b"x", [], {"a": 1}, object(), "no such thing", "\0"], ids=lambda v: type(v).__name__
)
def test_any_wrong_argument_raises_our_error(result, argument, value):
    arguments = {"record": result.record, "settings": result.settings, "remote": result.record}
    with pytest.raises(shiftrelay.ShiftrelayError):
        shiftrelay.replay(**arguments | {argument: value})


@given(
    seed=st.integers(0, 9999),
    cycles=st.floats(2.1, 12),
    rate_hz=st.sampled_from([500, 1000, 3200]),
    noise=st.sampled_from([0, 0.01, 1]),
)
@pytest.mark.filterwarnings("error")
def test_odd_records_give_a_result_that_json_can_hold(result, seed, cycles, rate_hz, noise):
    random = np.random.default_rng(seed)
    time_s = np.arange(round(cycles * rate_hz / 50)) / rate_hz
    angles = 2 * np.pi * (50 * time_s - np.array([[0], [1], [2], [0], [1], [2]]) / 3)
    values = np.zeros((6, len(time_s)))
    for start_s in (0, *np.sort(random.uniform(0, time_s[-1], 2))):
        sizes = random.choice([0, 0.3, 1, 1, 8], (6, 1) if random.random() < 0.5 else (2, 1))
        sizes = np.repeat(sizes, 6 // len(sizes), axis=0) * np.repeat([[81], [1]], 3, axis=0)
        lag = np.repeat([[0], [random.uniform(0, 6.3)]], 3, axis=0)
        values = np.where(time_s >= start_s, sizes * np.cos(angles - lag), values)
    waves = Waveforms(0, rate_hz, values + random.normal(0, noise, values.shape))
    found = shiftrelay.replay(record_from_waveforms("odd", waves, 50), result.settings).to_dict()
    assert all(zone["reason"] for zone in json.loads(json.dumps(found, allow_nan=False))["zones"])
