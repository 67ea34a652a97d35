#include "sr_commands.h"

void sr_reply_put(sr_exchange_t *exchange, uint32_t value, uint32_t size)
{
    uint8_t *reply = exchange->reply;
    for (; size > 0u; size--) {
        *reply++ = (uint8_t)value;
        value >>= 8;
    }
    exchange->reply = reply;
}

void sr_command_identify(const sr_link_board_t *board, sr_exchange_t *exchange)
{
    sr_reply_put(exchange, SR_PROTOCOL_VERSION, 1);
    sr_reply_put(exchange, SR_LINK_SLOTS, 1);
    sr_reply_put(exchange, SR_REVISION, 2);
    sr_reply_put(exchange, SR_IMAGE_BYTES, 4);
    sr_reply_put(exchange, SR_MEMORY_BYTES, 4);
    sr_reply_put(exchange, board->build_id, 4);
    sr_reply_put(exchange, board->tick_hz, 4);
    for (uint32_t i = 0; i < SR_LINK_NAME_BYTES; i++) {
        sr_reply_put(exchange, (uint8_t)board->name[i], 1);
    }
#if SR_FIXED || SR_STANDALONE
    sr_reply_put(exchange, SR_FIXED | SR_STANDALONE << 8, 1 + SR_STANDALONE);
#endif
}

#if !SR_STANDALONE /* the rest is the bench's */

#if SR_FIXED
#include "sr_settings.h"
#define IMAGE(target) ((void)(target), &sr_settings)
#else
#define IMAGE(target) (&(target)->image)
#endif

enum { LOAD = 1, READ = 2, START = 3, SAMPLES = 4, PROBES = 5, COST = 6 };

#define SAMPLE_BYTES 13u
#define OUTPUT_BYTES 10u
#define RESULT_BYTES 14u /* the outputs and the digest */

static uint32_t unread(const sr_exchange_t *exchange)
{
    return (uint32_t)(exchange->request_end - exchange->request);
}

static uint32_t take16(sr_exchange_t *exchange)
{
    const uint8_t *bytes = exchange->request;
    exchange->request += 2;
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static uint8_t load(sr_link_target_t *target, sr_exchange_t *exchange)
{
    if (unread(exchange) < 2u) {
        return SR_REPLY_BAD_REQUEST;
    }
    uint32_t offset = take16(exchange);
    if (offset + unread(exchange) > SR_IMAGE_BYTES) {
        return SR_REPLY_BAD_REQUEST;
    }
    target->started = false; /* the relay uses the image in place, and has not checked this one */
    while (unread(exchange) > 0u) {
#if SR_FIXED /* it has one image, and can only compare */
        if (sr_settings.bytes[offset++] != *exchange->request++) {
            sr_reply_put(exchange, SR_ERROR_FIXED, 1);
            return SR_REPLY_BAD_IMAGE;
        }
#else
        target->image.bytes[offset++] = *exchange->request++;
#endif
    }
    return SR_REPLY_DONE;
}

/* Reads a first index and a count, and says whether they lie within `size` items and `most` fit a reply. */
static bool take_range(sr_exchange_t *exchange, uint32_t size, uint32_t most, uint32_t *first, uint32_t *end)
{
    if (unread(exchange) != 4u) {
        return false;
    }
    *first = take16(exchange);
    uint32_t count = take16(exchange);
    *end = *first + count;
    return count <= most && *end <= size;
}

static uint8_t read_back(const sr_link_target_t *target, sr_exchange_t *exchange)
{
    uint32_t index, end;
    if (!take_range(exchange, SR_IMAGE_BYTES, SR_REPLY_BYTES, &index, &end)) {
        return SR_REPLY_BAD_REQUEST;
    }
    for (; index < end; index++) {
        sr_reply_put(exchange, IMAGE(target)->bytes[index], 1);
    }
    return SR_REPLY_DONE;
}

static uint8_t start(sr_link_target_t *target, sr_exchange_t *exchange)
{
    if (unread(exchange) != 2u) {
        return SR_REPLY_BAD_REQUEST;
    }
    sr_error_t error = sr_relay_init(&target->relay, IMAGE(target), take16(exchange));
#if SR_FIXED
    error = target->damaged ? SR_ERROR_CRC : error;
#endif
    target->started = error == SR_OK;
    target->samples = 0;
    target->worst_ticks = 0;
    target->total_ticks = 0;
    if (!target->started) {
        sr_reply_put(exchange, (uint32_t)error, 1);
        return SR_REPLY_BAD_IMAGE;
    }
    sr_reply_put(exchange, sr_probe_count(&target->relay), 2);
    return SR_REPLY_DONE;
}

static void timed_step(sr_link_target_t *target, const sr_input_t *input, sr_output_t *output)
{
    uint32_t before = target->board->ticks();
    sr_relay_step(&target->relay, input, output);
    uint32_t ticks = (target->board->ticks() - before) & SR_LINK_TICK_MASK;
    target->samples++;
    target->total_ticks += ticks;
    if (ticks > target->worst_ticks) {
        target->worst_ticks = ticks;
    }
}

/* If all the results from `first` on have the same outputs, as most do, only the first keeps them. That
 * leaves the line back to the host time to spare, which a UART without a transmit buffer needs. */
static void drop_repeated_outputs(uint8_t *first, sr_exchange_t *exchange)
{
    uint8_t *kept = first + RESULT_BYTES;
    for (const uint8_t *result = kept; result < exchange->reply; result += RESULT_BYTES) {
        for (uint32_t i = 0; i < OUTPUT_BYTES; i++) {
            if (result[i] != first[i]) {
                return;
            }
        }
    }
    for (const uint8_t *result = kept; result < exchange->reply; result += RESULT_BYTES) {
        for (uint32_t i = OUTPUT_BYTES; i < RESULT_BYTES; i++) {
            *kept++ = result[i];
        }
    }
    exchange->reply = kept;
}

static uint8_t samples(sr_link_target_t *target, sr_exchange_t *exchange)
{
    uint8_t *const first = exchange->reply;
    uint32_t size = unread(exchange);
    if (size != SAMPLE_BYTES && size != 2u * SAMPLE_BYTES && size != 3u * SAMPLE_BYTES &&
        size != 4u * SAMPLE_BYTES) {
        return SR_REPLY_BAD_REQUEST;
    }
    while (unread(exchange) > 0u) {
        sr_input_t input;
        sr_output_t output;
        for (uint32_t channel = 0; channel < 6u; channel++) {
            input.counts[channel] = (int16_t)((int32_t)(take16(exchange) ^ 0x8000u) - 0x8000);
        }
        input.binary = *exchange->request++;
        timed_step(target, &input, &output);
        sr_reply_put(exchange, output.trip, 2);
        sr_reply_put(exchange, output.pickup, 4);
        sr_reply_put(exchange, output.status, 4);
        sr_reply_put(exchange, sr_digest(&target->relay), 4);
    }
    drop_repeated_outputs(first, exchange);
    return SR_REPLY_DONE;
}

static uint8_t probes(const sr_link_target_t *target, sr_exchange_t *exchange)
{
    uint32_t index, end;
    if (!take_range(exchange, sr_probe_count(&target->relay), SR_REPLY_BYTES / 4u, &index, &end)) {
        return SR_REPLY_BAD_REQUEST;
    }
    for (; index < end; index++) {
        sr_reply_put(exchange, (uint32_t)sr_probe(&target->relay, index), 4);
    }
    return SR_REPLY_DONE;
}

static uint8_t cost(const sr_link_target_t *target, sr_exchange_t *exchange)
{
    sr_reply_put(exchange, target->samples, 4);
    sr_reply_put(exchange, target->worst_ticks, 4);
    sr_reply_put(exchange, (uint32_t)target->total_ticks, 4);
    sr_reply_put(exchange, (uint32_t)(target->total_ticks >> 32), 4);
    return SR_REPLY_DONE;
}

uint8_t sr_command_run(sr_link_target_t *target, uint8_t command, sr_exchange_t *exchange)
{
    switch (command) {
    case LOAD:
        return load(target, exchange);
    case READ:
        return read_back(target, exchange);
    case START:
        return start(target, exchange);
    case SAMPLES:
        return target->started ? samples(target, exchange) : SR_REPLY_NOT_STARTED;
    case PROBES:
        return target->started ? probes(target, exchange) : SR_REPLY_NOT_STARTED;
    case COST:
        return cost(target, exchange);
    default:
        return SR_REPLY_BAD_REQUEST;
    }
}

#endif
