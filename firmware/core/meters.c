/* Half-cycle magnitudes of currents and voltages, and their verdicts. */
#include "sr_stages.h"

/* The sums that every image has, from the first. */
typedef struct {
    sr_phases_t phases;
    int32_t earth;
    sr_phases_t change;
} currents_t;

SR_INLINE int32_t greatest(const sr_phases_t *x) { return sr_max(x->a, sr_max(x->b, x->c)); }

/* A bit for each phase above the level. Values and level 0 to 2^30. */
SR_INLINE int32_t above(const sr_phases_t *x, int32_t level)
{
    const uint32_t a = (uint32_t)(level - x->a) >> 31, b = (uint32_t)(level - x->b) >> 31;
    return (int32_t)(a | b << 1 | (uint32_t)(level - x->c) >> 31 << 2);
}

SR_INLINE int32_t fault_pattern(const sr_phases_t *change, int32_t most)
{
    const int32_t quiet = most >> 2;
    if (change->b < quiet) {
        return 1;
    }
    if (change->c < quiet) {
        return 2;
    }
    if (change->a < quiet) {
        return 4;
    }
    return above(change, most - quiet) << 3;
}

SR_APART void meter_currents(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const sr_phases_t i = sr_read(delay, settings->current, settings->current_shift);
    const sr_phases_t step =
        sr_shift_add(i, sr_delayed(delay, settings->current_half), settings->current_shift);
    sr_sums_t sums = {bank->total, bank->oldest};
    sr_meter_phases(&sums, i);
    sr_half_cycle_magnitude(&sums, i.a + i.b + i.c);
    sr_meter_phases(&sums, sr_differences(step));
    *bank = sums;
}

SR_INLINE int32_t judge_currents(const sr_config_t *settings, const currents_t *currents, int32_t most,
                                 sr_sensed_t *sensed)
{
    const int32_t least = settings->current_min;
    int32_t flags = above(&currents->phases, least);
    if (currents->earth > least && currents->earth > most >> 3) {
        flags |= SR_FLAG_EARTH;
    }
    sensed->change = greatest(&currents->change);
    if (sensed->change > (most >> 1) + least) {
        flags |= SR_FLAG_MOVING;
    }
    return flags | fault_pattern(&currents->change, sensed->change) << SR_FLAG_PATTERN_SHIFT;
}

SR_APART bool is_distorted(const sr_config_t *settings, const sr_delay_t *delay, int32_t most)
{
    const sr_config_t *s = settings;
    const sr_phases_t notch =
        sr_notch(delay, s->current, s->current_sixth, s->current_third, s->current_shift);
    const int32_t peak = (most + s->current_min) << 1 >> s->transient_weight;
    return sr_magnitude(notch.a) > peak || sr_magnitude(notch.b) > peak || sr_magnitude(notch.c) > peak;
}

SR_APART int32_t meter_voltages(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank,
                                const currents_t *currents)
{
    sr_sums_t sums = {bank->total, bank->oldest};
    const sr_phases_t *v = (const sr_phases_t *)sums.total;
    sr_meter_phases(&sums, sr_read(delay, settings->voltage, settings->voltage_shift));
    *bank = sums;

    const int32_t healthy = settings->voltage_healthy;
    int32_t flags = above(v, healthy) << SR_FLAG_HEALTHY_SHIFT;
    flags |= (above(v, settings->voltage_lost) ^ SR_PHASES) << SR_FLAG_LOST_SHIFT;
    const int32_t collapsed = settings->voltage_collapsed;
    if (v->a < collapsed && v->b < collapsed && v->c < collapsed) {
        flags |= SR_FLAG_COLLAPSED;
    }
    const sr_phases_t *i = &currents->phases;
    const int32_t depressed = healthy - (healthy >> 3), closing = settings->closing_current;
    if ((v->a <= depressed && i->a > closing) || (v->b <= depressed && i->b > closing)
        || (v->c <= depressed && i->c > closing)) {
        flags |= SR_FLAG_SHORTED;
    }
    return flags;
}

SR_INLINE sr_phases_t negative_terms(const sr_delay_t *delay, int32_t now, int32_t sixth, int32_t third)
{
    return (sr_phases_t){sr_delayed(delay, now)->a, sr_delayed(delay, third)->b, sr_delayed(delay, sixth)->c};
}

SR_INLINE int32_t negative_sequence(sr_phases_t terms, int shift)
{
    return (terms.a >> shift) + (terms.b >> shift) - (terms.c >> shift);
}

SR_APART int32_t meter_sequences(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank,
                                 const currents_t *currents, int32_t most)
{
    const sr_config_t *s = settings;
    const sr_phases_t i = negative_terms(delay, s->current, s->current_sixth, s->current_third);
    const int32_t i2 = negative_sequence(i, s->current_shift), drop = negative_sequence(i, s->line_shift);
    const sr_phases_t v = sr_read(delay, s->voltage, s->voltage_shift);
    const int32_t v2 = negative_sequence(
        negative_terms(delay, s->voltage, s->voltage_sixth, s->voltage_third), s->voltage_shift);

    sr_sums_t sums = {bank->total, bank->oldest};
    const int32_t current = sr_half_cycle_magnitude(&sums, i2);
    int32_t flags = sr_half_cycle_magnitude(&sums, v2) > s->voltage_unbalance ? SR_FLAG_NEGATIVE_VOLTAGE : 0;
    flags |=
        sr_half_cycle_magnitude(&sums, v.a + v.b + v.c) > s->voltage_unbalance ? SR_FLAG_ZERO_VOLTAGE : 0;
    const int32_t direction = sr_half_cycle_sum(&sums, sr_phase_product(drop - v2, i2));
    *bank = sums;

    const int32_t quarter = most >> 2;
    if (current > s->current_min && current > quarter) {
        flags |= SR_FLAG_NEGATIVE_CURRENT | (direction > 0 ? SR_FLAG_FORWARD : SR_FLAG_REVERSE);
        flags |= current + currents->earth > quarter + (quarter >> 1) ? SR_FLAG_UNBALANCED : 0;
    }
    if (currents->earth > most + s->current_min) {
        flags |= SR_FLAG_UNBALANCED;
    }
    return flags;
}

SR_INLINE int32_t meter_swing_centre(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums)
{
    const int32_t v = sr_delayed(delay, settings->voltage)->a >> settings->voltage_shift;
    const int32_t drop = sr_delayed(delay, settings->current_quarter)->a >> settings->swing_shift;
    const int32_t centre = sr_half_cycle_sum(sums, sr_phase_product(v, drop));
    return sr_magnitude(centre) < settings->swing_centre ? SR_FLAG_CENTRE : 0;
}

SR_APART int32_t meter_load(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const int32_t v = sr_delayed(delay, settings->voltage)->a >> settings->voltage_shift;
    const int32_t drop = sr_delayed(delay, settings->load_drop)->a >> settings->load_drop_shift;
    const int32_t side = sr_delayed(delay, settings->load_side)->a >> settings->load_side_shift;
    const int32_t step = sr_delayed(delay, settings->load_step)->a >> settings->load_step_shift;
    sr_sums_t sums = {bank->total, bank->oldest};
    const int32_t beyond = sr_half_cycle_sum(&sums, sr_magnitude(v) - sr_magnitude(drop));
    const int32_t lower = sr_half_cycle_sum(&sums, sr_phase_product(v, side + step));
    const int32_t upper = sr_half_cycle_sum(&sums, sr_phase_product(v, side - step));
    *bank = sums;
    return beyond > 0 && (lower ^ upper) >= 0 ? SR_FLAG_LOAD : 0;
}

SR_APART int32_t meter_harmonic(const sr_config_t *settings, sr_sums_t *sums, int32_t first, int32_t second)
{
    const int32_t fundamental = sr_half_cycle_magnitude(sums, first >> settings->fundamental_shift);
    const bool distorted = sr_half_cycle_magnitude(sums, second >> settings->harmonic_shift) > fundamental;
    int32_t flags = fundamental > settings->high_set ? SR_FLAG_HIGH_SET : 0;
    if (fundamental > settings->overcurrent) {
        flags |= distorted ? SR_FLAG_OVERCURRENT | SR_FLAG_RESTRAINED : SR_FLAG_OVERCURRENT;
    }
    return flags | (fundamental > settings->inrush_min && distorted ? SR_FLAG_INRUSH : 0);
}

SR_APART int32_t meter_harmonics(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums)
{
    const sr_phases_t *first = sr_delayed(delay, settings->fundamental);
    const sr_phases_t *second = sr_delayed(delay, settings->harmonic);
    int32_t flags = meter_harmonic(settings, sums, first->a, second->a);
    flags |= meter_harmonic(settings, sums, first->b, second->b);
    return flags | meter_harmonic(settings, sums, first->c, second->c);
}

void sr_meter(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    const currents_t *currents = (const currents_t *)sums->total;
    meter_currents(settings, delay, sums);
    const int32_t most = greatest(&currents->phases), options = settings->options;
    int32_t flags = judge_currents(settings, currents, most, sensed);
    if (options & SR_OPTION_TRANSIENT_HOLD) {
        sensed->distorted = is_distorted(settings, delay, most);
    }
    if (options & SR_OPTION_VOLTAGE) {
        flags |= meter_voltages(settings, delay, sums, currents);
    }
    if (options & SR_OPTION_SEQUENCE) {
        flags |= meter_sequences(settings, delay, sums, currents, most);
    }
    if (options & SR_OPTION_POWER_SWING) {
        flags |= meter_swing_centre(settings, delay, sums);
    }
    if (options & SR_OPTION_LOAD) {
        flags |= meter_load(settings, delay, sums);
    }
    if (options & SR_OPTION_HARMONIC) {
        flags |= meter_harmonics(settings, delay, sums);
    }
    sensed->verdicts = flags;
}
