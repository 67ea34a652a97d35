/* The settings in flash, as two checked copies. One is whole at every instant of a change. */
#include "sr_standalone.h"

sr_stored_t sr_stored, sr_offered;

static uint8_t in_use; /* the copy that sr_stored was read from */

SR_INLINE const sr_stored_t *copy_at(uint8_t copy) { return (const void *)board_copy(copy); }

static bool can_scan(const sr_setup_t *setup)
{
    const sr_converter_t *converter = &setup->converter;
    bool sound = setup->scan_ticks >= BOARD_SCAN_TICKS && converter->scans != 0u && converter->samples != 0u;
    sound &= converter->sum_shift > -16 && converter->sum_shift < 16 && converter->mean_shift < 16u;
    for (uint8_t contact = 0; contact != SR_CONTACTS; contact++) {
        sound &= setup->contacts[contact].at < sizeof(sr_output_t);
    }
    return sound;
}

static sr_error_t check(const sr_stored_t *stored)
{
    const sr_setup_t *setup = &stored->setup;
    if (setup->length > sizeof *stored || setup->length < sizeof *setup + setup->image_length) {
        return SR_ERROR_LENGTH;
    }
    if (setup->crc != sr_crc16(0xFFFF, (const uint8_t *)&setup->length, setup->length - sizeof setup->crc)) {
        return SR_ERROR_CRC;
    }
    return setup->version != SR_SETUP_VERSION ? SR_ERROR_VERSION : can_scan(setup) ? SR_OK : SR_ERROR_RANGE;
}

bool sr_load_settings(void)
{
    const bool first = check(copy_at(0)) == SR_OK, second = check(copy_at(1)) == SR_OK;
    in_use = !first;
    sr_unit.report.copies = (uint8_t)(first + second);
    if (first || second) {
        sr_stored = *copy_at(in_use);
    }
    return first || second;
}

sr_error_t sr_open_stored(const sr_stored_t *stored)
{
    return sr_relay_init(&sr_unit.relay, (const void *)stored->rest, stored->setup.image_length);
}

/* Says whether the flash now holds what was offered. */
static bool write_copy(uint8_t copy)
{
    const uint32_t *words = (const uint32_t *)(const void *)&sr_offered;
    board_write_copy(copy, words, words + ((sr_offered.setup.length + 3u) >> 2));
    return check(copy_at(copy)) == SR_OK && copy_at(copy)->setup.crc == sr_offered.setup.crc;
}

/* Writing flash stalls the processor, so nothing is protected meanwhile. The copy in use is written last. */
sr_error_t sr_commit_settings(void)
{
    sr_error_t error = check(&sr_offered);
    if (error != SR_OK) {
        return error;
    }
    sr_block(SR_ALARM_STARTING);
    sr_stop_scans();
    error = sr_open_stored(&sr_offered);
    if (error == SR_OK) {
        if (write_copy(!in_use)) {
            write_copy(in_use);
        }
        sr_load_settings();
        error = sr_stored.setup.crc == sr_offered.setup.crc ? SR_OK : SR_ERROR_CRC;
        if (error == SR_OK) { /* what was logged and recorded means nothing without its settings */
            sr_unit.layer = (sr_acquire_t){0};
            sr_unit.report.worst_ticks = 0;
            sr_drop_records();
            sr_start_log(true);
        }
    }
    if (sr_unit.report.copies != 0u) {
        sr_start_relay();
        sr_start_scans();
    }
    return error;
}
