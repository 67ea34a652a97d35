/* A distance relay that never multiplies or divides. Reference firmware, not a certified protection device.
 *
 * Call sr_relay_init once, then sr_relay_step for every sample. The caller owns all memory. */
#ifndef SR_RELAY_H
#define SR_RELAY_H

/* 1 in an export with --fixed, whose signal path is generated for one settings image. */
#define SR_FIXED 0
#if SR_FIXED
#include "sr_fixed.h"
#else
#define SR_ZONE_TIMERS SR_MAX_ZONES
#define SR_HAS_FUNCTIONS 1
#endif

#include "fixed_point.h"
#include "sr_image.h"
#include "sr_state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Room for delay lines and half-cycle sums. */
#ifndef SR_MEMORY_BYTES
#define SR_MEMORY_BYTES 2416
#endif

typedef enum {
    SR_OK,
    SR_ERROR_LENGTH,  /* not the length that the image declares, or more than SR_IMAGE_BYTES */
    SR_ERROR_VERSION, /* not a settings image, or one of another version */
    SR_ERROR_CRC,
    SR_ERROR_RANGE, /* an index, delay, shift or level is out of range */
    SR_ERROR_MEMORY /* the image needs more than SR_MEMORY_BYTES */
#if SR_FIXED
    , SR_ERROR_FIXED /* not the image that this build was generated for */
#endif
} sr_error_t;

typedef struct {
    int16_t counts[6]; /* va vb vc ia ib ic */
    uint8_t binary;    /* SR_IN_ bits */
} sr_input_t;

typedef struct {
    uint32_t trip;   /* SR_TRIP_ bits */
    uint32_t pickup; /* six bits a zone: AG BG CG AB BC CA from the lowest */
    uint32_t status; /* SR_STATUS_ bits */
} sr_output_t;

typedef struct {
    sr_logic_t logic;
    sr_sensed_t sensed;
    sr_gates_t gates;
    sr_zone_timers_t zones[SR_ZONE_TIMERS];
#if SR_HAS_FUNCTIONS
    sr_functions_t functions;
#endif
} sr_state_t;

#if SR_FIXED
typedef struct {
    sr_state_t state;
    sr_path_t path;
} sr_relay_t;
#else
typedef struct {
    const sr_image_t *image;
    sr_delay_t delay;
    sr_sums_t sums;    /* the first sum, and its place in this sample's row of the windows */
    int16_t *windows;  /* a row of samples for each instant of the half cycle */
    int16_t *windows_end;
    int32_t sum_count;
    const sr_step_t *steps;
    sr_state_t state;
    sr_config_t config;
    union {
        int32_t words[SR_MEMORY_BYTES / 4];
        int16_t halves[SR_MEMORY_BYTES / 2];
    } memory;
} sr_relay_t;
#endif

/* Check an image of `length` bytes and start afresh. The image must outlive the relay, unchanged, and the
 * relay must not be moved. After an error the relay must not be stepped. */
sr_error_t sr_relay_init(sr_relay_t *relay, const sr_image_t *image, uint32_t length);

void sr_relay_step(sr_relay_t *relay, const sr_input_t *input, sr_output_t *output);

/* Probes are the values that the last sample left behind, for comparison with the model. */
uint32_t sr_probe_count(const sr_relay_t *relay);
int32_t sr_probe(const sr_relay_t *relay, uint32_t index); /* 0 beyond the last */
uint32_t sr_digest(const sr_relay_t *relay);

/* CRC-16/CCITT, most significant bit first. Start with 0xFFFF. */
uint16_t sr_crc16(uint16_t crc, const uint8_t *bytes, uint32_t count);

#ifdef __cplusplus
}
#endif

#endif
