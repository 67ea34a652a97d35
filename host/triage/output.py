"""The rows as a CSV file, as a page, and as the cells of a table."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from urllib.parse import quote

from host.report.html import write_html
from host.triage.row import Row
from support.files import write_atomic
from support.text import printable

HEADINGS = ("When", "Station", "Record", "Where", "Type", "Place", "Real (ms)", "Ours (ms)", "Look at")
_FORMULA = ("=", "+", "-", "@")


def place(row: Row) -> str:
    if row.distance_pu is None:
        return ""
    digits = 0 if row.rough else 1
    km = "" if row.distance_km is None else f"{row.distance_km:.{digits}f} km, "
    ends = ", both ends" * (row.method == "two_ended")
    return f"{'roughly ' * row.rough}{km}{100 * row.distance_pu:.{digits}f}%{ends}"


def cells(row: Row) -> tuple[str, ...]:
    """Under HEADINGS."""
    real = "" if row.real_trip_s is None else f"at {row.real_trip_s:.3f} s"
    real = real if row.real_trip_ms is None else f"{row.real_trip_ms:.1f}"
    ours = ("" if row.our_trip_ms is None else f"{row.our_trip_ms:.1f} ") + (row.our_zone or "")
    stations = " / ".join(filter(None, (row.station, row.remote_station)))
    records = " / ".join(Path(name).name for name in (row.record, row.remote_record) if name)
    records += f" and {len(row.also)} more" * bool(row.also)
    texts = (row.time, stations, records, row.where, row.type, place(row), real, ours, "; ".join(row.look))
    return tuple(printable(text or "") for text in texts)


def _cell(value: object) -> object:
    """A spreadsheet must not take users' text for a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = "; ".join(value)
    if not isinstance(value, str):
        return value
    text = " ".join(printable(value).split())
    return f"'{text}" if text.startswith(_FORMULA) else text


def write_csv(rows: Sequence[Row], path: Path) -> None:
    """With a byte order mark, without which Excel misreads stations' names."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(Row))
    writer.writerows(map(_cell, row.to_dict().values()) for row in rows)
    write_atomic(path, text.getvalue().encode("utf-8-sig", "replace"))


def reports_folder(page: Path) -> Path:
    return page.with_name(f"{page.stem}-events")


def write_page(rows: Sequence[Row], path: Path) -> None:
    def link(row: Row) -> str | None:
        return row.report and quote(os.fsencode(Path(row.report).relative_to(path.parent).as_posix()))

    write_html(
        path,
        Path(__file__).with_name("page.html"),
        headings=HEADINGS,
        rows=[(row, cells(row), link(row)) for row in rows],
        marked=sum(bool(row.look) for row in rows),
        paired=sum(row.remote_record is not None for row in rows),
        printable=printable,
    )
