/* Disturbance records. Each begins with all that the relay remembered, so that the model can resume from there.
 *
 * The last samples are in a ring of two halves, and the relay's memory is saved as each half begins. A pickup
 * or a trip starts a record at the older half, which then catches up with the ring two samples at a time. */
#include <stddef.h>

#include "sr_standalone.h"

#define HALF 72u /* samples: three cycles at the usual rate */

#define ONE(name, is_signed) +1
enum { STATE_WORDS = 0 SR_STATE_PROBES(ONE) + SR_ZONE_TIMERS * (0 SR_ZONE_PROBES(ONE)) SR_FUNCTION_PROBES(ONE) };

typedef struct {
    uint32_t sample;     /* the number of the next one */
    uint16_t newest_slot; /* in bytes, within the ring of delay lines */
    uint16_t oldest_term; /* in terms, within the windows of the sums */
    int32_t state[STATE_WORDS]; /* in the order of the probes */
    int32_t memory[SR_MEMORY_BYTES / 4];
} saved_t;

typedef struct {
    int16_t counts[SR_CHANNELS];
    uint8_t binary, pins;
    uint16_t digest; /* the two halves of sr_digest, joined by exclusive or */
    sr_output_t output;
} entry_t;

typedef struct {
    uint32_t number;  /* from 1, or 0 while this place is empty */
    uint16_t length;  /* in samples */
    uint16_t trigger; /* the sample that started it */
    uint8_t finished, tripped;
    uint16_t state_words;
    saved_t saved;
    entry_t entries[SR_RECORD_SAMPLES];
} record_t;

static record_t records[SR_RECORDS];
static record_t *filling; /* or null */
static entry_t *end;      /* of its samples */
static uint32_t record_count;

static saved_t saved_first, saved_second;
static entry_t ring[HALF + HALF];
static entry_t *next, *unrecorded;
static uint16_t in_half;  /* the samples of this half so far */
static bool has_older;    /* the other half is full */
static sr_output_t before;

/* Word by word: memcpy here takes a byte at a time. */
static void copy_words(void *to, const void *from, const void *from_end)
{
    volatile uint32_t *word = to;
    for (const uint32_t *source = from; (const void *)source < from_end; source++) {
        *word++ = *source;
    }
}

static void save(saved_t *saved)
{
    const sr_relay_t *relay = &sr_unit.relay;
    const sr_state_t *state = &relay->state;
    int32_t *word = saved->state;
#define SAVE_STATE(name, is_signed) *word++ = (int32_t)state->name;
#define SAVE_ZONE(name, is_signed) *word++ = (int32_t)zone->name;
#define SAVE_FUNCTION(name, is_signed) *word++ = (int32_t)state->functions.name;
    SR_STATE_PROBES(SAVE_STATE)
    const sr_zone_timers_t *zone = state->zones;
    for (int32_t left = relay->config.zone_count; left; left = sr_opaque(left) - 1, zone++) {
        SR_ZONE_PROBES(SAVE_ZONE)
    }
    SR_FUNCTION_PROBES(SAVE_FUNCTION)
    saved->newest_slot = (uint16_t)(relay->delay.head - (uintptr_t)&relay->memory);
    saved->oldest_term = (uint16_t)(relay->sums.oldest - relay->windows);
    copy_words(saved->memory, &relay->memory, relay->windows_end);
}

SR_INLINE entry_t *following(entry_t *entry) { return entry + 1 == ring + HALF + HALF ? ring : entry + 1; }

static void finish(void)
{
    filling->finished = true;
    filling = NULL;
}

static void record_one(void)
{
    copy_words(end++, unrecorded, unrecorded + 1);
    filling->tripped |= unrecorded->output.trip != 0u;
    unrecorded = following(unrecorded);
    if (++filling->length == SR_RECORD_SAMPLES) {
        finish();
    }
}

/* An empty place, or else the oldest record without a trip, or else the oldest. */
static record_t *least_wanted(void)
{
    record_t *least = records;
    for (record_t *record = records; record != records + SR_RECORDS; record++) {
        if (record->tripped != least->tripped ? !record->tripped : record->number < least->number) {
            least = record;
        }
    }
    return least;
}

static void begin_record(void)
{
    const bool from_first = (next < ring + HALF) != has_older;
    const saved_t *saved = from_first ? &saved_first : &saved_second;
    filling = least_wanted();
    filling->number = ++record_count;
    filling->length = filling->finished = filling->tripped = 0;
    filling->trigger = (uint16_t)(in_half + (has_older ? HALF : 0u));
    filling->state_words = STATE_WORDS;
    const uintptr_t in_use = (uintptr_t)sr_unit.relay.windows_end - (uintptr_t)&sr_unit.relay.memory;
    copy_words(&filling->saved, saved, (const uint8_t *)saved->memory + in_use);
    end = filling->entries;
    unrecorded = from_first ? ring : ring + HALF;
}

void sr_record(const sr_input_t *input, const sr_output_t *output)
{
    const uint32_t digest = sr_digest(&sr_unit.relay);
    for (uint8_t channel = 0; channel != SR_CHANNELS; channel++) {
        next->counts[channel] = input->counts[channel];
    }
    next->binary = input->binary;
    next->pins = sr_unit.report.signals.of.pins;
    next->digest = (uint16_t)(digest ^ digest >> 16);
    next->output = *output;
    if (in_half == 0u) {
        (next == ring ? &saved_first : &saved_second)->sample = sr_log.samples;
    }
    if (filling) {
        record_one();
    }
    if (!filling && (output->trip & ~before.trip || (output->pickup && !before.pickup))) {
        begin_record();
        record_one();
    }
    before = *output;
    next = following(next);
    if (filling && unrecorded != next) {
        record_one();
    }
    if (++in_half == HALF) {
        in_half = 0;
        has_older = true;
        save(next == ring ? &saved_first : &saved_second);
    }
}

/* A record ends where the relay was started afresh. */
void sr_start_recorder(void)
{
    while (filling && unrecorded != next) {
        record_one();
    }
    if (filling) {
        finish();
    }
    next = ring;
    in_half = 0;
    has_older = false;
    before.trip = before.pickup = 0;
    save(&saved_first);
}

void sr_drop_records(void)
{
    filling = NULL;
    for (record_t *record = records; record != records + SR_RECORDS; record++) {
        record->number = record->tripped = 0;
    }
}

const void *sr_record_block(uint8_t number, uint16_t *size)
{
    const record_t *record = records;
    for (; number != 0u && record != records + SR_RECORDS; number--) {
        record++;
        SR_KEEP(record);
    }
    *size = sizeof *record;
    return record == records + SR_RECORDS ? NULL : record;
}
