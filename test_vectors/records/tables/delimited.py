"""A record from a CSV or TSV file: one row a sample, one column a channel."""

from pathlib import Path

from support.errors import RecordError
from support.text import decode
from test_vectors.records.record import Record
from test_vectors.records.tables.cells import find_layout, read_columns
from test_vectors.records.tables.heading import names_and_units, stated_rate_hz
from test_vectors.records.tables.table import Table, table_record

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"\x1f\x8b": "packed twice, or damaged; unpack it first",
    b"\x89HDF": "an HDF5 file; export the channels as CSV or .npz",
    b"TDSm": "a TDMS file; have LabVIEW write .lvm instead",
}


def parse_delimited(
    content: bytes, path: Path, encoding: str | None = None, rate_hz: float | None = None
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
    return table_record(text_table(text, str(path), warnings), path, "CSV", encoding, rate_hz, warnings)


def text_table(text: str, where: str, warnings: list[str]) -> Table:
    layout = find_layout(text, where, warnings)
    headings = names_and_units(layout, where)
    columns = read_columns(text, layout, where, warnings)
    return Table(headings, columns, [k + 1 for k in layout.columns], stated_rate_hz(layout))
