#include "sr_link.h"

#include <stddef.h>

#include "sr_commands.h"

/* Byte stuffing, as in SLIP. */
enum { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD };

#define HELLO 0x53524849u /* "SRHI" */
#define SEQUENCE_CHECK 0xA5u
#define CRC_BYTES 4u
#define CRC_RESIDUE 0x2144DF1Cu /* the CRC-32 of any message followed by its own CRC-32 */
#define REQUEST_HEADER 3u       /* sequence number, its check, command */
#define REPLY_HEADER 2u         /* sequence number, kind */
#define REQUEST_AT (REPLY_HEADER + SR_REPLY_LEAD - REQUEST_HEADER) /* where a request lies in its slot */

/* The main loop owns a RECEIVED slot; the interrupt owns the others. */
enum { EMPTY, RECEIVED, DUE, SENT };

/* Keeps the compiler from moving a slot's bytes across a change of its owner. */
#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#define HAND_OVER() _ReadWriteBarrier()
#else
#define HAND_OVER() __asm__ volatile("" ::: "memory")
#endif

static uint32_t crc32(const uint8_t *bytes, uint32_t length)
{
    static const uint32_t of_nibble[16] = {0x00000000u, 0x1DB71064u, 0x3B6E20C8u, 0x26D930ACu,
                                           0x76DC4190u, 0x6B6B51F4u, 0x4DB26158u, 0x5005713Cu,
                                           0xEDB88320u, 0xF00F9344u, 0xD6D6A3E8u, 0xCB61B38Cu,
                                           0x9B64C2B0u, 0x86D3D2D4u, 0xA00AE278u, 0xBDBDF21Cu};
    uint32_t crc = 0xFFFFFFFFu;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ of_nibble[crc & 15u];
        crc = crc >> 4 ^ of_nibble[crc & 15u];
    }
    return ~crc;
}

static sr_link_slot_t *slot_of(sr_link_t *link, uint32_t sequence)
{
    return &link->slots[sequence & (SR_LINK_SLOTS - 1u)];
}

void sr_link_init(sr_link_t *link, const sr_link_board_t *board)
{
    uint8_t *bytes = (uint8_t *)link;
    for (size_t i = 0; i < sizeof *link; i++) {
        bytes[i] = 0;
    }
    link->target.board = board;
    HAND_OVER();
}

/* ---- The interrupt's side ---- */

/* Decides, from its sequence number, what becomes of the request that is arriving. */
static void begin_request(sr_link_t *link, uint8_t sequence)
{
    sr_link_slot_t *slot = slot_of(link, sequence);
    if (link->notice != 0u || slot->state == RECEIVED) {
        return;
    }
    if (!link->open) {
        link->notice = SR_REPLY_NO_SESSION;
    } else if ((uint8_t)(sequence - link->next) < SR_LINK_SLOTS) {
        slot->state = EMPTY;
        slot->bytes[0] = sequence;
        slot->bytes[REQUEST_AT] = sequence;
        link->filling = slot;
    } else if (slot->state == SENT && slot->bytes[0] == sequence) {
        slot->state = DUE;
        link->due = true;
    }
}

static void end_frame(sr_link_t *link)
{
    if (link->received == 4u && link->recent == HELLO) {
        link->notice = SR_REPLY_IDENTITY;
    } else if (link->filling != NULL && link->received >= REQUEST_HEADER + CRC_BYTES) {
        link->filling->length = link->received;
        link->filling->state = RECEIVED;
    }
    link->filling = NULL;
    link->received = 0;
    link->escaped = false;
}

void sr_link_receive(sr_link_t *link, uint8_t byte)
{
    if (byte == END) {
        end_frame(link);
        return;
    }
    if (link->escaped) {
        link->escaped = false;
        byte = byte == ESCAPED_END ? END : byte == ESCAPED_ESCAPE ? ESCAPE : byte;
    } else if (byte == ESCAPE) {
        link->escaped = true;
        return;
    }
    uint32_t index = link->received;
    if (index >= SR_LINK_FRAME_BYTES - REQUEST_AT) {
        link->filling = NULL;
        return;
    }
    if (index == 1u && (uint8_t)(link->recent ^ byte) == SEQUENCE_CHECK) {
        begin_request(link, (uint8_t)link->recent);
    }
    if (link->filling != NULL) {
        link->filling->bytes[REQUEST_AT + index] = byte;
    }
    link->recent = link->recent << 8 | byte;
    link->received = (uint8_t)(index + 1u);
}

/* Takes up the oldest reply that is due, if there is one. */
static bool begin_reply(sr_link_t *link)
{
    for (uint32_t age = 0; age < SR_LINK_SLOTS; age++) {
        sr_link_slot_t *slot = slot_of(link, link->next + age);
        if (slot->state == DUE) {
            slot->state = SENT;
            link->sending = slot->bytes;
            link->unsent = slot->length;
            return true;
        }
    }
    link->due = false;
    return false;
}

int32_t sr_link_transmit(sr_link_t *link)
{
    uint8_t byte = link->stuffed;
    if (byte != 0u) {
        link->stuffed = 0;
        return byte;
    }
    if (link->sending == NULL && !(link->due && begin_reply(link))) {
        return -1;
    }
    if (link->unsent == 0u) {
        link->sending = NULL;
        return END;
    }
    link->unsent--;
    byte = *link->sending++;
    if (byte == END || byte == ESCAPE) {
        link->stuffed = byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
        return ESCAPE;
    }
    return byte;
}

/* ---- The main loop's side ---- */

/* Completes the reply whose payload `exchange` has written, and hands it to the interrupt. */
static void post_reply(sr_link_t *link, sr_link_slot_t *slot, uint8_t kind, sr_exchange_t *exchange)
{
    uint32_t length = (uint32_t)(exchange->reply - slot->bytes);
    slot->bytes[1] = kind;
    sr_reply_put(exchange, crc32(slot->bytes, length), CRC_BYTES);
    slot->length = (uint8_t)(length + CRC_BYTES);
    HAND_OVER();
    slot->state = DUE;
    link->due = true;
}

/* While a notice is owed the interrupt accepts no request, so the slots can be cleared. */
static void post_notice(sr_link_t *link, uint8_t kind)
{
    sr_link_slot_t *slot = link->slots;
    sr_exchange_t exchange = {NULL, NULL, slot->bytes + REPLY_HEADER};
    for (uint32_t i = 0; i < SR_LINK_SLOTS; i++) {
        link->slots[i].state = EMPTY;
    }
    HAND_OVER();
    if (kind == SR_REPLY_IDENTITY) {
        sr_command_identify(link->target.board, &exchange);
        link->next = 0;
        link->open = true;
    }
    slot->bytes[0] = 0;
    post_reply(link, slot, kind, &exchange);
    link->notice = 0;
}

static void run_request(sr_link_t *link, sr_link_slot_t *slot)
{
    HAND_OVER();
    const uint8_t *request = slot->bytes + REQUEST_AT;
    if (crc32(request, slot->length) != CRC_RESIDUE) {
        slot->state = EMPTY;
        return;
    }
    sr_exchange_t exchange = {request + REQUEST_HEADER, request + slot->length - CRC_BYTES,
                              slot->bytes + REPLY_HEADER};
    uint8_t kind = sr_command_run(&link->target, request[REQUEST_HEADER - 1u], &exchange);
    link->next = (uint8_t)(link->next + 1u); /* first, or the host's next use of the slot could be refused */
    post_reply(link, slot, kind, &exchange);
}

bool sr_link_pending(const sr_link_t *link)
{
    return link->notice != 0u || link->slots[link->next & (SR_LINK_SLOTS - 1u)].state == RECEIVED;
}

void sr_link_poll(sr_link_t *link)
{
    uint8_t notice = link->notice;
    sr_link_slot_t *slot = slot_of(link, link->next);
    if (notice != 0u) {
        post_notice(link, notice);
    } else if (slot->state == RECEIVED) {
        run_request(link, slot);
    }
}
