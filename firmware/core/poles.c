/* Which poles are open, and closing onto a fault. */
#include "sr_stages.h"

void sr_watch_poles(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t flags = state->sensed.verdicts;
    const int32_t lost = logic->fuse ? 0 : flags >> SR_FLAG_LOST_SHIFT;
    const int32_t idle = ~flags & (lost | logic->tripped | now->binary) & SR_PHASES;
    sr_time_up(&logic->open_count, idle == logic->looks_open, settings->open_time);
    logic->looks_open = (uint8_t)idle;

    const int32_t closed = logic->open & ~idle;
    logic->open = (uint8_t)(logic->open_count == settings->open_time ? idle : logic->open & idle);
    sr_time_down(&logic->closing_timer, closed, settings->closing_time);
    logic->closing = (uint8_t)(logic->closing_timer ? logic->closing | closed : 0);

    const int32_t healthy = flags >> SR_FLAG_HEALTHY_SHIFT & SR_PHASES;
    const bool all_healthy = healthy && (healthy | logic->open) == SR_PHASES;
    sr_time_down(&logic->healthy_timer, all_healthy, settings->healthy_time);
    now->status |= logic->open;
}

void sr_close_onto_fault(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const bool armed = logic->dead_count == settings->dead_line;
    const bool energized = armed && logic->closing_timer == settings->closing_time;
    sr_time_down(&logic->energized_timer, energized, settings->energized_time);
    logic->dead_count = (uint16_t)sr_count_up(logic->dead_count, logic->open && !energized, settings->dead_line);
    if (armed || logic->energized_timer) {
        now->status |= SR_STATUS_ARMED;
    }

    const bool shorted =
        state->sensed.verdicts & SR_FLAG_SHORTED && !logic->fuse && !(now->binary & SR_IN_BLOCK);
    const bool faulted = logic->energized_timer && (shorted || now->picked & settings->forward_zones);
    const int32_t needed = settings->closing_fault_time;
    sr_time_up(&logic->closing_fault_count, faulted, needed);
    if (logic->closing_fault_count == needed) {
        now->causes |= SR_TRIP_CLOSE_ONTO_FAULT;
    }
}
