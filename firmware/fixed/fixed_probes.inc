/* The probes of a generated signal path. This is a part of probes.c. */

#define ZONE_COUNT(relay) SR_FIXED_ZONES
#define HAS_FUNCTIONS(relay) SR_HAS_FUNCTIONS

static void visit_signal_path(walk_t *walk, const sr_relay_t *relay)
{
    const sr_path_t *path = &relay->path;
    for (size_t channel = 0; channel != 6; channel++) {
        const int32_t value = sr_shift_left(((const int16_t *)path->newest.counts)[channel], SR_INPUT_SHIFT);
        visit(walk, &value, 1);
    }
    visit(walk, (const int32_t *)&path->now, sizeof path->now / sizeof(int32_t));
    visit(walk, path->sums, sizeof path->sums / sizeof(int32_t));
}
