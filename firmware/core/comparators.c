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

/* Of three loops, those that are not clear. */
SR_APART int32_t doubtful(const sr_phases_t *middle, const sr_phases_t *residue,
                          const sr_phases_t *polarizing)
{
    int32_t loops = !sr_is_clear(middle->a, residue->a, polarizing->a);
    loops = sr_is_clear(middle->b, residue->b, polarizing->b) ? loops : sr_opaque(loops + 2);
    return sr_is_clear(middle->c, residue->c, polarizing->c) ? loops : sr_opaque(loops + 4);
}

/* The loops of a held row that are not clear once a CVT's transient is filtered out of its first arm. */
SR_APART int32_t filter_row(const sr_row_t *row, const sr_delay_t *delay, int32_t step)
{
    const int shift = row->shifts[0];
    const int32_t sixth = row->slots[0] + step, third = sr_opaque(sixth) + step;
    const sr_phases_t middle =
        sr_shift_subtract(sr_read(delay, sixth, shift), sr_delayed(delay, third), shift);
    const sr_phases_t now = read_arm(row, delay, 0), old = sr_read(delay, sr_opaque(third) + step, shift);
    const sr_phases_t residue = {sr_residue(now.a, middle.a, old.a), sr_residue(now.b, middle.b, old.b),
                                 sr_residue(now.c, middle.c, old.c)};
    const sr_phases_t polarizing = read_arm(row, delay, 1);
    const sr_phases_t middles = sr_differences(middle), residues = sr_differences(residue);
    const sr_phases_t polarizings = sr_differences(polarizing);
    return doubtful(&middle, &residue, &polarizing) | doubtful(&middles, &residues, &polarizings) << 3;
}

/* The fast element takes the least term of its zone's held rows. */
SR_APART void take_fast_terms(const sr_relay_t *relay, const sr_row_t *row, const int16_t *terms,
                              int16_t *least)
{
    const bool mho = relay->config.mho_zones >> row->position & 1;
    const sr_phases_t earth = read_arm(row, &relay->delay, 0), phase = sr_differences(earth);
    const int32_t arms[] = {earth.a, earth.b, earth.c, phase.a, phase.b, phase.c};
    for (int32_t loop = 0; loop != SR_LOOP_COUNT; loop++) {
        if (row->loops >> loop & 1) {
            const int32_t term = *terms++;
            least[loop] = (int16_t)sr_min(least[loop], mho ? term : sr_unclipped(term, arms[loop]));
        }
    }
}

/* A held row sets a reach, and the logic needs more of it than the signs of its margins. */
SR_APART void grade_row(const sr_relay_t *relay, const sr_row_t *row, const int32_t *margins,
                        sr_sensed_t *sensed)
{
    const sr_config_t *settings = &relay->config;
    int32_t weak = 0, shallow = 0;
    for (int32_t first = 0; first != SR_LOOP_COUNT; first += 3) {
        if (row->loops >> first & 1) {
            const int32_t strong = sr_strong_margin(row->strong, first);
            const int32_t deep = sr_deep_margin(strong, sensed->voltage_fall >> row->voltage_shift, first);
            weak |= (sr_above((const sr_phases_t *)margins, strong) ^ SR_PHASES) << first;
            shallow |= (sr_above((const sr_phases_t *)margins, deep) ^ SR_PHASES) << first;
            margins += 3;
        }
    }
    sensed->strong &= ~(weak << row->position);
    if (!(settings->options & SR_OPTION_WOUND)) {
        const int32_t step = settings->filter_step;
        sensed->clear &=
            ~((step ? shallow & filter_row(row, &relay->delay, step) : shallow) << row->position);
    }
}

void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    const sr_config_t *settings = &relay->config;
    sensed->inside = sensed->bounded = sensed->strong = sensed->clear = settings->zones;
    for (volatile int16_t *term = sensed->fast_terms; term != sensed->fast_terms + SR_LOOP_COUNT; term++) {
        *term = INT16_MAX;
    }
    const sr_row_t *end = sr_row_at(relay->image, settings->length);
    for (const sr_row_t *row = sr_row_at(relay->image, settings->first_row); row != end; row++) {
        const int32_t *margins = sums->total;
        const int16_t *terms = sums->oldest;
        const int32_t within = ~(take_row(row, &relay->delay, sums) << row->position);
        sensed->inside &= within;
        if (row->strong && row->kind <= SR_KIND_AMPLITUDE) {
            grade_row(relay, row, margins, sensed);
            if (settings->fast_zone >> row->position & 1) {
                take_fast_terms(relay, row, terms, sensed->fast_terms);
            }
        } else {
            sensed->bounded &= within;
        }
    }
}
