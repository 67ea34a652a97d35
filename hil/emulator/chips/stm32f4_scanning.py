"""The STM32F401 as a stand-alone relay uses it: with ADC1, TIM2, TIM5, DMA2, watchdog and flash writes."""

from typing import Any, ClassVar

import unicorn

from hil.emulator.chips.stm32f4 import AHB1ENR, APB1ENR, Stm32f4
from hil.emulator.scanning import TIMER_AND_WATCHDOG, Ring, ScanningChip, sequence_of

APB2ENR = 0x40023844
PORT_A, PORT_B, PORT_C = 0x40020000, 0x40020400, 0x40020800
PUPDR, IDR, BSRR = 0xC, 0x10, 0x18  # of a port, whose first register gives the modes
OUTPUT, ANALOG = 1, 3
TIM2_DIER, TIM5_CR1, TIM5_CNT = 0x4000000C, 0x40000C00, 0x40000C24
SR, CR1, CR2, SMPR1, SMPR2, SQR1, SQR2, SQR3, DR, CCR = (
    0x40012000 + at for at in (0, 4, 8, 12, 16, 44, 48, 52, 76, 0x304)
)
TRIGGERED_BY_TIM2 = 1 | 1 << 8 | 1 << 9 | 6 << 24 | 1 << 28
LIFCR, DMA_CR, NDTR, PAR, M0AR = 0x40026408, 0x40026410, 0x40026414, 0x40026418, 0x4002641C
CIRCULAR_WORDS, PRIORITY = 0x5501, 3 << 16
CHANNEL_PINS = (
    *((PORT_A, pin) for pin in range(8)),
    (PORT_B, 0),
    (PORT_B, 1),
    *((PORT_C, pin) for pin in range(6)),
)
SAMPLING_CLOCKS, CONVERTING_CLOCKS = (3, 15, 28, 56, 84, 112, 144, 480), 12
FIRST_PIN = 5  # of the outputs on port A, and of the inputs on port C

ACR, KEYR, FLASH_SR, FLASH_CR = 0x40023C00, 0x40023C04, 0x40023C0C, 0x40023C10
KEYS, LOCK, START_ERASING, PROGRAM_WORDS = (0x45670123, 0xCDEF89AB), 1 << 31, 1 << 16 | 2, 0x201
SECTOR_BYTES, FIRST_FREE_SECTOR, ERASE_S = 16 << 10, 2, 0.5  # the longest that the data sheet allows


class Stm32f4Scanning(ScanningChip, Stm32f4):
    WIRING = (0, 1, 4, 8, 11, 10)
    WATCHDOG_HZ = 47e3  # the fastest that its oscillator may run
    MIDDLE = 2048
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **Stm32f4.RESET_VALUES,
        **TIMER_AND_WATCHDOG,
        **dict.fromkeys(
            (APB2ENR, PORT_C, PORT_C + PUPDR, TIM2_DIER, TIM5_CR1, LIFCR, DMA_CR, NDTR, PAR, M0AR), 0
        ),
        **dict.fromkeys((SR, CR1, CR2, SMPR1, SMPR2, SQR1, SQR2, SQR3, CCR, ACR, KEYR, PORT_A + BSRR), 0),
        **{PORT_B: 0x280, FLASH_CR: LOCK},
    }

    def connect(self) -> None:
        super().connect()
        self._outputs = 0
        self.flash_states: list[bytes] = []  # the whole flash, after each erasure and each word
        self.readers |= {NDTR: self.scan_items_left, PORT_C + IDR: lambda: self.inputs << FIRST_PIN}
        self.readers |= {
            TIM5_CNT: lambda: self.clock_ticks() * (self.registers[TIM5_CR1] & 1),
            FLASH_SR: self._flash_status,
        }
        self.writers |= {FLASH_SR: lambda _cleared: None, FLASH_CR: self._control_flash}
        engine, program = self.processor.engine, self.processor.program
        self._free = range(
            program.origin + FIRST_FREE_SECTOR * SECTOR_BYTES,
            program.origin + (len(program.flash) | 0xFFF) + 1,
        )
        engine.mem_protect(self._free.start, len(self._free), unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        engine.hook_add(unicorn.UC_HOOK_MEM_WRITE, self._program, None, self._free.start, self._free.stop - 1)

    def _flash_status(self) -> int:
        program = self.processor.program
        self.flash_states.append(bytes(self.processor.engine.mem_read(program.origin, len(program.flash))))
        return 0

    def _control_flash(self, control: int) -> None:
        if self.registers[FLASH_CR] & LOCK:
            raise self.processor.crash("it uses its flash without unlocking it")
        if control & START_ERASING == START_ERASING:
            start = self.processor.program.origin + (control >> 3 & 15) * SECTOR_BYTES
            if start not in self._free:
                raise self.processor.crash(f"it erases the sector at {start:#x}")
            self.processor.engine.mem_write(start, b"\xff" * min(SECTOR_BYTES, self._free.stop - start))
            self._slept += ERASE_S * self.instructions_per_second
        self.registers[FLASH_CR] = control & ~(1 << 16)

    def _program(self, engine: Any, _kind: int, address: int, size: int, *_more: Any) -> None:
        if self.registers[FLASH_CR] != PROGRAM_WORDS or engine.mem_read(address, size) != b"\xff" * 4:
            raise self.processor.crash(f"it writes to flash at {address:#x} that is not ready for a word")

    def _mode(self, port: int, pin: int) -> int:
        return self.registers[port] >> 2 * pin & 3

    def store(self, address: int, value: int) -> None:
        held = self.registers
        if address == KEYR and (held[KEYR], value) == KEYS:
            held[FLASH_CR] = 0
        if address == PORT_A + BSRR:  # its lower half sets outputs, and its upper half clears them
            outputs, self._outputs = self._outputs, self._outputs & ~(value >> 16) | value & 0xFFFF
            if outputs == self._outputs:
                return
        super().store(address, value)
        if address in (PORT_A, PORT_A + BSRR):
            driven = sum(1 << pin for pin in range(16) if self._mode(PORT_A, pin) == OUTPUT)
            self.note_pins((self._outputs & driven) >> FIRST_PIN)
        elif address == DMA_CR:
            sound = value & ~PRIORITY == CIRCULAR_WORDS and held[PAR] == DR
            self.scan_ring = Ring(held[M0AR], held[NDTR], 4) if sound else None

    def scan(self) -> tuple[list[int | None], float]:
        held = self.registers
        clocks_run = (
            held[AHB1ENR] & 0x400007 == 0x400007 and held[APB1ENR] & 9 == 9 and held[APB2ENR] & 1 << 8
        )
        self.require(clocks_run, "a clock is off")
        self.require(self.pll_hz() == 84e6 and held[self.RCC_CFGR] == 0x100A, "it does not run at 84 MHz")
        self.require(held[ACR] & 15 >= 2, "its flash has too few wait states")
        self.require(held[CR1] == 1 << 8 and held[CR2] == TRIGGERED_BY_TIM2, "the ADC is not set for them")
        self.require(self.scan_ring, "the DMA is not set for them")
        adc_hz = 84e6 / (2 + 2 * (held[CCR] >> 16 & 3))
        self.require(adc_hz <= 36e6, "the ADC's clock is too fast")
        channels, times = sequence_of(held[SQR1], held[SQR2], held[SQR3]), held[SMPR1] << 30 | held[SMPR2]
        for channel in channels:
            mode = ANALOG if channel in self.WIRING else OUTPUT
            self.require(
                self._mode(*CHANNEL_PINS[channel]) == mode, f"the pin of channel {channel} is not set"
            )
        clocks = sum(SAMPLING_CLOCKS[times >> 3 * channel & 7] + CONVERTING_CLOCKS for channel in channels)
        return [
            self.WIRING.index(channel) if channel in self.WIRING else None for channel in channels
        ], clocks / adc_hz


CHIP = Stm32f4Scanning
