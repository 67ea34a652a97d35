"""Both relays and their channel on the records of two ends."""

from dataclasses import replace

import pytest

import shiftrelay
from test_vectors.examples.find import DEMO_SETTINGS

PLAIN = shiftrelay.load_settings(DEMO_SETTINGS)
POTT = PLAIN.replace(scheme={"zone": "Z2"})
SILENT = "the [scheme] has no signal to receive"


def records(at=0.95, later_s=0.0, **far):
    """The remote recorder may have started earlier, so that its fault comes later."""
    tables = {"duration_s": 0.6, "system": {"load_angle_deg": 10}}
    near = shiftrelay.synthesize(tables, fault=[{"at": at}], recorder={"breaker_status": True})
    return near, shiftrelay.synthesize(
        tables, end="remote", fault=[{"at": at, "start_s": 0.2 + later_s}], **far
    )


def said(result):
    return [warning for warning in result.warnings if warning.startswith(SILENT)]


@pytest.mark.parametrize(
    "far",
    [
        {},
        {"later_s": 0.137},
        {"later_s": -0.05, "system": {"ct_ratio": 2400}, "recorder": {"samples_per_cycle": 50}},
    ],
)
def test_the_scheme_trips_as_in_a_closed_loop_whatever_the_other_recorder_s_clock(far):
    near, far = records(**far)
    result = shiftrelay.replay(near, POTT, remote=far)
    closed = shiftrelay.simulate(None, POTT, system={"load_angle_deg": 10}, fault=[{"at": 0.95}])
    assert not said(result)
    for found, wanted in ((result.trip, closed.local.trip), (result.remote.trip, closed.remote.trip)):
        assert found.zone == wanted.zone and found.time_s == pytest.approx(wanted.time_s, abs=0.002)
    assert result.trip.zone == "POTT"


def test_a_slower_channel_delays_the_trip_by_as_much():
    near, far = records()
    quick, slow = (shiftrelay.replay(near, POTT, remote=far, channel_ms=ms).trip.time_s for ms in (15, 40))
    assert slow - quick == pytest.approx(0.025, abs=1e-6)


def test_a_fault_beyond_the_far_bus_is_left_to_zone_2():
    near, far = records(at="remote_bus")
    assert shiftrelay.replay(near, POTT, remote=far).trip.zone == "Z2"


def test_nothing_is_received_once_the_other_record_has_ended():
    near, far = records(duration_s=0.3)
    events = shiftrelay.replay(near, POTT, remote=far).events
    changes = [(event.state, event.time_s) for event in events if event.signal.endswith("RECEIVE")]
    assert changes[-1] == (False, pytest.approx(0.3, abs=0.012))


def test_a_recorded_signal_goes_before_the_other_relay_s():
    near, far = records()
    result = shiftrelay.replay(
        near, POTT.replace("channels.permissive=PERMISSIVE"), remote=far, remote_settings=POTT
    )
    assert result.trip.zone == "Z2" and not said(result)


def test_a_scheme_without_a_signal_says_why():
    near, far = records()
    healthy = replace(shiftrelay.synthesize(end="remote"), name="healthy")
    for arguments, cause in (
        ({}, "--remote"),
        ({"remote": healthy}, "clock"),
        ({"remote": far, "remote_settings": PLAIN}, "have no [scheme]"),
    ):
        result = shiftrelay.replay(near, POTT, **arguments)
        assert result.trip.zone == "Z2" and cause in said(result)[0]
    assert not said(shiftrelay.replay(near, PLAIN))


@pytest.mark.parametrize("channel_ms", [-1, float("nan"), "10", True])
def test_a_delay_that_is_none_is_refused(channel_ms):
    near, far = records()
    with pytest.raises(shiftrelay.RecordError, match="delay"):
        shiftrelay.replay(near, POTT, remote=far, channel_ms=channel_ms)
