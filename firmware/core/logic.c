/* The order in which the rules of the logic see a sample. */
#include "sr_stages.h"

static void decide(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t options = settings->options;
    const int32_t ready = settings->ready_time;
    sr_time_up(&logic->ready_count, true, ready);

    /* What state is the line in? */
    sr_detect_disturbance(settings, state, now);
    if (options & SR_OPTION_VOLTAGE) {
        sr_watch_poles(settings, state, now);
    }
    if (options & SR_OPTION_TRANSIENT_HOLD) {
        sr_watch_distortion(settings, state, now);
        sr_sum_fast(settings, state, now);
    }

    /* Which of the loops inside the zones are to be believed? Each stage takes some out of now->picked. */
    if (options & SR_OPTION_DIRECTION_HOLD) {
        sr_hold_direction(settings, state, now);
    }
    if (options & SR_OPTION_FUSE_FAILURE) {
        sr_watch_fuses(settings, state, now);
    }
    if (logic->ready_count < ready) {
        now->picked = 0;
    }
    sr_supervise(settings, state, now);
    if (options & SR_OPTION_CLOSE_ONTO_FAULT) {
        sr_close_onto_fault(settings, state, now);
    }
    if (options & SR_OPTION_OPEN_POLE && logic->open | logic->closing) {
        now->picked &= sr_in_every_zone(sr_loops_within(~(logic->open | logic->closing) & SR_PHASES));
    }
    sr_select_phases(settings, state, now);
    if (options & SR_OPTION_TRANSIENT_HOLD) {
        sr_hold_transients(settings, state, now);
    }
    if (options & SR_OPTION_POWER_SWING) {
        sr_block_swing(settings, state, now);
    }
    if (logic->ready_count < ready) {
        now->status = 0;
        return;
    }

    /* Which elements operate, and which poles do they trip? */
    sr_time_zones(settings, state, now);
    if (settings->scheme_zones) {
        sr_permit(settings, state, now);
    }
    if (options & SR_OPTION_HARMONIC) {
        sr_time_overcurrent(settings, state, now);
    }
    sr_trip(settings, state, now);
    now->status |= SR_STATUS_READY | state->sensed.signals;
    now->status |= (now->binary & (SR_IN_PERMISSIVE | SR_IN_BLOCK)) << SR_STATUS_INPUT_SHIFT;
}

void sr_decide(const sr_config_t *settings, sr_state_t *state, int32_t binary, sr_output_t *output)
{
    sr_sample_t now;
    now.binary = binary;
    now.picked = state->sensed.inside;
    now.trusted = settings->zones;
    now.fast = now.pickup = now.status = now.causes = now.tripping = 0;
    decide(settings, state, &now);
    output->trip = (uint32_t)state->logic.trip;
    output->pickup = (uint32_t)now.pickup;
    output->status = (uint32_t)now.status;
}
