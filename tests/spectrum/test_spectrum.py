"""The spectrum against transforms that are known in closed form."""

import json

import numpy as np
import pytest

from host.spectrum.transform import analyse
from host.spectrum.window import choose_window
from support.errors import RecordError
from test_vectors.records.record import AnalogChannel, Record
from test_vectors.records.write import write_comtrade

T = 0.02
OMEGA = 2 * np.pi / T


def record_of(*waves, rate_hz=4800, seconds=0.3, units="A", frequency_hz=50):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    units = units.split() if " " in units else [units] * len(waves)
    channels = [AnalogChannel(f"x{k + 1}", units[k], wave(time_s)) for k, wave in enumerate(waves)]
    return Record("made", time_s, tuple(channels), frequency_hz=frequency_hz)


def spectrum_of(record, channel=None, start_s=0.0, cycles=1, harmonics=7):
    return analyse(choose_window(record, channel, start_s, cycles, None), harmonics, 8)


def sine(t):
    return np.sin(OMEGA * t)


def fault(t):
    return np.where(t > 0.1, 10, 1) * sine(t)


@pytest.mark.parametrize("half_cycles", [1, 2, 3, 4, 7])
def test_n_half_cycles_of_a_sine_have_n_quarter_periods_at_their_own_frequency(half_cycles):
    spectrum = spectrum_of(record_of(sine), cycles=half_cycles / 2)
    assert spectrum.density_at(50) == pytest.approx(half_cycles * T / 4, rel=1e-6)
    assert bool(spectrum.window.warnings) == bool(half_cycles % 2)


def test_one_cycle_of_a_sine_has_a_spectrum_between_its_harmonics():
    spectrum = spectrum_of(record_of(sine))
    omega = 2 * np.pi * spectrum.frequency_hz + 1e-6
    exact = OMEGA * (1 - np.exp(-1j * omega * T)) / (OMEGA**2 - omega**2)
    assert spectrum.density == pytest.approx(exact, abs=1e-5)
    assert spectrum.density_at(75) > 0.005
    assert np.abs(spectrum.harmonics) == pytest.approx([0, 1, 0, 0, 0, 0, 0, 0], abs=1e-9)


def test_a_decaying_offset_leaks_into_every_harmonic():
    spectrum = spectrum_of(record_of(lambda t: np.exp(-10 * t)))
    assert spectrum.density_at(0) == pytest.approx(0.018, abs=0.0005)
    exact = (1 - np.exp(-10 * T)) / (10 + 1j * OMEGA * np.arange(8))
    assert spectrum.harmonics == pytest.approx(exact * 2 / T / [2, 1, 1, 1, 1, 1, 1, 1], rel=0.02)


@pytest.mark.parametrize(("rate_hz", "frequency_hz"), [(1200, 50), (1000, 60), (4096, 50), (2000, 16.7)])
def test_harmonics_at_any_sample_rate(rate_hz, frequency_hz):
    def wave(t):
        angle = 2 * np.pi * frequency_hz * (t - 0.125)
        return -0.5 + 2 * np.cos(angle + 0.3) + 0.68 * np.cos(2 * angle - 1)

    spectrum = spectrum_of(record_of(wave, rate_hz=rate_hz, frequency_hz=frequency_hz), start_s=0.125)
    assert spectrum.harmonics[:4] == pytest.approx([-0.5, 2 * np.exp(0.3j), 0.68 * np.exp(-1j), 0], abs=0.005)
    assert spectrum.second_pct == pytest.approx(34, abs=0.3)


def test_half_wave_current_restrains_from_its_first_cycle():
    spectrum = spectrum_of(record_of(lambda t: np.maximum(sine(t), 0) * (t > 0.1)), start_s=None)
    assert [pct for _, _, pct in spectrum.cycle_by_cycle()] == pytest.approx([400 / (3 * np.pi)] * 8, abs=0.1)
    assert np.nanmin(spectrum.second_pct) > 15


def test_a_fault_is_told_from_inrush_only_once_it_fills_the_cycle():
    spectrum = spectrum_of(record_of(fault), start_s=None)
    filling = spectrum.time_s < 0.1 + T - 1e-6
    assert spectrum.second_pct[filling].max() > 50
    assert spectrum.second_pct[~filling].max() < 0.01


def test_the_default_is_the_largest_current_from_its_disturbance():
    record = record_of(lambda t: 1e5 * sine(t), lambda t: 900 * sine(t), fault, units="V A kA")
    window = choose_window(record, None, None, 1, None)
    assert (window.position, window.start_s) == (3, pytest.approx(0.1))
    assert choose_window(record, "X2", None, 1, None).start_s == 0


def test_no_harmonic_is_reported_that_the_samples_cannot_hold():
    spectrum = spectrum_of(record_of(sine, rate_hz=600), harmonics=20)
    assert (len(spectrum.harmonics), spectrum.frequency_hz[-1] <= 300) == (6, True)


def test_a_record_of_one_cycle_is_enough():
    spectrum = spectrum_of(record_of(sine, seconds=T), start_s=None)
    assert spectrum.harmonics[1] == pytest.approx(-1j, abs=1e-5)


def test_a_dead_channel_has_no_ratios():
    found = json.loads(json.dumps(spectrum_of(record_of(np.zeros_like)).to_dict(), allow_nan=False))
    assert {row["pct"] for row in found["harmonics"]} | set(found["second_harmonic"]["pct"]) == {None}


def test_a_window_never_spans_missing_samples():
    record = record_of(lambda t: np.where(np.abs(t - 0.15) < 0.001, np.nan, sine(t)))
    with pytest.raises(RecordError, match=r"window at 0.14 s; it can start from 0.0000 to 0.129\d s, 0.15"):
        spectrum_of(record, start_s=0.14)
    assert spectrum_of(record, start_s=0.1).time_s.max() < 0.15


@pytest.fixture
def path(tmp_path):
    write_comtrade(tmp_path / "fault.cfg", record_of(sine, fault))
    return tmp_path / "fault.cfg"


def test_the_command(cli, path):
    done = cli("spectrum", path, "--json", "--cycles", 2, "--plot", path.with_suffix(".svg"))
    found = json.loads(done.out)
    assert (done.status, found["channel"], found["start_s"]) == (0, "x2", 0.1)
    assert found["harmonics"][1]["amplitude"] == pytest.approx(10, rel=1e-4)
    curve = dict(zip(*found["spectrum"].values(), strict=True))
    assert curve[50] == pytest.approx(10 * T, rel=1e-4)
    assert "fault.cfg, x2" in path.with_suffix(".svg").read_text(encoding="utf-8")
    assert "channel 1 (x1): 0.0500 to 0.0700 s" in cli("spectrum", path, "--channel", 1, "--start", 0.05).out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--channel", "x22"], "did you mean 'x2'"),
        (["--channel", "3"], "has 2 analog channels"),
        (["--channel", "0"], "count from 1"),
        (["--start", "0.29"], "can start from 0.0000 to 0.2800 s"),
        (["--start", "nan"], "must be numbers"),
        (["--cycles", "16"], "nowhere has 320 ms"),
        (["--frequency", "1000"], "sample rate is too low"),
        (["--plot", "x.bmp"], ".png, .svg, .pdf"),
    ],
)
def test_bad_choices_are_named(cli, path, options, cause):
    done = cli("spectrum", path, *options)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
