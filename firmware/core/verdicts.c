/* What the half-cycle sums mean. The sums lie in the order in which meters.c takes them. */
#include "sr_stages.h"

/* The sums that every image has, from the first. */
typedef struct {
    sr_phases_t phases;
    int32_t earth;
    sr_phases_t change;
} currents_t;

typedef struct {
    int32_t current, negative_voltage, zero_voltage, direction;
} sequences_t;

typedef struct {
    int32_t current, even, negative_current, zero_direction, negative_direction;
} earth_fault_t;

SR_INLINE int32_t greatest(const sr_phases_t *x) { return sr_max(x->a, sr_max(x->b, x->c)); }

/* The faulted loops, from the change of the three phase-phase currents, which load does not enter. The
 * changes are as 1:0:1 for one phase to earth, 1/2:1:1/2 for two phases and 1:1:1 for three. The limits, a
 * quarter and three quarters, lie midway. */
SR_INLINE int32_t fault_pattern(const sr_phases_t *change, int32_t most)
{
    const int32_t quiet = most >> 2;
    if (change->b < quiet) {
        return SR_LOOP_AG;
    }
    if (change->c < quiet) {
        return SR_LOOP_BG;
    }
    if (change->a < quiet) {
        return SR_LOOP_CG;
    }
    return sr_above(change, most - quiet) << 3;
}

SR_INLINE void judge_currents(const sr_config_t *settings, const currents_t *currents, int32_t residue,
                              sr_sensed_t *sensed)
{
    const int32_t least = settings->current_min, largest = greatest(&currents->phases);
    const int32_t change = greatest(&currents->change);
    sensed->largest = largest;
    sensed->change = change;
    sensed->carrying = (uint8_t)sr_above(&currents->phases, least);
    /* For a cycle after an interruption, the change is as large as the current was. */
    sensed->measurable = (uint8_t)sr_above(&currents->phases, least + (change >> 3));
    sensed->heavy = (uint8_t)sr_above(&currents->phases, largest >> 1);
    sensed->pattern = (uint8_t)fault_pattern(&currents->change, change);
    /* An eighth of the phase current is more than the current transformers' errors leave in the residual. */
    sensed->signals = currents->earth > least && currents->earth > largest >> 3 ? SR_STATUS_EARTH : 0;
    /* 2 Hz of error change a phase-phase current by a fifth of a phase's. */
    sensed->verdicts = change > (largest >> 1) + least ? SR_FLAG_MOVING : 0;
    /* With five sixths of each phase current in the earth, too little flows between the phases to measure. */
    if (currents->earth > sr_opaque(largest << 1) + (largest >> 1)) {
        sensed->verdicts |= SR_FLAG_EARTH_ONLY;
    }
    /* Ringing leaves a residue of under half the current's peak, and saturation one of twice the peak. */
    if (residue > (largest + least) << 1 >> settings->peak_shift) {
        sensed->verdicts |= SR_FLAG_DISTORTED;
    }
}

SR_INLINE int32_t rated_voltage(const sr_config_t *settings)
{
    return settings->voltage_healthy + (settings->voltage_healthy >> 2);
}

SR_INLINE void judge_voltages(const sr_config_t *settings, const sr_phases_t *v, const sr_phases_t *i,
                              sr_sensed_t *sensed)
{
    const int32_t healthy = settings->voltage_healthy, collapsed = settings->voltage_collapsed;
    sensed->voltage_fall = sr_max(rated_voltage(settings) - sr_min(v->a, sr_min(v->b, v->c)), 0);
    sensed->healthy = (uint8_t)sr_above(v, healthy);
    sensed->lost = (uint8_t)(sr_above(v, settings->voltage_lost) ^ SR_PHASES);
    if (v->a < collapsed && v->b < collapsed && v->c < collapsed) {
        sensed->verdicts |= SR_FLAG_COLLAPSED;
    }
    /* Lower than load can pull a line that has just been energized. */
    const int32_t depressed = healthy - (healthy >> 3), closing = settings->closing_current;
    if ((v->a <= depressed && i->a > closing) || (v->b <= depressed && i->b > closing)
        || (v->c <= depressed && i->c > closing)) {
        sensed->verdicts |= SR_FLAG_SHORTED;
    }
}

SR_INLINE void judge_sequences(const sr_config_t *settings, const sequences_t *sums, int32_t earth,
                               sr_sensed_t *sensed)
{
    /* I2 above a twelfth of the phase current is more than an untransposed line or 2 Hz of error gives. */
    const int32_t quarter = sensed->largest >> 2;
    if (sums->current > settings->current_min && sums->current > quarter) {
        sensed->signals |= SR_STATUS_NEGATIVE_CURRENT;
        /* Where an earthed transformer feeds the fault, the little I2 there is comes from the load. */
        if (sums->current > earth >> 2) {
            sensed->signals |= sums->direction > 0 ? SR_STATUS_FORWARD : SR_STATUS_REVERSE;
        }
        if (sums->current > sensed->largest >> 1) {
            sensed->verdicts |= SR_FLAG_FAULT_FED;
        }
        /* I2 + I0 above an eighth is more than the fastest swing gives, and less than a fault on top. */
        if (sums->current + earth > quarter + (quarter >> 1)) {
            sensed->verdicts |= SR_FLAG_UNBALANCED;
        }
    }
    /* An end with an earthed transformer and no source feeds an earth fault with zero sequence alone. */
    if (earth > sensed->largest + settings->current_min) {
        sensed->verdicts |= SR_FLAG_UNBALANCED;
    }
    if (sums->negative_voltage > settings->voltage_unbalance) {
        sensed->signals |= SR_STATUS_NEGATIVE_VOLTAGE;
    }
    if (sums->zero_voltage > settings->voltage_unbalance) {
        sensed->signals |= SR_STATUS_ZERO_VOLTAGE;
    }
}

/* Each phase has a sum of its fundamental, and then one of its weighted second harmonic. */
SR_INLINE void judge_harmonics(const sr_config_t *settings, const int32_t *sums, sr_sensed_t *sensed)
{
    for (const int32_t *end = sums + 6; sums != end; sums += 2) {
        const int32_t fundamental = sums[0];
        const bool distorted = sums[1] > fundamental;
        if (fundamental > settings->high_set) {
            sensed->verdicts |= SR_FLAG_HIGH_SET;
        }
        if (fundamental > settings->overcurrent) {
            sensed->verdicts |= distorted ? SR_FLAG_OVERCURRENT | SR_FLAG_RESTRAINED : SR_FLAG_OVERCURRENT;
        }
        if (fundamental > settings->inrush_min && distorted) {
            sensed->signals |= SR_STATUS_INRUSH;
        }
    }
}

/* A parallel line induces zero sequence that can look forward at both ends, so the negative must agree. The
 * other end's look behind must be the more sensitive, so each of its levels is half of this end's. */
SR_INLINE void judge_earth_fault(const sr_config_t *settings, const earth_fault_t *sums, int32_t earth,
                                 sr_sensed_t *sensed)
{
    const int32_t pickup = settings->earth_fault_pickup, negative = sums->negative_current;
    /* With V2 the charging current is unbalanced, and looks forward too. A lost voltage doubles it. */
    const int32_t by_line = sensed->lost ? settings->charging_current << 1 : settings->charging_current;
    const int32_t charging = sensed->signals & SR_STATUS_NEGATIVE_VOLTAGE ? by_line : 0;
    const bool beyond_errors = earth > sensed->largest >> 3 && negative > sr_max(earth >> 2, charging);
    if (sums->current > pickup && beyond_errors && sums->zero_direction > 0 && sums->negative_direction > 0) {
        sensed->verdicts |= SR_FLAG_EARTH_AHEAD;
    }
    const int32_t direction = negative > earth >> 3 ? sums->negative_direction : sums->zero_direction;
    if (sums->current > pickup >> 1 && earth > sensed->largest >> 4 && direction < 0) {
        sensed->verdicts |= SR_FLAG_EARTH_BEHIND;
    }
    /* An eighth of second harmonic makes this much. Inrush has more, and so has a CT that an offset
     * saturates. */
    if (sums->even < earth >> 1) {
        sensed->verdicts |= SR_FLAG_EARTH_STEADY;
    }
}

/* A phase that is open under load makes the same sequences as an earth fault ahead. */
SR_INLINE void judge_open_phase(const sr_config_t *settings, const sr_phases_t *i, sr_sensed_t *sensed)
{
    const int32_t smallest = sr_min(i->a, sr_min(i->b, i->c));
    const int32_t middle = i->a + i->b + i->c - smallest - sensed->largest;
    const bool two_alike = middle > sensed->largest >> 1;
    if (two_alike && smallest < sr_max(settings->current_min >> 2, middle >> 4)) {
        sensed->verdicts |= SR_FLAG_OPEN_PHASE | SR_FLAG_OPEN_CT;
    } else if (two_alike && smallest < settings->charging_current) {
        sensed->verdicts |= SR_FLAG_OPEN_PHASE;
    }
}

void sr_judge_meters(const sr_config_t *settings, const int32_t *sums, int32_t residue, sr_sensed_t *sensed)
{
    const currents_t *currents = (const currents_t *)sums;
    const int32_t options = settings->options;
    judge_currents(settings, currents, residue, sensed);
    sums += sizeof(currents_t) / sizeof *sums;
    if (options & SR_OPTION_VOLTAGE) {
        judge_voltages(settings, (const sr_phases_t *)sums, &currents->phases, sensed);
        sums += 3;
    } else {
        sensed->healthy = SR_PHASES;
        sensed->voltage_fall = rated_voltage(settings);
    }
    if (options & SR_OPTION_SEQUENCE) {
        judge_sequences(settings, (const sequences_t *)sums, currents->earth, sensed);
        sums += 4;
    }
    if (options & SR_OPTION_POWER_SWING && sr_magnitude(*sums++) < settings->swing_centre) {
        sensed->verdicts |= SR_FLAG_CENTRE;
    }
    if (options & SR_OPTION_LOAD) {
        /* Load is outside the circle, and on the same side of both lines. */
        if (sums[0] > 0 && (sums[1] ^ sums[2]) >= 0) {
            sensed->verdicts |= SR_FLAG_LOAD;
        }
        sums += 3;
    }
    if (options & SR_OPTION_HARMONIC) {
        judge_harmonics(settings, sums, sensed);
        sums += 6;
    }
    if (settings->functions & SR_FUNCTION_EARTH_FAULT) {
        judge_earth_fault(settings, (const earth_fault_t *)sums, currents->earth, sensed);
        judge_open_phase(settings, &currents->phases, sensed);
    }
}
