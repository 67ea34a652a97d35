/* Reclosing: one shot, with reclaim and lockout. There is no synchronism check. */
#include "sr_stages.h"

enum { RECLOSER_READY, RECLOSER_DEAD, RECLOSER_CLOSING, RECLOSER_RECLAIM, RECLOSER_LOCKOUT };

/* Only a trip that proves a new fault on this line may be followed by a reclosure. */
static bool is_final(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    const bool backup_zone = state->logic.operated & (settings->delayed_zones | ~settings->forward_zones);
    const bool other_element = now->causes & (SR_TRIP_CLOSE_ONTO_FAULT | SR_TRIP_OVERCURRENT);
    return backup_zone || other_element || SR_FUNCTIONS(state)->earth_timed_out;
}

static int32_t next_step(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_functions_t *own = SR_FUNCTIONS(state);
    const int32_t step = own->reclose_step, count = own->reclose_count, contacts = now->binary & SR_PHASES;
    const bool barred = now->binary & SR_IN_BLOCK || is_final(settings, state, now);
    if (step == RECLOSER_READY && now->causes) {
        /* A breaker that has carried no current may have been open, and must then stay so. */
        const bool starts = !barred && !logic->fuse && own->service_timer && now->causes != SR_TRIP_HIGH_SET;
        return starts ? RECLOSER_DEAD : RECLOSER_LOCKOUT;
    }
    if (step == RECLOSER_READY) {
        return contacts || now->status & SR_STATUS_ARMED ? RECLOSER_RECLAIM : step;
    }
    if (step == RECLOSER_DEAD) {
        const int32_t dead =
            logic->tripped == SR_PHASES ? settings->three_pole_dead : settings->single_pole_dead;
        if (barred || !dead || (now->causes && !logic->trip)) {
            return RECLOSER_LOCKOUT;
        }
        const bool closed_by_another = !logic->trip && logic->tripped & state->sensed.carrying;
        return closed_by_another ? RECLOSER_RECLAIM : count >= dead && !logic->trip ? RECLOSER_CLOSING : step;
    }
    if (now->causes) {
        return RECLOSER_LOCKOUT;
    }
    if (step == RECLOSER_CLOSING) {
        return count < settings->close_time ? step : contacts ? RECLOSER_LOCKOUT : RECLOSER_RECLAIM;
    }
    return count >= settings->reclose_reclaim ? RECLOSER_READY : step;
}

void sr_reclose(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const int32_t carrying = state->sensed.carrying;
    sr_functions_t *own = SR_FUNCTIONS(state);
    sr_time_down(&own->service_timer, carrying, settings->close_time);
    const int32_t before = own->reclose_step, step = next_step(settings, state, now);

    /* The dead time runs once the poles have broken the current, and the reclaim time while all are closed.
     */
    const bool closed = !(logic->open | logic->trip | (now->binary & SR_PHASES));
    const bool running = step == RECLOSER_DEAD      ? !(logic->tripped & carrying)
                         : step == RECLOSER_RECLAIM ? closed
                         : step == RECLOSER_LOCKOUT ? closed && carrying
                                                    : step == RECLOSER_CLOSING;
    const bool goes_on = step == before || (before == RECLOSER_CLOSING && step == RECLOSER_RECLAIM);
    own->reclose_count = sr_count_up(own->reclose_count, running && goes_on, SR_LEVEL_LIMIT - 1);
    own->reclose_step = (uint8_t)step;

    /* A breaker that will not be reclosed must not be left with one pole open. */
    if (step == RECLOSER_LOCKOUT) {
        const bool given_up = before == RECLOSER_DEAD || before == RECLOSER_CLOSING;
        now->causes |= given_up && !now->causes && logic->tripped != SR_PHASES ? SR_TRIP_LOCKOUT : 0;
        now->tripping |= SR_LOOPS;
    }
    now->status |= step == RECLOSER_DEAD      ? SR_STATUS_RECLOSING
                   : step == RECLOSER_CLOSING ? SR_STATUS_CLOSE
                   : step == RECLOSER_LOCKOUT ? SR_STATUS_LOCKOUT
                                              : 0;
}
