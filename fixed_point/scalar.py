"""Primitives on one value; fixed_point.h has the same in C.

numba widens int32 arithmetic to 64 bits. Every result is cut back to 32, which wraps as the C does and lets
the compiler use 32-bit vector lanes.
"""

from typing import TYPE_CHECKING

from fixed_point.jit import INTERPRETED, as_shift_right, inline

if TYPE_CHECKING:
    int32 = int
elif INTERPRETED:
    from fixed_point.plain import wrap_int32 as int32
else:
    from numpy import int32

__all__ = [
    "chord",
    "count_down",
    "count_up",
    "int32",
    "magnitude",
    "phase_product",
    "saturate",
    "shift_right",
]


@as_shift_right
def shift_right(x: int, shift: int) -> int:
    """x / 2^shift, rounded down. Any x; shift 0 to 31."""
    return int32(int32(x) >> (shift & 31))


@inline
def saturate(x: int) -> int:
    """x limited to -32768 to 32767. Any x; exact."""
    return max(min(int32(x), int32(32767)), int32(-32768))


@inline
def magnitude(x: int) -> int:
    """|x|. Any x but -2^31; exact."""
    return max(int32(x), int32(-x))


@inline
def phase_product(a: int, b: int) -> int:
    """(|a + b| - |a - b|) / 2: the smaller magnitude with the sign of a·b. Any values but -2^31; exact."""
    return max(min(int32(a), int32(b)), int32(-max(int32(a), int32(b))))


@inline
def chord(a: int, b: int) -> int:
    """3·√(a² + b²) as 2·max + a + b, within +5.41% and -5.72%. Values 0 to 2^29 - 1; no rounding."""
    return int32((max(a, b) << 1) + a + b)


@inline
def count_up(count: int, running: bool | int, limit: int) -> int:
    """A pickup timer: it counts to `limit` and stays there while running, and is otherwise 0."""
    return min(count + 1, limit) if running else 0


@inline
def count_down(count: int, restart: bool | int, length: int) -> int:
    """A dropout timer: `length` on a restart, and then down to 0, where it stays."""
    return length if restart else max(count - 1, 0)
