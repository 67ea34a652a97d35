"""A stand-alone Nucleo or CH32V003 in our own emulator, as a serial port with signals on its pins."""

import numpy as np
from numpy.typing import NDArray

from hil.emulator.port import EmulatedPort, ctrl_c_deferred
from hil.emulator.scanning import ScanningChip
from hil.toolchain.build import Firmware

LATENCY_S = 0.001


class EmulatedRelay(EmulatedPort):
    """`readings` has a row of six for each scan. After the last it begins again.

    A line that is not `paced` takes no time, which makes a long fetch quick to emulate.
    """

    boot_s = 0.0
    chip: ScanningChip

    def __init__(self, build: Firmware, readings: NDArray[np.uint16], paced: bool = True) -> None:
        super().__init__(build, LATENCY_S if paced else None)
        self.chip.readings = readings

    def run_until(self, seconds: float) -> None:
        with ctrl_c_deferred():
            self.chip.run_until(seconds * self.chip.instructions_per_second)
