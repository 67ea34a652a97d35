"""The locator on simulated faults. The right answer is where the fault was put."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.locator.fault import METHODS, find_fault
from host.settings.schema import Settings
from support.errors import SettingsError
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from test_vectors.waveforms import Waveforms

TYPES = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
TRIP_S = 0.214
OHM_PER_KM = 0.365 * 1200 / 4000


def settings_for(km=100):
    line = {"z1_ohm": OHM_PER_KM * km, "z1_angle_deg": 85, "z0_ohm": 4 * OHM_PER_KM * km, "z0_angle_deg": 85}
    zone = {"name": "Z1", "reach_ohm": 0.8 * OHM_PER_KM * km}
    return Settings.model_validate({"line": line | {"length_km": km}, "zone": [zone]})


SETTINGS = settings_for()


def ends(*faults, **tables):
    tables = {"system": {"load_angle_deg": 15}, "fault": list(faults)} | tables
    return simulate(Scenario.model_validate(tables))


def sine_waves(voltages, currents, seconds=0.6):
    """Waveforms from functions of time that give three peak phasors each."""
    time_s = np.arange(round(seconds * 1600)) / 1600
    phasors = np.vstack([voltages(time_s), currents(time_s)])
    return Waveforms(0.0, 1600, (phasors * np.exp(2j * np.pi * 50 * time_s)).real)


BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))[:, None]


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("at", "resistance_ohm", "load_deg"), [(0.2, 0, 15), (0.7, 15, 20), (0.7, 15, -20)])
def test_every_type_under_load_and_through_resistance(kind, method, at, resistance_ohm, load_deg):
    line = ends(
        {"type": kind, "at": at, "resistance_ohm": resistance_ohm}, system={"load_angle_deg": load_deg}
    )
    fault = find_fault(line.local, SETTINGS, TRIP_S, method=method, remote=line.remote)
    assert (fault.type, fault.direction, fault.method) == (kind, "forward", method)
    assert all(resistance_ohm and "doubtful" in warning for warning in fault.warnings)
    assert fault.inception_s == pytest.approx(0.2, abs=0.001)
    assert fault.distance_km == pytest.approx(100 * at, abs=1 if method == "zero_crossing" else 0.5)


def test_a_bolted_fault_shows_the_impedance_of_the_line_up_to_it():
    fault = find_fault(ends({"type": "BG", "at": 0.5}).local, SETTINGS)
    assert complex(fault.r_ohm, fault.x_ohm) == pytest.approx(5.475 * np.exp(1j * np.radians(85)), abs=0.03)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize(
    ("km", "tables"),
    [
        (20, {"local": {"sir": 30, "cvt": True}}),
        (300, {}),
        (100, {"system": {"off_nominal_hz": -2, "load_angle_deg": 15}}),
        (100, {"recorder": {"samples_per_cycle": 12, "noise_v": 0.2}, "harmonic": [{"order": 5, "pct": 4}]}),
        (100, {"breaker": [{"end": "both", "open_s": 0.235}]}),
        (100, {"local": {"sir": 0.3, "ct_limit_a": 40, "ct_remanence_pu": 0.5}, "inception_deg": 0}),
    ],
    ids=["weak source with CVT", "long line", "off frequency", "coarse and noisy", "cleared", "saturation"],
)
def test_hard_measurements(kind, km, tables):
    line = ends({"type": kind, "at": 0.6}, line={"length_km": km}, **tables)
    fault = find_fault(line.local, settings_for(km), TRIP_S)
    assert (fault.type, fault.distance_pu) == (kind, pytest.approx(0.6, abs=0.015))


def test_two_ends_need_no_common_clock_rate_or_source_angle():
    tables = {"local": {"source_angle_deg": 88}, "remote": {"source_angle_deg": 55}}
    line = ends({"type": "AG", "at": 0.7, "resistance_ohm": 30}, **tables)
    remote = Waveforms(17.0, line.remote.rate_hz / 3, line.remote.values[:, 211::3])
    assert find_fault(line.local, SETTINGS, remote=remote).distance_pu == pytest.approx(0.7, abs=0.003)
    alone = find_fault(line.local, SETTINGS)
    assert abs(alone.distance_pu - 0.7) > 0.05  # what one end cannot know, and says so
    assert "doubtful" in alone.warnings[0]


def test_a_balanced_fault_through_resistance_is_no_load():
    local = ends({"type": "ABC", "at": 0.45, "resistance_ohm": 20}, local={"sir": 0.3}).local
    fault = find_fault(local, SETTINGS)
    assert (fault.type, fault.distance_pu) == ("ABC", pytest.approx(0.45, abs=0.01))


@pytest.mark.parametrize(("other", "reason"), [([], "shows no fault"), ([{"at": 1.4}], "behind it")])
def test_two_ended_says_when_it_cannot_be_used(other, reason):
    fault = find_fault(ends({"at": 1.4}).local, SETTINGS, remote=ends(*other).remote)
    assert fault.method == "phasor"
    assert reason in fault.warnings[0]


@pytest.mark.parametrize("kind", TYPES)
def test_a_fault_behind_has_no_distance(kind):
    fault = find_fault(ends({"type": kind, "at": "local_bus"}).local, SETTINGS)
    assert (fault.type, fault.direction, fault.distance_pu, fault.distance_km) == (
        kind,
        "reverse",
        None,
        None,
    )


@pytest.mark.parametrize(("kind", "at"), [("ABC", 0), ("ABC", 0.5), ("AG", 0.9), ("BCG", 0.3)])
@pytest.mark.parametrize("vt_side", ["line", "bus"])
def test_closing_onto_a_fault(kind, at, vt_side):
    breakers = [{"end": "remote"}, {"close_s": 0.2}]
    line = ends({"type": kind, "at": at, "start_s": 0}, breaker=breakers, local={"vt_side": vt_side})
    fault = find_fault(line.local, SETTINGS, TRIP_S)
    assert (fault.type, fault.distance_pu) == (kind, pytest.approx(at, abs=0.01))


def test_an_evolving_fault_is_named_as_it_was_at_the_trip():
    local = ends({"type": "AG"}, {"type": "BG", "start_s": 0.3}, duration_s=0.6).local
    assert [find_fault(local, SETTINGS, trip_s).type for trip_s in (None, TRIP_S, 0.52)] == [
        "AG",
        "AG",
        "ABG",
    ]
    assert find_fault(local, SETTINGS, 0.52).inception_s == pytest.approx(0.2, abs=0.001)


def test_the_trip_is_put_down_to_its_own_fault():
    local = ends({"type": "BC", "at": "local_bus", "start_s": 0.08, "clear_s": 0.14}, {"type": "AG"}).local
    first, second = find_fault(local, SETTINGS), find_fault(local, SETTINGS, TRIP_S)
    assert (first.type, first.direction) == ("BC", "reverse")
    assert (second.type, second.distance_pu) == ("AG", pytest.approx(0.5, abs=0.005))


def test_a_fault_long_cleared_caused_no_trip():
    assert find_fault(ends({"start_s": 0.08, "clear_s": 0.14}).local, SETTINGS, 0.35) is None


@pytest.mark.parametrize(
    "tables",
    [
        {"breaker": [{"end": "both", "poles": "B", "open_s": 0.05}]},
        {"swing": {"slip_hz": 1, "start_s": 0}},
        {"fault": [{"type": "CG", "start_s": 0}]},
    ],
    ids=["pole open", "swing", "no samples from before"],
)
def test_a_fault_out_of_an_unusual_state(tables):
    fault = find_fault(ends({"type": "CG"}, **tables).local, SETTINGS, TRIP_S)
    assert (fault.type, fault.distance_pu) == ("CG", pytest.approx(0.5, abs=0.01))


def test_a_fault_that_grows_slowly():
    def currents(time_s):
        return BALANCED * 0.5 + np.outer([1, 0, 0], 0.4 * np.maximum(time_s - 1, 0))

    waves = sine_waves(lambda time_s: BALANCED * np.full_like(time_s, 81.6), currents, seconds=4)
    fault = find_fault(waves, SETTINGS, 3.5)
    assert (fault.type, fault.inception_s) == ("AG", pytest.approx(1.2, abs=0.2))


def test_inception_is_the_flashover_and_not_the_leak_just_before_it():
    leak = {"type": "AG", "resistance_ohm": 400, "start_s": 0.18}
    local = ends(leak, {"type": "AG", "start_s": 0.2}).local
    assert find_fault(local, SETTINGS, TRIP_S).inception_s == pytest.approx(0.2, abs=0.001)
    assert find_fault(local, SETTINGS, 0.195).inception_s == pytest.approx(0.18, abs=0.001)


def test_a_fault_beyond_a_delta_star_transformer_has_no_place_on_the_line():
    def current(time_s):
        return np.outer([2, -1, -1], -3j * (time_s > 0.2))

    waves = sine_waves(lambda t: 81.6 * BALANCED - 2j * current(t), lambda t: 0.5 * BALANCED + current(t))
    fault = find_fault(waves, SETTINGS)
    assert (fault.direction, fault.distance_pu) == ("forward", None)
    assert "delta-star" in fault.warnings[0]


def test_a_fault_far_beyond_the_line_says_how_far():
    fault = find_fault(ends({"type": "BC", "at": 0.8}).local, settings_for(km=4))
    assert fault.distance_pu is None
    assert "20 times the line's" in fault.warnings[0]


def test_a_fault_lasts_while_the_healthy_poles_open():
    local = ends({"type": "CG"}, breaker=[{"end": "both", "poles": "AB", "open_s": 0.25}]).local
    faults = [find_fault(local, SETTINGS, trip_s) for trip_s in np.arange(0.25, 0.38, 0.01)]
    assert {fault and fault.type for fault in faults} == {"CG"}


def test_a_record_that_ends_early_is_located_with_a_warning():
    fault = find_fault(ends({"type": "BC"}, duration_s=0.216).local, SETTINGS, TRIP_S)
    assert (fault.type, fault.distance_pu) == ("BC", pytest.approx(0.5, abs=0.04))
    assert "less than a cycle" in fault.warnings[0]


def test_a_fault_after_a_blown_fuse_has_a_type_but_no_distance():
    fault = find_fault(ends({"type": "AG"}, local={"blown_fuses": "A", "fuse_s": 0.1}).local, SETTINGS)
    assert (fault.type, fault.distance_pu) == ("AG", None)
    assert "voltage was missing" in fault.warnings[0]


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"swing": {"slip_hz": 0.7}, "duration_s": 2},
        {"swing": {"slip_hz": 7}},
        {"local": {"blown_fuses": "A"}},
        {"local": {"blown_fuses": "ABC", "fuse_s": 0}},
        {"breaker": [{"end": "remote"}, {"close_s": 0.2}], "line": {"length_km": 300}},
        {"breaker": [{"end": "both", "poles": "A", "open_s": 0.1, "close_s": 0.3}]},
        {"breaker": [{"end": "remote", "open_s": 0.1, "close_s": 0.3}]},
        {"transformer": {}},
    ],
    ids=str,
)
def test_no_fault(tables):
    assert find_fault(ends(**tables).local, SETTINGS) is None


@given(
    seed=st.integers(0, 999),
    count=st.integers(0, 700),
    rate_hz=st.sampled_from([1, 200, 1000, 3200]),
    size=st.sampled_from([0, 1e-300, 1, 100, 1e300]),
    trip_s=st.none() | st.floats(-1, 2),
    method=st.sampled_from(METHODS),
)
@pytest.mark.filterwarnings("error")
def test_odd_data_gives_an_answer_that_json_can_hold(seed, count, rate_hz, size, trip_s, method):
    random = np.random.default_rng(seed)
    waves = np.cos(2 * np.pi * (50 * np.arange(count) / rate_hz + random.random((6, 1))))
    steps = np.repeat(random.choice([0, 0.1, 1, 1, np.nan], (6, 7)), 100, axis=1)[:, :count]
    waveforms = Waveforms(0.0, rate_hz, size * steps * (waves + random.normal(0, 0.1, (6, count))))
    fault = find_fault(waveforms, SETTINGS, trip_s, method=method, remote=waveforms)
    assert fault is None or json.loads(json.dumps(fault.to_dict(), allow_nan=False))["type"] in TYPES


@pytest.mark.parametrize(("method", "cause"), [("guess", "zero_crossing"), ("two_ended", "other end")])
def test_a_method_that_cannot_run_is_refused(method, cause):
    with pytest.raises(SettingsError, match=cause):
        find_fault(ends().local, SETTINGS, method=method)
