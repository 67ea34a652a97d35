/* What a generated signal path is written with: its delay lines and half-cycle sums. */
#ifndef SR_PATH_H
#define SR_PATH_H

#include <stddef.h>

/* sr_stages.h says what these are for. */
#define SR_RULE static inline
#define SR_RULE_IN_PLACE SR_INLINE
#if defined(__clang__)
#define SR_UNROLLED _Pragma("clang loop unroll(full)")
#elif defined(__GNUC__) && __GNUC__ >= 8
#define SR_UNROLLED _Pragma("GCC unroll 6")
#else
#define SR_UNROLLED
#endif

#include "sr_settings.h"
#include "sr_stages.h"

/* A delay line is a ring, in which each sample is written one place before the last. Places are reckoned in
 * bytes, which saves a multiplication by their size. */
SR_INLINE void *sr_along_ring(void *place, size_t bytes, void *ring, size_t ring_bytes)
{
    uint8_t *at = place;
    if (at >= (uint8_t *)ring + (ring_bytes - bytes)) {
        at -= ring_bytes - bytes;
        SR_KEEP(at);
    } else {
        at += bytes;
        SR_KEEP(at);
    }
    return at;
}

#define SR_ALONG(path, line, bytes) \
    sr_along_ring((path)->newest.line, bytes, (path)->lines.line, sizeof(path)->lines.line)
#define SR_AGO(path, line, age) SR_ALONG(path, line, (age) * sizeof *(path)->lines.line)
#define SR_TURN(path, line) \
    ((path)->newest.line = SR_ALONG(path, line, sizeof(path)->lines.line - sizeof *(path)->lines.line))

SR_INLINE void sr_take_counts(sr_counts_t *place, const int16_t *counts)
{
    place->va = counts[0];
    place->vb = counts[1];
    place->vc = counts[2];
    place->ia = counts[3];
    place->ib = counts[4];
    place->ic = counts[5];
}

SR_INLINE int32_t sr_scaled(int32_t counts) { return sr_shift_left(counts, SR_INPUT_SHIFT); }

/* |x|, limited to 32767. Any x but -2^31. */
SR_INLINE int32_t sr_saturated_magnitude(int32_t x)
{
    int32_t size = sr_magnitude(x);
    if (SR_RARELY(size > sr_opaque(INT16_MAX))) {
        size = sr_opaque(INT16_MAX);
    }
    return size;
}

/* A half-cycle sum takes x, saturated to 16 bits, for the x of half a cycle ago. Returns what it added. */
SR_INLINE int32_t sr_exchange(int32_t *total, int32_t x, int32_t old_x)
{
    x = sr_saturate(x);
    *total += x - sr_saturate(old_x);
    return x;
}

SR_INLINE void sr_exchange_magnitude(int32_t *total, int32_t x, int32_t old_x)
{
    *total += sr_saturated_magnitude(x) - sr_saturated_magnitude(old_x);
}

/* The same two, for a sum that keeps its terms in a window. */
SR_INLINE int32_t sr_slide(int32_t *total, int16_t *oldest, int32_t x)
{
    const int32_t old_x = *oldest;
#ifdef __riscv /* which has no instruction to extend a sign, but a load does it */
    volatile int16_t *place = oldest;
    *place = (int16_t)x;
    if (SR_RARELY(*place != x)) {
        *oldest = (int16_t)(x = sr_saturate(x));
    }
#else
    *oldest = (int16_t)(x = sr_saturate(x));
#endif
    *total += x - old_x;
    return x;
}

SR_INLINE void sr_slide_magnitude(int32_t *total, int16_t *oldest, int32_t x)
{
    const int32_t size = sr_saturated_magnitude(x);
    *total += size - *oldest;
    *oldest = (int16_t)size;
}

/* Add a loop's bit to a set that lacks it, unless something holds. */
SR_INLINE int32_t sr_note_unless(int32_t loops, int32_t loop, bool holds)
{
    return holds ? loops : sr_opaque(loops + loop);
}

#endif
