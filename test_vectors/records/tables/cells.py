"""The numbers of a CSV or TSV file: its separator, its decimal mark, and where the heading ends."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from support.errors import RecordError
from test_vectors.records.data import line_blocks
from test_vectors.records.record import MAX_CHANNELS, Floats
from test_vectors.records.tables.numbers import (
    decimal_mark,
    is_missing,
    is_numeric,
    number,
    why_no_number,
    with_unit,
)

HEAD_LINES = 1000  # the numbers must begin within these
MAX_LINE = 1 << 18

_SEPARATORS = ("\t", ";", "|", " ", ",")  # the comma last: it may be a decimal mark
_HEAD_CHARACTERS = 1 << 19
_NO_ROW = re.compile(r'[ \t,;|"]*$|#(?![A-Z/0]+[!?,;\t])')  # empty, or a comment; but #N/A is a cell
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^\s)\]]{1,12}[)\]])?')  # a bracketed unit stays with its name
_LISTED = 5  # columns named in warnings


@dataclass(frozen=True)
class Layout:
    separator: str  # a space stands for any run of blanks
    heading: tuple[list[str], ...]  # the rows above the numbers, as cells
    first_line: int  # of the numbers, from 1
    start: int  # the same place, in characters
    columns: tuple[int, ...]  # those that hold numbers
    width: int  # cells in a row, less empty ones at its end
    decimal: str | None  # None if the first rows do not show it
    units: Mapping[int, str] = field(default_factory=dict)  # V, A or s, for columns whose cells hold units


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _with_their_units([word.strip('"') for word in _WORD.findall(line)], keep_places=False)
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return _with_their_units([cell.strip() for cell in cells], keep_places=True)


def _with_their_units(cells: list[str], keep_places: bool) -> list[str]:
    """Units that follow numbers in cells of their own join those. A single A may as well name a phase."""
    if not any(map(str.isalpha, cells)):
        return cells
    pairs = {k: f"{cells[k - 1]} {cells[k]}" for k in range(1, len(cells)) if cells[k].isalpha()}
    places = [k for k, pair in pairs.items() if (found := with_unit(pair)) and found[2]]
    for k in places[::-1] if len(places) > 1 else ():
        cells[k - 1 : k + 1] = [pairs[k], ""] if keep_places else [pairs[k]]
    return cells


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or with_unit(cell) is not None


def find_layout(text: str, where: str, warnings: list[str]) -> Layout:
    head = text[:_HEAD_CHARACTERS].split("\n", HEAD_LINES)
    if len(head) > HEAD_LINES or len(text) > _HEAD_CHARACTERS:
        head.pop()
    if not head or max(map(len, head)) > MAX_LINE:
        raise RecordError(f"{where}: a line is longer than the limit of {MAX_LINE:,} characters")
    body = list(islice((line for line in reversed(head) if re.search(r"\d", line)), 40))

    def fit(separator: str) -> float:
        rows = [[_is_value(cell) for cell in split(line, separator) if cell] for line in body]
        return sum(sum(row) / len(row) for row in rows if sum(row) > 1)

    separator = max(_SEPARATORS, key=fit)
    rows = [split(line, separator) for line in head]
    # Above plain numbers, a cell such as 10V or 52A belongs to the heading.
    has_units = sum(any(map(with_unit, split(line, separator))) for line in body) * 2 >= len(body)
    counts = _is_value if has_units else is_numeric
    numeric = [[k for k, cell in enumerate(row) if counts(cell)] for row in rows]
    shapes = Counter(tuple(found) for found in numeric if len(found) > 1)
    if not shapes:
        raise RecordError(
            f"{where}: found no rows of two or more numbers in the first {HEAD_LINES} lines; "
            "a record is COMTRADE (.cfg, .cff) or a table with one row a sample"
        )
    usual = max(shapes, key=lambda shape: shapes[shape] * len(shape))
    first = _first_row(rows, numeric, usual)
    heading = tuple(row for row in rows[:first] if any(row))
    widths = Counter(len(row) for row, found in zip(rows, numeric, strict=True) if tuple(found) == usual)
    width = max(widths.most_common(1)[0][0], usual[-1] + 1)
    if width > MAX_CHANNELS:
        raise RecordError(
            f"{where}: {width:,} columns are more than the limit of {MAX_CHANNELS:,}; one row is one sample"
        )

    data = [
        row for row, found in zip(rows[first:], numeric[first:], strict=True) if len(found) * 2 > len(usual)
    ]
    columns, texts = _columns(data, heading, width, usual[0])
    warnings += [f"column {k + 1} holds text, and is left out" for k in texts[:_LISTED]]
    if len(texts) > _LISTED:
        warnings.append(f"{len(texts) - _LISTED} more columns hold text, and are left out")
    start = sum(len(line) + 1 for line in head[:first])
    cells = [row[k] for row in data for k in columns if k < len(row)]
    cells = [found[0] if (found := with_unit(cell)) else cell for cell in cells]
    decimal = decimal_mark(cells)
    # Where semicolons separate, points often group thousands.
    if not decimal and separator == ";" and (unclear := next(filter(_ONE_GROUP.fullmatch, cells), None)):
        raise RecordError(
            f"{where}: the point in {unclear!r} may be a decimal point or a thousands separator; "
            "save the file without thousands separators, and with commas between the cells"
        )
    units = _units_in_cells(data[:100], columns)
    return Layout(separator, heading, first + 1, start, tuple(columns or usual), width, decimal, units)


def _units_in_cells(data: list[list[str]], columns: list[int]) -> dict[int, str]:
    units = {}
    for k in columns:
        found = [with_unit(row[k]) for row in data if k < len(row) and not is_missing(row[k])]
        named = [cell[2] for cell in found if cell and cell[2]]
        if len(named) * 2 > len(found):
            units[k] = named[0]
    return units


def _first_row(rows: list[list[str]], numeric: list[list[int]], usual: tuple[int, ...]) -> int:
    """Where the numbers begin. A damaged first row must count, or it would pass for a heading unnoticed."""
    first = next(k for k, found in enumerate(numeric) if usual[0] in found and len(found) * 2 > len(usual))
    # Rows that lack only their time, unlike an instrument's "Offset,0,0,0" or the ",0,1,2" of pandas.
    while first > 1 and tuple(numeric[first - 1]) == usual[1:]:
        cell = rows[first - 1][usual[0]]
        if not (is_missing(cell) or re.search(r"\d|^#.*[!?]$", cell)):
            break
        first -= 1
    return first


def _columns(
    data: list[list[str]], heading: Sequence[list[str]], width: int, first: int
) -> tuple[list[int], list[int]]:
    """Those that hold numbers, and those after the first of them that hold text."""
    numbers: list[int] = []
    texts: list[int] = []
    for k in range(width):
        cells = [row[k] for row in data if k < len(row) and not is_missing(row[k])]
        named = any(len(row) > k and row[k] for row in heading[-2:])
        if k < first and len(cells) * 2 < len(data):
            continue  # some oscilloscopes write their notes beside the first rows
        if sum(_is_value(cell) for cell in cells[:100]) * 2 > len(cells[:100]):
            numbers.append(k)
        elif named and k > first and (cells or not _held_units(data, k)):
            (texts if cells else numbers).append(k)
    return numbers, texts


def _held_units(data: list[list[str]], column: int) -> bool:
    """Whether an empty column is so because its units have joined the numbers before it."""
    return any(len(row) > column and with_unit(row[column - 1]) for row in data[:1])


def read_columns(text: str, layout: Layout, where: str, warnings: list[str]) -> Floats:
    """The columns of a `Table`. Only at the file's end may a row be unreadable."""
    blocks = [np.empty((len(layout.columns), 0))]
    ending: list[tuple[int, RecordError]] = []
    for first_line, lines in line_blocks(text, layout.first_line, layout.start):
        filled = [(n, line) for n, line in enumerate(lines, first_line) if not _NO_ROW.match(line)]
        table = None if ending else _plain_block([line for _, line in filled], layout)
        if table is None:
            rows = []
            for line_number, line in filled:
                cells = split(line, layout.separator)
                try:
                    rows.append(_row(cells, layout, f"{where}, line {line_number}"))
                except RecordError as error:
                    begins_well = len(cells) > layout.columns[0] and _is_value(cells[layout.columns[0]])
                    if begins_well and len(cells) > layout.columns[-1]:
                        raise
                    ending.append((line_number, error))
                    if len(ending) <= HEAD_LINES and not (begins_well and len(ending) > 1):
                        continue
                if ending:
                    raise ending[0][1]
            table = np.array(rows).reshape(len(rows), len(layout.columns))
        blocks.append(table.T)
    columns = np.concatenate(blocks, axis=1)
    if ending and not columns.size:
        raise ending[0][1]
    if ending:
        warnings.append(
            f"from line {ending[0][0]} on there is no complete row of numbers; that part is left out"
        )
    return columns


def _plain_block(lines: list[str], layout: Layout) -> Floats | None:
    """The fast way, for rows that hold nothing unusual."""
    if not lines:
        return np.empty((0, len(layout.columns)))
    if layout.units:
        return None
    separator = layout.separator
    if layout.decimal == ",":
        if separator == "," or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    if any(len(line.split(separator.strip(" ") or None)) != layout.width for line in lines):
        return None
    try:
        return np.loadtxt(
            lines,
            delimiter=separator.strip(" ") or None,
            usecols=layout.columns,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None


def _row(cells: list[str], layout: Layout, where: str) -> list[float]:
    if len(cells) <= layout.columns[-1] or any(cells[layout.width :]):
        raise RecordError(f"{where}: {len(cells)} cells, where the other rows have {layout.width}")
    values = []
    for column in layout.columns:
        cell, usual = cells[column], layout.units.get(column, "")
        digits, factor, unit = with_unit(cell) or (cell, 1.0, "")
        if (value := number(digits, layout.decimal)) is None:
            cause = why_no_number(digits, layout.decimal)
        elif unit != usual and 0 < abs(value) < np.inf:
            cause = (
                f"is not in {usual}, as the rest of its column is"
                if usual
                else "alone has a unit in its column"
            )
        else:
            values.append(value * factor)
            continue
        raise RecordError(f"{where}, column {column + 1}: {cell[:40]!r} {cause}")
    return values
