"""A transformer's ratio as its nameplate gives it: "1200/1", "400kV/100V", "400/√3 kV : 110/√3 V"."""

import math
import re
from dataclasses import dataclass

_ROOT = r"\s*/\s*(?:√|sqrt|v)\s*\(?3\)?"
_SIDE = rf"\s*(\d+(?:\.\d+)?)({_ROOT})?\s*(k?)([va]?)({_ROOT})?\s*"
_RATIO = re.compile(rf"{_SIDE}(?:(?://|[/:]){_SIDE})?", re.IGNORECASE)
_EXAMPLES = {"V": '"400kV/100V"', "A": '"1200/1"'}


@dataclass(frozen=True)
class Ratio:
    value: float
    secondary: float | None = None  # in volts phase to phase, or amperes


def parse_ratio(text: str, unit: str) -> Ratio:
    """`unit` is "V" or "A". A unit at the very end counts for both sides, as in "400/0.1 kV"."""
    match = _RATIO.fullmatch(text[:80])
    if not match or len(text) > 80:
        raise ValueError(f"write a number, or primary over secondary as {_EXAMPLES[unit]}, not {text!r:.60}")
    first, root, kilo, letter, late_root, second, *rest = match.groups()
    second_root, second_kilo, second_letter, second_late_root = rest
    if {letter.upper(), (second_letter or "").upper()} - {"", unit}:
        raise ValueError(f"{text!r} is not in {'volts' if unit == 'V' else 'amperes'}")
    if second is None:
        if kilo or letter or root:
            raise ValueError(f"{text!r} lacks the secondary; write it as {_EXAMPLES[unit]}")
        return Ratio(float(first))
    if kilo and not second_kilo and not second_letter:
        raise ValueError(f"{text!r} does not give the secondary's unit; write it as {_EXAMPLES[unit]}")
    primary = float(first) * (1e3 if kilo or (second_kilo and not letter) else 1)
    secondary = float(second) * (1e3 if second_kilo else 1)
    if primary < secondary or not secondary:
        raise ValueError(f"in {text!r} the primary must come first, with its unit, as in {_EXAMPLES[unit]}")
    roots = bool(second_root or second_late_root) - bool(root or late_root)
    return Ratio(primary / secondary * math.sqrt(3) ** roots, secondary)
