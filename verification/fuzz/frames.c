/* libFuzzer target: the link's frame parser and commands.
 *
 * The input is a script of steps. Each is a byte of flags, a byte of length, and that many bytes, which go to
 * the link as they are or, with SEAL, as a request with a right CRC. Whatever came before, the link must
 * answer a hello afterwards. */
#include <stdlib.h>
#include <string.h>

#include "sr_link.h"

enum { SEAL = 1, POLL = 2, DRAIN = 4, SEND_ONE = 8 };
enum { END = 0xC0, ESCAPE = 0xDB, IDENTITY = 0x80, LAST_STATE = 3 };
#define MOST_OUTPUT (2u * (SR_LINK_SLOTS + 1u) * (SR_LINK_FRAME_BYTES + 1u))

static uint32_t ticks(void) { return 0; }

static void receive(sr_link_t *link, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sr_link_receive(link, bytes[i]);
    }
}

/* Sends one byte of a request, and returns the running CRC-32. */
static uint32_t receive_stuffed(sr_link_t *link, uint32_t crc, uint8_t byte)
{
    if (byte == END || byte == ESCAPE) {
        sr_link_receive(link, ESCAPE);
    }
    sr_link_receive(link, byte == END ? 0xDC : byte == ESCAPE ? 0xDD : byte);
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) {
        crc = crc >> 1 ^ (crc & 1u ? 0xEDB88320u : 0u);
    }
    return crc;
}

/* The high four flags move the sequence number away from the one that the link expects. */
static void receive_request(sr_link_t *link, uint8_t flags, const uint8_t *bytes, size_t count)
{
    const uint8_t sequence = (uint8_t)(link->next + ((flags >> 4) ^ 8) - 8);
    uint32_t crc = receive_stuffed(link, receive_stuffed(link, ~0u, sequence), sequence ^ 0xA5u);
    for (size_t i = 0; i < count; i++) {
        crc = receive_stuffed(link, crc, bytes[i]);
    }
    for (int shift = 0; shift < 32; shift += 8) {
        receive_stuffed(link, 0, (uint8_t)(~crc >> shift));
    }
    sr_link_receive(link, END);
}

static void poll_all(sr_link_t *link)
{
    for (uint32_t polls = 0; sr_link_pending(link); polls++) {
        if (polls > SR_LINK_SLOTS) {
            abort();
        }
        sr_link_poll(link);
    }
}

static void drain(sr_link_t *link)
{
    for (uint32_t sent = 0; sr_link_transmit(link) >= 0; sent++) {
        if (sent > MOST_OUTPUT) {
            abort();
        }
    }
}

/* The address sanitizer cannot see a write that stays inside the link; it would land here first. */
static void check_slots(const sr_link_t *link)
{
    for (uint32_t i = 0; i < SR_LINK_SLOTS; i++) {
        if (link->slots[i].length > SR_LINK_FRAME_BYTES || link->slots[i].state > LAST_STATE) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const sr_link_board_t board = {ticks, 1, 2, "fuzz"};
    static const uint8_t hello[] = {END, 'S', 'R', 'H', 'I', END};
    sr_link_t *link = malloc(sizeof *link);
    sr_link_init(link, &board);
    for (const uint8_t *end = data + size; end - data >= 2;) {
        const uint8_t flags = *data++, wanted = *data++;
        const size_t count = wanted < end - data ? wanted : (size_t)(end - data);
        if (flags & SEAL) {
            receive_request(link, flags, data, count);
        } else {
            receive(link, data, count);
        }
        data += count;
        if (flags & POLL) {
            poll_all(link);
        }
        if (flags & SEND_ONE) {
            (void)sr_link_transmit(link);
        }
        if (flags & DRAIN) {
            drain(link);
        }
        check_slots(link);
    }
    drain(link);
    receive(link, hello, sizeof hello);
    poll_all(link);
    if (sr_link_transmit(link) != 0 || sr_link_transmit(link) != IDENTITY) {
        abort();
    }
    free(link);
    return 0;
}
