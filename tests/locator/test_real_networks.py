"""The locator on what real networks add to a plain fault. The right answer is where the fault was put."""

import numpy as np
import pytest

from host.locator.fault import find_fault
from test_vectors.waveforms import Waveforms
from tests.locator.test_locator import BALANCED, SETTINGS, TRIP_S, TYPES, ends, settings_for, sine_waves

ACB = SETTINGS.replace("system.phase_rotation=ACB")
LINE = 10.95 * np.exp(1j * np.radians(85))


def earth_fault(change_a, source_ohm, load_a=0.5, drift_rad=0):
    """From 0.2 s, phase A alone takes more current from a source whose sequence impedances are equal."""

    def change(time_s):
        return np.outer([change_a, 0, 0], time_s > 0.2)

    def voltages(time_s):
        return 81.6 * BALANCED * np.exp(1j * drift_rad * (time_s > 0.2)) - source_ohm * change(time_s)

    return sine_waves(voltages, lambda time_s: load_a * BALANCED + change(time_s))


@pytest.mark.parametrize("kind", TYPES)
def test_phases_keep_their_names_on_a_system_that_turns_the_other_way(kind):
    system = {"phase_rotation": "ACB", "load_angle_deg": 15}
    line = ends({"type": kind, "at": 0.7, "resistance_ohm": 5}, system=system)
    for remote in (None, line.remote):
        fault = find_fault(line.local, ACB, remote=remote)
        assert (fault.type, fault.distance_pu) == (kind, pytest.approx(0.7, abs=0.005))
        assert set(fault.loop) <= set(kind)
    behind = find_fault(ends({"type": kind, "at": "local_bus"}, system=system).local, ACB)
    assert (behind.type, behind.direction) == (kind, "reverse")


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize(("at", "load_pu"), [(0.2, 0.3), (0.9, 1), ("local_bus", 0.6)])
def test_behind_an_inverter(kind, at, load_pu):
    line = ends({"type": kind, "at": at, "resistance_ohm": 0.5}, inverter={"load_pu": load_pu}, system={})
    fault = find_fault(line.local, SETTINGS)
    place = None if at == "local_bus" else pytest.approx(at, abs=0.04)
    assert (fault.type, fault.distance_pu) == (kind, place)


@pytest.mark.parametrize(
    "other", [{"at": "local_bus"}, {"at": 1.5}, {"at": 0.5, "on_parallel": True}], ids=str
)
@pytest.mark.parametrize(("ours", "theirs"), [("AG", "BG"), ("AG", "CG")])
def test_of_two_earth_faults_the_one_on_the_line_is_named(other, ours, theirs):
    parallel = {"parallel": "on_parallel" in other, "mutual_pu": 0}
    fault = find_fault(
        ends({"type": ours, "at": 0.4}, {"type": theirs} | other, line=parallel).local, SETTINGS
    )
    assert (fault.type, fault.distance_pu) == (ours, pytest.approx(0.4, abs=0.01))
    assert f"phase {theirs[0]} is earthed at the same time" in fault.warnings[0]


@pytest.mark.parametrize("source_deg", [-80, -30, 20, 85])
def test_a_series_capacitor_behind_the_relay_does_not_turn_the_direction(source_deg):
    source = 3 * np.exp(1j * np.radians(source_deg))
    current = 81.6 / (source + 2 * 0.9 * LINE)  # the earth path doubles the line's impedance
    waves = earth_fault(current, source, load_a=0)
    fault = find_fault(waves, SETTINGS)
    assert (fault.direction, fault.distance_pu) == ("forward", pytest.approx(0.9, abs=0.02))


def test_a_small_error_of_the_voltages_does_not_outweigh_a_clear_change_of_one_current():
    fault = find_fault(earth_fault(0.4, 0.5j, drift_rad=0.01), settings_for(km=10))
    assert fault.type == "AG"


@pytest.mark.parametrize("change_a", [0.3, 0.8])
def test_a_fault_that_lowers_the_current_flowing_towards_it(change_a):
    fault = find_fault(earth_fault(change_a, 8j, load_a=-1.2), SETTINGS)
    assert (fault.type, fault.direction) == ("AG", "forward")


@pytest.mark.parametrize("length_km", [100, 300])
@pytest.mark.parametrize("load_deg", [-25, 25])
def test_a_pole_that_opens_at_the_far_end_is_no_fault(length_km, load_deg):
    tables = {"line": {"length_km": length_km}, "system": {"load_angle_deg": load_deg}}
    local = ends(breaker=[{"end": "remote", "poles": "A", "open_s": 0.2}], **tables).local
    assert find_fault(local, settings_for(length_km)) is None


@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_a_trip_while_the_breaker_opens_is_put_down_to_the_steady_fault(kind):
    line = ends({"type": kind}, breaker=[{"end": "both", "open_s": 0.25}], line={"reactor_pct": 70})
    for trip_s in np.arange(0.25, 0.28, 0.003):
        fault = find_fault(line.local, SETTINGS, trip_s)
        assert (fault.type, fault.distance_pu) == (kind, pytest.approx(0.5, abs=0.02))


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize(
    "tables", [{"breaker": [{"end": "both", "open_s": 0.28}]}, {}], ids=["opened", "gone out"]
)
def test_the_end_of_a_fault(kind, tables):
    fault = {"type": kind} | ({} if tables else {"at": 1.3, "clear_s": 0.28})
    assert find_fault(ends(fault, **tables).local, SETTINGS).end_s == pytest.approx(0.286, abs=0.009)
    assert find_fault(ends({"type": kind}).local, SETTINGS).end_s == np.inf


@pytest.mark.parametrize("reactor_pct", [0, 70, 88])
def test_a_reclosure_is_not_paired_with_the_other_ends_first_fault(reactor_pct):
    breakers = [{"end": "remote", "open_s": 0.26}, {"open_s": 0.26, "close_s": 0.7}]
    tables = {"breaker": breakers, "duration_s": 0.85, "line": {"reactor_pct": reactor_pct}}
    line = ends({"type": "BG", "at": 0.85, "resistance_ohm": 5}, **tables)
    first_only = Waveforms(
        3.0, line.remote.rate_hz, line.remote.values[:, : round(0.4 * line.remote.rate_hz)]
    )
    fault = find_fault(line.local, SETTINGS, 0.73, remote=first_only)
    assert (fault.type, fault.inception_s) == ("BG", pytest.approx(0.7, abs=0.002))
    assert (fault.method, fault.distance_pu) == ("two_ended", pytest.approx(0.85, abs=0.005))
    assert "fault at 0.200" in fault.warnings[0]


def test_records_of_two_different_faults_give_no_two_ended_place():
    near, far = ends({"type": "BC", "at": 0.5}), ends({"type": "BC", "at": 0.5, "resistance_ohm": 40})
    fault = find_fault(near.local, SETTINGS, remote=far.remote)
    assert fault.method == "phasor"
    assert "agree on no place" in fault.warnings[0]


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("at", [0.6, "local_bus"])
def test_a_cable_of_ten_degrees_on_an_inductive_source(kind, at):
    angles = {"z1_angle_deg": 10, "z0_angle_deg": 10}
    local = ends({"type": kind, "at": at}, line=angles | {"length_km": 10}, local={"sir": 3}).local
    fault = find_fault(local, settings_for(10).replace(line=angles), TRIP_S)
    assert (fault.type, fault.distance_pu) == (
        kind,
        None if at == "local_bus" else pytest.approx(at, abs=0.01),
    )
