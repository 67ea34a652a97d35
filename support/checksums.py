"""The proof that a file is our own unedited output: a checksum of name and content, noted as it is written.

Tables, COMTRADE and firmware have no room for a checksum of their own. The notes lie in the user's state
folder, so that an output folder holds only outputs, and a file stays ours when it is moved. If that folder
cannot be written, they go into a hidden file beside the output. A lost note costs a `--force`, no file.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

LIST_NAME = ".shiftrelay-outputs"
MAX_LIST_BYTES = 1 << 18  # then its older half goes; 256 lists remember at least the last million files
_PIECE_BYTES = 1 << 20


def _entry(path: Path) -> bytes:
    """Line ends do not count in a text, because Git changes them."""
    digest, is_text = hashlib.sha256(os.fsencode(path.name.lower()) + b"\0"), None
    with path.open("rb") as file:
        while piece := file.read(_PIECE_BYTES):
            is_text = b"\0" not in piece if is_text is None else is_text
            digest.update(piece.replace(b"\r", b"") if is_text else piece)
    return digest.hexdigest()[:30].encode()


def _lists(path: Path, entry: bytes) -> list[Path]:
    """Where the entry may be, the better place first."""
    lists = [path.with_name(LIST_NAME)]
    usual = "Library/Application Support" if sys.platform == "darwin" else ".local/state"
    with suppress(RuntimeError):  # an account without a home
        state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / usual
        lists.insert(0, Path(state, "shiftrelay", "outputs", entry[:2].decode()))
    return lists


def _listed(listing: Path) -> bytes:
    with suppress(OSError):
        if listing.is_file():
            return listing.read_bytes()
    return b""


def is_our_output(path: Path) -> bool:
    entry = _entry(path)
    return any(entry in _listed(listing) for listing in _lists(path, entry))


def note_output(path: Path) -> None:
    """Entries are appended, so that several programs can write at once."""
    entry = _entry(path)
    for listing in _lists(path, entry):
        listed = _listed(listing)
        if entry in listed[-MAX_LIST_BYTES // 2 :]:
            return
        with suppress(OSError):
            if listing.is_symlink() or (listing.exists() and not listing.is_file()):
                continue
            listing.parent.mkdir(parents=True, exist_ok=True)
            if len(listed) > MAX_LIST_BYTES:
                listing.write_bytes(listed[-MAX_LIST_BYTES // 2 :])
            with listing.open("ab") as file:
                file.write(entry + b"\n")
            return
