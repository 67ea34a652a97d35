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
    SR_PHASES = 7,
    SR_EARTH_LOOPS = 7,
    SR_PHASE_LOOPS = 7 << 3,
    SR_LOOPS = 63,
    SR_LOOP_COUNT = 6
};

/* There is enough negative-sequence current to tell a direction. */
#define SR_DIRECTED (SR_STATUS_FORWARD | SR_STATUS_REVERSE)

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

/* A set of loops, repeated for each zone. */
SR_INLINE int32_t sr_in_every_zone(int32_t loops)
{
    const int32_t two = sr_opaque(loops << 6) | loops;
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

SR_INLINE bool sr_is_one_earth_loop(int32_t loops) { return loops == 1 || loops == 2 || loops == 4; }

/* All six loops of each zone that has any. */
SR_INLINE int32_t sr_whole_zones(int32_t zones)
{
    const int32_t low_five = 0x1F7DF7DF;
    const int32_t highest = (((zones & low_five) + low_five) | zones) & ~low_five;
    return sr_opaque(highest << 1) - (highest >> 5);
}

/* The zones that look the same way as any of these. */
SR_INLINE int32_t sr_sides_of(const sr_config_t *settings, int32_t zones)
{
    const int32_t forward = settings->forward_zones;
    return (zones & forward ? forward : 0) | (zones & ~forward ? ~forward : 0);
}

/* A fault struck a calm system, and no swing that it set off can be a slow one yet. */
SR_INLINE bool sr_is_young(const sr_config_t *settings, const sr_logic_t *logic)
{
    return logic->fault_age && logic->fault_age < settings->young_fault_time;
}

/* Clear some bits. The branch around it stays a branch, which is cheaper than masks. With the barrier
 * around the whole expression, avr-gcc 5.4 can lose the AND. */
SR_INLINE void sr_take_away(int32_t *loops, int32_t bits) { *loops = sr_opaque(*loops) & ~bits; }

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

/* Before the comparators, and after them. Between the two, sr_grade_margins takes grades away. */
SR_INLINE void sr_begin_zones(const sr_config_t *settings, sr_sensed_t *sensed)
{
    sensed->strong = sensed->steady = sensed->settled = sensed->deep = settings->zones;
}

SR_INLINE void sr_end_zones(int32_t inside, sr_sensed_t *sensed)
{
    sensed->inside = inside;
    sensed->steady &= inside;
    sensed->settled &= inside;
    sensed->strong &= inside;
    sensed->deep &= inside;
}

/* Check an image, and fill in the relay's image, steps, config and sum_count from it. */
sr_error_t sr_open_image(sr_relay_t *relay, const sr_image_t *image, uint32_t length);

void sr_form_quantities(const sr_relay_t *relay, const int16_t *counts);
void sr_meter(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums, sr_sensed_t *sensed);
void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed);

/* Three loops of a comparator that is held. */
typedef struct {
    uint8_t position; /* of the first one's bit */
    uint8_t phase_loops;
    uint8_t strong, voltage_shift; /* as in its row */
} sr_held_t;

/* The verdicts on this sample's half-cycle sums of the meters, and on three margins of a held comparator. */
SR_RULE_IN_PLACE void sr_judge_meters(const sr_config_t *settings, const int32_t *sums, int32_t residue,
                                      sr_sensed_t *sensed);
SR_RULE_IN_PLACE void sr_grade_margins(const sr_config_t *settings, sr_held_t held, const int32_t *margins,
                                       const int32_t *before, sr_sensed_t *sensed);

SR_RULE void sr_decide(const sr_config_t *settings, sr_state_t *state, int32_t binary, sr_output_t *output);

typedef void sr_stage_t(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now);
SR_RULE sr_stage_t sr_detect_disturbance, sr_select_phases;
SR_RULE sr_stage_t sr_watch_poles, sr_close_onto_fault;
SR_RULE sr_stage_t sr_hold_direction, sr_watch_fuses, sr_supervise;
SR_RULE sr_stage_t sr_sum_fast, sr_watch_distortion, sr_hold_transients;
SR_RULE sr_stage_t sr_block_swing;
SR_RULE sr_stage_t sr_time_zones, sr_permit, sr_time_overcurrent, sr_trip;

#endif
