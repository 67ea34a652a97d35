"""The relay's arithmetic, piece by piece. Each function checks its input, and runs the relay's own code."""

import numbers
from dataclasses import dataclass
from typing import Any, get_args, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixed_point import series
from host.normalize import decompose as sums
from host.normalize.decompose import Term
from host.settings.tables import SamplesPerCycle
from support.errors import SampleError, SettingsError

Integers = NDArray[np.int32]

_WORD = (1 << 31) - 1
_LARGEST_TERM = (1 << 26) - 1  # of a half-cycle sum, so that 24 of them fit a word
_LONGEST_CYCLE = 1 << 16  # half of it, in 16-bit samples, still fits a word
_LARGEST_SIDE = (1 << 29) - 1  # of a chord


def _integers(name: str, values: ArrayLike, low: int, high: int) -> Integers:
    """Nothing is rounded or wrapped, since the caller could not see that it was."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise SampleError(f"{name} must be an array whose rows have one length") from None
    if array.dtype.kind not in "iuf" and not isinstance(values, int):
        raise SampleError(f"{name} must be whole numbers, not {values!r:.40}")
    with np.errstate(invalid="ignore"):
        wrong = np.asarray((array < low) | (array > high) | (array % 1 != 0))
    if wrong.any():
        raise SampleError(
            f"{name} must be whole numbers from {low} to {high}, not {array[wrong].flat[0]}; "
            "scale them to counts, and round them with numpy.rint"
        )
    return array.astype(np.int32)


def _together(a: Integers, b: Integers) -> tuple[Integers, ...]:
    try:
        return tuple(np.broadcast_arrays(a, b))
    except ValueError:
        raise SampleError(f"a and b differ in shape: {a.shape} and {b.shape}") from None


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SettingsError(f"{name} must be a number, not {value!r:.40}")
    try:
        return float(value)
    except OverflowError:
        raise SettingsError(f"{name} is too large") from None


@dataclass(frozen=True)
class Decomposition:
    """A number as a sum of signed powers of two. Each of `terms` has a `sign` and an `exponent`."""

    requested: float
    value: float
    terms: tuple[Term, ...]
    error_pct: float
    expression: str

    @overload
    def apply(self, integers: int) -> int: ...
    @overload
    def apply(self, integers: ArrayLike) -> Integers: ...
    def apply(self, integers: ArrayLike) -> Integers | int:
        """An integer or an array of them times `value`, by shifts and adds in 32 bits.

        Each right shift rounds down, so the result is off by less than one for each term.

        >>> shiftrelay.decompose(3.3, terms=2).apply([1000, -1000, 7]).tolist()
        [3500, -3500, 25]
        """
        # The relay shifts only to the right, so the largest term's left shift comes first.
        left = max([0, *(term.exponent for term in self.terms)])
        limit = int((_WORD - len(self.terms)) / max(1.0, sum(abs(term.value) for term in self.terms)))
        given = _integers("the integers", integers, -limit, limit)
        x, total = given.flatten() << min(left, 31), np.zeros(given.size, np.int32)
        for sign, exponent in self.terms:
            series.add_term(total, x, sign, min(left - exponent, 31))
        return total.reshape(given.shape) if given.ndim else int(total[0])


def decompose(value: float, terms: int | None = None, *, tolerance_pct: float | None = None) -> Decomposition:
    """The closest sum of at most `terms` signed powers of two, or the shortest within `tolerance_pct`.

    With neither, the tolerance is 0.5%. With both, a value that so few terms cannot meet is refused.

    >>> reach = shiftrelay.decompose(3.3, terms=2)
    >>> reach.value, reach.expression, round(reach.error_pct, 2)
    (3.5, '2^2 - 2^-1', 6.06)
    """
    value = _number("the value", value)
    if terms is not None and (isinstance(terms, bool) or not isinstance(terms, numbers.Integral)):
        raise SettingsError(f"terms must be a whole number, not {terms!r:.40}")
    tolerance = None if tolerance_pct is None else _number("tolerance_pct", tolerance_pct) / 100
    found = sums.decompose(value, terms=terms, tolerance=tolerance)
    if tolerance is not None and abs(found.value - value) > tolerance * abs(value):
        raise SettingsError(
            f"with terms={terms} the best sum for {value:g} is {found.value:g}, off by "
            f"{100 * found.error:+.3g}%, which is outside tolerance_pct={tolerance_pct:g}"
        )
    return Decomposition(value, found.value, found.terms, 100 * found.error, found.expression)


def _summed(primitive: int, waves: dict[str, ArrayLike], samples_per_cycle: int) -> Integers:
    if _is_no_cycle(samples_per_cycle):
        raise SettingsError(
            f"samples_per_cycle must be an even number from 2 to {_LONGEST_CYCLE}, so that half a cycle is "
            f"whole samples; not {samples_per_cycle!r:.40}"
        )
    half = int(samples_per_cycle) // 2
    largest = min(_LARGEST_TERM, _WORD // half)
    given = [_integers(name, wave, -largest, largest) for name, wave in waves.items()]
    if given[0].shape != given[-1].shape or given[0].ndim not in (1, 2):
        shapes = " and ".join(str(wave.shape) for wave in given)
        raise SampleError(f"{' and '.join(waves)} must have one shape, (n,) or (n, channels), not {shapes}")
    terms = series.for_each(primitive, given[0], given[-1])
    if samples_per_cycle not in get_args(SamplesPerCycle):  # as the C does: add the new, take off the oldest
        running = np.cumsum(terms, axis=0, dtype=np.int64)
        running[half:] = running[half:] - running[:-half]
        return running.astype(np.int32)
    for channel in np.atleast_2d(terms.T):
        channel[:] = series.half_cycle_sums(channel, half)
    return terms


def _is_no_cycle(samples: object) -> bool:
    return not isinstance(samples, numbers.Real) or samples not in range(2, _LONGEST_CYCLE + 1, 2)


def half_cycle_sum(samples: ArrayLike, samples_per_cycle: int = 24) -> Integers:
    """For each sample, the sum of the magnitudes over the last half cycle: the relay's measure of a wave.

    For a sine it is the peak times `samples_per_cycle` / π. Samples before the first count as zero. Each
    column of a table is a channel. A cycle may have any even number of samples.

    >>> shiftrelay.half_cycle_sum([0, 50, 87, 100, 87, 50, 0, -50, -87], 12).tolist()
    [0, 50, 137, 237, 324, 374, 374, 374, 374]
    """
    return _summed(series.MAGNITUDE, {"the samples": samples}, samples_per_cycle)


@overload
def chord(a: int, b: int) -> int: ...
@overload
def chord(a: ArrayLike, b: ArrayLike) -> Integers: ...
def chord(a: ArrayLike, b: ArrayLike) -> Integers | int:
    """2·max(a, b) + a + b, which stands for 3·√(a² + b²) within +5.41% and -5.72%.

    a and b are magnitudes, such as half-cycle sums, so neither may be negative.

    >>> shiftrelay.chord(300, 400)
    1500
    """
    sides = _together(_integers("a", a, 0, _LARGEST_SIDE), _integers("b", b, 0, _LARGEST_SIDE))
    result = series.for_each(series.CHORD, *sides)
    return result if result.ndim else int(result)


def phase_sensitive_sum(a: ArrayLike, b: ArrayLike, samples_per_cycle: int = 24) -> Integers:
    """The relay's phase comparator: the half-cycle sum of the smaller magnitude, with the sign of a·b.

    It is positive while two sines are under 90° apart. Where b is much the larger, it is near
    `half_cycle_sum(a)`·cos θ.

    >>> a, b = [26, 71, 97, 97, 71, 26], [194, 194, 142, 52, -52, -142]  # b is twice a, and 60° ahead
    >>> int(shiftrelay.phase_sensitive_sum(a, b, 12)[-1])
    168
    """
    return _summed(series.PHASE_PRODUCT, {"a": a, "b": b}, samples_per_cycle)


def square_wave_sum(a: ArrayLike, b: ArrayLike, samples_per_cycle: int = 24) -> Integers:
    """The K·V·cos θ element with b as a square wave: the half-cycle sum of a, turned where b is negative.

    It is `half_cycle_sum(a)`·cos θ whatever the size of b, with θ in steps of one sample.

    >>> a, b = [26, 71, 97, 97, 71, 26], [194, 194, 142, 52, -52, -142]  # b is 60° ahead
    >>> int(shiftrelay.square_wave_sum(a, b, 12)[-1]), sum(a)
    (194, 388)
    """
    return _summed(series.SQUARE_WAVE_PRODUCT, {"a": a, "b": b}, samples_per_cycle)


def phase_meter(a: ArrayLike, b: ArrayLike, samples_per_cycle: int = 24) -> Integers:
    """The last half cycle's samples at which a and b agree in sign, less those at which they differ.

    The angle between two sines, either way, is 90° less 180° / `samples_per_cycle` for each of that count.

    >>> a, b = [26, 71, 97, 97, 71, 26], [194, 194, 142, 52, -52, -142]
    >>> 90 - 180 // 12 * int(shiftrelay.phase_meter(a, b, 12)[-1])
    60
    """
    return _summed(series.SIGN_PRODUCT, {"a": a, "b": b}, samples_per_cycle)
