"""What real lines do that a family of random cases seldom draws. Each case is built to show one thing."""

from dataclasses import replace

import numpy as np
import pytest

from verification.trial import play, play_samples
from verification.workloads.families import pickups

CYCLE = 24


def fault(kind, at, **more):
    return {"system": {"load_angle_deg": 10}, "fault": [{"type": kind, "at": at} | more]}


def edited(trial, counts):
    return play_samples(replace(trial.samples, counts=np.rint(counts).astype(np.int16)), trial.settings)


def cycles_to_trip(trial):
    return (trial.trip.time_s - 0.2) / trial.cycles(1)


@pytest.mark.parametrize("ring_harmonic", [0.8, 2.5, 5])
@pytest.mark.parametrize("delay", range(0, CYCLE // 2, 2))
def test_opening_on_a_fault_just_beyond_zone_1_trips_nothing(ring_harmonic, delay):
    """Each pole opens at its next current zero, and its voltage then swings over and rings."""
    trial = play(fault("ABC", 0.88) | {"duration_s": 0.45, "local": {"sir": 0.5}})
    counts = trial.samples.counts.astype(float)
    peak, order = np.abs(counts[: 4 * CYCLE, 0]).max(), 14 * CYCLE + delay
    for phase in range(3):
        current = counts[order:, 3 + phase]
        zero = order + 1 + np.argmax(current[1:] * current[:-1] <= 0)
        after = np.arange(len(counts) - zero) / CYCLE
        ring = np.cos(2 * np.pi * ring_harmonic * after) * np.exp(-after / 3)
        counts[zero:, phase], counts[zero:, 3 + phase] = -np.sign(counts[zero, phase]) * peak * ring, 0
    opened = edited(trial, counts)
    assert opened.trip is None and opened.first("OPEN.A") < 0.33
    assert not opened.times(*pickups("Z1"), "FUSE").size


@pytest.mark.parametrize("direct_a", [0.5, 5, -50])
def test_direct_current_is_no_current(direct_a):
    trial = play({"duration_s": 0.4}, line={"z1_angle_deg": 30})
    counts = np.zeros(trial.samples.counts.shape)
    counts[:, 3:] = np.array([1, -0.3, 0.1]) * direct_a * 32768 / trial.settings.current_full_scale_a
    dead = edited(trial, counts)
    assert dead.trip is None and not dead.times("I0").size
    assert max(dead.first(f"OPEN.{pole}") for pole in "ABC") < 0.05


@pytest.mark.parametrize("inception_deg", range(0, 180, 30))
def test_a_steady_third_harmonic_as_of_an_arc_holds_zone_1_no_longer_than_the_longest_hold(inception_deg):
    scenario = fault("AG", 0.6) | {"inception_deg": inception_deg, "local": {"sir": 10}}
    trial = play(scenario)
    counts, since = trial.samples.counts.astype(float), trial.samples.time_s - 0.2
    size = 0.15 * np.abs(counts[-CYCLE:, 0]).max()
    counts[:, 0] += (since > 0) * size * np.sin(2 * np.pi * 3 * since / trial.cycles(1))
    assert cycles_to_trip(edited(trial, counts)) < (2.5 if inception_deg == 120 else 1)
    wound = play(scenario, system={"voltage_transformer": "wound"})
    assert cycles_to_trip(edited(wound, counts)) < 1.25


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("inception_deg", range(0, 180, 45))
def test_the_fast_element_trips_a_strong_fault_within_half_a_cycle(kind, inception_deg):
    scenario = fault(kind, 0.3) | {"inception_deg": inception_deg}
    fast, plain = (play(scenario, trip={"fast_element": on}) for on in (True, False))
    assert cycles_to_trip(fast) <= 0.5 < cycles_to_trip(plain) < 1.1
    assert fast.trip.poles == plain.trip.poles == ("A" if kind == "AG" else "ABC")


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
@pytest.mark.parametrize("resistance_ohm", [2, 5, 10, 20, 40])
@pytest.mark.parametrize("sir", [0.5, 2, 6])
def test_the_leading_earth_loop_of_two_faulted_phases_does_not_overreach(rotation, resistance_ohm, sir):
    scenario = fault("BCG", 0.88, resistance_ohm=resistance_ohm) | {"local": {"sir": sir}, "duration_s": 0.45}
    scenario["system"] |= {"phase_rotation": rotation}
    assert play(scenario).trip is None


@pytest.mark.parametrize("at", [0.9, 1.0])
def test_an_end_that_feeds_only_earth_current_measures_no_phase_loop(at):
    ends = {"local": {"sir": 90, "source_pu": 0, "source_z0_ratio": 0.012}, "remote": {"sir": 0.9}}
    trial = play(fault("BCG", at) | ends | {"duration_s": 0.56})
    assert trial.trip.zone == "Z2" and trial.first("Z1.BC", "Z2.BC", after_s=0.23) == np.inf


@pytest.mark.parametrize(("sir", "resistance_ohm"), [(5, 5), (10, 0), (30, 0)])
@pytest.mark.parametrize("load_angle_deg", [10, 20])
def test_no_earth_loop_of_a_quadrilateral_overreaches_for_two_faulted_phases(
    sir, resistance_ohm, load_angle_deg
):
    scenario = fault("BCG", "remote_bus", resistance_ohm=resistance_ohm) | {
        "system": {"load_angle_deg": load_angle_deg},
        "line": {"length_km": 20},
        "local": {"sir": sir},
        "remote": {"sir": 10},
    }
    zone = {"name": "Z1", "shape": "quadrilateral", "reach_pu": 0.8, "resistance_ohm": 1.75}
    assert play(scenario, zone=[zone]).trip is None


def test_an_unloaded_line_is_closed_from_the_start():
    trial = play(fault("AG", 0.3, start_s=0.06) | {"system": {"load_angle_deg": 0}})
    assert trial.first("OPEN.A", "OPEN.B", "OPEN.C") == np.inf and trial.trip.time_s < 0.071


@pytest.mark.parametrize("kind", ["AG", "BG", "CAG"])
@pytest.mark.parametrize("at", [0.9, 1.0])
def test_a_quadrilateral_does_not_overreach_without_negative_sequence_current(kind, at):
    ends = {"local": {"sir": 1000, "source_pu": 0, "source_z0_ratio": 0.002}, "remote": {"sir": 0.9}}
    zone = {"name": "Z1", "shape": "quadrilateral", "reach_pu": 0.8, "resistance_ohm": 7}
    noise = {"recorder": {"noise_v": 0.02, "noise_a": 0.002}}
    assert play(fault(kind, at) | ends | noise, zone=[zone]).trip is None


@pytest.mark.parametrize("inception_deg", [0, 60, 120])
@pytest.mark.parametrize("compensation_pct", [30, 60])
def test_an_inverted_voltage_behind_a_series_capacitor_trips_no_forward_zone(inception_deg, compensation_pct):
    capacitor = {"at": "local_bus", "compensation_pct": compensation_pct, "varistor_kv": 150}
    scenario = fault("ABC", "local_bus") | {"capacitor": [capacitor], "inception_deg": inception_deg}
    assert play(scenario, system={"series_compensated": True}).trip is None


@pytest.mark.parametrize("sir", [20, 30])
@pytest.mark.parametrize("inception_deg", range(0, 60, 10))
def test_a_cvt_that_rings_at_half_of_rated_frequency_does_not_overreach(sir, inception_deg):
    cvt = {"cvt": "active", "cvt_q": 0.1, "cvt_power_factor": 0.8, "cvt_damper_q": 0.26}
    ends = {"local": {"sir": sir, **cvt}, "remote": {"sir": 10}, "line": {"length_km": 20}}
    assert play(fault("ABC", 0.845) | ends | {"inception_deg": inception_deg, "duration_s": 0.4}).trip is None
