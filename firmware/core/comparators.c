/* The general comparator. A zone is the AND of a few of them, loop by loop. */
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

/* The loops that are outside a row of any other kind, and the margin of each of its loops. */
SR_APART int32_t size_margins(const sr_row_t *row, const sr_delay_t *delay, sr_sums_t *sums, int32_t *margins)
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
            *margins = plain ? amplitude_margin(row, arms[loop], sums) : chord_margin(row, arms[loop], sums);
            outside |= (int32_t)(*margins++ <= 0) << (first + loop);
        }
    }
    return outside;
}

/* What is no sine of rated frequency in each loop's voltage. */
SR_APART void meter_doubts(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const sr_config_t *s = settings;
    const sr_phases_t notch =
        sr_notch(delay, s->voltage, s->voltage_sixth, s->voltage_third, s->voltage_shift);
    sr_sums_t sums = {bank->total, bank->oldest};
    sr_meter_phases(&sums, notch);
    sr_meter_phases(&sums, sr_differences(notch));
    *bank = sums;
}

/* Of three loops, those whose margin a transient could explain: in the low bits by this sample's doubt, and
 * from bit 6 by the half cycle's. */
SR_APART int32_t in_doubt(const sr_sums_t *doubts, const int32_t *margins, int32_t strong, int weight,
                          int shift)
{
    int32_t doubted = 0;
    for (int32_t loop = 2; loop >= 0; loop--) {
        const int32_t margin = margins[loop];
        doubted <<= 1;
        if (margin <= strong << 2) {
            if (margin <= doubts->total[loop] << 1 >> shift) {
                doubted += 1 << SR_LOOP_COUNT;
            }
            if (margin <= strong && margin <= (int32_t)doubts->oldest[loop] << weight >> shift) {
                doubted += 1;
            }
        }
    }
    return doubted;
}

SR_INLINE void apply_doubts(const sr_config_t *settings, const sr_row_t *row, sr_sums_t doubts,
                            const int32_t *margins, sr_sensed_t *sensed)
{
    const int32_t strong = (int32_t)row->strong << 8;
    int32_t doubted = 0;
    if (row->loops != SR_PHASE_LOOPS) {
        doubted = in_doubt(&doubts, margins, strong, settings->transient_weight, row->transient_shift);
        margins += 3;
    }
    if (row->loops != SR_EARTH_LOOPS) {
        doubts.total += 3;
        doubts.oldest += 3;
        const int32_t stronger = sr_opaque(strong << 1) - (strong >> 2);
        doubted |= in_doubt(&doubts, margins, stronger, settings->transient_weight, row->transient_shift) << 3;
    }
    sensed->clear_now &= ~((doubted & SR_LOOPS) << row->position);
    sensed->clear_half_cycle &= ~(doubted >> SR_LOOP_COUNT << row->position);
}

void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    const sr_config_t *settings = &relay->config;
    const sr_image_t *image = relay->image;
    const sr_delay_t *delay = &relay->delay;
    const sr_sums_t doubts = {sums->total, sums->oldest};
    if (settings->options & SR_OPTION_TRANSIENT_HOLD) {
        meter_doubts(settings, delay, sums);
    }
    int32_t inside = settings->zones;
    sensed->clear_now = sensed->clear_half_cycle = inside;
    const sr_row_t *end = sr_row_at(image, settings->length);
    for (const sr_row_t *row = sr_row_at(image, settings->first_row); row != end; row++) {
        int32_t computed[SR_LOOP_COUNT];
        const int32_t *margins = sums->total;
        int32_t outside;
        if (row->kind == SR_KIND_PHASE) {
            outside = phase_margins(row, delay, sums);
        } else {
            outside = size_margins(row, delay, sums, computed);
            margins = computed;
        }
        inside &= ~(outside << row->position);
        if (row->strong && outside != row->loops) {
            apply_doubts(settings, row, doubts, margins, sensed);
        }
    }
    sensed->inside = inside;
    sensed->clear_now &= inside;
    sensed->clear_half_cycle &= inside;
}
