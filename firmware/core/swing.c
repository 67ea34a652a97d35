/* Power-swing blocking: a loop inside a zone is blocked until something shows that a fault put it there. */
#include "sr_stages.h"

#define AT_CENTRE (SR_FLAG_CENTRE | 1)

static void watch_strain(const sr_config_t *settings, sr_logic_t *logic, bool healthy)
{
    const int32_t cycle = settings->unbalance_time;
    if (healthy || !(logic->faulted_zones || logic->unbalance_count == cycle)) {
        logic->fault_in_swing = (uint8_t)(!healthy);
    } else if (logic->fault_in_swing) {
        logic->faulted_zones = 0;
        logic->unbalance_count = -cycle;
    }
}

static void watch_opening(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t length = settings->release_time;
    const bool healthy = logic->healthy_timer && !logic->swing_timer;
    const bool opens = (now->start && healthy) || logic->closing_timer;
    if (now->start) {
        watch_strain(settings, logic, healthy);
    }
    sr_time_down(&logic->release_timer, opens, length);
    if (opens) {
        logic->subsided = (uint8_t)(logic->closing_timer != 0);
    } else if (state->sensed.change < logic->peak_change >> 1 || state->sensed.verdicts & SR_FLAG_COLLAPSED) {
        logic->subsided = 1;
    }
    const int32_t elapsed = length - logic->release_timer;
    if (elapsed == settings->subside_time) {
        if (!logic->subsided) {
            logic->release_timer = 0;
            logic->faulted_zones = 0;
        } else if (logic->earlier_loops || logic->unbalance_count == settings->unbalance_time) {
            logic->release_timer = 0;
        }
    }
}

static int32_t faulted_zones(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t flags = state->sensed.verdicts;
    const int32_t cycle = settings->unbalance_time;
    const int32_t pace = flags & SR_FLAG_EARTH && logic->unbalance_count >= 0 ? 3 : 0;
    const bool unbalanced = flags & SR_FLAG_UNBALANCED && !logic->open;
    logic->unbalance_count = sr_count_up(logic->unbalance_count + pace, unbalanced, cycle);
    if ((flags & AT_CENTRE) == AT_CENTRE && now->picked) {
        logic->centre_count = (uint16_t)sr_count_up(logic->centre_count, true, settings->swing_delay);
    } else if (logic->centre_count) {
        logic->centre_count--;
    }
    if (logic->release_timer || logic->centre_count == settings->swing_delay) {
        return settings->zones;
    }
    if (logic->unbalance_count == cycle) {
        const int32_t ahead = flags & SR_FLAG_REVERSE ? 0 : settings->forward_zones;
        return ahead | (flags & SR_FLAG_FORWARD ? 0 : ~settings->forward_zones);
    }
    return 0;
}

void sr_block_swing(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    watch_opening(settings, state, now);
    const int32_t entered = sr_whole_zones(now->picked);
    logic->faulted_zones |= entered & faulted_zones(settings, state, now);
    logic->entered_zones |= entered;
    const int32_t cycle = settings->empty_time;
    sr_time_up(&logic->entered_count, logic->faulted_zones | logic->entered_zones, cycle);
    if (logic->entered_count == cycle) {
        logic->faulted_zones &= logic->entered_zones;
        logic->entered_zones = logic->entered_count = 0;
    }
    const int32_t swinging = now->picked & ~logic->faulted_zones;
    now->picked &= ~(swinging & settings->swing_zones);
    sr_time_down(&logic->swing_timer, swinging && !logic->faulted_zones, settings->swing_time);
    if (logic->swing_timer) {
        now->status |= SR_STATUS_SWING;
    }
}
