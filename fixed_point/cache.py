"""Guarding numba's disk cache. numba trusts its files, and a damaged one would stop or crash every run."""

from contextlib import suppress
from pathlib import Path
from zlib import crc32


def _files(folder: Path, pattern: str) -> list[Path]:
    """The index and the compiled code of one function."""
    return sorted(folder.glob(f"{pattern}.nb[ic]"))


def _checksum_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.crc")


def _checksum(path: Path) -> bytes:
    return crc32(path.read_bytes()).to_bytes(4)


def note_checksums(folder: Path, pattern: str) -> None:
    for path in _files(folder, pattern):
        with suppress(OSError):  # another process may be rebuilding the same cache
            _checksum_file(path).write_bytes(_checksum(path))


def drop_if_damaged(folder: Path, pattern: str) -> None:
    """Delete a function's files unless each is as it was written. numba then compiles it again."""
    files = _files(folder, pattern)
    with suppress(OSError):
        if all(_checksum_file(path).read_bytes() == _checksum(path) for path in files):
            return
    for path in files:
        with suppress(OSError):
            path.unlink()
