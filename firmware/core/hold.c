/* The transient hold. A CVT's transient, a saturating CT, a test set's step or the opening of the breaker can
 * push a loop into a zone for a while. A loop picks up only when none of them can explain it.
 *
 * First it must dwell in the zone, for longer than a CT or the breaker could keep it there. That is all that
 * a delayed zone asks. In an undelayed zone its margin must also be one of these:
 * - deep: more than a CVT can make of the voltage's fall;
 * - settled: at rest ever since the fault's step left the sums, which no CVT's voltage is so soon;
 * - steady: at rest for longer than the crest of a CVT's later swings;
 * - lasting: inside for longer than it was outside before. Ringing about a negative margin never is. */
#include "sr_stages.h"

/* A CT that has saturated does so again a cycle later. A new fault's own step does not count. */
void sr_watch_distortion(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    if (logic->since_start <= settings->notch_time && !logic->earlier_loops) {
        logic->distortion_timer = 0;
        return;
    }
    sr_time_down(&logic->distortion_timer, state->sensed.verdicts & SR_FLAG_DISTORTED,
                 settings->distortion_time);
    if (logic->distortion_timer) {
        now->status |= SR_STATUS_DISTORTED;
    }
}

/* The watched loop of a zone, if it is lasting. One loop is enough, and best one that the currents named. */
static int32_t lasting_loop(const sr_config_t *settings, const sr_logic_t *logic, sr_zone_timers_t *zone,
                            int32_t inside)
{
    const int32_t named = inside & logic->selected;
    if (!zone->watched || (named && !(zone->watched & logic->selected))) {
        const int32_t choice = named ? named : inside;
        zone->watched = (uint8_t)(choice & -choice);
        zone->inside_count = 0;
        zone->outside_count = settings->longest_hold;
    }
    if (!(zone->watched & inside)) {
        sr_time_up(&zone->outside_count, !zone->inside_count, settings->longest_hold);
        zone->inside_count = 0;
        if (zone->outside_count == settings->longest_hold) {
            zone->watched = 0;
        }
        return 0;
    }
    sr_time_up(&zone->inside_count, true, settings->longest_hold);
    /* Long after a fault's step nothing rings. A loop that comes and goes then is on the boundary. */
    const bool outlasted = sr_is_young(settings, logic) && zone->inside_count >= settings->long_dwell
                           && zone->inside_count >= zone->outside_count + settings->lead_time;
    return outlasted || zone->inside_count == settings->longest_hold ? zone->watched : 0;
}

/* The loops of one undelayed zone whose margin no CVT could explain, from the lowest bit. */
SR_APART int32_t beyond_transient(const sr_config_t *settings, const sr_state_t *state,
                                  sr_zone_timers_t *zone, int32_t inside, int position, int32_t elapsed)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t steady = sensed->steady >> position & inside;
    const int32_t lasting = lasting_loop(settings, logic, zone, inside);
    sr_time_up(&zone->steady_count, steady, settings->steady_dwell);

    int32_t loops = elapsed > settings->step_time ? sensed->deep >> position : 0;
    if (elapsed > settings->settled_time && zone->steady_count >= settings->settled_dwell) {
        loops |= steady & logic->settled_loops >> position;
    }
    if (elapsed > settings->first_swing_time) {
        loops |= zone->steady_count == settings->steady_dwell ? steady : 0;
        /* With a saturating CT a margin never rests, and its current dwarfs what is left of the transient. */
        loops |= logic->distortion_timer ? sensed->strong >> position : 0;
    }
    return elapsed >= settings->ringing_time ? loops | lasting : loops;
}

void sr_hold_transients(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    /* Any step but that of a fault on a calm system may be the breaker opening. */
    const bool first = logic->fault_age && logic->fault_age <= settings->earliest_opening_time;
    const int32_t elapsed = first ? logic->fault_age : logic->since_start;
    int32_t dwell = settings->long_dwell;
    if (first) {
        dwell = logic->distortion_timer ? settings->saturation_dwell : settings->short_dwell;
        logic->settled_loops =
            elapsed > settings->step_time ? logic->settled_loops & state->sensed.settled : settings->zones;
    } else {
        logic->settled_loops = 0;
    }

    now->trusted = now->fast;
    int position = 0;
    sr_zone_timers_t *zone = state->zones;
    SR_UNROLLED
    for (int32_t number = 0; number < settings->zone_count;
         number++, zone++, position = (SR_FIXED ? position : (int)sr_opaque(position)) + SR_LOOP_COUNT) {
        int32_t loops = now->picked >> position & SR_LOOPS;
        sr_time_up(&zone->dwell_count, loops, settings->long_dwell);
        if (!(settings->delayed_zones >> position & 1) && loops | zone->watched) {
            loops &= beyond_transient(settings, state, zone, loops, position, elapsed);
        }
        if (zone->dwell_count >= dwell) {
            now->trusted |= loops << position;
        }
    }
}
