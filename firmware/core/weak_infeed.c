/* Weak infeed: an end that feeds too little for its zones knows a fault by its voltage and the other end's
 * signal. */
#include "sr_stages.h"

void sr_answer_weak_infeed(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    sr_functions_t *own = SR_FUNCTIONS(state);
    const int32_t low = ~sensed->healthy & SR_PHASES;
    const bool blocking = settings->functions & SR_FUNCTION_BLOCKING, silent = !own->echo_count;
    /* An unloaded line rings, which swells the voltages that have fallen. */
    const bool faulted = low || (sensed->signals & SR_STATUS_NEGATIVE_VOLTAGE && !blocking);

    /* In a blocking scheme the other end sends as it trips. A block would have come within the coordination
     * time, and its fault would draw current from this end. One for a mere step lasts under a cycle. */
    if (blocking && (silent || own->echo_count == settings->echo_time)) {
        own->silence_count = (uint16_t)sr_count_up(own->silence_count, low && silent, settings->coordination);
    }
    const bool may_be_block = blocking && (sensed->carrying || own->silence_count < settings->coordination);
    const int32_t delay = blocking ? settings->reverse_time : settings->echo_delay;
    const bool asked = own->echo_count >= delay && own->echo_count < settings->echo_time;
    if (!asked || !faulted || may_be_block) {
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
