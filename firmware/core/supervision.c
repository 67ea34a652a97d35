/* When a comparator has nothing to measure: no current, load, an open pole. */
#include "sr_stages.h"

void sr_supervise(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const sr_logic_t *logic = &state->logic;
    const sr_sensed_t *sensed = &state->sensed;
    sr_gates_t *gates = &state->gates;
    const bool in_service = sr_is_ready(settings, logic) && !(now->binary & SR_IN_BLOCK);
    gates->inhibited = !in_service                          ? settings->zones
                       : sensed->signals & SR_STATUS_INRUSH ? settings->inrush_zones
                                                            : 0;

    /* A loop needs current in its phases, and between them or in the earth. */
    const int32_t between = sensed->verdicts & SR_FLAG_EARTH_ONLY ? 0 : SR_PHASE_LOOPS;
    const int32_t to_earth = sensed->signals & SR_STATUS_EARTH ? SR_EARTH_LOOPS : 0;
    /* Negative-sequence current polarizes a quadrilateral's earth loops. A swing's current, which takes all
     * the voltages down, must not outweigh it. And a saturating CT turns any current that polarizes. */
    const bool polarizing =
        sensed->signals & SR_DIRECTED && (sensed->healthy || sensed->verdicts & SR_FLAG_FAULT_FED);
    const int32_t turned = logic->distortion_timer ? sr_whole_zones(settings->negative_loops)
                                                         & ~(sensed->strong | settings->delayed_zones)
                                                   : 0;
    const int32_t unpolarized = turned | (polarizing ? 0 : settings->negative_loops);
    /* A fault behind a line that has no source rings its charging current up to a few times its size. */
    const bool ringing =
        sensed->verdicts & SR_FLAG_MOVING && sensed->largest < settings->closing_current << 1;
    const int32_t fed =
        ringing ? 0 : sr_in_every_zone(sr_loops_within(sensed->measurable) & (between | to_earth));
    gates->no_current = (settings->zones & ~fed) | unpolarized;

    const bool load = sensed->verdicts & SR_FLAG_LOAD && !(sensed->signals & SR_ASYMMETRY);
    gates->load = load ? SR_LOOPS : 0;
    if (load && gates->inside & ~gates->no_current) {
        now->status |= SR_STATUS_LOAD;
    }
    if (settings->options & SR_OPTION_OPEN_POLE) {
        gates->open_pole = (uint8_t)sr_loops_through(logic->open | logic->closing);
    }
}
