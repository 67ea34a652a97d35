/* Power-swing blocking: a loop inside a zone is blocked until something shows that a fault put it there.
 *
 * It needs no blinders and no study of the system. Three things show a fault: a step from a healthy state,
 * unbalance, and an impedance that stays at the electrical centre. */
#include "sr_stages.h"

/* Whether the currents have been unbalanced for longer than a balanced step makes them look. */
static bool watch_unbalance(const sr_config_t *settings, sr_state_t *state)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    /* No swing makes negative-sequence voltage. A blown fuse does, but with no start and no such current. */
    const bool by_voltage = sensed->signals & SR_STATUS_NEGATIVE_VOLTAGE
                            && (sensed->signals & SR_STATUS_NEGATIVE_CURRENT || sr_is_young(settings, logic));
    /* Load or a swing on the closed poles is unbalanced too, and so is a fault that is just being cleared. */
    const bool on_closed_poles = logic->open && (logic->open | sensed->heavy) == SR_PHASES;
    const bool unbalanced = sensed->verdicts & SR_FLAG_UNBALANCED || by_voltage;
    sr_time_up(&logic->unbalance_count, unbalanced && !on_closed_poles && !logic->clearing,
               settings->unbalance_time);
    const bool earthed = sensed->signals & SR_STATUS_EARTH;
    return logic->unbalance_count >= (earthed ? settings->earth_unbalance_time : settings->unbalance_time);
}

/* A start from a healthy state, or closing a pole, releases the zones for a while. */
static void watch_step(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool healthy = logic->healthy_timer && !logic->swing_timer;
    if (now->start && !healthy) {
        /* This may be a fault's clearing, which leaves a swing behind, so the zones must be released anew.
         * Only a delayed zone that is timing a fault from a calm state is not: that fault may have spread. */
        logic->clearing = logic->faulted_zones || logic->unbalance_count >= settings->earth_unbalance_time;
        logic->faulted_zones &= logic->fault_age ? settings->delayed_zones : 0;
    }
    if (logic->since_start >= settings->clearing_time) {
        logic->clearing = false;
    }
    if ((now->start && healthy) || logic->closing_timer) {
        logic->release_count = 1;
        logic->subsided = logic->closing_timer != 0;
    } else if (logic->release_count) {
        sr_time_up(&logic->release_count, logic->release_count < settings->release_time,
                   settings->release_time);
        /* No swing takes the voltage this fast, but a long line rings, and an inverter is slow to settle. */
        if (sensed->change < logic->peak_change >> 1
            || sensed->verdicts & (SR_FLAG_COLLAPSED | SR_FLAG_CENTRE)) {
            logic->subsided = 1;
        }
    }
}

/* A fault's change of current subsides after a cycle. One that does not is a swing setting in. */
static void review_step(sr_logic_t *logic, bool unbalanced)
{
    if (!logic->subsided && !unbalanced) {
        logic->release_count = logic->fault_age = 0;
        logic->faulted_zones = 0;
    } else if (logic->earlier_loops || unbalanced) {
        /* The step was the clearing of a fault, which is what sets off a swing. Or unbalance has taken over,
         * which also knows the side. */
        logic->release_count = 0;
    }
}

/* Whether the impedance has stayed at the electrical centre for longer than a swing would. */
static bool watch_centre(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    /* It is measured on phase A, which must carry current, and stands for all three only if balanced. */
    if ((sensed->verdicts & (SR_FLAG_CENTRE | SR_FLAG_UNBALANCED)) == SR_FLAG_CENTRE && sensed->carrying & 1
        && now->picked) {
        logic->centre_count = (uint16_t)sr_count_up(logic->centre_count, true, settings->swing_delay);
    } else if (logic->centre_count) {
        /* No reset: the far source's share of an arc's voltage beats with the slip. */
        logic->centre_count--;
    }
    return logic->centre_count == settings->swing_delay
           || (logic->centre_count >= settings->passing_time && sr_is_young(settings, logic));
}

/* The zones in which a loop is now known to be a fault. */
static int32_t released_zones(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    watch_step(settings, state, now);
    const bool unbalanced = watch_unbalance(settings, state);
    if (logic->release_count == settings->subside_time) {
        review_step(logic, unbalanced);
    }
    if (watch_centre(settings, state, now) || logic->release_count) {
        return settings->zones;
    }
    if (!unbalanced) {
        return 0;
    }
    const int32_t ahead = state->sensed.signals & SR_STATUS_REVERSE ? 0 : settings->forward_zones;
    return ahead | (state->sensed.signals & SR_STATUS_FORWARD ? 0 : ~settings->forward_zones);
}

void sr_block_swing(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t released = released_zones(settings, state, now);
    const int32_t entered = sr_whole_zones(now->picked); /* a fault that evolves moves to other loops */
    logic->faulted_zones |= entered & released;
    logic->entered_zones |= entered;
    sr_time_up(&logic->entered_count, logic->faulted_zones | logic->entered_zones, settings->empty_time);
    if (logic->entered_count == settings->empty_time) { /* a zone stays released until empty that long */
        logic->faulted_zones &= logic->entered_zones;
        logic->entered_zones = logic->entered_count = 0;
    }
    const int32_t swinging = now->picked & ~logic->faulted_zones;
    now->picked &= ~(swinging & settings->swing_zones);
    sr_time_down(&logic->swing_timer, swinging && !logic->faulted_zones, settings->swing_time);
    if (logic->swing_timer) {
        now->status |= SR_STATUS_SWING;
    }
}
