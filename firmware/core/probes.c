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

static void visit(walk_t *walk, const int32_t *values, uint32_t count)
{
    if (walk->wanted - walk->count < count) {
        walk->found = values[walk->wanted - walk->count];
    }
    walk->count += count;
    uint32_t digest = walk->digest;
    while (count--) {
        digest = (digest << 5 | digest >> 27) + (uint32_t)*values++;
        digest ^= digest >> 13;
    }
    walk->digest = digest;
}

/* Where a field of the state lies, and how wide it is. */
typedef struct {
    uint8_t offset, size;
} field_t;

#define STATE_FIELD(name) {offsetof(sr_state_t, name), sizeof((sr_state_t *)0)->name},
#define ZONE_FIELD(name) {offsetof(sr_zone_timers_t, name), sizeof((sr_zone_timers_t *)0)->name},

SR_COLD static void visit_fields(walk_t *walk, const void *base, const field_t *field, uint32_t count)
{
    for (; count--; field++) {
        const void *at = (const uint8_t *)base + field->offset;
        const int32_t value = field->size == 1   ? *(const uint8_t *)at
                              : field->size == 2 ? *(const uint16_t *)at
                                                 : *(const int32_t *)at;
        visit(walk, &value, 1);
    }
}

SR_COLD static void walk_probes(const sr_relay_t *relay, walk_t *walk, uint32_t wanted)
{
    static const field_t state[] = {SR_STATE_PROBES(STATE_FIELD)}, timers[] = {SR_ZONE_PROBES(ZONE_FIELD)};
    walk->count = walk->digest = 0;
    walk->wanted = wanted;
    walk->found = 0;
    for (const sr_step_t *step = relay->steps; step->code != SR_STEP_END; step++) {
        if (step->code == SR_STEP_STORE) {
            visit(walk, (const int32_t *)sr_delayed(&relay->delay, step->slot), 3);
        }
    }
    visit(walk, relay->sums.total, (uint32_t)relay->sum_count);
    visit_fields(walk, &relay->state, state, sizeof state / sizeof *state);
    const sr_zone_timers_t *zone = relay->state.zones;
    for (int32_t left = relay->config.zone_count; left; left = sr_opaque(left) - 1) {
        visit_fields(walk, zone++, timers, sizeof timers / sizeof *timers);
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
