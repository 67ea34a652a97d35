/* What a board provides to the stand-alone relay. sr_build.h, which is generated, gives the sizes and rates. */
#ifndef SR_BOARD_H
#define SR_BOARD_H

#include "sr_acquire.h"

#define SR_RING_LENGTH (SR_RING_SCANS * SR_SCAN_LENGTH)

/* The bits of the output pins. The last three each follow a signal of the relay. */
enum { SR_PINS_TRIP = 7, SR_PIN_READY = 8, SR_PIN_SEND = 16, SR_PIN_CLOSE = 32 };

/* The board's DMA or interrupt writes each reading here, round and round. */
extern volatile sr_reading_t board_ring[SR_RING_LENGTH];

/* The board calls this once its variables are set up. It never returns. */
void sr_run(void);

/* Drives the output pins first, and then starts the clocks, the analog pins and the UART (8N1). */
void board_start(uint8_t pins);
void board_set_pins(uint8_t pins);

/* The binary inputs, as SR_IN_ bits. */
uint8_t board_inputs(void);

/* A rising count at BOARD_TICK_HZ, from the clock that also times the scans. */
sr_ticks_t board_ticks(void);

/* The first scan is triggered `period` ticks after the call, and is written to the start of the ring. */
void board_start_scans(sr_ticks_t period);

/* No more scans are triggered. One that has begun may go on. */
void board_stop_scans(void);

/* Where in the ring the next reading will go. */
unsigned board_position(void);

/* From then on, the board resets unless it is fed every few tens of milliseconds. */
void board_start_watchdog(void);
void board_feed_watchdog(void);

/* The next byte that the UART has received, or -1. None may be lost while a sample is computed. */
int16_t board_receive(void);
bool board_can_send(void);
void board_send(uint8_t byte);

/* The bytes of the program in flash, or 0 if it has not been sealed; and their CRC, as sr_crc16 gives it. */
unsigned board_program_bytes(void);
uint16_t board_program_crc(uint16_t crc, unsigned first, unsigned count);

#if !SR_FIXED
/* Two places in flash for the settings, of which each is erased by itself. Writing stalls the processor. */
const uint32_t *board_copy(uint8_t copy);
void board_write_copy(uint8_t copy, const uint32_t *words, const uint32_t *end);
#endif

#endif
