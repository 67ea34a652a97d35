/* STM32F100 (VL Discovery) and STM32F103 (Blue Pill): USART1 on PA9 (TX) and PA10 (RX). The clock is the
 * internal 8 MHz oscillator raised to 24 MHz, the most that both parts run at without flash wait states. */
#define UART_IRQ 37u
#define USART_BASE 0x40013800u
#include "stm32.h"

#define RCC_CR REGISTER(0x40021000u)
#define RCC_CFGR REGISTER(0x40021004u)
#define RCC_APB2ENR REGISTER(0x40021018u)
#define CR_PLLON (1u << 24)
#define CR_PLLRDY (1u << 25)
#define CFGR_HALF_HSI_TIMES_6 (4u << 18)
#define CFGR_SW_PLL 2u
#define APB2ENR_IOPAEN (1u << 2)
#define APB2ENR_USART1EN (1u << 14)
#define PLL_LOCK_POLLS 2000u /* over 1 ms at 8 MHz; the PLL locks within 0.2 ms */

#define GPIOA_CRH REGISTER(0x40010804u)
#define GPIOA_BSRR REGISTER(0x40010810u)
#define CRH_PA9_PA10 0xFF0u
#define CRH_PA9_ALTERNATE_PUSH_PULL 0x0A0u
#define CRH_PA10_PULLED_INPUT 0x800u
#define BSRR_PA10_PULL_UP (1u << 10)

void board_init(void)
{
    RCC_CFGR = CFGR_HALF_HSI_TIMES_6;
    RCC_CR |= CR_PLLON;
    /* The wait is bounded because QEMU has no RCC. The chip delays the switch until the PLL is ready. */
    for (uint32_t polls = 0; polls < PLL_LOCK_POLLS && (RCC_CR & CR_PLLRDY) == 0u; polls++) {
    }
    RCC_CFGR = CFGR_HALF_HSI_TIMES_6 | CFGR_SW_PLL;
    RCC_APB2ENR |= APB2ENR_IOPAEN | APB2ENR_USART1EN;
    (void)RCC_APB2ENR; /* the clocks must be running before the first access below */

    GPIOA_BSRR = BSRR_PA10_PULL_UP;
    GPIOA_CRH = (GPIOA_CRH & ~CRH_PA9_PA10) | CRH_PA9_ALTERNATE_PUSH_PULL | CRH_PA10_PULLED_INPUT;
    start_timer_and_usart();
}
