"""One cell as a number, however a spreadsheet or an instrument spelt it."""

import math
import re
import unicodedata
from functools import lru_cache

from test_vectors.records.units import electrical_unit, seconds_in

_LONGEST = 64
_LOOKS_NUMERIC = re.compile(r"[-+]?(?:\d+|(?=[.,]\d))(?:[.,' ]\d+)*\.?(?:[ed][-+]?\d+)?")
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}")
_CLOCK = re.compile(r"(?:[\d./-]{8,10}[ t])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:z|[-+]\d\d:?\d\d)?")
_ACCOUNTING = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")  # two ways to write a negative number
_MISSING = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_OVER_RANGE = re.compile(
    r"[-+]? ?(?:inf(?:inity)?|∞|1[.,]#inf0*|o\.?l\.?|ovl?d?|ovf|over(?:[ _-]?(?:range|load|flow))?)"
    r"|\+{4,}|<<+|>>+"
)
_LONG_EXPONENT = re.compile(r"([-+]?\d?\.\d+)([-+]\d{3})")  # Fortran drops the E to make room for it
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?) ?([^\W\d_]{1,12})")
_BARE_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3}
_STATES = {"true": "1", "false": "0"}
_TYPESET = str.maketrans({"\u2212": "-", "’": "'"})
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = {mark: re.compile(rf"[-+]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][-+]?\d+)?") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in _OTHER_MARK.items()
}


def _spelling(cell: str) -> str:
    if len(cell) > _LONGEST:
        return "?"
    cell = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPESET)).lower()
    if negative := _ACCOUNTING.fullmatch(cell):
        return f"-{negative[1] or negative[2]}"
    if cell[-4:-3] in ("-", "+") and (fortran := _LONG_EXPONENT.fullmatch(cell)):
        return f"{fortran[1]}e{fortran[2]}"
    return _STATES.get(cell, cell)


def is_missing(cell: str) -> bool:
    """Whether this stands in place of a number, as a blank or an instrument's mark for over range does."""
    return cell.lower() in _MISSING or bool(_OVER_RANGE.fullmatch(_spelling(cell)))


def is_numeric(cell: str) -> bool:
    """Whether the writer meant a number here, even one that `number` cannot read."""
    cell = _spelling(cell)
    if _DATE.fullmatch(cell):
        return False
    return bool(_LOOKS_NUMERIC.fullmatch(cell) or _CLOCK.fullmatch(cell))


def with_unit(cell: str) -> tuple[str, float, str] | None:
    """For a cell such as 12.5 mV: the digits, the factor 0.001 and the unit V. SPICE's 12.5m has no unit."""
    if len(cell) > _LONGEST or not cell[-1:].isalpha():
        return None
    if not (match := _WITH_UNIT.fullmatch(cell.replace("\xa0", " "))):
        return None
    unit = _unit(match[2])
    return (match[1], *unit) if unit else None


@lru_cache(maxsize=256)
def _unit(text: str) -> tuple[float, str] | None:
    if electrical := electrical_unit(text):
        return electrical[1], "V" if electrical[0] == "voltage" else "A"
    if seconds := seconds_in(text):
        return seconds, "s"
    if text[0] in _BARE_PREFIXES and text[1:] in ("", "V", "A", "s"):
        return _BARE_PREFIXES[text[0]], text[1:]
    return None


def decimal_mark(cells: list[str]) -> str | None:
    """The mark that most cells prove. 1,234 proves nothing; 0,234 and 1,23 do."""
    votes = {
        mark: sum(
            mark in cell and number(cell, mark) is not None and number(cell, other) is None
            for cell in map(_spelling, cells[:5000])
        )
        for mark, other in _OTHER_MARK.items()
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def number(cell: str, decimal: str | None) -> float | None:
    """NaN for a missing value, infinity for over range, and None for no number with this decimal mark."""
    cell = _spelling(cell)
    mark = decimal or "."
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(mark, ".").replace("d", "e"))
    if decimal and _GROUPED[mark].fullmatch(cell):
        return float(re.sub(f"[{_OTHER_MARK[mark]}' ]", "", cell).replace(mark, "."))
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if _OVER_RANGE.fullmatch(cell):
        return -math.inf if cell[0] in "-<" else math.inf
    return math.nan if cell in _MISSING else None


def why_no_number(cell: str, decimal: str | None) -> str:
    if not is_numeric(cell):
        return "is not a number"
    if decimal:
        return f"does not fit the decimal mark {decimal!r} of the other numbers"
    return "may hold a decimal comma or a thousands separator; save the file with decimal points"
