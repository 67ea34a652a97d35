"""PSCAD's text output. NAME.inf lists the channels, and NAME_01.out, NAME_02.out and so on hold ten each."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import MIB, decode
from test_vectors.records.choice import several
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
    own, shared = (
        folder.beside(path, f"{stem}.inf") for stem in (_stem(path), _PART_NUMBER.sub("", _stem(path)))
    )
    return own if own and not (shared and _has_parts(folder, own)) else shared


def _numbered(folder: Folder, listing: Path) -> dict[int, Path]:
    """NAME.out counts as number 0."""
    name = re.compile(rf"{re.escape(_stem(listing))}(?:_(\d{{2,4}}))?\.out", re.I)
    matches = ((name.fullmatch(plain_name(path).name), path) for path in folder.neighbours(listing)[::-1])
    return dict(sorted({int(match[1] or 0): path for match, path in matches if match}.items()))


def _has_parts(folder: Folder, listing: Path) -> bool:
    return any(_numbered(folder, listing))


def output_files(folder: Folder, listing: Path) -> list[Path]:
    """The .out files of this .inf, in their order."""
    return list(_numbered(folder, listing).values())


def _is_of(folder: Folder, path: Path, listing: Path) -> bool:
    """NAME_02.out may have an .inf of its own."""
    return _stem(channel_list(folder, path) or listing).casefold() == _stem(listing).casefold()


def _run_files(folder: Folder, listing: Path, named: Path, channels: int, warnings: list[str]) -> list[Path]:
    """The files of the run that the user named. More files than its channels need are not part of it."""
    runs: list[list[Path]] = []
    held: list[int] = []
    files = {n: path for n, path in _numbered(folder, listing).items() if _is_of(folder, path, listing)}
    for number, path in files.items():
        if not runs or held[-1] >= channels or runs[-1][0] == files.get(0):
            runs.append([])
            held.append(0)
        if number > 1 and number - 1 not in files and (runs[-1] or len(runs) == 1):
            raise RecordError(f"{listing}: {_stem(listing)}_{number - 1:02}.out is not beside it")
        runs[-1].append(path)
        held[-1] += _width(decode(folder.head(path))[0]) - 1
    whole = [run for run, count in zip(runs, held, strict=True) if count == channels]
    own = next(
        (run for run in runs if any(_stem(path).casefold() == _stem(named).casefold() for path in run)), None
    )
    if suffix_of(named) == ".inf" or not own:
        if len(whole) > 1:
            raise several(listing, "runs", {run[0]: "" for run in whole})
        own = (whole or runs or [[]])[0]
        warnings += [f"{run[0].name} is not of this run, and is left out" for run in runs if run is not own]
    elif own is not runs[0]:
        if own not in whole:
            raise RecordError(
                f"{named}: it is left from another run; the {channels} channels that {listing.name} lists "
                f"begin in {runs[0][0].name}"
            )
        warnings.append(f"this is another run than {runs[0][0].name}; its channels are taken to be the same")
    return own


def read_output(
    folder: Folder, listing: Path, named: Path, encoding: str | None, rate_hz: float | None
) -> Record:
    text, encoding = decode(folder.read(listing, _MAX_LIST_BYTES), encoding)
    headings = _headings(text, listing)
    warnings: list[str] = []
    parts: list[Floats] = []
    left = MAX_FILE_BYTES
    for path in _run_files(folder, listing, named, len(headings), warnings):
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


def _width(text: str) -> int:
    return len(text[:MIB].partition("\n")[2].lstrip().partition("\n")[0].split())


def _columns(text: str, path: Path, warnings: list[str]) -> Floats:
    """The first line is the project's description, which may be blank."""
    title, width = text[:MIB].partition("\n")[0], _width(text)
    if not 2 <= width <= MAX_CHANNELS:
        raise RecordError(f"{path}: expected a title, and then rows of a time and its values")
    has_title = len(title.split()) != width or not all(map(is_numeric, title.split()))
    first_line, start = (2, len(title) + 1) if has_title else (1, 0)
    layout = Layout(" ", (), first_line, start, tuple(range(width)), width, ".")
    return read_columns(text, layout, str(path), warnings)
