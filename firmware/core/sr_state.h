/* The relay's durations, flags and state. A port needs only their size.
 * Generated from firmware/definition by `python -m firmware.generate`. */
#ifndef SR_STATE_H
#define SR_STATE_H

#include "sr_header.h"
#include "sr_signals.h"

/* A build for one sample rate may choose a narrower type that holds its longest duration. */
#ifndef SR_CYCLES_TYPE
#define SR_CYCLES_TYPE uint16_t
#endif
typedef SR_CYCLES_TYPE sr_cycles_t;

#define SR_FLAG_PATTERN_SHIFT 3 /* Six loops. Below them are the three phases that carry current. */
#define SR_FLAG_HEALTHY_SHIFT 9 /* Three phases. */
#define SR_FLAG_LOST_SHIFT 12 /* Three phases. */
#define SR_FLAG_COLLAPSED SR_BIT(15) /* All three voltages are too low to polarize a comparator. */
/* A phase has more than charging current, and less voltage than load would leave. */
#define SR_FLAG_SHORTED SR_BIT(16)
#define SR_FLAG_UNBALANCED SR_BIT(17) /* The currents are more unbalanced than any swing makes them. */
#define SR_FLAG_EARTH SR_BIT(18) /* As the signal I0. */
#define SR_FLAG_NEGATIVE_CURRENT SR_BIT(19) /* As the signal I2. */
#define SR_FLAG_NEGATIVE_VOLTAGE SR_BIT(20) /* As the signal V2. */
#define SR_FLAG_ZERO_VOLTAGE SR_BIT(21) /* As the signal V0. */
#define SR_FLAG_FORWARD SR_BIT(22) /* As the signal DIR2.FORWARD. */
#define SR_FLAG_REVERSE SR_BIT(23) /* As the signal DIR2.REVERSE. */
#define SR_FLAG_INRUSH SR_BIT(24) /* As the signal INRUSH. */
#define SR_FLAG_STATUS ((int32_t)0X1FC0000) /* The flags that are signals too. */
#define SR_FLAG_CENTRE SR_BIT(25) /* V cos(phi) of phase A is no more than an arc leaves. */
#define SR_FLAG_OVERCURRENT SR_BIT(26) /* A phase is over the pickup of the restrained overcurrent stage. */
#define SR_FLAG_RESTRAINED SR_BIT(27) /* Such a phase holds second harmonic. */
#define SR_FLAG_HIGH_SET SR_BIT(28) /* A phase is over the pickup of the unrestrained stage. */
#define SR_FLAG_MOVING SR_BIT(29) /* The currents change by more than a wrong frequency explains. */
#define SR_FLAG_LOAD SR_BIT(30) /* The impedance of phase A lies in the load area. */

/* All that the rules read of their settings: the image's header, then the durations in samples. */
typedef struct {
    uint16_t magic;
    uint16_t version;
    uint16_t length;
    uint16_t crc;
    uint8_t half_cycle;
    uint8_t confirm;
    uint8_t average_shift;
    uint8_t transient_weight;
    uint8_t zone_count;
    uint8_t current_shift;
    uint8_t voltage_shift;
    uint8_t line_shift;
    uint8_t swing_shift;
    uint8_t fundamental_shift;
    uint8_t harmonic_shift;
    uint8_t load_drop_shift;
    uint8_t load_side_shift;
    uint8_t load_step_shift;
    uint16_t options;
    uint16_t first_row;
    uint16_t delay_bytes;
    uint16_t current;
    uint16_t current_sixth;
    uint16_t current_quarter;
    uint16_t current_third;
    uint16_t current_half;
    uint16_t voltage;
    uint16_t voltage_sixth;
    uint16_t voltage_third;
    uint16_t fundamental;
    uint16_t harmonic;
    uint16_t load_drop;
    uint16_t load_step;
    uint16_t load_side;
    uint16_t swing_delay;
    uint16_t dead_line;
    uint16_t overcurrent_delay;
    uint16_t reclaim;
    uint16_t zone_delay[SR_MAX_ZONES];
    int32_t zones;
    int32_t forward_zones;
    int32_t delayed_zones;
    int32_t swing_zones;
    int32_t inrush_zones;
    int32_t three_pole_zones;
    int32_t scheme_zones;
    int32_t current_min;
    int32_t closing_current;
    int32_t voltage_healthy;
    int32_t voltage_lost;
    int32_t voltage_collapsed;
    int32_t voltage_unbalance;
    int32_t swing_centre;
    int32_t overcurrent;
    int32_t high_set;
    int32_t inrush_min;

    sr_cycles_t ready_time; /* 2 cycles. The windows, the delay lines and the memory are full. */
    /* 1.5 cycles. The step of the very first sample has left the change of current. */
    sr_cycles_t first_step_time;
    /* 3 cycles. A fault has entered its zones by then, even through a CVT's transient. */
    sr_cycles_t start_time;
    /* 0.25 cycle. Any fault looks single-phase while one phase-phase current is near its zero crossing. */
    sr_cycles_t pattern_time;
    sr_cycles_t voltage_time; /* 0.5 cycle. The voltage meters hold nothing from before the fault. */
    /* 0.75 cycle. The fault's own step is in the half-cycle sum of the voltage's transient. */
    sr_cycles_t step_time;
    /* 0.375 cycle. The fault's own step is in the current's notch filter: a third of a cycle, and a
     * little. */
    sr_cycles_t notch_time;
    sr_cycles_t distortion_time; /* 1.5 cycles. A CT that has saturated does so again a cycle later. */
    /* 0.5 cycle. The collapse of a saturating CT's current stays in a comparator's sum this long. */
    sr_cycles_t saturation_dwell;
    sr_cycles_t late_time; /* 1.5 cycles. A fault is in its zone long before this. */
    sr_cycles_t late_dwell; /* 0.25 cycle. A CT that has begun to saturate shows that within this time. */
    /* 2 cycles. A transient more than a quarter off rated frequency cannot keep a loop inside this long. */
    sr_cycles_t longest_hold;
    sr_cycles_t dropout_time; /* 1 cycle. A saturating CT makes a loop drop out for part of each cycle. */
    /* 0.5 cycle. The current and voltage meters of a pole may disagree this long while they fill or empty. */
    sr_cycles_t open_time;
    sr_cycles_t closing_time; /* 2 cycles. The memory has forgotten what a dead line was ringing with. */
    /* 1 cycle. A fault's start is detected within this time of its voltage's fall. */
    sr_cycles_t healthy_time;
    /* 8 cycles. A fault that the line is closed onto has shown by then, even if the poles scatter. */
    sr_cycles_t energized_time;
    sr_cycles_t closing_fault_time; /* 1.5 cycles. Longer than the voltage and the memory take to build up. */
    /* 1.25 cycles. After the voltages collapse, a CVT's transient has passed. */
    sr_cycles_t memory_settle_time;
    /* 2 cycles. After that collapse, 2 Hz of error have not yet turned the memory by a right angle. */
    sr_cycles_t memory_time;
    /* 0.5 cycle. A blown fuse takes a voltage from healthy to lost in this time. A 7 Hz swing needs nearly
     * a cycle. */
    sr_cycles_t abrupt_time;
    sr_cycles_t fuse_time; /* 4 cycles. A line that is switched off rings lopsidedly for some cycles. */
    /* 0.25 cycle. A failure that was there from the first sample must be known when the relay is ready. */
    sr_cycles_t first_fuse_time;
    sr_cycles_t restored_time; /* 2 cycles. The memory has followed a voltage that has returned. */
    /* 3 cycles. After a step from a healthy state, no swing can have reached a zone yet. */
    sr_cycles_t release_time;
    sr_cycles_t subside_time; /* 1.25 cycles. A fault's change of current has left its meter. */
    /* 1 cycle. A balanced step shows in the negative-sequence filter for less than this. */
    sr_cycles_t unbalance_time;
    sr_cycles_t empty_time; /* 1 cycle. A zone that is empty this long has lost its fault. */
    sr_cycles_t swing_time; /* 2 cycles. A swing that has just left a zone is still going on. */
    /* 1 cycle. A balanced step shows as a fault behind the relay for less than this. */
    sr_cycles_t reverse_time;
    /* 3 cycles. The other end's signal is still on its way when clearing a parallel line reverses the
     * current. */
    sr_cycles_t reversal_time;
    /* 4 cycles. Long enough for the other end to trip. Without a limit two open ends would hold each
     * other. */
    sr_cycles_t echo_time;
    sr_cycles_t inrush_time; /* 1 cycle. Less than a cycle cannot show inrush. */
    /* 0.5 cycle. While the current's onset is in the restraint's window, it can cancel a harmonic. */
    sr_cycles_t unrestrained_time;
    sr_cycles_t trip_time; /* 2 cycles. The breaker's coil is surely energized. */
} sr_config_t;

#define SR_DURATION_STEPS 24
/* The durations in order, in parts of a cycle, of which there are SR_DURATION_STEPS. */
#define SR_DURATIONS \
    48, 36, 72, 6, 12, 18, 9, 36, 12, 36, 6, 48, 24, 12, 48, 24, 192, 36, 30, 48, 12, 96, 6, 48, 72, 30, 24, \
    24, 48, 24, 72, 96, 24, 12, 48,

/* What the signal path tells the logic about one sample. */
typedef struct {
    uint8_t distorted; /* A phase current is far from a sine. */
    int32_t verdicts; /* The meters' verdicts. */
    int32_t change; /* The greatest change of a phase-phase current over half a cycle. */
    int32_t inside; /* The loops inside each zone. */
    int32_t clear_now; /* Those that are inside by more than this sample's transient. */
    int32_t clear_half_cycle; /* Those that are inside by more than the last half cycle's transient. */
} sr_sensed_t;

/* The memory of the logic. */
typedef struct {
    uint8_t disturbed; /* The change is well above that average. */
    uint8_t pattern; /* The faulted loops, as they looked at that peak. */
    uint8_t earlier_loops; /* The loops of an earlier fault that is still there. */
    uint8_t selected; /* The faulted loops, or 0 if they are unknown. */
    uint8_t looks_open; /* The poles that look open. */
    uint8_t open; /* The poles that are open. */
    uint8_t closing; /* The poles that have just closed. */
    uint8_t was_energized; /* A healthy voltage or a disturbance has been seen since the first sample. */
    uint8_t fuse; /* 0, or which kind of fuse failure stands. */
    uint8_t subsided; /* The change of current has died down, as it does after a fault. */
    uint8_t fault_in_swing; /* The present fault struck a system that was not healthy. */
    uint8_t tripped; /* The poles that were tripped within the reclaim time. */
    sr_cycles_t ready_count; /* Samples since the first one. */
    sr_cycles_t start_timer; /* Runs from the start of a disturbance. */
    sr_cycles_t distortion_timer; /* Runs from a distorted current. */
    sr_cycles_t open_count; /* Samples for which those have been the same. */
    sr_cycles_t closing_timer; /* Runs from the closing of a pole. */
    sr_cycles_t healthy_timer; /* Runs from when every closed pole had a healthy voltage. */
    sr_cycles_t fuse_count; /* Samples of a voltage that the currents do not explain. */
    sr_cycles_t restored_count; /* Samples of healthy and balanced voltages. */
    sr_cycles_t collapse_count; /* Samples since all three voltages collapsed. */
    sr_cycles_t release_timer; /* While it runs, what enters a zone is a fault and no swing. */
    sr_cycles_t entered_count; /* Samples since the faulted zones were last checked for being empty. */
    sr_cycles_t swing_timer; /* Runs from a loop inside a zone with no sign of a fault. */
    sr_cycles_t energized_timer; /* Runs from closing onto a dead line. */
    sr_cycles_t closing_fault_count; /* Samples of a fault since then. */
    sr_cycles_t reverse_count; /* Samples of a fault behind the relay. */
    sr_cycles_t reverse_timer; /* Runs from such a fault. */
    sr_cycles_t permit_count; /* Samples with the scheme's zone picked up and its signal received. */
    sr_cycles_t echo_count; /* Samples with that signal received. */
    sr_cycles_t unrestrained_count; /* Those of them in a row without second harmonic. */
    sr_cycles_t high_set_count; /* Samples over the unrestrained stage's pickup. */
    sr_cycles_t trip_timer; /* Runs from the last cause of a trip. */
    uint16_t centre_count; /* Samples at the electrical centre, less those away from it. */
    uint16_t dead_count; /* Samples with a pole open. */
    uint16_t overcurrent_count; /* Samples over the restrained stage's pickup. */
    uint16_t reclaim_timer; /* Runs from the end of a trip. */
    int32_t average_change; /* The recent average of the change of current. */
    int32_t peak_change; /* The greatest change since the start. */
    int32_t sealed; /* The loops that were inside while the voltage memory lasted. */
    int32_t unbalance_count; /* Samples of unbalanced current. */
    int32_t faulted_zones; /* The zones that are known to be entered because of a fault. */
    int32_t entered_zones; /* The zones that were entered since entered_count began. */
    int32_t trip; /* The sealed-in trip word. */
} sr_logic_t;

/* The timers of one zone. */
typedef struct {
    sr_cycles_t inside_count; /* Samples in a row with a loop inside. */
    sr_cycles_t clear_count; /* Samples in a row with a loop that no transient could explain. */
    sr_cycles_t dropout_timer; /* Keeps the delay running through a short dropout. */
    uint16_t delay_count; /* Samples of the zone's delay that have run. */
} sr_zone_timers_t;

/* What the stages of the logic build up during one sample. */
typedef struct {
    int32_t binary; /* The binary inputs. */
    int32_t start; /* A disturbance begins with this sample. */
    int32_t since_start; /* Samples since the last disturbance began, up to start_time. */
    int32_t picked; /* The loops inside each zone that nothing has blocked so far. */
    int32_t clear; /* The loops whose margin no transient could explain. */
    int32_t dwell; /* The samples for which a loop must have been inside before it picks up. */
    int32_t pickup; /* The pickup word. */
    int32_t status; /* The status word. */
    int32_t causes; /* The trip bits of the elements that operate. */
    int32_t tripping; /* The loops that they operate on. */
} sr_sample_t;

/* The state in the order of the probes. */
#define SR_STATE_PROBES(X) \
    X(sensed.verdicts) X(sensed.change) X(sensed.distorted) X(sensed.inside) X(sensed.clear_now) \
    X(sensed.clear_half_cycle) X(logic.ready_count) X(logic.average_change) X(logic.disturbed) \
    X(logic.start_timer) X(logic.peak_change) X(logic.pattern) X(logic.earlier_loops) X(logic.selected) \
    X(logic.distortion_timer) X(logic.looks_open) X(logic.open_count) X(logic.open) X(logic.closing) \
    X(logic.closing_timer) X(logic.healthy_timer) X(logic.was_energized) X(logic.fuse) X(logic.fuse_count) \
    X(logic.restored_count) X(logic.collapse_count) X(logic.sealed) X(logic.release_timer) X(logic.subsided) \
    X(logic.fault_in_swing) X(logic.unbalance_count) X(logic.centre_count) X(logic.faulted_zones) \
    X(logic.entered_zones) X(logic.entered_count) X(logic.swing_timer) X(logic.dead_count) \
    X(logic.energized_timer) X(logic.closing_fault_count) X(logic.reverse_count) X(logic.reverse_timer) \
    X(logic.permit_count) X(logic.echo_count) X(logic.overcurrent_count) X(logic.unrestrained_count) \
    X(logic.high_set_count) X(logic.trip) X(logic.trip_timer) X(logic.tripped) X(logic.reclaim_timer)

/* Then these, for each zone. */
#define SR_ZONE_PROBES(X) \
    X(inside_count) X(clear_count) X(dropout_timer) X(delay_count)

#endif
