/* Weak infeed: an end that feeds too little for its zones knows a fault by its voltage and the other end's
 * signal. */
#include "sr_stages.h"

void sr_answer_weak_infeed(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t waited = SR_FUNCTIONS(state)->echo_count;
    const bool asked = waited >= settings->echo_delay && waited < settings->echo_time;

    /* A fault behind the other end draws current from this one. With none, its signal cannot be a block. */
    const bool blocking = settings->functions & SR_FUNCTION_BLOCKING;
    const int32_t low = ~sensed->healthy & SR_PHASES;
    if (!asked || !low || (blocking && sensed->carrying)) {
        return;
    }
    now->status |= blocking ? SR_STATUS_WEAK : SR_STATUS_WEAK | SR_STATUS_SEND;
    if ((now->binary & SR_PHASES) != SR_PHASES) {
        const int32_t phases = logic->trip                                ? logic->tripped
                               : sensed->signals & SR_STATUS_ZERO_VOLTAGE ? low
                                                                          : SR_PHASES;
        now->causes |= sr_scheme_cause(settings);
        now->tripping |= sr_in_every_zone(phases) & settings->scheme_zones;
    }
}
