"""Writing output files whole or not at all, by one rule of what they may replace.

A name that the user gave replaces an older file, unless that is write-protected, or is a record or a
settings file that we did not write. A name that we make up replaces only our own unedited output. `--force`
lifts both, but nothing replaces an input of the command.

A command calls `claim` with all its outputs before it does any work. Each write checks the rule again, and
takes a name that was never claimed for one that the user gave.
"""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from support.checksums import is_our_output, note_output
from support.errors import OutputError
from support.kinds import record_or_settings

MAKER = "shiftrelay"


@dataclass(frozen=True)
class _Claim:
    made_up: bool = False
    force: bool = False
    is_ours: Callable[[Path], bool] = is_our_output


_claims: dict[Path, _Claim] = {}


def claim(
    *,
    named: Iterable[Path | None] = (),
    made_up: Iterable[Path | None] = (),
    inputs: Iterable[Path | None] = (),
    force: bool = False,
    is_ours: Callable[[Path], bool] = is_our_output,
) -> None:
    """Announce a command's outputs, and raise if the rule forbids any of them.

    `is_ours` is for files that carry a checksum of their own, so that none need be noted.
    """
    claims = {path: _Claim(True, force, is_ours) for path in made_up if path}
    claims |= {path: _Claim(False, force, is_ours) for path in named if path}
    sources = list(inputs)
    for path in filter(os.path.exists, claims):
        refuse_overwrite(path, sources)
    _refuse(claims)
    _claims.update({path.absolute(): claimed for path, claimed in claims.items()})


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


def _refuse(claims: dict[Path, _Claim]) -> None:
    refused = [(path, why) for path, claimed in claims.items() if (why := _objection(path, claimed))]
    if refused:
        (path, why), others = refused[0], [path.name for path, _ in refused[1:]]
        also = f" ({', '.join(others)} cannot be replaced either)" if others else ""
        raise OutputError(f"{path}: {why}{also}; choose another place, or add --force to replace it")


def _objection(path: Path, claimed: _Claim) -> str | None:
    if claimed.force or not (os.path.lexists(path) if claimed.made_up else path.exists()):
        return None
    _check_place(path)
    what = "exists already"
    with suppress(OSError):  # a link to nowhere, or a file that we may not read
        if is_write_protected(path):
            return "this file is write-protected"
        if not claimed.made_up:
            if not (kind := record_or_settings(path)):
                return None
            what = f"is {kind}"
        if claimed.is_ours(path):
            return None
    return f"this file {what}, and shiftrelay did not write it as it stands"


def _check_place(path: Path) -> None:
    if path.exists() and not path.is_file():  # such as /dev/null, or NUL and COM1 on Windows
        raise OutputError(
            f"{path}: cannot write it: it is a {'folder' if path.is_dir() else 'device or pipe'}"
        )
    for folder in path.parents:
        if folder.is_file():
            raise OutputError(f"{path}: cannot write it: {folder} is a file, not a folder")


def put_in_place(finished: Path, path: Path) -> None:
    """Rename a finished file to `path`, if the rule allows it. Raises OSError if the system does not."""
    claimed = _claims.get(path.absolute(), _Claim())
    _refuse({path: claimed})
    if os.name == "nt" and path.exists():  # Windows replaces no read-only file
        path.chmod(stat.S_IWRITE)
    finished.replace(path)
    if claimed.force:
        _claims[path.absolute()] = replace(claimed, force=False)
    if claimed.is_ours is is_our_output and (claimed.made_up or record_or_settings(path)):
        note_output(path)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces `path` once the block has ended well."""
    scratch = path.parent / f".{path.stem}.{os.getpid()}.part{path.suffix}"
    try:
        _check_place(path)
        _refuse({path: _claims.get(path.absolute(), _Claim())})
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        try:
            put_in_place(scratch, path)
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
