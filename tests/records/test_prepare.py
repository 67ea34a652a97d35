from dataclasses import replace

import numpy as np
import pytest

import shiftrelay
from host.acquisition.prepare import prepare
from support.errors import RecordError
from test_vectors.records.record import StatusChannel
from tests.records.makers import make_record, make_settings, three_phase

TIME = np.arange(1000) / 2000
LOAD = three_phase(TIME)
RATIOS = np.repeat([4000, 1200], 3)[:, None]
SYSTEM = {"vt_ratio": 4000, "ct_ratio": 1200}


def assert_load(stretch, tolerance=1e-9):
    assert np.abs(stretch.values - three_phase(stretch.time_s)).max() < tolerance


def test_primary_kilovolts_become_secondary_volts():
    record = make_record(TIME, LOAD * RATIOS / 1000, units=["kV"] * 3 + ["kA"] * 3, side="primary")
    prepared = prepare(record, make_settings(system=SYSTEM))
    assert_load(prepared.stretches[0])
    assert prepared.warnings == ()
    with pytest.raises(RecordError, match="set vt_ratio"):
        prepare(record, make_settings())


def test_the_settings_ratios_and_side_go_before_the_record_s():
    record = make_record(TIME, LOAD * 50, side="primary", rated_primary=500, rated_secondary=10)
    assert_load(prepare(record, make_settings()).stretches[0])
    record = replace(record, analog=make_record(TIME, LOAD * RATIOS, side="secondary").analog)
    assert_load(prepare(record, make_settings(system=SYSTEM, channels={"side": "primary"})).stretches[0])


def test_a_ratio_that_the_record_left_at_one_is_reported():
    record = make_record(TIME, LOAD * RATIOS, side="primary", rated_primary=1, rated_secondary=1)
    (warning,) = prepare(record, make_settings(system={"vt_ratio": 4000})).warnings
    assert "1:1; set ct_ratio" in warning


def test_a_channel_without_a_unit_counts_as_volts_or_amperes():
    prepared = prepare(make_record(TIME, units=[""] * 6), make_settings())
    assert_load(prepared.stretches[0])
    assert "VA, VB, VC: no unit is given; counted as volts" in prepared.warnings[0]


def test_a_current_is_not_taken_for_a_voltage():
    chosen = {"va": 4, "vb": 5, "vc": 6, "ia": 1, "ib": 2, "ic": 3}
    with pytest.raises(RecordError, match="va needs a voltage"):
        prepare(make_record(), make_settings(channels=chosen))


def test_skew_is_undone():
    assert_load(
        prepare(make_record(TIME, three_phase(TIME + 2e-4), skew_s=2e-4), make_settings()).stretches[0], 0.1
    )


@pytest.mark.parametrize(
    "time_s",
    [
        np.append(np.arange(400) / 4000, 0.1 + np.arange(100) / 1000),
        np.cumsum(np.random.default_rng(1).uniform(1e-4, 6e-4, 600)),
    ],
    ids=["two rates", "variable step"],
)
def test_uneven_sampling_gives_one_even_stretch(time_s):
    prepared = prepare(make_record(time_s), make_settings())
    assert (len(prepared.stretches), prepared.warnings) == (1, ())
    assert_load(prepared.stretches[0], 0.1)


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (make_record(TIME, np.where((TIME > 0.2) & (TIME < 0.3), np.nan, LOAD)), "samples are missing"),
        (make_record(np.delete(TIME, np.s_[401:600])), "there is a gap in time"),
        (make_record(np.delete(TIME, [k for k in range(401, 600) if k % 40])), "too low to hold a waveform"),
    ],
)
def test_what_is_no_waveform_is_left_out_and_named(record, reason):
    prepared = prepare(record, make_settings())
    first, second = prepared.stretches
    assert first.time_s[-1] == pytest.approx(0.2, abs=6e-4)
    assert second.start_s == pytest.approx(0.3, abs=6e-4)
    assert_load(first)
    assert_load(second)
    assert reason in prepared.warnings[0]


def test_a_record_with_no_usable_stretch_is_refused():
    with pytest.raises(RecordError, match="nowhere are there 2 cycles"):
        prepare(make_record(TIME[:50]), make_settings())


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (LOAD * RATIOS, "primary values taken for secondary"),
        (LOAD * np.sqrt(3), "must be phase to earth"),
        (LOAD / 1000, "is the line dead"),
        (three_phase(TIME, 60), "at 60.0 Hz"),
        (LOAD[[0, 2, 1, 3, 4, 5]], "the voltages turn in the order A-C-B"),
        (LOAD[[0, 1, 2, 3, 5, 4]], "the currents turn in the order A-C-B"),
        (LOAD * [[1], [1], [1], [1], [-1], [1]], "ib seems inverted"),
    ],
)
def test_data_that_do_not_fit_the_settings_are_reported(values, warning):
    (found,) = prepare(make_record(TIME, values, side="secondary"), make_settings()).warnings
    assert warning in found


def test_invert_mends_a_reversed_current():
    record = make_record(TIME, LOAD * [[1], [1], [1], [1], [-1], [1]])
    assert_load(prepare(record, make_settings(channels={"invert": ["ib"]})).stretches[0])


def faulted(line_lengths, **status):
    """A three-phase fault from 0.2 s on, with the voltage at half."""
    current = three_phase(TIME - 85 / 360 / 50)[:3] / 2 / (10 * line_lengths)
    values = np.where(TIME < 0.2, LOAD, np.vstack([LOAD[:3] / 2, current]))
    return make_record(TIME, values, status=tuple(StatusChannel(*pair) for pair in status.items()))


def trip_s(record, **tables):
    trip = shiftrelay.replay(record, make_settings(**tables)).trip
    return trip and trip.time_s


def test_a_status_channel_blocks_the_relay():
    record = faulted(0.5, MCB=TIME > 0.1, healthy=TIME <= 0.1)
    assert 0.2 < trip_s(record) < 0.24
    assert trip_s(record, channels={"block": "MCB"}) is None
    assert trip_s(record, channels={"block": 2, "invert": ["block"]}) is None


def test_a_status_channel_gives_the_permission_to_trip():
    record = faulted(0.95, RX=TIME >= 0.3)
    zones = [{"name": "Z2", "reach_ohm": 13, "delay_ms": 500}]
    assert trip_s(record, zone=zones, scheme={"zone": "Z2"}) is None
    assert 0.3 <= trip_s(record, zone=zones, scheme={"zone": "Z2"}, channels={"permissive": "RX"}) < 0.32


@pytest.mark.parametrize(
    ("channels", "poles"),
    [
        ({}, ""),
        ({"breaker_open": ["never", "open", "never"]}, "B"),
        ({"breaker_open": "closed", "invert": ["breaker_open"]}, "ABC"),
    ],
)
def test_status_channels_tell_the_relay_of_open_poles(channels, poles):
    """The current stops while the voltage, taken from the bus, stays: only a contact can tell why."""
    values = LOAD * np.where(TIME < 0.2, 1, [[1], [1], [1], [0], [0], [0]])
    states = {"open": TIME >= 0.2, "closed": TIME < 0.2, "never": TIME < 0}
    record = make_record(TIME, values, status=tuple(StatusChannel(*pair) for pair in states.items()))
    events = shiftrelay.replay(record, make_settings(channels=channels)).events
    assert "".join(sorted(e.signal[-1] for e in events if e.state and "OPEN" in e.signal.upper())) == poles


def test_a_status_channel_that_is_not_there_is_named():
    with pytest.raises(RecordError, match="block = 'MBC' is not the name of any status channel"):
        prepare(faulted(0.5, MCB=TIME > 0.1), make_settings(channels={"block": "MBC"}))
