/* The meters: what goes into each half-cycle sum of currents and voltages. verdicts.c judges the sums. */
#include "sr_stages.h"

/* The three phases, the residual, and the change of each phase-phase current. A steady current is the inverse
 * of what it was half a cycle ago, so the sum of the two is its change. Returns the step of power. */
SR_APART int32_t meter_currents(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const sr_phases_t i = sr_read(delay, settings->current, settings->current_shift);
    const sr_phases_t change =
        sr_differences(sr_shift_add(i, sr_delayed(delay, settings->current_half), settings->current_shift));
    sr_sums_t sums = {bank->total, bank->oldest};
    sr_meter_phases(&sums, i);
    sr_half_cycle_magnitude(&sums, i.a + i.b + i.c);
    sr_meter_phases(&sums, change);
    *bank = sums;
    if (!settings->voltage_third) {
        return 0;
    }
    /* For a third of a cycle after a fault, each loop's voltage without it is the leading loop's past. */
    const sr_phases_t v = sr_differences(sr_read(delay, settings->voltage_third, settings->voltage_shift));
    if (settings->options & SR_OPTION_ROTATION_ACB) {
        return sr_along(change.a, v.b) + sr_along(change.b, v.c) + sr_along(change.c, v.a);
    }
    return sr_along(change.a, v.c) + sr_along(change.b, v.a) + sr_along(change.c, v.b);
}

/* The most that is no sine of rated frequency in a phase current. x[k] - x[k - N/6] + x[k - N/3] is zero for
 * the fundamental, and for the fifth and seventh harmonics. */
SR_APART int32_t current_residue(const sr_config_t *settings, const sr_delay_t *delay)
{
    const int shift = settings->current_shift;
    sr_phases_t x = sr_read(delay, settings->current, shift);
    x = sr_shift_subtract(x, sr_delayed(delay, settings->current_sixth), shift);
    x = sr_shift_add(x, sr_delayed(delay, settings->current_third), shift);
    return sr_max(sr_magnitude(x.a), sr_max(sr_magnitude(x.b), sr_magnitude(x.c)));
}

SR_APART void meter_voltages(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    sr_sums_t sums = {bank->total, bank->oldest};
    sr_meter_phases(&sums, sr_read(delay, settings->voltage, settings->voltage_shift));
    *bank = sums;
}

/* Phase A now, the phase that lags it a third of a cycle ago, and the one that leads it a sixth ago. */
SR_INLINE sr_phases_t negative_terms(const sr_delay_t *delay, bool acb, int32_t now, int32_t sixth,
                                     int32_t third)
{
    const sr_phases_t *older = sr_delayed(delay, third), *newer = sr_delayed(delay, sixth);
    return (sr_phases_t){sr_delayed(delay, now)->a, acb ? older->c : older->b, acb ? newer->b : newer->c};
}

/* Three times the negative sequence: a third of a cycle turns by -120 degrees, an inverted sixth by +120. */
SR_INLINE int32_t negative_sequence(sr_phases_t terms, int shift)
{
    return (terms.a >> shift) + (terms.b >> shift) - (terms.c >> shift);
}

SR_APART void meter_sequences(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const sr_config_t *s = settings;
    const bool acb = s->options & SR_OPTION_ROTATION_ACB;
    const sr_phases_t i = negative_terms(delay, acb, s->current, s->current_sixth, s->current_third);
    const int32_t i2 = negative_sequence(i, s->current_shift), drop = negative_sequence(i, s->line_shift);
    const sr_phases_t v = sr_read(delay, s->voltage, s->voltage_shift);
    const int32_t v2 = negative_sequence(
        negative_terms(delay, acb, s->voltage, s->voltage_sixth, s->voltage_third), s->voltage_shift);

    sr_sums_t sums = {bank->total, bank->oldest};
    sr_half_cycle_magnitude(&sums, i2);
    sr_half_cycle_magnitude(&sums, v2);
    sr_half_cycle_magnitude(&sums, v.a + v.b + v.c);
    /* V2 is -Zs I2 for a fault ahead and (Zline + Zr) I2 for one behind. Half the line's reactance lies
     * between them, even where the source is so strong that V2 is nil. */
    sr_half_cycle_sum(&sums, sr_phase_product(drop - v2, i2));
    *bank = sums;
}

/* V cos(phi), the part of the voltage that the line's own drop does not explain. In a swing it is the voltage
 * of the electrical centre, which passes through zero. In a balanced fault it is the arc's, and small. */
SR_INLINE void meter_swing_centre(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums)
{
    const int32_t v = sr_delayed(delay, settings->voltage)->a >> settings->voltage_shift;
    const int32_t drop = sr_delayed(delay, settings->current_quarter)->a >> settings->swing_shift;
    sr_half_cycle_sum(sums, sr_phase_product(v, drop));
}

/* A circle, and two lines through the origin. Load is balanced, so one phase is enough. */
SR_APART void meter_load(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *bank)
{
    const int32_t v = sr_delayed(delay, settings->voltage)->a >> settings->voltage_shift;
    const int32_t drop = sr_delayed(delay, settings->load_drop)->a >> settings->load_drop_shift;
    const int32_t side = sr_delayed(delay, settings->load_side)->a >> settings->load_side_shift;
    const int32_t step = sr_delayed(delay, settings->load_step)->a >> settings->load_step_shift;
    sr_sums_t sums = {bank->total, bank->oldest};
    sr_half_cycle_sum(&sums, sr_magnitude(v) - sr_magnitude(drop));
    sr_half_cycle_sum(&sums, sr_phase_product(v, side + step));
    sr_half_cycle_sum(&sums, sr_phase_product(v, side - step));
    *bank = sums;
}

SR_APART void meter_harmonic(const sr_config_t *settings, sr_sums_t *sums, int32_t first, int32_t second)
{
    sr_half_cycle_magnitude(sums, first >> settings->fundamental_shift);
    sr_half_cycle_magnitude(sums, second >> settings->harmonic_shift);
}

SR_APART void meter_harmonics(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums)
{
    const sr_phases_t *first = sr_delayed(delay, settings->fundamental);
    const sr_phases_t *second = sr_delayed(delay, settings->harmonic);
    meter_harmonic(settings, sums, first->a, second->a);
    meter_harmonic(settings, sums, first->b, second->b);
    meter_harmonic(settings, sums, first->c, second->c);
}

SR_INLINE int32_t residual_at(const sr_delay_t *delay, int32_t slot, int shift)
{
    const sr_phases_t x = sr_read(delay, slot, shift);
    return x.a + x.b + x.c;
}

/* Two sequences for the earth-fault stage, which must read a fraction of a volt beside rated voltage. */
typedef struct {
    int32_t zero, negative;
} unbalance_t;

/* The residual less that of a third of a cycle ago has no third harmonic. The negative sequence has a double
 * zero at the positive, so 2 Hz of error let through a fortieth of what `negative_sequence` does. */
SR_APART void read_unbalance(const sr_config_t *settings, const sr_delay_t *delay, const uint16_t *slots,
                             int shift, unbalance_t *unbalance)
{
    const sr_phases_t now = sr_read(delay, slots[0], shift), sixth = sr_read(delay, slots[1], shift);
    const sr_phases_t third = sr_read(delay, slots[2], shift);
    const bool acb = settings->options & SR_OPTION_ROTATION_ACB;
    unbalance->zero = now.a + now.b + now.c - third.a - third.b - third.c;
    unbalance->negative = now.a - sixth.a + (acb ? sixth.c - sixth.b + third.b : sixth.b - sixth.c + third.c);
}

/* The zero sequence is offset by an eighth of the line's reactance, for a source that leaves no voltage. The
 * negative must show a source of 1/32 of it, since an open pole on a parallel line can show next to none. */
SR_APART void meter_earth_fault(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums)
{
    const sr_config_t *s = settings;
    const uint16_t currents[] = {s->current, s->current_sixth, s->current_third};
    const uint16_t voltages[] = {s->voltage, s->voltage_sixth, s->voltage_third};
    unbalance_t i, drop, v;
    read_unbalance(s, delay, currents, s->current_shift, &i);
    read_unbalance(s, delay, currents, s->line_shift, &drop);
    read_unbalance(s, delay, voltages, s->voltage_shift, &v);
    sr_half_cycle_magnitude(sums, i.zero);
    sr_half_cycle_magnitude(sums, residual_at(delay, s->current, s->current_shift)
                                      + residual_at(delay, s->current_half, s->current_shift));
    sr_half_cycle_magnitude(sums, i.negative);
    sr_half_cycle_sum(sums, sr_phase_product((drop.zero >> 2) - v.zero, i.zero));
    sr_half_cycle_sum(sums, sr_phase_product(-(drop.negative >> 4) - v.negative, i.negative));
}

void sr_meter(const sr_config_t *settings, const sr_delay_t *delay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    const int32_t *first = sums->total, options = settings->options;
    sensed->power_step = meter_currents(settings, delay, sums);
    if (options & SR_OPTION_VOLTAGE) {
        meter_voltages(settings, delay, sums);
    }
    if (options & SR_OPTION_SEQUENCE) {
        meter_sequences(settings, delay, sums);
    }
    if (options & SR_OPTION_POWER_SWING) {
        meter_swing_centre(settings, delay, sums);
    }
    if (options & SR_OPTION_LOAD) {
        meter_load(settings, delay, sums);
    }
    if (options & SR_OPTION_HARMONIC) {
        meter_harmonics(settings, delay, sums);
    }
    if (settings->functions & SR_FUNCTION_EARTH_FAULT) {
        meter_earth_fault(settings, delay, sums);
    }
    const int32_t residue = options & SR_OPTION_TRANSIENT_HOLD ? current_residue(settings, delay) : 0;
    sr_judge_meters(settings, first, residue, sensed);
}
