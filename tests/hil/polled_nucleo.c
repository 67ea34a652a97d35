/* A user's own port to the Nucleo, unlike ours: it polls, runs at 84 MHz, uses the FPU and the cycle counter,
 * and touches registers that the emulator does not model, as a vendor's start-up code does. */
#include "sr_link.h"

#define AT(address) (*(volatile uint32_t *)(address))

static uint32_t ticks(void) { return AT(0xE0001004u); }

void *memset(void *to, int value, unsigned size)
{
    for (volatile uint8_t *byte = to; size > 0u; size--) *byte++ = (uint8_t)value;
    return to;
}

void start(void)
{
    static const sr_link_board_t board = {ticks, 84000000, 0, "mine"};
    static sr_link_t bench;
    volatile float bus_hz = 42e6f;
    AT(0xE000ED88u) |= 15u << 20; /* the FPU */
    AT(0x40023C00u) = 2;          /* the flash's wait states */
    while (AT(0x40023C00u) != 2u) {}
    AT(0x40023804u) = 16u | 336u << 6 | 1u << 16;
    AT(0x40023800u) |= 1u << 24;
    while (!(AT(0x40023800u) & 1u << 25)) {}
    AT(0x40023808u) = 4u << 10 | 2u;
    while ((AT(0x40023808u) & 12u) != 8u) {}
    AT(0x40023830u) |= 1u;
    AT(0x40023840u) |= 1u << 17;
    AT(0x40020000u) |= 0xA0u;
    AT(0x40020020u) |= PIN_FUNCTION * 0x1100u;
    AT(0x40004408u) = (uint32_t)(bus_hz / BAUD + 0.5f);
    AT(0x4000440Cu) = 0x200Cu;

    sr_link_init(&bench, &board);
    for (;;) {
        if (AT(0x40004400u) & 1u << 5) sr_link_receive(&bench, (uint8_t)AT(0x40004404u));
        sr_link_poll(&bench);
        for (int32_t byte; (byte = sr_link_transmit(&bench)) >= 0; AT(0x40004404u) = (uint32_t)byte) {
            while (!(AT(0x40004400u) & 1u << 6)) {}
        }
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*reset)(void);
} vectors = {0x20018000u, start};
