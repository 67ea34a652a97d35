"""PSCAD's text output. NAME.inf lists the channels, and NAME_01.out, NAME_02.out and so on hold ten each."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import MIB, decode
from test_vectors.records.record import MAX_CHANNELS, MAX_FILE_BYTES, Floats, Record
from test_vectors.records.source import Folder, plain_name, suffix_of
from test_vectors.records.tables.cells import Layout, read_columns
from test_vectors.records.tables.numbers import is_numeric
from test_vectors.records.tables.table import TIME, Table, table_record

_MAX_LIST_BYTES = 16 * MIB
_CHANNEL = re.compile(r"^[ \t]*PGB\( *(\d{1,6}) *\)(.*)", re.M)
_ATTRIBUTE = re.compile(r'\b(Desc|Group|Units) *= *"([^"]*)"')
_PART_NUMBER = re.compile(r"_(\d{2,4})$")


def channel_list(folder: Folder, path: Path) -> Path | None:
    """The .inf file, if `path` is one of PSCAD's. COMTRADE has an .inf too, but no .out."""
    if suffix_of(path) == ".inf":
        return path if output_files(folder, path) and not folder.beside(path, f"{_stem(path)}.cfg") else None
    if suffix_of(path) != ".out":
        return None
    stems = (_PART_NUMBER.sub("", _stem(path)), _stem(path))
    return next((found for stem in stems if (found := folder.beside(path, f"{stem}.inf"))), None)


def output_files(folder: Folder, listing: Path) -> list[Path]:
    """The .out files of this .inf, in their order."""
    name = re.compile(rf"{re.escape(_stem(listing))}(?:_(\d{{2,4}}))?\.out", re.I)
    matches = ((name.fullmatch(plain_name(path).name), path) for path in folder.neighbours(listing)[::-1])
    found = {int(match[1] or 0): path for match, path in matches if match}
    return [found[number] for number in sorted(found) if number or len(found) == 1]


def read_output(folder: Folder, listing: Path, encoding: str | None, rate_hz: float | None) -> Record:
    text, encoding = decode(folder.read(listing, _MAX_LIST_BYTES), encoding)
    headings = _headings(text, listing)
    warnings: list[str] = []
    parts: list[Floats] = []
    left = MAX_FILE_BYTES
    for number, path in enumerate(output_files(folder, listing), 1):
        if sum(len(part) - 1 for part in parts) >= len(headings):
            break  # left from an earlier run that had more channels
        written = _PART_NUMBER.search(_stem(path)[len(_stem(listing)) :])
        if written and int(written[1]) != number:
            raise RecordError(f"{listing}: {_stem(listing)}_{number:02}.out is not beside it")
        content = folder.read(path, left)
        left -= len(content)
        parts.append(_columns(decode(content, encoding)[0], path, warnings))
    found = sum(len(part) - 1 for part in parts)
    if found != len(headings):
        raise RecordError(
            f"{listing}: it lists {len(headings)} channels, but the .out files beside it hold {found}; "
            "they must all be there, and from the same run"
        )
    rows = min(part.shape[1] for part in parts)
    if any(not np.array_equal(part[0, :rows], parts[0][0, :rows], equal_nan=True) for part in parts):
        raise RecordError(f"{listing}: the times of its .out files differ, so they are not from the same run")
    if any(part.shape[1] > rows for part in parts):
        warnings.append(f"the .out files differ in length; the first {rows:,} rows of each are read")
    columns = np.vstack([parts[0][:1, :rows], *(part[1:, :rows] for part in parts)])
    table = Table([TIME, *headings], columns, range(len(columns)), has_time_first=True)
    return replace(table_record(table, listing, "PSCAD", encoding, rate_hz, warnings), device="PSCAD")


def _stem(path: Path) -> str:
    return plain_name(path).stem


def _headings(text: str, path: Path) -> list[tuple[str, str]]:
    channels = {int(number): dict(_ATTRIBUTE.findall(rest)) for number, rest in _CHANNEL.findall(text)}
    if not 0 < len(channels) <= MAX_CHANNELS or sorted(channels) != list(range(1, len(channels) + 1)):
        raise RecordError(f"{path}: expected PSCAD's list of channels, PGB(1), PGB(2) and so on")
    ordered = [channels[number] for number in sorted(channels)]
    uses = Counter(channel.get("Desc") for channel in ordered)
    headings = []
    for channel in ordered:
        name = channel.get("Desc", "").strip()
        if uses[channel.get("Desc")] > 1:  # the same meter in several modules
            name = f"{channel.get('Group', '')} {name}".strip()
        headings.append((name, channel.get("Units", "").strip("[] ")))
    return headings


def _columns(text: str, path: Path, warnings: list[str]) -> Floats:
    """The first line is the project's description, which may be blank."""
    title, _, rest = text[:MIB].partition("\n")
    width = len(rest.lstrip().partition("\n")[0].split())
    if not 2 <= width <= MAX_CHANNELS:
        raise RecordError(f"{path}: expected a title, and then rows of a time and its values")
    has_title = len(title.split()) != width or not all(map(is_numeric, title.split()))
    first_line, start = (2, len(title) + 1) if has_title else (1, 0)
    layout = Layout(" ", (), first_line, start, tuple(range(width)), width, ".")
    return read_columns(text, layout, str(path), warnings)
