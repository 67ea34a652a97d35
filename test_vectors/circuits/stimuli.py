"""The waveforms that a circuit's time response is taken with. Each has a peak of about one volt."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Wave = NDArray[np.float64] | NDArray[np.complex128]


@dataclass(frozen=True)
class Stimulus:
    """It is zero from `end_s` on. Each input gets the real part of the wave times its own phasor."""

    name: str
    frequency_hz: float
    end_s: float
    wave: Callable[[Real], Wave]  # of the time
    lead_s: float = 0  # it begins this long before time zero, so that the circuit has settled by then
    stops: bool = True  # if not, `end_s` is only where the look at it ends
    unit: str = "V"


# Of rated frequency's angle, and of a decaying exponential.
_SHAPES: dict[str, Callable[[Real, Real], Wave]] = {
    "burst": lambda angle, _: -1j * np.exp(1j * angle),
    "offset": lambda angle, decay: decay - np.exp(1j * angle),  # a fault's current, which starts from zero
    "decay": lambda _, decay: decay,
    "half-wave": lambda angle, _: np.maximum(np.sin(angle), 0),
}
NAMES = tuple(_SHAPES)


def stimulus(name: str, frequency_hz: float, cycles: float, time_constant_s: float = 0.1) -> Stimulus:
    def wave(time_s: Real) -> Wave:
        return _SHAPES[name](2 * np.pi * frequency_hz * time_s, np.exp(-time_s / time_constant_s))

    return Stimulus(name, frequency_hz, cycles / frequency_hz, wave)
