"""The STM32F401 of the Nucleo: its clocks, port A and USART2."""

from typing import ClassVar

from hil.emulator.chips.stm32 import BRR, CR1, EXTERNAL_HZ, SYSTICK_RESET_VALUES, Stm32

PLLCFGR, AHB1ENR, APB1ENR = 0x40023804, 0x40023830, 0x40023840
GPIOAEN, USART2EN = 1 << 0, 1 << 17
MODER, PUPDR, AFRL = 0x40020000, 0x4002000C, 0x40020020
PLL_FROM_EXTERNAL = 1 << 22


class Stm32f4(Stm32):
    UART_INTERRUPT = 38
    USART, RCC_CR, RCC_CFGR = 0x40004400, 0x40023800, 0x40023808
    BUS_DIVIDER_SHIFT = 10
    INTERNAL_HZ = 16e6
    CLOCK_GATES: ClassVar[dict[int, tuple[int, int]]] = {
        **dict.fromkeys((MODER, PUPDR, AFRL), (AHB1ENR, GPIOAEN)),
        **dict.fromkeys((USART + BRR, USART + CR1), (APB1ENR, USART2EN)),
    }
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **dict.fromkeys((RCC_CFGR, AHB1ENR, APB1ENR, AFRL, USART + BRR, USART + CR1), 0),
        **{RCC_CR: 0x83, PLLCFGR: 0x24003010, MODER: 0xA8000000, PUPDR: 0x64000000},
        **SYSTICK_RESET_VALUES,
    }

    def pll_hz(self) -> float:
        chosen = self.registers[PLLCFGR]
        input_hz = EXTERNAL_HZ if chosen & PLL_FROM_EXTERNAL else self.INTERNAL_HZ
        return input_hz / max(1, chosen & 63) * (chosen >> 6 & 511) / (2 + 2 * (chosen >> 16 & 3))

    def pins_are_set(self) -> bool:
        """PA2 and PA3 are in their alternate mode, with function 7."""
        return self.registers[MODER] >> 4 & 15 == 0xA and self.registers[AFRL] >> 8 & 255 == 0x77


CHIP = Stm32f4
