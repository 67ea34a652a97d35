/* Fuse failure: a voltage that fails while the currents stay as they were. */
#include "sr_stages.h"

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
    if (!logic->was_energized && sensed->lost == SR_PHASES && sensed->carrying) {
        return true;
    }
    /* A dead line rings lopsidedly. An inverter feeds a fault with balanced current, but makes no V0. */
    return (sensed->signals & SR_ASYMMETRY) == SR_STATUS_NEGATIVE_VOLTAGE && !logic->open
           && (sensed->signals & SR_STATUS_ZERO_VOLTAGE || !logic->faulted_zones)
           && (sensed->carrying || !sr_is_ready(settings, logic));
}

/* A failure stands. Returns the phases whose loops it blocks. */
static int32_t keep_failure(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now, bool quiet)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool unbalanced = sensed->verdicts & SR_FLAG_UNBALANCED;
    /* The current of a weak source shows a little after its voltage. */
    const bool was_fault = logic->healthy_timer && (now->start || unbalanced);
    const bool dead = logic->failed != SR_PHASES && sensed->lost == SR_PHASES && !sensed->carrying;
    logic->fuse = !was_fault && !dead && logic->restored_count < settings->restored_time;
    logic->failed =
        (uint8_t)(logic->fuse ? (logic->failed | (quiet ? sensed->lost : 0)) & ~sensed->healthy : 0);
    sr_time_up(&logic->fuse_age, logic->fuse, settings->fuse_latch_time);
    if (!logic->fuse) {
        return 0;
    }
    now->status |= SR_STATUS_FUSE;
    /* A fault on a parallel circuit can take one voltage and leave our currents alone. So for a while the
     * loops of the other two phases still answer to unbalanced current. */
    const bool several = logic->failed & (logic->failed - 1);
    return unbalanced && !several && logic->fuse_age < settings->fuse_latch_time ? logic->failed : SR_PHASES;
}

void sr_watch_fuses(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool unexplained = is_unexplained(settings, state);
    const bool quiet =
        !sr_is_new(settings, logic) && !(sensed->verdicts & (SR_FLAG_UNBALANCED | SR_FLAG_MOVING));
    if (!logic->was_energized) {
        logic->was_energized = sensed->healthy == SR_PHASES || now->start;
    }
    /* What has stood since the first sample must be known by the time that the relay is ready. */
    const int32_t needed =
        logic->ready_count == settings->ready_time - 1 ? settings->onset_time : settings->fuse_time;
    const bool found = quiet && (logic->fuse_count >= needed || has_blown(settings, state));
    sr_time_up(&logic->fuse_count, quiet && unexplained, settings->fuse_time);
    state->gates.fuse =
        logic->fuse || found ? (uint8_t)sr_loops_through(keep_failure(settings, state, now, quiet)) : 0;
    /* No earth fault makes V0 without a current to match, so that blocks even before the failure is found. */
    if (unexplained && sensed->signals & SR_STATUS_ZERO_VOLTAGE) {
        state->gates.fuse = SR_LOOPS;
    }
}
