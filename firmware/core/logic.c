/* The order in which the rules of the logic see a sample, and the equation of the pickup. */
#include "sr_stages.h"

/* What state is the line in? */
SR_INLINE void observe(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const int32_t options = settings->options;
    sr_time_up(&state->logic.ready_count, true, settings->ready_time);
    sr_detect_disturbance(settings, state, now);
    sr_note_pattern(settings, state, now);
    sr_find_side(settings, state, now);
    if (options & SR_OPTION_VOLTAGE) {
        sr_watch_poles(settings, state, now);
    }
    if (options & SR_OPTION_TRANSIENT_HOLD) {
        sr_watch_distortion(settings, state, now);
        sr_sum_fast(settings, state, now);
    }
    if (options & SR_OPTION_DIRECTION_HOLD) {
        sr_seal(settings, state, now);
    }
}

/* Each gate has one writer. A function that is switched off leaves its gate at 0. */
SR_INLINE void pick_up(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_gates_t *gates = &state->gates;
    const int32_t options = settings->options;
    const int32_t sealed = now->status & SR_STATUS_SEALED ? state->logic.sealed : 0;
    gates->inside = state->sensed.inside | now->fast | sealed;
    if (options & SR_OPTION_FUSE_FAILURE) {
        sr_watch_fuses(settings, state, now);
    }
    sr_supervise(settings, state, now);
    now->blocked =
        gates->inhibited | gates->no_current | gates->reverse | sr_in_every_zone(gates->fuse | gates->load);
    if (options & SR_OPTION_CLOSE_ONTO_FAULT) {
        sr_close_onto_fault(settings, state, now);
    }
    now->blocked |= sr_in_every_zone(gates->open_pole);
    sr_select_phases(settings, state, now);
    now->blocked |= gates->unselected;
    if (options & SR_OPTION_POWER_SWING) {
        sr_block_swing(settings, state, now);
    }
    now->blocked |= gates->swing;
    sr_hold_transients(settings, state, now);
    now->pickup = gates->inside & ~now->blocked & gates->secure;
}

/* Which elements operate, and which poles do they trip? */
SR_INLINE void operate(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_time_zones(settings, state, now);
    if (settings->functions & SR_FUNCTION_EARTH_FAULT) {
        sr_time_earth_fault(settings, state, now);
    }
    if (settings->scheme_zones) {
        sr_run_scheme(settings, state, now);
    }
    if (settings->options & SR_OPTION_HARMONIC) {
        sr_time_overcurrent(settings, state, now);
    }
    if (settings->functions & SR_FUNCTION_RECLOSE) {
        sr_reclose(settings, state, now);
    }
    sr_trip(settings, state, now);
    now->status |= SR_STATUS_READY | state->sensed.signals;
    now->status |= (now->binary & (SR_IN_PERMISSIVE | SR_IN_BLOCK)) << SR_STATUS_INPUT_SHIFT;
}

void sr_decide(const sr_config_t *settings, sr_state_t *state, int32_t binary, sr_output_t *output)
{
    sr_sample_t now;
    now.binary = binary;
    now.fast = now.status = now.causes = now.tripping = 0;
    observe(settings, state, &now);
    pick_up(settings, state, &now);
    if (sr_is_ready(settings, &state->logic)) {
        operate(settings, state, &now);
    } else {
        now.status = 0;
    }
    output->trip = (uint32_t)state->logic.trip;
    output->pickup = (uint32_t)now.pickup;
    output->status = (uint32_t)now.status;
}
