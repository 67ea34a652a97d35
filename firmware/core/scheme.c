/* The schemes: a fault that neither end sees behind it is on the line. */
#include "sr_stages.h"

/* Every sign of a fault behind, without waiting, since it must be known before the other end's zone picks up.
 */
static bool is_behind(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const sr_gates_t *gates = &state->gates;
    const int32_t unsound =
        gates->no_current | gates->reverse | gates->unselected | sr_in_every_zone(gates->open_pole);
    const bool by_zone = gates->inside & ~unsound & settings->reverse_zones;
    const bool by_sequence = sensed->signals & SR_STATUS_REVERSE && logic->onset_side != SR_AHEAD;
    const bool by_unbalance = (by_sequence || sensed->verdicts & SR_FLAG_EARTH_BEHIND) && !logic->open;
    /* A balanced fault beyond the reverse zone shows its side only at its onset, so that is remembered. */
    const bool stands = SR_FUNCTIONS(state)->reverse_count == settings->reverse_time;
    const bool low = (sensed->healthy | logic->open) != SR_PHASES;
    const bool by_onset =
        (logic->onset_side == SR_BEHIND || stands) && low && !(now->status & SR_STATUS_EARTH_FAULT);
    /* The relay's own breaker lies behind its voltage transformers, so its opening looks like a fault there.
     */
    const bool ahead =
        now->pickup & settings->scheme_zones || (logic->tripped && SR_FUNCTIONS(state)->sent_timer);
    return by_zone || ((by_unbalance || by_onset) && !ahead);
}

/* With a fault behind and no source ahead, the line's charging current looks forward, and it rings. */
static bool is_fed(const sr_config_t *settings, const sr_state_t *state)
{
    const int32_t charging = settings->charging_current;
    const int32_t ringing = state->sensed.verdicts & SR_FLAG_MOVING ? sr_opaque(charging << 1) : 0;
    return state->sensed.largest > settings->current_min + charging + ringing;
}

/* Clearing a parallel line reverses the current while the other end's signal is still on its way. */
static void guard_reversal(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now,
                           bool behind)
{
    sr_functions_t *own = SR_FUNCTIONS(state);
    const bool by_sequence = state->sensed.signals & SR_STATUS_REVERSE && !state->logic.open;
    const bool by_zone = now->pickup & ~settings->forward_zones;
    sr_time_up(&own->reverse_count, behind || by_sequence || by_zone, settings->reverse_time);
    sr_time_down(&own->reverse_timer, own->reverse_count == settings->reverse_time, settings->reversal_time);
}

/* A signal asks for an echo only for a while, and only if this end has neither caused it nor seen its fault.
 * Otherwise two open ends would pass it back and forth for ever. */
static void watch_signal(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now,
                         bool held_back)
{
    sr_functions_t *own = SR_FUNCTIONS(state);
    const bool returned = own->sent_timer && !own->echo_count;
    const bool seen =
        now->pickup & settings->scheme_zones || now->status & SR_STATUS_EARTH_FAULT || own->reverse_timer;
    sr_time_up(&own->echo_count, sr_is_received(now) && !held_back, settings->echo_time);
    if (own->echo_count && (returned || seen)) {
        own->echo_count = settings->echo_time;
    }
}

/* A permissive scheme sends for a fault ahead, and an open breaker returns the signal. */
static bool sends_permission(const sr_config_t *settings, sr_state_t *state, const sr_sample_t *now,
                             int32_t zone)
{
    const int32_t functions = settings->functions, asked = SR_FUNCTIONS(state)->echo_count;
    const bool may_echo = settings->options & SR_OPTION_ECHO && state->logic.open == SR_PHASES;
    const bool by_echo = may_echo && asked && asked < settings->echo_time;
    const bool by_underreach = functions & SR_FUNCTION_UNDERREACH
                               && now->pickup & settings->forward_zones & ~settings->delayed_zones;
    /* An end without infeed has no zone 1 to send with, so the other end's overreaching zone must ask it. */
    const bool by_overreach =
        zone && (!(functions & SR_FUNCTION_UNDERREACH) || functions & SR_FUNCTION_WEAK_INFEED);
    return by_echo || by_underreach || by_overreach;
}

void sr_run_scheme(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    sr_functions_t *own = SR_FUNCTIONS(state);
    const int32_t functions = settings->functions;
    const bool blocking = functions & SR_FUNCTION_BLOCKING, received = sr_is_received(now);
    const bool behind = settings->reverse_zones && is_behind(settings, state, now);
    /* A relay that cannot measure must block, or the other end would trip for any fault behind this one.
     * Without current no fault is behind, and what looks like a blown fuse may be a fault at a weak end. */
    const bool blind = (state->gates.fuse && state->sensed.carrying) || now->binary & SR_IN_BLOCK;
    guard_reversal(settings, state, now, behind);
    watch_signal(settings, state, now, behind || (blind && functions & SR_FUNCTION_WEAK_INFEED));

    const int32_t zone =
        is_fed(settings, state) && !own->reverse_timer ? now->pickup & settings->scheme_zones : 0;
    /* What could be an open phase may follow the other end's word, but never speaks first. */
    const bool answers = own->earth_ahead_count == settings->earth_fault_time && received && !blocking;
    const bool earth = functions & SR_FUNCTION_EARTH_IN_SCHEME && !own->reverse_timer
                       && (now->status & SR_STATUS_EARTH_FAULT || answers);

    bool released = received;
    if (blocking) {
        own->coordination_count =
            (uint16_t)sr_count_up(own->coordination_count, zone || earth, settings->coordination);
        released = own->coordination_count == settings->coordination
                   && !(now->binary & (SR_IN_PERMISSIVE | SR_IN_CHANNEL_FAILED));
    }
    /* A zone chooses the poles better, so the earth-fault stage adds nothing to another element's trip. */
    const bool by_earth =
        earth && !zone && !now->causes && !(logic->trip & ~(SR_TRIP_EARTH_FAULT | SR_PHASES));
    sr_time_up(&own->permit_count, (zone || by_earth) && released, settings->confirm);
    if (own->permit_count == settings->confirm) {
        /* A healthy loop may be in a delayed zone. If the currents name another, three poles trip. */
        const int32_t named = logic->trip ? logic->tripped : logic->selected;
        now->causes |= zone ? sr_scheme_cause(settings) : SR_TRIP_EARTH_FAULT;
        now->tripping |=
            zone | (sr_is_one_earth_loop(named) ? sr_in_every_zone(named) & settings->scheme_zones : 0);
    }

    const bool tells_weak_end = functions & SR_FUNCTION_WEAK_INFEED && logic->trip & SR_TRIP_BLOCKING;
    const bool blocks = behind || own->reverse_timer || blind || tells_weak_end;
    if (blocking ? blocks : sends_permission(settings, state, now, zone) || earth) {
        now->status |= SR_STATUS_SEND;
    }
    if (functions & SR_FUNCTION_WEAK_INFEED) {
        sr_answer_weak_infeed(settings, state, now);
    }
    const bool permits = now->status & SR_STATUS_SEND && !blocking;
    sr_time_down(&own->sent_timer, zone || earth || permits, settings->echo_time);
}
