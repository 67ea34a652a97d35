/* Two more forms of the phase-sensitive circuit, for elements of your own; the relay uses neither.
 * phase.py has the same in Python. Sum either over half a cycle of two sines that are theta apart. */
#ifndef SR_PHASE_H
#define SR_PHASE_H

#include <stdint.h>

/* a with its sign turned where b is negative, and 0 where b is. Any values but -2^31; exact.
 * The sum is that of |a|, times cos theta, whatever the size of b. */
static inline int32_t sr_square_wave_product(int32_t a, int32_t b) { return b > 0 ? a : b < 0 ? -a : 0; }

/* 1 where the signs agree, -1 where they differ, and 0 where either value is. Any values.
 * The sum falls in a straight line, from the number of samples at 0 degrees to its negative at 180. */
static inline int32_t sr_sign_product(int32_t a, int32_t b)
{
    return sr_square_wave_product(sr_square_wave_product(1, a), b);
}

#endif
