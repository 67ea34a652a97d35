/* What the bench and the stand-alone relay share on a CH32V003: the reset, the clock and the UART. */
#ifndef CH32V003_H
#define CH32V003_H

#define FLASH_ACTLR REGISTER(0x40022000u)
#define ONE_WAIT_STATE 1u /* needed above 24 MHz */

#define RCC_CTLR REGISTER(0x40021000u)
#define RCC_CFGR0 REGISTER(0x40021004u)
#define RCC_APB2PCENR REGISTER(0x40021018u)
#define CTLR_HSITRIM (31u << 3)
#define CTLR_PLLON (1u << 24)
#define CTLR_PLLRDY (1u << 25)
#define CFGR0_HSI_UNDIVIDED 0u /* a reset leaves the clock divided by three */
#define CFGR0_SW_PLL 2u
#define CFGR0_SWS (3u << 2)
#define CFGR0_SWS_PLL (2u << 2)
#define APB2PCENR_AFIOEN 1u
#define APB2PCENR_IOPCEN (1u << 4)
#define APB2PCENR_USART1EN (1u << 14)
#define FACTORY_TRIM (*(const volatile uint8_t *)0x1FFFF7D4u)
#define NO_TRIM 0xFFu

#define AFIO_PCFR1 REGISTER(0x40010004u)
#define PCFR1_USART1_ON_PORT_C (1u << 21 | 1u << 2)

#define GPIOC_CFGLR REGISTER(0x40011000u)
#define GPIOC_BSHR REGISTER(0x40011010u)
#define CFGLR_PC0_PC1 0xFFu
#define CFGLR_PC0_ALTERNATE_PUSH_PULL 0x09u
#define CFGLR_PC1_PULLED_INPUT 0x80u
#define BSHR_PC1_PULL_UP (1u << 1)

#define USART_STATR REGISTER(0x40013800u)
#define USART_DATAR REGISTER(0x40013804u)
#define USART_BRR REGISTER(0x40013808u)
#define USART_CTLR1 REGISTER(0x4001380Cu)
#define STATR_RXNE (1u << 5)
#define STATR_TXE (1u << 7)
#define CTLR1_RUNNING (1u << 13 | 1u << 3 | 1u << 2) /* UE, TE, RE */

#define SYSTICK_CTLR REGISTER(0xE000F000u)
#define SYSTICK_CNT REGISTER(0xE000F008u)
#define CTLR_COUNT_CYCLES 5u /* STE, STCLK */

/* This is at address 0. A fault comes here too, and starts again, which the host notices and reports. */
__attribute__((naked, section(".start"))) void reset(void)
{
    __asm__ volatile("csrci mstatus, 8\n csrw mtvec, zero\n la sp, stack_top\n j firmware_start");
}

static void start_clock(void)
{
    const uint32_t trim = FACTORY_TRIM;
    if (trim != NO_TRIM) {
        RCC_CTLR = (RCC_CTLR & ~CTLR_HSITRIM) | (trim << 3 & CTLR_HSITRIM);
    }
    FLASH_ACTLR = ONE_WAIT_STATE;
    RCC_CFGR0 = CFGR0_HSI_UNDIVIDED;
    RCC_CTLR |= CTLR_PLLON;
    while ((RCC_CTLR & CTLR_PLLRDY) == 0u) {
    }
    RCC_CFGR0 |= CFGR0_SW_PLL;
    while ((RCC_CFGR0 & CFGR0_SWS) != CFGR0_SWS_PLL) {
    }
}

static void start_clock_and_uart(void)
{
    start_clock();
    SYSTICK_CTLR = CTLR_COUNT_CYCLES;
    RCC_APB2PCENR |= APB2PCENR_AFIOEN | APB2PCENR_IOPCEN | APB2PCENR_USART1EN;
    (void)RCC_APB2PCENR; /* the clocks must be running before the first access below */

    AFIO_PCFR1 = PCFR1_USART1_ON_PORT_C;
    GPIOC_BSHR = BSHR_PC1_PULL_UP;
    GPIOC_CFGLR = (GPIOC_CFGLR & ~CFGLR_PC0_PC1) | CFGLR_PC0_ALTERNATE_PUSH_PULL | CFGLR_PC1_PULLED_INPUT;
    USART_BRR = (BOARD_HZ + BOARD_BAUD / 2u) / BOARD_BAUD;
    USART_CTLR1 = CTLR1_RUNNING;
}

#endif
