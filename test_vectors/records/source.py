"""Where a record's bytes come from: files in a folder or in a zip archive, each perhaps packed with gzip."""

import gzip
import io
import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from support.errors import RecordError
from support.kinds import HEAD_BYTES
from support.text import MIB, name_encoding, read_bytes
from test_vectors.records.record import MAX_FILE_BYTES

GZIP_MARK = b"\x1f\x8b\x08"
MAX_NESTING = 4  # archives within one another

_UTF8_NAME = 0x800
_NAME_ENCODINGS = ("gb18030", "cp866", "cp1251", "cp850", "cp437", "cp932", "cp950", "cp949", "utf-8")


def plain_name(path: Path) -> Path:
    """The name that the file has once unpacked."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def suffix_of(path: Path) -> str:
    return plain_name(path).suffix.lower()


class Folder:
    """The files on disk."""

    def __init__(self) -> None:
        self.opened: list[Path] = []
        self.archives: dict[Path, Archive] = {}  # those opened so far
        self.nesting = 0
        self.left = [MAX_FILE_BYTES]  # for archives within archives, all together

    def read(self, path: Path, limit: int) -> bytes:
        """The content, unpacked. It may be at most `limit` bytes."""
        content = self._stored(path, limit)
        # Binary COMTRADE data may begin with any bytes.
        if content.startswith(GZIP_MARK) and path.suffix.lower() != ".dat":
            with unpacking(path), gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
                return _at_most(file, limit, path)
        return content

    def head(self, path: Path) -> bytes:
        """How the content begins, unpacked; nothing if it cannot be read."""
        try:
            content = self._stored_head(path)
            if content.startswith(GZIP_MARK) and path.suffix.lower() != ".dat":
                return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(content, HEAD_BYTES)
        except (RecordError, OSError, ValueError, zlib.error):
            return b""
        return content

    def archive(self, path: Path, content: bytes | None = None, part: str = "") -> "Archive":
        """The zip archive at this path. `part` is what the user has named within it."""
        if path not in self.archives:
            if self.nesting == MAX_NESTING:
                raise RecordError(f"{path}: more than {MAX_NESTING} archives lie within one another")
            if content is None:
                content = self.read(path, self.left[0])
            archive = Archive(content, path, part)
            archive.nesting = self.nesting + 1
            if self.nesting:
                self.left[0] = max(0, self.left[0] - len(content))
                archive.left = self.left
            self.archives[path] = archive
        return self.archives[path]

    def beside(self, path: Path, name: str) -> Path | None:
        """The file of this name in the folder of `path`, in any letter case and perhaps packed."""
        if self._holds(wanted := path.with_name(name)):
            return wanted
        alike = self.neighbours(path, name)
        found = [other for other in alike if plain_name(other).name.casefold() == name.casefold()]
        return min(found, key=lambda other: (plain_name(other).stem != wanted.stem, other.name), default=None)

    def neighbours(self, path: Path, start: str = "") -> list[Path]:
        """Those whose names begin so, in any letter case. A folder may hold thousands of others."""
        with suppress(OSError, ValueError):
            start, names = start.casefold(), os.listdir(path.parent)  # noqa: PTH208
            return sorted(path.parent / name for name in names if name.casefold().startswith(start))
        return []

    def require(self, path: Path) -> None:
        if not self._holds(path):
            raise RecordError(f"{path}: no such file")

    def _holds(self, path: Path) -> bool:
        return os.path.lexists(path)

    def _stored_head(self, path: Path) -> bytes:
        if not path.is_file():  # a pipe can be read only once
            return b""
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)

    def _stored(self, path: Path, limit: int) -> bytes:
        content = read_bytes(path, limit, RecordError)
        self.opened.append(path)
        return content


class Archive(Folder):
    """The files in a zip archive. Their paths treat the archive as a folder; none is written to disk."""

    def __init__(self, content: bytes, path: Path, part: str = "") -> None:
        super().__init__()
        with unpacking(path):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.path, self.content = path, content
        self.members: dict[Path, zipfile.ZipInfo] = {}
        uses = Counter[Path]()
        infos = self._zip.infolist()
        for info, name in zip(infos, _member_names(infos, part), strict=True):
            parts = [each for each in name.replace("\\", "/").split("/") if each not in ("", ".")]
            # macOS adds a hidden twin of each file.
            if parts and not name.endswith(("/", "\\")) and not parts[-1].startswith("._"):
                member = first = Path(f"{path}/{'/'.join(parts)}")
                uses[first] += 1
                if uses[first] > 1:  # a file that was added again under its name
                    member = first.with_name(f"{first.stem}~{uses[first]}{first.suffix}")
                self.members[member] = info
        self._folders: dict[Path, list[Path]] = {}
        for member in sorted(self.members):
            self._folders.setdefault(member.parent, []).append(member)

    @property
    def is_workbook(self) -> bool:
        return self.path / "xl/workbook.xml" in self.members

    @property
    def is_npz(self) -> bool:
        return bool(self.members) and all(member.suffix == ".npy" for member in self.members)

    def check_packing(self) -> None:
        for info in self.members.values():
            self._check_packing(info)

    def check_size(self, limit: int) -> None:
        """For an archive that a library will unpack. No member yields more bytes than it declares."""
        for info in self._zip.infolist():
            self._check_packing(info)
        if sum(info.file_size for info in self._zip.infolist()) > limit:
            raise too_large(self.path, limit)

    def neighbours(self, path: Path, start: str = "") -> list[Path]:
        return [
            m for m in self._folders.get(path.parent, []) if m.name.casefold().startswith(start.casefold())
        ]

    def _holds(self, path: Path) -> bool:
        return path in self.members

    def _stored_head(self, path: Path) -> bytes:
        self.require(path)
        self._check_packing(self.members[path])
        with unpacking(path), self._zip.open(self.members[path]) as file:
            return file.read(HEAD_BYTES)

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


def _member_names(infos: list[zipfile.ZipInfo], part: str) -> list[str]:
    """Names that are not flagged as UTF-8 are in the code page of the computer that packed them.

    That is guessed from all of them together, unless the user has typed a name that only another one gives.
    """
    stored = {
        k: info.orig_filename.encode("cp437")
        for k, info in enumerate(infos)
        if not info.flag_bits & _UTF8_NAME and not info.orig_filename.isascii()
    }

    def names(encoding: str) -> list[str]:
        return [
            stored[k].decode(encoding, "replace").partition("\0")[0] if k in stored else info.filename
            for k, info in enumerate(infos)
        ]

    guess = name_encoding(b" ".join(stored.values()))
    for encoding in (guess, *_NAME_ENCODINGS) if part and stored else ():
        if any(f"{part}/".startswith(name.replace("\\", "/") + "/") for name in names(encoding)):
            return names(encoding)
    return names(guess)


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
