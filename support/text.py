"""Reading users' files: the one place where bytes become text."""

import codecs
import re
import stat
from collections.abc import Callable
from pathlib import Path

from support.errors import ShiftrelayError

MIB = 1 << 20

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# No code page uses bytes below 0x30 inside a character, so a cut there splits none.
_FOREIGN_WORD = re.compile(rb"[\x30-\x7f]?[\x80-\xff][\x30-\xff]{0,200}")
_NO_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FREQUENT_RUSSIAN = "оеаинтсрвлкмдпу"
_FREQUENT_LATIN = "áàâãäåçéèêíñóôõöøúüßµ°²–—’“”\xa0"
_FREQUENT_CHINESE = "电压流线路母相开关保护动作跳闸主变高低侧号站故障录波时间零序位置通道"
_POOR_FIT = 5.5  # surprise a byte; real text in the right code page stays below it


def printable(text: str) -> str:
    """Without what neither SVG nor a font can hold."""
    return _NO_TEXT.sub("\ufffd", text)


def read_bytes(path: Path, limit: int, error: type[ShiftrelayError]) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    try:
        facts = path.stat()
        if stat.S_ISDIR(facts.st_mode):
            raise error(f"{path}: this is a folder, not a file")
        if facts.st_size <= limit:
            with path.open("rb") as file:
                data = file.read() if facts.st_size else file.read(min(limit, 256 * MIB) + 1)
            if len(data) <= (limit if facts.st_size else min(limit, 256 * MIB)):
                return data
    except FileNotFoundError:
        raise error(f"{path}: no such file") from None
    except (OSError, ValueError) as cause:
        raise error(f"{path}: cannot read it: {getattr(cause, 'strerror', None) or cause}") from None
    raise error(f"{path}: larger than the limit of {limit // MIB} MiB")


def read_text(path: Path, error: type[ShiftrelayError], limit: int = MIB) -> str:
    """The text of a small file in any usual encoding, with every line ending in a line feed."""
    return decode(read_bytes(path, limit, error))[0]


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and the encoding used. Bytes that fit no character become U+FFFD.

    Line ends become line feeds; byte-order marks and DOS end-of-file padding go.
    """
    encoding = encoding or wide_encoding(data) or _narrow_encoding(data)
    text = data.decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def is_encoding(name: str) -> bool:
    try:
        b"\xff\\x+".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return True


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the zero bytes beside digits and commas."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:512].rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def name_encoding(names: bytes) -> str:
    """That of the names in a zip archive, which Windows writes in the code page of its console."""
    return _narrow_encoding(names, latin="cp850")


def _narrow_encoding(data: bytes, latin: str = "cp1252") -> str:
    """UTF-8, or the code page in which the non-ASCII words read most like a language.

    A record often has only a few such letters, too few for a general detector; that is asked last.
    """
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    words = dict.fromkeys(_FOREIGN_WORD.findall(data[:MIB]) or _FOREIGN_WORD.findall(data[-MIB:]))
    sample = b" ".join(words)[:8192]
    foreign = sum(byte > 0x7F for byte in sample)
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if broken * 10 <= foreign:  # fixed-width name fields cut a character in two now and then
        return "utf-8"
    models: dict[str, Callable[[str, str, str], float]] = {
        latin: _latin,
        "gb18030": _chinese,
        "cp1251": _russian,
        "cp866": _russian,
    }
    surprise = {}
    for name, model in models.items():
        text = f" {sample.decode(name, 'replace')} "
        triples = zip(text, text[1:], text[2:], strict=False)
        surprise[name] = sum(model(*triple) for triple in triples if not triple[1].isascii())
    best = min(surprise, key=surprise.__getitem__)
    if foreign >= 16 and surprise[best] > _POOR_FIT * foreign:
        from charset_normalizer import from_bytes

        others = ["cp932", "cp950", "cp949", "cp1250", "cp1253", "koi8_r", best]
        if match := from_bytes(sample, cp_isolation=others).best():
            return match.encoding
    return best


# Each model gives the surprise (about -ln of the probability) of one character between its neighbours.


def _latin(before: str, letter: str, after: str) -> float:
    cost = 3.0 if letter in _FREQUENT_LATIN else 4.5 if letter.lower() in _FREQUENT_LATIN else 7.0
    if letter.isalpha() and not any(c.isascii() and c.isalpha() for c in (before, after)):
        cost += 3  # accents stand among plain letters
    return cost + 3 * (before.islower() and letter.isupper())


def _russian(before: str, letter: str, after: str) -> float:
    if not ("а" <= letter.lower() <= "я" or letter in "ёЁ№іїєІЇЄ"):
        return 10.0
    cost = 2.7 if letter.lower() in _FREQUENT_RUSSIAN else 4.3
    cost += 0.5 * letter.isupper() + 3 * (before.islower() and letter.isupper() and letter not in "ВА")
    beside_latin = sum(c.isascii() and c.isalpha() for c in (before.strip("UI"), after))
    return cost + 3 * beside_latin  # but Uни and Iа are usual


def _chinese(before: str, letter: str, after: str) -> float:
    if letter in _FREQUENT_CHINESE:
        return 4.5
    code = letter.encode("gb2312", "ignore")
    if not code:
        return 18.0
    return 8.5 if code[0] <= 0xA3 or 0xB0 <= code[0] <= 0xD7 else 13.0  # signs and the common half
