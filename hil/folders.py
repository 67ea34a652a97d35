"""The files that `shiftrelay hil` runs for the paths that it is given."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from test_vectors.golden.file import SUFFIX, VectorError, vectors_in

LISTED_FILES = 5


def is_vector(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def _files_below(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Links to folders are followed, but no folder is read twice."""
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as cause:
        raise VectorError(f"{folder}: cannot read this folder: {cause.strerror}") from None
    yield from (entry for entry in entries if not entry.is_dir())
    for entry in entries:
        if entry.is_dir() and entry.resolve() not in seen:
            yield from _files_below(entry, seen)


def expand(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files to run, and warnings of those that are not run.

    A folder stands for the vectors in it and in its subfolders, and no path at all for the shipped ones.
    """
    files: list[Path] = [] if paths else vectors_in()
    warnings = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        below = list(_files_below(path, set()))
        vectors = list(filter(is_vector, below))
        advice = "a record is run only if it is named itself, with --settings"
        if not vectors:
            raise VectorError(f"{path}: this folder holds no golden vectors ({SUFFIX} files); {advice}")
        files += vectors
        others = (file.relative_to(path) for file in below if not is_vector(file) and file not in paths)
        if names := [str(file) for file in others if not any(part.startswith(".") for part in file.parts)]:
            more = f" and {len(names) - LISTED_FILES} more" if len(names) > LISTED_FILES else ""
            listed = ", ".join(names[:LISTED_FILES]) + more
            warnings.append(f"{path}: only its {SUFFIX} files are run, and not {listed}; {advice}")
    return files, warnings
