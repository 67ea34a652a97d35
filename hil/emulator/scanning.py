"""What a stand-alone relay adds to an emulated chip: a timer that triggers scans, a DMA that carries them
into a ring, output pins and a watchdog. It follows our own reading of the chips' manuals."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hil.emulator.chip import CYCLES_PER_INSTRUCTION, Chip

TIM_CR1, TIM_CR2, TIM_CNT, TIM_ARR = 0x40000000, 0x40000004, 0x40000024, 0x4000002C
TRIGGER_ON_UPDATE = 2 << 4
IWDG_KR, IWDG_PR, IWDG_RLR, IWDG_SR = range(0x40003000, 0x40003010, 4)
FEED, OPEN, START = 0xAAAA, 0x5555, 0xCCCC
TIMER_AND_WATCHDOG = {
    TIM_CR1: 0,
    TIM_CR2: 0,
    TIM_CNT: 0,
    TIM_ARR: 0xFFFF,
    IWDG_PR: 0,
    IWDG_RLR: 0xFFF,
    IWDG_SR: 0,
}


@dataclass
class Ring:
    """A circular DMA channel."""

    address: int
    length: int
    item_bytes: int
    position: int = 0


def sequence_of(first: int, second: int, third: int) -> list[int]:
    """The channels of a scan, from the three registers that give them. The third comes first."""
    places = third & 0x3FFFFFFF | (second & 0x3FFFFFFF) << 30 | (first & 0xFFFFF) << 60
    return [places >> 5 * place & 31 for place in range((first >> 20 & 15) + 1)]


class ScanningChip(Chip):
    WIRING: ClassVar[Sequence[int]]  # the ADC channels of va, vb, vc, ia, ib and ic
    WATCHDOG_HZ: ClassVar[float]
    MIDDLE: ClassVar[int]

    def connect(self) -> None:
        super().connect()  # type: ignore[safe-super]
        self.readings: NDArray[np.uint16] = np.full((1, 6), self.MIDDLE, np.uint16)  # a row a scan, repeated
        self.inputs = 0
        self.row = 0  # of the next scan
        self.first_trigger_s: float | None = None  # of row 0
        self.pin_changes: list[tuple[float, int]] = []
        self.skipped_scans = self.extra_readings = 0  # set these to plant a mishap
        self.scan_ring: Ring | None = None
        self._trigger = self._period = self._stopped = math.inf
        self._watchdog, self._watchdog_is_open = math.inf, False
        self._work = 0
        self.writers |= {TIM_CR1: self._run_timer, IWDG_KR: self._use_watchdog}
        self.writers |= {at: lambda value, at=at: self._set_watchdog(at, value) for at in (IWDG_PR, IWDG_RLR)}

    @abstractmethod
    def scan(self) -> tuple[list[int | None], float]:
        """For each conversion its column of `readings`, or None for 0 V; and the seconds that all take.

        It crashes unless the clocks, the pins, the ADC and the DMA are as the real chip needs them.
        """

    def require(self, condition: object, what: str) -> None:
        if not condition:
            raise self.processor.crash(f"it starts its scans, but {what}")

    @property
    def seconds(self) -> float:
        return self.now / self.instructions_per_second

    def clock_ticks(self) -> int:
        return int(self.now * CYCLES_PER_INSTRUCTION) & 0xFFFFFFFF

    def note_pins(self, pins: int) -> None:
        if pins != (self.pin_changes[-1][1] if self.pin_changes else 0):
            self.pin_changes.append((self.seconds, pins))

    def _run_timer(self, control: int) -> None:
        if not control & 1:
            self._convert()
            self._stopped, self._trigger = min(self._trigger, self._stopped), math.inf
            return
        self.require(self.registers[TIM_CR2] & 0x70 == TRIGGER_ON_UPDATE, "the timer gives no trigger")
        self._columns, scan_s = self.scan()
        self._scan_time = scan_s * self.instructions_per_second
        self._period = (self.registers[TIM_ARR] + 1) / CYCLES_PER_INSTRUCTION
        self._trigger = self.now + self._period - self.registers[TIM_CNT] / CYCLES_PER_INSTRUCTION
        if self.first_trigger_s is None:
            self.first_trigger_s = self._trigger / self.instructions_per_second
        else:  # the signals have gone on meanwhile
            self.row += round((self._trigger - self._stopped) / self._period)
        self._stopped = math.inf

    def put(self, ring: Ring, values: Sequence[int]) -> None:
        while values:
            part, values = values[: ring.length - ring.position], values[ring.length - ring.position :]
            data = b"".join(value.to_bytes(ring.item_bytes, "little") for value in part)
            self.processor.engine.mem_write(ring.address + ring.position * ring.item_bytes, data)
            ring.position = (ring.position + len(part)) % ring.length
        self._work += 1

    def _convert(self) -> None:
        while self.scan_ring and self._trigger + self._scan_time <= self.now:
            row = self.readings[self.row % len(self.readings)].tolist()
            if self.skipped_scans:
                self.skipped_scans -= 1
            else:
                extra, self.extra_readings = [row[0]] * self.extra_readings, 0
                self.put(
                    self.scan_ring, extra + [0 if column is None else row[column] for column in self._columns]
                )
            self.row += 1
            self._trigger += self._period

    def scan_items_left(self) -> int:
        """The DMA's count. The loop reads it once a turn, and takes a scan or a byte in each: once it has had
        a turn for every one, it is only waiting, and time is skipped."""
        if self._trigger < math.inf:
            self._convert()
        if self._work:
            self._work -= 1
        elif self._trigger < math.inf:
            self._slept += max(0.0, min(self._trigger + self._scan_time, self._next_event()) - self.now)
            self.processor.stop_soon()
        return self.scan_ring.length - self.scan_ring.position if self.scan_ring else 0

    def take_byte(self) -> int:
        self._work += 1
        return super().take_byte()

    def send_byte(self, byte: int, room: int) -> None:
        self._work += 1
        super().send_byte(byte, room)

    def interrupt_pending(self) -> bool:
        if self.now > self._watchdog:
            raise self.processor.crash(f"its watchdog resets it at {self.seconds:.4f} s")
        return super().interrupt_pending()  # type: ignore[safe-super]

    def _use_watchdog(self, key: int) -> None:
        self._watchdog_is_open = key == OPEN
        if key == START or (key == FEED and self.now < self._watchdog < math.inf):
            ticks = (self.registers[IWDG_RLR] + 1) * 4 << self.registers[IWDG_PR]
            self._watchdog = self.now + ticks / self.WATCHDOG_HZ * self.instructions_per_second

    def _set_watchdog(self, address: int, value: int) -> None:
        if self._watchdog_is_open:
            self.registers[address] = value
