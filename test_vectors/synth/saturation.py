"""Current transformers with a two-slope core and a resistive burden."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from fixed_point.jit import cached_kernel
from test_vectors.synth.exponentials import Filter, Piece, Real, sample
from test_vectors.synth.instruments import CUTOFF_SHARE, FILTER_ORDER

SATURATED_S = 3e-4  # the air-core inductance over the burden: how fast the output collapses
STEPS_PER_CYCLE = 512

# The flux is the exact integral of the current. A sum of its samples would take a line's discharge into a
# bolted fault, which lasts nanoseconds, for a current that lasts a whole step.
_INTEGRATOR = Filter(np.array([-1e-6 + 0j]), np.array([1 + 0j]))  # the leak keeps a direct current finite


@cached_kernel
def _magnetize(unsaturated: Real, gain: float, slope: float, leak: float, taken: Real) -> None:
    """Fill in the current that the core takes, by the trapezoidal rule. Flux is in units of the knee's.

    `leak` is the current that a unit of flux draws below the knee, and that lost flux no longer draws.
    """
    lost = 0.0  # the flux that the current taken so far has not built up
    for k in range(len(unsaturated)):
        flux = unsaturated[k] - lost
        if abs(flux) > 1:
            taken[k] = math.copysign(slope * (abs(flux) - 1) / (1 + gain * slope), flux)
        taken[k] -= leak * lost
        lost += 2 * gain * taken[k]


def magnetizing_currents(
    pieces: Sequence[Piece],
    limit_a: float,
    remanence_pu: float,
    time_constant_s: float,
    frequency_hz: float,
    rate_hz: float,
    count: int,
) -> Real:
    """What the three cores take from the secondary currents, as seen through the recorder's filter."""
    factor = math.ceil(STEPS_PER_CYCLE * frequency_hz / rate_hz)
    currents = [Piece(piece.start_s, piece.rates, piece.weights[3:]) for piece in pieces]
    knee = math.sqrt(2) * limit_a / (2 * math.pi * frequency_hz)  # in ampere seconds
    fluxes = remanence_pu + sample(_INTEGRATOR.apply(currents), factor * rate_hz, factor * count) / knee
    taken, gain = np.zeros_like(fluxes), 0.5 / (factor * rate_hz * knee)
    for phase in range(3):
        _magnetize(fluxes[phase], gain, knee / SATURATED_S, knee / time_constant_s, taken[phase])
    filtered = signal.sosfilt(signal.butter(FILTER_ORDER, CUTOFF_SHARE, fs=factor, output="sos"), taken)
    return np.asarray(filtered[:, ::factor], np.float64)
