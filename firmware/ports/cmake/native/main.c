/* The link on standard input and output, for `shiftrelay hil --exec`. Compile it with -DSR_NATIVE_MAIN.
 * Without that it is empty, so that an IDE which compiles every file of this folder finds no second main. */
#include "sr_link.h"

#ifdef SR_NATIVE_MAIN

#include <stdio.h>
#include <time.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

static uint32_t ticks(void) { return (uint32_t)clock(); }

int main(void)
{
    static sr_link_board_t board = {ticks, 0, 0, "native"};
    static sr_link_t bench;
    board.tick_hz = (uint32_t)CLOCKS_PER_SEC;
#ifdef _WIN32 /* in text mode Windows changes the bytes 0A and 0D, and ends the input at 1A */
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    sr_link_init(&bench, &board);
    for (int received = getchar(); received != EOF; received = getchar()) {
        sr_link_receive(&bench, (uint8_t)received);
        while (sr_link_pending(&bench)) {
            sr_link_poll(&bench);
        }
        for (int32_t byte = sr_link_transmit(&bench); byte >= 0; byte = sr_link_transmit(&bench)) {
            putchar((int)byte);
        }
        if (fflush(stdout) != 0) {
            return 1;
        }
    }
    return 0;
}

#endif
