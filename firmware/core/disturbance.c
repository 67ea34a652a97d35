/* Noticing a disturbance, and timing the fault behind it. */
#include "sr_stages.h"

/* A fault's age counts from the first sign of it, which for a weak one comes some samples before its start.
 * It ends if no start follows, or when the fault has gone. */
static void age_fault(const sr_config_t *settings, sr_state_t *state, bool rising)
{
    sr_logic_t *logic = &state->logic;
    if (logic->fault_age) {
        /* A fault behind the relay, in no zone, shows only in the voltages. */
        const bool depressed =
            !logic->healthy_timer && logic->fault_age > settings->start_time && sr_is_young(settings, logic);
        sr_time_up(&logic->fault_age, rising || logic->pattern || depressed, settings->young_fault_time);
    } else if (rising && logic->healthy_timer && !logic->pattern && !logic->swing_timer) {
        logic->fault_age = 1;
        logic->prefault_current = state->sensed.largest;
    }
}

/* A disturbance is a change of current of twice its recent average. A swing or a wrong frequency changes the
 * current all the time, and so raises the threshold with it. */
void sr_detect_disturbance(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t change = sensed->change;
    if (logic->ready_count < settings->first_step_time) {
        logic->average_change = change;
        logic->since_start = settings->start_time;
    }
    const int32_t excess = change - (logic->average_change << 1);
    logic->average_change += (change - logic->average_change) >> settings->average_shift;
    const bool healthy = sensed->healthy && (sensed->healthy | logic->open) == SR_PHASES;
    sr_time_down(&logic->healthy_timer, healthy, settings->healthy_time);
    age_fault(settings, state, excess > settings->current_min >> 2);

    const bool disturbed = excess > settings->current_min;
    now->start = disturbed && !logic->disturbed;
    logic->disturbed = disturbed;
    sr_time_up(&logic->since_start, !now->start, settings->start_time);
    if (now->start) {
        /* An earth fault may still be there, outside every zone. */
        const int32_t lasting = sensed->signals & SR_STATUS_EARTH ? SR_LOOPS : sr_in_any_zone(sensed->inside);
        logic->earlier_loops = (uint8_t)(logic->selected & lasting);
        logic->peak_change = 0;
    }
    if (disturbed && change > logic->peak_change) { /* at its peak the window is fullest of the fault */
        logic->peak_change = change;
        logic->pattern = sensed->pattern;
    }
    if (logic->since_start < settings->start_time) {
        now->status |= SR_STATUS_START;
    }
}
