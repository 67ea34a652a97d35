/* The loop of a stand-alone relay. The scans come first, and the link has the time that they leave. */
#include "sr_standalone.h"

#define CHECKED_BYTES 4u /* of the flash, with each sample */

sr_standalone_t sr_unit;

static sr_link_t link;
static uint32_t busy_ticks; /* of this cycle so far */
static uint16_t checked_bytes, checked_crc;

static void check_flash(unsigned count)
{
    const unsigned left = board_program_bytes() - checked_bytes;
    count = count < left ? count : left;
    checked_crc = board_program_crc(checked_bytes ? checked_crc : 0xFFFFu, checked_bytes, count);
    checked_bytes = (uint16_t)(checked_bytes + count);
    if (count == left) {
        checked_bytes = 0;
        if (checked_crc != 0u && sr_unit.report.sealed) {
            sr_unit.damaged = SR_ALARM_FLASH;
        }
    }
}

/* Starting the relay takes longer than the ring lasts, so the scans stop for it. */
SR_COLD void sr_restart(void)
{
    sr_stop_scans();
    if (sr_unit.stepped) {
        sr_start_relay();
    }
    sr_start_scans();
}

SR_COLD static void recover(uint8_t alarm)
{
    sr_block(sr_unit.report.signals.of.alarms | alarm);
    sr_unit.report.restarts++;
    sr_restart();
}

/* Takes one scan, if one is waiting. */
static bool take_scan(void)
{
    const sr_ticks_t began = board_ticks();
    if (!sr_scans_are_whole()) {
        sr_acquire_lost(&sr_unit.layer);
        recover(SR_ALARM_LOST);
        return false;
    }
    const volatile sr_reading_t *scan = sr_next_scan();
    if (!scan) {
        return false;
    }
    const uint8_t found = sr_acquire_scan(&sr_unit.layer, &sr_stored.setup.converter, scan);
    if (found & SR_SCAN_ENDS_SAMPLE) {
        sr_protect();
        board_feed_watchdog(); /* nowhere else, so that a loop or a converter that stops brings a reset */
        check_flash(CHECKED_BYTES);
    }
    busy_ticks += (sr_ticks_t)(board_ticks() - began);
    if (found & SR_SCAN_ENDS_SAMPLE && sr_unit.layer.samples == 0u) {
        if (busy_ticks > sr_unit.report.worst_ticks) {
            sr_unit.report.worst_ticks = busy_ticks;
        }
        busy_ticks = 0;
    }
    if (found & SR_SCAN_SLIPPED) {
        recover(SR_ALARM_SLIP);
    } else if (sr_unit.stepped && sr_unit.report.signals.of.alarms & SR_ALARMS_BLOCKING) {
        sr_restart();
    }
    return !(found & SR_SCAN_SLIPPED);
}

/* Apart, so that its variables are not on the stack during a step. */
SR_APART void serve_link(void)
{
    const int16_t received = board_receive();
    if (received >= 0) {
        sr_link_receive(&link, (uint8_t)received);
    }
    sr_link_poll(&link);
    if ((link.due || link.sending) && board_can_send()) {
        const int32_t byte = sr_link_transmit(&link);
        if (byte >= 0) {
            board_send((uint8_t)byte);
        }
    }
}

void sr_run(void)
{
    sr_start_log(false);
    board_start(sr_unit.held);
    sr_link_init(&link, &sr_identity);
    sr_unit.report.sealed = board_program_bytes() != 0u;
    check_flash(UINT16_MAX);
#if !SR_FIXED
    if (!sr_load_settings()) { /* without them it cannot even scan, and waits for new ones */
        sr_block(SR_ALARM_FLASH);
        while (sr_unit.report.copies == 0u) {
            serve_link();
        }
    }
#endif
    board_start_watchdog();
    sr_unit.stepped = true;
    sr_restart();
    for (;;) {
        if (!take_scan()) {
            serve_link();
        }
    }
}
