/* The fast element: one zone's comparison, summed afresh from the onset of a fault.
 *
 * A half-cycle sum must first lose the restraint of the load before the fault. This sum never had it. Being
 * shorter, it is easier to fool, so it weighs its terms:
 * - A CVT's voltage is slow to fall, so it restrains at first, and later pays back little more than that.
 *   So a term that restrains counts twice.
 * - While the input filter is still answering, a term is mostly the load's. It only restrains, by a quarter.
 * - No term operates by more than a quarter of the rated peak, as a test set's jump of current would.
 * It needs four times the sum at first. So it does in any zone but a mho: a line's ringing is in a polarizing
 * current too, and the two together operate. */
#include "sr_stages.h"

/* Add the terms of three loops to their sums. Returns the loops whose sum is then high enough. */
SR_APART int32_t add_fast_terms(const sr_config_t *settings, int32_t *sums, const int16_t *terms, int32_t age,
                                int32_t level)
{
    const bool stepping = age < settings->filter_time;
    const int32_t most = stepping ? 0 : level << 5 >> settings->peak_shift;
    const bool cautious = age < settings->fast_time || !(settings->fast_zone & settings->mho_zones);
    const int32_t needed = cautious ? level << 2 : level;
    int32_t loops = 0;
    SR_UNROLLED
    for (int32_t loop = 0; loop < 3; loop++) {
        const int32_t term = terms[loop];
        const int32_t weighed = term >= 0 ? sr_min(term, most) : stepping ? term >> 2 : term + term;
        sums[loop] = age ? sums[loop] + weighed : weighed;
        if (sums[loop] > needed) {
            loops |= SR_BIT(loop);
        }
    }
    return loops;
}

void sr_sum_fast(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t age = logic->age, level = settings->fast_margin;
    if (!settings->fast_zone || !logic->calm || age >= settings->fast_end_time) {
        return;
    }
    if (logic->operated) { /* it has done its work, and keeps its loops until the comparators have them */
        now->fast = logic->operated & settings->fast_zone;
        return;
    }
    const int16_t *terms = sensed->fast_terms;
    int32_t loops = add_fast_terms(settings, logic->fast_sums, terms, age, level);
    loops |= add_fast_terms(settings, logic->fast_sums + 3, terms + 3, age, sr_root_three(level)) << 3;
    /* A fault raises the current. Opening a pole does not. */
    const bool risen = sensed->largest > logic->prefault_current + settings->current_min;
    const bool ahead = age >= settings->onset_time && logic->onset_side == SR_AHEAD;
    if (ahead && risen && !logic->open && !logic->distortion_timer) {
        now->fast = sr_in_every_zone(loops) & settings->fast_zone & sensed->bounded;
    }
}
