/* Shifts of a word by a constant, for an AVR. GCC makes a loop of them, at seven clocks a bit; these move whole
 * bytes, and then take four clocks for each bit that is left. */
#ifndef AVR_SHIFTS_H
#define AVR_SHIFTS_H

#include <stdint.h>

#define SR_SHIFTED(bytes_moved, one_bit, bits) \
    __extension__({ \
        int32_t shifted = (bytes_moved); \
        __asm__(SR_REPEATED_##bits(one_bit) : "+r"(shifted)); \
        shifted; \
    })

/* Written out, and not with .rept, so that the compiler knows how far its branches must reach. */
#define SR_REPEATED_0(text) ""
#define SR_REPEATED_1(text) text
#define SR_REPEATED_2(text) text text
#define SR_REPEATED_3(text) text text text
#define SR_REPEATED_4(text) text text text text
#define SR_REPEATED_5(text) text text text text text
#define SR_REPEATED_6(text) text text text text text text
#define SR_REPEATED_7(text) text text text text text text text

/* x >> (8 * bytes + bits), and the same to the left. */
#define SR_DOWN(x, bytes, bits) SR_SHIFTED((int32_t)(x) >> 8 * bytes, "asr %D0\nror %C0\nror %B0\nror %A0\n", bits)
#define SR_UP(x, bytes, bits) \
    SR_SHIFTED((int32_t)((uint32_t)(x) << 8 * bytes), "lsl %A0\nrol %B0\nrol %C0\nrol %D0\n", bits)

#endif
