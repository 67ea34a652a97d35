/* The ring of scans, held against a clock. Whether a trigger was missed, the converter stopped, or the ring
 * went round while the loop was busy, fewer scans are counted than the clock says. */
#include <stddef.h>

#include "sr_standalone.h"

volatile sr_reading_t board_ring[SR_RING_LENGTH];

static uint16_t counted, taken; /* places in the ring: after the last whole scan, and after the last one used */
static uint16_t waiting;        /* the scans between the two */
static sr_ticks_t triggered;    /* when the last whole scan was */

SR_INLINE sr_ticks_t period(void) { return (sr_ticks_t)sr_stored.setup.scan_ticks; }

SR_INLINE uint16_t following(unsigned place)
{
    return place == SR_RING_LENGTH - SR_SCAN_LENGTH ? 0u : (uint16_t)(place + SR_SCAN_LENGTH);
}

void sr_stop_scans(void)
{
    board_stop_scans();
    for (const sr_ticks_t stopped = board_ticks(); (sr_ticks_t)(board_ticks() - stopped) < BOARD_SCAN_TICKS;) {
    }
}

void sr_start_scans(void)
{
    counted = taken = waiting = 0;
    board_start_scans(period());
    triggered = board_ticks();
}

bool sr_scans_are_whole(void)
{
    const sr_ticks_t now = board_ticks(); /* first, so that an interrupt here makes no scan look late */
    const unsigned position = board_position();
    while (position - counted >= SR_SCAN_LENGTH) {
        counted = following(counted);
        triggered = (sr_ticks_t)sr_opaque((int32_t)(triggered + period()));
        waiting++;
    }
    /* The next scan must be whole a period and a scan's time after the last trigger. One may be counted that
     * was triggered after `now`. The oldest scan must be safe from the converter while it is read. */
    const sr_ticks_t since_the_one_before = (sr_ticks_t)(now - triggered + period());
    const bool on_time = since_the_one_before <= (sr_ticks_t)(period() + period() + BOARD_SCAN_TICKS);
    return on_time && waiting < SR_RING_SCANS - 1;
}

const volatile sr_reading_t *sr_next_scan(void)
{
    if (waiting == 0u) {
        return NULL;
    }
    const volatile sr_reading_t *scan = board_ring + taken;
    taken = following(taken);
    waiting--;
    return scan;
}
