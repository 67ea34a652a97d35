/* A relay that samples for itself. Reference firmware, not a certified protection device.
 *
 * One loop does everything but the converter's and the UART's transfers, so a reply never shows half a sample.
 * The structs that the host reads have no padding, and docs/protocol.md gives their bytes. */
#ifndef SR_STANDALONE_H
#define SR_STANDALONE_H

#include "sr_board.h"
#include "sr_link.h"

#define SR_SETUP_VERSION 1u
#define SR_CONTACTS 3 /* SR_PIN_READY, SR_PIN_SEND and SR_PIN_CLOSE */

#define SR_SIGNAL_WORDS 3
#define SR_MARK_RESET 0x80u /* among the pins, in the event that a reset leaves */

/* All that can be on or off. */
typedef union {
    struct {
        uint32_t pickup, status;
        uint16_t trip;
        uint8_t alarms, pins;
    } of;
    uint32_t words[SR_SIGNAL_WORDS];
} sr_signals_t;

/* What the relay needs beside its settings image. */
typedef struct {
    uint16_t crc; /* of all that follows, up to `length` */
    uint16_t length;
    uint16_t version;
    uint16_t image_length; /* 0 in a fixed build */
    uint32_t scan_ticks;
    uint32_t logged[SR_SIGNAL_WORDS]; /* the signals whose change is an event */
    sr_converter_t converter;
    uint16_t no_current; /* a pole whose counts stay under this for a cycle has opened */
    struct {
        uint8_t at, mask; /* a byte of sr_output_t, and a bit of it */
    } contacts[SR_CONTACTS];
} sr_setup_t;

typedef struct {
    sr_setup_t setup;
    uint8_t rest[SR_STORED_BYTES]; /* the image, and then a text that only the host reads */
} sr_stored_t;

typedef struct {
    uint32_t sample;
    sr_signals_t signals;
} sr_event_t;

/* What a reset leaves as it was. */
typedef struct {
    uint32_t mark;    /* the build's identity; RAM that has just been powered holds something else */
    uint32_t samples; /* since power-up */
    uint16_t event_count;
    uint8_t latch, inverse_latch; /* the poles that are told to open */
    sr_event_t events[SR_EVENTS]; /* number n is at n modulo SR_EVENTS */
} sr_log_t;

typedef struct {
    sr_signals_t signals;
    uint32_t worst_ticks; /* the most work that the scans and samples of one cycle have taken */
    uint16_t restarts;    /* of the converter, after a slip or a loss */
    uint8_t sealed;       /* the program checks its own flash */
    uint8_t copies;       /* of the settings, that are sound */
} sr_report_t;

/* Two samples a quarter of a cycle apart, from which the host finds each channel's size and angle. */
typedef struct {
    int16_t earlier[SR_CHANNELS], later[SR_CHANNELS];
    uint16_t age; /* the samples since `earlier`, from 1; it is complete once this passes a quarter cycle */
} sr_pair_t;

typedef struct {
    sr_report_t report;
    uint8_t damaged; /* SR_ALARM_FLASH, or 0 */
    uint8_t held;          /* tripped poles that the relay has forgotten, by a reset or an alarm */
    uint8_t quiet_samples; /* for which those have carried no current */
    bool stepped;          /* the relay has had a sample since it was started */
    sr_pair_t pair;
    sr_acquire_t layer;
    sr_relay_t relay;
} sr_standalone_t;

extern sr_standalone_t sr_unit;
extern sr_log_t sr_log;
extern const sr_link_board_t sr_identity;

#if SR_FIXED
extern const sr_stored_t sr_stored;
void sr_fixed_start(sr_relay_t *relay);
#else
extern sr_stored_t sr_stored; /* a copy of what is in flash */
#endif

/* main.c: stops the scans, starts the relay afresh if it has run, and starts the scans. */
void sr_restart(void);

/* scans.c */
void sr_start_scans(void);
void sr_stop_scans(void);
bool sr_scans_are_whole(void); /* counts the new scans, and says whether all that were due are in the ring */
const volatile sr_reading_t *sr_next_scan(void); /* or null */

/* protect.c */
void sr_start_log(bool afresh);
void sr_start_relay(void);
void sr_protect(void); /* takes the sample that the last scan has completed */
void sr_block(uint8_t alarms);

#if !SR_FIXED
/* recorder.c */
void sr_record(const sr_input_t *input, const sr_output_t *output);
void sr_start_recorder(void); /* after the relay has been started afresh */
void sr_drop_records(void);
const void *sr_record_block(uint8_t number, uint16_t *size); /* or null */

/* store.c */
extern sr_stored_t sr_offered; /* by the host */
bool sr_load_settings(void);
sr_error_t sr_open_stored(const sr_stored_t *stored); /* starts the relay on its image */
sr_error_t sr_commit_settings(void);
#endif

#endif
