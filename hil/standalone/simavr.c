/* An Arduino Mega 2560 in simavr, with voltages on A0 to A5, as a library for simavr.py. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#define CLOCK_HZ 16000000u
#define SUPPLY_MV 5000u
#define CHANNELS 6
#define ROOM 65536u
#define DDRA 0x21
#define PORTA 0x22

typedef struct {
    avr_t *avr;
    const float *millivolts; /* a row of six for each instant */
    uint32_t rows;
    double rows_per_cycle;
    bool has_room;
    uint8_t pins;
    uint32_t arrived, taken, sent, conversions;
    uint16_t converted[ROOM]; /* the millivolts of the first conversions */
    uint8_t arriving[ROOM], leaving[ROOM];
} mega_t;

static avr_irq_t *uart(mega_t *mega, int which)
{
    return avr_io_getirq(mega->avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *own)
{
    mega_t *mega = own;
    (void)irq;
    mega->leaving[mega->sent++ % ROOM] = (uint8_t)byte;
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *own)
{
    mega_t *mega = own;
    (void)value;
    mega->has_room = irq == uart(mega, UART_IRQ_OUT_XON);
}

/* Each input is read at the instant at which its conversion begins, so the skew is the real one. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *own)
{
    mega_t *mega = own;
    const union {
        uint32_t value;
        avr_adc_mux_t mux;
    } chosen = {value};
    (void)irq;
    mega->conversions++;
    if (chosen.mux.kind == ADC_MUX_SINGLE && chosen.mux.src < CHANNELS && mega->rows > 1u) {
        const double place = (double)mega->avr->cycle * mega->rows_per_cycle;
        const uint32_t row = (uint32_t)place;
        const float *column = mega->millivolts + chosen.mux.src;
        const double before = column[row % mega->rows * CHANNELS];
        const double level = before + (column[(row + 1u) % mega->rows * CHANNELS] - before) * (place - row);
        const uint32_t millivolts = level < 0 ? 0u : level > SUPPLY_MV ? SUPPLY_MV : (uint32_t)(level + 0.5);
        if (mega->conversions <= ROOM) {
            mega->converted[mega->conversions - 1u] = (uint16_t)millivolts;
        }
        avr_raise_irq(avr_io_getirq(mega->avr, AVR_IOCTL_ADC_GETIRQ, chosen.mux.src), millivolts);
    }
}

static void say_nothing(avr_t *avr, const int level, const char *format, va_list values)
{
    (void)avr, (void)level, (void)format, (void)values;
}

mega_t *mega_open(uint8_t *flash, uint32_t length)
{
    avr_global_logger_set(say_nothing);
    mega_t *mega = calloc(1, sizeof *mega);
    avr_t *avr = mega->avr = avr_make_mcu_by_name("atmega2560");
    avr_init(avr);
    avr->frequency = CLOCK_HZ;
    avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;
    avr_loadcode(avr, flash, length, 0);
    avr->codeend = avr->flashend;
    avr_irq_register_notify(uart(mega, UART_IRQ_OUTPUT), on_byte, mega);
    avr_irq_register_notify(uart(mega, UART_IRQ_OUT_XON), on_flow, mega);
    avr_irq_register_notify(uart(mega, UART_IRQ_OUT_XOFF), on_flow, mega);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, mega);
    return mega;
}

void mega_close(mega_t *mega)
{
    avr_terminate(mega->avr);
    free(mega);
}

void mega_feed(mega_t *mega, const float *millivolts, uint32_t rows, double rate_hz)
{
    mega->millivolts = millivolts;
    mega->rows = rows;
    mega->rows_per_cycle = rate_hz / CLOCK_HZ;
}

/* Runs until then, or until an output pin changes. Says whether the processor is still alive. */
bool mega_run(mega_t *mega, double seconds)
{
    avr_t *avr = mega->avr;
    uint32_t flags = 0; /* no copy of the line on the console, and no sleep while the program polls */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    for (const avr_cycle_count_t end = (avr_cycle_count_t)(seconds * CLOCK_HZ); avr->cycle <= end;) {
        if (mega->has_room && mega->taken != mega->arrived) {
            avr_raise_irq(uart(mega, UART_IRQ_INPUT), mega->arriving[mega->taken++ % ROOM]);
        }
        const int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) {
            return false;
        }
        const uint8_t pins = avr->data[PORTA] & avr->data[DDRA];
        if (pins != mega->pins) {
            mega->pins = pins;
            break;
        }
    }
    return true;
}

double mega_seconds(const mega_t *mega) { return (double)mega->avr->cycle / CLOCK_HZ; }

uint8_t mega_pins(const mega_t *mega) { return mega->pins; }

uint32_t mega_conversions(const mega_t *mega) { return mega->conversions; }

const uint16_t *mega_converted(const mega_t *mega) { return mega->converted; }

void mega_set_input(mega_t *mega, int bit, bool high)
{
    avr_ioport_external_t outside = {.name = 'C', .mask = (uint8_t)(1 << bit), .value = (uint8_t)(high << bit)};
    avr_ioctl(mega->avr, (uint32_t)AVR_IOCTL_IOPORT_SET_EXTERNAL('C'), &outside);
    avr_raise_irq(avr_io_getirq(mega->avr, AVR_IOCTL_IOPORT_GETIRQ('C'), bit), high);
}

void mega_write(mega_t *mega, const uint8_t *bytes, uint32_t count)
{
    while (count--) {
        mega->arriving[mega->arrived++ % ROOM] = *bytes++;
    }
}

/* Takes all that the board has sent. `bytes` has room for ROOM. */
uint32_t mega_read(mega_t *mega, uint8_t *bytes)
{
    const uint32_t count = mega->sent < ROOM ? mega->sent : ROOM;
    memcpy(bytes, mega->leaving, count);
    mega->sent = 0;
    return count;
}

/* What a test needs to plant a mishap. */
uint8_t *mega_memory(mega_t *mega, bool flash) { return flash ? mega->avr->flash : mega->avr->data; }

uint32_t mega_jump(mega_t *mega, uint32_t address)
{
    const uint32_t from = mega->avr->pc;
    mega->avr->pc = address;
    return from;
}

bool mega_takes_interrupts(const mega_t *mega) { return mega->avr->sreg[S_I]; }

void mega_reset(mega_t *mega) { avr_reset(mega->avr); }
