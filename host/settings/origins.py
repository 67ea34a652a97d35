"""Which typed keys gave each converted value, so that a message can name what the user wrote."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_WORDS = {
    "z1_ohm": "Z1",
    "z0_ohm": "Z0",
    "z1_angle_deg": "the angle of Z1",
    "z0_angle_deg": "the angle of Z0",
    "k0": "the residual factor",
    "k0_angle_deg": "the angle of the residual factor",
}
_UNITS = {"ohm": " Ω secondary", "ms": " ms", "km": " km", "deg": "°"}


@dataclass(frozen=True)
class Origin:
    typed: Mapping[str, Any]  # the keys of the file, with their values
    held: float  # what they were converted to

    def __str__(self) -> str:
        return " and ".join(
            f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:g}"
            for key, value in self.typed.items()
        )

    @property
    def numbers(self) -> dict[str, float]:
        return {key: value for key, value in self.typed.items() if not isinstance(value, str)}


Origins = Mapping[str, Origin]  # of one table, by the key that `Settings` holds


def as_written(message: str, origins: Origins) -> str:
    """A message about converted values, in the keys and units of the file."""

    def reworded(found: re.Match[str]) -> str:
        key, origin = found["key"], origins[found["key"]]
        stem, _, unit = key.rpartition("_")
        words, unit = _WORDS.get(key) or f"the {stem.replace('_', ' ')}", _UNITS.get(unit, "")
        if found["bound"] and len(origin.numbers) == 1 and origin.held:
            ((name, value),) = origin.numbers.items()
            limit = float(found["limit"]) * value / origin.held
            return f"{name} must be {found['bound']} {limit:g}, not {value:g}"
        if found["bound"]:
            limit = float(found["limit"])
            return f"with {origin}, {words} is {origin.held:.4g}{unit}; it must be {found['bound']} {limit:g}"
        if found["value"]:
            return f"{words} of {origin.held:.4g}{unit}, from {origin},"
        return key if key in origin.typed else words

    if not origins:
        return message
    bounded = rf" must be (?P<bound>at least|at most|more than) (?P<limit>{_NUMBER}), not {_NUMBER}"
    pattern = rf"(?<![\w'\"])(?P<key>{'|'.join(origins)})\b(?:{bounded}| = (?P<value>{_NUMBER}))?"
    return re.sub(pattern, reworded, message)


def with_places_as_written(problems: str, origins: Mapping[str, Origins]) -> str:
    """The same for a list of problems, each of which begins with its table's place."""
    return "; ".join(
        as_written(
            problem, next((found for place, found in origins.items() if problem.startswith(place)), {})
        )
        for problem in re.split(r"; (?=\[)", problems)
    )


def zone_place(position: int) -> str:
    return f"[[zone]] number {position + 1}"
