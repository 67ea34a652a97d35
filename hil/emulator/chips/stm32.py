"""What the STM32F1 and F4 share: the USART, SysTick, and the outline of the clock tree."""

from abc import abstractmethod
from typing import ClassVar

from hil.emulator.chip import CortexChip

SR, DR, BRR, CR1 = 0, 4, 8, 12  # from the USART's address
RXNE, TC, TXE = 1 << 5, 1 << 6, 1 << 7  # in SR, and their interrupt enables in CR1
UE_TE_RE, NINE_BITS_OR_PARITY = 1 << 13 | 1 << 3 | 1 << 2, 1 << 12 | 1 << 10
OSCILLATORS_ON = 1 << 0 | 1 << 16 | 1 << 24  # internal, external and PLL; the next bit of each says "ready"
PLLON = 1 << 24
EXTERNAL_HZ = 8e6  # the crystal of the Blue Pill and the VL Discovery, and the ST-LINK's clock on a Nucleo
SYSTICK_CSR, SYSTICK_RVR, SYSTICK_CVR = 0xE000E010, 0xE000E014, 0xE000E018
SYSTICK_RESET_VALUES = dict.fromkeys((SYSTICK_CSR, SYSTICK_RVR, SYSTICK_CVR), 0)


class Stm32(CortexChip):
    RECEIVE_FIFO_BYTES = 1
    USART: ClassVar[int]
    RCC_CR: ClassVar[int]
    RCC_CFGR: ClassVar[int]
    BUS_DIVIDER_SHIFT: ClassVar[int]  # where RCC_CFGR has the divider of the USART's bus
    INTERNAL_HZ: ClassVar[float]
    CLOCK_GATES: ClassVar[dict[int, tuple[int, int]]]  # for a register, the register and bit of its clock

    @abstractmethod
    def pll_hz(self) -> float: ...

    @abstractmethod
    def pins_are_set(self) -> bool: ...

    def connect(self) -> None:
        super().connect()
        self.readers |= {self.USART + SR: self._status, self.USART + DR: self.take_byte}
        self.readers[SYSTICK_CVR] = self._count_down
        self.writers[self.USART + SR] = lambda _cleared: None
        self.writers[self.USART + DR] = lambda byte: self.send_byte(byte, room=2)

    def store(self, address: int, value: int) -> None:
        if (gate := self.CLOCK_GATES.get(address)) and not self.registers[gate[0]] & gate[1]:
            return  # a peripheral without its clock ignores writes
        if address == self.RCC_CR:
            value = value & ~(OSCILLATORS_ON << 1) | (value & OSCILLATORS_ON) << 1
        if address == self.RCC_CFGR:
            value = value & ~12 | (value & 3) << 2  # the clock in use is the one chosen
        super().store(address, value)

    def _bus_hz(self) -> float:
        chosen = self.registers[self.RCC_CFGR]
        clock_hz = EXTERNAL_HZ if chosen & 3 == 1 else self.INTERNAL_HZ
        if chosen & 3 == 2 and self.registers[self.RCC_CR] & PLLON:
            clock_hz = self.pll_hz()
        core_divider = (*[1] * 8, 2, 4, 8, 16, 64, 128, 256, 512)[chosen >> 4 & 15]
        return clock_hz / core_divider / (1, 1, 1, 1, 2, 4, 8, 16)[chosen >> self.BUS_DIVIDER_SHIFT & 7]

    def uart_baud(self) -> float | None:
        control, divisor = self.registers[self.USART + CR1], self.registers[self.USART + BRR]
        running = control & (UE_TE_RE | NINE_BITS_OR_PARITY) == UE_TE_RE and divisor >= 16
        return self._bus_hz() / divisor if running and self.pins_are_set() else None

    def _status(self) -> int:
        unsent = self.unsent_bytes()
        return RXNE * self.has_byte() | TXE * (unsent < 2) | TC * (unsent == 0)

    def uart_interrupting(self) -> bool:
        return bool(self._status() & self.registers[self.USART + CR1])

    def _count_down(self) -> int:
        counting = self.registers[SYSTICK_CSR] & 5 == 5
        return -self.processor.instructions % (self.registers[SYSTICK_RVR] + 1) if counting else 0
