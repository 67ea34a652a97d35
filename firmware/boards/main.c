/* The firmware of every board: the link in a loop. */
#include "board.h"
#include "program.h"

static sr_link_t link;
static volatile uint32_t interrupt_ticks;

/* A clock that stands still while the UART is served, so that a sample's cost leaves out the link's. */
static uint32_t main_loop_ticks(void)
{
    uint32_t served, now;
    do {
        served = interrupt_ticks;
        now = board_ticks();
    } while (served != interrupt_ticks);
    return now - served;
}

void firmware_interrupt(void)
{
    uint32_t entered = board_ticks();
    board_serve_uart(&link);
    interrupt_ticks += board_ticks() - entered;
}

__attribute__((used)) void firmware_start(void) { /* some boards call it from assembly */
    static const sr_link_board_t board = {main_loop_ticks, BOARD_HZ, BOARD_BUILD_ID, BOARD_NAME};
    start_memory();
    sr_link_init(&link, &board);
#if SR_FIXED /* its settings are in its code, so only a check of the whole program covers them */
    link.target.damaged = is_sealed() && sr_crc16(0xFFFF, program_start, program_bytes()) != 0u;
#endif
    board_init();
    for (;;) {
        board_sleep(&link);
        sr_link_poll(&link);
        if (link.due) {
            board_wake_uart();
        }
    }
}
