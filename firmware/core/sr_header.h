/* The fixed part of a settings image.
 * Generated from firmware/definition by `python -m firmware.generate`. */
#ifndef SR_HEADER_H
#define SR_HEADER_H

#include "fixed_point.h"

#define SR_IMAGE_VERSION 3
#define SR_MAX_ZONES 5
#define SR_MIN_SHIFT 4 /* leaves room to add four 32-bit differences */
#define SR_LEVEL_LIMIT SR_BIT(24)

#define SR_OPTION_VOLTAGE SR_BIT(0) /* The voltage meters, and with them the state of the poles. */
#define SR_OPTION_SEQUENCE SR_BIT(1) /* The meters of negative and zero sequence. */
#define SR_OPTION_POWER_SWING SR_BIT(2) /* Power-swing blocking. */
/* The meters of fundamental and second harmonic, and the overcurrent stages. */
#define SR_OPTION_HARMONIC SR_BIT(3)
#define SR_OPTION_FUSE_FAILURE SR_BIT(4) /* Blocking the zones when a voltage has failed. */
#define SR_OPTION_DIRECTION_HOLD SR_BIT(5) /* Holding the direction when all three voltages have collapsed. */
#define SR_OPTION_OPEN_POLE SR_BIT(6) /* Blocking the loops of an open pole. */
#define SR_OPTION_CLOSE_ONTO_FAULT SR_BIT(7) /* Tripping at once when the breaker closes onto a fault. */
#define SR_OPTION_SINGLE_POLE SR_BIT(8) /* Tripping one pole for a fault of one phase. */
#define SR_OPTION_ECHO SR_BIT(9) /* Returning the permissive signal while the breaker is open. */
#define SR_OPTION_OVERCURRENT_ON_FUSE SR_BIT(10) /* The overcurrent stages work only during a fuse failure. */
/* Holding an undelayed zone back while a transient could explain its pickup. */
#define SR_OPTION_TRANSIENT_HOLD SR_BIT(11)
#define SR_OPTION_LOAD SR_BIT(12) /* Load encroachment. */
#define SR_OPTION_ROTATION_ACB SR_BIT(13) /* The phases follow each other in the order A, C, B. */
#define SR_OPTION_WOUND SR_BIT(14) /* The voltage transformers are wound, so no zone waits for a CVT. */
#define SR_OPTION_SERIES SR_BIT(15) /* A series capacitor can invert the voltage. */
#define SR_OPTION_ALL ((int32_t)0xffff)
#define SR_OPTION_DOUBT SR_OPTION_TRANSIENT_HOLD /* Its name in release 1.0. */

#define SR_FUNCTION_UNDERREACH SR_BIT(0) /* The scheme is permissive underreach. */
#define SR_FUNCTION_BLOCKING SR_BIT(1) /* The scheme is directional comparison blocking. */
/* An end with too little infeed answers the scheme's signal, and trips on it. */
#define SR_FUNCTION_WEAK_INFEED SR_BIT(2)
#define SR_FUNCTION_EARTH_FAULT SR_BIT(3) /* The directional earth-fault stage, and its meters. */
#define SR_FUNCTION_EARTH_IN_SCHEME SR_BIT(4) /* That stage sends and trips in the scheme. */
#define SR_FUNCTION_RECLOSE SR_BIT(5) /* Reclosing. */

/* The fixed part of an image. Narrow fields come first, where they are cheapest to load. */
typedef struct {
    uint16_t magic; /* The letters SR. */
    uint16_t version; /* The version of this layout. */
    uint16_t length; /* The bytes of the whole image. */
    uint16_t crc; /* The CRC-16/CCITT-FALSE of all that follows. */
    uint8_t half_cycle; /* The samples in half a cycle: 6, 12, 18 or 24. */
    uint8_t confirm; /* The samples in a row before an element operates. */
    uint8_t average_shift; /* How slowly the average follows the change of current. */
    uint8_t peak_shift; /* From twice a current's half-cycle sum to about its peak. */
    uint8_t zone_count; /* The number of zones. */
    uint8_t current_shift; /* The right shift from the current's slots to its meters. */
    uint8_t voltage_shift; /* The same for the voltage. */
    uint8_t line_shift; /* Turns the current into its drop on about half the line. */
    uint8_t swing_shift; /* Turns the current into its drop on about the longest reach. */
    uint8_t fundamental_shift; /* The right shift from the fundamental's slot to its meters. */
    uint8_t harmonic_shift; /* The same for the second harmonic. */
    uint8_t load_drop_shift; /* The same for load_drop. */
    uint8_t load_side_shift; /* The same for load_side. */
    uint8_t load_step_shift; /* The same for load_step. */
    uint16_t options; /* The functions that are switched on. */
    uint16_t first_row; /* The offset of the first comparator in the image. */
    uint16_t delay_bytes; /* The size of the ring of slots. */
    /* The slot of the metered current: its step from sample to sample, which no DC enters. */
    uint16_t current;
    uint16_t current_sixth; /* The same a sixth of a cycle ago. */
    uint16_t current_quarter; /* The current through the line's replica, a quarter of a cycle ago. */
    uint16_t current_third; /* The metered current a third of a cycle ago. */
    uint16_t current_half; /* The same half a cycle ago. */
    uint16_t voltage; /* The slot of the metered voltage. */
    uint16_t voltage_sixth; /* The same a sixth of a cycle ago. */
    uint16_t voltage_third; /* The same a third of a cycle ago. */
    uint16_t fundamental; /* The slot of the current's odd harmonics. */
    /* Its second harmonic, weighted so that it restrains when it exceeds the fundamental. */
    uint16_t harmonic;
    uint16_t load_drop; /* The current through the least impedance of load. */
    uint16_t load_step; /* The current, turned 90 degrees ahead. */
    uint16_t load_side; /* The current, times the tangent of the greatest angle of load. */
    uint16_t swing_delay; /* The samples before a balanced fault during a swing is released. */
    uint16_t dead_line; /* The samples for which a pole is open before closing onto a fault is armed. */
    uint16_t overcurrent_delay; /* The samples before the restrained overcurrent stage trips. */
    uint16_t reclaim; /* The samples after a trip during which another one is three-pole. */
    uint16_t zone_delay[SR_MAX_ZONES]; /* The samples before each zone trips. */
    int32_t zones; /* The loops in use: six bits a zone, AG BG CG AB BC CA from the lowest. */
    int32_t forward_zones; /* The zones that look forward. The others look backward. */
    /* The zones that are graded by time, so that a transient overreach does no harm. */
    int32_t delayed_zones;
    int32_t swing_zones; /* The zones that a power swing blocks. */
    int32_t inrush_zones; /* The zones that second harmonic blocks. */
    int32_t three_pole_zones; /* The zones that never trip a single pole. */
    int32_t scheme_zones; /* The overreaching zone, which the scheme lets trip without its delay. */
    /* Below this a current, or a change of one, is absent. All levels are half-cycle sums of a meter. */
    int32_t current_min;
    int32_t closing_current; /* More than a healthy line draws when it is energized. */
    int32_t voltage_healthy; /* Below any voltage at which a system is run. */
    int32_t voltage_lost; /* Below this a phase has lost its voltage. */
    int32_t voltage_collapsed; /* Too little voltage to polarize a comparator. */
    int32_t voltage_unbalance; /* The level for three times the negative- or zero-sequence voltage. */
    int32_t swing_centre; /* The most that an arc leaves of V cos(phi). */
    int32_t overcurrent; /* The pickup of the restrained overcurrent stage. */
    int32_t high_set; /* The pickup of the unrestrained overcurrent stage. */
    int32_t inrush_min; /* The least fundamental current whose second harmonic blocks a zone. */
    int32_t fast_zone; /* The zone that has the fast element, or 0. */
    /* The fast element's unit in an earth loop: 1/64 of the margin that rated voltage makes in that zone. */
    int32_t fast_margin;
    /* The zones that are mhos, whose earth loops can be believed in more kinds of fault. */
    int32_t mho_zones;
    /* The loops whose reach is polarized by negative-sequence current: a quadrilateral's earth loops. */
    int32_t negative_loops;
    /* The zones that a fault on their other side blocks. In an older image, the mhos and quadrilaterals. */
    int32_t directional_zones;
    /* A sixth of a cycle in slots, if each held comparator keeps half a cycle of its first arm. Else 0. */
    uint16_t filter_step;
    /* The kind of scheme, and which of weak infeed, the earth-fault stage and reclosing are switched on. */
    uint16_t functions;
    uint16_t coordination; /* The samples for which a blocking scheme waits for the other end's signal. */
    uint16_t earth_fault_delay; /* The samples before the earth-fault stage trips by itself. */
    uint16_t single_pole_dead; /* The samples before one pole is reclosed, or 0 if it never is. */
    uint16_t three_pole_dead; /* The same for three poles. */
    /* The zones that tell the scheme at once of a fault behind. If 0, it only guards against a reversal. */
    int32_t reverse_zones;
    int32_t earth_fault_pickup; /* The pickup of the earth-fault stage. */
    /* The most that a phase draws when it is open at the other end, if that stage or the scheme needs it. */
    int32_t charging_current;
    /* The samples for which the breaker must be closed before the recloser is ready again. */
    int32_t reclose_reclaim;
} sr_header_t;

typedef char sr_header_unpadded[sizeof(sr_header_t) == 188 ? 1 : -1];

/* The header's size in each version of the image, from 1. */
#define SR_HEADER_SIZES 140, 156, 188

#define SR_ANY_SLOT (-1)
/* Runs of like fields: the first offset, the end, a field's size, and its two limits. */
#define SR_HEADER_RANGES \
    {8, 9, 1, 6, 0x18}, {9, 10, 1, 1, 0x18}, {10, 11, 1, 0, 0x1f}, {11, 12, 1, 0, 0x8}, {12, 13, 1, 0, 0x5}, \
    {13, 22, 1, 4, 0x1f}, {28, 54, 2, 0, SR_ANY_SLOT}, {72, 100, 4, 0, 0x3fffffff}, \
    {100, 140, 4, 0, 0xffffff}, {140, 144, 4, 0, 0x3fffffff}, {144, 148, 4, 0, 0xffffff}, \
    {148, 160, 4, 0, 0x3fffffff}, {160, 162, 2, 0, SR_ANY_SLOT}, {162, 164, 2, 0, 0x3f}, \
    {172, 176, 4, 0, 0x3fffffff}, {176, 188, 4, 0, 0xffffff},

#endif
