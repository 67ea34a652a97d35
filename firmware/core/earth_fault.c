/* The directional earth-fault stage (67N), for a fault of too much resistance for any zone. */
#include "sr_stages.h"

void sr_time_earth_fault(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    sr_functions_t *own = SR_FUNCTIONS(state);
    const bool in_service =
        !(logic->open | logic->closing | state->gates.fuse) && !(now->binary & SR_IN_BLOCK);
    /* In a fault of three phases, earth current is the CTs' error. */
    const bool ahead = sensed->verdicts & SR_FLAG_EARTH_AHEAD && sensed->healthy && in_service;
    const bool steady = sensed->verdicts & SR_FLAG_EARTH_STEADY && !logic->distortion_timer;
    const bool open_phase = sensed->verdicts & SR_FLAG_OPEN_PHASE;
    sr_time_up(&own->earth_ahead_count, ahead && steady, settings->earth_fault_time);
    sr_time_up(&own->earth_pickup_count, ahead && steady && !open_phase, settings->earth_fault_time);
    const bool pickup = own->earth_pickup_count == settings->earth_fault_time;

    /* As in a zone, the delay runs while the pickup is still held back, and through a short dropout. A fault
     * that just cancels the load looks like an open pole, so it must outlast any dead time. */
    const int32_t delay = settings->earth_fault_delay, longest = sr_max(delay, settings->reclaim);
    sr_time_down(&own->earth_dropout_timer, ahead && !(sensed->verdicts & SR_FLAG_OPEN_CT),
                 settings->dropout_time);
    own->earth_delay_count = (uint16_t)sr_count_up(own->earth_delay_count, own->earth_dropout_timer, longest);
    const bool outlasted =
        own->earth_ahead_count == settings->earth_fault_time && own->earth_delay_count == longest;
    own->earth_timed_out = outlasted || (pickup && own->earth_delay_count >= delay);
    if (pickup) {
        now->status |= SR_STATUS_EARTH_FAULT;
    }
    if (own->earth_timed_out) {
        now->causes |= SR_TRIP_EARTH_FAULT;
        now->tripping |= SR_LOOPS;
    }
}
