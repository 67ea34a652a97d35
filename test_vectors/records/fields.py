"""The lines and fields of COMTRADE's text, also after a spreadsheet or with decimal commas."""

import math
import re
from contextlib import suppress

from support.errors import RecordError

_COUNTS = re.compile(r'^("?)\d{1,6}"?([,;\t])"?\d{1,6}A"?\2"?\d{1,6}D', re.I | re.M)
_QUOTED = re.compile(r'(?<![^,\n])"([^"\n]{0,256})"(?![^,\n])')
_PERHAPS_GROUPED = re.compile(r"(?<![^;\t\n])[-+]?[1-9]\d{0,2}(?:[., \xa0\u202f]\d{3}){1,4}(?![^;\t\n])")
DECIMAL_COMMA = re.compile(r"(?<![^,])([-+]?\d+),(\d+(?:[ed][-+]?\d+)?)(?![^,])", re.I)


class Lines:
    """The lines that hold something, split into fields, and the place to name in an error."""

    def __init__(self, text: str, where: str, first_line: int) -> None:
        if counts := _COUNTS.search(text):  # it shows how a spreadsheet has saved the file
            text = with_commas(text, counts[2], where, first_line)
            text = _QUOTED.sub(lambda m: m[1].replace(",", ";") if counts[1] or "," in m[1] else m[0], text)
        lines = text.replace("\x1a", "").replace("\x00", "").split("\n")
        # The line before the channel counts names the station, and may be empty.
        filled = [(n, line) for n, line in enumerate(lines, first_line) if line.strip(", \t")]
        if filled and re.fullmatch(r"\d+,\d+A,\d+D,*", filled[0][1].replace(" ", "").upper()):
            filled.insert(0, (first_line, ""))
        self._left = filled[::-1]
        self._where = where
        self._line = first_line

    def more(self) -> bool:
        return bool(self._left)

    def peek(self) -> str:
        return self._left[-1][1] if self._left else ""

    def take(self, what: str) -> list[str]:
        if not self._left:
            raise RecordError(f"{self._where}: the configuration ends before {what}")
        self._line, line = self._left.pop()
        return [field.strip() for field in line.split(",")]

    def error(self, cause: str) -> RecordError:
        return RecordError(f"{self._where}, line {self._line}: {cause}")

    def number(self, field: str, what: str, blank: float | None = None) -> float:
        value = field_number(field) if field else blank
        if value is None:
            raise self.error(f"{what} should be a number, not {field[:40]!r}")
        return value

    def count(self, field: str, what: str, limit: int) -> int:
        value = self.number(field, what)
        if value != int(value) or not 0 <= value <= limit:
            raise self.error(f"{what} is {field[:40]}; it should be a whole number from 0 to {limit:,}")
        return int(value)


def with_commas(text: str, separator: str, where: str, first_line: int) -> str:
    """Undo a spreadsheet's tabs or semicolons, and the decimal commas that may come with them."""
    if separator == ",":
        return text
    if unclear := _PERHAPS_GROUPED.search(text):
        line = first_line + text.count("\n", 0, unclear.start())
        raise RecordError(
            f"{where}, line {line}: {unclear[0]!r} may hold a thousands separator; "
            "save the file with commas between the fields, as COMTRADE asks"
        )
    return re.sub(r"(?<=\d),(?=\d)", ".", text).replace(separator, ",")


def rejoined(fields: list[str], expected: int) -> list[str]:
    """A line whose first number alone may have decimals, so that one field too many is a decimal comma."""
    fields = without_padding(fields)
    if len(fields) == expected + 1 and DECIMAL_COMMA.fullmatch(",".join(fields[:2])):
        return [".".join(fields[:2]), *fields[2:]]
    return fields


def field_number(field: str) -> float | None:
    with suppress(ValueError):
        value = float(field.upper().replace("D", "E"))  # Fortran writes 1.0D-3
        if math.isfinite(value) and "_" not in field:
            return value
    return None


def without_padding(fields: list[str], keep: int = 1) -> list[str]:
    """A spreadsheet fills every line with commas up to the longest."""
    end = len(fields)
    while end > keep and not fields[end - 1]:
        end -= 1
    return fields[:end]
