"""One stretch of a record through the relay."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from host.acquisition.input_stage import Samples
from test_vectors.waveforms import Waveforms


@dataclass(frozen=True)
class Run:
    """One unbroken stretch of a record, on which the relay starts afresh."""

    waveforms: Waveforms
    samples: Samples
    outputs: NDArray[Any]  # of firmware.signals.OUTPUT


def run_at(runs: Sequence[Run], time_s: float) -> Run:
    """The stretch that holds an instant, or else the last before it, or else the first."""
    return next((run for run in reversed(runs) if run.waveforms.start_s <= time_s), runs[0])
