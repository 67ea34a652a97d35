/* Nucleo-F401RE: USART2 on PA2 (TX) and PA3 (RX), which the board wires to the USB port of its ST-LINK. The
 * clock is the internal 16 MHz oscillator, as it is after a reset. */
#define UART_IRQ 38u
#define USART_BASE 0x40004400u
#include "stm32.h"

#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define AHB1ENR_GPIOAEN (1u << 0)
#define APB1ENR_USART2EN (1u << 17)

#define GPIOA_MODER REGISTER(0x40020000u)
#define GPIOA_PUPDR REGISTER(0x4002000Cu)
#define GPIOA_AFRL REGISTER(0x40020020u)
#define MODER_PA2_PA3_ALTERNATE (2u << 4 | 2u << 6)
#define PUPDR_PA3_PULL_UP (1u << 6)
#define AFRL_PA2_PA3_USART2 (7u << 8 | 7u << 12)

void board_init(void)
{
    RCC_AHB1ENR |= AHB1ENR_GPIOAEN;
    RCC_APB1ENR |= APB1ENR_USART2EN;
    (void)RCC_APB1ENR; /* the clocks must be running before the first access below */

    /* These fields are 0 after a reset. The others must stay: the debugger's pins are on this port too. */
    GPIOA_AFRL |= AFRL_PA2_PA3_USART2;
    GPIOA_PUPDR |= PUPDR_PA3_PULL_UP;
    GPIOA_MODER |= MODER_PA2_PA3_ALTERNATE;
    start_timer_and_usart();
}
