"""A record from a CSV or TSV file: one row a sample, one column a channel."""

from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import decode
from test_vectors.records.record import AnalogChannel, Floats, Record, StatusChannel
from test_vectors.records.tables.cells import find_layout, read_columns
from test_vectors.records.tables.heading import is_index, is_time, names_and_units, stated_rate_hz
from test_vectors.records.timing import rising_times
from test_vectors.records.units import electrical_unit, kind_by_name, seconds_in

_DAY_S = 86_400
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"MATLAB ": "a MAT-file; export it as CSV",
}


def parse_delimited(
    content: bytes, path: Path, encoding: str | None = None, rate_hz: float | None = None
) -> Record:
    where = str(path)
    for magic, what in _NOT_TEXT.items():
        if content.startswith(magic):
            raise RecordError(f"{where}: this is {what}")
    text, encoding = decode(content, encoding)
    if "\x00" in text:
        raise RecordError(f"{where}: this is not text; a record is COMTRADE (.cfg, .cff) or CSV")
    if not text or text.isspace():
        raise RecordError(f"{where}: the file is empty")

    warnings: list[str] = []
    layout = find_layout(text, where, warnings)
    headings = names_and_units(layout, where)
    columns = read_columns(text, layout, where, warnings)
    if columns.shape[1] < 2:
        raise RecordError(f"{where}: there is only one row of numbers")
    clock, axes = _time_column(headings, columns)
    if clock is None:
        if (rate_hz := rate_hz or stated_rate_hz(layout)) is None:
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
                    f"{where}: the times in columns {layout.columns[clock] + 1} and {layout.columns[k] + 1} "
                    "differ; export all channels on one time axis"
                )
        time_s = _times(*headings[clock], columns[clock], rate_hz, where, warnings)

    channels = [
        AnalogChannel(name or f"column {layout.columns[k] + 1}", unit, columns[k])
        for k, (name, unit) in enumerate(headings)
        if k not in axes
    ]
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
        format="CSV",
        encoding=encoding,
        files=(path,),
        warnings=tuple(warnings),
    )


def _time_column(headings: list[tuple[str, str]], columns: Floats) -> tuple[int | None, list[int]]:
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
    name: str, unit: str, stamps: Floats, rate_hz: float | None, where: str, warnings: list[str]
) -> Floats:
    if (factor := seconds_in(unit or name)) is None and (unit or name.endswith((")", "]"))) and not rate_hz:
        raise RecordError(f"{where}: the unit of the time column {name!r} {unit} is none of s, ms, µs and ns")
    if rate_hz:
        last_s = (len(stamps) - 1) / rate_hz
        written_s = (float(stamps[-1]) - float(stamps[0])) * (factor or 1.0)
        if abs(written_s - last_s) > 0.5 / rate_hz:
            warnings.append(
                f"the time column spans {written_s:g} s; the given rate is used, which makes it {last_s:g} s"
            )
        return np.arange(len(stamps), dtype=np.float64) / rate_hz
    if _DAY_S - 3600 < stamps[0] < _DAY_S:  # clock times that pass midnight
        stamps = np.where(stamps < 3600, stamps + _DAY_S, stamps)
    return rising_times(stamps, where) * (factor or 1.0)


def _is_electrical(name: str, unit: str) -> bool:
    return electrical_unit(unit) is not None or kind_by_name(name) is not None


def _is_contact(channel: AnalogChannel) -> bool:
    two_valued = bool(((channel.values == 0) | (channel.values == 1)).all())
    return two_valued and not _is_electrical(channel.name, channel.unit)
