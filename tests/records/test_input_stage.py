import numpy as np
import pytest
from scipy import signal

from host.acquisition import analog_filter
from host.acquisition.anti_alias import anti_alias
from host.acquisition.input_stage import sample
from support.errors import SettingsError
from test_vectors.waveforms import Waveforms
from tests.records.makers import make_settings, three_phase

COUNTS_PER_VOLT = 32768 / 256
RATES_HZ = [600, 960, 1000, 1200, 2500, 3840, 9600, 30707.244, 1e6]


def response(frequency_hz):
    zeros, poles, gain = anti_alias(50)
    at_rated, wanted = signal.freqs_zpk(zeros, poles, gain, 2 * np.pi * np.array([50.0, frequency_hz]))[1]
    return wanted / abs(at_rated)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_sine_wave_is_right_from_the_first_sample_to_the_last(rate_hz):
    time = np.arange(int(0.1 * rate_hz)) / rate_hz
    samples = sample(Waveforms(2.0, rate_hz, three_phase(time)), make_settings())
    assert samples.time_s[0] == 2.0
    assert time[-1] - 1 / 1200 < samples.time_s[-1] - 2.0 <= time[-1] + 1e-9
    lag_s = -np.angle(response(50)) / (2 * np.pi * 50)
    expected = three_phase(samples.time_s - 2.0 - lag_s)[:3] * COUNTS_PER_VOLT
    # Rounding, and the bound on a fourth-degree polynomial's error in its last interval.
    slack = 0.51 + 0.031 * (2 * np.pi * 50 / rate_hz) ** 5 * expected.max() + 0.1
    assert np.abs(samples.counts[:, :3].T - expected).max() < slack


def test_a_long_record_has_no_seam():
    counts = sample(Waveforms(0, 4000, three_phase(np.arange(40_000) / 4000)), make_settings()).counts
    assert np.abs(counts[24:] - counts[:-24]).max() <= 1


@pytest.mark.parametrize("frequency_hz", [150, 1150, 2450])
def test_higher_frequencies_pass_as_through_the_analog_filter(frequency_hz):
    time = np.arange(10_000) / 100_003
    values = np.tile(200 * np.cos(2 * np.pi * frequency_hz * time), (6, 1)) * [[1], [1], [1], [0], [0], [0]]
    samples = sample(Waveforms(0, 100_003, values), make_settings())
    expected = (200 * response(frequency_hz) * np.exp(2j * np.pi * frequency_hz * samples.time_s)).real
    assert np.abs(samples.counts[:, 0] - expected * COUNTS_PER_VOLT)[30:].max() < 1


@pytest.mark.parametrize("rate_hz", RATES_HZ[:-1])
def test_a_step_does_not_show_before_it_happens(rate_hz):
    values = np.zeros((6, int(0.1 * rate_hz)))
    first = values.shape[1] // 2
    values[:3, first:] = 200
    samples = sample(Waveforms(0, rate_hz, values), make_settings())
    position = samples.time_s * rate_hz
    assert not samples.counts[position <= first - 2].any()
    assert np.abs(samples.counts[position <= first - 1]).max() < 0.04 * 200 * COUNTS_PER_VOLT
    assert samples.counts[-1, 0] == pytest.approx(200 * COUNTS_PER_VOLT * abs(response(0)), abs=1)


@pytest.mark.parametrize("ratio", [0.7, 4, 8.31])
@pytest.mark.parametrize(
    ("zeros", "poles"),
    [
        ([], [-0.3, -0.3, -0.3]),  # buffered equal RC stages
        ([0], [-1e-4, -0.5, -3000]),  # a coupling capacitor, and an amplifier's own pole
        ([0.4j, -0.4j], [-0.1 + 0.2j, -0.1 - 0.2j]),  # a notch, which passes steps straight through
        ([], []),
    ],
)
def test_any_filter_agrees_with_a_simulation_of_it(zeros, poles, ratio):
    def wave(time):
        return np.sin(0.07 * time) * np.exp(-(((time - 500) / 80) ** 2))

    analog = analog_filter.design(np.array(zeros, complex), np.array(poles, complex), 1.0, 0.07, ratio)
    output = analog_filter.apply(analog, wave(np.arange(1000.0))[None])[0]
    fine = np.arange(0, 1000, 0.1)
    expected = signal.lsim((zeros, poles, 1.0), wave(fine), fine)[1] if poles else wave(fine)
    expected = np.interp(np.arange(len(output)) * ratio, fine, expected)
    assert np.abs(output - expected).max() < 1e-4 * np.abs(expected).max()


def test_clipping_names_the_channel_and_does_not_wrap():
    values = three_phase(np.arange(480) / 4800)
    values[4] *= 200
    samples = sample(Waveforms(0, 4800, values), make_settings())
    assert (samples.counts[:, 4].min(), samples.counts[:, 4].max()) == (-32768, 32767)
    assert len(samples.warnings) == 1
    assert "clips ib from" in samples.warnings[0]


def test_a_contact_is_read_as_it_last_stood():
    binary = np.where(np.arange(100) >= 51, 9, 0).astype(np.uint8)
    samples = sample(Waveforms(0, 1000, three_phase(np.arange(100) / 1000), binary), make_settings())
    assert np.array_equal(samples.binary, np.where(samples.time_s >= 0.051, 9, 0))


def test_a_front_end_is_calibrated_to_a_gain_of_plus_one(tmp_path):
    pytest.importorskip("test_vectors.circuits.response")
    netlist = tmp_path / "inverting.cir"
    netlist.write_text(
        "* RC, then a gain of -5\nV1 in 0 AC 1\nR1 in a 1k\nC1 a 0 1u\nE1 out 0 a 0 -5\nR2 out 0 1k\n.end\n"
    )
    waveforms = Waveforms(0, 4000, three_phase(np.arange(400) / 4000))
    samples = sample(waveforms, make_settings(input={"front_end": str(netlist)}))
    lag_s = np.arctan(2 * np.pi * 50 * 1e-3) / (2 * np.pi * 50)
    assert np.abs(samples.counts[:, 0] - three_phase(samples.time_s - lag_s)[0] * COUNTS_PER_VOLT).max() < 1


def test_a_missing_front_end_is_named():
    with pytest.raises(SettingsError, match=r"front_end: there is no file nowhere\.cir"):
        sample(Waveforms(0, 1200, np.zeros((6, 99))), make_settings(input={"front_end": "nowhere.cir"}))
