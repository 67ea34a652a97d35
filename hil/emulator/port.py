"""An emulated board as a pyserial port. It runs while the port is read, and keeps its own time."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import serial

from hil.emulator.chip import Chip
from hil.link.ports import READ_TIMEOUT_S
from hil.toolchain.build import Firmware


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """ctypes would swallow a KeyboardInterrupt that is raised as Unicorn calls back into Python."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    pressed: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


class EmulatedPort(serial.SerialBase):
    """With `latency_s` (of a round trip), bytes take their time on the line and can overrun the UART."""

    lenient = False  # towards registers that are not modelled
    boot_s = 0.01  # for which it has run when the port is opened

    def __init__(self, build: Firmware, latency_s: float | None = None) -> None:
        super().__init__(baudrate=build.baud, timeout=READ_TIMEOUT_S)
        self.build, self._latency_s = build, latency_s
        self._epoch_s = 0.0
        self._received = bytearray()
        self._power_on()
        self.is_open = True

    def _power_on(self) -> None:
        make = import_module(f".chips.{self.build.board.chip}", __package__).CHIP
        self.chip: Chip = make(
            self.build.board, self.build.program, self._latency_s is not None, self.lenient
        )
        self._delay = (self._latency_s or 0) / 2 * self.chip.instructions_per_second
        self._written_until = 0.0
        self._reconfigure_port()
        with ctrl_c_deferred():
            self.chip.run_until(self.boot_s * self.chip.instructions_per_second)

    def power_cycle(self) -> None:
        self._epoch_s = self.clock()
        self._power_on()

    def _reconfigure_port(self) -> None:
        self.chip.set_host_baud(self.build.board.line_baud(self.baudrate))

    def clock(self) -> float:
        """Seconds of the board's time; the link measures its timeouts by this."""
        return self._epoch_s + self.chip.now / self.chip.instructions_per_second

    def write(self, data: Any) -> int:
        chip = self.chip
        start = max(self._written_until, chip.now + self._delay)
        chip.arriving.extend((start + place * chip.byte_time, byte) for place, byte in enumerate(data, 1))
        self._written_until = start + len(data) * chip.byte_time
        return len(data)

    @property
    def in_waiting(self) -> int:
        leaving, delivered = self.chip.leaving, self.chip.now - self._delay
        while leaving and leaving[0][0] <= delivered:
            self._received.append(leaving.popleft()[1])
        return len(self._received)

    def read(self, size: int = 1) -> bytes:
        chip = self.chip
        end = chip.now + (self.timeout or 0) * chip.instructions_per_second
        if self.in_waiting < size:
            with ctrl_c_deferred():
                while self.in_waiting < size and chip.now < end:
                    next_sent = chip.leaving[0][0] if chip.leaving else chip.now
                    earliest = max(next_sent + self._delay, chip.now + chip.byte_time)
                    chip.run_until(min(end, earliest) if chip.paced else end)
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def close(self) -> None:
        self.is_open = False
