/* What each board provides to main.c, and main.c to the board. The build defines BOARD_NAME, BOARD_HZ,
 * BOARD_BAUD and BOARD_BUILD_ID. */
#ifndef BOARD_H
#define BOARD_H

#include "sr_link.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* The entry point: sets the stack pointer, if the processor does not, and calls firmware_start. */
void reset(void);

/* Starts the clock, the timer and the UART (8N1), and enables the UART's interrupt. */
void board_init(void);

/* Processor cycles, rising; the low 24 bits are enough. */
uint32_t board_ticks(void);

/* Moves bytes between the UART and the link until neither direction can go on. */
void board_serve_uart(sr_link_t *link);

/* Raises the UART's interrupt, so that a new reply starts on its way. */
void board_wake_uart(void);

/* Sleeps until the next interrupt, unless the link has work; an interrupt between the two is not missed.
 * A board without interrupts calls firmware_interrupt until the link has work. */
void board_sleep(const sr_link_t *link);

/* Sets up memory and runs the link for ever. */
void firmware_start(void);

/* The board calls this on the UART's interrupt. */
void firmware_interrupt(void);

#endif
