/* Which poles are open, and closing onto a fault. */
#include "sr_stages.h"

/* The phases whose voltage is no live system's. A line with shunt reactors rings for seconds after it is
 * switched off, so once all currents have stopped it is dead until its voltages are healthy and balanced. */
static int32_t dead_voltages(const sr_config_t *settings, const sr_state_t *state)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (logic->fuse) {
        return 0;
    }
    /* While the meters first fill, every line looks dead. */
    const bool switched_off = !sensed->carrying && (logic->looks_open || sensed->verdicts & SR_FLAG_MOVING)
                              && logic->ready_count == settings->ready_time;
    return switched_off && logic->restored_count < settings->restored_time ? SR_PHASES : sensed->lost;
}

/* A pole is open when it has no current and its voltage, a recent trip or its contact says so too. */
void sr_watch_poles(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool normal = sensed->healthy == SR_PHASES && !(sensed->signals & SR_STATUS_NEGATIVE_VOLTAGE);
    sr_time_up(&logic->restored_count, normal, settings->restored_time);
    const int32_t reported = dead_voltages(settings, state) | logic->tripped | now->binary;
    const int32_t looks_open = ~sensed->carrying & reported & SR_PHASES;
    sr_time_up(&logic->open_count, looks_open == logic->looks_open, settings->open_time);
    logic->looks_open = (uint8_t)looks_open;

    const int32_t closed = logic->open & ~looks_open;
    logic->open = (uint8_t)(logic->open_count == settings->open_time ? looks_open : logic->open & looks_open);
    sr_time_down(&logic->closing_timer, closed, settings->closing_time);
    logic->closing = (uint8_t)(logic->closing_timer ? logic->closing | closed : 0);
    now->status |= logic->open;
}

/* For a while after a dead line is energized, any forward zone trips, or current with low voltage. The second
 * needs no polarizing voltage, so it sees an earthing clamp left on at the relay. */
void sr_close_onto_fault(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool armed = logic->dead_count == settings->dead_line;
    const bool energized = armed && logic->closing_timer == settings->closing_time;
    sr_time_down(&logic->energized_timer, energized, settings->energized_time);
    logic->dead_count =
        (uint16_t)sr_count_up(logic->dead_count, logic->open && !energized, settings->dead_line);
    if (armed || logic->energized_timer) {
        now->status |= SR_STATUS_ARMED;
    }

    const bool shorted =
        state->sensed.verdicts & SR_FLAG_SHORTED && !state->gates.fuse && !(now->binary & SR_IN_BLOCK);
    const bool ahead = state->gates.inside & ~now->blocked & settings->forward_zones;
    const bool faulted = logic->energized_timer && (shorted || ahead);
    const int32_t needed = settings->closing_fault_time;
    sr_time_up(&logic->closing_fault_count, faulted, needed);
    if (logic->closing_fault_count == needed) {
        now->causes |= SR_TRIP_CLOSE_ONTO_FAULT;
    }
}
