"""The overcurrent stage fed a differential current: the tests of the BCD-24 transformer relay."""

import numpy as np
import pytest

from host.acquisition.input_stage import sample
from test_vectors.waveforms import Waveforms
from verification.trial import play, play_samples, settings_for

RATE_HZ, START_S = 4800, 0.1
CYCLES = (np.arange(RATE_HZ // 2) / RATE_HZ - START_S) * 50
ANGLES = np.radians(range(0, 360, 30))


def feed(current, **overcurrent):
    values = np.zeros((6, len(CYCLES)))
    values[3] = np.where(CYCLES >= 0, np.sqrt(2) * current, 0)
    settings = settings_for({}, zone=[], overcurrent={"pickup_a": 1} | overcurrent)
    return play_samples(sample(Waveforms(0, RATE_HZ, values), settings), settings)


def sine(order=1, angle=0):
    return np.sin(2 * np.pi * order * CYCLES + angle)


@pytest.mark.parametrize("amperes", [1.2, 3, 20])
def test_a_steady_fundamental_trips_after_a_little_over_a_cycle(amperes):
    for angle in ANGLES:
        trip = feed(amperes * sine(1, angle)).trip
        assert trip.zone == "OC" and 1 <= (trip.time_s - START_S) * 50 < 2


def test_the_pickup_level():
    assert feed(1.03 * sine()).trip and not feed(0.97 * sine()).trip


@pytest.mark.parametrize("amperes", [2, 10, 40])
@pytest.mark.parametrize("shape", ["pulse", "half cycle", "half wave", "decaying"])
def test_a_pulse_a_half_wave_and_a_decaying_dc_do_not_trip(shape, amperes):
    current = {
        "pulse": 1.0 * (CYCLES < 0.2),
        "half cycle": sine() * (CYCLES < 0.5),
        "half wave": np.maximum(sine(), 0),
        "decaying": np.exp(-CYCLES / 5),
    }[shape]
    assert not feed(amperes * current).trip


@pytest.mark.parametrize(
    ("share", "setting_pct", "trips"), [(0.13, 15, True), (0.17, 15, False), (0.17, 20, True)]
)
def test_the_restraint_s_threshold(share, setting_pct, trips):
    for angle in ANGLES:
        assert (
            bool(feed(5 * (sine() + share * sine(2, angle)), second_harmonic_pct=setting_pct).trip) == trips
        )


@pytest.mark.parametrize("amperes", [1.5, 5, 30])
def test_the_restraint_is_never_slower_than_the_operation(amperes):
    for first in ANGLES[:6]:
        for second in ANGLES:
            trial = feed(amperes * (sine(1, first) + 0.2 * sine(2, second)))
            assert trial.first("INRUSH") <= trial.first("OC.PICKUP") < 1 and not trial.trip


def test_the_high_set_is_not_restrained():
    trip = feed(12 * np.maximum(sine(), 0), high_set_a=5).trip
    assert trip.zone == "HIGHSET" and trip.time_s - START_S < 0.02
    assert not feed(8 * np.maximum(sine(), 0), high_set_a=5).trip


def test_the_restraint_blocks_only_the_chosen_zones():
    scenario = {"inception_deg": 0, "remote": {"source": False}, "transformer": {"rating_mva": 900}}
    zones = [
        {"name": str(block), "reach_ohm": 100, "delay_ms": 60, "inrush_block": block}
        for block in (True, False)
    ]
    trial = play(scenario, zone=zones, supervision={"transient_hold": False})  # which alone would do here
    assert trial.times("False.TRIP").size and not trial.times("True.TRIP").size
