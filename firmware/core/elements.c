/* The elements that operate: zones, the permissive scheme and overcurrent. */
#include "sr_stages.h"

/* Whether a zone is sure of the loops inside it. */
SR_APART bool time_zone(const sr_config_t *settings, sr_zone_timers_t *zone, sr_sample_t *now, int32_t picked)
{
    const int32_t firm = zone->inside_count < now->dwell ? 0 : picked & now->clear;
    const int32_t longest_hold = settings->longest_hold;
    zone->dropout_timer = settings->dropout_time;
    sr_time_up(&zone->inside_count, true, longest_hold);
    sr_time_up(&zone->clear_count, firm, settings->confirm);
    if (zone->inside_count == longest_hold) {
        now->pickup |= picked;
        return true;
    }
    now->pickup |= firm;
    if (!firm) {
        now->status |= SR_STATUS_HOLD;
    }
    return zone->clear_count == settings->confirm;
}

void sr_time_zones(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_sensed_t *sensed = &state->sensed;
    const sr_logic_t *logic = &state->logic;
    const int32_t early = settings->step_time;
    const bool stepping = now->since_start < early || (logic->start_timer && sensed->change > logic->peak_change >> 1);
    now->clear = stepping ? sensed->clear_now : sensed->clear_half_cycle;
    int32_t mask = SR_LOOPS;
    sr_zone_timers_t *zone = state->zones;
    for (int32_t number = 0; number < settings->zone_count;
         number++, zone++, mask = sr_shift_left(mask, SR_LOOP_COUNT)) {
        const int32_t picked = now->picked & mask;
        if (picked) {
            const bool sure = time_zone(settings, zone, now, picked);
            zone->delay_count = (uint16_t)sr_count_up(zone->delay_count, true, settings->zone_delay[number]);
            if (sure && zone->delay_count == settings->zone_delay[number]) {
                now->causes |= SR_TRIP_ZONE << number;
                now->tripping |= picked;
            }
        } else if (zone->dropout_timer) {
            zone->inside_count = zone->clear_count = 0;
            zone->delay_count = (uint16_t)sr_count_up(zone->delay_count, --zone->dropout_timer, settings->zone_delay[number]);
        }
    }
}

void sr_permit(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool behind = state->sensed.verdicts & SR_FLAG_REVERSE && !logic->open;
    const bool seen_behind = behind || now->pickup & ~settings->forward_zones;
    sr_time_up(&logic->reverse_count, seen_behind, settings->reverse_time);
    const bool reverse = logic->reverse_count == settings->reverse_time;
    sr_time_down(&logic->reverse_timer, reverse, settings->reversal_time);

    const int32_t ahead = logic->reverse_timer ? 0 : now->pickup & settings->scheme_zones;
    const bool received = now->binary & SR_IN_PERMISSIVE;
    sr_time_up(&logic->permit_count, ahead && received, settings->confirm);
    if (logic->permit_count == settings->confirm) {
        now->causes |= SR_TRIP_SCHEME;
        now->tripping |= ahead;
    }

    sr_time_up(&logic->echo_count, received, settings->echo_time);
    const bool may_echo = settings->options & SR_OPTION_ECHO && logic->open == SR_PHASES;
    if (ahead || (may_echo && received && logic->echo_count < settings->echo_time)) {
        now->status |= SR_STATUS_SEND;
    }
}

void sr_time_overcurrent(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool in_service = logic->fuse || !(settings->options & SR_OPTION_OVERCURRENT_ON_FUSE);
    const int32_t flags = in_service ? state->sensed.verdicts : 0;
    const int32_t delay = sr_max(settings->overcurrent_delay, settings->inrush_time);
    const bool unrestrained = (flags & (SR_FLAG_OVERCURRENT | SR_FLAG_RESTRAINED)) == SR_FLAG_OVERCURRENT;
    logic->overcurrent_count = (uint16_t)sr_count_up(logic->overcurrent_count, flags & SR_FLAG_OVERCURRENT, delay);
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
