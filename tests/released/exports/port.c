/* A port written against the headers of release 1.0.0. Never change it to suit a later release.
 *
 * It runs the samples on its standard input, prints the first trip, and then says hello to the link. */
#include <stdio.h>

#include "sr_link.h"
#include "sr_settings.h"

#if SR_PROTOCOL_VERSION < 1 || SR_REVISION < 1 || SR_SETTINGS_LENGTH > SR_IMAGE_BYTES || SR_MEMORY_BYTES < 4
#error "these are constants for the preprocessor"
#endif

/* The array's size is negative if a public bit has moved. */
typedef char bits_are_in_place[
    SR_IN_OPEN == 1 && SR_IN_PERMISSIVE == 8 && SR_IN_BLOCK == 16 &&
    SR_TRIP_POLE == 1 && SR_TRIP_ZONE == 8 && SR_TRIP_CLOSE_ONTO_FAULT == 0x100 && SR_TRIP_SCHEME == 0x200 &&
    SR_TRIP_HIGH_SET == 0x400 && SR_TRIP_OVERCURRENT == 0x800 &&
    SR_STATUS_OPEN == 1 && SR_STATUS_SELECTED_SHIFT == 3 && SR_STATUS_READY == 0x40 && SR_STATUS_START == 0x80 &&
    SR_STATUS_HOLD == 0x100 && SR_STATUS_SEALED == 0x200 && SR_STATUS_SWING == 0x400 && SR_STATUS_FUSE == 0x800 &&
    SR_STATUS_LOAD == 0x1000 && SR_STATUS_ARMED == 0x2000 && SR_STATUS_OVERCURRENT == 0x4000 &&
    SR_STATUS_SEND == 0x8000 && SR_STATUS_INPUT_SHIFT == 13 && SR_STATUS_EARTH == 0x40000 &&
    SR_STATUS_NEGATIVE_CURRENT == 0x80000 && SR_STATUS_NEGATIVE_VOLTAGE == 0x100000 &&
    SR_STATUS_ZERO_VOLTAGE == 0x200000 && SR_STATUS_FORWARD == 0x400000 && SR_STATUS_REVERSE == 0x800000 &&
    SR_STATUS_INRUSH == 0x1000000 && SR_STATUS_DISTORTED == 0x2000000 &&
    SR_OK == 0 && SR_ERROR_LENGTH == 1 && SR_ERROR_VERSION == 2 && SR_ERROR_CRC == 3 && SR_ERROR_RANGE == 4 &&
    SR_ERROR_MEMORY == 5 && SR_MAX_ZONES == 5 ? 1 : -1];

static uint32_t ticks(void) { return SR_LINK_TICK_MASK; }

static int first_trip(void)
{
    static sr_relay_t relay;
    sr_input_t input = {{0, 0, 0, 0, 0, 0}, 0};
    sr_output_t output = {0, 0, 0};
    unsigned sample = 0;
    sr_error_t error = sr_relay_init(&relay, &sr_settings, SR_SETTINGS_LENGTH);
    if (error != SR_OK || sr_crc16(0xFFFF, (const uint8_t *)"123456789", 9) != 0x29B1 || sr_settings.bytes[0] == 0) {
        return 1;
    }
    for (; output.trip == 0u && fread(input.counts, sizeof input.counts, 1, stdin) == 1u; sample++) {
        sr_relay_step(&relay, &input, &output);
    }
    printf("sample %u of %u a cycle: pole A %d, zone 1 %d, loop AG %d, ready %d, digest %08lx\n", sample - 1u,
           SR_SETTINGS_SAMPLES_PER_CYCLE, (output.trip & SR_TRIP_POLE) != 0u, (output.trip & SR_TRIP_ZONE) != 0u,
           (output.pickup & 1u) != 0u, (output.status & SR_STATUS_READY) != 0u, (unsigned long)sr_digest(&relay));
    return sr_probe(&relay, sr_probe_count(&relay)) != 0;
}

static void hello(void)
{
    static const sr_link_board_t board = {ticks, 1000u, 7u, "old port"};
    static sr_link_t link;
    sr_link_init(&link, &board);
    for (const char *byte = "\xC0SRHI\xC0"; *byte != 0; byte++) {
        sr_link_receive(&link, (uint8_t)*byte);
    }
    while (sr_link_pending(&link)) {
        sr_link_poll(&link);
    }
    for (int32_t byte; link.due && (byte = sr_link_transmit(&link)) >= 0;) {
        printf("%02x", (unsigned)byte);
    }
}

int main(void)
{
    int failed = first_trip();
    hello();
    return failed;
}
