"""The primitives over whole arrays, compiled for callers in Python. No range is checked here."""

from collections.abc import Callable

import numpy as np

import fixed_point
from fixed_point.block import HISTORY, Words, half_cycle_sum, shift_add, shift_subtract
from fixed_point.jit import cached_kernel, source_digest
from fixed_point.phase import sign_product, square_wave_product
from fixed_point.scalar import chord, magnitude, phase_product

MAGNITUDE, CHORD, PHASE_PRODUCT, SQUARE_WAVE_PRODUCT, SIGN_PRODUCT = range(5)


def _entries(sources: int) -> tuple[Callable[..., int], ...]:
    """Each closes over the digest of the sources that it calls, as `cached_kernel` asks."""

    def each(primitive: int, a: Words, b: Words, result: Words) -> int:
        for k in range(len(a)):
            if primitive == MAGNITUDE:
                result[k] = magnitude(a[k])
            elif primitive == CHORD:
                result[k] = chord(a[k], b[k])
            elif primitive == PHASE_PRODUCT:
                result[k] = phase_product(a[k], b[k])
            elif primitive == SQUARE_WAVE_PRODUCT:
                result[k] = square_wave_product(a[k], b[k])
            else:
                result[k] = sign_product(a[k], b[k])
        return sources

    def add_up(total: Words, line: Words, half_cycle: int, spare: Words) -> int:
        half_cycle_sum(total, line, half_cycle, len(total), spare)
        return sources

    def add_term(total: Words, x: Words, sign: int, shift: int) -> int:
        if sign > 0:
            shift_add(total, x, shift, len(x))
        else:
            shift_subtract(total, x, shift, len(x))
        return sources

    return cached_kernel(each), cached_kernel(add_up), cached_kernel(add_term)


_each, _add_up, add_term = _entries(source_digest(fixed_point))


def for_each(primitive: int, a: Words, b: Words) -> Words:
    """One primitive on each pair of values of two arrays of one shape."""
    result = np.empty(a.size, np.int32)
    _each(primitive, a.flatten(), b.flatten(), result)
    return result.reshape(a.shape)


def half_cycle_sums(terms: Words, half_cycle: int) -> Words:
    """For each term, its sum with those of the half cycle before it. Before the first they are zero."""
    line, spare = np.zeros((2, HISTORY + len(terms)), np.int32)
    line[HISTORY:] = terms
    total = np.empty(len(terms), np.int32)
    _add_up(total, line, half_cycle, spare)
    return total
