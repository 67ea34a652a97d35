"""`[input]`'s converter in a replay, and what the settings say of it."""

import numpy as np
import pytest

import shiftrelay
from hil.standalone.targets import NUCLEO
from host.acquisition.input_stage import sample
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SCENARIO, DEMO_SETTINGS
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate
from test_vectors.waveforms import Waveforms
from verification.standalone.signals import desk_settings

IDEAL = desk_settings(NUCLEO)
ON_CHIP = IDEAL.replace(input={"adc_bits": 12, "scans": 8, "noise_lsb": 1, "offset_lsb": 1})


@pytest.fixture(scope="module")
def fault():
    return simulate(load_scenario(DEMO_SCENARIO))


def test_a_fault_trips_through_a_converter_as_without_it_and_the_same_at_every_run(fault):
    record = fault.record("fault")
    ideal, first, second = (shiftrelay.replay(record, settings) for settings in (IDEAL, ON_CHIP, ON_CHIP))
    assert (first.trip.zone, first.trip.poles, first.warnings) == ("Z1", "A", ())
    assert 0 <= first.trip.time_s - ideal.trip.time_s < 1.1 / 1200
    assert np.array_equal(first.runs[0].samples.counts, second.runs[0].samples.counts)


@pytest.mark.parametrize(("bits", "scans"), [(12, 1), (12, 8), (10, 16)])
def test_summing_lessens_the_noise_and_tracking_takes_the_offset(bits, scans):
    settings = IDEAL.replace(input={"adc_bits": bits, "scans": scans, "noise_lsb": 2, "offset_lsb": 20})
    lsb = sample(Waveforms(0, 4800, np.zeros((6, 9600))), settings).counts / 2 ** (16 - bits)
    assert lsb.std(axis=0) == pytest.approx(np.sqrt((4 + 1 / 12) / scans), rel=0.1)
    assert np.abs(lsb.mean(axis=0)).max() < 0.5


def test_the_scans_of_a_sample_lie_before_it():
    angle = 2 * np.pi * 50 * np.arange(960) / 4800
    waveforms = Waveforms(0, 4800, np.tile(10 * np.cos(angle), (6, 1)))
    turn = np.exp(-2j * np.pi * np.arange(24) / 24)
    single, summed = (sample(waveforms, each).counts[96:120, 3] @ turn for each in (IDEAL, ON_CHIP))
    assert np.angle(summed / single, deg=True) == pytest.approx(-15 * 3.5 / 8, abs=0.05)


def test_a_record_whose_zero_is_implausible_is_blocked_with_a_warning(fault):
    values = fault.local.values + np.repeat([100, 12], 3)[:, None] * (fault.local.time_s > 0.1)
    samples = sample(Waveforms(0, fault.local.rate_hz, values), ON_CHIP)
    assert any("zero implausible at 0.10" in warning for warning in samples.warnings)
    assert samples.binary[126:144].all() and not samples.binary[:120].any()


@pytest.mark.parametrize(
    ("stage", "words"),
    [
        ({"adc_bits": 12}, "current_full_scale_a = 128 leaves noise of 6.5% of rated current"),
        ({"adc_bits": 12, "scans": 8}, "lower it to between 16 and 61"),
        ({"adc_bits": 10, "current_full_scale_a": 20}, "fail to trip; use more scans or bits"),
        ({"adc_bits": 12, "current_full_scale_a": 10}, "current_full_scale_a = 10 clips"),
        ({"adc_bits": 16, "voltage_full_scale_v": 90}, "voltage_full_scale_v = 90 clips"),
        ({"adc_bits": 16, "offset_lsb": 5000}, "implausible zero"),
    ],
)
def test_settings_warn_where_the_converter_cannot_serve_them(stage, words):
    assert [words in text for text in load_settings(DEMO_SETTINGS).replace(input=stage).warnings].count(
        True
    ) == 1


@pytest.mark.parametrize(("bits", "scans"), [(12, 1), (12, 8), (10, 16)])
def test_front_ends_that_serve_give_no_warning(bits, scans):
    assert IDEAL.replace(input={"adc_bits": bits, "scans": scans}).warnings == ()


def test_scans_must_be_a_power_of_two():
    with pytest.raises(shiftrelay.SettingsError, match=r"scans.*16"):
        IDEAL.replace("input.scans=6")
