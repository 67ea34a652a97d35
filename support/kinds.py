"""What kind of file this is, told from how it begins."""

import re
from enum import Enum
from pathlib import Path

HEAD_BYTES = 1 << 16


class Kind(Enum):
    ZIP = rb"PK(\x03\x04|\x05\x06)"
    GZIP = rb"\x1f\x8b\x08"
    NPY = rb"\x93NUMPY"
    MATLAB = rb"MATLAB \d|\x89HDF|Octave-1-[LB]|# Created by Octave|# name: "
    CAPTURE = (
        rb"\x0a\x0d\x0d\x0a.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)"
        rb"|\xa1\xb2(\xc3\xd4|\x3c\x4d)|(\xd4\xc3|\x4d\x3c)\xb2\xa1"
    )
    CFF = rb"\s*---\s*file type:\s*CFG"
    CFG = rb"[^\n]*\n\s*\d+\s*,\s*\d+\s*[AD]\s*,\s*\d+\s*[AD]"
    CEV = rb'(.*?[\r\n\x02])?"(FID|MONTH)",'
    LABVIEW = rb"LabVIEW Measurement"
    PSCAD = rb"\s*PGB\(\d+\)"
    SETTINGS = (
        rb"(.*?\n)?[ \t]*(\[+ *(system|line|zone|channels) *\]|BEGIN +(TESTOBJECT|PROTECTIONDEVICE)|<XRIO)"
    )


def _as_ascii(head: bytes) -> bytes:
    """Without a byte order mark, and with the ASCII letters of UTF-16 as single bytes."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return head.decode("utf-16", "replace").encode()
    return head.removeprefix(b"\xef\xbb\xbf")


def kind_of(content: bytes) -> Kind | None:
    head = _as_ascii(content[:HEAD_BYTES])
    return next((kind for kind in Kind if re.match(kind.value, head, re.DOTALL | re.IGNORECASE)), None)


# Pages and pictures; and our golden vectors, dumps and traces, which are rows of numbers but no records.
_NO_RECORD = re.compile(
    rb"\s*<(?!\?xml[^>]*>\s*<XRIO)|\x89PNG|%PDF|\x7fELF"
    rb"|# shiftrelay golden|\$version|time_s,stretch,sample,adc\."
)
_UNMARKED_RECORDS = (".dat", ".pl4", ".mat")
_NUMBER = re.compile(rb"[-+]?[.,]?\d[\d.,:/ T+-]*([eEdD][-+]?\d+)?")


def _has_rows_of_numbers(head: bytes) -> bool:
    rows = (re.findall(rb'[^\s,;|"]+', line) for line in head.splitlines())
    counts = ((sum(_NUMBER.fullmatch(cell) is not None for cell in row), len(row)) for row in rows)
    return sum(2 * numbers > cells for numbers, cells in counts) >= 2


def record_or_settings(path: Path) -> str | None:
    """The words for what the file is, if it is either. A damaged or unusual one counts too."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head and path.suffix.lower() in _UNMARKED_RECORDS:
        return "a record"
    text = _as_ascii(head)
    if _NO_RECORD.match(text):
        return None
    kind = kind_of(head)
    if kind is Kind.SETTINGS or re.match(rb"(?s)<\?xml.*<XRIO", text):
        return "a settings file"
    return "a record" if kind or _has_rows_of_numbers(text) else None
