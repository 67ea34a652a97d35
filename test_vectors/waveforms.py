"""The six quantities of one line end, on their way to the relay's input stage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

QUANTITIES = ("va", "vb", "vc", "ia", "ib", "ic")
LARGEST_VALUE = 1e9  # volts or amperes; more is no measurement, and its square must stay finite


@dataclass(frozen=True)
class Waveforms:
    """One unbroken, evenly sampled stretch, in secondary volts and amperes."""

    start_s: float  # of the first sample, counted from the start of the record
    rate_hz: float
    values: NDArray[np.float64]  # (6, samples), in the order of QUANTITIES
    binary: NDArray[np.uint8] | None = None  # (samples,): bits 0-2 pole A-C open, 3 permissive, 4 block

    @property
    def time_s(self) -> NDArray[np.float64]:
        return self.start_s + np.arange(self.values.shape[1], dtype=np.float64) / self.rate_hz
