"""Opening a record of any format."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from support.errors import RecordError
from support.text import is_encoding, read_bytes
from test_vectors.records.comtrade import MAX_CONFIG_BYTES, parse_combined, parse_pair
from test_vectors.records.config import RATE_LIMITS_HZ
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.tables.delimited import parse_delimited


def read_record(
    path: str | os.PathLike[str], *, encoding: str | None = None, rate_hz: float | None = None
) -> Record:
    """Read COMTRADE (.cfg, .dat or .cff) or a table of numbers (.csv, .tsv, .txt).

    `encoding` overrides the guess at the text's encoding. `rate_hz` is the sample rate of a table,
    for one that has no time column.
    """
    path = Path(path)
    if encoding is not None and not is_encoding(encoding):
        raise RecordError(
            f"{path}: {encoding!r} is not a known encoding; try utf-8, gbk, cp1251, cp866 or latin-1"
        )
    if rate_hz is not None and not RATE_LIMITS_HZ[0] <= rate_hz <= RATE_LIMITS_HZ[1]:
        raise RecordError(f"{path}: {rate_hz:g} Hz is not a possible sample rate")
    try:
        record = _read(path, encoding, rate_hz)
    except MemoryError:
        raise RecordError(f"{path}: there is not enough memory to read it") from None
    if rate_hz is not None and record.format.startswith("COMTRADE"):
        unused = f"the given rate of {rate_hz:g} Hz is not used: a COMTRADE record has its own"
        return replace(record, warnings=(*record.warnings, unused))
    return record


def _read(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    suffix = path.suffix.lower()
    if suffix == ".cff":
        return parse_combined(read_bytes(path, MAX_FILE_BYTES, RecordError), path, encoding)
    if suffix == ".toml":
        raise RecordError(f"{path}: a TOML file is no record; a record is COMTRADE (.cfg, .cff) or CSV")
    if suffix in (".hdr", ".inf"):  # the notes of a COMTRADE record
        path, suffix = _sibling(path, ".cfg"), ".cfg"
    if suffix not in (".cfg", ".dat"):
        return parse_delimited(read_bytes(path, MAX_FILE_BYTES, RecordError), path, encoding, rate_hz)
    config = path if suffix == ".cfg" else _sibling(path, ".cfg")
    data = path if suffix == ".dat" else _sibling(path, ".dat")
    config_bytes = read_bytes(config, MAX_CONFIG_BYTES, RecordError)
    return parse_pair(config_bytes, read_bytes(data, MAX_FILE_BYTES, RecordError), (config, data), encoding)


def with_other_halves(paths: Iterable[Path | None]) -> list[Path]:
    """These files, and those that reading them as records may open too."""
    files = [path for path in paths if path]
    halves = [path for path in files if path.suffix.lower() in (".cfg", ".dat", ".hdr", ".inf")]
    return files + [
        path.with_suffix(suffix) for path in halves for suffix in (".cfg", ".dat", ".CFG", ".DAT")
    ]


def _sibling(path: Path, suffix: str) -> Path:
    """The file of the same name with this suffix, in any letter case."""
    wanted = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    found = []
    with suppress(OSError, ValueError):
        if wanted.exists():
            return wanted
        found = [other for other in path.parent.iterdir() if other.name.casefold() == wanted.name.casefold()]
    if not os.path.lexists(path):
        raise RecordError(f"{path}: no such file")
    if not found:
        raise RecordError(f"{path}: the other half of this COMTRADE record, {wanted.name}, is not beside it")
    return min(found, key=lambda other: (other.stem != path.stem, other.name))
