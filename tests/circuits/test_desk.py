"""From parts to a trip, as docs/front-end.md has it: the circuit, the sound, and the relay behind both."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import butter, lfilter

import shiftrelay
from benchmarks.figures.desk_input import PAGE, netlist
from host.converter.acquire import BLOCKING, Acquisition, Scanning
from host.report.wav import LEAD_IN_S, RATE_HZ, write_wav
from test_vectors.circuits.netlist import parse_netlist
from test_vectors.circuits.response import solve
from test_vectors.records.record import record_from_waveforms
from test_vectors.synth.scenario import Scenario
from test_vectors.synth.simulate import simulate
from test_vectors.waveforms import Waveforms

TEXT = PAGE.read_text("utf-8")
SCALES = np.repeat([160, 20], 3)[:, None]


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("desk-input.cir").write_text(netlist())
    Path("desk.toml").write_text(re.search(r"# desk\.toml\n(.*?)```", TEXT, re.DOTALL)[1])
    return shiftrelay.load_settings("desk.toml")


def heard(name, scales=SCALES):
    rate_hz, frames = wavfile.read(name)
    assert (rate_hz, frames.shape[1], frames.dtype) == (48_000, 6, np.int16)
    return frames.T / 32767 * scales


def line(**tables):
    return simulate(Scenario.model_validate({"system": {"load_angle_deg": 10}} | tables)).local


def played(desk, waveforms, card_hz):
    """Silence, the sound and silence again, through the card's coupling, the circuit and the converter."""
    assert write_wav(Path("a.wav"), [waveforms], desk) == []
    sound = np.pad(heard("a.wav")[:, ::10], ((0, 0), (2400, 2400)))
    coupled = lfilter(*butter(1, card_hz, "highpass", fs=4800), sound)
    return shiftrelay.replay(record_from_waveforms("a", Waveforms(0, 4800, coupled), 50, 4000, 1200), desk)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_ngspice_runs_the_page_s_netlist_and_agrees():
    printed = subprocess.run(["ngspice", "-b", "desk-input.cir"], capture_output=True, text=True).stdout
    hz, size, angle = np.array(re.findall(r"(?m)^\d\t(\S+)\t(\S+)\t(\S+)", printed), float).T
    ours = solve(parse_netlist(netlist(), "desk")).at(hz)
    assert len(hz) == 7 and ours == pytest.approx(size * np.exp(1j * angle), rel=1e-4)
    assert float(re.search(r"(?m)^\s+out\s+(\S+)", printed)[1]) == pytest.approx(1.65, abs=1e-3)
    assert f"gain of {size[0]:.3f} and a phase of {np.degrees(angle[0]):.1f}°" in TEXT


def test_the_sound_is_the_record_after_two_seconds_of_its_load(cli):
    assert cli("synth", "fault", "--out", "made.wav", "--remote", "far.cfg").status == 0
    assert cli("synth", "fault", "--out", "a.cfg").status == 0
    assert cli("run", "a.cfg", "--settings", "desk.toml", "--export", "run.wav").status == 0
    record = shiftrelay.read_record("a.cfg")
    for name in ("made.wav", "run.wav"):
        sound = heard(name)
        for channel, row, scale in zip(record.analog, sound, SCALES[:, 0], strict=True):
            found = np.interp(record.time_s + LEAD_IN_S, np.arange(len(row)) / RATE_HZ, row)
            assert found == pytest.approx(channel.values, abs=1e-3 * scale)
        cycles = sound[:, : round((LEAD_IN_S + 0.1) * RATE_HZ)].reshape(6, -1, RATE_HZ // 50)
        assert (np.ptp(cycles, axis=1) < 1e-3 * SCALES).all()
    assert Path("made.wav").read_bytes()[40:44] == b"\x3f\0\0\0"  # the speakers of 5.1


def test_the_page_s_volume_is_that_of_the_load(cli):
    Path("load.toml").write_text("duration_s = 0.1\n[system]\nload_angle_deg = 10\n")
    cli("synth", "load.toml", "--settings", "desk.toml", "--out", "load.wav")
    assert f"shows {heard('load.wav')[0].std() / 160 * 1.65:.2f} V AC" in TEXT


@pytest.mark.parametrize("card_hz", [2, 10])
@pytest.mark.parametrize(("at", "zone"), [(0.45, "Z1"), (0.72, "Z1"), (0.9, "Z2"), ("local_bus", None)])
def test_a_fully_offset_fault_keeps_its_zone_through_the_coupling(desk, card_hz, at, zone):
    waveforms = line(duration_s=0.5, inception_deg=0, fault=[{"type": "AG", "at": at, "start_s": 0.1}])
    trip = played(desk, waveforms, card_hz).trip
    assert (trip and (trip.zone, trip.poles[0])) == (zone and (zone, "A"))
    assert not trip or 0 < trip.time_s - (0.5 + LEAD_IN_S + 0.1) - 0.3 * (zone == "Z2") < 0.08


@pytest.mark.parametrize("card_hz", [2, 10])
def test_starting_and_stopping_the_sound_trips_nothing(desk, card_hz):
    assert played(desk, line(duration_s=0.3), card_hz).trip is None


def test_a_cut_peak_and_a_missing_lead_in_are_told(cli):
    Path("close.toml").write_text("[local]\nsir = 0.1\n[[fault]]\nat = 0\nstart_s = 0\n")
    finished = cli("synth", "close.toml", "--out", "a.wav")
    assert "cut off at current_full_scale_a = 20" in finished.err and "no load is played" in finished.err
    assert np.abs(heard("a.wav")[3]).max() == 20
    assert cli("synth", "fault", "--out", "a.cfg", "--settings", "desk.toml").status == 2


def test_a_gap_is_a_second_of_silence_and_a_fast_record_does_not_fold_down(desk):
    angles = 2 * np.pi * (50 * np.arange(50_000) / 500_000 - np.arange(6)[:, None] / 3)
    load = np.repeat([81.6, 1], 3)[:, None] * np.cos(angles)
    fast = Waveforms(0, 500_000, load + 0.004 * SCALES * np.cos(np.arange(50_000) * 2 * np.pi * 0.095))
    write_wav(Path("a.wav"), [fast, replace(fast, start_s=3600)], desk)
    sound = heard("a.wav")
    assert sound.shape[1] / RATE_HZ == pytest.approx(2 * (LEAD_IN_S + 0.1) + 1, abs=1e-3)
    assert not sound[:, round(2.101 * RATE_HZ) : round(3.099 * RATE_HZ)].any()
    spectrum = np.abs(np.fft.rfft(sound[0, 2 * RATE_HZ :][:1920]))  # 47.5 kHz would fold to 500 Hz
    assert spectrum[20] < 5e-4 * spectrum[2]


def test_the_relay_is_ready_within_a_second_of_power_up_while_c1_charges():
    """The amplifier starts at its upper rail, and falls to the middle with the time constant of C1 and R1."""
    time_s = np.arange(2400 * 8) / (1200 * 8)
    readings = np.zeros((2400, 8, 7), np.uint16)
    readings[..., :6] = np.minimum(2048 * (1 + 1.2 * np.exp(-time_s / 0.1)), 4095).reshape(-1, 8, 1)
    counts, alarms = Acquisition(Scanning.of(12, 8, 24)).process(readings)
    ready = np.flatnonzero(alarms & BLOCKING)[-1] + 1
    assert ready < 1200 and (alarms[:ready] & BLOCKING).all()
    assert np.abs(counts[ready:]).max() < 32768 * 0.1 / 20  # less than the relay's least current
