"""What kind of file this is, told from how it begins."""

import re
from enum import Enum
from pathlib import Path

from support.text import wide_encoding

HEAD_BYTES = 1 << 18

_ANY_LINE = rb"(?:[^\r\n]*+[\r\n]++){0,5000}?"
_COUNT = rb'[ "]{0,9}[,;\t][ "]{0,9}\d{1,6} ?'


class Kind(Enum):
    """The first that matches holds."""

    ZIP = rb"PK(\x03\x04|\x05\x06)"  # the second begins an empty archive
    GZIP = rb"\x1f\x8b\x08"
    NPY = rb"\x93NUMPY"
    MATLAB = rb"MATLAB (7\.3 MAT|.{119}(IM|MI))|Octave-1-[LB]"
    # Version 4 has no mark, but five integers and a name, in either byte order.
    MATLAB_4 = rb"([\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40])\w+\0"
    PCAP = rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)|(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1"
    PCAPNG = rb"\x0a\x0d\x0d\x0a.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)"
    PL4 = rb"\x84[ -~]{19}.{0,16}\0"
    CFF = _ANY_LINE + rb"[ \t]{0,9}-{2,9} {0,9}(?i:file {0,9}type[ :]{0,9}CFG)"
    CFG = rb'(?i)([^\r\n]*+[\r\n]++){0,3}?[ "]{0,9}\d{1,6}' + _COUNT + b"A" + _COUNT + b"D"
    CEV = _ANY_LINE + rb'([^\r\n\x02]{0,80}\x02)? {0,9}"?FID"? {0,9},(?=.{0,999}SEL-)'
    LABVIEW = rb'["\r\n]*+LabVIEW Measurement'
    PSCAD = rb"\s*+PGB\( *\d+ *\)"
    PL4_TEXT = _ANY_LINE + rb"[ \t]{0,40}\w{1,12}\s{1,40}[VI]-(bran|node)\s"
    OCTAVE = rb"([#%][^\r\n]*+[\r\n]++|[\r\n]++){0,9}[#%] name: \S++\s++[#%] type: "
    XRIO = rb"\s*+(<[?!][^>]*+>\s*+){0,9}<(?i:XRio)"
    RIO = _ANY_LINE + rb"[ \t]{0,40}(?i:BEGIN[ \t]+(TESTOBJECT|PROTECTIONDEVICE))"


def _as_ascii(head: bytes) -> bytes:
    """Without a byte order mark, and with the ASCII letters of UTF-16 as single bytes."""
    if wide := wide_encoding(head):
        head = head.decode(wide, "replace").encode()
    return head.removeprefix(b"\xef\xbb\xbf")


def kind_of(content: bytes) -> Kind | None:
    head = content[:HEAD_BYTES]
    forms = dict.fromkeys((head, _as_ascii(head)))
    return next((kind for kind in Kind for form in forms if re.match(kind.value, form, re.DOTALL)), None)


_NUMBER = re.compile(rb"[-+]?[.,]?\d[\d.,:/T+-]*([eEdD][-+]?\d+)?([kmu]?[VAs]|[kmun])?")


def has_rows_of_numbers(content: bytes, least: int) -> bool:
    """Whether the file begins with at least so many lines that are mostly numbers."""
    for line in filter(None, _as_ascii(content[:HEAD_BYTES]).splitlines()):
        cells = re.findall(rb'[^\s,;|"]+', line[:1024])
        least -= 2 * sum(_NUMBER.fullmatch(cell) is not None for cell in cells) >= len(cells) > 0
        if not least:
            return True
    return False


# Pages and pictures; and our golden vectors, dumps and traces, which are rows of numbers but no records.
_NO_RECORD = re.compile(
    rb"\s*<|\x89PNG|%PDF|\x7fELF|# shiftrelay golden|\$version|time_s,stretch,sample,adc\."
)
_SETTINGS = re.compile(rb"^[ \t]*+\[++ *+(system|line|zone|channels) *\]", re.M)
_UNMARKED_RECORDS = (".dat", ".pl4")  # binary data may begin with any bytes


def record_or_settings(path: Path) -> str | None:
    """The words for what the file is, if it is either. A damaged or unusual one counts too."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    kind, text = kind_of(head), _as_ascii(head)
    if kind is not Kind.XRIO and _NO_RECORD.match(text):
        return None
    is_toml = path.suffix.lower() == ".toml" and b"=" in text  # a scenario or a plan
    if kind in (Kind.RIO, Kind.XRIO) or (not kind and (_SETTINGS.search(text) or is_toml)):
        return "a settings file"
    unmarked = bool(head) and path.suffix.lower() in _UNMARKED_RECORDS
    return "a record" if kind or unmarked or has_rows_of_numbers(text, 2) else None
