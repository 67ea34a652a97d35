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

#define SR_FLAG_COLLAPSED SR_BIT(0) /* All three voltages are too low to polarize a comparator. */
/* A phase has more than charging current, and less voltage than load would leave. */
#define SR_FLAG_SHORTED SR_BIT(1)
#define SR_FLAG_UNBALANCED SR_BIT(2) /* The currents are more unbalanced than any swing makes them. */
#define SR_FLAG_CENTRE SR_BIT(3) /* V cos(phi) of phase A is no more than an arc leaves. */
#define SR_FLAG_MOVING SR_BIT(4) /* The currents change by more than a wrong frequency explains. */
#define SR_FLAG_LOAD SR_BIT(5) /* The impedance of phase A lies in the load area. */
#define SR_FLAG_DISTORTED SR_BIT(6) /* A phase current is far from a sine. */
#define SR_FLAG_OVERCURRENT SR_BIT(7) /* A phase is over the pickup of the restrained overcurrent stage. */
#define SR_FLAG_RESTRAINED SR_BIT(8) /* Such a phase holds second harmonic. */
#define SR_FLAG_HIGH_SET SR_BIT(9) /* A phase is over the pickup of the unrestrained stage. */
/* The three currents are nearly alike, as from an earthed transformer with no source. */
#define SR_FLAG_EARTH_ONLY SR_BIT(10)

/* All that the rules read of their settings: the image's header, then the durations in samples. */
typedef struct {
    uint16_t magic;
    uint16_t version;
    uint16_t length;
    uint16_t crc;
    uint8_t half_cycle;
    uint8_t confirm;
    uint8_t average_shift;
    uint8_t peak_shift;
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
    int32_t fast_zone;
    int32_t fast_margin;
    int32_t mho_zones;
    int32_t negative_loops;

    sr_cycles_t ready_time; /* 2 cycles. The windows, the delay lines and the memory are full. */
    /* 1.5 cycles. The step of the very first sample has left the change of current. */
    sr_cycles_t first_step_time;
    /* 3 cycles. A fault has entered its zones by then, even through a CVT's transient. */
    sr_cycles_t start_time;
    /* 10 cycles. A swing that reaches the electrical centre so soon after a calm state is a fast one. */
    sr_cycles_t young_fault_time;
    /* 0.25 cycle. Any fault looks single-phase while one phase-phase current is near its zero crossing. */
    sr_cycles_t pattern_time;
    sr_cycles_t voltage_time; /* 0.75 cycle. The voltage meters hold nothing from before the fault. */
    /* 1.75 cycles. A faulted loop has entered its zones by then. One that comes later is carried in by a
     * swing. */
    sr_cycles_t admission_time;
    /* 0.125 cycle. The input filter is still answering the fault's step, or the jump of a test set's
     * current. */
    sr_cycles_t filter_time;
    /* 0.25 cycle. The fast element has seen as much after that step as of it. */
    sr_cycles_t earliest_fast_time;
    /* 0.292 cycle. With the samples that confirm it, the fast element has seen a quarter of a cycle after
     * the step. */
    sr_cycles_t fast_time;
    /* 0.5 cycle. A CVT's transient has not yet begun to pay back what it restrained. */
    sr_cycles_t fast_end_time;
    sr_cycles_t step_time; /* 0.583 cycle. The fault's step has left the half-cycle sums. */
    /* 0.75 cycle. A margin that has rested from step_time until now owes nothing to a CVT, which is
     * slower. */
    sr_cycles_t settled_time;
    sr_cycles_t settled_dwell; /* 0.125 cycle. Longer than a margin rests as it turns. */
    /* 1.25 cycles. The first and greatest swing of a CVT's transient has left the sums. */
    sr_cycles_t first_swing_time;
    sr_cycles_t steady_dwell; /* 0.333 cycle. Twice as long as the crest of any later swing. */
    /* 2 cycles. What is left of a CVT's transient only rings about the true margin. */
    sr_cycles_t ringing_time;
    /* 0.25 cycle. That ringing beats at two frequencies, which can make a swing this much longer than the
     * one before. */
    sr_cycles_t lead_time;
    /* 2 cycles. A transient more than a quarter off rated frequency cannot keep a loop inside this long. */
    sr_cycles_t longest_hold;
    sr_cycles_t earliest_opening_time; /* 1.5 cycles. No breaker interrupts a fault sooner than this. */
    sr_cycles_t short_dwell; /* 0.25 cycle. A CT that has begun to saturate shows that within this time. */
    /* 0.5 cycle. The collapse of a saturating CT's current stays in a comparator's sum this long. */
    sr_cycles_t saturation_dwell;
    /* 0.625 cycle. Longer than an interrupted current stays in its meter, and than an offset can push a
     * loop inside. */
    sr_cycles_t long_dwell;
    /* 0.375 cycle. The fault's own step is in the current's notch filter: a third of a cycle, and a
     * little. */
    sr_cycles_t notch_time;
    sr_cycles_t distortion_time; /* 1.5 cycles. A CT that has saturated does so again a cycle later. */
    sr_cycles_t dropout_time; /* 1 cycle. A saturating CT makes a loop drop out for part of each cycle. */
    /* 0.5 cycle. The current and voltage meters of a pole may disagree this long while they fill or empty. */
    sr_cycles_t open_time;
    sr_cycles_t closing_time; /* 2 cycles. The memory has forgotten what a dead line was ringing with. */
    /* 1 cycle. A fault's start is detected within this time of its voltage's fall. */
    sr_cycles_t healthy_time;
    /* 8 cycles. A fault that the line is closed onto has shown by then, even if the poles scatter. */
    sr_cycles_t energized_time;
    sr_cycles_t closing_fault_time; /* 1.5 cycles. Longer than the voltage and the memory take to build up. */
    /* 1 cycle. The voltage has fallen, so a fault on a zone's side shows there. */
    sr_cycles_t side_check_time;
    /* 1.5 cycles. 5 Hz of error and a heavy load together have not yet turned the memory by a right angle. */
    sr_cycles_t drift_time;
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
    /* 10 cycles. A fault elsewhere that took a voltage has been cleared by then. */
    sr_cycles_t fuse_latch_time;
    sr_cycles_t restored_time; /* 2 cycles. The memory has followed a voltage that has returned. */
    /* 3 cycles. After a step from a healthy state, no swing can have reached a zone yet. */
    sr_cycles_t release_time;
    sr_cycles_t subside_time; /* 1.25 cycles. A fault's change of current has left its meter. */
    /* 1 cycle. A balanced step shows in the negative-sequence filter for less than this. */
    sr_cycles_t unbalance_time;
    /* 0.25 cycle. A balanced step never shows as earth current, except while the breaker's poles scatter. */
    sr_cycles_t earth_unbalance_time;
    /* 1 cycle. A fault's poles have all cleared, and its unbalance has left the meters. */
    sr_cycles_t clearing_time;
    /* 1.5 cycles. A swing that arrives within young_fault_time passes the electrical centre in less than
     * this. */
    sr_cycles_t passing_time;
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
    48, 36, 72, 240, 6, 18, 42, 3, 6, 7, 12, 14, 18, 3, 30, 8, 48, 6, 48, 36, 6, 12, 15, 9, 36, 24, 12, 48, \
    24, 192, 36, 24, 36, 30, 48, 12, 96, 6, 240, 48, 72, 30, 24, 6, 24, 36, 24, 48, 24, 72, 96, 24, 12, 48,

/* What the signal path tells the logic about one sample. */
typedef struct {
    uint8_t carrying; /* The phases that carry current. */
    uint8_t measurable; /* Those whose current is more than what an interruption leaves in the meter. */
    uint8_t heavy; /* Those that carry over half as much as the largest. */
    uint8_t healthy; /* The phases whose voltage is healthy. Without the voltage meters, all are. */
    uint8_t lost; /* The phases whose voltage is lost. */
    uint8_t pattern; /* The loops that the change of current names. */
    int16_t fast_terms[6]; /* What this sample added to the margins of the zone that has the fast element. */
    int32_t signals; /* The meters' verdicts that are bits of the status word. */
    int32_t verdicts; /* Their other verdicts, as flags. */
    int32_t change; /* The greatest change of a phase-phase current over half a cycle. */
    int32_t largest; /* The largest phase current. */
    int32_t voltage_fall; /* How far the lowest voltage is under rated. */
    int32_t inside; /* The loops inside each zone. */
    int32_t deep; /* Those whose margin is more than a CVT's transient can make of the voltage's fall. */
    int32_t strong; /* Those whose margin is more than an eighth of rated voltage's. */
    int32_t settled; /* Those whose margin moved by under 1/8 of the rated peak with this sample. */
    int32_t steady; /* Those whose margin moved by under about 1/16 of itself (at 24 samples a cycle). */
} sr_sensed_t;

/* The memory of the logic. */
typedef struct {
    uint8_t disturbed; /* The change is well above that average. */
    uint8_t pattern; /* The faulted loops, as they looked at that peak. */
    uint8_t earlier_loops; /* The loops of an earlier fault that is still there. */
    uint8_t selected; /* The loops that the changes of current have named, or 0. */
    uint8_t looks_open; /* The poles that look open. */
    uint8_t open; /* The poles that are open. */
    uint8_t closing; /* The poles that have just closed. */
    uint8_t was_energized; /* A healthy voltage or a disturbance has been seen since the first sample. */
    uint8_t fuse; /* 0, or which kind of fuse failure stands. */
    uint8_t subsided; /* The change of current has died down, as it does after a fault. */
    uint8_t clearing; /* The last start, which is recent, came during a fault and may be its clearing. */
    uint8_t tripped; /* The poles that were tripped within the reclaim time. */
    sr_cycles_t ready_count; /* Samples since the first one. */
    sr_cycles_t healthy_timer; /* Runs from when every closed pole had a healthy voltage. */
    sr_cycles_t since_start; /* Samples since the last disturbance started. */
    /* The number of this sample in a fault that struck a calm system, from 1. It is 0 in any other state. */
    sr_cycles_t fault_age;
    /* Runs from a start or a great change of current. Meanwhile the voltages may add loops. */
    sr_cycles_t admission_timer;
    sr_cycles_t distortion_timer; /* Runs from a distorted current. */
    sr_cycles_t restored_count; /* Samples of healthy and balanced voltages. */
    sr_cycles_t open_count; /* Samples for which those have been the same. */
    sr_cycles_t closing_timer; /* Runs from the closing of a pole. */
    sr_cycles_t fuse_age; /* Samples for which it has stood. */
    sr_cycles_t fuse_count; /* Samples of a voltage that the currents do not explain. */
    sr_cycles_t collapse_count; /* Samples since all three voltages collapsed. */
    /* The number of this sample in the time after a step, when what enters a zone is no swing. Else 0. */
    sr_cycles_t release_count;
    sr_cycles_t unbalance_count; /* Samples of unbalanced current. */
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
    int16_t fast_sums[6]; /* The fast element's sums. */
    int32_t average_change; /* The recent average of the change of current. */
    int32_t prefault_current; /* The largest phase current as that fault struck. */
    int32_t peak_change; /* The greatest change since the start. */
    int32_t added_loops; /* The loops that the voltages have added to those, in each zone. */
    /* The loops whose margin has been settled ever since the fault's step left the sums. */
    int32_t settled_loops;
    /* The zones of a side that was empty before a wrong frequency could have turned the memory. */
    int32_t wrong_side;
    int32_t sealed; /* The loops that were inside while the voltage memory lasted. */
    int32_t faulted_zones; /* The zones that are known to be entered because of a fault. */
    int32_t entered_zones; /* The zones that were entered since entered_count began. */
    int32_t trip; /* The sealed-in trip word. */
} sr_logic_t;

/* The timers of one zone. */
typedef struct {
    uint8_t watched; /* The one loop whose comings and goings are timed. */
    sr_cycles_t dwell_count; /* Samples in a row with a loop inside. */
    sr_cycles_t steady_count; /* Samples in a row with a steady loop inside. */
    sr_cycles_t inside_count; /* Samples in a row with that loop inside. */
    sr_cycles_t outside_count; /* The samples for which it was outside before that. */
    sr_cycles_t pickup_count; /* Samples in a row with a loop picked up. */
    sr_cycles_t dropout_timer; /* Keeps the delay running through a short dropout. */
    uint16_t delay_count; /* Samples of the zone's delay that have run. */
} sr_zone_timers_t;

/* What the stages of the logic build up during one sample. */
typedef struct {
    int32_t binary; /* The binary inputs. */
    int32_t start; /* A disturbance begins with this sample. */
    int32_t picked; /* The loops inside each zone that nothing has blocked so far. */
    int32_t fast; /* The loops that the fast element finds inside its zone. */
    int32_t trusted; /* The loops that the transient hold lets pick up. */
    int32_t pickup; /* The pickup word. */
    int32_t status; /* The status word. */
    int32_t causes; /* The trip bits of the elements that operate. */
    int32_t tripping; /* The loops that they operate on. */
} sr_sample_t;

/* The state in the order of the probes, and whether each is signed. */
#define SR_STATE_PROBES(X) \
    X(sensed.signals, 1) X(sensed.verdicts, 1) X(sensed.carrying, 0) X(sensed.measurable, 0) \
    X(sensed.heavy, 0) X(sensed.healthy, 0) X(sensed.lost, 0) X(sensed.pattern, 0) X(sensed.change, 1) \
    X(sensed.largest, 1) X(sensed.voltage_fall, 1) X(sensed.inside, 1) X(sensed.deep, 1) X(sensed.strong, 1) \
    X(sensed.settled, 1) X(sensed.steady, 1) X(sensed.fast_terms[0], 1) X(sensed.fast_terms[1], 1) \
    X(sensed.fast_terms[2], 1) X(sensed.fast_terms[3], 1) X(sensed.fast_terms[4], 1) \
    X(sensed.fast_terms[5], 1) X(logic.ready_count, 0) X(logic.average_change, 1) X(logic.disturbed, 0) \
    X(logic.healthy_timer, 0) X(logic.since_start, 0) X(logic.fault_age, 0) X(logic.prefault_current, 1) \
    X(logic.peak_change, 1) X(logic.pattern, 0) X(logic.earlier_loops, 0) X(logic.selected, 0) \
    X(logic.added_loops, 1) X(logic.admission_timer, 0) X(logic.distortion_timer, 0) \
    X(logic.settled_loops, 1) X(logic.fast_sums[0], 1) X(logic.fast_sums[1], 1) X(logic.fast_sums[2], 1) \
    X(logic.fast_sums[3], 1) X(logic.fast_sums[4], 1) X(logic.fast_sums[5], 1) X(logic.restored_count, 0) \
    X(logic.looks_open, 0) X(logic.open_count, 0) X(logic.open, 0) X(logic.closing, 0) \
    X(logic.closing_timer, 0) X(logic.was_energized, 0) X(logic.fuse, 0) X(logic.fuse_age, 0) \
    X(logic.fuse_count, 0) X(logic.collapse_count, 0) X(logic.wrong_side, 1) X(logic.sealed, 1) \
    X(logic.release_count, 0) X(logic.subsided, 0) X(logic.clearing, 0) X(logic.unbalance_count, 0) \
    X(logic.centre_count, 0) X(logic.faulted_zones, 1) X(logic.entered_zones, 1) X(logic.entered_count, 0) \
    X(logic.swing_timer, 0) X(logic.dead_count, 0) X(logic.energized_timer, 0) \
    X(logic.closing_fault_count, 0) X(logic.reverse_count, 0) X(logic.reverse_timer, 0) \
    X(logic.permit_count, 0) X(logic.echo_count, 0) X(logic.overcurrent_count, 0) \
    X(logic.unrestrained_count, 0) X(logic.high_set_count, 0) X(logic.trip, 1) X(logic.trip_timer, 0) \
    X(logic.tripped, 0) X(logic.reclaim_timer, 0)

/* Then these, for each zone. */
#define SR_ZONE_PROBES(X) \
    X(dwell_count, 0) X(steady_count, 0) X(watched, 0) X(inside_count, 0) X(outside_count, 0) \
    X(pickup_count, 0) X(dropout_timer, 0) X(delay_count, 0)

#endif
