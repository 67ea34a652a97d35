/* The acquisition layer: from a converter's scans to the relay's samples, and whether those can be trusted.
 * It knows no board, and does not multiply. host/converter/acquire.py is the same in Python, bit for bit. */
#ifndef SR_ACQUIRE_H
#define SR_ACQUIRE_H

#include "fixed_point.h"
#include "sr_build.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A scan is va, vb, vc, ia, ib, ic, and then the marker: an input at 0 V. If the scan slips by a channel, a
 * signal takes the marker's place. */
#define SR_CHANNELS 6
#define SR_SCAN_LENGTH 7

/* Wide enough for the DMA, and for the sum of a sample's readings. */
typedef SR_READING_TYPE sr_reading_t;

enum {
    SR_ALARM_STARTING = 1, /* the zeros are still being found */
    SR_ALARM_SLIP = 2,     /* the marker did not read 0 V */
    SR_ALARM_LOST = 4,     /* scans were lost */
    SR_ALARM_ZERO = 8,     /* a channel's zero is implausible */
    SR_ALARM_FLASH = 16,   /* the program or its settings are damaged */
    SR_ALARM_CLIPPED = 32, /* an input reached a rail. This alone does not block tripping */
    SR_ALARMS_BLOCKING = SR_ALARM_CLIPPED - 1
};

typedef struct {
    uint16_t top;       /* the converter's largest reading */
    uint16_t calm;      /* a zero has been found once a cycle moves it by no more counts than this */
    uint8_t scans;      /* in a sample: a power of two */
    uint8_t samples;    /* in a cycle */
    int8_t sum_shift;   /* to the left, which makes a sum of scans fill 16 bits */
    uint8_t mean_shift; /* to the right, which makes about the mean of a cycle's sum */
} sr_converter_t;

/* All zeros is the state at power-up. */
typedef struct {
    sr_reading_t sums[SR_CHANNELS];  /* of this sample's scans */
    int32_t cycle_sums[SR_CHANNELS]; /* of this cycle's samples, each less its zero */
    int16_t zeros[SR_CHANNELS];      /* counts above the middle of the converter's span */
    uint8_t scans, samples;          /* so far in this sample, and in this cycle */
    uint8_t seen, seen_before;       /* the alarms of this cycle, and of the last */
    uint8_t search_cycles;           /* for which the zeros have been sought */
    bool found;
    uint8_t biased_cycles, one_sided_cycles;
} sr_acquire_t;

enum { SR_SCAN_ENDS_SAMPLE = 1, SR_SCAN_SLIPPED = 2 };

/* Takes one scan, and returns SR_SCAN_ bits. After a slip the driver must start its converter again. */
uint8_t sr_acquire_scan(sr_acquire_t *layer, const sr_converter_t *converter,
                        const volatile sr_reading_t *scan);

/* Gives that sample's counts, and returns its alarms. One stands until a whole cycle has been free of it. */
uint8_t sr_acquire_sample(sr_acquire_t *layer, const sr_converter_t *converter, int16_t *counts);

/* The driver calls this when it finds that scans were lost. */
SR_INLINE void sr_acquire_lost(sr_acquire_t *layer) { layer->seen |= SR_ALARM_LOST; }

#ifdef __cplusplus
}
#endif

#endif
