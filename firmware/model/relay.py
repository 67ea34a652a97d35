"""The model as an object that takes samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import Image
from firmware.model.engine.arrays import COUNTS, clear_state, make_arrays
from firmware.model.engine.run import Binary, Digests, run
from firmware.model.stages import Records
from firmware.probes import probe_names
from firmware.signals import OUTPUT
from fixed_point.block import Words

Counts = NDArray[np.int16]


@dataclass(frozen=True)
class Trace:
    outputs: Records  # (samples,) of OUTPUT
    probes: Words  # (samples, probes), named by probe_names
    digests: Digests  # (samples,)


class Model:
    """A relay. It keeps its state between calls, so any chunking of the samples gives the same bits."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self._arrays = make_arrays(image)

    def reset(self) -> None:
        clear_state(self._arrays)

    def process(self, counts: Counts, binary: Binary | None = None) -> Records:
        """The outputs for (samples, 6) ADC counts and each sample's binary inputs."""
        return self._run(counts, binary, 0, 0).outputs

    def trace(self, counts: Counts, binary: Binary | None = None) -> Trace:
        """The same as `process`, with every probe of every sample."""
        return self._run(counts, binary, len(counts), len(probe_names(self.image)))

    def _run(self, counts: Counts, binary: Binary | None, probed: int, probe_count: int) -> Trace:
        if binary is None:
            binary = np.zeros(len(counts), np.uint8)
        if counts.dtype != np.int16 or binary.dtype != np.uint8 or counts.shape != (*binary.shape, 6):
            raise ValueError("the model takes (n, 6) int16 counts and (n,) uint8 binary inputs")
        outputs = np.empty(len(counts), OUTPUT)
        trace = Trace(outputs, np.empty((probed, probe_count), np.int32), np.empty(probed, np.uint32))
        samples = _read_only(counts).reshape(-1).view(COUNTS)
        run(samples, _read_only(binary), outputs, trace.probes, trace.digests, *self._arrays)
        return trace


def expect_samples(count: float) -> None:
    """Announce a long job, so that a model that has yet to be compiled does not begin it as plain Python."""
    run.expect(count)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """One array type for every caller, because numba compiles anew for each."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
