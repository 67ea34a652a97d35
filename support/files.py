"""Writing output files whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from support.errors import OutputError


def refuse_overwrite(output: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `output` is one of the files that the command reads."""
    for source in inputs:
        if source is not None and output.exists() and source.exists() and output.samefile(source):
            raise OutputError(
                f"{output}: this is an input of the command; choose another name for the output"
            )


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
