/* Choosing the poles to open, and sealing the trip in. */
#include "sr_stages.h"

enum { THREE_POLE_CAUSES = SR_TRIP_CLOSE_ONTO_FAULT | SR_TRIP_HIGH_SET | SR_TRIP_OVERCURRENT };

/* One pole for a first fault in one earth loop. Three for the rest, and for whatever follows a trip. */
static int32_t choose_poles(const sr_config_t *settings, const sr_state_t *state, const sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const int32_t loops = sr_in_any_zone(now->tripping);
    if (!sr_is_one_earth_loop(loops) || !(settings->options & SR_OPTION_SINGLE_POLE)
        || now->causes & THREE_POLE_CAUSES || now->tripping & settings->three_pole_zones) {
        return SR_PHASES;
    }
    /* At a weak end a faulted pole looks open, with neither current nor voltage. Only its contact is believed. */
    const bool weak = settings->functions & SR_FUNCTION_WEAK_INFEED && now->status & SR_STATUS_WEAK;
    const int32_t open = weak ? now->binary & SR_PHASES : logic->open;
    const bool first = logic->trip ? logic->tripped == loops : !(logic->tripped | open);
    /* Unless the currents have named this loop, a second low voltage may be a second faulted phase. */
    const bool alone = logic->selected == loops || (state->sensed.healthy | loops) == SR_PHASES;
    return first && alone ? loops : SR_PHASES;
}

/* A trip lasts until its poles carry no current, so that the relay's contact never breaks the coil's. */
void sr_trip(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    if (now->causes) {
        logic->tripped = (uint8_t)choose_poles(settings, state, now);
        logic->trip |= now->causes | logic->tripped;
    }
    sr_time_down(&logic->trip_timer, now->causes, settings->minimum_trip_duration);
    if (!logic->trip_timer && !(logic->trip & state->sensed.carrying)) {
        logic->trip = 0;
    }
    logic->reclaim_timer = (uint16_t)sr_count_down(logic->reclaim_timer, logic->trip, settings->reclaim);
    if (!logic->reclaim_timer) {
        logic->tripped = 0;
    }
}
