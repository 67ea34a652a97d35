/* Arduino Mega 2560 at 16 MHz. Timer 1 begins each scan, and the ADC's interrupt takes it through the channels.
 *
 *   va vb vc ia ib ic  A0 to A5, against AVCC       marker  the multiplexer's own ground
 *   trip A, B, C       D22 D23 D24                  READY, SEND, CLOSE  D25 D26 D27
 *   binary inputs      D37 downward, on when low    USART0  the USB port */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/wdt.h>
#include <util/crc16.h>

#include "sr_board.h"

#define OUTPUTS 0x3Fu
#define AGAINST_AVCC _BV(REFS0)
#define MUX_GROUND 0x1Fu
#define ADC_ON (_BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS0)) /* at 500 kHz: 26 microseconds a conversion */

extern const uint8_t __data_load_end[];

/* After linking, `shiftrelay firmware seal` sets this so that the CRC of the whole program is 0. */
__attribute__((used)) const uint32_t flash_seal PROGMEM = 0;

static volatile uint8_t ring_position;
static volatile uint8_t received[64], received_count;
static uint8_t taken_count;

ISR(TIMER1_COMPA_vect) { ADCSRA = ADC_ON | _BV(ADSC); }

ISR(ADC_vect)
{
    const uint8_t chosen = ADMUX, position = ring_position;
    board_ring[position] = ADC;
    if (chosen == (AGAINST_AVCC | MUX_GROUND)) {
        ADMUX = AGAINST_AVCC;
    } else {
        const uint8_t next = (uint8_t)(chosen + 1u);
        ADMUX = next == (AGAINST_AVCC | SR_CHANNELS) ? AGAINST_AVCC | MUX_GROUND : next;
        ADCSRA = ADC_ON | _BV(ADSC);
    }
    ring_position = position >= SR_RING_LENGTH - 1u ? 0u : (uint8_t)(position + 1u);
}

ISR(USART0_RX_vect) { received[received_count++ & (sizeof received - 1u)] = UDR0; }

int main(void)
{
    MCUSR = 0; /* after a reset by the watchdog it runs on, until this is cleared */
    wdt_disable();
    sr_run();
}

void board_start(uint8_t pins)
{
    board_set_pins(pins);
    DDRA = OUTPUTS;
    PORTC = 0xFF;
    DIDR0 = (1u << SR_CHANNELS) - 1u;
    TCCR3B = _BV(CS31); /* both timers count at 2 MHz */
    TIMSK1 = _BV(OCIE1A);

    UCSR0A = _BV(U2X0);
    UBRR0 = (uint16_t)((BOARD_HZ / 8u + BOARD_BAUD / 2u) / BOARD_BAUD - 1u);
    UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);

    ADMUX = AGAINST_AVCC; /* the first conversion takes twice as long, so it is made now */
    ADCSRA = (ADC_ON & ~_BV(ADIE)) | _BV(ADSC);
    loop_until_bit_is_clear(ADCSRA, ADSC);
    ADCSRA = (ADC_ON & ~_BV(ADIE)) | _BV(ADIF);
    sei();
}

void board_set_pins(uint8_t pins) { PORTA = pins; }

uint8_t board_inputs(void) { return (uint8_t)~PINC; }

/* No interrupt uses a timer's 16-bit registers, so the two bytes belong together. */
sr_ticks_t board_ticks(void) { return TCNT3; }

void board_start_scans(sr_ticks_t period)
{
    ADMUX = AGAINST_AVCC;
    ring_position = 0;
    TCCR1B = _BV(WGM12);
    OCR1A = (uint16_t)(period - 1u);
    TCNT1 = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11);
}

void board_stop_scans(void) { TCCR1B = _BV(WGM12); }

unsigned board_position(void) { return ring_position; }

void board_start_watchdog(void) { wdt_enable(WDTO_15MS); }

void board_feed_watchdog(void) { wdt_reset(); }

int16_t board_receive(void)
{
    return taken_count == received_count ? -1 : received[taken_count++ & (sizeof received - 1u)];
}

bool board_can_send(void) { return UCSR0A & _BV(UDRE0); }

void board_send(uint8_t byte) { UDR0 = byte; }

unsigned board_program_bytes(void) { return pgm_read_byte(&flash_seal) ? (uint16_t)__data_load_end : 0u; }

uint16_t board_program_crc(uint16_t crc, unsigned first, unsigned count)
{
    for (; count != 0u; count--) {
        crc = _crc_xmodem_update(crc, pgm_read_byte(first++));
    }
    return crc;
}
