"""The acquisition layer: its twins are equal, it finds and keeps the zeros, and it blocks what would trip."""

import ctypes
import itertools
import struct
import subprocess
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

from firmware.model.relay import Model
from hil.native import CORE, PRIMITIVES, TRAP_UNDEFINED, WARNINGS, host_compiler
from hil.standalone.targets import NUCLEO
from host.compiler.compile import compile_settings
from host.converter.acquire import BLOCKING, Acquisition, Alarm, Scanning
from verification.standalone.signals import desk_settings

CYCLE, VOLTS, AMPERES = 24, 81.65 / 160, 2**0.5 / 20  # rated peaks, as shares of half the span
SCANNING = Scanning.of(12, 1, CYCLE)


def load(cycles, amperes=1.0, lag_deg=20, hz=50, samples=CYCLE):
    """Rows of six, as shares of half the span."""
    angle = 2 * np.pi * (np.arange(cycles * samples)[:, None] * hz / 50 / samples - np.arange(3) / 3)
    return np.hstack([VOLTS * np.cos(angle), amperes * AMPERES * np.cos(angle - np.radians(lag_deg))])


def scans_of(shares, bits=12, noise_lsb=1, scans=1):
    levels = np.repeat((shares[:, None] + 1) * 2 ** (bits - 1), scans, axis=1)
    levels += noise_lsb * np.random.default_rng(1).standard_normal(levels.shape)
    return np.pad(np.clip(np.rint(levels), 0, 2**bits - 1), ((0, 0), (0, 0), (0, 1))).astype(np.uint16)


@pytest.fixture(scope="module")
def in_c(tmp_path_factory):
    folder, sources = tmp_path_factory.mktemp("acquire"), CORE.with_name("standalone")
    (folder / "sr_build.h").write_text("#define SR_READING_TYPE uint32_t\n")
    files = Path(__file__).with_name("acquire_host.c"), sources / "sr_acquire.c"
    flags = *WARNINGS, *TRAP_UNDEFINED, "-O2", "-shared", "-fPIC", "-I.", f"-I{sources}", f"-I{PRIMITIVES}"
    subprocess.run([*host_compiler(), *flags, *files, "-o", "acquire.so"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "acquire.so"))

    def run(scanning, scans, lost):
        counts, alarms = np.empty((len(scans), 6), np.int16), np.empty(len(scans), np.uint8)
        wide = scans.astype(np.uint32)
        arrays = (ctypes.c_void_p(array.ctypes.data) for array in (wide, lost, counts, alarms))
        library.acquire(struct.pack("<HHBBbB", *astuple(scanning)), len(scans), *arrays)
        return counts, alarms

    return run


@pytest.mark.parametrize(("bits", "scans", "samples"), [(12, 8, 24), (10, 2, 12), (16, 4, 36), (8, 1, 48)])
def test_the_c_equals_the_python_in_any_chunks(in_c, bits, scans, samples):
    random = np.random.default_rng(bits)
    scenes = []
    for scene in range(60):
        shares = load(
            random.choice([3, 8, 60]), random.uniform(0, 16), hz=random.normal(50, 1), samples=samples
        )
        offsets = [
            0,
            random.normal(0, 0.03, 6),
            random.normal(0, 0.2),
            random.normal(0, 1) * (np.arange(6) == scene % 7),
        ]
        scenes.append(shares + offsets[random.integers(4)])
    readings = scans_of(np.vstack(scenes), bits, scans=scans)
    readings[random.integers(len(readings), size=9), 0, 6] = 2**bits // 16 + random.integers(-1, 1, 9)
    lost = random.random(len(readings)) < 5e-4
    scanning = Scanning.of(bits, scans, samples)
    layer, cuts = Acquisition(scanning), np.sort(random.integers(len(readings), size=200))
    chunks = [
        layer.process(*parts) for parts in zip(np.split(readings, cuts), np.split(lost, cuts), strict=True)
    ]
    counts, alarms = map(np.concatenate, zip(*chunks, strict=True))
    c_counts, c_alarms = in_c(scanning, readings, lost)
    assert np.array_equal(counts, c_counts) and np.array_equal(alarms, c_alarms)
    assert np.bitwise_or.reduce(alarms) == ~Alarm.FLASH and (alarms == 0).any()


@pytest.mark.parametrize("samples", [12, 24, 36, 48])
def test_the_zeros_are_found_under_load_within_six_cycles(samples):
    offsets = np.array([0.02, -0.03, 0.01, -0.02, 0.04, 0.005])  # up to 80 LSB
    layer = Acquisition(Scanning.of(12, 8, samples))
    _, alarms = layer.process(scans_of(load(8, samples=samples) + offsets, scans=8))
    assert alarms[: 4 * samples].all() and not alarms[6 * samples :].any()
    assert np.abs(layer.zeros - offsets * 32768).max() < 16  # one LSB


def test_a_bias_that_rises_slowly_at_power_up_is_waited_for():
    shares = load(60) - np.exp(-np.arange(60 * CYCLE) / 120)[:, None]  # a time constant of 0.1 s
    counts, alarms = Acquisition(SCANNING).process(scans_of(shares))
    ready = np.flatnonzero(alarms & BLOCKING)[-1] + 1
    assert ready < 45 * CYCLE and np.abs(counts[ready : ready + CYCLE].mean(axis=0)).max() < 200


def test_drift_is_followed_but_not_a_fault_current_s_offset():
    shares = load(200) + np.linspace(0, 8 / 2048, 200 * CYCLE)[:, None]  # 2 LSB a second
    age = np.arange(25 * CYCLE)
    shares[-len(age) :, 3] += 0.45 * (np.exp(-age / 120) - np.cos(2 * np.pi * age / CYCLE))
    layer = Acquisition(SCANNING)
    _, alarms = layer.process(scans_of(shares))
    assert not alarms[5 * CYCLE :].any() and np.abs(np.array(layer.zeros) - 8 * 16).max() < 32


def test_clipping_is_noticed_and_blocks_nothing():
    _, alarms = Acquisition(SCANNING).process(scans_of(np.vstack([load(6), load(2, amperes=20), load(4)])))
    assert set(alarms[6 * CYCLE : 9 * CYCLE]) == {Alarm.CLIPPED} and not alarms[-CYCLE:].any()


@pytest.mark.parametrize(("channel", "cycles"), [(1, 3), (4, 51)])
def test_an_input_that_sticks_at_a_rail_is_an_implausible_zero(channel, cycles):
    shares = load(90)
    shares[10 * CYCLE :, channel] = -1
    _, alarms = Acquisition(SCANNING).process(scans_of(shares))
    assert (alarms[(10 + cycles) * CYCLE :] & Alarm.ZERO).all()


@pytest.fixture(scope="module")
def trips():
    """Whether a relay trips that is started afresh after each of the layer's alarms."""
    image = compile_settings(desk_settings(NUCLEO)).image

    def run(readings, lost=None):
        counts, alarms = Acquisition(SCANNING).process(readings, lost)
        blocked = alarms & BLOCKING != 0
        edges = np.flatnonzero(np.diff(blocked)) + 1
        stretches = zip(np.split(counts, edges), np.split(blocked, edges), strict=True)
        return any(Model(image).process(part)["trip"].any() for part, off in stretches if not off[0])

    return run


LOADS = list(itertools.product((0.2, 1), (-25, 25, 180), range(10 * CYCLE, 11 * CYCLE, 5)))


def test_a_slipped_scan_is_an_alarm_at_once_and_does_not_trip(trips):
    for (amperes, lag_deg, at), step in itertools.product(LOADS, (1, -1)):
        readings = scans_of(load(20, amperes, lag_deg))
        readings[at:] = np.roll(readings[at:].ravel(), step).reshape(-1, 1, 7)
        assert not trips(readings)
        assert (Acquisition(SCANNING).process(readings)[1] & Alarm.SLIP).argmax() == at


def test_lost_samples_do_not_trip(trips):
    for (amperes, lag_deg, at), gap in itertools.product(LOADS, (1, 8, 12)):
        readings = np.delete(scans_of(load(20, amperes, lag_deg)), slice(at, at + gap), axis=0)
        assert not trips(readings, np.arange(len(readings)) == at)


@pytest.mark.parametrize("share", [-1, -0.5, -0.25, -0.1, 0.05, 0.25, 1])
def test_a_bias_that_fails_does_not_trip(trips, share):
    tripped = []
    for (amperes, lag_deg, at), samples in itertools.product(LOADS, (0.01, 12, 120)):
        shares = load(40, amperes, lag_deg)
        shares[at:] += share * -np.expm1(-np.arange(1, len(shares) - at + 1) / samples)[:, None]
        tripped += [(amperes, lag_deg, at, samples)] * trips(scans_of(shares))
    assert tripped == []
