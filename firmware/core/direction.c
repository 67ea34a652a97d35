/* The side on which a fault lies, from evidence that needs no voltage during the fault. */
#include "sr_stages.h"

/* Whether the voltages can polarize a comparator. A fault of three phases takes them all, or else a series
 * capacitor may invert them for as long as the fault's current flows. */
static bool has_voltage(const sr_config_t *settings, const sr_state_t *state)
{
    const sr_logic_t *logic = &state->logic;
    const bool inverted = settings->options & SR_OPTION_SERIES && logic->collapse_side
                          && logic->selected == SR_PHASE_LOOPS
                          && state->sensed.largest > (logic->prefault_current << 1) + settings->current_min;
    return state->sensed.healthy && !inverted;
}

/* A fault ahead drives a change of current that begins with the sign of the voltage before it, and a fault
 * behind drives the opposite. Neither a CVT nor a series capacitor can alter that. Through an inductance the
 * sum is at least twice the greatest change. Ringing swells the change, so an eighth of that will do. Less,
 * as from an inverter, shows no side. */
void sr_find_side(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool polarized = has_voltage(settings, state);
    if (now->began) {
        logic->had_voltage = polarized;
        logic->onset_power = 0;
    }
    const bool onset = logic->had_voltage && logic->age < settings->onset_time;
    if (onset) {
        logic->onset_power += sr_saturate(sensed->power_step);
        const int32_t doubt = sensed->change >> 2;
        logic->onset_side = logic->onset_power > doubt    ? SR_AHEAD
                            : logic->onset_power < -doubt ? SR_BEHIND
                                                          : 0;
    } else if (now->began || !sr_is_new(settings, logic)) {
        logic->onset_side = 0;
    }
    if (onset || polarized || !sensed->carrying) {
        logic->collapse_side = logic->onset_side;
    }

    /* An unbalanced fault shows its side in the negative sequence, unless its onset has shown the other: then
     * that is a step's own transient, or a second fault. In a swing the onset is no such proof. */
    const int32_t negative_side = sensed->signals & SR_STATUS_FORWARD   ? SR_AHEAD
                                  : sensed->signals & SR_STATUS_REVERSE ? SR_BEHIND
                                                                        : 0;
    const bool contradicted = logic->onset_side && logic->onset_side != negative_side && !logic->in_swing;
    const int32_t side = !polarized && logic->collapse_side ? logic->collapse_side
                         : contradicted                     ? 0
                                                            : negative_side;
    const int32_t other_side = side == SR_BEHIND ? settings->forward_zones
                               : side            ? ~settings->forward_zones
                                                 : 0;
    const int32_t in_older_images = settings->mho_zones | sr_whole_zones(settings->negative_loops);
    state->gates.reverse = other_side & (settings->directional_zones | in_older_images);
}

/* When all three voltages have collapsed, the memory fades within a few cycles. The loops that stay inside
 * while it is good are sealed, until the voltage returns or the current stops. */
void sr_seal(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    sr_time_up(&logic->collapse_count, sensed->lost == SR_PHASES && sensed->carrying, settings->memory_time);
    if (logic->collapse_count <= settings->memory_settle_time) {
        logic->sealed = sensed->inside;
    } else if (logic->collapse_count < settings->memory_time) {
        logic->sealed &= sensed->inside;
    } else if (sensed->verdicts & SR_FLAG_COLLAPSED) {
        now->status |= SR_STATUS_SEALED;
    }
}
