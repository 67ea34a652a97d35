/* Noticing a disturbance, and choosing its faulted loops. */
#include "sr_stages.h"

void sr_detect_disturbance(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t change = state->sensed.change;
    if (logic->ready_count < settings->first_step_time) {
        logic->average_change = change;
    }
    const bool sudden = change > (logic->average_change << 1) + settings->current_min;
    now->start = sudden && !logic->disturbed;
    logic->disturbed = sudden;
    sr_time_down(&logic->start_timer, now->start, settings->start_time);
    now->since_start = settings->start_time - logic->start_timer;
    logic->average_change += (change - logic->average_change) >> settings->average_shift;
    if (now->start) {
        const bool earthed = state->sensed.verdicts & SR_FLAG_EARTH;
        logic->earlier_loops = (uint8_t)(logic->selected & (earthed ? SR_LOOPS : sr_in_any_zone(state->sensed.inside)));
        logic->peak_change = 0;
    }
    if (sudden && change > logic->peak_change) {
        logic->peak_change = change;
        logic->pattern = (uint8_t)(state->sensed.verdicts >> SR_FLAG_PATTERN_SHIFT & SR_LOOPS);
    }
    if (logic->start_timer) {
        now->status |= SR_STATUS_START;
    }
}

static int32_t faulted_loops(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t elapsed = now->since_start;
    const bool single = sr_is_one_earth_loop(logic->pattern);
    if (elapsed < settings->pattern_time && (single || logic->earlier_loops)) {
        return logic->earlier_loops;
    }
    if (single) {
        const int32_t pattern = state->sensed.verdicts >> SR_FLAG_PATTERN_SHIFT & SR_LOOPS;
        if (pattern != logic->pattern && state->sensed.change > (logic->peak_change >> 1) + settings->current_min) {
            logic->earlier_loops = (uint8_t)(logic->earlier_loops | pattern);
        }
    }
    const int32_t loops = logic->earlier_loops | logic->pattern;
    if (logic->earlier_loops & ~logic->pattern) {
        return logic->earlier_loops & SR_EARTH_LOOPS ? SR_LOOPS : loops | SR_PHASE_LOOPS;
    }
    return loops;
}

static int32_t lone_loop(const sr_config_t *settings, const sr_state_t *state, const sr_sample_t *now)
{
    const int32_t flags = state->sensed.verdicts;
    if (!(flags & SR_FLAG_EARTH) || state->logic.open || now->since_start < settings->voltage_time) {
        return 0;
    }
    const int32_t lost = flags >> SR_FLAG_LOST_SHIFT & SR_PHASES;
    const int32_t healthy = flags >> SR_FLAG_HEALTHY_SHIFT & SR_PHASES;
    return sr_is_one_earth_loop(lost) && (healthy | lost) == SR_PHASES ? lost : 0;
}

void sr_select_phases(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    if (!logic->pattern) {
        return;
    }
    const int32_t selected = faulted_loops(settings, state, now) | lone_loop(settings, state, now);
    int32_t released = sr_in_every_zone(selected);
    logic->selected = (uint8_t)selected;
    if (!logic->start_timer && !(released & now->picked)) {
        if (!(state->sensed.verdicts & SR_FLAG_EARTH) || logic->swing_timer) {
            logic->pattern = logic->selected = 0;
            return;
        }
        released |= settings->delayed_zones;
    }
    now->picked &= released;
    const int32_t pairs = selected >> 3;
    now->status |= ((selected | pairs | pairs << 1 | pairs >> 2) & SR_PHASES) << SR_STATUS_SELECTED_SHIFT;
}
