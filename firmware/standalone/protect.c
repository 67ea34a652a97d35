/* From a sample to the pins: the relay's step, the trip latch, and the log of events. */
#include "sr_standalone.h"

enum { FIRST_CURRENT = 3 };

#define SETUP (&sr_stored.setup)
#define SIGNALS (&sr_unit.report.signals)

__attribute__((section(".noinit"))) sr_log_t sr_log;

SR_INLINE sr_event_t *event_at(uint16_t number) { return &sr_log.events[number & (SR_EVENTS - 1u)]; }

SR_COLD static void log_event(void)
{
    sr_event_t *event = event_at(sr_log.event_count++);
    event->sample = sr_log.samples;
    for (uint_fast8_t word = 0; word != SR_SIGNAL_WORDS; word++) {
        event->signals.words[word] = SIGNALS->words[word];
    }
    if (sr_log.event_count == 0u) { /* the count wraps to where the log is still known to be full */
        sr_log.event_count = SR_EVENTS;
    }
}

/* A trip that stood at a reset stands again, before anything else is done. */
SR_COLD void sr_start_log(bool afresh)
{
    const bool sound = (sr_log.latch ^ sr_log.inverse_latch) == 0xFF && sr_log.latch <= SR_PINS_TRIP;
    if (afresh || !sound || sr_log.mark != sr_identity.build_id) {
        sr_log.samples = sr_log.event_count = sr_log.latch = 0;
        sr_log.inverse_latch = 0xFF;
        sr_log.mark = sr_identity.build_id;
    }
    sr_unit.held = sr_log.latch;
    SIGNALS->of.pins = sr_log.latch | SR_MARK_RESET;
    SIGNALS->of.alarms = SR_ALARM_STARTING;
    log_event();
}

void sr_start_relay(void)
{
    sr_unit.stepped = false;
#if SR_FIXED
    sr_fixed_start(&sr_unit.relay);
#else
    if (sr_open_stored(&sr_stored) == SR_OK) {
        sr_start_recorder();
    } else {
        sr_unit.damaged = SR_ALARM_FLASH;
    }
#endif
}

static void set_pins_and_log(uint8_t pins)
{
    board_set_pins(pins);
    SIGNALS->of.pins = pins;
    sr_log.latch = pins & SR_PINS_TRIP;
    sr_log.inverse_latch = (uint8_t)~sr_log.latch;

    const sr_signals_t *last = &event_at((uint16_t)(sr_log.event_count - 1u))->signals;
    for (uint_fast8_t word = 0; word != SR_SIGNAL_WORDS; word++) {
        if ((SIGNALS->words[word] ^ last->words[word]) & SETUP->logged[word]) {
            log_event();
            break;
        }
    }
}

/* No new trip is given. One that stands is held: the relay's contact must never break the coil's current. */
SR_COLD void sr_block(uint8_t alarms)
{
    sr_unit.held = sr_log.latch;
    sr_unit.quiet_samples = 0;
    SIGNALS->of.pickup = SIGNALS->of.status = SIGNALS->of.trip = 0;
    SIGNALS->of.alarms = alarms;
    set_pins_and_log(sr_unit.held);
}

SR_COLD static void release_opened_poles(const int16_t *currents)
{
    const int16_t limit = (int16_t)SETUP->no_current;
    sr_unit.quiet_samples++;
    for (uint8_t poles = sr_unit.held; poles != 0u; poles >>= 1, currents++) {
        if (poles & 1u && (*currents > limit || *currents < -limit)) {
            sr_unit.quiet_samples = 0;
        }
    }
    if (sr_unit.quiet_samples == SETUP->converter.samples) {
        sr_unit.held = 0;
    }
}

static void step(const sr_input_t *input, uint8_t alarms)
{
    sr_output_t output;
    sr_relay_step(&sr_unit.relay, input, &output);
    sr_unit.stepped = true;
    if (sr_unit.held) {
        release_opened_poles(input->counts + FIRST_CURRENT);
    }
    uint8_t pins = (uint8_t)((output.trip & SR_PINS_TRIP) | sr_unit.held), pin = SR_PIN_READY;
    for (uint_fast8_t contact = 0; contact != SR_CONTACTS; contact++, pin = (uint8_t)(pin << 1)) {
        if (((const uint8_t *)&output)[SETUP->contacts[contact].at] & SETUP->contacts[contact].mask) {
            pins |= pin;
        }
    }
    SIGNALS->of.pickup = output.pickup;
    SIGNALS->of.status = output.status;
    SIGNALS->of.trip = (uint16_t)output.trip;
    SIGNALS->of.alarms = alarms;
    set_pins_and_log(pins);
#if !SR_FIXED
    sr_record(input, &output);
#endif
}

static void keep_pair(const int16_t *counts)
{
    sr_pair_t *pair = &sr_unit.pair;
    if (pair->age <= SETUP->converter.samples >> 2) {
        int16_t *kept = pair->age++ ? pair->later : pair->earlier;
        for (uint_fast8_t channel = 0; channel != SR_CHANNELS; channel++) {
            kept[channel] = counts[channel];
        }
    }
}

/* The relay is stepped only on samples that can be trusted. After any others it starts afresh. */
void sr_protect(void)
{
    sr_input_t input;
    const uint8_t alarms = sr_acquire_sample(&sr_unit.layer, &SETUP->converter, input.counts) | sr_unit.damaged;
    input.binary = board_inputs();
    if (alarms & SR_ALARMS_BLOCKING) {
        sr_block(alarms);
    } else {
        step(&input, alarms);
    }
    keep_pair(input.counts);
    sr_log.samples++;
}
