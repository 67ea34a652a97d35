/* The stages of a sample, private to the core. */
#ifndef SR_STAGES_H
#define SR_STAGES_H

#include "sr_relay.h"

/* The linkage of the rules. A fixed build compiles them in one file with its settings. */
#ifndef SR_RULE
#define SR_RULE
#define SR_RULE_IN_PLACE /* one that is best compiled into each caller, whose arguments are constants */
#define SR_UNROLLED      /* a loop over zones or loops, whose every turn then has constants */
#endif

enum {
    SR_PHASE_A = 1,
    SR_PHASES = 7,
    SR_LOOP_AG = 1,
    SR_LOOP_BG = 2,
    SR_LOOP_CG = 4,
    SR_EARTH_LOOPS = 7,
    SR_PHASE_LOOPS = 7 << 3,
    SR_LOOPS = 63,
    SR_LOOP_COUNT = 6
};

enum { SR_AHEAD = 1, SR_BEHIND = 2 }; /* the side of a fault, which is 0 while it is not known */

/* There is enough negative-sequence current to tell a direction. */
#define SR_DIRECTED (SR_STATUS_FORWARD | SR_STATUS_REVERSE)
/* Any sequence that load does not have. Behind an inverter a fault may show only in the voltage. */
#define SR_ASYMMETRY (SR_STATUS_NEGATIVE_CURRENT | SR_STATUS_EARTH | SR_STATUS_NEGATIVE_VOLTAGE)

/* The two timers of fixed_point.h, on a field of the state. */
SR_INLINE void sr_time_up(sr_cycles_t *count, bool running, int32_t limit)
{
    if (!running) {
        *count = 0;
    } else if (*count < limit) {
        ++*count;
    }
}

SR_INLINE void sr_time_down(sr_cycles_t *timer, bool restart, int32_t length)
{
    if (restart) {
        *timer = (sr_cycles_t)length;
    } else if (*timer) {
        --*timer;
    }
}

/* A set of loops, repeated for each zone. The bits beyond the last zone mean nothing. */
SR_INLINE int32_t sr_in_every_zone(int32_t loops)
{
    const int32_t two = sr_opaque(loops << 6) | loops;
    if (SR_ZONE_TIMERS <= 3) {
        return sr_opaque(loops << 12) | two;
    }
    return sr_opaque(two << 12) | two | sr_opaque(loops << 24);
}

/* The loops that are set in any zone. */
SR_INLINE int32_t sr_in_any_zone(int32_t zones)
{
    const int32_t two = zones | zones >> 12 | zones >> 24;
    return (two | two >> 6) & SR_LOOPS;
}

/* The loops that run through these phases and no other. */
SR_INLINE int32_t sr_loops_within(int32_t phases)
{
    return phases | sr_opaque((phases & (phases >> 1 | phases << 2)) << 3);
}

/* The loops that run through any of these phases. */
SR_INLINE int32_t sr_loops_through(int32_t phases)
{
    return phases | sr_opaque(((phases | phases >> 1 | phases << 2) & SR_PHASES) << 3);
}

SR_INLINE bool sr_is_one_earth_loop(int32_t loops)
{
    return loops == SR_LOOP_AG || loops == SR_LOOP_BG || loops == SR_LOOP_CG;
}

/* All six loops of each zone that has any. */
SR_INLINE int32_t sr_whole_zones(int32_t zones)
{
    const int32_t low_five = 0x1F7DF7DF;
    const int32_t highest = (((zones & low_five) + low_five) | zones) & ~low_five;
    return sr_opaque(highest << 1) - (highest >> 5);
}

SR_INLINE bool sr_is_ready(const sr_config_t *settings, const sr_logic_t *logic)
{
    return logic->ready_count == settings->ready_time;
}

SR_INLINE bool sr_is_new(const sr_config_t *settings, const sr_logic_t *logic)
{
    return logic->age < settings->start_time;
}

/* A fixed build with none of these functions lacks their state, and its settings never lead to their rules.
 */
#if SR_HAS_FUNCTIONS
#define SR_FUNCTIONS(state) (&(state)->functions)
#else
#define SR_FUNCTIONS(state) ((sr_functions_t *)(uintptr_t)(state))
#endif

SR_INLINE bool sr_is_received(const sr_sample_t *now)
{
    return (now->binary & (SR_IN_PERMISSIVE | SR_IN_CHANNEL_FAILED)) == SR_IN_PERMISSIVE;
}

SR_INLINE int32_t sr_scheme_cause(const sr_config_t *settings)
{
    const int32_t permissive =
        settings->functions & SR_FUNCTION_UNDERREACH ? SR_TRIP_UNDERREACH : SR_TRIP_SCHEME;
    return settings->functions & SR_FUNCTION_BLOCKING ? SR_TRIP_BLOCKING : permissive;
}

/* A phase loop has about 1.75 times the voltage of an earth loop. */
SR_INLINE int32_t sr_root_three(int32_t level) { return sr_opaque(level << 1) - (level >> 2); }

SR_INLINE const sr_row_t *sr_row_at(const sr_image_t *image, uint32_t offset)
{
    return (const sr_row_t *)(image->bytes + offset);
}

/* A slot's three phases in a meter's or comparator's unit. */
SR_INLINE sr_phases_t sr_read(const sr_delay_t *delay, int32_t slot, int shift)
{
    const sr_phases_t *x = sr_delayed(delay, slot);
    return (sr_phases_t){x->a >> shift, x->b >> shift, x->c >> shift};
}

/* The phase loops AB, BC and CA. */
SR_INLINE sr_phases_t sr_differences(sr_phases_t x) { return (sr_phases_t){x.a - x.b, x.b - x.c, x.c - x.a}; }

/* A bit for each phase above the level. */
SR_INLINE int32_t sr_above(const sr_phases_t *x, int32_t level)
{
    int32_t phases = x->a > level;
    phases = x->b > level ? sr_opaque(phases + 2) : phases;
    return x->c > level ? sr_opaque(phases + 4) : phases;
}

SR_INLINE void sr_meter_phases(sr_sums_t *sums, sr_phases_t x)
{
    sr_half_cycle_magnitude(sums, x.a);
    sr_half_cycle_magnitude(sums, x.b);
    sr_half_cycle_magnitude(sums, x.c);
}

SR_INLINE int32_t sr_follow(int32_t x, int32_t half_cycle_ago, int32_t level, int shift)
{
    const int32_t limit = level + sr_magnitude(x >> shift), move = sr_add(x, half_cycle_ago);
    if (move > limit) {
        return sr_opaque(sr_subtract(limit, half_cycle_ago));
    }
    return move < -limit ? sr_opaque(sr_subtract(-limit, half_cycle_ago)) : x;
}

SR_INLINE int32_t sr_resonate(int32_t x, int32_t half_cycle_ago, int shift)
{
    return sr_subtract(sr_add(x, half_cycle_ago) >> shift, half_cycle_ago);
}

/* The compiler must not see a plain loop, for which it would call memset. */
SR_INLINE void sr_clear(void *first, const void *end)
{
    for (volatile uint8_t *byte = first; byte != end; byte++) {
        *byte = 0;
    }
}

/* x, with its sign turned where the reference is negative. */
SR_INLINE int32_t sr_along(int32_t x, int32_t reference) { return reference < 0 ? sr_opaque(-x) : x; }

/* The fast element takes a margin's own terms. But a polarizing current can be far smaller than a CVT's
 * error, and would clip its restraint. So in any zone but a mho, a term that restrains is the whole operating
 * arm. */
SR_INLINE int32_t sr_unclipped(int32_t term, int32_t operating)
{
    return term < 0 ? sr_saturate(-sr_magnitude(operating)) : term;
}

/* The filter against a CVT's transient takes four samples of an arm, a sixth of a cycle apart. For the
 * fundamental, the second less the third equals the first. That is `middle`. The residue is what the outer
 * two differ by beyond twice that: nothing of the fundamental or of an offset, and about as much of a slow
 * ringing as is in `middle`. */
SR_INLINE int32_t sr_residue(int32_t now, int32_t middle, int32_t half_cycle_ago)
{
    return sr_opaque(now - half_cycle_ago - middle) - middle;
}

/* 19/16 of the residue cancels a ringing at 0.4 of rated frequency, the middle of where CVTs ring longest. A
 * loop is clear if the rest operates, by more than the filter leaves of any other ringing up to half of
 * rated frequency: a quarter of the residue. */
SR_INLINE bool sr_is_clear(int32_t middle, int32_t residue, int32_t polarizing)
{
    const int32_t filtered = middle - residue - (residue >> 2) + (residue >> 4);
    return sr_along(filtered, polarizing) > sr_magnitude(residue) >> 2;
}

/* The margin that is strong in an earth loop or a phase loop of a held row. */
SR_INLINE int32_t sr_strong_margin(int32_t strong, bool phase_loop)
{
    return phase_loop ? sr_root_three(strong << 8) : strong << 8;
}

/* The margin that a CVT cannot keep up for a counter's length: 3/16 of what the voltage's fall would make.
 * A phase-phase voltage is gone when its two phases have lost half of theirs. */
SR_INLINE int32_t sr_deep_margin(int32_t strong_margin, int32_t fall, bool phase_loop)
{
    fall = sr_max(strong_margin, sr_min(phase_loop ? sr_root_three(fall << 1) : fall, strong_margin << 3));
    return (fall >> 3) + (fall >> 4);
}

/* Check an image, and fill in the relay's image, steps, config and sum_count from it. */
sr_error_t sr_open_image(sr_relay_t *relay, const sr_image_t *image, uint32_t length);

void sr_form_quantities(const sr_relay_t *relay, const int16_t *counts);
void sr_meter(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums, sr_sensed_t *sensed);
void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed);

/* The verdicts on this sample's half-cycle sums of the meters. */
SR_RULE_IN_PLACE void sr_judge_meters(const sr_config_t *settings, const int32_t *sums, int32_t residue,
                                      sr_sensed_t *sensed);

SR_RULE void sr_decide(const sr_config_t *settings, sr_state_t *state, int32_t binary, sr_output_t *output);

typedef void sr_stage_t(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now);
SR_RULE sr_stage_t sr_detect_disturbance, sr_watch_distortion, sr_note_pattern, sr_select_phases;
SR_RULE sr_stage_t sr_watch_poles, sr_close_onto_fault;
SR_RULE sr_stage_t sr_find_side, sr_seal, sr_watch_fuses, sr_supervise;
SR_RULE sr_stage_t sr_sum_fast, sr_hold_transients, sr_block_swing;
SR_RULE sr_stage_t sr_time_zones, sr_time_overcurrent, sr_trip;
SR_RULE sr_stage_t sr_time_earth_fault, sr_run_scheme, sr_answer_weak_infeed, sr_reclose;

#endif
