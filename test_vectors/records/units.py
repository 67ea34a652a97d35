"""What a unit or a channel name says about the quantity measured."""

import re
import unicodedata
from typing import Literal

Kind = Literal["voltage", "current"]

_PREFIXES = {
    1e3: "k|kilo|к|кило|千",
    1e-3: "m|milli|mili|м|милли|毫",
    1e-6: "u|μ|micro|мк|微",
    1.0: "",
}
_UNITS: dict[Kind, str] = {
    "voltage": "v|volts?|voltios?|в|b|вольт|伏特?",  # a Latin B often stands for the Cyrillic В
    "current": "a|amps?|amp[eèé]res?|amperios?|а|ампер|安培?",
}
_QUALIFIER = r"(?:[ _.]?(?:rms|ac|pk|peak|pri|prim|primary|sec|secondary))?\.?"
_TIME_UNITS = {
    1.0: "s|secs?|seconds?|sek|sekunden?|seg|segundos?|с|сек|秒",
    1e-3: "ms|msecs?|milliseconds?|мс|毫秒",
    1e-6: "[uμ]s|[uμ]secs?|microseconds?|мкс|微秒",
    1e-9: "ns|nsecs?|nanoseconds?|нс|纳秒",
}
_PHASE = r"[ _]?(?:abc|l?[abcrstyuvw123авс])[nge]?(?![^\W\d_]{2})"
_NAMES: dict[Kind, str] = {
    "voltage": rf"volt|tensi[oó]n|tens[aã]o|spannung|напряж|电压|(?<![a-z])[uve]{_PHASE}|^[uv](?![a-z]{{4}})",
    "current": rf"curr|amps|intensidad|corr[i]?ente|courant|strom|\bток|电流"
    rf"|(?<![a-z])i{_PHASE}|^i(?![a-z]{{4}})",
}
_NODE_MARK = re.compile(r"[vi][A-Z]|[vic]:")  # before ATP's node names: vBusa, iBusaLina, c:BUSA-LINA


def folded(text: str) -> str:
    """Text as it is compared: one letter case, one width, single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def electrical_unit(unit: str) -> tuple[Kind, float] | None:
    """The kind of quantity, and the factor that gives volts or amperes."""
    if unit.strip() in ("MV", "MA"):  # mega, or milli in capitals
        return None
    for kind, names in _UNITS.items():
        for factor, prefixes in _PREFIXES.items():
            if re.fullmatch(f"(?:{prefixes}) ?(?:{names}){_QUALIFIER}", folded(unit).strip("()[]\"' ")):
                return kind, factor
    return None


def per_unit(unit: str) -> bool:
    """Whether values in this unit are shares of some base."""
    text = folded(unit).strip("()[] ")
    return bool(re.fullmatch(r"p\.? ?u\.?|per[ -]?unit|о\.? ?е\.?|标幺值?", text))


def is_other_unit(unit: str) -> bool:
    """Whether this is a unit of something that is neither a voltage nor a current."""
    return bool(re.fullmatch(r"k?hz|гц|deg(?:rees?)?|°|rad|[km]?(?:w|var|va|ohms?|ω)|m?s", folded(unit)))


def seconds_in(unit: str) -> float | None:
    return next((factor for factor, names in _TIME_UNITS.items() if re.fullmatch(names, folded(unit))), None)


def kind_by_name(name: str) -> Kind | None:
    if mark := _NODE_MARK.match(name):
        return "voltage" if mark[0][0] == "v" else "current"
    found = [kind for kind, pattern in _NAMES.items() if re.search(pattern, folded(name))]
    return found[0] if len(found) == 1 else None
