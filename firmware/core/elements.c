/* The elements that operate: zones and overcurrent. */
#include "sr_stages.h"

/* A zone's delay runs while a loop is inside, held or not. It operates once that has run and a loop has
 * picked up for a few samples in a row, so that no single sample trips. */
void sr_time_zones(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const int32_t unblocked = state->gates.inside & ~now->blocked;
    int32_t mask = SR_LOOPS, timing = 0;
    sr_zone_timers_t *zone = state->zones;
    SR_UNROLLED
    for (int32_t number = 0; number < settings->zone_count;
         number++, zone++, mask = sr_shift_left(mask, SR_LOOP_COUNT)) {
        const int32_t inside = unblocked & mask, pickup = now->pickup & mask;
        if (!inside && !zone->dropout_timer) {
            continue;
        }
        const int32_t delay = settings->zone_delay[number];
        sr_time_down(&zone->dropout_timer, inside, settings->dropout_time);
        zone->delay_count = (uint16_t)sr_count_up(zone->delay_count, zone->dropout_timer, delay);
        sr_time_up(&zone->pickup_count, pickup, settings->confirm);
        timing |= zone->dropout_timer ? mask : 0;
        if (inside && !pickup) {
            now->status |= SR_STATUS_HOLD;
        }
        if (zone->pickup_count == settings->confirm && zone->delay_count == delay) {
            now->causes |= SR_TRIP_ZONE << number;
            now->tripping |= pickup;
        }
    }
    state->logic.timing_zones = timing;
    state->logic.operated = now->tripping;
}

/* Second harmonic in any phase that has picked up restrains all three, since inrush may spare one. */
void sr_time_overcurrent(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool in_service = logic->fuse || !(settings->options & SR_OPTION_OVERCURRENT_ON_FUSE);
    const int32_t flags = in_service ? state->sensed.verdicts : 0;
    const int32_t delay = sr_max(settings->overcurrent_delay, settings->inrush_time);
    const bool unrestrained = (flags & (SR_FLAG_OVERCURRENT | SR_FLAG_RESTRAINED)) == SR_FLAG_OVERCURRENT;
    logic->overcurrent_count =
        (uint16_t)sr_count_up(logic->overcurrent_count, flags & SR_FLAG_OVERCURRENT, delay);
    sr_time_up(&logic->unrestrained_count, unrestrained, settings->unrestrained_time);
    sr_time_up(&logic->high_set_count, flags & SR_FLAG_HIGH_SET, settings->confirm);
    if (flags & SR_FLAG_OVERCURRENT) {
        now->status |= SR_STATUS_OVERCURRENT;
    }
    if (logic->overcurrent_count == delay && logic->unrestrained_count == settings->unrestrained_time) {
        now->causes |= SR_TRIP_OVERCURRENT;
    }
    if (logic->high_set_count == settings->confirm) {
        now->causes |= SR_TRIP_HIGH_SET;
    }
}
