"""The directional earth-fault stage."""

from dataclasses import replace

import numpy as np
import pytest

from firmware.signals import IN_BLOCK
from tests.relay.line_ends import DEMO, both_ends, causes, with_input
from verification.closed_loop.line import SCHEMES
from verification.trial import play_samples

DELAYED = DEMO.replace(earth_fault={"pickup_a": 0.1, "delay_ms": 200})
RESISTIVE = {"type": "BG", "at": 0.3, "resistance_ohm": 250}


@pytest.mark.parametrize(
    ("rate", "rotation", "off_hz"), [(24, "ABC", 0), (12, "ACB", 2), (36, "ACB", -2), (48, "ABC", -2)]
)
def test_a_fault_that_no_zone_sees_trips_after_the_delay(assert_equal_in_c, rate, rotation, off_hz):
    settings = DELAYED.replace(system={"samples_per_cycle": rate, "phase_rotation": rotation})
    system = {"phase_rotation": rotation, "off_nominal_hz": off_hz, "load_angle_deg": 0}
    loop, local, _ = both_ends(settings, fault=[RESISTIVE], system=system)
    assert causes(loop) == [["DEF ABC"]] * 2 and not local.outputs["pickup"].any()
    assert 0.4 <= local.trip.time_s < 0.42
    assert_equal_in_c(local.compiled.image, local.samples.counts, local.samples.binary)


@pytest.mark.parametrize("off_hz", [-2, 0, 2])
def test_it_does_not_see_a_fault_behind_even_with_a_strong_source(off_hz):
    fault = RESISTIVE | {"at": "local_bus", "resistance_ohm": 8, "clear_s": 0.35}
    tables = {"fault": [fault], "local": {"sir": 0.2}, "system": {"off_nominal_hz": off_hz}}
    _, local, remote = both_ends(DELAYED, **tables)
    assert remote.times("DEF.PICKUP").size and not local.times("DEF.PICKUP").size


@pytest.mark.parametrize("share", [0.93, 1.07])
def test_the_pickup_is_the_residual_current_in_amperes(share):
    _, local, _ = both_ends(DEMO, fault=[RESISTIVE])
    residual_a = local.samples.counts[-48:, 3:].sum(axis=1).std() * DEMO.current_full_scale_a / 32768
    trial = play_samples(local.samples, DELAYED.replace(earth_fault={"pickup_a": share * float(residual_a)}))
    assert bool(trial.trip) == (share < 1)


@pytest.mark.parametrize("kind", SCHEMES)
def test_in_a_scheme_it_trips_the_faulted_pole_at_once(kind):
    settings = DELAYED.replace(scheme={"type": kind, "zone": "Z2"}, earth_fault={"in_scheme": True})
    loop, *_ = both_ends(settings, 0.39, fault=[RESISTIVE], system={"load_angle_deg": 0})
    assert causes(loop) == [["DEF B"]] * 2 and max(end.trip.time_s for end in loop.ends) < 0.28


def test_an_end_whose_load_the_fault_cancels_follows_the_other_ends_signal():
    settings = DELAYED.replace(scheme={"zone": "Z2"}, earth_fault={"in_scheme": True})
    loop, _, remote = both_ends(settings, 0.39, fault=[RESISTIVE])
    assert causes(loop) == [["DEF B"]] * 2 and remote.trip.time_s < min(0.28, remote.first("DEF.PICKUP"))


def _with_currents(change, duration_s=0.8):
    _, local, _ = both_ends(DEMO, duration_s, system={"load_angle_deg": 30})
    counts = local.samples.counts.astype(float)
    later = local.samples.time_s > 0.2
    counts[later, 3:] = change(counts[later, 3:], 2 * np.pi * 50 * local.samples.time_s[later, None])
    return play_samples(replace(local.samples, counts=np.rint(counts).astype(np.int16)), DELAYED)


def test_a_ratio_error_of_a_tenth_in_one_ct_does_not_pick_it_up():
    trial = _with_currents(lambda i, angle: 3 * i * [1.1, 1, 1])
    assert not trial.times("DEF.PICKUP").size


def test_an_open_ct_never_trips_it():
    trial = _with_currents(lambda i, angle: i * [1, 0, 1], 3.6)
    assert trial.times("I0").size and not trial.trip


def test_a_third_harmonic_of_five_times_the_pickup_does_not_pick_it_up():
    trial = _with_currents(lambda i, angle: i + 256 * 0.5 / 3 * np.sqrt(2) * np.sin(3 * angle))
    assert not trial.times("DEF.PICKUP").size


def test_a_pole_that_stays_open_at_the_far_end_trips_only_after_any_dead_time():
    tables = {"breaker": [{"end": "remote", "poles": "A", "open_s": 0.2}], "system": {"load_angle_deg": 20}}
    _, local, remote = both_ends(DELAYED, 3.4, **tables)
    assert local.trip.zone == "DEF" and local.trip.time_s > 3.2 and not remote.trip


def test_the_block_input_blocks_it():
    _, local, _ = both_ends(DELAYED, fault=[RESISTIVE])
    assert local.trip and not with_input(local, IN_BLOCK, 0.3).trip


def test_a_pole_that_stays_open_on_a_parallel_line_does_not_trip_the_end_with_the_stronger_source():
    tables = {
        "line": {"parallel": True, "section_km": 50},
        "local": {"sir": 0.1},
        "remote": {"sir": 2},
        "system": {"load_angle_deg": 30},
        "breaker": [{"on_parallel": True, "end": "both", "poles": "C", "open_s": 0.2}],
    }
    loop, local, _ = both_ends(DELAYED, 0.8, **tables)
    assert local.times("I0").max() > 0.7 and causes(loop) == [[], []]
