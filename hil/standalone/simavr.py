"""A stand-alone Mega in simavr, as a serial port with voltages on its pins. It needs libsimavr-dev."""

import ctypes
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import serial
from numpy.typing import NDArray

from hil.link.ports import READ_TIMEOUT_S
from hil.native import WARNINGS, host_compiler
from hil.toolchain.build import Firmware
from support.errors import LinkError, ToolchainError

SOURCE = Path(__file__).with_suffix(".c")
INCLUDES = ("/usr/include", "/usr/local/include")
SUPPLY_MV, LINE_BYTES = 5000, 65536
READ_STEP_S = 0.001

_MEGA, _WORD, _REAL, _FLAG = ctypes.c_void_p, ctypes.c_uint32, ctypes.c_double, ctypes.c_bool
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "open": (_MEGA, ctypes.c_char_p, _WORD),
    "close": (None, _MEGA),
    "feed": (None, _MEGA, ctypes.c_void_p, _WORD, _REAL),
    "run": (_FLAG, _MEGA, _REAL),
    "seconds": (_REAL, _MEGA),
    "pins": (ctypes.c_uint8, _MEGA),
    "conversions": (_WORD, _MEGA),
    "converted": (ctypes.POINTER(ctypes.c_uint16), _MEGA),
    "set_input": (None, _MEGA, ctypes.c_int, _FLAG),
    "write": (None, _MEGA, ctypes.c_char_p, _WORD),
    "read": (_WORD, _MEGA, ctypes.c_char_p),
    "memory": (ctypes.POINTER(ctypes.c_uint8), _MEGA, _FLAG),
    "jump": (_WORD, _MEGA, _WORD),
    "takes_interrupts": (_FLAG, _MEGA),
    "reset": (None, _MEGA),
}


def simavr_is_installed() -> bool:
    return any(Path(folder, "simavr/sim_avr.h").exists() for folder in INCLUDES)


@cache
def _library() -> ctypes.CDLL:
    with TemporaryDirectory(prefix="shiftrelay-", ignore_cleanup_errors=True) as folder:
        path = f"{folder}/mega.so"
        warnings = [
            flag for flag in WARNINGS if flag not in ("-std=c99", "-pedantic")
        ]  # its headers are GNU C
        command = [
            *host_compiler(),
            *warnings,
            "-O2",
            "-fPIC",
            "-shared",
            str(SOURCE),
            "-o",
            path,
            "-lsimavr",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise ToolchainError(f"cannot build against simavr:\n{done.stderr.strip()}")
        library = ctypes.CDLL(path)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, f"mega_{name}")
        function.restype, function.argtypes = result, arguments
    return library


class SimulatedMega(serial.SerialBase):
    """It runs while the port is read, and keeps its own time."""

    def __init__(self, build: Firmware) -> None:
        super().__init__(baudrate=build.baud, timeout=READ_TIMEOUT_S)
        self.pin_changes: list[tuple[float, int]] = []
        self._pins, self._received, self._line = 0, bytearray(), ctypes.create_string_buffer(LINE_BYTES)
        self._mega = _library().mega_open(build.program.flash, len(build.program.flash))
        self.is_open = True

    def call(self, name: str, *arguments: object) -> Any:
        """A function of simavr.c."""
        return getattr(_library(), f"mega_{name}")(self._mega, *arguments)

    def feed(self, shares: NDArray[np.float64], rate_hz: float) -> None:
        """Each row has the six inputs at one instant since power-up, as shares of the supply. They repeat."""
        self._millivolts = np.ascontiguousarray(shares * SUPPLY_MV, np.float32)
        self.call("feed", self._millivolts.ctypes.data, len(shares), rate_hz)

    def readings(self) -> NDArray[np.uint16]:
        """What its converter has given after the first conversion, as a row of six for each scan."""
        millivolts = np.array(self.call("converted")[1 : min(self.call("conversions"), LINE_BYTES)])
        whole = millivolts[: len(millivolts) // 7 * 7].reshape(-1, 7)
        readings: NDArray[np.uint16] = (whole[:, :6] * 1023 // SUPPLY_MV).astype(np.uint16)
        return readings

    def clock(self) -> float:
        return float(self.call("seconds"))

    def run_to_change(self, seconds: float) -> bool:
        """Run until then, or until an output pin changes. Says whether one did."""
        if not self.call("run", seconds):
            raise LinkError(f"the simulated Mega crashed at {self.clock():.4f} s")
        before, self._pins = self._pins, self.call("pins")
        if before != self._pins:
            self.pin_changes.append((self.clock(), self._pins))
        return bool(before != self._pins)

    def run_until(self, seconds: float) -> None:
        while self.run_to_change(seconds):
            pass

    def write(self, data: Any) -> int:
        self.call("write", bytes(data), len(data))
        return len(data)

    @property
    def in_waiting(self) -> int:
        self._received += ctypes.string_at(self._line, self.call("read", self._line))
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        end = self.clock() + (self.timeout or 0)
        while self.in_waiting < size and self.clock() < end:
            self.run_until(self.clock() + READ_STEP_S)
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def _reconfigure_port(self) -> None:
        """simavr's UART takes any rate."""

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self.call("close")
