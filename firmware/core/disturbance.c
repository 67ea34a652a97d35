/* Noticing a disturbance, and timing it. */
#include "sr_stages.h"

/* On a calm system the age counts from the first sign, which for a weak fault comes some samples before the
 * start. That age ends if no start follows. */
static void keep_age(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now, bool rising)
{
    sr_logic_t *logic = &state->logic;
    const bool awaiting_start = logic->calm && !logic->pattern && logic->age < settings->half_cycle;
    const bool first_sign = rising && logic->healthy_timer && !logic->pattern && !logic->swing_timer;
    now->began = !awaiting_start && (first_sign || now->start);
    sr_time_up(&logic->age, !now->began, settings->start_time);
    if (now->began) {
        logic->calm = first_sign;
        logic->prefault_current = first_sign ? state->sensed.largest : logic->prefault_current;
    } else if (awaiting_start && !rising) {
        logic->age = settings->start_time;
    }
    const bool lasting = logic->in_swing && logic->pattern;
    logic->in_swing = lasting || (logic->swing_timer && (now->began || !sr_is_new(settings, logic)));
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
        logic->age = settings->start_time;
    }
    const int32_t excess = change - (logic->average_change << 1);
    logic->average_change += (change - logic->average_change) >> settings->average_shift;
    const bool healthy = sensed->healthy && (sensed->healthy | logic->open) == SR_PHASES;
    sr_time_down(&logic->healthy_timer, healthy, settings->healthy_time);

    const bool disturbed = excess > settings->current_min;
    now->start = disturbed && !logic->disturbed;
    logic->disturbed = disturbed;
    keep_age(settings, state, now, excess > settings->current_min >> 2);
    if (sr_is_new(settings, logic) && (disturbed || logic->pattern)) {
        now->status |= SR_STATUS_START;
    }
}

/* A CT that has saturated does so again a cycle later. A new fault's own step does not count. */
void sr_watch_distortion(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool own_step = logic->age <= settings->notch_time && !logic->earlier_loops;
    sr_time_down(&logic->distortion_timer, own_step || state->sensed.verdicts & SR_FLAG_DISTORTED,
                 own_step ? 0 : settings->distortion_time);
    if (logic->distortion_timer) {
        now->status |= SR_STATUS_DISTORTED;
    }
}
