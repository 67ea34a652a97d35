/* The acquisition layer as a library for test_acquire.py. */
#include "sr_acquire.h"

void acquire(const sr_converter_t *converter, uint32_t samples, const sr_reading_t *scan,
             const uint8_t *lost, int16_t *counts, uint8_t *alarms)
{
    sr_acquire_t layer = {0};
    for (uint32_t k = 0; k != samples; k++) {
        if (lost[k]) {
            sr_acquire_lost(&layer);
        }
        for (bool whole = false; !whole; scan += SR_SCAN_LENGTH) {
            whole = sr_acquire_scan(&layer, converter, scan) & SR_SCAN_ENDS_SAMPLE;
        }
        alarms[k] = sr_acquire_sample(&layer, converter, counts + SR_CHANNELS * k);
    }
}
