/* The baseline: a recursive full-cycle Fourier relay with positive-sequence memory, in fixed point.
 *
 * It takes the place of the core's quantities.c and comparators.c. The current meters, phase selection,
 * timers and trip logic are the core's own, so the two relays differ only in how they measure.
 *
 * The replica is applied before the transform, where it costs one product a phase and takes off the offset.
 * Each zone has a reach and an angle, as the core's have, and forms its own operating phasors. With ONE_ANGLE
 * it is pared down for zones at the line's angle: they share a loop's two dot products, and only those that
 * face the fault are tried. The build defines the settings: COSINES, MIMIC, RESIDUAL, REACHES and
 * REACH_SHIFT.
 *
 * With constant settings this file takes the place of a fixed build's fixed_relay.inc. With TUNED, each place
 * in the cycle has its own code, in which the cosines are constants too, and the dot products share their bit
 * tests. Neither changes a result. */
#include "multiply.h"
#include "sr_stages.h"

#ifndef __riscv
#undef TUNED
#endif

#define CYCLE 24
#define FRACTION 10 /* bits of a coefficient: 0.1%, about what the shift-add gains are held to */
#define HALF_ROOT_3 887

typedef struct {
    int32_t re, im;
} phasor_t;

#if SR_FIXED
#define by_setting by_constant
static const
#else /* like the table-driven core's, the settings can change without a new build */
#define by_setting multiply
#endif
struct {
    int16_t cosines[CYCLE + CYCLE / 4];
    int32_t mimic;     /* the share of the current's sum beside its step */
    phasor_t residual; /* k0 */
    phasor_t reaches[3]; /* beside the line's angle, and negative for a reverse zone */
    int32_t reach_shift; /* how far a reach's point lies beyond FRACTION */
} fourier_settings = {{COSINES}, MIMIC, {RESIDUAL}, {REACHES}, REACH_SHIFT};

#ifdef TUNED
#define by_cosine by_constant
#else
#define by_cosine multiply
#endif

static struct {
    int32_t place; /* in the cycle */
    int32_t windows[CYCLE][8];
    phasor_t sums[6]; /* exact, so they never drift */
    phasor_t memory;
} state;

SR_INLINE int32_t scale(int32_t x, int32_t coefficient) { return by_setting(x, coefficient) >> FRACTION; }

SR_INLINE phasor_t minus(phasor_t x, phasor_t y) { return (phasor_t){x.re - y.re, x.im - y.im}; }

SR_INLINE void add_turned(const int32_t *changes, int32_t place)
{
    const int32_t cosine = fourier_settings.cosines[place],
                  minus_sine = fourier_settings.cosines[place + CYCLE / 4];
    UNROLLED for (int32_t channel = 0; channel < 6; channel++) {
        state.sums[channel].re += by_cosine(changes[channel], cosine);
        state.sums[channel].im += by_cosine(changes[channel], minus_sine);
    }
}

/* `metered` takes the three currents for the core's meters. */
SR_INLINE void transform(const int16_t *counts, const int16_t *last_counts, int32_t *metered)
{
    const int32_t place = state.place = state.place == CYCLE - 1 ? 0 : state.place + 1;
    int32_t changes[6];
    UNROLLED for (int32_t channel = 0; channel < 6; channel++) {
        const int32_t now = counts[channel], last = last_counts[channel];
        int32_t x = now + last;
        if (channel >= 3) {
            x = sr_shift_left(now - last, FRACTION) + by_setting(x, fourier_settings.mimic);
            *metered++ = sr_shift_left(x, SR_INPUT_SHIFT - FRACTION);
            x >>= FRACTION - 2; /* a step is about a quarter of its sine */
        }
        changes[channel] = x - state.windows[place][channel];
        state.windows[place][channel] = x;
    }
#ifdef TUNED
#define CASE(place) case place: add_turned(changes, place); break;
#define CASES(first) CASE(first) CASE(first + 1) CASE(first + 2) CASE(first + 3) \
    CASE(first + 4) CASE(first + 5)
    switch (place) { CASES(0) CASES(6) CASES(12) CASES(18) }
#else
    add_turned(changes, place);
#endif
}

SR_INLINE int32_t dot(phasor_t x, phasor_t narrow)
{
    return multiply(x.re, narrow.re) + multiply(x.im, narrow.im);
}

SR_INLINE phasor_t product(phasor_t x, phasor_t z, int shift)
{
    return (phasor_t){(by_setting(x.re, z.re) - by_setting(x.im, z.im)) >> shift,
                      (by_setting(x.re, z.im) + by_setting(x.im, z.re)) >> shift};
}

SR_INLINE phasor_t lagging(phasor_t x) { return (phasor_t){x.im, -x.re}; }

/* A loop is inside a zone when Re((reach I - V) conj(pol)) > 0. */
#ifdef ONE_ANGLE
SR_INLINE int32_t zones_holding(int32_t v_dot, int32_t i_dot)
{
    const int32_t limit = v_dot >> fourier_settings.reach_shift, current = i_dot >> FRACTION;
    int32_t inside = 0;
    UNROLLED for (int32_t zone = 0; zone < 3; zone++) {
        const int32_t reach = fourier_settings.reaches[zone].re;
        if ((reach ^ current) >= 0 && by_setting(current, reach) > limit) {
            inside |= 1 << zone * SR_LOOP_COUNT;
        }
    }
    return inside;
}

/* A phase's polarizing voltage serves its earth loop and, turned, the loop of the other two. */
static int32_t loops_inside(const phasor_t *v, const phasor_t *i, const phasor_t *pol)
{
    int32_t inside = 0;
    UNROLLED for (int32_t p = 0; p < 3; p++) {
        const int32_t q = (p + 1) % 3, r = (p + 2) % 3;
        const phasor_t across = minus(v[q], v[r]), through = minus(i[q], i[r]);
#ifdef TUNED
        int32_t dots[4] = {0, 0, 0, 0};
        add_products(dots, (int32_t[]){v[p].re, i[p].re, -across.im, -through.im}, pol[p].re);
        add_products(dots, (int32_t[]){v[p].im, i[p].im, across.re, through.re}, pol[p].im);
#else
        const phasor_t turned = lagging(pol[p]);
        const int32_t dots[4] = {dot(v[p], pol[p]), dot(i[p], pol[p]),
                                 dot(across, turned), dot(through, turned)};
#endif
        inside |= zones_holding(dots[0], dots[1]) << p | zones_holding(dots[2], dots[3]) << (3 + q);
    }
    return inside;
}
#else
static int32_t loops_inside(const phasor_t *v, const phasor_t *i, const phasor_t *pol)
{
    int32_t inside = 0;
    UNROLLED for (int32_t zone = 0, bit = 1; zone < 3; zone++, bit <<= SR_LOOP_COUNT) {
        phasor_t op[3];
        UNROLLED for (int32_t p = 0; p < 3; p++) {
            op[p] = minus(
                product(i[p], fourier_settings.reaches[zone], FRACTION - fourier_settings.reach_shift), v[p]);
        }
        UNROLLED for (int32_t p = 0; p < 3; p++) {
            const int32_t q = (p + 1) % 3, other = (p + 2) % 3;
            inside |= dot(op[p], pol[p]) > 0 ? bit << p : 0;
            inside |= dot(minus(op[p], op[q]), lagging(pol[other])) > 0 ? bit << (3 + p) : 0;
        }
    }
    return inside;
}
#endif

SR_INLINE int32_t measure(void)
{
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

    return loops_inside(v, i, pol);
}

/* The comparison is made without the transient hold, so no margin is graded. */
SR_INLINE void report(int32_t inside, sr_sensed_t *sensed)
{
    sensed->inside = sensed->bounded = sensed->strong = sensed->clear = inside;
}

#if SR_FIXED
sr_error_t sr_relay_init(sr_relay_t *relay, const sr_image_t *image, uint32_t length)
{
    (void)image, (void)length, (void)take_quantities, (void)compare_zones;
    sr_clear(relay, relay + 1);
    start_path(&relay->path);
    return SR_OK;
}

SR_APART void take_phasors(sr_path_t *path)
{
    transform(&path->newest.counts->va, SR_AGO(path, counts, 1), &path->now.i_step.a);
    *path->newest.i_step = path->now.i_step;
}

SR_APART int32_t take_zones(void) { return measure(); }

void sr_relay_step(sr_relay_t *relay, const sr_input_t *input, sr_output_t *output)
{
    sr_path_t *path = &relay->path;
    sr_sensed_t *sensed = &relay->state.sensed;
    advance(path, input->counts);
    take_phasors(path);
    sr_judge_meters(&constants, path->sums, take_meters(path, sensed), sensed);
    report(take_zones(), sensed);
    sr_decide(&constants, &relay->state, input->binary, output);
}
#else
void sr_form_quantities(const sr_relay_t *relay, const int16_t *counts)
{
    static int16_t last[6];
    transform(counts, last, (int32_t *)sr_delayed(&relay->delay, relay->config.current));
    UNROLLED for (int32_t channel = 0; channel < 6; channel++) {
        last[channel] = counts[channel];
    }
}

void sr_compare(const sr_relay_t *relay, sr_sums_t *sums, sr_sensed_t *sensed)
{
    (void)relay, (void)sums;
    report(measure(), sensed);
}
#endif
