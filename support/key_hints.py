"""What an unknown key may have been meant as.

A hint that leads to a key of another unit or meaning is worse than none: `k0` is one letter from `z0`, and
`delay_s` from `delay_ms`. So keys are compared word by word, and a unit or a short symbol must match exactly.
"""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

# Each unit as keys spell it, with the other ways in which people do.
_SPELLINGS = {
    "ohm": "ohms ω", "pct": "percent pc perc %", "deg": "degree degrees", "rad": "radians", "pu": "",
    "s": "sec secs second seconds", "ms": "msec millis milliseconds", "us": "µs", "cycles": "cycle cyc",
    "samples": "", "km": "kilometres kilometers", "mi": "mile miles", "m": "metres meters", "ft": "",
    "v": "volt volts", "kv": "", "a": "amp amps amperes", "ka": "", "ma": "", "hz": "hertz", "khz": "",
    "mw": "", "mva": "", "nf": "", "uf": "", "mh": "", "db": "",
}  # fmt: skip
_UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others.split())}
_LIKENESS = 0.75  # one wrong letter in a word of four


def _split(key: str) -> tuple[list[str], list[str]]:
    """The words of a key's name, and those of its unit: `x1_ohm_per_km` is x1 in ohm per km."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", key[:80]).lower()
    words = re.split(r"[-_. ]+", spaced)
    end = len(words)
    while end > 1 and (words[end - 1] in _UNITS or (words[end - 1] == "per" and end < len(words))):
        end -= 1
    return words[:end], [_UNITS.get(word, word) for word in words[end:]]


def _is_misspelt(typed: str, word: str) -> bool:
    if typed == word:
        return True
    if min(len(typed), len(word)) < 3 or typed in _UNITS or re.search(r"\d", typed + word):
        return False
    return sorted(typed) == sorted(word) or SequenceMatcher(None, typed, word).ratio() >= _LIKENESS


def _begins(typed: list[str], words: list[str]) -> bool:
    return len(typed) <= len(words) and all(map(_is_misspelt, typed, words))


def _same(typed: list[str], words: list[str]) -> bool:
    return "".join(typed) == "".join(words) or (len(typed) == len(words) and _begins(typed, words))


def key_hint(key: str, known: Sequence[str]) -> str:
    name, unit = _split(key)
    parts = {other: _split(other) for other in known}
    meant = [other for other, (n, u) in parts.items() if _same(name + unit, n + u)]
    named = [other for other, (n, _) in parts.items() if _same(name, n)]
    if not meant and not unit:
        meant = named or [other for other, (n, _) in parts.items() if _begins(name, n)]
    if meant:
        return f"did you mean {' or '.join(meant)}?"
    if named:
        return f"it is not taken in {' '.join(unit)}; convert the value, and give it as {' or '.join(named)}"
    return f"the keys are {', '.join(known)}"


def unit_advice(key: str, unit: str) -> str:
    """For a value with a unit after it. Dropping the unit is right only if it is the key's own."""
    unit, own = unit.strip(), _split(key)[1]
    words = re.findall(r"[^\s/]+|/", unit.lower().replace("°", "deg"))
    if own and [_UNITS.get(word, word.replace("/", "per")) for word in words] == own:
        return "write the number alone; the key names its unit"
    takes = f"is in {' '.join(own)}" if own else "is a plain number"
    return f"{key} {takes}, not in {unit[:20]}; convert it or use that unit's key, and drop the unit"
