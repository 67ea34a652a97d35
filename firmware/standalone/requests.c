/* What the host may ask of a stand-alone relay. docs/protocol.md specifies every byte. */
#include <stddef.h>

#include "sr_commands.h"
#include "sr_standalone.h"

enum { FETCH = 7, OFFER = 8, COMMIT = 9 };
enum { REPORT, LOG, STORED, ZEROS, PAIR, FIRST_RECORD };
enum { REPLY_TRIPPING = 4 };

static const void *find_block(uint8_t block, uint16_t *size)
{
    switch (block) {
    case REPORT:
        *size = sizeof sr_unit.report;
        return &sr_unit.report;
    case LOG:
        *size = sizeof sr_log;
        return &sr_log;
    case STORED:
        *size = sr_stored.setup.length;
        return &sr_stored;
    case ZEROS:
        *size = sizeof sr_unit.layer.zeros;
        return sr_unit.layer.zeros;
    case PAIR:
        *size = sizeof sr_unit.pair;
        return &sr_unit.pair;
    default:
#if SR_FIXED
        return NULL;
#else
        return sr_record_block((uint8_t)(block - FIRST_RECORD), size);
#endif
    }
}

static uint8_t fetch(sr_exchange_t *exchange)
{
    const uint8_t *request = exchange->request;
    const uint8_t block = request[0];
    const uint16_t offset = (uint16_t)(request[1] | (uint16_t)request[2] << 8);
    uint8_t count = request[3];
    uint16_t size;
    const uint8_t *bytes = find_block(block, &size);
    if (bytes == NULL || count > SR_REPLY_BYTES || offset > size || count > (uint16_t)(size - offset)) {
        return SR_REPLY_BAD_REQUEST;
    }
    if (count == 0u) {
        sr_reply_put(exchange, size, 2);
    }
    uint8_t *reply = exchange->reply;
    for (bytes += offset; count != 0u; count--) {
        *reply++ = *bytes++;
    }
    exchange->reply = reply;
    if (block == PAIR && sr_unit.pair.age > sr_stored.setup.converter.samples >> 2) {
        sr_unit.pair.age = 0;
    }
    return SR_REPLY_DONE;
}

#if !SR_FIXED
static uint8_t offer(const uint8_t *request, const uint8_t *end)
{
    uint32_t offset = request[0] | (uint32_t)request[1] << 8;
    request += 2;
    if (offset + (uint32_t)(end - request) > sizeof sr_offered) {
        return SR_REPLY_BAD_REQUEST;
    }
    while (request != end) {
        ((uint8_t *)&sr_offered)[offset++] = *request++;
    }
    return SR_REPLY_DONE;
}

static uint8_t commit(sr_exchange_t *exchange)
{
    if (sr_log.latch) {
        return REPLY_TRIPPING;
    }
    const sr_error_t error = sr_commit_settings();
    if (error != SR_OK) {
        sr_reply_put(exchange, (uint32_t)error, 1);
    }
    return error == SR_OK ? SR_REPLY_DONE : SR_REPLY_BAD_IMAGE;
}
#endif

uint8_t sr_command_run(sr_link_target_t *target, uint8_t command, sr_exchange_t *exchange)
{
    const ptrdiff_t length = exchange->request_end - exchange->request;
    (void)target;
    if (command == FETCH && length == 4) {
        return fetch(exchange);
    }
#if !SR_FIXED
    if (command == OFFER && length >= 2) {
        return offer(exchange->request, exchange->request_end);
    }
    if (command == COMMIT && length == 0) {
        return commit(exchange);
    }
#endif
    return SR_REPLY_BAD_REQUEST;
}
