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
/* The negative-sequence current is over a sixth of the largest phase current. */
#define SR_FLAG_FAULT_FED SR_BIT(11)
/* The earth current is over the earth-fault stage's pickup, and both sequences come from ahead. */
#define SR_FLAG_EARTH_AHEAD SR_BIT(16)
#define SR_FLAG_EARTH_BEHIND SR_BIT(17) /* It is over half of that, and comes from behind. */
#define SR_FLAG_EARTH_STEADY SR_BIT(18) /* It is not changing, and holds no even harmonics. */
/* Two phases carry alike, and the third no more than charging current, as when it is open at the far end. */
#define SR_FLAG_OPEN_PHASE SR_BIT(19)
#define SR_FLAG_OPEN_CT SR_BIT(20) /* That phase has next to nothing. */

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
    int32_t directional_zones;
    uint16_t filter_step;
    uint16_t functions;
    uint16_t coordination;
    uint16_t earth_fault_delay;
    uint16_t single_pole_dead;
    uint16_t three_pole_dead;
    int32_t reverse_zones;
    int32_t earth_fault_pickup;
    int32_t charging_current;
    int32_t reclose_reclaim;

    /* 2 cycles. The relay has no output before this. By then the windows, the delay lines and the memory
     * are full. */
    sr_cycles_t ready_time;
    /* 1.5 cycles. Nothing starts the relay before this. The step of the very first sample is still in the
     * change. */
    sr_cycles_t first_step_time;
    /* 3 cycles. A disturbance is new for this long. A fault has entered its zones by then, and no swing
     * can have. */
    sr_cycles_t start_time;
    /* 1 cycle. Voltages count as healthy for this long after their fall, within which a fault starts the
     * relay. */
    sr_cycles_t healthy_time;
    /* 0.25 cycle. The side and the faulted phases are read after this. Sooner, a current may be at its
     * zero crossing. */
    sr_cycles_t onset_time;
    /* 0.75 cycle. The voltages add no loop before this. By then their meters hold nothing from before the
     * fault. */
    sr_cycles_t voltage_time;
    /* 0.0833 cycle. For this long a term of the fast element can only restrain. The input filter is still
     * answering. */
    sr_cycles_t filter_time;
    /* 0.292 cycle. Before this the fast element needs four times the sum. A test set's jump has not yet
     * averaged out. */
    sr_cycles_t fast_time;
    /* 1 cycle. The fast element ends here. Later, a CVT's ringing could add up in its sum. */
    sr_cycles_t fast_end_time;
    /* 0.583 cycle. A loop must be inside this long. An interrupted or collapsed current stays half a cycle
     * in a sum. */
    sr_cycles_t dwell_time;
    /* 1.75 cycles. A loop that stays inside this long is secure. A CVT's transient turns against it
     * sooner. */
    sr_cycles_t longest_hold;
    /* 0.375 cycle. A new fault is not called distorted for this long, while its own step is in the notch
     * filter. */
    sr_cycles_t notch_time;
    /* 1.5 cycles. DISTORTED lasts this long, since a CT that has saturated does so again a cycle later. */
    sr_cycles_t distortion_time;
    /* 1 cycle. A zone's delay runs on for this long without a loop. A saturating CT takes it out once a
     * cycle. */
    sr_cycles_t dropout_time;
    /* 0.5 cycle. A pole must look open for this long. Its meters may disagree while they fill or empty. */
    sr_cycles_t open_time;
    /* 2 cycles. A pole's loops stay blocked this long after it closes, while the memory forgets the dead
     * line. */
    sr_cycles_t closing_time;
    /* 8 cycles. Closing onto a fault can trip for this long. The fault has shown by then, even if the
     * poles scatter. */
    sr_cycles_t energized_time;
    /* 1.5 cycles. That fault must last this long, which is longer than the voltage and the memory take to
     * build up. */
    sr_cycles_t closing_fault_time;
    /* 1.25 cycles. Sealing begins this long after the voltages collapse, when the worst of a CVT's
     * transient is over. */
    sr_cycles_t memory_settle_time;
    /* 2 cycles. The loops are sealed by then, before 2 Hz of error have turned the memory by a right
     * angle. */
    sr_cycles_t memory_time;
    /* 0.5 cycle. A blown fuse takes a voltage from healthy to lost in this time. A 7 Hz swing needs nearly
     * a cycle. */
    sr_cycles_t abrupt_time;
    /* 4 cycles. An unexplained voltage must last this long. A line that is switched off rings lopsidedly
     * for less. */
    sr_cycles_t fuse_time;
    /* 10 cycles. After this a failure blocks every loop. A fault elsewhere that took a voltage is cleared
     * by then. */
    sr_cycles_t fuse_latch_time;
    /* 2 cycles. Voltages must be normal for this long, so that the memory has followed them. */
    sr_cycles_t restored_time;
    /* 1.25 cycles. A step is reviewed at this age, when a fault's change of current has left its meter. */
    sr_cycles_t subside_time;
    /* 1 cycle. Unbalance must last this long. A balanced step shows in the negative-sequence filter for
     * less. */
    sr_cycles_t unbalance_time;
    sr_cycles_t swing_time; /* 2 cycles. SWING lasts this long after the swing has left the zones. */
    /* 1 cycle. The scheme believes a fault behind after this. A balanced step looks like one for less. */
    sr_cycles_t reverse_time;
    /* 3 cycles. The scheme then waits this long, since the other end's signal outlasts a reversal of the
     * current. */
    sr_cycles_t reversal_time;
    /* 4 cycles. An echo lasts this long at most: enough for the other end to trip. Two open ends must not
     * hold it. */
    sr_cycles_t echo_time;
    /* 0.5 cycle. A weak end answers a signal after this. By then its own meters have shown a fault behind
     * it. */
    sr_cycles_t echo_delay;
    /* 1 cycle. The earth-fault stage picks up after this. It outlasts the scatter of a breaker's poles. */
    sr_cycles_t earth_fault_time;
    sr_cycles_t close_time; /* 8 cycles. A breaker closes or opens within this. CLOSE lasts as long. */
    /* 1 cycle. The restrained overcurrent stage waits at least this long, since less cannot show inrush. */
    sr_cycles_t inrush_time;
    /* 0.5 cycle. It must be free of second harmonic this long. The current's onset can cancel a harmonic
     * for less. */
    sr_cycles_t unrestrained_time;
    /* 2 cycles. A trip outlasts its cause by this, so that the breaker's coil is surely energized. */
    sr_cycles_t minimum_trip_duration;
} sr_config_t;

#define SR_DURATION_STEPS 24
/* The durations in order, in parts of a cycle, of which there are SR_DURATION_STEPS. */
#define SR_DURATIONS \
    48, 36, 72, 24, 6, 18, 2, 7, 24, 14, 42, 9, 36, 24, 12, 48, 192, 36, 30, 48, 12, 96, 240, 48, 30, 24, \
    48, 24, 72, 96, 12, 24, 192, 24, 12, 48,

/* What the signal path tells the logic about one sample. */
typedef struct {
    uint8_t carrying; /* The phases that carry current. */
    uint8_t measurable; /* Those whose current is more than what an interruption leaves in the meter. */
    uint8_t heavy; /* Those that carry over half as much as the largest. */
    uint8_t healthy; /* The phases whose voltage is healthy. Without the voltage meters, all are. */
    uint8_t lost; /* The phases whose voltage is lost. */
    uint8_t pattern; /* The loops that the change of current names. */
    /* What this sample added to the held margins of the zone that has the fast element. */
    int16_t fast_terms[6];
    int32_t signals; /* The meters' verdicts that are bits of the status word. */
    int32_t verdicts; /* Their other verdicts, as flags. */
    int32_t change; /* The greatest change of a phase-phase current over half a cycle. */
    int32_t largest; /* The largest phase current. */
    int32_t voltage_fall; /* How far the lowest voltage is under rated. */
    /* The phases' changes of current, each with the sign of its voltage before them. Positive is ahead. */
    int32_t power_step;
    int32_t inside; /* The loops inside all the comparators of each zone. */
    int32_t bounded; /* Those inside all but the held comparators, which set the reach. */
    int32_t strong; /* The loops whose held margins are over an eighth of what rated voltage makes. */
    /* The loops within the reach by more than a CVT can explain, or once its transient is filtered out. */
    int32_t clear;
} sr_sensed_t;

/* The memory of the logic. Each field is written by the one file that the comment above it names. */
typedef struct {
    uint8_t disturbed; /* The change is well above that average. */
    /* It struck healthy voltages with no swing and no earlier fault. Its age counts from its first sign. */
    uint8_t calm;
    uint8_t in_swing; /* A swing was there before it, or has outlasted it. */
    uint8_t had_voltage; /* A voltage was healthy as the disturbance began, so its onset shows its side. */
    /* The side that this sum shows, for as long as the disturbance is new: 1 ahead, 2 behind, or 0. */
    uint8_t onset_side;
    uint8_t collapse_side; /* That side, kept for as long as no voltage can polarize. */
    uint8_t pattern; /* The faulted loops as they looked at that peak, or 0 if no fault is known. */
    uint8_t earlier_loops; /* The loops of an earlier fault that is still there. */
    uint8_t selected; /* The loops that the changes of current have named, or 0. */
    uint8_t looks_open; /* The poles that look open. */
    uint8_t open; /* The poles that are open. */
    uint8_t closing; /* The poles that have just closed. */
    uint8_t was_energized; /* A healthy voltage or a disturbance has been seen since the first sample. */
    uint8_t fuse; /* A fuse failure stands. */
    uint8_t failed; /* The phases whose voltage it took, and has not given back. */
    uint8_t stepped; /* The last start was a step from a healthy state, and is still the sign of a fault. */
    uint8_t subsided; /* Its change of current has died down, as a fault's does. */
    uint8_t tripped; /* The poles that were tripped within the reclaim time. */
    sr_cycles_t ready_count; /* Samples since the first one. */
    sr_cycles_t healthy_timer; /* Runs from when every closed pole had a healthy voltage. */
    sr_cycles_t age; /* Samples since the last disturbance began. */
    sr_cycles_t distortion_timer; /* Runs from a distorted current. */
    sr_cycles_t collapse_count; /* Samples since all three voltages were lost. */
    sr_cycles_t restored_count; /* Samples of healthy and balanced voltages. */
    sr_cycles_t open_count; /* Samples for which those have been the same. */
    sr_cycles_t closing_timer; /* Runs from the closing of a pole. */
    sr_cycles_t fuse_age; /* Samples for which it has stood. */
    sr_cycles_t fuse_count; /* Samples of a voltage that the currents do not explain. */
    sr_cycles_t unbalance_count; /* Samples of unbalanced current. */
    sr_cycles_t swing_timer; /* Runs from a loop inside a zone with no sign of a fault. */
    sr_cycles_t energized_timer; /* Runs from closing onto a dead line. */
    sr_cycles_t closing_fault_count; /* Samples of a fault since then. */
    sr_cycles_t unrestrained_count; /* Those of them in a row without second harmonic. */
    sr_cycles_t high_set_count; /* Samples over the unrestrained stage's pickup. */
    sr_cycles_t trip_timer; /* Runs from the last cause of a trip. */
    uint16_t centre_count; /* Samples at the electrical centre, less those away from it. */
    uint16_t dead_count; /* Samples with a pole open. */
    uint16_t overcurrent_count; /* Samples over the restrained stage's pickup. */
    uint16_t reclaim_timer; /* Runs from the end of a trip. */
    int32_t average_change; /* The recent average of the change of current. */
    int32_t prefault_current; /* The largest phase current as the last such disturbance began. */
    int32_t onset_power; /* The sum of power_step over that onset. */
    int32_t sealed; /* The loops that were inside while the voltage memory lasted. */
    int32_t fast_sums[6]; /* The fast element's sums. */
    int32_t peak_change; /* The greatest change since the start. */
    /* The zones that were entered because of a fault, and whose delay is still running. */
    int32_t faulted_zones;
    int32_t timing_zones; /* The zones whose delay is running. */
    int32_t operated; /* The loops on which a zone operates. */
    int32_t trip; /* The sealed-in trip word. */
} sr_logic_t;

/* The terms of the pickup: inside and secure, and none of the others. Each holds for some loops. */
typedef struct {
    uint8_t fuse; /* A voltage has failed. */
    uint8_t load; /* The impedance is that of balanced load. */
    uint8_t open_pole; /* A pole of the loop is open, or has just closed. */
    int32_t inside; /* The comparators or the fast element find the loop inside, or it is sealed. */
    int32_t inhibited; /* The relay is not ready, or the block input or inrush blocks the zone. */
    int32_t no_current; /* The loop has too little current to measure with. */
    int32_t reverse; /* The fault is known to lie on the zone's other side. */
    int32_t unselected; /* The loop is not a faulted one. */
    int32_t swing; /* Nothing shows a fault, so whatever is in the zone is a power swing. */
    int32_t secure; /* No transient can explain that the loop is inside. */
} sr_gates_t;

/* The timers of one zone. */
typedef struct {
    uint8_t dwelling; /* The loops that have been inside, and not blocked, ever since dwell_count began. */
    uint8_t counters[6]; /* For each loop, up for a sample that is clear and down for one that is not. */
    sr_cycles_t dwell_count; /* Samples for which they have stayed so. */
    sr_cycles_t pickup_count; /* Samples in a row with a loop picked up. */
    sr_cycles_t dropout_timer; /* Keeps the delay running through a short dropout. */
    uint16_t delay_count; /* Samples of the zone's delay that have run. */
} sr_zone_timers_t;

/* The memory of the scheme, the earth-fault stage and the recloser. A relay with none lacks it. */
typedef struct {
    uint8_t earth_timed_out; /* The stage trips by its delay. */
    uint8_t reclose_step; /* 0 ready, 1 dead time, 2 closing, 3 reclaim time, 4 lockout. */
    sr_cycles_t earth_ahead_count; /* Samples of a steady earth current from ahead. */
    sr_cycles_t earth_pickup_count; /* Those of them in a row that no open phase can explain. */
    sr_cycles_t earth_dropout_timer; /* Keeps the stage's delay running through a short dropout. */
    sr_cycles_t reverse_count; /* Samples of a fault behind the relay. */
    sr_cycles_t reverse_timer; /* Runs from such a fault. */
    sr_cycles_t permit_count; /* Samples with a fault ahead, and the other end's consent to trip. */
    sr_cycles_t echo_count; /* Samples of a received signal, or echo_time if it asks for no echo. */
    sr_cycles_t sent_timer; /* Runs from a fault ahead, or a permission sent. */
    sr_cycles_t service_timer; /* Runs from when current flowed, which shows that the breaker was closed. */
    uint16_t earth_delay_count; /* Samples of that delay that have run. */
    uint16_t coordination_count; /* Samples for which a blocking scheme has seen a fault ahead. */
    uint16_t silence_count; /* Samples of a low voltage before a blocking scheme's signal came. */
    int32_t reclose_count; /* Samples of that step. */
} sr_functions_t;

/* What the stages of the logic build up during one sample. */
typedef struct {
    int32_t binary; /* The binary inputs. */
    int32_t start; /* The change of current passes its threshold with this sample. */
    int32_t began; /* The age of a disturbance begins with this sample. */
    int32_t fast; /* The loops that the fast element finds inside its zone. */
    int32_t blocked; /* The loops that any gate blocks. */
    int32_t pickup; /* The pickup word. */
    int32_t status; /* The status word. */
    int32_t causes; /* The trip bits of the elements that operate. */
    int32_t tripping; /* The loops that they operate on. */
} sr_sample_t;

/* The state in the order of the probes, and whether each is signed. */
#define SR_STATE_PROBES(X) \
    X(sensed.signals, 1) X(sensed.verdicts, 1) X(sensed.carrying, 0) X(sensed.measurable, 0) \
    X(sensed.heavy, 0) X(sensed.healthy, 0) X(sensed.lost, 0) X(sensed.pattern, 0) X(sensed.change, 1) \
    X(sensed.largest, 1) X(sensed.voltage_fall, 1) X(sensed.power_step, 1) X(sensed.inside, 1) \
    X(sensed.bounded, 1) X(sensed.strong, 1) X(sensed.clear, 1) X(sensed.fast_terms[0], 1) \
    X(sensed.fast_terms[1], 1) X(sensed.fast_terms[2], 1) X(sensed.fast_terms[3], 1) \
    X(sensed.fast_terms[4], 1) X(sensed.fast_terms[5], 1) X(logic.ready_count, 0) X(logic.average_change, 1) \
    X(logic.disturbed, 0) X(logic.healthy_timer, 0) X(logic.age, 0) X(logic.calm, 0) X(logic.in_swing, 0) \
    X(logic.prefault_current, 1) X(logic.distortion_timer, 0) X(logic.had_voltage, 0) \
    X(logic.onset_power, 1) X(logic.onset_side, 0) X(logic.collapse_side, 0) X(logic.collapse_count, 0) \
    X(logic.sealed, 1) X(logic.fast_sums[0], 1) X(logic.fast_sums[1], 1) X(logic.fast_sums[2], 1) \
    X(logic.fast_sums[3], 1) X(logic.fast_sums[4], 1) X(logic.fast_sums[5], 1) X(logic.peak_change, 1) \
    X(logic.pattern, 0) X(logic.earlier_loops, 0) X(logic.selected, 0) X(logic.restored_count, 0) \
    X(logic.looks_open, 0) X(logic.open_count, 0) X(logic.open, 0) X(logic.closing, 0) \
    X(logic.closing_timer, 0) X(logic.was_energized, 0) X(logic.fuse, 0) X(logic.failed, 0) \
    X(logic.fuse_age, 0) X(logic.fuse_count, 0) X(logic.stepped, 0) X(logic.subsided, 0) \
    X(logic.unbalance_count, 0) X(logic.centre_count, 0) X(logic.faulted_zones, 1) X(logic.swing_timer, 0) \
    X(logic.dead_count, 0) X(logic.energized_timer, 0) X(logic.closing_fault_count, 0) \
    X(logic.timing_zones, 1) X(logic.operated, 1) X(logic.overcurrent_count, 0) \
    X(logic.unrestrained_count, 0) X(logic.high_set_count, 0) X(logic.trip, 1) X(logic.trip_timer, 0) \
    X(logic.tripped, 0) X(logic.reclaim_timer, 0) X(gates.inside, 1) X(gates.inhibited, 1) X(gates.fuse, 0) \
    X(gates.no_current, 1) X(gates.load, 0) X(gates.open_pole, 0) X(gates.reverse, 1) X(gates.unselected, 1) \
    X(gates.swing, 1) X(gates.secure, 1)

/* Then these, for each zone. */
#define SR_ZONE_PROBES(X) \
    X(dwelling, 0) X(dwell_count, 0) X(counters[0], 0) X(counters[1], 0) X(counters[2], 0) X(counters[3], 0) \
    X(counters[4], 0) X(counters[5], 0) X(pickup_count, 0) X(dropout_timer, 0) X(delay_count, 0)

/* Then these, if the relay has them. */
#define SR_FUNCTION_PROBES(X) \
    X(earth_ahead_count, 0) X(earth_pickup_count, 0) X(earth_dropout_timer, 0) X(earth_delay_count, 0) \
    X(earth_timed_out, 0) X(reverse_count, 0) X(reverse_timer, 0) X(coordination_count, 0) \
    X(permit_count, 0) X(echo_count, 0) X(sent_timer, 0) X(silence_count, 0) X(service_timer, 0) \
    X(reclose_step, 0) X(reclose_count, 1)

#endif
