/* When a comparator is not to be believed: no voltage, a blown fuse, a saturated CT, no current, load. */
#include "sr_stages.h"

enum { FUSE_SOME = 1, FUSE_ALL = 2 };
#define ASYMMETRY (SR_FLAG_NEGATIVE_CURRENT | SR_FLAG_EARTH)

void sr_hold_direction(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t flags = state->sensed.verdicts;
    const int32_t expiry = settings->memory_time;
    sr_time_up(&logic->collapse_count, flags & SR_FLAG_COLLAPSED && flags & SR_PHASES, expiry);
    if (logic->collapse_count <= settings->memory_settle_time) {
        logic->sealed = now->picked;
    } else if (logic->collapse_count < expiry) {
        logic->sealed &= now->picked;
    } else {
        const int32_t forward = settings->forward_zones;
        const int32_t believed =
            (logic->sealed & forward ? forward : 0) | (logic->sealed & ~forward ? ~forward : 0);
        now->picked = logic->sealed | (now->picked & believed);
        now->status |= SR_STATUS_SEALED;
    }
}

void sr_watch_fuses(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t flags = state->sensed.verdicts;
    const int32_t lost = flags >> SR_FLAG_LOST_SHIFT & SR_PHASES;
    const int32_t healthy = flags >> SR_FLAG_HEALTHY_SHIFT & SR_PHASES;
    if (healthy == SR_PHASES || now->start) {
        logic->was_energized = 1;
    }
    if (logic->healthy_timer && (now->start || flags & SR_FLAG_UNBALANCED)) {
        logic->fuse = 0;
    }

    bool standing = false;
    if (!logic->start_timer && !(flags & (SR_FLAG_UNBALANCED | SR_FLAG_MOVING))) {
        const int32_t in_use = flags & SR_PHASES ? flags : healthy ? SR_PHASES : 0;
        const int32_t closed = in_use & ~(logic->open | logic->closing);
        const bool abrupt = lost & closed && logic->healthy_timer > settings->healthy_time - settings->abrupt_time;
        const bool lopsided = (flags & (SR_FLAG_NEGATIVE_VOLTAGE | ASYMMETRY)) == SR_FLAG_NEGATIVE_VOLTAGE;
        const bool absent = !logic->was_energized && lost == SR_PHASES && flags & SR_PHASES;
        standing = !logic->closing && (absent || (lopsided && !logic->open));
        const bool getting_ready = logic->ready_count == settings->ready_time - 1;
        const int32_t needed = getting_ready ? settings->first_fuse_time : settings->fuse_time;
        if (!logic->fuse && (abrupt || logic->fuse_count >= needed)) {
            logic->fuse = FUSE_SOME;
        }
    }
    sr_time_up(&logic->fuse_count, standing, settings->fuse_time);
    if (logic->fuse == FUSE_SOME && lost == SR_PHASES) {
        logic->fuse = (uint8_t)(flags & SR_PHASES ? FUSE_ALL : 0);
    }

    const bool restored = healthy == SR_PHASES && !(flags & SR_FLAG_NEGATIVE_VOLTAGE);
    sr_time_up(&logic->restored_count, restored, settings->restored_time);
    if (logic->restored_count == settings->restored_time) {
        logic->fuse = 0;
    }
    if (logic->fuse) {
        now->picked = 0;
        now->status |= SR_STATUS_FUSE;
    }
}

void sr_watch_distortion(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    sr_logic_t *logic = &state->logic;
    const int32_t step_passed = settings->notch_time;
    if (now->since_start <= step_passed && !logic->earlier_loops) {
        logic->distortion_timer = 0;
        return;
    }
    sr_time_down(&logic->distortion_timer, state->sensed.distorted, settings->distortion_time);
    if (logic->distortion_timer) {
        now->status |= SR_STATUS_DISTORTED;
        now->dwell = settings->saturation_dwell;
    } else if (now->since_start > settings->late_time) {
        now->dwell = settings->late_dwell;
    }
}

void sr_supervise(const sr_config_t *settings, sr_state_t *state, sr_sample_t *now)
{
    const int32_t flags = state->sensed.verdicts;
    const int32_t loops =
        sr_loops_within(flags & SR_PHASES) & (flags & SR_FLAG_EARTH ? SR_LOOPS : SR_PHASE_LOOPS);
    now->picked &= sr_in_every_zone(loops);
    if (flags & SR_FLAG_INRUSH) {
        now->picked &= ~settings->inrush_zones;
    }
    if (now->binary & SR_IN_BLOCK) {
        now->picked = 0;
    }
    if (now->picked && (flags & (SR_FLAG_LOAD | ASYMMETRY)) == SR_FLAG_LOAD) {
        now->picked = 0;
        now->status |= SR_STATUS_LOAD;
    }
}
