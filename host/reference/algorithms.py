"""The algorithms that Hu Lihua's paper sets its own against. All but one draw a mho circle.

Each takes a loop's voltage and current, the samples a cycle and the reach, and says sample by sample
whether the loop is inside. They are written as a processor would run them: no product is formed twice.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]  # (loops, samples)
Inside = NDArray[np.bool_]
Algorithm = Callable[[Signal, Signal, int, complex], Inside]

STARTER_REACHES = 2


def _ago(x: Signal, samples: int) -> Signal:
    delayed = np.zeros_like(x)
    delayed[..., samples:] = x[..., : x.shape[-1] - samples]
    return delayed


def _in_mho(r: Signal, x: Signal, reach: complex) -> Inside:
    return r * (r - reach.real) + x * (x - reach.imag) <= 0


def _ratio_in_mho(v: tuple[Signal, Signal], i: tuple[Signal, Signal], reach: complex) -> Inside:
    """Equation 8, from the real and imaginary parts of two phasors."""
    square = i[0] * i[0] + i[1] * i[1]
    return _in_mho((v[0] * i[0] + v[1] * i[1]) / square, (v[1] * i[0] - v[0] * i[1]) / square, reach)


def _advance(per_cycle: int, reach: complex) -> int:
    """The reach's angle in whole samples."""
    return round(cmath.phase(reach) * per_cycle / math.tau)


def prodar_70(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 1-4: the first and second differences are a phasor's two parts. Its arctangents cancel."""
    step = math.tau / per_cycle

    def phasor(x: Signal) -> tuple[Signal, Signal]:
        middle, oldest = _ago(x, 1), _ago(x, 2)
        return (x - oldest) * (step / 2), middle + middle - x - oldest

    return _ratio_in_mho(phasor(v), phasor(i), reach)


def differential_equation(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 5-6: v = Ri + L di/dt at two instants."""
    v1, v2, i1, i2 = _ago(v, 1), _ago(v, 2), _ago(i, 1), _ago(i, 2)
    slope1 = i - i2
    slope2 = _ago(slope1, 1)
    determinant = i1 * slope2 - i2 * slope1
    resistance = (v1 * slope2 - v2 * slope1) / determinant
    return _in_mho(resistance, (i1 * v2 - i2 * v1) / determinant * (2 * math.tau / per_cycle), reach)


def fourier(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 7-8, by a recursive full-cycle Fourier sum."""
    angle = math.tau / per_cycle * np.arange(v.shape[-1])
    cosine, minus_sine = np.cos(angle), np.sin(-angle)

    def phasor(x: Signal) -> tuple[Signal, Signal]:
        change = x - _ago(x, per_cycle)
        return (change * cosine).cumsum(-1), (change * minus_sine).cumsum(-1)

    return _ratio_in_mho(phasor(v), phasor(i), reach)


def walsh(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """The same, with square waves for the sines."""
    quarter = np.arange(v.shape[-1]) * 4 // per_cycle % 4

    def phasor(x: Signal) -> tuple[Signal, Signal]:
        change = x - _ago(x, per_cycle)
        real, imaginary = (
            np.negative(change, out=change.copy(), where=flip) for flip in (quarter % 3 > 0, quarter < 2)
        )
        return real.cumsum(-1), imaginary.cumsum(-1)

    return _ratio_in_mho(phasor(v), phasor(i), reach)


def sine_fit(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equation 9, through three samples, with the factor sin(ωh) that the print leaves out."""
    v1, v2, i1, i2 = _ago(v, 1), _ago(v, 2), _ago(i, 1), _ago(i, 2)
    square, power = i1 * i1 - i2 * i, v1 * i1
    resistance = (power + power - v * i2 - v2 * i) / (square + square)
    return _in_mho(resistance, (v1 * i - v * i1) / square * math.sin(math.tau / per_cycle), reach)


def shift_products(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 10-17: samples a quarter cycle apart are a phasor's two parts."""
    quarter, advance = per_cycle // 4, _advance(per_cycle, reach)
    square = v * v
    torque = _ago(v, quarter) * _ago(i, quarter - advance) - v * _ago(i, 2 * quarter - advance)
    return torque * abs(reach) >= square + _ago(square, quarter)


def reactance_products(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 18-19: a line through the reach, parallel to the R axis.

    Load and faults behind the relay lie under that line. So a longer mho starts it, as is usual.
    """
    quarter, square = per_cycle // 4, i * i
    under = (square + _ago(square, quarter)) * reach.imag >= _ago(v, quarter) * i - v * _ago(i, quarter)
    return under & shift_products(v, i, per_cycle, STARTER_REACHES * reach)


def voltage_transform(v: Signal, i: Signal, per_cycle: int, reach: complex) -> Inside:
    """Equations 20-26: the voltage times the compensated voltage, now and a quarter cycle ago."""
    product = v * (_ago(i, per_cycle // 2 - _advance(per_cycle, reach)) * -abs(reach) - v)
    return product + _ago(product, per_cycle // 4) >= 0


ALGORITHMS: dict[str, Algorithm] = {
    "PRODAR 70": prodar_70,
    "Differential equation": differential_equation,
    "Full-cycle Fourier": fourier,
    "Full-cycle Walsh": walsh,
    "Three-sample sine fit": sine_fit,
    "Quarter-cycle shift products": shift_products,
    "Shift products, reactance": reactance_products,
    "Impedance-voltage transform": voltage_transform,
}
