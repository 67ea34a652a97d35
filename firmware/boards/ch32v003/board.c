/* WCH CH32V003F4P6 (20 pins): USART1 on PC0 (TX) and PC1 (RX), at 48 MHz from the internal oscillator and the PLL.
 *
 * Port D is left as a reset leaves it. The UART's usual TX, PD5, shares its pin with SWIO on the 8-pin package,
 * and a program that drives it there locks the programmer out.
 *
 * The UART is polled. The link has one frame here, so the host is silent while a request is computed, and
 * without an interrupt there is no second stack frame to find RAM for. */
#include "board.h"
#include "ch32v003.h"

#if SR_LINK_SLOTS != 1
#error "this board does not receive while it computes, so its link has one slot"
#endif

void board_init(void) { start_clock_and_uart(); }

uint32_t board_ticks(void) { return SYSTICK_CNT; }

void board_serve_uart(sr_link_t *link)
{
    const uint32_t status = USART_STATR;
    if ((status & STATR_RXNE) != 0u) { /* the two reads clear an overrun too */
        sr_link_receive(link, (uint8_t)USART_DATAR);
    }
    if ((status & STATR_TXE) != 0u) {
        const int32_t byte = sr_link_transmit(link);
        if (byte >= 0) {
            USART_DATAR = (uint32_t)byte;
        }
    }
}

void board_wake_uart(void) {}

void board_sleep(const sr_link_t *link)
{
    while (!sr_link_pending(link)) {
        firmware_interrupt();
    }
}
