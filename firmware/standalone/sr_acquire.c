/* host/converter/acquire.py gives the reason for each limit. */
#include "sr_acquire.h"

enum {
    VOLTAGES = 3,
    MARKER_SHIFT = 4,
    LARGEST_ZERO = 4096,
    COMMON_MEAN = 512,
    ONE_SIDED_MEAN = 8192,
    BIASED_CYCLES = 2,
    ONE_SIDED_CYCLES = 50,
    LEAST_SEARCH_CYCLES = 4,
    MOST_SEARCH_CYCLES = 50
};
enum { ABOVE = 1, BELOW = 2 };

uint8_t sr_acquire_scan(sr_acquire_t *layer, const sr_converter_t *converter,
                        const volatile sr_reading_t *scan)
{
    const uint16_t top = converter->top;
    for (sr_reading_t *sum = layer->sums; sum != layer->sums + SR_CHANNELS; sum++) {
        const uint16_t reading = (uint16_t)*scan++;
        *sum = (sr_reading_t)(*sum + reading);
        if (reading == 0u || reading >= top) {
            layer->seen |= SR_ALARM_CLIPPED;
        }
    }
    uint8_t found = ++layer->scans == converter->scans ? SR_SCAN_ENDS_SAMPLE : 0;
    if ((uint16_t)*scan > top >> MARKER_SHIFT) {
        layer->seen |= SR_ALARM_SLIP;
        found |= SR_SCAN_SLIPPED;
    }
    return found;
}

SR_INLINE uint8_t side(int x, int limit) { return x > limit ? ABOVE : x < -limit ? BELOW : 0; }

SR_INLINE uint8_t count_cycles(uint8_t count, bool running) { return running ? (uint8_t)(count + 1u) : 0u; }

/* At first each zero moves by the cycle's mean. Once it is found it moves by one count a cycle, so that the
 * offset of a fault current does not take it along. */
static void follow_zeros(sr_acquire_t *layer, const sr_converter_t *converter)
{
    const int16_t calm = (int16_t)converter->calm;
    uint8_t common = ABOVE | BELOW, voltage_one_sided = 0, current_one_sided = 0, moving = 0;
    int32_t residual = 0;
    for (uint_fast8_t channel = 0; channel != SR_CHANNELS; channel++) {
        const int32_t sum = layer->cycle_sums[channel];
        const int16_t mean = (int16_t)sr_saturate(sum >> converter->mean_shift);
        const int32_t move = layer->found ? (sum > 0) - (sum < 0) : mean;
        layer->zeros[channel] = (int16_t)sr_saturate(layer->zeros[channel] + move);
        if (side(layer->zeros[channel], LARGEST_ZERO)) {
            layer->seen |= SR_ALARM_ZERO;
        }
        common &= side(mean, COMMON_MEAN);
        if (channel < VOLTAGES) {
            voltage_one_sided |= side(mean, ONE_SIDED_MEAN);
            residual += mean;
        } else {
            current_one_sided |= side(mean, ONE_SIDED_MEAN);
            moving |= side(mean, calm);
        }
    }
    if (layer->found) {
        layer->biased_cycles = count_cycles(layer->biased_cycles, common || voltage_one_sided);
        layer->one_sided_cycles = count_cycles(layer->one_sided_cycles, current_one_sided);
        if (layer->biased_cycles == BIASED_CYCLES || layer->one_sided_cycles == ONE_SIDED_CYCLES) {
            layer->seen |= SR_ALARM_ZERO;
        }
    } else {
        const bool at_rest = !moving && sr_magnitude(residual) >> 1 <= calm;
        layer->found = ++layer->search_cycles >= (at_rest ? LEAST_SEARCH_CYCLES : MOST_SEARCH_CYCLES);
    }
}

SR_COLD static void end_cycle(sr_acquire_t *layer, const sr_converter_t *converter)
{
    if (!(layer->seen & (SR_ALARM_SLIP | SR_ALARM_LOST))) {
        follow_zeros(layer, converter);
    }
    if (layer->seen & SR_ALARM_ZERO) {
        layer->found = false;
        layer->search_cycles = layer->biased_cycles = layer->one_sided_cycles = 0;
    }
    for (uint_fast8_t channel = 0; channel != SR_CHANNELS; channel++) {
        layer->cycle_sums[channel] = 0;
    }
    layer->seen_before = layer->seen;
    layer->seen = layer->samples = 0;
}

uint8_t sr_acquire_sample(sr_acquire_t *layer, const sr_converter_t *converter, int16_t *counts)
{
    const int8_t shift = converter->sum_shift;
    uint8_t common = ABOVE | BELOW;
    for (uint_fast8_t channel = 0; channel != SR_CHANNELS; channel++) {
        const sr_reading_t sum = layer->sums[channel];
        const uint16_t level = (uint16_t)(shift < 0 ? (unsigned)(sum >> -shift) : (unsigned)sum << shift);
        const int16_t centred = (int16_t)(level ^ 0x8000u);
        const int32_t count = (int32_t)centred - layer->zeros[channel];
        common &= side(centred, LARGEST_ZERO);
        layer->sums[channel] = 0;
        layer->cycle_sums[channel] += count;
        counts[channel] = (int16_t)sr_saturate(count);
    }
    if (common) {
        layer->seen |= SR_ALARM_ZERO;
    }
    layer->scans = 0;
    const uint8_t alarms = (uint8_t)(layer->seen | layer->seen_before | (layer->found ? 0 : SR_ALARM_STARTING));
    if (++layer->samples == converter->samples) {
        end_cycle(layer, converter);
    }
    return alarms;
}
