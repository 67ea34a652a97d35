"""The CH32V003 as a stand-alone relay uses it: with its ADC, TIM2, two DMA channels and the watchdog."""

from typing import ClassVar

from hil.emulator.chips import ch32v003
from hil.emulator.chips.ch32v003 import APB2PCENR, CFGLR, CFGR0, DATAR, OUTDR, PORT_C, PORT_D, SYSTICK_CNT
from hil.emulator.scanning import TIMER_AND_WATCHDOG, Ring, ScanningChip, sequence_of

AHBPCENR, APB1PCENR, PORT_A, USART_CTLR3 = 0x40021014, 0x4002101C, 0x40010800, 0x40013814
CTLR1, CTLR2, SAMPTR2, RSQR1, RSQR2, RSQR3, RDATAR = (0x40012400 + at for at in (4, 8, 16, 44, 48, 52, 76))
SCAN_DMA, UART_DMA = 0x40020008, 0x40020058
CNTR, PADDR, MADDR = 4, 8, 12  # of a channel
CALIBRATING, TRIGGERED_BY_TIM2 = 0xC, 1 | 1 << 8 | 3 << 17 | 1 << 20
CIRCULAR_INTO_MEMORY, DIRECTION_AND_INCREMENTS = 0xA1, 0x40F1
CHANNEL_PINS = ((PORT_A, 2), (PORT_A, 1), (PORT_C, 4), *((PORT_D, pin) for pin in (2, 3, 5, 6, 4)))
SAMPLING_CLOCKS, CONVERTING_CLOCKS = (3, 9, 15, 30, 43, 57, 73, 241), 11
ADC_CLOCKS_HZ = {0: 24e6, 0x4000: 12e6, 0x8000: 8e6, 0xC000: 6e6}
OUTPUT_PINS = (5, 6, 7, 3)  # of port C
PUSH_PULL = (1, 2, 3)


class Ch32v003Scanning(ScanningChip, ch32v003.Ch32v003):
    WIRING = (2, 3, 4, 5, 6, 7)
    WATCHDOG_HZ = 150e3  # the fastest that its oscillator may run
    MIDDLE = 512
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **ch32v003.Ch32v003.RESET_VALUES,
        **TIMER_AND_WATCHDOG,
        **dict.fromkeys((APB1PCENR, USART_CTLR3, CTLR2, SAMPTR2, RSQR1, RSQR2, RSQR3, RDATAR), 0),
        **{channel + at: 0 for channel in (SCAN_DMA, UART_DMA) for at in (0, CNTR, PADDR, MADDR)},
        **{AHBPCENR: 4, PORT_A + CFGLR: 0x44444444, CTLR1: 1 << 25},
    }

    def connect(self) -> None:
        super().connect()
        self._uart_ring: Ring | None = None
        self._is_calibrated = False
        self.readers |= {SCAN_DMA + CNTR: self.scan_items_left, UART_DMA + CNTR: self._bytes_left}
        self.readers[SYSTICK_CNT] = self.clock_ticks

    def note_poll(self) -> None:
        """Time is skipped only where the loop waits for a scan."""

    def _ring(self, channel: int, source: int, item_bytes: int) -> Ring | None:
        held, widths = self.registers, (item_bytes >> 1) * 0x500
        sound = held[channel] & (DIRECTION_AND_INCREMENTS | 0xF00) == CIRCULAR_INTO_MEMORY | widths
        sound &= held[channel + PADDR] == source and held[AHBPCENR] & 1 == 1
        return Ring(held[channel + MADDR], held[channel + CNTR], item_bytes) if sound else None

    def store(self, address: int, value: int) -> None:
        if address == CTLR2:
            self._is_calibrated |= value & 5 == 5
            value &= ~CALIBRATING
        super().store(address, value)
        if address == SCAN_DMA:
            self.scan_ring = self._ring(SCAN_DMA, RDATAR, 2)
        elif address == UART_DMA:
            self._uart_ring = self._ring(UART_DMA, DATAR, 1)
        elif address & ~0xFF == PORT_C:
            driven = (
                self._mode(PORT_C, pin) in PUSH_PULL and self.registers[PORT_C + OUTDR] >> pin & 1
                for pin in OUTPUT_PINS
            )
            self.note_pins(sum(high << place for place, high in enumerate(driven)))

    def _mode(self, port: int, pin: int) -> int:
        return self.registers[port + CFGLR] >> 4 * pin & 15

    def has_byte(self) -> bool:
        if not (self._uart_ring and self.registers[USART_CTLR3] & 1 << 6):
            return super().has_byte()
        while self.arriving and self.arriving[0][0] <= self.now:
            byte = self.arriving.popleft()[1]
            if self.connected:
                self.put(self._uart_ring, [byte])
        return False

    def _bytes_left(self) -> int:
        self.has_byte()
        return self._uart_ring.length - self._uart_ring.position if self._uart_ring else 0

    def scan(self) -> tuple[list[int | None], float]:
        held = self.registers
        self.require(held[APB1PCENR] & 1 and held[APB2PCENR] & 0x234 == 0x234, "a clock is off")
        self.require(held[CFGR0] & 0xFC == 8, "it does not run at 48 MHz")
        self.require(
            self._is_calibrated and held[CTLR1] & 1 << 8, "the ADC is not calibrated, or does not scan"
        )
        self.require(
            held[CTLR2] == TRIGGERED_BY_TIM2 and self.scan_ring, "its ADC or its DMA is not set for them"
        )
        channels = sequence_of(held[RSQR1], held[RSQR2], held[RSQR3])
        for channel in channels:
            modes = (0,) if channel in self.WIRING else PUSH_PULL
            self.require(
                self._mode(*CHANNEL_PINS[channel]) in modes, f"the pin of channel {channel} is not set"
            )
        clocks = sum(
            SAMPLING_CLOCKS[held[SAMPTR2] >> 3 * channel & 7] + CONVERTING_CLOCKS for channel in channels
        )
        columns = [self.WIRING.index(channel) if channel in self.WIRING else None for channel in channels]
        return columns, clocks / ADC_CLOCKS_HZ[held[CFGR0] & 0xF800]


CHIP = Ch32v003Scanning
