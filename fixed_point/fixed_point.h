/* The integer primitives of the relay. scalar.py and block.py have the same in Python. */
#ifndef SR_FIXED_POINT_H
#define SR_FIXED_POINT_H

#include <stdbool.h>
#include <stdint.h>

/* C leaves two things to the compiler that the relay relies on. The build stops if either differs. */
typedef char sr_right_shift_rounds_down[(-3 >> 1) == -2 ? 1 : -1];
typedef char sr_conversion_to_signed_wraps[(int32_t)UINT32_MAX == -1 ? 1 : -1];

#ifdef __GNUC__
#define SR_INLINE static inline __attribute__((always_inline))
#define SR_APART static __attribute__((noinline)) /* a loop that needs every register for itself */
#define SR_COLD __attribute__((cold, noinline)) /* not part of a sample, so better small than fast */
#define SR_KEEP(variable) __asm__("" : "+r"(variable))
#define SR_RARELY(condition) __builtin_expect((condition) != 0, 0)
#else
#define SR_APART static
#define SR_COLD
#define SR_KEEP(variable) (void)(variable)
#define SR_RARELY(condition) (condition)
#define SR_INLINE static inline
#endif

/* Bit n of a word, also where an int has only 16 bits. */
#define SR_BIT(n) ((int32_t)1 << (n))

/* x, hidden from the optimizer, which would otherwise turn shifts and adds back into a multiply. It also
 * keeps a branch a branch: a core without conditional moves pays more for the arithmetic that would replace
 * one. */
SR_INLINE int32_t sr_opaque(int32_t x)
{
#ifdef __GNUC__
    SR_KEEP(x);
    return x;
#else
    volatile int32_t hidden = x;
    return hidden;
#endif
}

/* a + b and a - b. Any values; they wrap at 32 bits, which the settings compiler proves cannot happen. */
SR_INLINE int32_t sr_add(int32_t a, int32_t b) { return (int32_t)((uint32_t)a + (uint32_t)b); }
SR_INLINE int32_t sr_subtract(int32_t a, int32_t b) { return (int32_t)((uint32_t)a - (uint32_t)b); }

/* x times 2^shift. Any x; shift 0 to 31; wraps at 32 bits. */
SR_INLINE int32_t sr_shift_left(int32_t x, int shift) { return (int32_t)((uint32_t)x << shift); }

/* Three times x. x from 0 to 2^29; exact. */
SR_INLINE int32_t sr_triple(int32_t x) { return sr_opaque(x << 1) + x; }

SR_INLINE int32_t sr_max(int32_t a, int32_t b) { return a > b ? a : b; }
SR_INLINE int32_t sr_min(int32_t a, int32_t b) { return a < b ? a : b; }

/* x limited to -32768 to 32767. Any x; exact. */
SR_INLINE int32_t sr_saturate(int32_t x)
{
    if (SR_RARELY(sr_opaque((int16_t)x) != x)) {
        x = sr_opaque((x >> 31) ^ INT16_MAX);
    }
    return x;
}

/* |x|. Any x but -2^31; exact. */
SR_INLINE int32_t sr_magnitude(int32_t x) { return x < 0 ? sr_opaque(-x) : x; }

/* (|a + b| - |a - b|) / 2: the smaller magnitude with the sign of a times b. Any values but -2^31; exact. */
SR_INLINE int32_t sr_phase_product(int32_t a, int32_t b)
{
    int32_t product;
    if (a < b) {
        product = sr_opaque(-b);
        if (product < a) {
            product = sr_opaque(a);
        }
    } else {
        product = sr_opaque(-a);
        if (product < b) {
            product = sr_opaque(b);
        }
    }
    return product;
}

/* Three times the root of a^2 + b^2, as 2 max + a + b: within +5.41% and -5.72%. Values 0 to 2^29 - 1. */
SR_INLINE int32_t sr_chord(int32_t a, int32_t b) { return sr_opaque(sr_max(a, b) << 1) + a + b; }

/* A pickup timer: it counts to the limit and stays there while running, and is otherwise 0. */
SR_INLINE int32_t sr_count_up(int32_t count, bool running, int32_t limit)
{
    if (!running) {
        return 0;
    }
    return count < limit ? sr_opaque(count + 1) : limit;
}

/* A dropout timer: its length on a restart, and then down to 0, where it stays. */
SR_INLINE int32_t sr_count_down(int32_t count, bool restart, int32_t length)
{
    if (restart) {
        return length;
    }
    return count ? sr_opaque(count - 1) : count;
}

/* One sample of a three-phase quantity. */
typedef struct {
    int32_t a, b, c;
} sr_phases_t;

/* One term of a shift-add gain: total + (x >> shift), or minus, for each phase. Any values; shift 0 to 31.
 * A term rounds down, so a gain's error is under one count a term. The sum wraps at 32 bits. */
SR_INLINE sr_phases_t sr_shift_add(sr_phases_t total, const sr_phases_t *x, int shift)
{
    const sr_phases_t sum = {sr_add(total.a, x->a >> shift), sr_add(total.b, x->b >> shift),
                             sr_add(total.c, x->c >> shift)};
    return sum;
}

SR_INLINE sr_phases_t sr_shift_subtract(sr_phases_t total, const sr_phases_t *x, int shift)
{
    const sr_phases_t rest = {sr_subtract(total.a, x->a >> shift), sr_subtract(total.b, x->b >> shift),
                              sr_subtract(total.c, x->c >> shift)};
    return rest;
}

/* All delay lines share one ring of slots. The ring turns by a slot each sample, so what is written to slot s
 * is found in slot s + d after d samples. Exact; zero before the first sample. A slot is named by its offset
 * in bytes, which saves a multiplication by its size. */
typedef struct {
    int32_t room;      /* the bytes from slot 0 to the end of the ring's memory */
    uintptr_t head;    /* the address of slot 0 */
    uintptr_t wrapped; /* that less the ring's size, which as a pointer would leave its array */
} sr_delay_t;

#define SR_SLOT_BYTES ((int32_t)sizeof(sr_phases_t))

SR_INLINE void sr_start_ring(sr_delay_t *ring, void *memory, int32_t bytes)
{
    ring->room = bytes;
    ring->head = (uintptr_t)memory;
    ring->wrapped = ring->head - (uintptr_t)bytes;
}

/* The slot at an offset from 0 to the ring's size. */
SR_INLINE sr_phases_t *sr_delayed(const sr_delay_t *ring, int32_t offset)
{
    uintptr_t address;
    if (offset < ring->room) {
        address = ring->head + (uintptr_t)offset;
        SR_KEEP(address);
    } else {
        address = ring->wrapped + (uintptr_t)offset;
        SR_KEEP(address);
    }
    return (sr_phases_t *)address;
}

SR_INLINE void sr_advance(sr_delay_t *ring)
{
    const int32_t bytes = (int32_t)(ring->head - ring->wrapped);
    const int32_t back = ring->room == bytes ? SR_SLOT_BYTES - bytes : SR_SLOT_BYTES;
    ring->room += back;
    ring->head -= (uintptr_t)back;
    ring->wrapped -= (uintptr_t)back;
}

/* A place in a bank of half-cycle sums. Each sample visits every sum once, in the same order. */
typedef struct {
    int32_t *total;
    int16_t *oldest; /* what was added to this total half a cycle ago */
} sr_sums_t;

/* Add x, saturated to 16 bits, to the next sum, and take off its oldest sample. Exact in 21 bits for up to
 * 24 samples, so it never drifts. */
SR_INLINE int32_t sr_half_cycle_sum(sr_sums_t *sums, int32_t x)
{
    const int32_t sample = sr_saturate(x);
    const int32_t total = *sums->total + sample - *sums->oldest;
    *sums->oldest++ = (int16_t)sample;
    *sums->total++ = total;
    return total;
}

/* The same for |x|, which needs no test of sign. Any x but -2^31. */
SR_INLINE int32_t sr_half_cycle_magnitude(sr_sums_t *sums, int32_t x)
{
    int32_t sample = sr_magnitude(x);
    if (SR_RARELY(sr_opaque(sample >> 15))) {
        sample = sr_opaque(INT16_MAX);
    }
    const int32_t total = *sums->total + sample - (uint16_t)*sums->oldest;
    *sums->oldest++ = (int16_t)sample;
    *sums->total++ = total;
    return total;
}

#endif
