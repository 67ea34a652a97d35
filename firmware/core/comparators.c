/* The general comparator. A zone is the AND of a few of them, loop by loop. A comparator's margin is a
 * half-cycle sum that is positive inside its boundary. */
#include "sr_stages.h"

SR_INLINE sr_phases_t read_arm(const sr_row_t *row, const sr_delay_t *delay, int32_t arm)
{
    return sr_read(delay, row->slots[arm], row->shifts[arm]);
}

/* Of three loops, those whose margin is not positive. */
SR_INLINE int32_t compare_phases(sr_sums_t *sums, sr_phases_t x, sr_phases_t y, int32_t outside,
                                 int32_t first)
{
    if (sr_half_cycle_sum(sums, sr_phase_product(x.a, y.a)) <= 0) {
        outside = sr_opaque(outside + first);
    }
    if (sr_half_cycle_sum(sums, sr_phase_product(x.b, y.b)) <= 0) {
        outside = sr_opaque(outside + (first << 1));
    }
    if (sr_half_cycle_sum(sums, sr_phase_product(x.c, y.c)) <= 0) {
        outside = sr_opaque(outside + (first << 2));
    }
    return outside;
}

/* The loops that are outside a row of SR_KIND_PHASE. Its sums are its margins. */
SR_INLINE int32_t phase_margins(const sr_row_t *row, const sr_delay_t *delay, sr_sums_t *bank)
{
    const sr_phases_t x = read_arm(row, delay, 0), y = read_arm(row, delay, 1);
    const int32_t loops = row->loops;
    sr_sums_t sums = {bank->total, bank->oldest};
    int32_t outside = 0;
    if (loops != SR_PHASE_LOOPS) {
        outside = compare_phases(&sums, x, y, outside, 1);
    }
    if (loops != SR_EARTH_LOOPS) {
        outside = compare_phases(&sums, sr_differences(x), sr_differences(y), outside, 1 << 3);
    }
    *bank = sums;
    return outside;
}

SR_INLINE int32_t amplitude_margin(const sr_row_t *row, const int32_t *arms, sr_sums_t *sums)
{
    int32_t balance = 0;
    for (int32_t arm = 0; arm < row->arm_count; arm++) {
        const int32_t size = sr_magnitude(arms[arm]);
        balance += row->restraining >> arm & 1 ? -size : size;
    }
    return sr_half_cycle_sum(sums, balance);
}

SR_INLINE int32_t chord_margin(const sr_row_t *row, const int32_t *arms, sr_sums_t *sums)
{
    int32_t sizes[3];
    for (int32_t arm = 0; arm < 3; arm++) {
        sizes[arm] = sr_half_cycle_magnitude(sums, arms[arm]);
    }
    const int32_t excess = sr_chord(sizes[0], sizes[1]) - sr_triple(sizes[2]);
    return row->kind == SR_KIND_CHORD_OPERATES ? excess : -excess;
}

/* The loops that are outside a row of any other kind. */
SR_APART int32_t size_margins(const sr_row_t *row, const sr_delay_t *delay, sr_sums_t *sums)
{
    int32_t outside = 0;
    for (int32_t first = 0; first != SR_LOOP_COUNT; first += 3) {
        if (!(row->loops >> first & 1)) {
            continue;
        }
        int32_t arms[3][4];
        for (int32_t arm = 0; arm < row->arm_count; arm++) {
            const sr_phases_t earth = read_arm(row, delay, arm), x = first ? sr_differences(earth) : earth;
            arms[0][arm] = x.a;
            arms[1][arm] = x.b;
            arms[2][arm] = x.c;
        }
        for (int32_t loop = 0; loop < 3; loop++) {
            const bool plain = row->kind == SR_KIND_AMPLITUDE;
            const int32_t margin =
                plain ? amplitude_margin(row, arms[loop], sums) : chord_margin(row, arms[loop], sums);
            outside |= (int32_t)(margin <= 0) << (first + loop);
        }
    }
    return outside;
}

/* The loops that are outside a row. */
SR_APART int32_t take_row(const sr_row_t *row, const sr_delay_t *delay, sr_sums_t *sums)
{
    return row->kind == SR_KIND_PHASE ? phase_margins(row, delay, sums) : size_margins(row, delay, sums);
}

/* Three values, without the loop for which a compiler would call memcpy. */
#define COPY_THREE(to, from) ((to)[0] = (from)[0], (to)[1] = (from)[1], (to)[2] = (from)[2])

SR_INLINE void grade(const sr_relay_t *relay, const sr_row_t *row, int32_t loop, const int32_t *margins,
                     const int32_t *before, sr_sensed_t *sensed)
{
    const sr_held_t held = {(uint8_t)(row->position + loop), loop != 0, row->strong, row->voltage_shift};
    sr_grade_margins(&relay->config, held, margins, before, sensed);
}

/* A row that is held. The logic needs to know more of its margins than their signs. */
SR_APART int32_t take_held_row(const sr_relay_t *relay, const sr_row_t *row, sr_sums_t *sums,
                               sr_sensed_t *sensed)
{
    const int32_t *margins = sums->total;
    const int16_t *terms = sums->oldest;
    int32_t before[SR_LOOP_COUNT];
    COPY_THREE(before, margins);
    if (row->loops == SR_LOOPS) {
        COPY_THREE(before + 3, margins + 3);
    }
    const int32_t inside = row->loops & ~take_row(row, &relay->delay, sums);
    const int32_t phase_loops_at = row->loops == SR_LOOPS ? 3 : 0;
    if (relay->config.fast_zone >> row->position & 1) {
        if (row->loops != SR_PHASE_LOOPS) {
            COPY_THREE(sensed->fast_terms, terms);
        }
        if (row->loops != SR_EARTH_LOOPS) {
            COPY_THREE(sensed->fast_terms + 3, terms + phase_loops_at);
        }
    }
    if (inside & SR_EARTH_LOOPS) {
        grade(relay, row, 0, margins, before, sensed);
    }
    if (inside & SR_PHASE_LOOPS) {
        grade(relay, row, 3, margins + phase_loops_at, before + phase_loops_at, sensed);
    }
    return row->loops & ~inside;
}

void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    const sr_config_t *settings = &relay->config;
    int32_t inside = settings->zones;
    sr_begin_zones(settings, sensed);
    const sr_row_t *end = sr_row_at(relay->image, settings->length);
    for (const sr_row_t *row = sr_row_at(relay->image, settings->first_row); row != end; row++) {
        const bool held = row->strong && row->kind <= SR_KIND_AMPLITUDE;
        const int32_t outside =
            held ? take_held_row(relay, row, sums, sensed) : take_row(row, &relay->delay, sums);
        inside &= ~(outside << row->position);
    }
    sr_end_zones(inside, sensed);
}
