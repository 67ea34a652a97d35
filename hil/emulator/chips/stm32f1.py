"""The STM32F100 and F103: their clocks, port A and USART1."""

from typing import ClassVar

from hil.emulator.chips.stm32 import BRR, CR1, EXTERNAL_HZ, PLLON, SYSTICK_RESET_VALUES, Stm32

APB2ENR = 0x40021018
IOPAEN, USART1EN = 1 << 2, 1 << 14
CRH, ODR, BSRR = 0x40010804, 0x4001080C, 0x40010810
PLL_FIELDS, PLL_FROM_CRYSTAL, CRYSTAL_HALVED = 0x3F0000, 1 << 16, 1 << 17


class Stm32f1(Stm32):
    UART_INTERRUPT = 37
    USART, RCC_CR, RCC_CFGR = 0x40013800, 0x40021000, 0x40021004
    BUS_DIVIDER_SHIFT = 11
    INTERNAL_HZ = 8e6
    CLOCK_GATES: ClassVar[dict[int, tuple[int, int]]] = {
        **dict.fromkeys((CRH, ODR, BSRR), (APB2ENR, IOPAEN)),
        **dict.fromkeys((USART + BRR, USART + CR1), (APB2ENR, USART1EN)),
    }
    RESET_VALUES: ClassVar[dict[int, int]] = {
        **dict.fromkeys((RCC_CFGR, APB2ENR, ODR, BSRR, USART + BRR, USART + CR1), 0),
        **{RCC_CR: 0x83, CRH: 0x44444444},
        **SYSTICK_RESET_VALUES,
    }

    def store(self, address: int, value: int) -> None:
        held = self.registers
        if address == BSRR:  # its lower half sets outputs, and its upper half clears them
            address, value = ODR, held[ODR] & ~(value >> 16) | value & 0xFFFF
        if address == self.RCC_CFGR and held[self.RCC_CR] & PLLON:
            value = value & ~PLL_FIELDS | held[address] & PLL_FIELDS  # a running PLL cannot be changed
        super().store(address, value)

    def pll_hz(self) -> float:
        chosen = self.registers[self.RCC_CFGR]
        crystal_hz = EXTERNAL_HZ / 2 if chosen & CRYSTAL_HALVED else EXTERNAL_HZ
        return (crystal_hz if chosen & PLL_FROM_CRYSTAL else self.INTERNAL_HZ / 2) * ((chosen >> 18 & 15) + 2)

    def pins_are_set(self) -> bool:
        held = self.registers
        tx_pin, rx_pin = held[CRH] >> 4 & 15, held[CRH] >> 8 & 15
        return tx_pin in (0x9, 0xA, 0xB) and (rx_pin == 0x4 or (rx_pin == 0x8 and bool(held[ODR] >> 10 & 1)))


CHIP = Stm32f1
