"""Two more forms of the phase-sensitive circuit, after Sun Maolin; sr_phase.h has the same in C.

The circuit itself is `phase_product`. Summed over half a cycle it is about |a|·cos θ while b is much the
larger wave. Making a square wave of b makes that exact, and making one of both gives a phase meter.
"""

from fixed_point.jit import inline
from fixed_point.scalar import int32


@inline
def square_wave_product(a: int, b: int) -> int:
    """a with its sign turned where b is negative, and 0 where b is. Any values but -2^31; exact."""
    return int32(a) if b > 0 else int32(-a) if b < 0 else int32(0)


@inline
def sign_product(a: int, b: int) -> int:
    """1 where the signs agree, -1 where they differ, and 0 where either value is. Any values."""
    return square_wave_product(square_wave_product(1, a), b)
