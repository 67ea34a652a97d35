"""The lines of an SEL relay's compressed report. Each ends in a checksum, which also shows where it ends."""

import csv
import re
from contextlib import suppress

Line = tuple[int, str]  # with its number in the file

_CHECKSUM = re.compile(r',"?([0-9A-Fa-f]{4})"?[, ]*$')
_MOST_PIECES = 200  # the names of a thousand bits, on a terminal of 40 columns
_AT_BREAK = ("", " ", "\r\n", "\r", "\n")  # what the relay had sent where the line is now broken


def fields(line: str) -> list[str]:
    """Those before the checksum."""
    with suppress(csv.Error):
        cells = next(csv.reader([" ".join(_CHECKSUM.sub("", line).splitlines())], skipinitialspace=True))
        return [cell.strip() for cell in cells]
    return []


def checks(line: str) -> bool | None:
    """The checksum is the sum of the bytes before it. Beyond ASCII, decoding has lost them."""
    if not line.isascii():
        return None
    written = _CHECKSUM.search(line)
    return bool(written and sum(line[: written.start() + 1].encode()) % 65536 == int(written[1], 16))


def whole_lines(text: str, first_line: int) -> list[Line]:
    """The lines that hold something. Those that a terminal or a mail program has wrapped are joined again."""
    pieces = text.replace("\x02", "").split("\n")
    sound = [checks(piece.strip(" ")) for piece in pieces]
    most = _MOST_PIECES if any(sound) else 0
    lines, at = [], 0
    while at < len(pieces):
        line, end = pieces[at].strip(" "), at + 1
        if line.strip(", \t"):
            if not sound[at]:
                last = next((k for k in range(end, min(len(pieces), at + most)) if sound[k]), at + most)
                line, end = _by_checksum(pieces, at, last) or _by_quotes(pieces, at) or (line, end)
            lines.append((first_line + at, line))
        at = end
    return lines


def _by_checksum(pieces: list[str], at: int, last: int) -> tuple[str, int] | None:
    tries = 0
    for end in range(at + 2, min(last, len(pieces)) + 1):
        if _CHECKSUM.search(pieces[end - 2][-8:] + pieces[end - 1]):
            for mark in _AT_BREAK:
                if checks(line := mark.join(pieces[at:end]).strip(" ")):
                    return line, end
            if (tries := tries + 1) == 2:  # a word of sixteen bits looks like a checksum
                break
    return None


def _by_quotes(pieces: list[str], at: int) -> tuple[str, int] | None:
    """The names of the bits stand in one pair of quotes."""
    if "TRIG" in pieces[at] and pieces[at].count('"') % 2:
        for end in range(at + 1, min(len(pieces), at + _MOST_PIECES)):
            if '"' in pieces[end]:
                return (" ".join(pieces[at : end + 1]), end + 1) if pieces[end].count('"') % 2 else None
    return None
