"""The peripherals of the SiFive FE310: PRCI, GPIO, UART0 and the interrupt controller."""

from typing import ClassVar

from hil.boards import Region
from hil.emulator.chip import Chip

HFROSCCFG, HFXOSCCFG, PLLCFG, PLLOUTDIV = 0x10008000, 0x10008004, 0x10008008, 0x1000800C
IOF_EN, IOF_SEL = 0x10012038, 0x1001203C
TXDATA, RXDATA, TXCTRL, RXCTRL = 0x10013000, 0x10013004, 0x10013008, 0x1001300C
IE, DIV = 0x10013010, 0x10013018
SOURCE = 3
PRIORITY, ENABLE_LOW, ENABLE_HIGH = 0x0C00000C, 0x0C002000, 0x0C002004
THRESHOLD, CLAIM = 0x0C200000, 0x0C200004
READY = FULL = EMPTY = 1 << 31
OSCILLATOR_ENABLE = 1 << 30
CRYSTAL_SELECTED = 7 << 16
UART_PINS = 3 << 16
TRANSMITTER_BYTES = 9  # the FIFO and the shift register
CRYSTAL_HZ = 16e6


class Fe310(Chip):
    UART_INTERRUPT = SOURCE
    RECEIVE_FIFO_BYTES = 8
    PERIPHERALS = (Region(0x02000000, 0x0E100000),)
    # Where the chip defines no reset value, or a boot loader may have changed it, this has an unhelpful one.
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **dict.fromkeys(
            (HFROSCCFG, HFXOSCCFG, PLLCFG, PLLOUTDIV, IOF_EN, TXCTRL, RXCTRL, IE, PRIORITY, ENABLE_LOW), 0
        ),
        **{IOF_SEL: UART_PINS, DIV: 0, THRESHOLD: 7, ENABLE_HIGH: 0},
    }

    def connect(self) -> None:
        self._claimed = False
        self.readers |= {TXDATA: self._transmitter_full, RXDATA: self._read_byte, CLAIM: self._claim}
        self.writers |= {IE: self._enable_interrupts, CLAIM: self._complete}
        self.writers[TXDATA] = lambda byte: self.send_byte(byte, room=TRANSMITTER_BYTES)

    def store(self, address: int, value: int) -> None:
        if address in (HFROSCCFG, HFXOSCCFG) and value & OSCILLATOR_ENABLE:
            value |= READY
        super().store(address, value)

    def uart_baud(self) -> float | None:
        held = self.registers
        crystal = held[HFXOSCCFG] & READY and held[PLLCFG] & CRYSTAL_SELECTED == CRYSTAL_SELECTED
        pins = held[IOF_EN] & ~held[IOF_SEL] & UART_PINS == UART_PINS
        if not (crystal and pins and held[TXCTRL] & 3 == 1 and held[RXCTRL] & 1):
            return None
        divider = 1 if held[PLLOUTDIV] >> 8 & 1 else 2 * ((held[PLLOUTDIV] & 63) + 1)
        return CRYSTAL_HZ / divider / (held[DIV] + 1)

    def interrupt_pending(self) -> bool:
        held = self.registers
        if self._claimed or not held[ENABLE_LOW] >> SOURCE & 1 or held[PRIORITY] <= held[THRESHOLD]:
            return False
        wants_more = max(0, self.unsent_bytes() - 1) < held[TXCTRL] >> 16 & 7
        return bool(held[IE] & (wants_more | 2 * (len(self.fifo) > held[RXCTRL] >> 16 & 7)))

    def _enable_interrupts(self, value: int) -> None:
        self.registers[IE] = value
        self.interrupt_raised()

    def _transmitter_full(self) -> int:
        return FULL * (self.unsent_bytes() >= TRANSMITTER_BYTES)

    def _read_byte(self) -> int:
        return self.fifo.popleft() if self.has_byte() else EMPTY

    def _claim(self) -> int:
        if not self.interrupt_pending():
            return 0
        self._claimed = True
        return SOURCE

    def _complete(self, source: int) -> None:
        self._claimed &= source != SOURCE


CHIP = Fe310
