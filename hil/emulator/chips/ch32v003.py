"""The WCH CH32V003: its clocks, the flash's wait state, ports C and D, USART1 and SysTick. No interrupts."""

from typing import ClassVar

from hil.boards import Region
from hil.emulator.chip import Chip
from hil.emulator.chips.stm32 import (
    NINE_BITS_OR_PARITY,
    OSCILLATORS_ON,
    PLLON,
    RXNE,
    TC,
    TXE,
    UE_TE_RE,
)

FACTORY_TRIM, ACTLR = 0x1FFFF7D4, 0x40022000
CTLR, CFGR0, APB2PCENR = 0x40021000, 0x40021004, 0x40021018
PCFR1, PORT_C, PORT_D = 0x40010004, 0x40011000, 0x40011400
CFGLR, OUTDR, BSHR = 0, 0xC, 0x10  # of a port
UART_REMAP = 1 << 21 | 1 << 2
# For each choice of those bits: the port, and its pins that send and receive.
UART_PINS = {0: (PORT_D, 5, 6), 1 << 2: (PORT_D, 0, 1), 1 << 21: (PORT_D, 6, 5), UART_REMAP: (PORT_C, 0, 1)}
STATR, DATAR, BRR, CTLR1 = 0x40013800, 0x40013804, 0x40013808, 0x4001380C
SYSTICK_CTLR, SYSTICK_CNT = 0xE000F000, 0xE000F008
AFIOEN, IOPCEN, IOPDEN, USART1EN = 1, 1 << 4, 1 << 5, 1 << 14
CLOCK_GATES = {
    **{PORT_C + offset: IOPCEN for offset in (CFGLR, OUTDR, BSHR)},
    **{PORT_D + offset: IOPDEN for offset in (CFGLR, OUTDR, BSHR)},
    **{PCFR1: AFIOEN, BRR: USART1EN, CTLR1: USART1EN},
}
OSCILLATOR_HZ = 24e6  # the internal one, and the usual crystal. The flash is no faster without a wait state.
DIVIDERS = (1, 2, 3, 4, 5, 6, 7, 8, 2, 4, 8, 16, 32, 64, 128, 256)


class Ch32v003(Chip):
    UART_INTERRUPT = 32
    RECEIVE_FIFO_BYTES = 1
    PERIPHERALS = (Region(0x1FFFF000, 0x1000), Region(0x40000000, 0x24000), Region(0xE0000000, 0x100000))
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **dict.fromkeys((ACTLR, APB2PCENR, SYSTICK_CTLR, *CLOCK_GATES), 0),
        **{
            CTLR: 0x83,
            CFGR0: 0x20,
            PORT_C + CFGLR: 0x44444444,
            PORT_D + CFGLR: 0x44444444,
            FACTORY_TRIM: 0x10,
        },
    }

    def connect(self) -> None:
        self.readers |= {STATR: self._status, DATAR: self.take_byte, SYSTICK_CNT: self._count}
        self.writers |= {STATR: lambda _cleared: None, DATAR: lambda byte: self.send_byte(byte, room=2)}

    def store(self, address: int, value: int) -> None:
        held = self.registers
        if address in CLOCK_GATES and not held[APB2PCENR] & CLOCK_GATES[address]:
            return  # a peripheral without its clock ignores writes
        if address - BSHR in (PORT_C, PORT_D):  # its lower half sets outputs, and its upper half clears them
            address += OUTDR - BSHR
            value = held[address] & ~(value >> 16) | value & 0xFF
        if address == CTLR:
            value = value & ~(OSCILLATORS_ON << 1) | (value & OSCILLATORS_ON) << 1
        if address == CFGR0:  # the clock in use is the one chosen, if that runs
            in_use = 0 if value & 3 == 2 and not held[CTLR] & PLLON else value & 3
            value = value & ~12 | in_use << 2
        super().store(address, value)

    def uart_baud(self) -> float | None:
        held = self.registers
        doubled = held[CFGR0] >> 2 & 3 == 2
        port, tx, rx = UART_PINS[held[PCFR1] & UART_REMAP]
        tx_mode, rx_mode = held[port + CFGLR] >> 4 * tx & 15, held[port + CFGLR] >> 4 * rx & 15
        pulled_up = rx_mode == 0x8 and held[port + OUTDR] >> rx & 1
        pins = tx_mode in (0x9, 0xA, 0xB) and (rx_mode == 0x4 or pulled_up)
        running = held[CTLR1] & (UE_TE_RE | NINE_BITS_OR_PARITY) == UE_TE_RE and held[BRR] >= 16
        if not (pins and running) or (doubled and not held[ACTLR] & 3):
            return None
        return OSCILLATOR_HZ * (1 + doubled) / DIVIDERS[held[CFGR0] >> 4 & 15] / held[BRR]

    def interrupt_pending(self) -> bool:
        return False

    def _status(self) -> int:
        self.note_poll()
        unsent = self.unsent_bytes()
        return RXNE * self.has_byte() | TXE * (unsent < 2) | TC * (unsent == 0)

    def _count(self) -> int:
        """Unless it is given the full clock, SysTick counts an eighth of it."""
        control = self.registers[SYSTICK_CTLR]
        return self.processor.instructions >> (0 if control & 4 else 3) & 0xFFFFFFFF if control & 1 else 0


CHIP = Ch32v003
