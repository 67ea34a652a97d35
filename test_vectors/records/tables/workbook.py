"""Excel workbooks (.xlsx). A sheet is read as the same table would be from a TSV file."""

import io
import math
import re
import warnings as python_warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from pathlib import Path

from support.errors import RecordError
from support.kinds import HEAD_BYTES, has_rows_of_numbers
from test_vectors.records.choice import MIN_SAMPLES, choose, is_wave
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.source import too_large
from test_vectors.records.tables.delimited import text_tables
from test_vectors.records.tables.runs import one_run
from test_vectors.records.tables.table import table_record

_MOST_ROWS = 1 << 20  # Excel's own limit


def parse_workbook(content: bytes, path: Path, sheet: str, rate_hz: float | None) -> Record:
    """Without the name of a `sheet`, the only one that holds a record. Formulas give their saved values."""
    sheet, _, run = sheet.partition("/")
    texts = _sheets(content, path, sheet)
    records: dict[str, Record] = {}
    refusals: dict[str, RecordError] = {}
    for name, text in texts.items():
        where = Path(f"{path}/{name}") if len(texts) > 1 or sheet else path
        warnings: list[str] = []
        try:
            table = one_run(text_tables(text, str(where), warnings), Path(f"{path}/{name}"), run)
            records[name] = table_record(table, where, "Excel", "", rate_hz, warnings)
        except RecordError as refusal:
            refusals[name] = refusal
    # Notes or results must not stand in for the samples, even if those cannot be read.
    names = [
        name
        for name, text in texts.items()
        if (
            any(is_wave(channel.values) for channel in records[name].analog)
            if name in records
            else has_rows_of_numbers(text[:HEAD_BYTES].encode(errors="replace"), MIN_SAMPLES)
        )
    ]
    long = [name for name, record in records.items() if len(record.time_s) >= MIN_SAMPLES]
    longest = max(texts, key=lambda name: texts[name].count("\n"))
    name = choose(path, "sheets of samples", names or long or [longest])
    if name in refusals:
        raise refusals[name]
    others = [f"the sheet {other} holds no waves, and is left out" for other in long if other != name]
    record = replace(records[name], warnings=(*records[name].warnings, *others))
    return record if sheet else replace(record, name=path.name)


def _sheets(content: bytes, path: Path, wanted: str) -> dict[str, str]:
    from openpyxl import load_workbook

    texts = {}
    left = MAX_FILE_BYTES
    with _reading(path):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        titles = [sheet.title for sheet in book.worksheets]
        for sheet in book.worksheets:
            if wanted and sheet.title.casefold() != wanted.casefold():
                continue
            sheet.reset_dimensions()  # some writers state a wrong size
            lines = []
            for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
                lines.append(_line(row))
                if (left := left - len(lines[-1])) < 0:
                    raise too_large(path, MAX_FILE_BYTES)
            width = max((line.count("\t") for line in lines), default=0)
            if (left := left - width * len(lines)) < 0:
                raise too_large(path, MAX_FILE_BYTES)
            if any(lines):  # empty cells at the end of a row are not stored
                texts[sheet.title] = "".join(
                    line + "\t" * (width - line.count("\t")) + "\n" for line in lines
                )
    if wanted and wanted.casefold() not in map(str.casefold, titles):
        raise RecordError(f"{path}: there is no sheet {wanted!r}, only {', '.join(map(repr, titles))}")
    if not texts:
        raise RecordError(f"{path}: the {'sheet' if wanted else 'workbook'} is empty")
    return texts


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with python_warnings.catch_warnings(action="ignore"):  # of styles and other things that are not used
            yield
    except (RecordError, MemoryError, ImportError):
        raise
    except Exception as cause:  # openpyxl has no error of its own for a damaged file
        raise RecordError(f"{path}: the workbook is damaged: {cause}") from None


def _line(row: Iterable[object]) -> str:
    return "\t".join(map(_cell, row)).rstrip("\t")


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):  # with an exponent, the point cannot pass for a thousands separator
        return repr(value) if "e" in repr(value) or not math.isfinite(value) else f"{value!r}e0"
    return "" if value is None else re.sub(r'[\s"\x00]+', " ", str(value)).strip()
