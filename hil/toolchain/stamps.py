"""Telling an exported file, as we wrote it, from one of the user's or one that he has edited."""

import hashlib
import re
from pathlib import Path

_STAMP = "Written by `shiftrelay firmware export`, which replaces this file unless it is edited: {}"
_COMMENTS = {"": "# {}\n", ".txt": "# {}\n", ".properties": "# {}\n", ".md": "\n<!-- {} -->\n"}
_C_COMMENT = "/* {} */\n"

# The first release stamped nothing. These are the hashes of its files, less what depended on the settings.
_FIRST_RELEASE = {
    "9bba14fe9d56",  # PORTING.md
    "e385bebd9e83",  # comparators.c
    "7b1334955396",  # elements.c
    "929b687334d1",  # fixed_point.h
    "2786ec62839a",  # image.c
    "78e07e1649c5",  # meters.c
    "febb37d88ac0",  # poles.c
    "cb6eab114ce8",  # probes.c
    "779edc360565",  # quantities.c
    "487f673feb90",  # relay.c
    "7fe6e9956428",  # selection.c
    "07000ad0ec95",  # sr_commands.c
    "000fa1e2b086",  # sr_commands.h
    "b4e775674078",  # sr_image.h
    "bd4a77a3d9f8",  # sr_link.c
    "67fe6e234d6c",  # sr_link.h
    "8eec0e2f88c5",  # sr_relay.h
    "477f2aeca12d",  # sr_settings.c
    "fbf1835def96",  # sr_settings.h
    "5e4023087656",  # sr_stages.h
    "e2d92fd0380d",  # supervision.c
    "9447d24a0dd6",  # swing.c
    "11a528dfdc16",  # trip.c
}


def _hash(name: str, text: str) -> str:
    return hashlib.sha256(f"{name}\n{text}".encode()).hexdigest()[:12]


def _first_release_hash(name: str, text: str) -> str:
    if name.startswith("sr_settings."):
        text = re.sub(r"(?m)^   ( 0x\w\w,)+\n|\d+", "", text)
    return _hash(name, re.sub(r"(#define SR_(IMAGE|MEMORY)_BYTES +)\d+", r"\1", text))


def _last_line(path: Path, digest: str) -> str:
    return _COMMENTS.get(path.suffix, _C_COMMENT).format(_STAMP.format(digest))


def stamped(path: Path, text: str) -> str:
    """The text with a last line that holds a hash of the rest, and of the file's name."""
    return text + _last_line(path, _hash(path.name, text))


def is_our_export(path: Path) -> bool:
    text = path.read_text(encoding="utf-8", errors="replace")  # which undoes Git's change of the line ends
    body = text[: -len(_last_line(path, _hash("", "")))]
    return stamped(path, body) == text or _first_release_hash(path.name, text) in _FIRST_RELEASE
