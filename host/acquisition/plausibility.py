"""Signs that data and settings do not belong together. Each rests on the cycles outside a fault."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host.acquisition.miswiring import check_wiring
from host.acquisition.service import FREQUENCY_TOLERANCE, ORDER, CycleTable, balanced
from host.acquisition.stretches import MIN_CYCLES
from host.settings.schema import Settings
from test_vectors.waveforms import Waveforms

HIGH_VOLTAGE_PU = 2.0  # an earth fault lifts a healthy phase to 1.73 at most
RAISED_VOLTAGE_PU = 1.4  # an earth fault lifts two phases beyond this, but never all three
LOW_VOLTAGE_PU = 0.2  # the best phase of a live line is above this at some time


@dataclass(frozen=True)
class Findings:
    warnings: tuple[str, ...] = ()
    invalid: str | None = None  # why nothing that the relay does with this record can be believed


def check(stretches: Sequence[Waveforms], settings: Settings) -> Findings:
    system = settings.system
    rated_v = system.rated_voltage_v / math.sqrt(3)
    table = CycleTable.of(stretches, system.frequency_hz)
    peak_v = max(max(stretch.values[:3].max(), -stretch.values[:3].min()) for stretch in stretches)
    if peak_v < LOW_VOLTAGE_PU * rated_v * math.sqrt(2):  # perhaps only noise, which has no frequency
        dead = (
            f"the phase voltage is only {table.rms[:3].max():.3g} V and rated is {rated_v:.3g} V: is the "
            "line dead, or are the unit, side in [channels] or vt_ratio in [system] wrong?"
        )
        return Findings((dead,))
    if not table.live.any():
        return Findings()
    warnings = _raised_voltage(table, rated_v)
    if measured_hz := _other_frequency(table):
        warnings.append(
            f"the voltages are at {measured_hz:.1f} Hz, but frequency_hz in [system] is {table.rated_hz:g}"
        )
        table = CycleTable.of(stretches, measured_hz)
    rotation = table.rotation or system.phase_rotation
    if rotation == system.phase_rotation:
        return Findings((*warnings, *check_wiring(table, rotation, settings)))
    sign = (
        f"the voltages turn in the order {'-'.join(rotation)}, "
        f'but phase_rotation in [system] is "{system.phase_rotation}"'
    )
    if balanced(table.phasors[3:, table.in_service][ORDER[system.phase_rotation]]):
        return Findings(
            tuple(warnings), f"{sign}, as the currents turn; two voltages seem swapped, see [channels]"
        )
    invalid = (
        f'{sign}, so the relay mistakes directions; set phase_rotation = "{rotation}" if the system turns '
        "that way, or else put the swapped phases right in [channels]"
    )
    return Findings((*warnings, *check_wiring(table, rotation, settings)), invalid)


def _other_frequency(table: CycleTable) -> float | None:
    """One cycle of a transient can pass for rated frequency, but two in a row come from a source."""
    rated, measured = table.at_rated_frequency, table.frequency_hz[table.live]
    measured = measured[np.isfinite(measured)]
    if (rated[1:] & rated[:-1]).any() or not len(measured):
        return None
    measured_hz = float(np.median(measured))
    return measured_hz if abs(measured_hz / table.rated_hz - 1) > FREQUENCY_TOLERANCE else None


def _raised_voltage(table: CycleTable, rated_v: float) -> list[str]:
    driven = table.rms[:3, table.at_rated_frequency if table.at_rated_frequency.any() else table.live]
    usual_v = float(np.median(driven.max(axis=0)))
    levels = f"{usual_v:.4g} V and rated is {rated_v:.3g} V"
    if usual_v > HIGH_VOLTAGE_PU * rated_v:
        return [
            f"the phase voltage is {levels}: primary values taken for secondary? "
            'Set side = "primary" in [channels], and vt_ratio and ct_ratio in [system]'
        ]
    if np.count_nonzero(driven.min(axis=0) > RAISED_VOLTAGE_PU * rated_v) > MIN_CYCLES:
        return [
            f"the phase voltage is {levels}: the channels must be phase to earth, "
            "and rated_voltage_v in [system] phase to phase"
        ]
    return []
