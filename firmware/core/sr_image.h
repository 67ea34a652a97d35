/* The settings image: all that the relay knows of its settings. It is little-endian and is used in place.
 * After the header come the steps that form the quantities, and then the comparators' rows. */
#ifndef SR_IMAGE_H
#define SR_IMAGE_H

#include "sr_header.h"

#ifndef SR_IMAGE_BYTES
#define SR_IMAGE_BYTES 544
#endif

#define SR_IMAGE_MAGIC 0x5253 /* "SR" */
#define SR_ZONE_BITS 30
#define SR_INPUT_QUANTITIES 7
#define SR_INPUT_SHIFT 12 /* fraction bits given to an ADC count */
#define SR_SLEW_SHIFT 18  /* of a step's level */

/* What a comparator does with the half-cycle sums of its arms. */
enum {
    SR_KIND_PHASE,           /* |arm 0 + arm 1| > |arm 0 - arm 1| */
    SR_KIND_AMPLITUDE,       /* the operating arms together > the restraining arms together */
    SR_KIND_CHORD_RESTRAINS, /* arm 2 > chord(arm 0, arm 1) */
    SR_KIND_CHORD_OPERATES   /* chord(arm 0, arm 1) > arm 2 */
};

/* What a step does with its slot and the running total. The low five bits of its code are a right shift. */
enum {
    SR_STEP_ADD = 0 << 5,
    SR_STEP_SUBTRACT = 1 << 5,
    SR_STEP_STORE = 2 << 5,    /* the total is the slot's quantity, and starts again from 0 */
    SR_STEP_TURN = 3 << 5,     /* phase A of the total takes phase B, B takes C, and C takes A */
    SR_STEP_RESONATE = 4 << 5, /* the inverted slot, moved toward the total by a share */
    SR_STEP_FOLLOW = 5 << 5,   /* the same, moved by the level and a share of the total at most */
    SR_STEP_END = 6 << 5,
    SR_STEP_SHIFT = 31
};

/* The first SR_INPUT_QUANTITIES steps store the inputs, and the last is SR_STEP_END. */
typedef struct {
    uint16_t slot;
    uint8_t code;
    uint8_t level; /* of SR_STEP_FOLLOW */
} sr_step_t;

/* One comparator. */
typedef struct {
    uint8_t kind;
    uint8_t position; /* of the zone's six bits */
    uint8_t loops;    /* the three earth loops, the three phase loops, or all */
    uint8_t arm_count;
    uint8_t restraining; /* a bit an arm, for SR_KIND_AMPLITUDE */
    uint8_t strong;      /* in 256s: an eighth of the margin that rated voltage makes. 0: it is not held */
    uint8_t voltage_shift; /* from the voltage meters' unit to that of a held row */
    uint8_t reserved;
    uint8_t shifts[4]; /* of each arm */
    uint16_t slots[4];
} sr_row_t;

typedef char sr_tables_are_unpadded[sizeof(sr_step_t) == 4 && sizeof(sr_row_t) == 20 ? 1 : -1];

typedef union {
    uint8_t bytes[SR_IMAGE_BYTES];
    sr_header_t header;
} sr_image_t;

#endif
