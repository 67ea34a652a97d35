"""The values of [system], as far as a record states or shows them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host.acquisition.scaling import HIGHEST_SECONDARY_V, refuse_impossible, typical_rms
from host.acquisition.service import Rotation, voltage_table
from test_vectors.records.record import AnalogChannel, Record, Side
from test_vectors.records.units import electrical_unit

SYSTEM_FREQUENCIES_HZ = (16.7, 25.0, 50.0, 60.0)
SECONDARY_VOLTAGES_V = (100.0, 110.0, 115.0, 120.0)  # phase to phase
SERVICE_VOLTAGE_PU = 1.08  # lines are run up to about this far above rated
OVERLOAD_A = 1.2  # a 1 A current transformer is not loaded beyond this for long
USUAL_CT_RATIO = 1000.0

_SPECTRUM_S = 1.0  # long enough to tell the system frequencies apart
_SPECTRUM_POINTS = 4096


@dataclass(frozen=True)
class Rating:
    value: float | None  # None: it need not be set
    stated: bool = False  # by the record; otherwise it is an estimate or a usual value


@dataclass(frozen=True)
class Ratings:
    frequency_hz: Rating = Rating(50.0)
    rated_voltage_v: Rating = Rating(100.0)
    rated_current_a: Rating = Rating(1.0)
    vt_ratio: Rating = Rating(None)
    ct_ratio: Rating = Rating(None)
    side: Side | None = None  # only where the record's own flags are absent or wrong
    rotation: Rotation | None = None


def find_ratings(
    record: Record, voltages: Sequence[AnalogChannel], currents: Sequence[AnalogChannel]
) -> Ratings:
    """`voltages` and `currents` are three phases each, or empty where no set is chosen."""
    refuse_impossible(record, (*voltages, *currents))
    frequency = _frequency(record, voltages or currents)
    volts = np.array([phase.values * _factor(phase) for phase in voltages])
    table = voltage_table(record.time_s, volts, frequency.value) if voltages and frequency.value else None
    # Cycles of ordinary service leave out a fault, and the ringing of a dead line.
    typical_v = max((typical_rms(phase) * _factor(phase) for phase in voltages), default=0.0)
    line_v = math.sqrt(3) * ((table and table.service_v) or typical_v)
    flags = {channel.side for channel in (*voltages, *currents)}
    side: Side | None = None
    if line_v > HIGHEST_SECONDARY_V and flags != {"primary"} and voltages[0].side != "primary":
        side = "primary"
    elif voltages and None in flags:
        side = voltages[0].side or "secondary"

    vt_ratio, ct_ratio = _stated_ratio(voltages), _stated_ratio(currents)
    if voltages and (side or voltages[0].side) == "primary":
        if vt_ratio.value is None and line_v > HIGHEST_SECONDARY_V:
            vt_ratio = Rating(float(f"{min(line_v / SECONDARY_VOLTAGES_V[0], 1e7):.3g}"))
            line_v = SECONDARY_VOLTAGES_V[0]
        else:
            line_v /= vt_ratio.value or 1.0
    # The median of a sine wave's magnitude is its r.m.s. value, and a short fault does not move it.
    load_a = min((_median(phase) * _factor(phase) for phase in currents), default=0.0)
    if currents and (side or currents[0].side) == "primary":
        if ct_ratio.value is None and (vt_ratio.value or not currents[0].ratio):
            ct_ratio = Rating(USUAL_CT_RATIO)
        load_a /= ct_ratio.value or 1.0
    return Ratings(
        frequency,
        _rated_voltage(voltages, line_v),
        _rated_current(currents, load_a),
        vt_ratio,
        ct_ratio,
        side,
        table.rotation if table else None,
    )


def _factor(channel: AnalogChannel) -> float:
    unit = electrical_unit(channel.unit)
    return unit[1] if unit else 1.0


def _median(channel: AnalogChannel) -> float:
    return float(np.median(np.abs(np.nan_to_num(channel.values))))


def _stated_ratio(phases: Sequence[AnalogChannel]) -> Rating:
    """Writers that know no ratio put 1:1."""
    ratio = phases[0].ratio if phases else None
    return Rating(ratio, True) if ratio and 1 < ratio <= 1e7 else Rating(None)


def _frequency(record: Record, phases: Sequence[AnalogChannel]) -> Rating:
    stated = record.frequency_hz or 0.0
    if 0.9 * SYSTEM_FREQUENCIES_HZ[0] <= stated <= 1.08 * SYSTEM_FREQUENCIES_HZ[-1]:
        nearest = min(SYSTEM_FREQUENCIES_HZ, key=lambda rated: abs(rated - stated))
        return Rating(
            nearest if abs(nearest / stated - 1) < 0.05 else stated, True
        )  # some write it as measured
    if not phases:
        return Ratings.frequency_hz
    time_s = np.linspace(0, min(record.time_s[-1], _SPECTRUM_S), _SPECTRUM_POINTS)
    waves = np.array([np.interp(time_s, record.time_s, np.nan_to_num(phase.values)) for phase in phases])
    waves -= waves.mean(axis=1, keepdims=True)
    strength = {hz: np.abs(waves @ np.exp(2j * math.pi * hz * time_s)).sum() for hz in SYSTEM_FREQUENCIES_HZ}
    return Rating(max(strength, key=strength.__getitem__)) if waves.any() else Ratings.frequency_hz


def _rated_voltage(phases: Sequence[AnalogChannel], line_v: float) -> Rating:
    if _stated_ratio(phases).stated and (written := phases[0].rated_secondary):
        for rated in SECONDARY_VOLTAGES_V:
            # It may be written phase to earth, and in kilovolts beside a primary in kilovolts.
            forms = (1, math.sqrt(3), 1e3, 1e3 * math.sqrt(3))
            if line_v <= 1.2 * rated and any(abs(written * form / rated - 1) < 0.01 for form in forms):
                return Rating(rated, True)
    fitting = [rated for rated in SECONDARY_VOLTAGES_V if line_v <= SERVICE_VOLTAGE_PU * rated]
    return Rating(fitting[0] if fitting else min(float(f"{line_v:.2g}"), HIGHEST_SECONDARY_V))


def _rated_current(phases: Sequence[AnalogChannel], load_a: float) -> Rating:
    """A secondary of 1 proves nothing, since many writers put the ratio over 1."""
    if _stated_ratio(phases).stated and phases[0].rated_secondary in (5, 0.005):
        return Rating(5.0, True)
    return Rating(5.0 if load_a > OVERLOAD_A else 1.0)
