/* When a comparator is not to be believed: no voltage, a blown fuse, no current, load. */
#include "sr_stages.h"

enum {
    FUSE_SOME = 1,
    FUSE_ALL = 2 /* all three, with current flowing: only the voltage's return ends it */
};

/* Any sequence that load does not have. Behind an inverter a fault may show only in the voltage. */
#define ASYMMETRY (SR_STATUS_NEGATIVE_CURRENT | SR_STATUS_EARTH | SR_STATUS_NEGATIVE_VOLTAGE)

/* The memory turns at rated frequency. Far from that it soon points the other way, so a side that was empty
 * while the memory was good stays blocked. A wrong frequency shows as a lasting change of current. */
static void check_side(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (sensed->lost != SR_PHASES || logic->since_start <= settings->side_check_time) {
        logic->wrong_side = 0;
    } else if (logic->since_start <= settings->drift_time) {
        logic->wrong_side |= ~sr_sides_of(settings, now->picked);
    }
    if (logic->collapse_count && sensed->change > sensed->largest >> 2) {
        now->picked &= ~logic->wrong_side;
    }
}

/* When all three voltages have collapsed, keep what the comparators said while the memory was good. The
 * verdict is taken after a CVT's transient has passed. It stands until the voltage returns or the current
 * stops. */
void sr_hold_direction(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool collapsed = state->sensed.verdicts & SR_FLAG_COLLAPSED && state->sensed.carrying;
    sr_time_up(&logic->collapse_count, collapsed, settings->memory_time);
    check_side(settings, state, now);
    if (logic->collapse_count <= settings->memory_settle_time) {
        logic->sealed = now->picked;
    } else if (logic->collapse_count < settings->memory_time) {
        logic->sealed &= now->picked;
        now->picked &= sr_sides_of(settings, logic->sealed);
    } else {
        now->picked = logic->sealed | (now->picked & sr_sides_of(settings, logic->sealed));
        now->status |= SR_STATUS_SEALED;
    }
}

/* A voltage goes from healthy to lost faster than any swing moves it, on a pole that is closed. */
static bool has_blown(const sr_config_t *settings, const sr_state_t *state)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    /* A phase that alone carries no current has been opened, and so have three that lose everything. */
    const int32_t in_use = sensed->carrying ? sensed->carrying : sensed->healthy ? SR_PHASES : 0;
    return sensed->lost & in_use & ~(logic->open | logic->closing)
           && settings->healthy_time - logic->healthy_timer < settings->abrupt_time;
}

/* The voltages are unbalanced or absent, and nothing in the currents explains that. */
static bool is_unexplained(const sr_config_t *settings, const sr_state_t *state)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (logic->closing) {
        return false;
    }
    if (!logic->was_energized && sensed->lost == SR_PHASES && sensed->carrying) {
        return true;
    }
    /* A dead line rings lopsidedly, and an inverter feeds a fault with balanced current. */
    return (sensed->signals & ASYMMETRY) == SR_STATUS_NEGATIVE_VOLTAGE && !logic->open
           && !logic->faulted_zones && (sensed->carrying || logic->ready_count < settings->ready_time);
}

/* A voltage that fails while the currents stay as they were is a blown fuse. */
void sr_watch_fuses(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (sensed->healthy == SR_PHASES || now->start) {
        logic->was_energized = 1;
    }
    /* The current of a weak source shows a little after its voltage. And a fault on a parallel circuit can
     * take a voltage and leave our currents alone, so a failure yields to unbalanced current until it
     * latches. */
    sr_time_up(&logic->fuse_age, logic->fuse, settings->fuse_latch_time);
    const bool unbalanced = sensed->verdicts & SR_FLAG_UNBALANCED;
    const bool unlatched = logic->fuse == FUSE_SOME && logic->fuse_age < settings->fuse_latch_time;
    if ((logic->healthy_timer && (now->start || unbalanced)) || (unlatched && unbalanced)) {
        logic->fuse = 0;
    }

    const bool quiet = logic->since_start == settings->start_time
                       && !(sensed->verdicts & (SR_FLAG_UNBALANCED | SR_FLAG_MOVING));
    const bool getting_ready = logic->ready_count == settings->ready_time - 1;
    const int32_t needed = getting_ready ? settings->first_fuse_time : settings->fuse_time;
    if (quiet && !logic->fuse && (logic->fuse_count >= needed || has_blown(settings, state))) {
        logic->fuse = FUSE_SOME;
    }
    sr_time_up(&logic->fuse_count, quiet && is_unexplained(settings, state), settings->fuse_time);
    if (logic->fuse == FUSE_SOME && sensed->lost == SR_PHASES) { /* with no current, the line is just dead */
        logic->fuse = sensed->carrying ? FUSE_ALL : 0;
    }
    if (logic->restored_count == settings->restored_time) {
        logic->fuse = 0;
    }
    if (logic->fuse) {
        now->picked = 0;
        now->status |= SR_STATUS_FUSE;
    }
}

/* A loop needs current in its phases, and between them or in the earth. */
void sr_supervise(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_sensed_t *sensed = &state->sensed;
    int32_t kinds = sensed->verdicts & SR_FLAG_EARTH_ONLY ? 0 : SR_PHASE_LOOPS;
    if (sensed->signals & SR_STATUS_EARTH) {
        kinds |= SR_EARTH_LOOPS;
    }
    now->picked &= sr_in_every_zone(sr_loops_within(sensed->measurable) & kinds);
    if (!(sensed->signals & SR_DIRECTED)) {
        now->picked &= ~settings->negative_loops;
    }
    if (sensed->signals & SR_STATUS_INRUSH) {
        now->picked &= ~settings->inrush_zones;
    }
    if (now->binary & SR_IN_BLOCK) {
        now->picked = 0;
    }
    if (now->picked && sensed->verdicts & SR_FLAG_LOAD && !(sensed->signals & ASYMMETRY)) {
        now->picked = 0;
        now->status |= SR_STATUS_LOAD;
    }
}
