"""The relay's functions one by one, where a family of random scenarios would say too little."""

import math
from dataclasses import replace

import numpy as np
import pytest

from firmware.signals import IN_BLOCK
from verification.trial import play, play_samples
from verification.workloads.families import TYPES, pickups

LOAD = {"system": {"load_angle_deg": 10}}


def fault(kind="AG", at=0.4, **more):
    return LOAD | {"fault": [{"type": kind, "at": at} | more]}


@pytest.mark.parametrize("samples_per_cycle", [12, 24, 36, 48])
@pytest.mark.parametrize("inception_deg", range(0, 360, 45))
def test_it_is_ready_after_two_cycles_and_nothing_picks_up_on_starting(samples_per_cycle, inception_deg):
    scenario = {"duration_s": 0.2, "inception_deg": inception_deg, "system": {"load_angle_deg": 25}}
    trial = play(scenario, system={"samples_per_cycle": samples_per_cycle})
    assert len(trial.outputs) - trial.times("READY").size == 2 * samples_per_cycle - 1
    assert not trial.outputs["trip"].any() and not trial.outputs["pickup"].any()


@pytest.mark.parametrize("kind", TYPES)
def test_a_fault_50_ms_into_a_record_trips_within_a_cycle_and_selects_its_phases(kind):
    trial = play(fault(kind, start_s=0.05))
    assert trial.trip.zone == "Z1" and 0.05 < trial.trip.time_s < 0.07
    selected = {phase for phase in "ABC" if trial.first(f"SELECT.{phase}", after_s=0.08) < 0.09}
    assert selected == set(kind) - {"G"}


@pytest.mark.parametrize(
    ("kind", "signals"), [("BG", "I0 I2 V0 V2"), ("BC", "I2 V2"), ("BCG", "I0 I2 V0 V2"), ("ABC", "")]
)
def test_the_sequence_signals(kind, signals):
    trial = play(fault(kind, 0.1))
    assert [
        name for name in ("I0", "I2", "V0", "V2") if trial.first(name, after_s=0.3) < 1
    ] == signals.split()


@pytest.mark.parametrize("off_nominal_hz", [-2, 2])
@pytest.mark.parametrize("kind", ["CG", "AB", "ABC"])
def test_nothing_drops_out_while_a_zone_times_off_frequency(kind, off_nominal_hz):
    trial = play(fault(kind, 1) | {"duration_s": 0.56, "system": {"off_nominal_hz": off_nominal_hz}})
    times = trial.times(*pickups("Z2"))
    assert trial.trip.zone == "Z2" and np.diff(times[times > 0.24]).max() < 1.5 / 1200


@pytest.mark.parametrize("load_angle_deg", [-35, 35])
def test_load_inside_a_zone_does_not_trip_but_a_fault_on_top_of_it_does(load_angle_deg):
    heavy = {"system": {"load_angle_deg": load_angle_deg}, "local": {"sir": 2}, "remote": {"sir": 2}}
    zone = [{"name": "Z", "shape": "impedance", "reach_ohm": 80, "swing_block": False}]
    assert play(heavy, zone=zone, supervision={"load_encroachment": False}).trip
    trial = play(heavy | {"fault": [{"type": "ABC"}]}, zone=zone)
    assert trial.first("LOAD") < 0.05 and 0.2 < trial.trip.time_s < 0.23


def test_a_zone_may_be_left_to_trip_on_a_swing():
    swing = {"duration_s": 1, "swing": {"slip_hz": 1}}
    assert play(swing).first("SWING") < 0.7
    assert play(swing, zone=[{"name": "Z1", "reach_pu": 0.8, "swing_block": False}]).trip


@pytest.mark.parametrize(
    "changes",
    [{"trip": {"single_pole": False}}, {"zone": [{"name": "Z", "reach_pu": 1, "three_pole": True}]}],
)
def test_single_pole_tripping_can_be_switched_off(changes):
    assert play(fault()).trip.poles == "A" and play(fault(), **changes).trip.poles == "ABC"


def test_a_trip_lasts_until_the_current_stops_and_reclosing_onto_the_fault_opens_all_poles():
    breaker = {"end": "both", "poles": "A", "open_s": 0.3, "close_s": 0.8}
    trial = play(fault() | {"duration_s": 0.9, "breaker": [breaker]})
    first = trial.times("TRIP.A")[trial.times("TRIP.A") < 0.8]
    assert 0.3 < first[-1] < 0.37 and trial.first("OPEN.A") < 0.35
    assert 0.8 < trial.first("TRIP.B") == trial.first("TRIP.C") < 0.86


@pytest.mark.parametrize(("open_s", "armed"), [(0.25, False), (0.15, True)])
def test_closing_onto_a_fault_is_armed_by_200_ms_of_dead_line(open_s, armed):
    breaker = {"end": "both", "open_s": open_s, "close_s": 0.42}
    trial = play(
        {"duration_s": 0.5, "breaker": [breaker], "line": {"c1_nf_per_km": 0}}
        | fault("BC", 0.95, start_s=0.35)
    )
    assert (trial.first("SOTF.ARMED") < 0.42) == armed == (trial.first("SOTF.TRIP") < 0.48)


def test_with_bus_side_voltage_the_breaker_s_contact_arms_it():
    scenario = fault("AG", 0.95, start_s=0) | {"local": {"vt_side": "bus"}}
    scenario["breaker"] = [{"close_s": 0.3}, {"end": "remote"}]
    assert play(scenario).first("SOTF.ARMED") == math.inf
    assert play(scenario | {"recorder": {"breaker_status": True}}).trip.zone == "SOTF"


def test_the_block_input_holds_the_zones_for_as_long_as_it_is_on():
    free = play(fault())
    binary = np.where(free.samples.time_s < 0.25, IN_BLOCK, 0).astype(np.uint8)
    blocked = play_samples(replace(free.samples, binary=binary), free.settings)
    assert blocked.first("BLOCK") < 0.2 and 0.25 <= blocked.trip.time_s < 0.27


def test_a_current_below_the_minimum_trips_nothing():
    assert play(fault()).trip and not play(fault(), supervision={"minimum_current_a": 5}).trip


@pytest.mark.parametrize("inception_deg", range(0, 180, 30))
def test_a_fault_with_little_more_than_the_minimum_current_is_no_blown_fuse(inception_deg):
    weak = {"inception_deg": inception_deg, "system": {}, "line": {"c1_nf_per_km": 0}, "local": {"sir": 35}}
    trip = play(fault() | weak | {"remote": {"source": False}}).trip
    assert (trip.zone, trip.poles) == ("Z1", "A") and trip.time_s <= 0.24


@pytest.mark.parametrize("slip_hz", [2, 5])
def test_an_arcing_three_phase_fault_trips_though_its_voltage_beats_with_the_swing(slip_hz):
    start_s = 0.2 + 1.36 / slip_hz
    scenario = fault("ABC", 0.6, resistance_ohm=4, start_s=start_s) | {"swing": {"slip_hz": slip_hz}}
    trip = play(scenario | {"duration_s": 2}).trip
    assert trip.zone == "Z1" and 0.3 < trip.time_s - start_s < 0.8


def test_the_overcurrent_stage_backs_up_a_blown_fuse_and_is_idle_without_one():
    backup = {"overcurrent": {"pickup_a": 1.5, "delay_ms": 50, "only_on_fuse_failure": True}}
    scenario = fault("BC", 0.9, start_s=0.3) | {"duration_s": 0.45}
    assert not play(scenario, **backup).trip
    trip = play(scenario | {"local": {"blown_fuses": "ABC"}}, **backup).trip
    assert (trip.zone, trip.poles) == ("OC", "ABC") and 0.35 <= trip.time_s < 0.38
