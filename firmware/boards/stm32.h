/* The USART and the cost timer, which the STM32F1 and F4 share. Define UART_IRQ and USART_BASE first. */
#ifndef STM32_H
#define STM32_H

#include "cortex_m.h"

#define USART_SR REGISTER(USART_BASE)
#define USART_DR REGISTER(USART_BASE + 0x4u)
#define USART_BRR REGISTER(USART_BASE + 0x8u)
#define USART_CR1 REGISTER(USART_BASE + 0xCu)
#define SR_ORE (1u << 3)
#define SR_RXNE (1u << 5)
#define SR_TXE (1u << 7)
#define CR1_RUNNING (1u << 13 | 1u << 5 | 1u << 3 | 1u << 2) /* UE, RXNEIE, TE, RE */
#define CR1_TXEIE (1u << 7)

#define SYSTICK_CSR REGISTER(0xE000E010u)
#define SYSTICK_RVR REGISTER(0xE000E014u)
#define SYSTICK_CVR REGISTER(0xE000E018u)
#define CSR_COUNT_CYCLES 5u /* ENABLE, CLKSOURCE */

#define SCB_VTOR REGISTER(0xE000ED08u)

/* When ST's serial boot loader starts the program, address 0 still shows the boot loader's own vectors. */
void reset(void)
{
    SCB_VTOR = (uint32_t)&vectors;
    firmware_start();
}

/* Call this once the clocks run and the pins are set. */
static void start_timer_and_usart(void)
{
    SYSTICK_RVR = SR_LINK_TICK_MASK;
    SYSTICK_CVR = 0;
    SYSTICK_CSR = CSR_COUNT_CYCLES;
    USART_BRR = (BOARD_HZ + BOARD_BAUD / 2u) / BOARD_BAUD;
    USART_CR1 = CR1_RUNNING;
    NVIC_ISER = NVIC_UART;
}

uint32_t board_ticks(void) { return ~SYSTICK_CVR; }

void board_serve_uart(sr_link_t *link)
{
    for (;;) {
        uint32_t status = USART_SR;
        if ((status & (SR_RXNE | SR_ORE)) != 0u) { /* an overrun interrupts too, until SR and DR are read */
            sr_link_receive(link, (uint8_t)USART_DR);
        } else if ((status & SR_TXE) == 0u) {
            USART_CR1 = CR1_RUNNING | CR1_TXEIE;
            return;
        } else {
            int32_t byte = sr_link_transmit(link);
            if (byte < 0) {
                USART_CR1 = CR1_RUNNING;
                return;
            }
            USART_DR = (uint32_t)byte;
        }
    }
}

#endif
