"""The values of [system], as far as a record states or shows them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from host.acquisition.bases import ROOT_2, load_peak
from host.acquisition.scaling import HIGHEST_SECONDARY_V, SAME_RATIO, refuse_impossible, typical_rms
from host.acquisition.service import Rotation, voltage_table
from host.survey.entries import CHECK, Entries
from test_vectors.records.record import AnalogChannel, Record, Side
from test_vectors.records.sel_filter import is_from_sel
from test_vectors.records.units import electrical_unit, per_unit

SYSTEM_FREQUENCIES_HZ = (16.7, 25.0, 50.0, 60.0)
SECONDARY_VOLTAGES_V = (100.0, 110.0, 115.0, 120.0)  # phase to phase
# The nominal voltages of IEC 60038 and ANSI C84.1, with those of Britain, Russia and the Far East.
LINE_VOLTAGES_KV = (
    *(6, 6.6, 10, 11, 13.8, 15, 20, 22, 25, 30, 33, 34.5, 35, 45, 46, 60, 63, 66, 69, 88, 90, 110, 115, 132),
    *(138, 150, 154, 161, 220, 225, 230, 275, 330, 345, 380, 400, 500, 525, 735, 750, 765, 1000),
)
SERVICE_VOLTAGE_PU = (0.92, 1.1)  # the range in which lines are run
USUAL_VOLTAGE_PU = 1.01  # and most of the time a little above rated, which lowers the losses
HIGHEST_LINE_KV = 1200
HIGHEST_FAULT_KA = 100
EVENT_REPORT_SAMPLES = 32  # in a cycle, at most
OVERLOAD_A = 1.2  # a 1 A current transformer is not loaded beyond this for long
USUAL_CT_RATIO = 1000.0

_SPECTRUM_S = 1.0  # long enough to tell the system frequencies apart
_SPECTRUM_POINTS = 4096


@dataclass(frozen=True)
class Rating:
    value: float | None  # None: it need not be set
    stated: bool = False  # by the record; otherwise it is an estimate or a usual value
    source: str = "the record"


@dataclass(frozen=True)
class Ratings:
    frequency_hz: Rating = Rating(50.0)
    rated_voltage_v: Rating = Rating(100.0)
    rated_current_a: Rating = Rating(1.0)
    vt_ratio: Rating = Rating(None)
    ct_ratio: Rating = Rating(None)
    side: Side | None = None  # only where the record's own flags are absent or wrong
    rotation: Rotation | None = None


def assume_units(
    record: Record, voltages: Sequence[AnalogChannel], currents: Sequence[AnalogChannel]
) -> tuple[list[AnalogChannel], list[AnalogChannel], Entries]:
    """The channels with a unit each, and the keys of [channels] for the units that the record lacks.

    Volts and amperes are only offered, so that `run` goes on saying that it assumes them.
    """
    refuse_impossible(record, (*voltages, *currents))
    keys = Entries()

    def with_unit(
        phases: Sequence[AnalogChannel], kind: str, unit: str, is_kilo: bool
    ) -> list[AnalogChannel]:
        if all((electrical_unit(phase.unit) or ("",))[0] == kind for phase in phases):
            return list(phases)
        if all(per_unit(phase.unit) for phase in phases):
            keys.offer(
                f"{kind}_scale", 1, f"{CHECK}: per unit counts as rated, unless this gives {unit} for 1"
            )
            return list(phases)
        why = f"{CHECK}: assumed; the record gives no unit of {kind}"
        if not is_kilo or any(phase.unit.strip() for phase in phases):
            keys.offer(f"{kind}_unit", unit, f"{why}. {kind}_scale takes a factor")
            return list(phases)
        keys.add(f"{kind}_unit", f"k{unit}", why)
        return [replace(phase, unit=f"k{unit}") for phase in phases]

    # No secondary is above these numbers, and PSCAD's meters give kilovolts.
    least = 0 if record.device == "PSCAD" else SERVICE_VOLTAGE_PU[1] * SECONDARY_VOLTAGES_V[-1]
    line_voltage = math.sqrt(3) * max(map(typical_rms, voltages), default=0)
    voltages = with_unit(voltages, "voltage", "V", least < line_voltage <= HIGHEST_LINE_KV)
    in_kv = bool(voltages) and _factor(voltages[0]) == 1e3
    is_small = max(map(typical_rms, currents), default=0) < HIGHEST_FAULT_KA
    return voltages, with_unit(currents, "current", "A", in_kv and is_small), keys


def is_divided_by_root_2(record: Record, voltages: Sequence[AnalogChannel]) -> bool:
    """SEL's programs convert an event report to COMTRADE as it stands, with every sample divided by √2.

    Such a record has at most 32 samples a cycle. Only a voltage that fits a rating better tells it apart.
    """
    if not (
        voltages and record.format.startswith("COMTRADE") and is_from_sel(record) and len(record.time_s) > 2
    ):
        return False
    frequency_hz = record.frequency_hz or SYSTEM_FREQUENCIES_HZ[-1]
    peak_v = load_peak(record, [phase.values * _factor(phase) for phase in voltages], frequency_hz)
    line_v = math.sqrt(3) * (peak_v or 0) / ROOT_2
    ratings = SECONDARY_VOLTAGES_V if line_v < HIGHEST_SECONDARY_V else [1e3 * kv for kv in LINE_VOLTAGES_KV]
    if line_v > HIGHEST_SECONDARY_V and (ratio := _stated_ratio(voltages).value):
        line_v, ratings = line_v / ratio, SECONDARY_VOLTAGES_V
    plain, raised = (
        abs(volts / rated - USUAL_VOLTAGE_PU) if (rated := _nearest(volts, ratings)) else math.inf
        for volts in (line_v, ROOT_2 * line_v)
    )
    per_cycle = 1 / float(np.median(np.diff(record.time_s))) / frequency_hz
    return raised < plain and (math.isinf(plain) or per_cycle < EVENT_REPORT_SAMPLES + 1)


def find_ratings(
    record: Record, voltages: Sequence[AnalogChannel], currents: Sequence[AnalogChannel]
) -> Ratings:
    """`voltages` and `currents` are three phases each, or empty where no set is chosen."""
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
            nominal_v = _nearest(line_v, [1e3 * kv for kv in LINE_VOLTAGES_KV]) or line_v
            vt_ratio = Rating(float(f"{min(nominal_v / SECONDARY_VOLTAGES_V[0], 1e7):.3g}"))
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
    # A transformer is wound for a nominal voltage: 2000:1 makes 110 V of 220 kV, and 115 V of 230 kV.
    ratio = _stated_ratio(phases).value or 0
    nominal = [
        rated
        for rated in SECONDARY_VOLTAGES_V
        if any(math.isclose(rated * ratio, 1e3 * kv, rel_tol=SAME_RATIO / 2) for kv in LINE_VOLTAGES_KV)
    ]
    if rated_v := _nearest(line_v, nominal) or _nearest(line_v, SECONDARY_VOLTAGES_V):
        return Rating(rated_v)
    return Rating(min(max(float(f"{line_v:.2g}"), SECONDARY_VOLTAGES_V[0]), HIGHEST_SECONDARY_V))


def _nearest(volts: float, ratings: Sequence[float]) -> float | None:
    """The rating of which this is the likeliest service voltage, if it is one of any."""
    fitting = [rated for rated in ratings if SERVICE_VOLTAGE_PU[0] <= volts / rated <= SERVICE_VOLTAGE_PU[1]]
    return min(fitting, key=lambda rated: abs(volts / rated - USUAL_VOLTAGE_PU), default=None)


def _rated_current(phases: Sequence[AnalogChannel], load_a: float) -> Rating:
    """A secondary of 1 proves nothing, since many writers put the ratio over 1."""
    if _stated_ratio(phases).stated and phases[0].rated_secondary in (5, 0.005):
        return Rating(5.0, True)
    return Rating(5.0 if load_a > OVERLOAD_A else 1.0)
