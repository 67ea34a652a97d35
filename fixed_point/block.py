"""Primitives with memory, on a block of samples; fixed_point.h has the same in C, a sample at a time.

A delay line is an int32 array: HISTORY past samples, then the block.
"""

import numpy as np
from numpy.typing import NDArray

from fixed_point.jit import inline, kernel
from fixed_point.scalar import int32, shift_right

Words = NDArray[np.int32]

HISTORY = 48  # a cycle at the highest sample rate


@kernel
def delayed(line: Words, delay: int) -> Words:
    """The block as it was `delay` samples earlier (0 to HISTORY). Exact; zero before the first sample."""
    return line[HISTORY - delay :]


@inline
def advance(line: Words, depth: int, count: int) -> None:
    """Turn the end of a block of `count` samples into `depth` samples of history for the next one."""
    history, latest = delayed(line, depth), line[HISTORY - depth + count :]
    for k in range(depth):
        history[k] = latest[k]


@inline
def shift_add(total: Words, x: Words, shift: int, count: int) -> None:
    """One term of a shift-add gain: total += x >> shift. Any values; shift 0 to 31.

    A term rounds down, so a gain's error is under one count a term. The sum wraps at 32 bits.
    """
    for k in range(count):
        total[k] = int32(total[k] + shift_right(x[k], shift))


@inline
def shift_subtract(total: Words, x: Words, shift: int, count: int) -> None:
    """The same for total -= x >> shift."""
    for k in range(count):
        total[k] = int32(total[k] - shift_right(x[k], shift))


@kernel
def half_cycle_sum(total: Words, line: Words, half_cycle: int, count: int, spare: Words) -> None:
    """total = the sum of the last `half_cycle` samples (a multiple of 6, up to 24); the line then advances.

    Samples are 16-bit, so the sum is exact in 21 bits. The C adds the new sample and takes off the oldest,
    which gives the same bits but cannot be vectorized. This adds sums of three, kept in a `spare` line.
    """
    lead = 16 if half_cycle <= 18 else 32  # whole vectors
    x, threes = delayed(line, lead + 2), delayed(spare, lead)
    for k in range(count + lead):
        threes[k] = int32(x[k] + x[k + 1] + x[k + 2])
    x = delayed(spare, 9)
    if half_cycle < 12:
        for k in range(count):
            total[k] = int32(x[k + 6] + x[k + 9])
    else:
        for k in range(count):
            total[k] = int32(x[k] + x[k + 3] + x[k + 6] + x[k + 9])
    for delay in range(15, half_cycle, 6):
        x = delayed(spare, delay)
        for k in range(count):
            total[k] = int32(total[k] + x[k] + x[k + 3])
    advance(line, half_cycle, count)
