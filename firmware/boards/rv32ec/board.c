/* The SiFive FE310 of the HiFive1, Rev A and Rev B, which differ only in where a program starts: UART0 on
 * GPIO 16 (RX) and 17 (TX), clocked from the 16 MHz crystal. The chip has a multiplier, but the program is
 * built for RV32EC, an instruction set that has none. */
#include "board.h"

#define PRCI_HFROSCCFG REGISTER(0x10008000u)
#define PRCI_HFXOSCCFG REGISTER(0x10008004u)
#define PRCI_PLLCFG REGISTER(0x10008008u)
#define PRCI_PLLOUTDIV REGISTER(0x1000800Cu)
#define OSCILLATOR_ENABLE (1u << 30)
#define OSCILLATOR_READY (1u << 31)
#define PLL_SELECT (1u << 16)
#define PLL_PASS_CRYSTAL (1u << 17 | 1u << 18) /* pllrefsel, pllbypass */
#define PLL_UNDIVIDED (1u << 8)

#define GPIO_IOF_EN REGISTER(0x10012038u)
#define GPIO_IOF_SEL REGISTER(0x1001203Cu)
#define UART_PINS (1u << 16 | 1u << 17)

#define UART_TXDATA REGISTER(0x10013000u)
#define UART_RXDATA REGISTER(0x10013004u)
#define UART_TXCTRL REGISTER(0x10013008u)
#define UART_RXCTRL REGISTER(0x1001300Cu)
#define UART_IE REGISTER(0x10013010u)
#define UART_DIV REGISTER(0x10013018u)
#define TXDATA_FULL (1u << 31)
#define RXDATA_EMPTY (1u << 31)
#define CTRL_ENABLE 1u
#define TXCTRL_WATERMARK (2u << 16) /* interrupt while fewer than two bytes are queued */
#define IE_TXWM 1u
#define IE_RXWM 2u

#define UART_SOURCE 3u
#define PLIC_PRIORITY REGISTER(0x0C000000u + 4u * UART_SOURCE)
#define PLIC_ENABLE_LOW REGISTER(0x0C002000u)
#define PLIC_ENABLE_HIGH REGISTER(0x0C002004u)
#define PLIC_THRESHOLD REGISTER(0x0C200000u)
#define PLIC_CLAIM REGISTER(0x0C200004u)
#define MIE_EXTERNAL (1u << 11)

__attribute__((naked, section(".start"))) void reset(void)
{
    __asm__ volatile("csrci mstatus, 8\n la sp, stack_top\n j firmware_start");
}

__attribute__((interrupt("machine"), aligned(4))) static void on_trap(void)
{
    int32_t cause;
    __asm__ volatile("csrr %0, mcause" : "=r"(cause));
    if (cause >= 0) { /* a fault: start again, which the host notices and reports */
        __asm__ volatile("j reset");
    }
    uint32_t source = PLIC_CLAIM;
    firmware_interrupt();
    PLIC_CLAIM = source;
}

static void start_clock(void)
{
    /* A boot loader may have left the PLL selected: run from the ring oscillator while it is changed. */
    PRCI_HFROSCCFG |= OSCILLATOR_ENABLE;
    PRCI_HFXOSCCFG = OSCILLATOR_ENABLE;
    while ((PRCI_HFROSCCFG & PRCI_HFXOSCCFG & OSCILLATOR_READY) == 0u) {
    }
    PRCI_PLLCFG &= ~PLL_SELECT;
    PRCI_PLLCFG = PLL_PASS_CRYSTAL;
    PRCI_PLLOUTDIV = PLL_UNDIVIDED;
    PRCI_PLLCFG = PLL_PASS_CRYSTAL | PLL_SELECT;
}

void board_init(void)
{
    start_clock();
    UART_DIV = (BOARD_HZ + BOARD_BAUD / 2u) / BOARD_BAUD - 1u;
    UART_TXCTRL = CTRL_ENABLE | TXCTRL_WATERMARK;
    UART_RXCTRL = CTRL_ENABLE;
    GPIO_IOF_SEL &= ~UART_PINS;
    GPIO_IOF_EN |= UART_PINS;

    /* The interrupt controller's registers have no reset values. */
    PLIC_PRIORITY = 1;
    PLIC_THRESHOLD = 0;
    PLIC_ENABLE_LOW = 1u << UART_SOURCE;
    PLIC_ENABLE_HIGH = 0;
    UART_IE = IE_RXWM;
    __asm__ volatile("csrw mtvec, %0\n csrw mie, %1" ::"r"(on_trap), "r"(MIE_EXTERNAL));
}

uint32_t board_ticks(void)
{
    uint32_t cycles;
    __asm__ volatile("csrr %0, mcycle" : "=r"(cycles));
    return cycles;
}

void board_serve_uart(sr_link_t *link)
{
    for (uint32_t data = UART_RXDATA; (data & RXDATA_EMPTY) == 0u; data = UART_RXDATA) {
        sr_link_receive(link, (uint8_t)data);
    }
    while ((UART_TXDATA & TXDATA_FULL) == 0u) {
        int32_t byte = sr_link_transmit(link);
        if (byte < 0) {
            UART_IE = IE_RXWM;
            return;
        }
        UART_TXDATA = (uint32_t)byte;
    }
    board_wake_uart();
}

void board_wake_uart(void) { UART_IE = IE_RXWM | IE_TXWM; }

void board_sleep(const sr_link_t *link)
{
    __asm__ volatile("csrci mstatus, 8" ::: "memory");
    if (!sr_link_pending(link)) {
        __asm__ volatile("wfi"); /* a masked interrupt wakes it too */
    }
    __asm__ volatile("csrsi mstatus, 8" ::: "memory");
}
