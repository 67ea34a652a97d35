"""A record from a CSV or TSV file: one row a sample, one column a channel."""

import re
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

from support.errors import RecordError
from support.kinds import has_rows_of_numbers
from support.text import decode
from test_vectors.records.choice import MIN_SAMPLES
from test_vectors.records.record import Record
from test_vectors.records.tables.cells import find_layout, read_columns
from test_vectors.records.tables.heading import names_and_units, stated_rates_hz
from test_vectors.records.tables.runs import one_run
from test_vectors.records.tables.table import Table, table_record
from test_vectors.records.units import kind_by_name

_TEXT_AFTER_ROW = re.compile(r'^[ \t"]{0,40}[-+.]{0,2}\d.*\n(?=[\s,;"#%]{0,999}[^\W\d_])', re.M)
_MOST_BLOCKS = 1000
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"\x1f\x8b": "packed twice, or damaged; unpack it first",
    b"\x89HDF": "an HDF5 file; export the channels as CSV or .npz, or from Octave with the option -v7",
    b"TDSm": "a TDMS file; have LabVIEW write .lvm instead",
}


def parse_delimited(
    content: bytes, path: Path, encoding: str | None = None, rate_hz: float | None = None, part: str = ""
) -> Record:
    for magic, what in _NOT_READ.items():
        if content.startswith(magic):
            raise RecordError(f"{path}: this is {what}")
    if content[257:262] == b"ustar":
        raise RecordError(f"{path}: this is a tar archive; unpack it first")
    text, encoding = decode(content, encoding)
    if "\x00" in text:
        raise RecordError(f"{path}: this is not text, nor a binary record of any format that is read")
    if not text or text.isspace():
        raise RecordError(f"{path}: the file is empty")
    warnings: list[str] = []
    table = one_run(text_tables(text, str(path), warnings), path, part)
    return table_record(table, path, "CSV", encoding, rate_hz, warnings)


def text_tables(text: str, where: str, warnings: list[str]) -> list[Table]:
    """One table, or one for each block of rows if lines of text stand between them."""
    try:
        return [_table(text, where, warnings)]
    except RecordError:
        if not (tables := _blocks(text, where, warnings)):
            raise
        return tables


def _table(text: str, where: str, warnings: list[str]) -> Table:
    layout = find_layout(text, where, warnings)
    headings = names_and_units(layout, where)
    columns = read_columns(text, layout, where, warnings)
    return Table(headings, columns, [k + 1 for k in layout.columns], stated_rates_hz(layout))


def _blocks(text: str, where: str, warnings: list[str]) -> list[Table]:
    """Nothing unless each block is a table whose time starts anew. One without names has the first's."""
    starts = [0, *(match.end() for match in islice(_TEXT_AFTER_ROW.finditer(text), _MOST_BLOCKS))]
    texts = [text[start:end] for start, end in pairwise([*starts, len(text)])]
    texts = [block for block in texts if has_rows_of_numbers(block[: 1 << 16].encode(errors="replace"), 2)]
    tables: list[Table] = []
    notes: list[str] = []
    for block in texts if 1 < len(texts) < _MOST_BLOCKS else ():
        try:
            table = _table(block, where, notes)
        except RecordError:
            return []
        first = tables[0] if tables else table
        named = sum(kind_by_name(name) is not None for name, _ in table.headings)
        if named < 2 and len(table.headings) == len(first.headings):
            table = replace(table, headings=first.headings, rates_hz=table.rates_hz or first.rates_hz)
        if table.columns.shape[1] < MIN_SAMPLES or (tables and _goes_on(tables[-1], table)):
            return []
        tables.append(table)
    warnings[:] = dict.fromkeys(notes)
    return tables


def _goes_on(before: Table, after: Table) -> bool:
    """Whether the text between the two is only a damaged row."""
    last, first = before.columns[0, -2:].tolist(), float(after.columns[0, 0])
    return bool(0 < first - last[1] < MIN_SAMPLES * (last[1] - last[0]))
