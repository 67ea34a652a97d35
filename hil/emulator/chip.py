"""What the emulated chips share: registers, a UART on a line, and the loop that delivers its interrupt.

Time is counted in instructions, and goes on while the processor sleeps.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar

from hil.boards import Board, Region
from hil.emulator.processor import make_processor
from hil.link.frames import END
from hil.toolchain.elf import Program

# An assumption, on the slow side: these cores take 1 cycle for arithmetic, 2 for a load and 3 for a branch.
CYCLES_PER_INSTRUCTION = 2
BAUD_TOLERANCE = 0.025  # half of what an 8N1 frame allows; the other end needs the rest
BITS_PER_BYTE = 10
POLLING_INSTRUCTIONS = (
    1000  # a program that never sleeps is stopped this often, to see whether it has replied
)
IDLE_POLLS, IDLE_S = 8, 0.002  # after so many looks at a UART with nothing to do, so much time is skipped


class Chip(ABC):
    UART_INTERRUPT: ClassVar[int]
    RECEIVE_FIFO_BYTES: ClassVar[int]
    RESET_VALUES: ClassVar[dict[int, int]]  # of the registers that only hold what is written
    PERIPHERALS: ClassVar[tuple[Region, ...]]  # where the chip has registers

    def __init__(self, board: Board, program: Program, paced: bool, lenient: bool = False) -> None:
        """A line that is not `paced` carries bytes as fast as the firmware takes and gives them.

        A register that is not modelled crashes the program, unless the chip is `lenient`.
        """
        self.processor = make_processor(board, program)
        self.instructions_per_second = board.clock_hz / CYCLES_PER_INSTRUCTION
        self.paced, self._lenient = paced, lenient
        self.unmodelled: dict[int, int] = {}  # the one used last comes last
        self.registers = dict(self.RESET_VALUES)
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        self.connect()
        for region in self.PERIPHERALS:
            start = region.origin
            self.processor.engine.mmio_map(start, region.size, self._read, start, self._write, start)

        self.arriving: deque[tuple[float, int]] = deque()  # when each byte's stop bit ends, and the byte
        self.leaving: deque[tuple[float, int]] = deque()
        self.fifo: deque[int] = deque()
        self.overruns = 0
        self.byte_time = 0.0
        self.sent_until = 0.0
        self._host_baud = 0.0
        self.connected = False
        self._asleep = self._has_slept = False
        self._slept = 0.0
        self._polls = 0

    @abstractmethod
    def connect(self) -> None:
        """Fill in `readers` and `writers`, for the registers that do something."""

    @abstractmethod
    def uart_baud(self) -> float | None:
        """The UART's rate, or None until its clock, pins and format are all as the real chip needs them."""

    @abstractmethod
    def interrupt_pending(self) -> bool: ...

    def enter_interrupt(self) -> None:
        self.processor.interrupt(self.UART_INTERRUPT)

    def store(self, address: int, value: int) -> None:
        self.registers[address] = value

    def _use_unmodelled(self, address: int, verb: str) -> int:
        if not self._lenient:
            raise self.processor.crash(f"it {verb} the unknown register {address:#x}")
        value = self.unmodelled[address] = self.unmodelled.pop(address, 0)
        return value

    def _read(self, _engine: Any, offset: int, _size: int, start: int) -> int:
        address = start + offset
        if reader := self.readers.get(address):
            return reader()
        return self.registers[address] if address in self.registers else self._use_unmodelled(address, "read")

    def _write(self, _engine: Any, offset: int, _size: int, value: int, start: int) -> None:
        address = start + offset
        if writer := self.writers.get(address):
            writer(value)
        elif address in self.registers:
            self.store(address, value)
            self.set_host_baud(self._host_baud)
        else:
            self._use_unmodelled(address, "wrote")
            self.unmodelled[address] = value

    @property
    def now(self) -> float:
        return self.processor.instructions + self._slept

    def set_host_baud(self, baud: float) -> None:
        self._host_baud = baud
        self.byte_time = BITS_PER_BYTE * self.instructions_per_second / baud if self.paced else 0.0
        own = self.uart_baud()
        self.connected = own is not None and abs(own / baud - 1) <= BAUD_TOLERANCE

    def has_byte(self) -> bool:
        """Whether the receive FIFO holds a byte, once all that have arrived by now are in it or lost."""
        arriving, fifo = self.arriving, self.fifo
        if not self.paced and self.connected:
            if arriving and not fifo:
                fifo.append(arriving.popleft()[1])
            return bool(fifo)
        now = self.now
        while arriving and arriving[0][0] <= now:
            _, byte = arriving.popleft()
            if len(fifo) == self.RECEIVE_FIFO_BYTES:
                self.overruns += 1
            elif self.connected:
                fifo.append(byte)
        return bool(fifo)

    def note_poll(self) -> None:
        """A program that only waits for its UART would take minutes to emulate for a second."""
        self._polls += 1
        if self._polls > IDLE_POLLS:
            self._polls = 0
            longest = self.byte_time or IDLE_S * self.instructions_per_second
            self._slept += max(0.0, min(longest, self._next_event() - self.now))

    def take_byte(self) -> int:
        self._polls = 0
        return self.fifo.popleft() if self.has_byte() else 0

    def unsent_bytes(self) -> int:
        """Bytes in the transmitter, the one being shifted out included."""
        return max(0, math.ceil((self.sent_until - self.now) / self.byte_time - 1e-6)) if self.paced else 0

    def send_byte(self, byte: int, room: int) -> None:
        self._polls = 0
        if self.paced:
            if self.unsent_bytes() >= room:
                raise self.processor.crash("it wrote to a full transmitter")
            self.sent_until = max(self.sent_until, self.now) + self.byte_time
        if self.connected:
            self.leaving.append((self.sent_until, byte & 0xFF))

    def interrupt_raised(self) -> None:
        """Call this when a write may have raised the interrupt."""
        if self.paced:
            self.processor.stop_soon()

    def _next_event(self) -> float:
        arrival = self.arriving[0][0] if self.arriving and self.paced else math.inf
        unsent = self.unsent_bytes()
        return min(arrival, self.sent_until - (unsent - 1) * self.byte_time) if unsent else arrival

    def run_until(self, end: float) -> None:
        """Run until the time `end`; on a line that is not paced, only until it has replied and is idle."""
        processor = self.processor
        while self.now < end:
            self.has_byte()
            pending = self.interrupt_pending()
            if pending and processor.accepts_interrupt():
                self.enter_interrupt()
                self._asleep = False
                continue
            span = max(0.0, min(end, self._next_event()) - self.now)
            if not (self.paced or self._has_slept):
                if self.leaving and self.leaving[-1][1] == END[0]:
                    return
                span = min(span, POLLING_INSTRUCTIONS)
            if pending or not self._asleep:
                self._asleep = not processor.run(1 if pending else math.ceil(span) or 1)
                self._has_slept |= self._asleep
            elif self.leaving and not self.paced:
                return
            else:
                self._slept += span + 1e-3  # just past the event, whatever the rounding


class CortexChip(Chip):
    """Adds the NVIC for the UART's interrupt alone, and what a Cortex-M0 lacks: VTOR and a cycle counter."""

    PERIPHERALS: ClassVar[tuple[Region, ...]] = (
        Region(0x40000000, 0x20000000),
        Region(0xE0000000, 0x20000000),
    )
    VTOR, CYCCNT = 0xE000ED08, 0xE0001004

    def connect(self) -> None:
        self._enabled = self._pended = False
        word, processor = 4 * (self.UART_INTERRUPT // 32), self.processor
        self.writers |= {0xE000E100 + word: self._enable, 0xE000E180 + word: self._disable}
        self.writers[0xE000E200 + word] = self._pend
        if processor.board.processor != "cortex-m0":
            self.writers[self.VTOR] = lambda address: setattr(processor, "vector_table", address)
            self.readers[self.VTOR] = lambda: processor.vector_table
            self.readers[self.CYCCNT] = lambda: processor.instructions & 0xFFFFFFFF

    def _enable(self, bits: int) -> None:
        self._enabled |= bool(bits >> self.UART_INTERRUPT % 32 & 1)

    def _disable(self, bits: int) -> None:
        self._enabled &= not bits >> self.UART_INTERRUPT % 32 & 1

    def _pend(self, bits: int) -> None:
        self._pended |= bool(bits >> self.UART_INTERRUPT % 32 & 1)
        self.interrupt_raised()

    @abstractmethod
    def uart_interrupting(self) -> bool: ...

    def interrupt_pending(self) -> bool:
        return self._enabled and (self._pended or self.uart_interrupting())

    def enter_interrupt(self) -> None:
        self._pended = False
        super().enter_interrupt()
