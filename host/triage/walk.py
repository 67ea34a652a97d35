"""The files that may hold records, in the folders that the user named."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from support.errors import RecordError
from test_vectors.records.source import plain_name, suffix_of

# One file of each record. Text and data files of other suffixes count only if the user names them.
SUFFIXES = {
    *(".cfg", ".cff", ".cev", ".zip", ".zic", ".pl4", ".pcap", ".pcapng", ".cap"),
    *(".csv", ".tsv", ".lvm", ".mat", ".npz", ".xlsx", ".xlsm"),
}
PARTS = {".dat", ".hdr", ".inf"}  # of a COMTRADE record, if a .cfg is beside them


def walk(paths: Sequence[Path], outputs: Iterable[Path | None] = ()) -> list[Path]:
    """In order of their names, each once. The command's own outputs are left out."""
    found: dict[str, Path] = {}
    for path in paths:
        if not any(os.path.isfile(holder) for holder in (path, *path.parents)) and not path.is_dir():  # noqa: PTH113
            raise RecordError(f"{path}: no such file or folder")
        for file in _in_folder(path) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(file), file)
    for output in filter(None, outputs):
        if output not in paths:
            found.pop(os.path.realpath(output), None)
    configs = {_record_of(file) for file in found.values() if suffix_of(file) == ".cfg"}
    return [file for file in found.values() if not (suffix_of(file) in PARTS and _record_of(file) in configs)]


def _record_of(file: Path) -> str:
    return str(plain_name(file).with_suffix("")).casefold()


def _in_folder(folder: Path) -> Iterator[Path]:
    """A folder that cannot be listed is passed on, so that it gets its error like a bad file."""
    locked: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=lambda error: locked.append(Path(error.filename))):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        yield from (file for file in files if suffix_of(file) in SUFFIXES | {".dat", ".inf"})
    yield from locked
