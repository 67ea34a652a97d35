/* The fast element: one zone's comparator, summed afresh from the start of a fault.
 *
 * A half-cycle sum must first lose the restraint of the load before the fault. This sum never had it. Being
 * shorter, it is easier to fool, so it weighs its terms with suspicion:
 * - During the fault's step a term can only restrain. A test set's current jumps there, and would operate;
 *   and a CVT's voltage is slow to fall there, and pays that back later.
 * - Afterwards a term that restrains counts twice, so that neither ringing nor a resistive fault gains.
 * - No term operates by more than a quarter of the rated peak, as the collapse of a saturating CT would. */
#include "sr_stages.h"

/* Add the terms of three loops to their sums. Returns the loops whose sum is then high enough. */
SR_APART int32_t add_fast_terms(const sr_config_t *settings, int16_t *sums, const int16_t *terms,
                                int32_t elapsed, int32_t level)
{
    const bool stepping = elapsed < settings->filter_time;
    const int32_t most = stepping ? 0 : level << 5 >> settings->peak_shift;
    const int32_t needed = elapsed < settings->fast_time ? level << 2 : level; /* more, while it is so soon */
    int32_t loops = 0;
    SR_UNROLLED
    for (int32_t loop = 0; loop < 3; loop++) {
        const int32_t term = terms[loop];
        const int32_t weighed = term >= 0 ? sr_min(term, most) : stepping ? term >> 1 : term + term;
        const int32_t sum = sr_saturate(elapsed ? sums[loop] + weighed : weighed);
        sums[loop] = (int16_t)sum;
        if (sum > needed) {
            loops |= SR_BIT(loop);
        }
    }
    return loops;
}

void sr_sum_fast(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t elapsed = logic->since_start;
    if (!settings->fast_zone || !logic->fault_age || logic->fault_age > settings->step_time
        || elapsed >= settings->fast_end_time) {
        return;
    }
    const int32_t level = settings->fast_margin;
    const int16_t *terms = state->sensed.fast_terms;
    int32_t loops = add_fast_terms(settings, logic->fast_sums, terms, elapsed, level);
    loops |= add_fast_terms(settings, logic->fast_sums + 3, terms + 3, elapsed, sr_root_three(level)) << 3;
    /* A fault raises the current. Opening a pole does not. */
    const bool risen = state->sensed.largest > logic->prefault_current + settings->current_min;
    if (elapsed >= settings->earliest_fast_time && risen && !logic->open && !logic->distortion_timer) {
        now->fast = sr_in_every_zone(loops) & settings->fast_zone;
        now->picked |= now->fast;
    }
}
