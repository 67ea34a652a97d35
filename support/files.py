"""Writing output files whole or not at all, and never over a file of the user's."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from support.errors import OutputError
from support.marks import has_our_mark


def refuse_overwrite(output: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `output` is one of the files that the command reads."""
    for source in inputs:
        if source is not None and output.exists() and source.exists() and output.samefile(source):
            raise OutputError(
                f"{output}: this is an input of the command; choose another name for the output"
            )


def is_write_protected(path: Path) -> bool:
    """os.access alone would not do: it lets root write anything."""
    return not path.stat().st_mode & 0o222 or not os.access(path, os.W_OK)


def refuse_foreign(
    paths: Iterable[Path], force: bool = False, is_ours: Callable[[Path], bool] = has_our_mark
) -> None:
    """Raise if any of these files exists, and is write-protected or was not written by shiftrelay.

    A command calls this before it writes anything, with every output whose name the user did not type.
    """
    refused = [(path, why) for path in paths if not force and (why := _objection(path, is_ours))]
    if refused:
        (path, why), others = refused[0], [path.name for path, _ in refused[1:]]
        also = f" ({', '.join(others)} cannot be replaced either)" if others else ""
        raise OutputError(f"{path}: {why}{also}; choose another place, or add --force to replace it")


def _objection(path: Path, is_ours: Callable[[Path], bool]) -> str | None:
    if not os.path.lexists(path):
        return None
    _check_place(path)
    with suppress(OSError):  # such as a link to nowhere
        if is_write_protected(path):
            return "this file is write-protected"
        if is_ours(path):
            return None
    return "this file exists already, and shiftrelay did not write it as it stands"


def make_writable(path: Path) -> None:
    """Windows neither replaces nor removes a read-only file."""
    if os.name == "nt" and path.exists():
        path.chmod(stat.S_IWRITE)


def _check_place(path: Path) -> None:
    if path.exists() and not path.is_file():  # such as /dev/null, or NUL and COM1 on Windows
        raise OutputError(
            f"{path}: cannot write it: it is a {'folder' if path.is_dir() else 'device or pipe'}"
        )
    for folder in path.parents:
        if folder.is_file():
            raise OutputError(f"{path}: cannot write it: {folder} is a file, not a folder")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` once the block has ended well."""
    scratch = path.parent / f".{path.stem}.{os.getpid()}.part{path.suffix}"
    try:
        _check_place(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        try:
            make_writable(path)
            scratch.replace(path)
        except PermissionError:  # Windows replaces no file that is open
            raise OutputError(
                f"{path}: cannot write it: it is read-only, or another program has it open"
            ) from None
    except OSError as cause:
        raise OutputError(f"{path}: cannot write it: {cause.strerror or cause}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomic(path: Path, content: str | bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
