"""Values that are not plain instantaneous volts and amperes: per unit, or divided by √2."""

import math
from collections.abc import Sequence

import numpy as np

from host.settings.schema import Settings
from test_vectors.records.record import AnalogChannel, Floats, Record
from test_vectors.records.sel_filter import is_from_sel
from test_vectors.records.units import Kind

ROOT_2 = math.sqrt(2)
SERVICE_PU = (0.92, 1.1)  # a line's voltage under load


def load_peak(record: Record, voltages: Sequence[Floats], frequency_hz: float) -> float | None:
    """The peak of the three voltages in their first live cycle, if they are alike there."""
    values = np.nan_to_num(voltages)
    size = np.abs(values).max(axis=0)
    start = int(np.argmax(size > 0.2 * size.max()))
    end = int(np.searchsorted(record.time_s, record.time_s[start] + 0.999 / frequency_hz))
    peaks = np.sqrt(2 * np.mean(values[:, start : max(end, start + 1)] ** 2, axis=1))
    return float(np.sqrt(np.mean(peaks**2))) if 0 < peaks.max() < 1.2 * peaks.min() else None


def per_unit_factor(
    record: Record,
    kind: Kind,
    names: str,
    voltages: Sequence[AnalogChannel] | None,
    settings: Settings,
    warnings: list[str],
) -> float:
    """What turns per-unit values into secondary ones. `voltages` are given if they are per unit too.

    Some programs take the peak of a rated wave for 1, and some its r.m.s. value. The voltage shows which.
    """
    system, typed = settings.system, settings._typed.get("system", {})
    peak = voltages and load_peak(record, [c.values * c.scale for c in voltages], system.frequency_hz)
    of_peak = bool(voltages) and (peak or 1.0) < math.sqrt(ROOT_2)
    ratio = system.vt_ratio if kind == "voltage" else system.ct_ratio
    if ratio and (base_mva := typed.get("base_mva")) and (base_kv := typed.get("base_kv")):
        primary = base_kv * 1e3 if kind == "voltage" else base_mva * 1e3 / base_kv
        base, source = primary / math.sqrt(3) / ratio, "base_mva and base_kv"
    elif kind == "voltage":
        base, source = system.rated_voltage_v / math.sqrt(3), "rated_voltage_v"
    else:
        base, source = system.rated_current_a, "rated_current_a"
    factor: float = base * (ROOT_2 if of_peak else 1)
    flagged = "primary" in (settings.channels.side, *(channel.side for channel in record.analog))
    side = ', with side = "secondary"' * flagged
    warnings.append(
        f"{names} are per unit; by {source}, 1 counts as {factor:.4g} {'V' if kind == 'voltage' else 'A'} "
        f"secondary, the {'peak' if of_peak else 'r.m.s.'} value of that base "
        f"(if it is another value, give that as {kind}_scale in [channels]{side})"
    )
    return factor


def root_2_factor(
    record: Record, secondary_v: Sequence[Floats], settings: Settings, warnings: list[str]
) -> float:
    """SEL's programs convert an event report to COMTRADE as it stands, with every sample divided by √2."""
    if settings.channels.voltage_scale or settings.channels.current_scale:
        return 1.0
    rated_peak = ROOT_2 * settings.system.rated_voltage_v / math.sqrt(3)
    share = (load_peak(record, secondary_v, settings.system.frequency_hz) or 0) / rated_peak
    if not SERVICE_PU[0] <= share * ROOT_2 <= SERVICE_PU[1]:
        return 1.0
    sign = f"the load voltage is {share:.2f} of rated"
    if is_from_sel(record):
        warnings.append(
            f"{sign}, and this is an SEL relay's record, so its samples count as divided by root 2 and are "
            "multiplied by 1.414 (voltage_scale and current_scale in [channels] say so, or otherwise)"
        )
        return ROOT_2
    if all(np.abs(np.nan_to_num(values)).max() < SERVICE_PU[0] * rated_peak for values in secondary_v):
        warnings.append(
            f"{sign}: is vt_ratio or rated_voltage_v wrong, or are the samples divided by root 2, as SEL's "
            "are? For that, set voltage_scale = 1.414 and current_scale = 1.414 in [channels]"
        )
    return 1.0
