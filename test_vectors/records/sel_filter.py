"""Whether an SEL relay's samples have been through its one-cycle filter. Only the samples show it."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from test_vectors.records.record import AnalogChannel, Floats, Record
from test_vectors.records.timing import written_step

FILTERED = (
    "the samples have been through the relay's own one-cycle filter, so a fault takes a cycle to build up "
    "and operate times are late; the relay's raw report or COMTRADE record shows the true ones"
)
LEAST_RAW_PER_CYCLE = 16  # a report with fewer is filtered, unless the user asked for a raw one
_MOST_FILTERED_PER_CYCLE = 32
_LEAST_DISTORTION = 0.003  # of a system's voltage, before a filter has removed its harmonics
_LEAST_CHANGE = 0.25  # of a wave's peak within a cycle: a fault or a switching, and no drift of the frequency
# At N samples a cycle, the filter passes 2/N of a change at once, and a raw wave bends by 2π/N of it or more.
_FILTER_STEP = 4
_PHASE = re.compile(r"([IV])[ABC](?: ?\(?k?[AV]\)?)?")


def is_from_sel(record: Record) -> bool:
    return bool(
        re.search(r"(?<![A-Za-z])SEL[- ]?\d{3}", f"{record.station} {record.device} {record.header[:999]}")
    )


def with_filter_noted(record: Record) -> Record:
    """For COMTRADE, into which SEL's programs convert event reports."""
    if not (is_from_sel(record) and record.frequency_hz and len(record.time_s) > 2):
        return record
    steps = np.diff(record.time_s)
    per_cycle = 1 / max(record.frequency_hz * float(np.median(steps)), 1e-9)
    if not 3.5 < per_cycle < _MOST_FILTERED_PER_CYCLE + 0.5 or steps.max() > 1.5 * steps.min():
        return record
    count = round(per_cycle)
    if count <= LEAST_RAW_PER_CYCLE // 2 or shows_filter(record.analog, count):
        return replace(record, filtered=True, warnings=(*record.warnings, FILTERED))
    return record


def shows_filter(analog: Iterable[AnalogChannel], per_cycle: int) -> bool | None:
    """None if the waves are clean and steady, and so would be the same either way.

    A filtered sample lies close to the sine wave through its two neighbours. Harmonics in a raw voltage move
    every sample off that wave, and the start of a fault moves a few of them far off it.
    """
    changed = False
    for channel in analog:
        values = np.where(np.abs(channel.values) < 1e9, channel.values, np.nan)
        if not (phase := _PHASE.fullmatch(channel.name)) or len(values) <= per_cycle + 2:
            continue
        rest = _sizes(values[2:] + values[:-2] - 2 * math.cos(math.tau / per_cycle) * values[1:-1])
        change, peak = _sizes(values[per_cycle:] - values[:-per_cycle]).max(), _sizes(values).max()
        rounding = 2 * _resolution(values[np.isfinite(values)])
        if phase[1] == "V" and np.median(rest) > rounding + _LEAST_DISTORTION * peak:
            return False
        if change > _LEAST_CHANGE * peak + 10 * rounding:
            if rest.max() > _FILTER_STEP / per_cycle * change + rounding:
                return False
            changed = True
    return True if changed else None


def _sizes(values: Floats) -> Floats:
    known = np.abs(values[np.isfinite(values)])
    return known if len(known) else np.zeros(1)


def _resolution(values: Floats) -> float:
    """A report has few decimals, which its conversion to COMTRADE blurs."""
    peak = float(np.abs(values).max(initial=0))
    return written_step(np.round(values, 4 - math.floor(math.log10(peak)))) if peak > 1e-9 else 0.0
