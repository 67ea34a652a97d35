"""Repeating the first cycle of a record whose fault comes before the relay is ready, as test sets do."""

import math

import numpy as np

from host.acquisition.interpolate import resample
from host.acquisition.service import SEQUENCES
from host.settings.schema import Settings
from test_vectors.records.record import Floats
from test_vectors.waveforms import LARGEST_VALUE, Waveforms

ADDED_CYCLES = 4  # two for the relay to get ready, and two for its averages to settle
EARLY_CYCLES = 2.25  # the relay needs two, and a current takes up to a quarter cycle to be noticed
STEADY_PU = 0.05  # of rated voltage, and of load current: the error of a protection-class transformer
LEAST_CURRENT_PU = 0.1  # the usual sensitivity of a distance relay
HEALTHY_PU = 0.8  # service voltage stays above this
BALANCED_VOLTAGE = 0.1  # service leaves less than this share outside the main sequence
BALANCED_CURRENT = 0.25
OVERLOAD_PU = 1.5  # so much current, more reactive than active, is no load
FREQUENCY_RANGE = 0.12  # no network runs further off its rated frequency


def with_lead_in(waveforms: Waveforms, settings: Settings) -> Waveforms:
    """The analog waveforms on their own clock, beginning earlier if their first cycle is to be repeated."""
    added = repeated_first_cycle(waveforms, settings, ADDED_CYCLES, only_if_needed=True)
    if added is None:
        return waveforms
    start_s = waveforms.start_s - added.shape[1] / waveforms.rate_hz
    return Waveforms(start_s, waveforms.rate_hz, np.hstack([added, waveforms.values]))


def repeated_first_cycle(
    waveforms: Waveforms, settings: Settings, cycles: int, only_if_needed: bool = False
) -> Floats | None:
    """The samples to put before the first one, or None if the first cycle is unfit or none are needed."""
    system = settings.system
    rated_period = waveforms.rate_hz / system.frequency_hz
    values = waveforms.values[:, : math.ceil(EARLY_CYCLES * rated_period)]
    if values.shape[1] < 1.5 * rated_period or not np.abs(values).max() < LARGEST_VALUE:
        return None
    rated_v, rated_a = system.rated_voltage_v * math.sqrt(2 / 3), system.rated_current_a * math.sqrt(2)
    period = _period(values[:3], rated_period, rated_v)
    if period is None:
        return None
    first = values[:, : math.ceil(period - 0.5)]
    noise_a = LEAST_CURRENT_PU * rated_a + STEADY_PU * np.abs(first[3:]).max()
    noise = np.repeat([STEADY_PU * rated_v, noise_a], 3)[:, None]
    earlier, later = _apart(values, period)
    if only_if_needed and not (np.abs(later - earlier) > noise).any():
        return None
    # The second half of a steady cycle is the first, inverted about the channel's offset.
    offsets = np.add(*_apart(first, period / 2))
    if (np.abs(offsets - np.median(offsets, axis=1, keepdims=True)) > noise).any():
        return None
    if _is_faulted(first, period, rated_v, rated_a):
        return None
    count = round(cycles * rated_period)
    repeats = np.arange(-math.ceil(count / period) - 1, 1)
    places = (period * repeats[:, None] + np.arange(first.shape[1])).ravel()
    return resample(places, np.tile(first, len(repeats)), np.arange(-count, 0.0))


def _period(voltages: Floats, rated_period: float, rated_v: float) -> float | None:
    """In samples, from the turn of the voltages in half a cycle, which unbalance and odd harmonics spare."""
    lag = round(rated_period / 2)
    vector = 2 * SEQUENCES[1] @ voltages[:, : 2 * lag]
    if np.abs(vector).max() < STEADY_PU * rated_v:
        return rated_period
    rotation = np.sign(np.vdot(vector[:-1], vector[1:]).imag)
    turn = math.pi + rotation * float(np.angle(-np.vdot(vector[:lag], vector[lag:])))
    return (
        2 * math.pi * lag / turn
        if abs(turn * rated_period / (2 * math.pi * lag) - 1) < FREQUENCY_RANGE
        else None
    )


def _apart(values: Floats, lag: float) -> tuple[Floats, Floats]:
    """Each sample from `lag` on, after the value that its channel had `lag` samples before."""
    places, start = np.arange(values.shape[1], dtype=np.float64), math.ceil(lag)
    whole = abs(lag - round(lag)) < 1e-3 * lag  # then the waves are less than half a degree apart
    if whole:
        return values[:, : -round(lag)], values[:, round(lag) :]
    return resample(places, values, places[start:] - lag), values[:, start:]


def _is_faulted(cycle: Floats, period: float, rated_v: float, rated_a: float) -> bool:
    """False for a line that carries load or is dead, in either phase rotation."""
    angles = 2 * math.pi * np.arange(cycle.shape[1]) / period
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones_like(angles)])
    parts = np.linalg.lstsq(basis, cycle.T, rcond=None)[0]
    phasors = (parts[0] + 1j * parts[1]).reshape(2, 3)
    least_a = LEAST_CURRENT_PU * rated_a
    if np.abs(phasors[0]).max() < STEADY_PU * rated_v:
        return bool(np.abs(phasors[1]).max() > least_a)
    voltages, currents = phasors @ SEQUENCES.T
    main = 1 + int(np.abs(voltages[1:]).argmax())
    voltage, current = abs(voltages[main]), abs(currents[main])
    power = voltages[main] * currents[main].conjugate()
    return bool(
        voltage < HEALTHY_PU * rated_v
        or np.abs(voltages).sum() - voltage > BALANCED_VOLTAGE * voltage
        or np.abs(currents).sum() - current > max(least_a, BALANCED_CURRENT * current)
        or (current > OVERLOAD_PU * rated_a and abs(power.imag) > abs(power.real))
    )
