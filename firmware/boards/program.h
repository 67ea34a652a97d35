/* The program's own memory, as sections.ld lays it out: setting up its variables, and checking its flash. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "sr_relay.h"

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];
extern const uint8_t program_start[], program_end[];

/* After linking, `shiftrelay firmware seal` sets this so that the CRC of the whole program is 0. */
__attribute__((section(".rodata.seal"), used)) const uint32_t flash_seal = 0;

SR_INLINE bool is_sealed(void) { return *(const volatile uint32_t *)&flash_seal != 0u; }

SR_INLINE uint32_t program_bytes(void) { return (uint32_t)((uintptr_t)program_end - (uintptr_t)program_start); }

SR_INLINE void start_memory(void)
{
    const uint32_t *initial = data_image;
    for (uint32_t *word = data_start; word != data_end; word++) {
        *word = *initial++;
    }
    for (uint32_t *word = bss_start; word != bss_end; word++) {
        *word = 0;
    }
    __asm__ volatile("" ::: "memory");
}

#endif
