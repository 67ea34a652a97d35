/* Serves shiftrelay's test bench over Serial. Upload it, close the serial monitor, and run
 *
 *     shiftrelay hil --port COM5
 *
 * with your board's port. The bench sends settings and samples, and compares every result with its model. */
#include <shiftrelay.h>

static uint32_t ticks() { return micros(); }

/* The clock that times a sample, its rate in hertz, a number of your choice, and the board's name. */
static const sr_link_board_t board = {ticks, 1000000, 0, "arduino"};
static sr_link_t bench;

void setup()
{
    Serial.begin(115200);
    sr_link_init(&bench, &board);
}

void loop()
{
    while (!sr_link_pending(&bench) && Serial.available() > 0) {
        sr_link_receive(&bench, (uint8_t)Serial.read());
    }
    sr_link_poll(&bench);

    /* Over USB each write may become a packet, so a reply is written in one piece. */
    uint8_t reply[64];
    size_t length = 0;
    for (int32_t next; length < sizeof reply && (next = sr_link_transmit(&bench)) >= 0;) {
        reply[length++] = (uint8_t)next;
    }
    if (length > 0) {
        Serial.write(reply, length);
    }
}
