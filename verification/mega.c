/* An Arduino Mega 2560 in simavr, with Serial on standard input and output: mega SKETCH.elf [BOOT_LOADER.hex]
 *
 * With a boot loader, the standard streams are the master of a pseudo-terminal, and opening its other end resets the board. */
#define _POSIX_C_SOURCE 200809L
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <simavr/sim_hex.h>

#define CLOCK_HZ 16000000u
#define INSTRUCTIONS_A_LOOK 2000 /* at the standard input; about two bytes' time at 115200 baud */
#define FRAME_END 0xC0u

static FILE *line;
static bool uart_has_room;

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused)
{
    (void)irq, (void)unused;
    fputc((int)byte, line);
    if (byte == FRAME_END) {
        fflush(line);
    }
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *has_room)
{
    (void)irq, (void)value;
    uart_has_room = has_room != NULL;
}

static avr_irq_t *uart_signal(avr_t *avr, int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool run_a_little(avr_t *avr)
{
    for (int i = 0; i < INSTRUCTIONS_A_LOOK; i++) {
        const int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) {
            return false;
        }
    }
    return true;
}

/* Start in the boot loader, and give it as long a silence as the host has kept, however busy this computer is. */
static bool boot(avr_t *avr, const char *path)
{
    uint32_t size, start;
    uint8_t *code = read_ihex_file(path, &size, &start);
    if (code == NULL) {
        return false;
    }
    avr_loadcode(avr, code, size, start);
    avr->pc = avr->reset_pc = start;
    avr->codeend = avr->flashend;

    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    while (poll(&input, 1, 0) > 0 && (input.revents & POLLHUP)) {
        poll(NULL, 0, 1);
    }
    const double opened = seconds();
    poll(&input, 1, -1);
    const double silence = seconds() - opened;
    while ((double)avr->cycle < silence * CLOCK_HZ && avr->pc >= start) {
        if (!run_a_little(avr)) {
            return false;
        }
    }
    return true;
}

int main(int count, char **arguments)
{
    static elf_firmware_t firmware;
    line = fdopen(dup(STDOUT_FILENO), "wb");
    if (!freopen("/dev/null", "w", stdout)) { /* simavr's own messages must stay off the line */
        return 2;
    }
    avr_t *avr = avr_make_mcu_by_name("atmega2560");
    if (count < 2 || count > 3 || avr == NULL || elf_read_firmware(arguments[1], &firmware) != 0) {
        return 2;
    }
    avr_init(avr);
    firmware.frequency = CLOCK_HZ;
    avr_load_firmware(avr, &firmware);

    uint32_t flags = 0; /* no copy of the line on the console, and no sleep while the sketch polls */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(uart_signal(avr, UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart_signal(avr, UART_IRQ_OUT_XON), on_flow, avr);
    avr_irq_register_notify(uart_signal(avr, UART_IRQ_OUT_XOFF), on_flow, NULL);
    avr_irq_t *receiver = uart_signal(avr, UART_IRQ_INPUT);
    if (count == 3 && !boot(avr, arguments[2])) {
        return 2;
    }

    uint8_t waiting[256];
    ssize_t next = 0, end = 0;
    for (;;) {
        struct pollfd input = {STDIN_FILENO, POLLIN, 0};
        if (next == end && poll(&input, 1, 0) > 0) {
            next = 0;
            if ((end = read(STDIN_FILENO, waiting, sizeof waiting)) <= 0) {
                return 0;
            }
        }
        while (uart_has_room && next < end) {
            avr_raise_irq(receiver, waiting[next++]);
        }
        if (!run_a_little(avr)) {
            return 1;
        }
    }
}
