"""What lies between the line and the record: instrument transformers, fuses and the recorder's filter."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from test_vectors.synth.exponentials import Filter, Piece
from test_vectors.synth.scenario import End

CUTOFF_SHARE = 0.3  # of the sample rate: what would alias onto the low harmonics is down by 40 dB
FILTER_ORDER = 4
# Of a damped CVT, in units of its divider's reactance:
CVT_LOSS = 0.1  # the resistance of the tuning reactor and the windings
TANK_REACTANCE = 3.5  # of the coil, and of the capacitor, in an active damper


@lru_cache(maxsize=16)
def recorder_filter(rate_hz: float) -> Filter:
    """A Butterworth low-pass. It delays by 1.39 sample intervals."""
    cutoff = 2 * math.pi * CUTOFF_SHARE * rate_hz
    angles = np.pi * (0.5 + (np.arange(FILTER_ORDER) + 0.5) / FILTER_ORDER)
    return Filter.from_poles([cutoff**FILTER_ORDER], cutoff * np.exp(1j * angles))


@lru_cache(maxsize=16)
def cvt_filter(
    frequency_hz: float, q: float, power_factor: float, loss: float = 0, damper_q: float = 0
) -> Filter:
    """A capacitive divider and the reactor that tunes it, in series with what they feed.

    That is a burden of R and L in parallel, and perhaps an active damper: a resistor behind a parallel
    circuit that blocks rated frequency. Impedances are in units of the divider's reactance, in which the
    series arm has the resistance `loss`, the burden 1/q and the damper 1/damper_q.
    """
    omega = 2 * math.pi * frequency_hz
    p = np.poly1d([1, 0])  # s over omega
    lagging = math.tan(math.acos(power_factor))  # the burden's R over its X
    # What the series arm feeds has the admittance above / below.
    above, below = (q * (p + lagging), p) if lagging else (np.poly1d([q]), np.poly1d([1]))
    if damper_q:
        damper = (p * p + 1) / damper_q + TANK_REACTANCE * p
        above, below = above * damper + below * (p * p + 1), below * damper
    numerator, denominator = p * below, p * below + (p * p + loss * p + 1) * above
    roots = denominator.roots.astype(np.complex128)
    if len(set(roots.round(5))) < len(roots):  # critical damping has no partial fractions: step beside it
        return cvt_filter(frequency_hz, q * (1 + 1e-6), power_factor, loss, damper_q)
    gain = abs(denominator(1j) / numerator(1j))  # the turns ratio makes up for the loss
    in_p = Filter.from_poles(list(gain * numerator.coeffs / denominator.coeffs[0]), roots)
    return Filter(omega * in_p.poles, omega * in_p.residues)


def through_cvt(pieces: Sequence[Piece], end: End, frequency_hz: float) -> list[Piece]:
    """Filter the three voltages, and leave the currents."""
    loss = 0 if end.cvt is True else CVT_LOSS
    damper_q = end.cvt_damper_q if end.cvt == "active" else 0
    result = cvt_filter(frequency_hz, end.cvt_q, end.cvt_power_factor, loss, damper_q).apply(pieces)
    for before, after in zip(pieces, result, strict=True):
        after.weights[3:] = 0
        after.weights[3:, : len(before.rates)] = before.weights[3:]
    return result


def through_ct(pieces: Sequence[Piece], time_constant_s: float) -> list[Piece]:
    """Take from the currents what magnetizes the cores. It flows on in the burden when the primary stops."""
    rate = np.array([1 / time_constant_s + 0j])
    result = Filter(-rate, -rate).apply(pieces)
    for before, after in zip(pieces, result, strict=True):
        after.weights[:3] = 0
        after.weights[:, : len(before.rates)] += before.weights
    return result


def blow_fuses(pieces: Sequence[Piece], phases: str, time_s: float) -> list[Piece]:
    intact = np.array([[phase not in phases] for phase in "ABC"] + [[True]] * 3)
    before = [piece for piece in pieces if piece.start_s < time_s]
    after = list(pieces[len(before) :])
    if before:
        last = before[-1]
        after.insert(
            0, Piece(time_s, last.rates, last.weights * np.exp(last.rates * (time_s - last.start_s)))
        )
    return before + [Piece(piece.start_s, piece.rates, piece.weights * intact) for piece in after]
