/* The baseline's products. A processor with a multiplier uses that for all of them. */
#ifndef MULTIPLY_H
#define MULTIPLY_H

#include "fixed_point.h"

#define UNROLLED _Pragma("clang loop unroll(full)")
#define MAYBE_UNUSED __attribute__((unused))

#ifdef __riscv
/* Shift and add, unrolled, over the bits of the narrow factor only: 12 at most. */
MAYBE_UNUSED SR_APART int32_t multiply(int32_t x, int32_t narrow)
{
    if (narrow < 0) {
        narrow = sr_opaque(-narrow);
        x = sr_opaque(-x);
    }
    int32_t product = 0;
#define BIT(bit)                                                                                             \
    if (sr_shift_left(narrow, 31 - bit) < 0) {                                                               \
        product = sr_opaque(sr_add(product, sr_shift_left(x, bit)));                                         \
    }
    BIT(0) BIT(1) BIT(2) BIT(3) BIT(4) BIT(5)
    if (narrow >> 6) {
        BIT(6) BIT(7) BIT(8) BIT(9)
        if (narrow >> 10) {
            BIT(10) BIT(11)
        }
    }
    return product;
}

/* A factor that the compiler knows leaves only the shifts and adds of its fewest signed digits. */
SR_INLINE int32_t by_constant(int32_t x, int32_t constant)
{
    const int32_t size = constant < 0 ? -constant : constant, half = size >> 1;
    const int32_t digits = half ^ (size + half), plus = digits & (constant < 0 ? half : size + half);
    int32_t product = 0;
    UNROLLED for (int bit = 12; bit >= 0; bit--) {
        if (digits >> bit & 1) {
            const int32_t term = sr_shift_left(x, bit);
            product = sr_opaque(plus >> bit & 1 ? sr_add(product, term) : sr_subtract(product, term));
        }
    }
    return product;
}

/* Add four products that share a narrow factor to four totals, with one test of each of its bits. */
MAYBE_UNUSED SR_APART void add_products(int32_t *totals, const int32_t *x, int32_t narrow)
{
    int32_t a = x[0], b = x[1], c = x[2], d = x[3];
    int32_t first = totals[0], second = totals[1], third = totals[2], fourth = totals[3];
    if (narrow < 0) {
        narrow = sr_opaque(-narrow);
        a = -a, b = -b, c = -c, d = -d;
    }
    UNROLLED for (int bit = 0; bit < 12; bit++) {
        if (sr_shift_left(narrow, 31 - bit) < 0) {
            first = sr_opaque(sr_add(first, sr_shift_left(a, bit)));
            second = sr_opaque(sr_add(second, sr_shift_left(b, bit)));
            third = sr_opaque(sr_add(third, sr_shift_left(c, bit)));
            fourth = sr_opaque(sr_add(fourth, sr_shift_left(d, bit)));
        }
    }
    totals[0] = first, totals[1] = second, totals[2] = third, totals[3] = fourth;
}
#else
SR_INLINE int32_t multiply(int32_t x, int32_t narrow) { return x * narrow; }
SR_INLINE int32_t by_constant(int32_t x, int32_t constant) { return x * constant; }
#endif

#endif
