"""LabVIEW's measurement files (.lvm): a header, then segments that may each have a header of their own."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import decode
from test_vectors.records.record import MAX_CHANNELS, Floats, Record
from test_vectors.records.tables.cells import Layout, read_columns
from test_vectors.records.tables.heading import with_units_apart
from test_vectors.records.tables.numbers import decimal_mark, is_missing, number
from test_vectors.records.tables.table import TIME, Table, table_record

_X = "X_Value"
_ESCAPE = re.compile(r"\\(2C|09|0A|0D|5C)", re.I)
_SHORTEST_ROW = 0.25  # characters a cell; only a damaged file leaves out most cells of most rows


@dataclass
class _Segment:
    keys: dict[str, list[str]]  # each line of the header by its first cell; the rest line up with the columns
    first_line: int = 0
    rows: list[str] = field(default_factory=list)  # with tabs between the cells

    def value(self, key: str, column: int) -> str:
        """A channel's entry stands above its column, or above its own column of times just before."""
        cells = self.keys.get(key, [])
        own_times = self.keys[_X][column - 1] == _X and column > 1
        return next(filter(None, cells[column : column + 1] + cells[column - 1 : column] * own_times), "")


def parse_labview(content: bytes, path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    text, encoding = decode(content, encoding)
    mark = re.search(r'^"?(?:Separator|Writer_Version)"?([\t,;])', text, re.M)
    segments = [segment for segment in _segments(text, mark[1] if mark else "\t") if segment.rows]
    if not segments or _X not in segments[0].keys:
        raise RecordError(f"{path}: found no rows of numbers under a line of names that begins with {_X}")
    first = segments[0]
    names = _names(first)
    channels = [k for k, name in enumerate(names) if name != _X]
    cells = sum(len(segment.rows) for segment in segments) * len(names)
    if not channels or len(names) > MAX_CHANNELS or cells * _SHORTEST_ROW > len(text):
        raise RecordError(f"{path}: the line that begins with {_X} does not name the columns below it")
    if (dimension := first.value("X_Dimension", channels[0])).lower() not in ("", "time"):
        raise RecordError(f"{path}: it holds values against {dimension[:40]}, not against time")

    warnings: list[str] = []
    blocks: list[Floats] = []
    for segment in segments:
        if _names(segment) != names:
            raise RecordError(f"{path}, line {segment.first_line}: the channels change from here on")
        block = _block(segment, len(names), channels, path, warnings)
        if blocks and block[0, 0] <= blocks[-1][0, -1]:  # each segment's times may start from its own clock
            began, begins = _start(first, channels[0]), _start(segment, channels[0])
            block[0] += (begins - began).total_seconds() if began and begins else 0
        blocks.append(block)
    units = [first.value("Y_Unit_Label", k) for k in channels]
    headings = [TIME, *with_units_apart([_unescaped(names[k]) for k in channels], units)]
    table = Table(headings, np.hstack(blocks), [1, *(k + 1 for k in channels)], has_time_first=True)
    record = table_record(table, path, "LabVIEW", encoding, rate_hz, warnings)
    return replace(record, start=_start(first, channels[0]))


def _segments(text: str, separator: str) -> Iterator[_Segment]:
    segment, special = _Segment({}), False
    for line_number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip('" ') for cell in line.split(separator)]
        if cells[0] in ("***Start_Special***", "***End_Special***"):
            special = cells[0] == "***Start_Special***"
        elif special or not any(cells):
            continue
        elif cells[0][:1].isalpha() and not is_missing(cells[0]):
            if segment.rows:
                yield segment
                segment = _Segment(dict(segment.keys))
            segment.keys[cells[0]] = cells
        elif _X in segment.keys and not cells[0].startswith("***"):
            segment.first_line = segment.first_line or line_number
            segment.rows.append("\t".join(cells))
    yield segment


def _names(segment: _Segment) -> list[str]:
    names = segment.keys[_X]
    return names[: next((k for k, name in enumerate(names) if name == "Comment"), len(names))]


def _block(segment: _Segment, width: int, channels: list[int], path: Path, warnings: list[str]) -> Floats:
    """The time, then the channels."""

    def cells(row: str) -> list[str]:
        """Without any comment, and with NaN where one channel has ended before the others."""
        return [cell or "nan" for cell in (row.split("\t") + [""] * width)[:width]]

    stated = "".join(segment.keys.get("Decimal_Separator", [])[1:2])
    decimal = decimal_mark([cell for row in segment.rows[:100] for cell in cells(row)])
    decimal = decimal or ("," if stated == "," else ".")
    layout = Layout("\t", (), segment.first_line, 0, tuple(range(width)), width, decimal)
    text = "\n".join("\t".join(cells(row)) for row in segment.rows)
    columns = read_columns(text, layout, str(path), warnings)
    where = f"{path}, line {segment.first_line}"

    present = [k for k in channels if not np.isnan(columns[k]).all()] or channels
    steps = {number(segment.value("Delta_X", k), decimal) for k in present if segment.value("Delta_X", k)}
    own_times = [columns[k - 1] for k in present if segment.keys[_X][k - 1] == _X]
    times = own_times[0] if own_times else columns[0]
    if len(steps) > 1 or any((np.isfinite(own) & (own != times)).any() for own in own_times):
        raise RecordError(f"{where}: the channels' times differ; write all channels on one time axis")
    if np.isnan(times).all():
        step_s, start_s = next(iter(steps), None), number(segment.value("X0", present[0]) or "0", decimal)
        if step_s is None or start_s is None or not (0 < step_s < 1e9 and abs(start_s) < 1e12):
            raise RecordError(f"{where}: there are no times, and X0 and Delta_X in the header give none")
        times = start_s + step_s * np.arange(len(times))
    return np.vstack([times, columns[channels]])


def _start(segment: _Segment, column: int) -> datetime | None:
    date, time = (segment.value(key, column) for key in ("Date", "Time"))
    with suppress(ValueError, OverflowError):
        if (seconds := number(time[:24], ".")) is not None:
            return datetime.strptime(date, "%Y/%m/%d") + timedelta(seconds=seconds)
    return None


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
