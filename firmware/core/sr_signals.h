/* The bits of the relay's binary inputs, trip word and status word.
 * Generated from firmware/definition by `python -m firmware.generate`. */
#ifndef SR_SIGNALS_H
#define SR_SIGNALS_H

#include "fixed_point.h"

/* It goes up whenever an output or a probe can differ for the same image and samples. */
#define SR_REVISION 3

#define SR_IN_OPEN SR_BIT(0) /* Pole A of the breaker is open. The next two bits are poles B and C. */
/* The other end's signal is received: a permission, or in a blocking scheme a block. */
#define SR_IN_PERMISSIVE SR_BIT(3)
#define SR_IN_BLOCK SR_BIT(4) /* Block the zones and closing onto a fault. */
/* The channel's receiver reports a failure, so neither its signal nor its silence means anything. */
#define SR_IN_CHANNEL_FAILED SR_BIT(5)

#define SR_TRIP_POLE SR_BIT(0) /* The pole is told to open. */
/* The first zone has caused the trip. The next four bits are the other zones. */
#define SR_TRIP_ZONE SR_BIT(3)
#define SR_TRIP_CLOSE_ONTO_FAULT SR_BIT(8) /* Closing onto a fault has caused the trip. */
#define SR_TRIP_SCHEME SR_BIT(9) /* Permissive overreach has caused the trip. */
#define SR_TRIP_HIGH_SET SR_BIT(10) /* The unrestrained overcurrent stage has caused the trip. */
#define SR_TRIP_OVERCURRENT SR_BIT(11) /* The restrained overcurrent stage has caused the trip. */
#define SR_TRIP_UNDERREACH SR_BIT(12) /* Permissive underreach has caused the trip. */
#define SR_TRIP_BLOCKING SR_BIT(13) /* The blocking scheme has caused the trip. */
/* The earth-fault stage has caused the trip, after its delay or in the scheme. */
#define SR_TRIP_EARTH_FAULT SR_BIT(14)
/* The recloser has given up with one pole open, and trips the other two. */
#define SR_TRIP_LOCKOUT SR_BIT(15)

#define SR_STATUS_OPEN SR_BIT(0) /* The pole is open. */
#define SR_STATUS_SELECTED SR_BIT(3) /* The phase is selected as faulted. */
#define SR_STATUS_SELECTED_SHIFT 3 /* The place of the three selected phases. */
#define SR_STATUS_READY SR_BIT(6) /* Two cycles have passed since the first sample. */
#define SR_STATUS_START SR_BIT(7) /* A disturbance began within the last three cycles. */
#define SR_STATUS_HOLD SR_BIT(8) /* A loop is inside a zone, but a transient could explain that. */
#define SR_STATUS_SEALED SR_BIT(9) /* The direction is held, because all three voltages have collapsed. */
/* A power swing is blocked: a loop is in a zone with no sign of a fault, or was within two cycles. */
#define SR_STATUS_SWING SR_BIT(10)
#define SR_STATUS_FUSE SR_BIT(11) /* A voltage has failed, as by a blown fuse, and the zones are blocked. */
#define SR_STATUS_LOAD SR_BIT(12) /* Load encroachment blocks a zone. */
#define SR_STATUS_ARMED SR_BIT(13) /* Closing onto a fault is armed. */
#define SR_STATUS_OVERCURRENT SR_BIT(14) /* A current is over pickup_a. */
/* The scheme's signal is sent: a permission, or in a blocking scheme a block. */
#define SR_STATUS_SEND SR_BIT(15)
#define SR_STATUS_RECEIVE SR_BIT(16) /* The permissive input is on. */
#define SR_STATUS_BLOCK SR_BIT(17) /* The block input is on. */
#define SR_STATUS_INPUT_SHIFT 13 /* The shift from the permissive and block inputs to their signals. */
#define SR_STATUS_EARTH SR_BIT(18) /* The residual current is over an eighth of the largest phase current. */
/* The negative-sequence current is over a twelfth of the largest phase current. */
#define SR_STATUS_NEGATIVE_CURRENT SR_BIT(19)
#define SR_STATUS_NEGATIVE_VOLTAGE SR_BIT(20) /* The negative-sequence voltage is over 10% of rated. */
#define SR_STATUS_ZERO_VOLTAGE SR_BIT(21) /* The zero-sequence voltage is over 10% of rated. */
/* The negative sequence comes from ahead. A balanced step shows here for under a cycle. */
#define SR_STATUS_FORWARD SR_BIT(22)
#define SR_STATUS_REVERSE SR_BIT(23) /* The negative sequence comes from behind. */
/* A current of over 0.2 times rated holds second harmonic. It needs [overcurrent] or inrush_block. */
#define SR_STATUS_INRUSH SR_BIT(24)
/* A current was far from a sine within the last 1.5 cycles, as when a CT saturates. */
#define SR_STATUS_DISTORTED SR_BIT(25)
#define SR_STATUS_EARTH_FAULT SR_BIT(26) /* The earth-fault stage sees a fault ahead. */
/* The other end's signal has found this end with a low voltage, and too little infeed for any zone. */
#define SR_STATUS_WEAK SR_BIT(27)
#define SR_STATUS_RECLOSING SR_BIT(28) /* A trip has started the recloser, and its dead time is not over. */
#define SR_STATUS_CLOSE SR_BIT(29) /* The breaker is told to close. */
/* The recloser has given up, until the breaker has been closed for the reclaim time. */
#define SR_STATUS_LOCKOUT SR_BIT(30)

#endif
