/* The values that a sample leaves behind: the quantities, the sums, and the state of the logic. */
#include <stddef.h>

#include "sr_stages.h"

/* A walk over the probes, which hashes them all and notes one. */
typedef struct {
    uint32_t count;
    uint32_t digest;
    uint32_t wanted;
    int32_t found;
} walk_t;

SR_INLINE uint32_t mixed(uint32_t digest, int32_t value)
{
    digest = (digest << 5 | digest >> 27) + (uint32_t)value;
    return digest ^ digest >> 13;
}

SR_APART void visit(walk_t *walk, const int32_t *values, uint32_t count)
{
    if (walk->wanted - walk->count < count) {
        walk->found = values[walk->wanted - walk->count];
    }
    walk->count += count;
    uint32_t digest = walk->digest;
    while (count--) {
        digest = mixed(digest, *values++);
    }
    walk->digest = digest;
}

/* Where a field of the state lies, and how wide it is. */
typedef struct {
    uint8_t offset;
    int8_t size; /* negative if it is signed */
} field_t;

#define FIELD(type, name, sign) {offsetof(type, name), (sign ? -1 : 1) * (int)sizeof((type *)0)->name},
#define STATE_FIELD(name, is_signed) FIELD(sr_state_t, name, is_signed)
#define ZONE_FIELD(name, is_signed) FIELD(sr_zone_timers_t, name, is_signed)
#define FUNCTION_FIELD(name, is_signed) FIELD(sr_functions_t, name, is_signed)

SR_INLINE int32_t read_field(const void *base, const field_t *field)
{
    const void *at = (const uint8_t *)base + field->offset;
    if (field->size > 0) {
        return field->size == 1 ? *(const uint8_t *)at : (int32_t) * (const uint16_t *)at;
    }
    return field->size == -2 ? *(const int16_t *)at : *(const int32_t *)at;
}

SR_APART void visit_fields(walk_t *walk, const void *base, const field_t *field, uint32_t count)
{
    if (walk->wanted - walk->count < count) {
        walk->found = read_field(base, field + (walk->wanted - walk->count));
    }
    walk->count += count;
    uint32_t digest = walk->digest;
    for (const field_t *end = field + count; field != end; field++) {
        digest = mixed(digest, read_field(base, field));
    }
    walk->digest = digest;
}

#if SR_FIXED
#include "fixed_probes.inc"
#else
#define ZONE_COUNT(relay) (relay)->config.zone_count
#define HAS_FUNCTIONS(relay) ((relay)->config.scheme_zones | (relay)->config.functions)

static void visit_signal_path(walk_t *walk, const sr_relay_t *relay)
{
    for (const sr_step_t *step = relay->steps; step->code != SR_STEP_END; step++) {
        if (step->code == SR_STEP_STORE) {
            visit(walk, (const int32_t *)sr_delayed(&relay->delay, step->slot), 3);
        }
    }
    visit(walk, relay->sums.total, (uint32_t)relay->sum_count);
}
#endif

SR_COLD static void walk_probes(const sr_relay_t *relay, walk_t *walk, uint32_t wanted)
{
    static const field_t state[] = {SR_STATE_PROBES(STATE_FIELD)}, timers[] = {SR_ZONE_PROBES(ZONE_FIELD)};
    walk->count = walk->digest = 0;
    walk->wanted = wanted;
    walk->found = 0;
    visit_signal_path(walk, relay);
    visit_fields(walk, &relay->state, state, sizeof state / sizeof *state);
    const sr_zone_timers_t *zone = relay->state.zones;
    for (int32_t left = ZONE_COUNT(relay); left; left = sr_opaque(left) - 1) {
        visit_fields(walk, zone++, timers, sizeof timers / sizeof *timers);
    }
    if (HAS_FUNCTIONS(relay)) {
        static const field_t functions[] = {SR_FUNCTION_PROBES(FUNCTION_FIELD)};
        visit_fields(walk, SR_FUNCTIONS(&relay->state), functions, sizeof functions / sizeof *functions);
    }
}

uint32_t sr_probe_count(const sr_relay_t *relay)
{
    walk_t walk;
    walk_probes(relay, &walk, 0);
    return walk.count;
}

int32_t sr_probe(const sr_relay_t *relay, uint32_t index)
{
    walk_t walk;
    walk_probes(relay, &walk, index);
    return walk.found;
}

uint32_t sr_digest(const sr_relay_t *relay)
{
    walk_t walk;
    walk_probes(relay, &walk, 0);
    return walk.digest;
}
