"""Cutting simulated records into their events. The right answer is what was simulated."""

from dataclasses import replace

import numpy as np
import pytest

from host.locator.end import End
from host.locator.fault import locate
from test_vectors.waveforms import Waveforms
from tests.locator.test_locator import BALANCED, SETTINGS, ends, settings_for, sine_waves

near = pytest.approx


def cut(waveforms, settings=SETTINGS, **trip):
    end = End.of(waveforms if isinstance(waveforms, list) else [waveforms], settings)
    return locate(end, "phasor", **trip), end.openings


@pytest.mark.parametrize("vt_side", ["line", "bus"])
@pytest.mark.parametrize("poles", ["A", "ABC"])
@pytest.mark.parametrize("lasting", [False, True])
def test_a_fault_its_dead_time_and_its_reclosure(vt_side, poles, lasting):
    breakers = [{"end": "both", "poles": poles, "open_s": 0.26, "close_s": 0.7}]
    fault = {"at": 0.3} | ({} if lasting else {"transient": True})
    line = ends(fault, breaker=breakers, local={"vt_side": vt_side}, duration_s=0.95)
    located, (opening,) = cut(line.local)
    first, *again = located.faults
    assert (first.inception_s, first.cleared_s, first.reclosure) == (
        near(0.2, abs=1e-3),
        near(0.265, abs=0.006),
        False,
    )
    assert (opening.poles, opening.dead_s) == (poles, near(0.435, abs=0.012))
    assert opening.outcome == ("onto_fault" if lasting else "held")
    assert [(f.type, f.reclosure, f.cleared_s, f.inception_s, f.distance_pu) for f in again] == [
        ("AG", True, None, near(0.7, abs=0.003), near(0.3, abs=0.01))
    ] * lasting


def test_an_unloaded_line_is_not_opened_by_the_end_of_a_fault_beyond_it():
    line = ends({"at": "remote_bus", "clear_s": 0.28}, line={"length_km": 10}, system={})
    located, openings = cut(line.local, settings_for(10))
    assert (len(located.faults), located.fault.cleared_s, openings) == (1, near(0.285, abs=0.01), ())


@pytest.mark.parametrize("first", [{"type": "BG", "at": "local_bus"}, {"type": "AG", "at": 1.8}], ids=str)
def test_a_trip_counts_from_the_second_fault_while_the_first_lasts(first):
    local = ends(first | {"start_s": 0.1}, {"at": 0.2, "start_s": 0.7}, duration_s=0.85).local
    assert [f.inception_s for f in cut(local)[0].faults] == near([0.1, 0.7], abs=1e-3)
    located, _ = cut(local, trip_s=0.708)
    assert (len(located.faults), located.fault is located.faults[1]) == (2, True)
    assert (located.fault.inception_s, located.fault.direction) == (near(0.7, abs=1e-3), "forward")


def test_a_delayed_trip_is_not_put_down_to_a_fault_that_began_within_its_delay():
    local = ends(
        {"type": "BC", "at": 0.95, "start_s": 0.1}, {"at": "local_bus", "start_s": 0.36}, duration_s=0.5
    ).local
    assert cut(local, trip_s=0.41, delay_s=0.3)[0].fault.inception_s == near(0.1, abs=1e-3)


def test_a_trip_counts_from_the_flashover_long_after_a_leak():
    local = ends({"resistance_ohm": 300, "start_s": 0.124}, {"start_s": 0.2}).local
    assert cut(local, trip_s=0.207)[0].fault.inception_s == near(0.2, abs=1e-3)


def test_a_fault_that_spreads_is_one_fault():
    (fault,) = cut(ends({"type": "AG"}, {"type": "BG", "start_s": 0.3}, duration_s=0.45).local)[0].faults
    assert (fault.type, fault.spread) == ("AG", ((near(0.3, abs=1e-3), "ABG"),))


def test_a_current_that_reverses_is_one_fault():
    breakers = [
        {"end": end, "on_parallel": True, "open_s": s} for end, s in (("remote", 0.26), ("local", 0.32))
    ]
    line = ends({"at": 0.9, "on_parallel": True}, line={"parallel": True}, breaker=breakers, duration_s=0.45)
    assert [(len(found.faults), openings) for found, openings in map(cut, (line.local, line.remote))] == [
        (1, ())
    ] * 2


@pytest.mark.parametrize("gap_cycles", [1, 1.5, 3])
def test_a_fault_soon_after_another_is_cleared(gap_cycles):
    start_s = 0.205 + gap_cycles / 50
    behind = {"type": "BG", "at": "local_bus", "start_s": 0.1, "clear_s": 0.2}
    faults = cut(ends(behind, {"type": "AB", "at": 0.2, "start_s": start_s}).local)[0].faults
    assert [(f.type, f.inception_s) for f in faults] == [
        ("BG", near(0.1, abs=1e-3)),
        ("AB", near(start_s, abs=0.005)),
    ]


def test_a_switching_just_before_a_fault_is_not_its_inception():
    line = ends({"start_s": 0.225}, breaker=[{"end": "remote", "close_s": 0.2}])
    assert [f.inception_s for f in cut(line.local)[0].faults] == [near(0.225, abs=1e-3)]


@pytest.mark.parametrize("flaw", ["zeros", "ramp", "spike"])
def test_a_recorder_s_first_cycle_is_no_inception(flaw):
    local = ends({"type": "BG", "at": 0.9, "start_s": 0.1}, local={"sir": 4}).local
    cycle = round(local.rate_hz / 50)
    local.values[:, :cycle] *= {
        "zeros": np.arange(cycle) > 0.7 * cycle,
        "ramp": np.linspace(0, 1, cycle),
    }.get(flaw, 1)
    local.values[3, :3] += 20 * (flaw == "spike")
    assert [(f.type, f.inception_s, f.reclosure) for f in cut(local)[0].faults] == [
        ("BG", near(0.1, abs=1e-3), False)
    ]


def test_a_fault_that_grows_from_the_first_sample_is_not_dated_by_the_recorder():
    """Each cycle differs from the one before, which must not make the second one an onset."""

    def currents(time_s):
        return BALANCED * 0.8 + np.outer([1, 0, 0], 0.2 + 4 * np.minimum(time_s, 0.2))

    waves = sine_waves(lambda time_s: BALANCED * np.full_like(time_s, 81.6), currents)
    (fault,) = cut(waves)[0].faults
    assert (fault.type, fault.gradual, fault.distance_pu) == ("AG", True, None)


def test_a_fault_that_lasts_through_a_gap_in_the_record_is_one():
    local = ends({}, breaker=[{"end": "both", "open_s": 0.6}], duration_s=0.8).local
    first, second = (round(time_s * local.rate_hz) for time_s in (0.35, 0.5))
    pieces = [
        replace(local, values=local.values[:, :first]),
        Waveforms(0.5, local.rate_hz, local.values[:, second:]),
    ]
    (fault,) = cut(pieces, trip_s=0.55)[0].faults
    assert (fault.inception_s, fault.cleared_s) == (near(0.2, abs=1e-3), near(0.605, abs=0.006))


@pytest.mark.parametrize("fuses", ["B", "AB"])
def test_load_and_a_blown_fuse_after_closing_are_no_fault(fuses):
    line = ends(breaker=[{"close_s": 0.2}], local={"blown_fuses": fuses, "fuse_s": 0.255})
    assert cut(line.local)[0].faults == ()


def test_a_fault_that_cancels_the_load_of_one_of_its_phases_is_found_and_two_open_poles_are_not():
    strong = {"sir": 0.3}
    tables = {"line": {"length_km": 40}, "system": {"load_angle_deg": -18}, "local": strong, "remote": strong}
    faulted = ends({"type": "BC", "at": 0.9, "resistance_ohm": 25}, **tables)
    opened = ends(breaker=[{"end": "remote", "poles": "BC", "open_s": 0.2}], **tables)
    assert [[f.type for f in cut(line.local, settings_for(40))[0].faults] for line in (faulted, opened)] == [
        ["BC"],
        [],
    ]


def test_a_place_found_in_a_swing_is_rough():
    fault = cut(ends({"type": "CG"}, swing={"slip_hz": 1, "start_s": 0}).local)[0].fault
    assert (fault.rough, fault.to_dict()["rough"], cut(ends({}).local)[0].fault.rough) == (True, True, False)


def test_a_current_that_a_converter_drives_into_the_line_gets_no_place():
    def change(time_s):
        return np.outer([-1.2 - 0.4j, 0, 0], time_s > 0.2)

    waves = sine_waves(lambda t: 81.6 * BALANCED - 8j * change(t), lambda t: 0.1 * BALANCED + change(t))
    fault = cut(waves)[0].fault
    assert (fault.distance_pu, "short circuit" in fault.warnings[0]) == (None, True)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize(("at", "side"), [(0.3, "forward"), (0.9, "forward"), (-0.1, "reverse")])
def test_the_side_with_a_series_capacitor_behind_the_relay(kind, at, side):
    capacitor = [{"at": "local_bus", "compensation_pct": 70, "varistor_kv": 400}]
    local = ends({"type": kind, "at": at}, capacitor=capacitor, local={"sir": 0.2}).local
    (fault,) = cut(local, SETTINGS.replace("system.series_compensated=true"))[0].faults
    assert (fault.type, fault.direction, fault.rough) == (kind, side, side == "forward")


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("varistor_kv", [60, 1000])
@pytest.mark.parametrize(("capacitor_at", "at"), [(0, 0.3), (0.5, 0.3), (0.5, 0.7)])
def test_the_place_with_a_series_capacitor_on_the_line(kind, varistor_kv, capacitor_at, at):
    capacitor = [{"at": capacitor_at, "reactance_ohm": 15, "varistor_kv": varistor_kv}]
    local = ends({"type": kind, "at": at, "resistance_ohm": 2}, capacitor=capacitor).local
    known = SETTINGS.replace(line={"series_capacitor_at": capacitor_at, "series_capacitor_ohm": 15 * 0.3})
    fault = cut(local, known)[0].fault
    assert (fault.type, fault.distance_pu) == (kind, near(at, abs=0.1 if fault.rough else 0.03))
    assert not fault.rough or varistor_kv == 60  # a conducting varistor passes for fault resistance
