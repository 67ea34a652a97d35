"""ATP's plot files (.pl4), binary and text. Values are in volts and amperes."""

import re
import struct
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import decode, printable
from test_vectors.records.data import line_blocks
from test_vectors.records.record import MAX_CHANNELS, Floats, Record
from test_vectors.records.tables.numbers import number
from test_vectors.records.tables.runs import one_run
from test_vectors.records.tables.table import TIME, Table, table_record

OTHER_LAYOUT = (
    "this is no .pl4 of a layout that is read; run ATP with NEWPL4 = 2 in its STARTUP file, "
    "or convert the file to COMTRADE"
)

_NAMES_AT, _NAME_BYTES = 80, 16
_BINARY_UNITS = {"4": "V", "8": "V", "9": "A"}  # a node's voltage, a branch's, and a branch's current
_CONTROL_SIGNALS = ("TACS", "MODELS")  # they stand in place of a first node, under the type of a current
_LAST_TIME = -9999  # of the row that ends the data
_SINGLE_PRECISION = 2.0**-22  # two roundings of a time
_TEXT_HEADING = re.compile(r"^[ \t]*(\w{1,12})[ \t]+[VI]-(?:bran|node)\s", re.M)
_TRAILER = re.compile(r"\s*\d{3}[A-Z]\w* *=")
_FREQUENCY_SCAN = "it holds a frequency scan, and no values against time"


def parse_binary_pl4(content: bytes, path: Path, part: str, rate_hz: float | None) -> Record:
    if len(content) < _NAMES_AT:
        raise RecordError(f"{path}: the file ends within its heading")
    nodes, begins, ends = struct.unpack_from("<III", content, 48)
    count, start, end = nodes // 2, begins - 1, ends - 1
    if nodes % 2 or not 0 < count <= MAX_CHANNELS or start < _NAMES_AT + count * _NAME_BYTES:
        raise RecordError(f"{path}: {OTHER_LAYOUT}")
    if any(content[68:72]):
        raise RecordError(f"{path}: {_FREQUENCY_SCAN}")
    row_bytes = 4 * (1 + count)
    if len(content) < start + row_bytes:
        raise RecordError(f"{path}: the file ends before its first sample")
    headings = []
    for at in range(_NAMES_AT, _NAMES_AT + count * _NAME_BYTES, _NAME_BYTES):
        text = content[at : at + _NAME_BYTES].decode("latin-1").replace("\0", " ")
        if not text[:4].strip().isdigit():
            raise RecordError(f"{path}: {OTHER_LAYOUT}")
        headings.append(_heading(_BINARY_UNITS.get(text[:4].strip(), ""), text[4:10], text[10:]))

    warnings = []
    if not start < end <= len(content):  # a run that was stopped has not written its end
        end = len(content)
        warnings.append("the file is cut short, or the run did not finish; it is read as far as it goes")
    elif (end - start) % row_bytes:
        raise RecordError(f"{path}: the data do not fill rows of a time and {count} values; it is damaged")
    elif len(content) - end >= row_bytes:
        warnings.append(f"the {len(content) - end:,} bytes after the end of the data are left out")
    rows = np.frombuffer(content, "<f4", (end - start) // row_bytes * (1 + count), start)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        columns = rows.reshape(-1, 1 + count).T.astype(np.float64, order="C")
    columns = columns[:, columns[0] != _LAST_TIME] if _LAST_TIME in columns[0] else columns
    return _record(headings, columns, path, "ATP PL4 binary", "", part, rate_hz, warnings)


def parse_text_pl4(
    content: bytes, path: Path, encoding: str | None, part: str, rate_hz: float | None
) -> Record:
    text, encoding = decode(content, encoding)
    found = _TEXT_HEADING.search(text)
    rows = re.compile(r"(.*)\n+(.*)\n+(.*)\n").match(text, found.start()) if found else None
    if not (found and rows):
        raise RecordError(f"{path}: expected three heading rows: the types, the first nodes and the second")
    if found[1].lower() != "time" or re.search(r"MODHFS *= *[1-9]", text[-4096:]):
        raise RecordError(f"{path}: {_FREQUENCY_SCAN}")
    edges = [0, *(word.end() for word in re.finditer(r"\S+", rows[1]))]
    if len(edges) - 2 > MAX_CHANNELS:
        raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} channels")
    first_line = text.count("\n", 0, rows.end()) + 1
    types, firsts, seconds = (_nodes(row, edges, path) for row in rows.groups())
    if not seconds[0].lower().startswith("sec"):
        raise RecordError(f"{path}: the heading of the first column should read `Time in second`")
    headings = [
        _heading({"V-": "V", "I-": "A"}.get(kind[:2], ""), first, second)
        for kind, first, second in zip(types[1:], firsts[1:], seconds[1:], strict=True)
    ]
    warnings: list[str] = []
    columns = _text_rows(text, rows.end(), first_line, edges, path, warnings)
    return _record(headings, columns, path, "ATP PL4 text", encoding, part, rate_hz, warnings)


def _heading(unit: str, first: str, second: str) -> tuple[str, str]:
    """A channel is named for its nodes: v:BUSA, i:BUSA-LINEA. A blank node is the earth."""
    first, second = printable(first.strip()), printable(second.strip())
    if first in _CONTROL_SIGNALS:
        return second, ""
    nodes = f"{first}-{second}" if second else first
    return {"V": "v:", "A": "i:", "": ""}[unit] + nodes, unit


def _nodes(row: str, edges: list[int], path: Path) -> list[str]:
    """A node may be blank, so its place in the row tells whose it is."""
    if len(words := row.split()) == len(edges) - 1:
        return words
    cells = [row[start:end].strip() for start, end in pairwise(edges)]
    if "\t" in row or len(set(np.diff(edges[1:]))) > 1 or " ".join(cells).split() != words:
        raise RecordError(f"{path}: the nodes' names do not stand under their types, as ATP writes them")
    return cells


def _text_rows(
    text: str, start: int, first_line: int, edges: list[int], path: Path, warnings: list[str]
) -> Floats:
    width = len(edges) - 1
    last = re.compile(rf"^[ \t]*{_LAST_TIME}\.0*(?![\dE]).*\n?", re.M).search(text, start)
    if last:
        if not all(_TRAILER.match(line) for line in text[last.end() :].split("\n") if line.strip()):
            warnings.append("what follows the end of the data is left out")
        text = text[: last.start()]
    else:
        warnings.append("the file is cut short, or the run did not finish; it is read as far as it goes")
        text = text[: text.rfind("\n") + 1]
    blocks = [np.empty((0, width))]
    for line_number, lines in line_blocks(text, first_line, start):
        numbered = [(n, line) for n, line in enumerate(lines, line_number) if line.strip()]
        try:
            block = np.array([line.split() for _, line in numbered], np.float64).reshape(len(numbered), width)
        except ValueError:
            block = np.array([_row(line, edges, f"{path}, line {n}") for n, line in numbered])
        blocks.append(block)
    return np.ascontiguousarray(np.concatenate(blocks).T)


def _row(line: str, edges: list[int], where: str) -> list[float]:
    """Numbers that fill their columns touch. One that is too long for its column is written as stars."""
    cells = line.split()
    if len(cells) != len(edges) - 1:
        if len(line.rstrip()) != edges[-1]:
            raise RecordError(f"{where}: {len(cells)} numbers, but the heading has {len(edges) - 1} columns")
        cells = [line[start:end].strip() for start, end in pairwise(edges)]
    values = []
    for cell in cells:
        if (value := np.nan if set(cell) == {"*"} else number(cell, None)) is None:
            raise RecordError(f"{where}: {cell[:40]!r} is not a number")
        values.append(value)
    return values


def _record(
    headings: list[tuple[str, str]],
    columns: Floats,
    path: Path,
    form: str,
    encoding: str,
    part: str,
    rate_hz: float | None,
    warnings: list[str],
) -> Record:
    if not columns.size:
        raise RecordError(f"{path}: the file holds no sample")
    columns[np.isinf(columns)] = np.nan  # the solution has diverged
    table = one_run([Table([TIME, *headings], columns, has_time_first=True)], path, part)
    time_s = table.columns[0]
    if np.abs(time_s).max() < 1e9:  # ATP's steps are even, but it stores their times in single precision
        even_s = np.linspace(time_s[0], time_s[-1], len(time_s))
        if np.abs(time_s - even_s).max() <= _SINGLE_PRECISION * np.abs(time_s).max():
            time_s[:] = even_s
    return replace(table_record(table, path, form, encoding, rate_hz, warnings), device="ATP")
