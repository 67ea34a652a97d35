"""The members of a static library (.a), in the GNU and the BSD form of `ar`."""

import re
from collections.abc import Iterator

from support.errors import ShiftrelayError

MAGIC, THIN_MAGIC = b"!<arch>\n", b"!<thin>\n"
_HEADER = re.compile(rb"(.{16}).{32}(?=[0-9 ]{10}`\n)([0-9]+) *`\n", re.DOTALL)  # the name, and the size
_INDEXES = re.compile(rb"/|/SYM64/|__\.SYMDEF.*")


def is_archive(data: bytes) -> bool:
    return data.startswith((MAGIC, THIN_MAGIC))


def members(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    """Each member's name and content; `name` is for messages."""
    if data.startswith(THIN_MAGIC):
        raise ShiftrelayError(f"{name}: a thin archive only names its object files; audit those")
    at, long_names = len(MAGIC), b""
    while at < len(data):
        header = _HEADER.match(data, at)
        if not header or (end := header.end() + int(header[2])) > len(data):
            raise ShiftrelayError(f"{name}: the archive is damaged or cut short at byte {at}")
        member, content, at = header[1].rstrip(), data[header.end() : end], end + end % 2
        if bsd := re.fullmatch(rb"#1/(\d+)", member):
            member, content = content[: int(bsd[1])].rstrip(b"\0"), content[int(bsd[1]) :]
        elif gnu := re.fullmatch(rb"/(\d+)", member):
            member = long_names[int(gnu[1]) :].partition(b"\n")[0]
        if member == b"//":
            long_names = content
        elif not _INDEXES.fullmatch(member):
            yield member.removesuffix(b"/").decode(errors="replace"), content
