/* The baseline: a recursive full-cycle Fourier relay with positive-sequence memory, in fixed point.
 *
 * It takes the place of the core's quantities.c and comparators.c. The current meters, phase selection,
 * timers and trip logic are the core's own, so the two relays differ only in how they measure.
 *
 * The replica is applied before the transform, where it costs one product a phase and takes off the offset.
 * Each zone has a reach and an angle, as the core's have, and forms its own operating phasors. With ONE_ANGLE
 * it is pared down for zones at the line's angle: they share a loop's two dot products, and only those that
 * face the fault are tried. The build defines the settings: COSINES, MIMIC, RESIDUAL, REACHES and
 * REACH_SHIFT. */
#include "sr_stages.h"

#define CYCLE 24
#define FRACTION 10 /* bits of a coefficient: 0.1%, about what the shift-add gains are held to */
#define HALF_ROOT_3 887

typedef struct {
    int32_t re, im;
} phasor_t;

/* Not constants: like the core's, the settings can change without a new build. */
struct {
    int16_t cosines[CYCLE + CYCLE / 4];
    int32_t mimic;     /* the share of the current's sum beside its step */
    phasor_t residual; /* k0 */
    phasor_t reaches[3]; /* beside the line's angle, and negative for a reverse zone */
    int32_t reach_shift; /* how far a reach's point lies beyond FRACTION */
} fourier_settings = {{COSINES}, MIMIC, {RESIDUAL}, {REACHES}, REACH_SHIFT};

static struct {
    int32_t place; /* in the cycle */
    int32_t last[6];
    int32_t windows[CYCLE][8];
    phasor_t sums[6]; /* exact, so they never drift */
    phasor_t memory;
} state;

#ifdef __riscv
/* Shift and add, unrolled, over the bits of the narrow factor only: 12 at most. */
SR_APART int32_t multiply(int32_t x, int32_t narrow)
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
#else
SR_INLINE int32_t multiply(int32_t x, int32_t narrow) { return x * narrow; }
#endif

SR_INLINE int32_t scale(int32_t x, int32_t coefficient) { return multiply(x, coefficient) >> FRACTION; }

SR_INLINE phasor_t minus(phasor_t x, phasor_t y) { return (phasor_t){x.re - y.re, x.im - y.im}; }

void sr_form_quantities(const sr_relay_t *relay, const int16_t *counts)
{
    const int32_t place = state.place = state.place == CYCLE - 1 ? 0 : state.place + 1;
    const int32_t cosine = fourier_settings.cosines[place],
                  minus_sine = fourier_settings.cosines[place + CYCLE / 4];
    int32_t *metered = (int32_t *)sr_delayed(&relay->delay, relay->config.current);
    for (int32_t channel = 0; channel < 6; channel++) {
        const int32_t now = counts[channel], last = state.last[channel];
        int32_t x = now + last;
        if (channel >= 3) {
            x = sr_shift_left(now - last, FRACTION) + multiply(x, fourier_settings.mimic);
            *metered++ = sr_shift_left(x, SR_INPUT_SHIFT - FRACTION);
            x >>= FRACTION - 2; /* a step is about a quarter of its sine */
        }
        const int32_t change = x - state.windows[place][channel];
        state.last[channel] = now;
        state.windows[place][channel] = x;
        state.sums[channel].re += multiply(change, cosine);
        state.sums[channel].im += multiply(change, minus_sine);
    }
}

SR_INLINE int32_t dot(phasor_t x, phasor_t narrow)
{
    return multiply(x.re, narrow.re) + multiply(x.im, narrow.im);
}

SR_INLINE phasor_t product(phasor_t x, phasor_t z, int shift)
{
    return (phasor_t){(multiply(x.re, z.re) - multiply(x.im, z.im)) >> shift,
                      (multiply(x.re, z.im) + multiply(x.im, z.re)) >> shift};
}

SR_INLINE phasor_t lagging(phasor_t x) { return (phasor_t){x.im, -x.re}; }

/* A loop is inside a zone when Re((reach I - V) conj(pol)) > 0. */
#ifdef ONE_ANGLE
SR_APART int32_t zones_holding(phasor_t v, phasor_t i, phasor_t pol)
{
    const int32_t limit = dot(v, pol) >> fourier_settings.reach_shift, current = dot(i, pol) >> FRACTION;
    int32_t inside = 0;
    for (int32_t zone = 0, bit = 1; zone < 3; zone++, bit <<= SR_LOOP_COUNT) {
        const int32_t reach = fourier_settings.reaches[zone].re;
        if ((reach ^ current) >= 0 && multiply(current, reach) > limit) {
            inside |= bit;
        }
    }
    return inside;
}

static int32_t loops_inside(const phasor_t *v, const phasor_t *i, const phasor_t *pol)
{
    int32_t inside = 0;
    for (int32_t p = 0, q = 1, other = 2; p < 3; other = p++, q = p == 2 ? 0 : 2) {
        inside |= zones_holding(v[p], i[p], pol[p]) << p;
        inside |= zones_holding(minus(v[p], v[q]), minus(i[p], i[q]), lagging(pol[other])) << (3 + p);
    }
    return inside;
}
#else
static int32_t loops_inside(const phasor_t *v, const phasor_t *i, const phasor_t *pol)
{
    int32_t inside = 0;
    for (int32_t zone = 0, bit = 1; zone < 3; zone++, bit <<= SR_LOOP_COUNT) {
        phasor_t op[3];
        for (int32_t p = 0; p < 3; p++) {
            op[p] = minus(
                product(i[p], fourier_settings.reaches[zone], FRACTION - fourier_settings.reach_shift), v[p]);
        }
        for (int32_t p = 0, q = 1, other = 2; p < 3; other = p++, q = p == 2 ? 0 : 2) {
            inside |= dot(op[p], pol[p]) > 0 ? bit << p : 0;
            inside |= dot(minus(op[p], op[q]), lagging(pol[other])) > 0 ? bit << (3 + p) : 0;
        }
    }
    return inside;
}
#endif

void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    (void)relay, (void)sums;
    phasor_t x[6], pol[3];
    for (int32_t channel = 0; channel < 6; channel++) {
        x[channel] =
            (phasor_t){state.sums[channel].re >> (FRACTION + 4), state.sums[channel].im >> (FRACTION + 4)};
    }
    phasor_t *v = x, *i = x + 3;
    const phasor_t earth = {i[0].re + i[1].re + i[2].re, i[0].im + i[1].im + i[2].im};
    const phasor_t added = product(earth, fourier_settings.residual, FRACTION);
    for (int32_t p = 0; p < 3; p++) { /* it cancels in the phase loops */
        i[p] = (phasor_t){i[p].re + added.re, i[p].im + added.im};
    }

    const phasor_t across = minus(v[1], v[2]);
    const phasor_t positive = {v[0].re - ((v[1].re + v[2].re) >> 1) - scale(across.im, HALF_ROOT_3),
                               v[0].im - ((v[1].im + v[2].im) >> 1) + scale(across.re, HALF_ROOT_3)};
    state.memory.re += positive.re - (state.memory.re >> 5);
    state.memory.im += positive.im - (state.memory.im >> 5);
    pol[0] = (phasor_t){state.memory.re >> 10, state.memory.im >> 10}; /* 11 bits at rated voltage */
    pol[1] = (phasor_t){scale(pol[0].im, HALF_ROOT_3) - (pol[0].re >> 1),
                        -scale(pol[0].re, HALF_ROOT_3) - (pol[0].im >> 1)};
    pol[2] = (phasor_t){-pol[0].re - pol[1].re, -pol[0].im - pol[1].im};

    sensed->inside = loops_inside(v, i, pol);
}
