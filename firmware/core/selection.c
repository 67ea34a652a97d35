/* Choosing the faulted loops. A healthy loop can lie inside a zone too, so only faulted ones are released.
 *
 * The change of current names them first. It fails for two faults in two places, at an end with no source or
 * behind an inverter, and for a fault that comes without a start. So the voltages can add loops later. */
#include "sr_stages.h"

/* At its peak, the change of current is fullest of the fault. */
void sr_note_pattern(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    if (now->start) {
        /* An earth fault may still be there, outside every zone. */
        const int32_t lasting = sensed->signals & SR_STATUS_EARTH ? SR_LOOPS : sr_in_any_zone(sensed->inside);
        logic->earlier_loops = (uint8_t)(logic->selected & lasting);
        logic->peak_change = 0;
    }
    if (logic->disturbed && sensed->change > logic->peak_change) {
        logic->peak_change = sensed->change;
        logic->pattern = sensed->pattern;
    }
    (void)settings;
}

static int32_t by_current(const sr_config_t *settings, sr_state_t *state)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const bool single = sr_is_one_earth_loop(logic->pattern);
    /* A first glimpse is no reason to trip one pole, nor to widen an earlier choice. */
    if (logic->age < settings->onset_time && (single || logic->earlier_loops)) {
        return logic->earlier_loops;
    }
    /* A swing changes every current, and so names loops that are not faulted. Only the peak is believed. */
    if (logic->in_swing) {
        return logic->pattern;
    }
    /* A fault of one phase never changes the current between the other two, unless it has spread. */
    if (single && sensed->pattern != logic->pattern
        && sensed->change > (logic->peak_change >> 1) + settings->current_min) {
        logic->earlier_loops |= sensed->pattern;
    }
    const int32_t loops = logic->earlier_loops | logic->pattern;
    /* There are two faults. After an earth fault the second may be anywhere. */
    if (logic->earlier_loops & ~logic->pattern) {
        return logic->earlier_loops & SR_EARTH_LOOPS ? SR_LOOPS : loops | SR_PHASE_LOOPS;
    }
    return loops;
}

/* For each zone, the loops whose voltages are low, less those that are known to measure wrongly. */
static int32_t by_voltage(const sr_config_t *settings, const sr_sensed_t *sensed)
{
    const int32_t signals = sensed->signals, low = ~sensed->healthy & SR_PHASES;
    int32_t loops = sr_loops_within(low);
    /* In a three-phase fault, earth current is the CTs' error, unless it is all that this end feeds. */
    if (low == SR_PHASES && !(sensed->verdicts & SR_FLAG_UNBALANCED)) {
        loops = SR_PHASE_LOOPS;
    }
    /* An inverter feeds no negative sequence, and a fault of two phases may leave one of them healthy. */
    if ((signals & (SR_STATUS_NEGATIVE_VOLTAGE | SR_STATUS_NEGATIVE_CURRENT)) == SR_STATUS_NEGATIVE_VOLTAGE) {
        loops |= SR_PHASE_LOOPS;
    }
    int32_t zones = sr_in_every_zone(loops);
    if (!(signals & SR_DIRECTED)) { /* without negative sequence, only a mho's earth loops are sound */
        return zones & (sr_in_every_zone(SR_PHASE_LOOPS) | settings->mho_zones);
    }
    if (low == SR_PHASES) { /* an unbalanced fault takes all three voltages down only in a swing */
        return 0;
    }
    /* When two phases share a resistance to earth, their earth loops measure wrongly. In a mho only the
     * leading one overreaches, and by no more than an eighth of rated voltage's margin. */
    const int32_t first = sr_loops_within(low | sensed->heavy) >> 3;
    const int32_t second = (first << 1 | first >> 2) & SR_PHASES;
    const int32_t leading = settings->options & SR_OPTION_ROTATION_ACB ? second : first;
    zones &= ~sr_in_every_zone(first | second) | settings->mho_zones;
    return zones & (~sr_in_every_zone(leading) | sensed->strong);
}

/* Block the healthy loops for as long as the fault lasts. With no fault known every loop is free, but for a
 * quadrilateral's earth loops. They measure only the one faulted phase, so a low voltage must name it, unless
 * the zone is delayed and no two voltages are low. */
void sr_select_phases(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    const int32_t inside = state->gates.inside & ~now->blocked;
    if (!logic->pattern) {
        const int32_t low = ~sensed->healthy & SR_PHASES;
        const int32_t free = low & (low - 1) ? 0 : settings->delayed_zones | sr_in_every_zone(low);
        state->gates.unselected = settings->negative_loops & ~free;
        return;
    }
    logic->selected = (uint8_t)by_current(settings, state);
    int32_t released = sr_in_every_zone(logic->selected);

    /* A swing pulls all three voltages down, and then they say nothing of a fault. */
    const bool swinging = logic->in_swing && !sensed->healthy;
    const bool measured = logic->age >= settings->voltage_time && !logic->open && !swinging;
    const int32_t others = inside & ~released;
    const int32_t low = others && measured ? others & by_voltage(settings, sensed) : 0;
    /* A saturating CT makes earth current of its own. */
    const int32_t added = low & (logic->distortion_timer ? sr_in_every_zone(SR_PHASE_LOOPS) : -1);
    released |= added;

    if (!sr_is_new(settings, logic) && !((released | low) & inside)) {
        if (!(sensed->signals & SR_STATUS_EARTH) && !(sensed->verdicts & SR_FLAG_UNBALANCED)) {
            state->gates.unselected = logic->pattern = logic->selected = 0;
            return;
        }
        /* An unbalanced fault is still there, outside every zone. A wrong loop could overreach, which matters
         * only without a delay; the delayed zones back up a wrong choice. */
        released |= settings->delayed_zones & ~settings->negative_loops;
    }
    state->gates.unselected = settings->zones & ~released;
    const int32_t loops = logic->selected | sr_in_any_zone(added), pairs = loops >> 3;
    now->status |= ((loops | pairs | pairs << 1 | pairs >> 2) & SR_PHASES) << SR_STATUS_SELECTED_SHIFT;
}
