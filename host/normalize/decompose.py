"""The best sum of signed powers of two for a number.

Taking the nearest power of two, and repeating on the remainder, is optimal. The first term must be one of
the two powers around the number, which leave remainders r and 2^e - r; and whatever the larger remainder
can reach with k terms, the smaller one reaches too, by changing only its own first term.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from support.errors import SettingsError

DEFAULT_TOLERANCE = 0.005  # a quarter of the ±2% reach accuracy that commercial relays state
_LARGEST = 2.0**1023  # above it the next power of two is no float


class Term(NamedTuple):
    """sign · 2^exponent."""

    sign: int
    exponent: int

    @property
    def value(self) -> float:
        return math.ldexp(self.sign, self.exponent)


@dataclass(frozen=True)
class Decomposition:
    """`value` is the exact sum of `terms`, whose exponents fall strictly."""

    requested: float
    value: float
    terms: tuple[Term, ...]

    @property
    def error(self) -> float:
        """As a fraction of the requested value; positive when the realized value is the larger in size."""
        return (self.value - self.requested) / self.requested + 0.0 if self.requested else 0.0

    @property
    def expression(self) -> str:
        """Such as `2^2 - 2^-1 - 2^-2`."""
        return _join([(term.sign, f"2^{term.exponent}") for term in self.terms])

    def shifts(self, name: str = "x") -> str:
        """The product with `name` as a program would form it: `(x << 2) - (x >> 1)`."""
        return _join([(term.sign, _shifted(name, term.exponent)) for term in self.terms])


def _shifted(name: str, exponent: int) -> str:
    return f"({name} {'<<' if exponent > 0 else '>>'} {abs(exponent)})" if exponent else name


def _join(parts: list[tuple[int, str]]) -> str:
    text = " ".join(f"{'+' if sign > 0 else '-'} {part}" for sign, part in parts)
    return (text[2:] if text.startswith("+") else text.replace("- ", "-", 1)) or "0"


def nearest_power(value: float) -> Term:
    """The power of two nearest to a non-zero value. Midway it takes the smaller, as the paper does."""
    fraction, exponent = math.frexp(abs(value))
    return Term(1 if value > 0 else -1, exponent if fraction > 0.75 else exponent - 1)


def decompose(value: float, *, terms: int | None = None, tolerance: float | None = None) -> Decomposition:
    """The closest sum of at most `terms` terms, or the shortest one within `tolerance` (a fraction).

    Given both, it stops at whichever comes first, so look at `.error`. Given neither, the tolerance is 0.5%.
    """
    value = float(value)
    if not abs(value) <= _LARGEST:
        raise SettingsError(f"{value} cannot be written as a sum of powers of two")
    if terms is not None and terms < 1:
        raise SettingsError(f"the number of terms must be at least 1, not {terms}")
    if tolerance is None:
        tolerance = DEFAULT_TOLERANCE if terms is None else 0.0
    if not 0 <= tolerance < 1:
        raise SettingsError(f"the tolerance must be at least 0 and under 100%, not {100 * tolerance:g}%")
    chosen: list[Term] = []
    remainder = value
    while abs(remainder) > tolerance * abs(value) and len(chosen) != terms:
        chosen.append(nearest_power(remainder))
        remainder -= chosen[-1].value  # exact: the two are within a factor of two
    return Decomposition(value, math.fsum(term.value for term in chosen), tuple(chosen))
