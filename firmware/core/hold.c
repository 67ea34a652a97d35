/* The transient hold. A CVT's transient, a saturating CT, a test set's step or the opening of the breaker can
 * push a loop into a zone for a while. A loop is secure once none of them can explain it.
 *
 * A delayed zone, or any zone with wound transformers, asks only that a loop has dwelt in it. Behind a CVT a
 * loop may swing in and out for several cycles, so an undelayed zone counts the samples in which it is clear.
 */
#include "sr_stages.h"
/* Step the counters of one zone. Returns the loops whose counter is full. A loop that is inside and yet not
 * clear is a transient at work, and loses the most. A faulted one that is outside moves slowly, and never
 * gets full. */
SR_APART int32_t count_clear(const sr_config_t *settings, uint8_t *counter, int32_t faulted, int32_t clear,
                             int32_t inside)
{
    const int32_t full = settings->dwell_time << 1;
    int32_t loops = 0;
    SR_UNROLLED
    for (int32_t loop = 1; loop < SR_LOOPS; loop <<= 1, counter++) {
        int32_t count = 0;
        if (inside & loop) {
            count = clear & loop ? sr_min(*counter + 2, full + (full >> 3)) : sr_max(*counter - 3, 0);
            loops |= count >= full ? loop : 0;
        } else if (faulted & loop) {
            count = sr_min(clear & loop ? *counter + 1 : sr_max(*counter - 1, 0), full - (full >> 3));
        }
        *counter = (uint8_t)count;
    }
    return loops;
}

void sr_hold_transients(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    if (!(settings->options & SR_OPTION_TRANSIENT_HOLD)) {
        state->gates.secure = settings->zones;
        return;
    }
    const int32_t inside = state->gates.inside & ~now->blocked;
    const int32_t faulted = state->logic.pattern ? ~now->blocked : 0;
    const int32_t counted = settings->options & SR_OPTION_WOUND ? 0 : ~settings->delayed_zones;
    int32_t secure = now->fast | state->logic.operated;
    int position = 0;
    sr_zone_timers_t *zone = state->zones;
    SR_UNROLLED
    for (int32_t number = 0; number < settings->zone_count;
         number++, zone++, position = (SR_FIXED ? position : (int)sr_opaque(position)) + SR_LOOP_COUNT) {
        int32_t dwell = settings->dwell_time;
        if (counted >> position & 1) {
            dwell = settings->longest_hold;
            secure |= count_clear(settings, zone->counters, faulted >> position,
                                  state->sensed.clear >> position, inside >> position)
                      << position;
        }
        /* A ripple can take three loops in by turns, so the same one must stay. */
        const int32_t loops = inside >> position & SR_LOOPS, stayed = zone->dwelling & loops;
        zone->dwelling = (uint8_t)(stayed ? stayed : loops);
        sr_time_up(&zone->dwell_count, stayed, dwell);
        if (zone->dwell_count == dwell) {
            secure |= (int32_t)SR_LOOPS << position;
        }
    }
    state->gates.secure = secure;
}
