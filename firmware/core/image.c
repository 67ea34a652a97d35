/* Checking a settings image. No image that passes can make the relay leave its memory or overflow. */
#include <stddef.h>

#include "sr_stages.h"

static bool is_shift(int32_t shift) { return shift >= SR_MIN_SHIFT && shift <= 31; }

/* x is a whole number of these units. */
SR_COLD static bool is_multiple(int32_t x, int32_t unit)
{
    while (x > 0) {
        x = sr_opaque(x) - unit;
    }
    return x == 0;
}

SR_COLD static bool is_slot(const sr_config_t *header, int32_t offset)
{
    return offset < header->delay_bytes && is_multiple(offset, SR_SLOT_BYTES);
}

/* A run of like fields of the header, and what each may hold. */
typedef struct {
    uint8_t first, end, size, low;
    int32_t high;
} range_t;

SR_COLD static bool check_header(const sr_config_t *header)
{
    static const range_t ranges[] = {SR_HEADER_RANGES};
    bool sound = is_multiple(header->half_cycle, 6) && is_multiple(header->delay_bytes, SR_SLOT_BYTES);
    for (const range_t *range = ranges; range != ranges + sizeof ranges / sizeof *ranges; range++) {
        for (size_t at = range->first; at < range->end; at = (size_t)sr_opaque((int32_t)at) + range->size) {
            uint32_t value = 0;
            for (size_t byte = at + range->size; byte != at;) {
                value = value << 8 | ((const uint8_t *)header)[--byte];
            }
            sound &= range->high == SR_ANY_SLOT ? is_slot(header, (int32_t)value)
                                                : value >= range->low && value <= (uint32_t)range->high;
        }
    }
    return sound;
}

SR_COLD static bool check_steps(const sr_config_t *header, const sr_step_t *first, const sr_step_t *last)
{
    bool sound = last->code == SR_STEP_END && last->slot == 0;
    for (const sr_step_t *step = first; step != last; step++) {
        /* A follower's limit must not overflow, so it takes half of the total at most. */
        sound &= is_slot(header, step->slot) && step->code < SR_STEP_END && step->code != SR_STEP_FOLLOW;
        sound &= step - first >= SR_INPUT_QUANTITIES || step->code == SR_STEP_STORE;
    }
    return sound;
}

SR_COLD static bool check_row(const sr_config_t *header, const sr_row_t *row)
{
    const int32_t least = row->kind <= SR_KIND_AMPLITUDE ? 2 : 3;
    const int32_t most = row->kind == SR_KIND_AMPLITUDE ? 4 : least;
    if (row->kind > SR_KIND_CHORD_OPERATES || row->arm_count < least || row->arm_count > most) {
        return false;
    }
    bool sound = row->loops == SR_EARTH_LOOPS || row->loops == SR_PHASE_LOOPS || row->loops == SR_LOOPS;
    sound &= row->position < SR_ZONE_BITS && is_multiple(row->position, SR_LOOP_COUNT);
    sound &= row->voltage_shift <= 31;
    if (row->strong && header->filter_step) { /* the filter reads further back, and needs a bit more room */
        sound &=
            is_slot(header, row->slots[0] + sr_triple(header->filter_step)) && row->shifts[0] > SR_MIN_SHIFT;
    }
    for (int32_t arm = 0; arm < row->arm_count; arm++) {
        sound &= is_slot(header, row->slots[arm]) && is_shift(row->shifts[arm]);
    }
    return sound;
}

static int32_t count_meters(int32_t options)
{
    int32_t count = 7 + (options & SR_OPTION_VOLTAGE ? 3 : 0) + (options & SR_OPTION_SEQUENCE ? 4 : 0);
    count += (options & SR_OPTION_POWER_SWING ? 1 : 0) + (options & SR_OPTION_LOAD ? 3 : 0);
    return count + (options & SR_OPTION_HARMONIC ? 6 : 0);
}

SR_COLD sr_error_t sr_open_image(sr_relay_t *relay, const sr_image_t *image, uint32_t length)
{
    static const uint8_t header_sizes[] = {SR_HEADER_SIZES};
    const uint32_t preamble = offsetof(sr_header_t, half_cycle);
    if (length < header_sizes[0] || length > SR_IMAGE_BYTES) {
        return SR_ERROR_LENGTH;
    }
    const uint32_t since_first = image->header.version - UINT32_C(1);
    if (image->header.magic != SR_IMAGE_MAGIC || since_first >= SR_IMAGE_VERSION) {
        return SR_ERROR_VERSION;
    }
    if (image->header.length != length) {
        return SR_ERROR_LENGTH;
    }
    if (image->header.crc != sr_crc16(0xFFFF, image->bytes + preamble, length - preamble)) {
        return SR_ERROR_CRC;
    }
    const uint32_t first_step = header_sizes[since_first], first_row = image->header.first_row;
    if (first_row <= first_step + SR_INPUT_QUANTITIES * sizeof(sr_step_t) || first_row % sizeof(sr_step_t)
        || !is_multiple((int32_t)length - (int32_t)first_row, sizeof(sr_row_t))) {
        return SR_ERROR_RANGE;
    }
    /* A later version only adds fields at the header's end. Those that this image lacks stay 0. */
    const sr_config_t *header = &relay->config;
    for (uint32_t at = 0; at != first_step; at++) {
        ((volatile uint8_t *)&relay->config)[at] = image->bytes[at];
    }
    relay->image = image;
    relay->steps = (const sr_step_t *)(image->bytes + first_step);
    const sr_row_t *row = sr_row_at(image, first_row);
    bool sound = check_header(header) && check_steps(header, relay->steps, (const sr_step_t *)row - 1);
    relay->sum_count = count_meters(header->options) + (header->functions & SR_FUNCTION_EARTH_FAULT ? 5 : 0);
    for (; row != sr_row_at(image, length); row++) {
        sound &= check_row(header, row);
        const int32_t sums = row->kind <= SR_KIND_AMPLITUDE ? 3 : 9;
        relay->sum_count += row->loops == SR_LOOPS ? sums << 1 : sums;
    }
    return sound ? SR_OK : SR_ERROR_RANGE;
}
