/* The board's end of the serial link. docs/protocol.md specifies every byte.
 *
 * A request is received into a slot, answered in the same slot, and kept there until the host reuses the
 * slot. So every request in the window has room however long a sample takes, and a repeated request gets
 * its stored reply without being computed again.
 *
 * Call sr_link_receive and sr_link_transmit from the UART's interrupt (they must not interrupt each
 * other), and sr_link_poll from the main loop. A program without interrupts calls all three in turn. */
#ifndef SR_LINK_H
#define SR_LINK_H

#include <stdbool.h>
#include <stdint.h>

#include "sr_relay.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SR_PROTOCOL_VERSION 1u

/* 1 in an export with --standalone, where the requests are those of a relay that samples for itself. */
#define SR_STANDALONE 0

/* Requests in flight. Eight keep a 115200-baud line full through 16 ms of USB latency. */
#ifndef SR_LINK_SLOTS
#define SR_LINK_SLOTS 8u
#endif
#if SR_LINK_SLOTS < 1 || SR_LINK_SLOTS > 64 || (SR_LINK_SLOTS & (SR_LINK_SLOTS - 1))
#error "SR_LINK_SLOTS must be a power of two from 1 to 64"
#endif

#define SR_LINK_FRAME_BYTES 62u /* the longest reply; a slot is then 64 bytes, and indexed by a shift */
#define SR_LINK_NAME_BYTES 16u
#define SR_LINK_TICK_MASK 0xFFFFFFu /* the width of the narrowest timer in use, SysTick */

/* What the link needs to know of the board. */
typedef struct {
    uint32_t (*ticks)(void); /* a rising counter, of which the low 24 bits are used */
    uint32_t tick_hz;
    uint32_t build_id;
    char name[SR_LINK_NAME_BYTES]; /* padded with zeros */
} sr_link_board_t;

typedef struct {
    uint8_t bytes[SR_LINK_FRAME_BYTES]; /* bytes[0] is the sequence number */
    uint8_t length;
    volatile uint8_t state; /* says whether the interrupt or the main loop owns the slot */
} sr_link_slot_t;

/* The relay under test, and what its samples have cost since it was started. */
typedef struct {
    const sr_link_board_t *board;
#if !SR_STANDALONE
    bool started;
#if SR_FIXED
    bool damaged; /* set this if a check of the flash fails, and the relay will not start */
#endif
    uint32_t samples;
    uint32_t worst_ticks;
    uint64_t total_ticks;
#if !SR_FIXED
    sr_image_t image;
#endif
    sr_relay_t relay;
#endif
} sr_link_target_t;

typedef struct {
    volatile uint8_t next;   /* sequence number of the request to run next */
    volatile uint8_t notice; /* kind of an unnumbered reply that the main loop owes, or 0 */
    volatile bool open;      /* the host has said hello since the last reset */
    volatile bool due;       /* some slot may hold a reply to send */

    bool escaped;            /* the byte before was an escape */
    uint8_t received;        /* bytes of this frame so far */
    uint32_t recent;         /* the last four of them */
    sr_link_slot_t *filling; /* where they go, or null to drop them */

    const uint8_t *sending; /* the next byte of the reply on its way out, or null */
    uint8_t unsent;
    uint8_t stuffed; /* second byte of an escape, or 0 */

    sr_link_slot_t slots[SR_LINK_SLOTS];
    sr_link_target_t target;
} sr_link_t;

/* `board` must outlive the link. */
void sr_link_init(sr_link_t *link, const sr_link_board_t *board);

/* Takes one byte from the line. */
void sr_link_receive(sr_link_t *link, uint8_t byte);

/* The next byte for the line, or -1 if there is none. Ask again after each receive and poll. */
int32_t sr_link_transmit(sr_link_t *link);

/* Whether sr_link_poll has work to do. */
bool sr_link_pending(const sr_link_t *link);

/* Runs one request, if one is waiting. */
void sr_link_poll(sr_link_t *link);

#ifdef __cplusplus
}
#endif

#endif
