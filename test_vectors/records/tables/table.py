"""From columns of numbers to a record: which is the time, and which are analog and status channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from support.errors import RecordError
from test_vectors.records.record import AnalogChannel, Floats, Record, StatusChannel
from test_vectors.records.tables.clipping import clip_over_range
from test_vectors.records.tables.heading import is_index, is_time
from test_vectors.records.timing import repeated_instants, rising_times
from test_vectors.records.units import electrical_unit, kind_by_name, seconds_in

TIME = ("time", "s")  # the heading for a column that a format defines as the time

_DAY_S = 86_400
_SAME_RATE = 0.005


@dataclass(frozen=True)
class Table:
    headings: list[tuple[str, str]]  # each column's name and unit; either may be empty
    columns: Floats  # (columns, rows); NaN where a value is missing, and infinite where it was over range
    numbers: Sequence[int] = ()  # each column's place in the file, from 1, if some were left out
    rates_hz: Mapping[str, float] = field(default_factory=dict)  # those that the file states, by their keys
    has_time_first: bool = False  # the format says that the first column is the time, and no other is


def table_record(
    table: Table, path: Path, form: str, encoding: str, rate_hz: float | None, warnings: list[str]
) -> Record:
    """`rate_hz` is the user's, and goes before the table's own times."""
    where, headings, columns = str(path), table.headings, table.columns
    numbers = table.numbers or range(1, len(headings) + 1)
    if columns.shape[1] < 2:
        raise RecordError(f"{where}: there is only one row of numbers")
    clock, axes = (0, [0]) if table.has_time_first else time_column(headings, columns)
    for k in axes:
        columns[k][np.isinf(columns[k])] = np.nan
    if clock is None:
        if (rate_hz := rate_hz or _stated_rate_hz(table.rates_hz, where)) is None:
            raise RecordError(
                f"{where}: there is no time column; head one `time (s)`, "
                "or give the sample rate (--rate, rate_hz=)"
            )
        time_s = _counted(columns[axes[0]] if axes else None, columns.shape[1]) / rate_hz
    else:
        if not rate_hz:
            columns = _timed_rows(columns, clock, where, warnings)
        for k in axes:
            if headings[k] == headings[clock] and not np.allclose(columns[k], columns[clock], equal_nan=True):
                raise RecordError(
                    f"{where}: the times in columns {numbers[clock]} and {numbers[k]} "
                    "differ; export all channels on one time axis"
                )
        time_s, columns = _times(*headings[clock], columns, clock, rate_hz, where, warnings)

    channels = [
        AnalogChannel(name or f"column {numbers[k]}", unit, columns[k])
        for k, (name, unit) in enumerate(headings)
        if k not in axes
    ]
    clip_over_range(channels, time_s, warnings)
    contacts = [c for c in channels if any(name for name, _ in headings) and _is_contact(c)]
    # A contact among the analog columns stays one of them too, so that its values move no position.
    while channels and (channels[-1] in contacts or np.isnan(channels[-1].values).all()):
        channels.pop()
    status = tuple(StatusChannel(contact.name, contact.values == 1) for contact in contacts)
    if not channels and not status:
        raise RecordError(f"{where}: there are no channels beside the time")
    return Record(
        path.name,
        time_s,
        tuple(channels),
        status,
        format=form,
        encoding=encoding,
        files=(path,),
        warnings=tuple(warnings),
    )


def _stated_rate_hz(rates_hz: Mapping[str, float], where: str) -> float | None:
    """A rate and an interval agree if one is the other, rounded."""
    if rates_hz and max(rates_hz.values()) > (1 + _SAME_RATE) * min(rates_hz.values()):
        listed = ", ".join(f"{rate_hz:g} Hz ({key})" for key, rate_hz in rates_hz.items())
        raise RecordError(f"{where}: it states several sample rates: {listed}; choose one (--rate, rate_hz=)")
    return next(iter(rates_hz.values()), None)


def time_column(headings: list[tuple[str, str]], columns: Floats) -> tuple[int | None, list[int]]:
    """The column that holds the time, if any, and all those that only count time or rows."""

    def rises(k: int) -> bool:
        values = columns[k][np.isfinite(columns[k])]
        return len(values) > 1 and values[-1] > values[0] and bool((values[1:] >= values[:-1]).all())

    def counts_rows(k: int) -> bool:
        return is_index(headings[k][0]) or (rises(k) and bool((columns[k][1:] == columns[k][:-1] + 1).all()))

    named = [
        k for k, (name, unit) in enumerate(headings) if is_time(name, unit) and not electrical_unit(unit)
    ]
    named = [k for k in named if rises(k)] or named[:1]
    index = [0] if 0 not in named and counts_rows(0) else []
    if named:
        return named[0], index + named
    first = len(index)
    if first < len(columns) and rises(first) and not _is_electrical(*headings[first]):
        return first, [*index, first]
    return None, index


def _timed_rows(columns: Floats, clock: int, where: str, warnings: list[str]) -> Floats:
    blank = np.isnan(columns[clock])
    if not blank.any():
        return columns
    if np.count_nonzero(~blank) < 2:
        raise RecordError(f"{where}: the time column is empty; fill it, or give the sample rate (--rate)")
    warnings.append(
        f"rows without a time are left out: {np.count_nonzero(blank):,}, from sample {blank.argmax() + 1} on"
    )
    return columns[:, ~blank]


def _counted(index: Floats | None, rows: int) -> Floats:
    """Sample counts from the first. A row number that skips shows lost rows."""
    if index is not None and np.abs(index).max() < 1e15 and (np.diff(index) >= 1).all():
        counts: Floats = index - index[0]
        return counts
    return np.arange(rows, dtype=np.float64)


def _times(
    name: str, unit: str, columns: Floats, clock: int, rate_hz: float | None, where: str, warnings: list[str]
) -> tuple[Floats, Floats]:
    """The times, and the columns with one row for each."""
    stamps = columns[clock]
    if (factor := seconds_in(unit or name)) is None and (unit or name.endswith((")", "]"))) and not rate_hz:
        raise RecordError(f"{where}: the unit of the time column {name!r} {unit} is none of s, ms, µs and ns")
    if rate_hz:
        last_s = (len(stamps) - 1) / rate_hz
        written_s = (float(stamps[-1]) - float(stamps[0])) * (factor or 1.0)
        if abs(written_s - last_s) > 0.5 / rate_hz:
            warnings.append(
                f"the time column spans {written_s:g} s; the given rate is used, which makes it {last_s:g} s"
            )
        return np.arange(len(stamps), dtype=np.float64) / rate_hz, columns
    if _DAY_S - 3600 < stamps[0] < _DAY_S:  # clock times that pass midnight
        stamps = np.where(stamps < 3600, stamps + _DAY_S, stamps)
    if (repeated := repeated_instants(stamps)).any():
        warnings.append(
            "rows that share their time with the next, as at a switching, are left out: "
            f"{np.count_nonzero(repeated):,}, from sample {repeated.argmax() + 1} on"
        )
        stamps, columns = stamps[~repeated], columns[:, ~repeated]
    return rising_times(stamps, where) * (factor or 1.0), columns


def _is_electrical(name: str, unit: str) -> bool:
    return electrical_unit(unit) is not None or kind_by_name(name) is not None


def _is_contact(channel: AnalogChannel) -> bool:
    two_valued = bool(((channel.values == 0) | (channel.values == 1)).all())
    return two_valued and not _is_electrical(channel.name, channel.unit)
