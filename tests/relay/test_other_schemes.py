"""Permissive underreach, blocking and weak infeed, with both ends in a closed loop."""

from dataclasses import replace

import pytest

from firmware.signals import IN_BLOCK, IN_CHANNEL_FAILED
from tests.relay.line_ends import DEMO, both_ends, causes, with_input
from verification.closed_loop.line import SCHEMES, Protected
from verification.closed_loop.security import SECURITY
from verification.trial import play_samples

NAMES = dict(zip(SCHEMES, ("POTT", "PUTT", "DCB"), strict=True))


def scheme(kind, **keys):
    return DEMO.replace(scheme={"type": kind, "zone": "Z2"} | keys)


@pytest.mark.parametrize("kind", SCHEMES)
@pytest.mark.parametrize(("fault", "poles"), [("BG", "B"), ("CAG", "ABC")])
def test_each_scheme_clears_the_far_end_under_its_own_name(assert_equal_in_c, kind, fault, poles):
    loop, local, _ = both_ends(scheme(kind), fault=[{"type": fault, "at": 0.97}])
    assert causes(loop) == [[f"{NAMES[kind]} {poles}"], [f"Z1 {poles}"]]
    assert local.trip.loops and local.trip.time_s < 0.235 + 0.02 * (kind == "blocking")
    assert_equal_in_c(local.compiled.image, local.samples.counts, local.samples.binary)


@pytest.mark.parametrize("zone", ["Z1", "Z2"])
def test_underreach_may_name_either_zone_and_sends_only_for_a_fault_on_the_line(zone):
    settings = scheme("permissive_underreach", zone=zone)
    assert both_ends(settings, fault=[{"at": 0.97}])[1].trip.zone == "PUTT"
    _, local, _ = both_ends(settings, fault=[{"at": "remote_bus", "clear_s": 0.3}])
    assert local.times("Z2.AG").size and not local.times("POTT.SEND").size


@pytest.mark.parametrize("coordination_ms", [15, 60])
def test_blocking_waits_for_its_coordination_time(coordination_ms):
    _, local, _ = both_ends(scheme("blocking", coordination_ms=coordination_ms), fault=[{"at": 0.97}])
    assert 1e3 * (local.trip.time_s - local.first("Z2.AG")) == pytest.approx(coordination_ms, abs=1)


def test_an_end_that_opens_its_own_pole_sends_no_block():
    _, _, remote = both_ends(scheme("blocking"), 0.4, fault=[{"at": 0.97}])
    assert remote.times("OPEN.A").size and remote.times("POTT.SEND").size < 6


@pytest.mark.parametrize("fault", ["AG", "BC", "ABC"])
def test_blocking_holds_for_a_fault_beyond_the_reverse_zone(fault):
    settings = scheme("blocking").replace("Z3.reach_ohm=0.5", "Z2.reach_pct=190", "Z2.delay_ms=1000")
    loop, local, remote = both_ends(settings, 0.7, fault=[{"type": fault, "at": 1.15, "clear_s": 0.55}])
    assert local.times("Z2.AG", "Z2.BC").max() > 0.5 and not remote.times("Z3.AG", "Z3.BC").size
    assert causes(loop) == [[], []]


@pytest.mark.parametrize("kind", SCHEMES)
def test_a_failed_channel_leaves_the_far_end_to_zone_2_whatever_it_delivers(kind):
    _, local, _ = both_ends(scheme(kind), fault=[{"at": 0.97}], protection={"breaker_ms": 400})
    assert local.trip.zone == NAMES[kind]
    assert with_input(local, IN_CHANNEL_FAILED, 0).trip.zone == "Z2"


def test_only_the_alarm_keeps_a_blocking_scheme_secure_on_a_dead_channel():
    fault = {"at": "remote_bus", "clear_s": 0.35}
    loop, local, _ = both_ends(scheme("blocking"), fault=[fault], protection={"channel_fails_s": 0})
    assert causes(loop) == [[], []]
    unwired = replace(local.samples, binary=local.samples.binary & (0xFF ^ IN_CHANNEL_FAILED))
    assert play_samples(unwired, local.settings).trip.zone == "DCB"


def test_a_relay_that_cannot_measure_blocks_the_other_end():
    _, local, remote = both_ends(scheme("blocking"), remote={"blown_fuses": "A"})
    assert not local.times("POTT.SEND").size and remote.first("POTT.SEND") <= remote.first("FUSE") < 0.3
    assert with_input(local, IN_BLOCK, 0.3).first("POTT.SEND") == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize("kind", SCHEMES)
@pytest.mark.parametrize(("fault", "poles"), [("CG", "C"), ("AB", "ABC"), ("ABC", "ABC")])
def test_an_end_without_a_source_trips_with_weak_infeed(assert_equal_in_c, kind, fault, poles):
    tables = {"fault": [{"type": fault, "at": 0.97}], "remote": {"source": False}}
    loop, _, remote = both_ends(scheme(kind, weak_infeed=True), **tables)
    assert causes(loop) == [[f"{NAMES[kind]} {poles}"]] * 2
    assert max(end.trip.time_s for end in loop.ends) < 0.26 + 0.02 * (kind == "blocking")
    assert_equal_in_c(remote.compiled.image, remote.samples.counts, remote.samples.binary)
    assert not both_ends(scheme(kind), **tables)[2].trip


def test_blocking_tells_the_weak_end_even_if_zone_1_has_nearly_cleared_the_fault():
    tables = {"fault": [{"at": 0.65}], "remote": {"source": False}, "inception_deg": 90}
    assert causes(both_ends(scheme("blocking", weak_infeed=True), **tables)[0]) == [["Z1 A"], ["DCB A"]]


def test_two_open_ends_do_not_pass_an_echo_back_and_forth():
    _, *ends = both_ends(scheme("permissive_overreach", echo=True), 0.8, fault=[{"type": "AB", "at": 0.97}])
    assert all(end.times("POTT.SEND").max() < 0.4 for end in ends)


@pytest.mark.parametrize("family", SECURITY)
def test_nothing_trips_on_a_sound_line(family):
    for seed in range(8):
        SECURITY[family](Protected(f"{family} {seed}"))


@pytest.mark.parametrize("seed", [8, 88, 126, 141, 233])
def test_a_line_that_discharges_into_a_fault_behind_does_not_trip_its_weak_end(seed):
    SECURITY["weak_end_outside"](Protected(f"weak_end_outside {seed}"))
