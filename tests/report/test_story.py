"""The story of an event: the record, the real relay and ours are told apart. And its phasors."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

import shiftrelay
from host.replay.account import Difference, accounts
from host.replay.real_relay import kind_of, summary, zone_number
from host.report import story
from shiftrelay.summary import show_summary, table_row
from test_vectors.examples.find import DEMO_SETTINGS
from test_vectors.records.record import Record, StatusChannel

HEADER = 'Event: AG T   Location:   61.00   Shot: 0\nTargets: COMM ZONE_2\n"Z1MAG",10.95\n"LL",100.00\n'


def with_status(result, header="", **on_s):
    status = tuple(StatusChannel(name, result.record.time_s >= time_s) for name, time_s in on_s.items())
    return replace(result, record=replace(result.record, status=status, header=header))


@pytest.mark.parametrize(
    ("name", "kind", "zone"),
    [
        ("M1P", "zone", 1),
        ("MAG2", "zone", 2),
        ("GND DIST Z2 PKP", "zone", 2),
        ("Zone 1 Trip", "zone", 1),
        ("ИО Z IIIст.АВ", "zone", 3),
        ("BLQ_21P", None, None),
        ("KEY", "sent", None),
        ("RX_1A_HPOTT", "received", None),
        ("HYBRID POTT OP", "scheme_trip", None),
        ("52AA1", "breaker", None),
        ("BKR FAIL", None, None),
        ("OUT101", None, None),
    ],
)
def test_what_a_status_channel_is(name, kind, zone):
    assert (kind_of(name), zone_number(name)) == (kind, zone)


@pytest.mark.parametrize(
    ("header", "place"),
    [
        ("Event: BG Location: 12.50 Frequency: 60.01", (12.5, "")),
        ("Fault location = 12,5 km\r\n", (12.5, "km")),
        ("Location: 40%", (40, "%")),
        ("Location: -3.10\r\nShot: 0", (-3.1, "")),
        ("Event: ER   Location: $$$$$$$", None),
        ("Location: 12 Main Street", None),
        ("Location: 1,234.5", None),
    ],
)
def test_the_place_in_a_header(result, header, place):
    found = summary(replace(result.record, header=header))
    assert (found and (found.location, found.unit)) == place


def test_a_real_relay_that_tripped_by_its_scheme_is_not_taken_for_ours(result):
    told = with_status(result, HEADER, Z1G=9, Z2G=0.262, KEY=0.262, PT=0.275, TRIP=0.276, **{"52B": 0.31})
    parts = {heading: " ".join(sentences) for heading, sentences in story.account(told)}
    assert list(parts) == ["On the line", "The real relay", "Our relay", "Where they differ"]
    assert "Z1" not in parts["On the line"] + story.headline(told)
    for fact in (
        "after 26.0 ms",
        "Z2G at +12",
        "zone 1 never picked up (Z1G)",
        "PT at +25",
        "52B at +60",
        "61.0%",
    ):
        assert fact in parts["The real relay"]
    assert parts["Our relay"].startswith("Our Z1 trips pole A")
    assert accounts(told)[0].differences == (Difference.ZONE, Difference.PLACE)


def test_relays_that_agree_have_no_difference_and_a_silent_one_has(result, replayed):
    assert accounts(with_status(result, Z1G=0.265, TRIP=0.266))[0].differences == ()
    uncleared = with_status(replayed({"fault": [{}]}), TRIP=9)
    assert accounts(uncleared)[0].differences == (Difference.ONLY_OURS,)


def test_each_fault_has_its_own_trips(replayed, capsys):
    breakers = [{"end": "remote", "open_s": 0.27}, {"open_s": 0.27, "close_s": 0.6}]
    result = replayed(
        {"fault": [{"at": 0.95}], "breaker": breakers, "duration_s": 0.75, "system": {"load_angle_deg": 10}}
    )
    time_s = result.record.time_s
    trips = StatusChannel("TRIP", ((time_s >= 0.23) & (time_s < 0.3)) | (time_s >= 0.64))
    result = replace(result, record=replace(result.record, status=(trips,)))
    first, second = accounts(result)
    assert (first.our_trip, second.our_trip, second.fault) == (None, result.trip, result.fault)
    assert [first.real_trip.time_s, result.recorded_trip.time_s] == pytest.approx([0.23, 0.64], abs=3e-4)
    assert [fault["reclosure"] for fault in result.to_dict()["faults"]] == [False, True]
    show_summary(result)
    text = " ".join(capsys.readouterr().out.split())
    for part in (
        "Fault: AG at 0.20",
        "the reclosure failed",
        "The line was closed onto it",
        "none for the fault at 0.20",
    ):
        assert part in text
    assert text.index("What the record shows") < text.index("Real:") < text.index("What our relay would do")


def test_a_rough_place_is_marked_wherever_it_is_shown(result, capsys):
    fault = replace(result.fault, rough=True)
    rough = replace(result, fault=fault, faults=(fault,))
    show_summary(rough)
    shown = (
        capsys.readouterr().out,
        table_row(rough)[-1],
        story.headline(rough),
        story.fault_sentence(rough),
    )
    assert ["roughly 45 km" in text for text in shown] == [True] * 4


@pytest.mark.parametrize(("rate_hz", "frequency_hz"), [(4800, 50), (600, 50), (1600, 48.7), (1000, 51)])
@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_phasors_are_those_of_the_sine_waves(rate_hz, frequency_hz, rotation):
    turns = np.exp(-2j * np.pi / 3 * np.array([rotation.index(phase) for phase in "ABC"]))
    voltages, currents = 57 * turns, np.array([1, 1, 1.1]) * turns * cmath.rect(0.8, -0.4)
    wave = math.sqrt(2) * np.exp(1j * (2 * np.pi * frequency_hz * np.arange(rate_hz // 2) / rate_hz + 1))
    record = Record.from_arrays(np.outer(voltages, wave).real, np.outer(currents, wave).real, rate_hz=rate_hz)
    settings = shiftrelay.load_settings(DEMO_SETTINGS).replace(system={"phase_rotation": rotation})
    result = shiftrelay.replay(record, settings)
    for time_s in (0.1, 0.45):
        phasors = result.phasors(time_s)
        assert [phasors[name] for name in ("va", "vb", "vc", "v1")] == pytest.approx(
            [*voltages, 57], rel=0.01
        )
        assert [phasors[name] for name in ("ia", "ib", "ic")] == pytest.approx(list(currents), rel=0.01)
        assert phasors["zab"] == pytest.approx(cmath.rect(57 / 0.8, 0.4), rel=0.003)
        assert (abs(phasors["i2"]), abs(phasors["v2"])) == (
            pytest.approx(0.08 / 3, rel=0.05),
            pytest.approx(0, abs=0.1),
        )


def test_phasors_follow_the_fault_and_exist_only_where_there_are_waveforms(result, broken):
    assert abs(result.phasors(0.249)["i0"]) < 0.001
    assert abs(result.phasors(0.305)["zag"]) == pytest.approx(0.45 * 10.95, rel=0.05)
    for each, time_s in ((result, -1), (result, 9), (result, math.nan), (result, "0.1"), (broken, 0.12)):
        with pytest.raises(shiftrelay.RecordError):
            each.phasors(time_s)
