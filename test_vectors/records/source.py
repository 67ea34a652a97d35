"""Where a record's bytes come from: files in a folder or in a zip archive, each perhaps packed with gzip."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from support.errors import RecordError
from support.text import MIB, read_bytes

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second begins an empty archive
GZIP_MARK = b"\x1f\x8b\x08"

_LISTED = 10


def plain_name(path: Path) -> Path:
    """The name that the file has once unpacked."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def suffix_of(path: Path) -> str:
    return plain_name(path).suffix.lower()


class Folder:
    """The files on disk."""

    def __init__(self) -> None:
        self.opened: list[Path] = []

    def read(self, path: Path, limit: int) -> bytes:
        """The content, unpacked. It may be at most `limit` bytes."""
        content = self._stored(path, limit)
        # Binary COMTRADE data may begin with any bytes.
        if content.startswith(GZIP_MARK) and path.suffix.lower() != ".dat":
            with unpacking(path), gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
                return _at_most(file, limit, path)
        return content

    def beside(self, path: Path, name: str) -> Path | None:
        """The file of this name in the folder of `path`, in any letter case and perhaps packed."""
        if self._holds(wanted := path.with_name(name)):
            return wanted
        found = [
            other for other in self.neighbours(path) if plain_name(other).name.casefold() == name.casefold()
        ]
        return min(found, key=lambda other: (plain_name(other).stem != wanted.stem, other.name), default=None)

    def neighbours(self, path: Path) -> list[Path]:
        with suppress(OSError, ValueError):
            return sorted(path.parent.iterdir())
        return []

    def require(self, path: Path) -> None:
        if not self._holds(path):
            raise RecordError(f"{path}: no such file")

    def _holds(self, path: Path) -> bool:
        return os.path.lexists(path)

    def _stored(self, path: Path, limit: int) -> bytes:
        content = read_bytes(path, limit, RecordError)
        self.opened.append(path)
        return content


class Archive(Folder):
    """The files in a zip archive. Their paths treat the archive as a folder; none is written to disk."""

    def __init__(self, content: bytes, path: Path) -> None:
        super().__init__()
        with unpacking(path):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.path = path
        self.members: dict[Path, zipfile.ZipInfo] = {}
        for info in self._zip.infolist():
            parts = [part for part in info.filename.replace("\\", "/").split("/") if part not in ("", ".")]
            # macOS adds a hidden twin of each file.
            if parts and not info.is_dir() and not parts[-1].startswith("._"):
                self.members[Path(f"{path}/{'/'.join(parts)}")] = info

    def has(self, name: str) -> bool:
        return self.path / name in self.members

    def check_size(self, limit: int) -> None:
        """For an archive that a library will unpack. No member yields more bytes than it declares."""
        for info in self._zip.infolist():
            self._check_packing(info)
        if sum(info.file_size for info in self._zip.infolist()) > limit:
            raise too_large(self.path, limit)

    def neighbours(self, path: Path) -> list[Path]:
        return sorted(member for member in self.members if member.parent == path.parent)

    def _holds(self, path: Path) -> bool:
        return path in self.members

    def _stored(self, path: Path, limit: int) -> bytes:
        self.require(path)
        info = self.members[path]
        self._check_packing(info)
        if info.file_size > limit:
            raise too_large(path, limit)
        with unpacking(path), self._zip.open(info) as file:
            return _at_most(file, limit, path)

    def _check_packing(self, info: zipfile.ZipInfo) -> None:
        if info.flag_bits & 1:
            raise RecordError(f"{self.path}: the archive has a password; unpack it first")
        # Python unpacks the other methods in pieces of unlimited size.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise RecordError(
                f"{self.path}: it is not packed by zip's usual method, Deflate; unpack it first"
            )


def the_only(path: Path, kind: str, names: list[str]) -> str:
    """The one name, or an error that shows how to choose among several."""
    if len(names) > 1:
        listed = "".join(f"\n  {path}/{name}" for name in names[:_LISTED])
        more = f"\n  and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
        raise RecordError(f"{path}: it holds {len(names)} {kind}; choose one by its path:{listed}{more}")
    return names[0]


def too_large(path: Path, limit: int) -> RecordError:
    return RecordError(f"{path}: once unpacked, it is larger than the limit of {limit // MIB} MiB")


@contextmanager
def unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        OverflowError,
        RuntimeError,
    ) as cause:
        raise RecordError(f"{path}: cannot unpack it, as it is damaged or cut short: {cause}") from None


def _at_most(file: IO[bytes] | gzip.GzipFile, limit: int, path: Path) -> bytes:
    content = io.BytesIO()
    while piece := file.read(MIB):
        if content.tell() + len(piece) > limit:
            raise too_large(path, limit)
        content.write(piece)
    return content.getvalue()
