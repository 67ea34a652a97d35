/* Power-swing blocking: a zone is blocked until something shows that there is a fault.
 *
 * It needs no blinders and no study of the system. Three things show a fault: a step from a healthy state,
 * unbalance, and an impedance that stays at the electrical centre. */
#include "sr_stages.h"

static bool is_unbalanced(const sr_logic_t *logic, const sr_sensed_t *sensed)
{
    /* No swing makes negative-sequence voltage. A blown fuse does, but with no start and no such current; and
     * so does a CVT, as it rings after a fault of three phases. */
    const bool by_voltage = sensed->signals & SR_STATUS_NEGATIVE_VOLTAGE
                            && (sensed->signals & SR_STATUS_NEGATIVE_CURRENT
                                || (logic->pattern && !logic->in_swing && sensed->healthy));
    /* Load or a swing on the closed poles is unbalanced too. */
    const bool on_closed_poles = logic->open && (logic->open | sensed->heavy) == SR_PHASES;
    return (sensed->verdicts & SR_FLAG_UNBALANCED || by_voltage) && !on_closed_poles;
}

/* A start from a healthy state, or closing a pole, is a step. Any other start may be the fault's clearing. */
static void watch_step(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (logic->closing_timer) {
        logic->stepped = logic->subsided = true;
    } else if (now->start) {
        logic->stepped = logic->healthy_timer && !logic->swing_timer;
        logic->subsided = false;
    } else if (logic->stepped) {
        /* No swing takes the voltage this fast, but a long line rings, and an inverter is slow to settle. */
        if (sensed->change < logic->peak_change >> 1
            || (!sensed->healthy && sensed->verdicts & (SR_FLAG_COLLAPSED | SR_FLAG_CENTRE))) {
            logic->subsided = true;
        }
        /* A change that does not subside is a swing setting in, and a fault's clearing is what sets one off.
         * Lasting unbalance is the better sign, since it ends with the fault. */
        if (logic->age >= settings->subside_time) {
            const bool lasting =
                logic->unbalance_count == settings->unbalance_time && sensed->verdicts & SR_FLAG_UNBALANCED;
            logic->stepped = logic->subsided && !logic->earlier_loops && !lasting;
        }
    }
}

/* The zones in which a loop is known to be a fault. */
static int32_t released_zones(const sr_config_t *settings, const sr_state_t *state, bool unbalanced,
                              bool at_centre)
{
    const sr_logic_t *logic = &state->logic;
    const bool by_step = logic->stepped && (sr_is_new(settings, logic) || logic->closing_timer);
    const bool by_unbalance = logic->unbalance_count == settings->unbalance_time;
    const bool by_centre = logic->centre_count == settings->swing_delay;
    if (by_step || by_unbalance || by_centre) {
        return -1;
    }
    /* A zone that a fault has entered stays released while that fault stands. A delayed zone must also time
     * it through a later start, as when it spreads. */
    const int32_t signals = state->sensed.signals;
    const bool uncleared = logic->trip & state->sensed.carrying;
    const bool earthed = signals & SR_STATUS_EARTH && signals & SR_STATUS_NEGATIVE_VOLTAGE;
    const bool standing = unbalanced || earthed || (at_centre && !logic->in_swing);
    const int32_t lasting = standing ? settings->delayed_zones : 0;
    return logic->faulted_zones & (logic->stepped || uncleared ? -1 : lasting);
}

void sr_block_swing(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t inside = state->gates.inside & ~now->blocked;

    /* A start during lasting unbalance may be that fault's clearing, so the unbalance must last anew. */
    const bool unbalanced = is_unbalanced(logic, sensed);
    const bool clearing = now->start && logic->unbalance_count == settings->unbalance_time;
    sr_time_up(&logic->unbalance_count, unbalanced && !clearing, settings->unbalance_time);
    watch_step(settings, state, now);

    /* The centre is measured on phase A, which stands for all three only if they are balanced. Its count is
     * not reset, because the far source's share of an arc's voltage beats with the slip. */
    const bool at_centre = (sensed->verdicts & (SR_FLAG_CENTRE | SR_FLAG_UNBALANCED)) == SR_FLAG_CENTRE
                           && sensed->carrying & SR_PHASE_A;
    if (at_centre && inside) {
        logic->centre_count = (uint16_t)sr_count_up(logic->centre_count, true, settings->swing_delay);
    } else if (logic->centre_count) {
        logic->centre_count--;
    }

    const int32_t released = released_zones(settings, state, unbalanced, at_centre);
    state->gates.swing = settings->swing_zones & ~released;

    logic->faulted_zones = (logic->faulted_zones & logic->timing_zones) | (sr_whole_zones(inside) & released);
    sr_time_down(&logic->swing_timer, inside && !logic->faulted_zones, settings->swing_time);
    if (logic->swing_timer) {
        now->status |= SR_STATUS_SWING;
    }
}
