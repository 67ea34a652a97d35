/* The three-phase quantities: the inputs, and the shift-add sums that the image forms from them. */
#include "sr_stages.h"

enum { V, I, V_SUM, I_SUM, I_STEP, RESIDUAL_SUM, RESIDUAL_STEP };

/* Field by field, because a compiler may copy a whole struct by calling memcpy. */
SR_INLINE void store(sr_phases_t *slot, sr_phases_t x)
{
    slot->a = x.a;
    slot->b = x.b;
    slot->c = x.c;
}

SR_INLINE sr_phases_t scaled(const int16_t *counts)
{
    return (sr_phases_t){sr_shift_left(counts[0], SR_INPUT_SHIFT), sr_shift_left(counts[1], SR_INPUT_SHIFT),
                         sr_shift_left(counts[2], SR_INPUT_SHIFT)};
}

SR_INLINE sr_phases_t residual(sr_phases_t x)
{
    const int32_t sum = sr_add(sr_add(x.a, x.b), x.c);
    return (sr_phases_t){sum, sum, sum};
}

SR_INLINE void form_inputs(const sr_step_t *inputs, const sr_delay_t *delay, const int16_t *counts)
{
    const sr_phases_t v = scaled(counts);
    store(sr_delayed(delay, inputs[V].slot), v);
    const sr_phases_t v_sum = sr_shift_add(v, sr_delayed(delay, inputs[V].slot + SR_SLOT_BYTES), 0);
    store(sr_delayed(delay, inputs[V_SUM].slot), v_sum);

    const sr_phases_t i = scaled(counts + 3);
    store(sr_delayed(delay, inputs[I].slot), i);
    const sr_phases_t *last = sr_delayed(delay, inputs[I].slot + SR_SLOT_BYTES);
    const sr_phases_t i_sum = sr_shift_add(i, last, 0);
    store(sr_delayed(delay, inputs[I_SUM].slot), i_sum);
    store(sr_delayed(delay, inputs[RESIDUAL_SUM].slot), residual(i_sum));
    const sr_phases_t i_step = sr_shift_subtract(i, last, 0);
    store(sr_delayed(delay, inputs[I_STEP].slot), i_step);
    store(sr_delayed(delay, inputs[RESIDUAL_STEP].slot), residual(i_step));
}

/* Takes steps until one is a memory or the end. It leaves their total in *x, and returns that step. */
SR_APART const sr_step_t *add_terms(const sr_step_t *step, const sr_delay_t *ring, sr_phases_t *x)
{
    const sr_delay_t delay = {ring->room, ring->head, ring->wrapped};
    sr_phases_t total = {x->a, x->b, x->c};
    for (;; step++) {
        sr_phases_t *slot = sr_delayed(&delay, step->slot);
        const int code = step->code;
        if (code < SR_STEP_SUBTRACT) {
            total = sr_shift_add(total, slot, code);
        } else if (code < SR_STEP_STORE) {
            total = sr_shift_subtract(total, slot, code - SR_STEP_SUBTRACT);
        } else if (code < SR_STEP_TURN) {
            store(slot, total);
            total = (sr_phases_t){0, 0, 0};
        } else if (code < SR_STEP_RESONATE) {
            total = (sr_phases_t){sr_opaque(total.b), sr_opaque(total.c), sr_opaque(total.a)};
        } else {
            store(x, total);
            return step;
        }
    }
}

SR_INLINE void take_steps(const sr_step_t *step, const sr_delay_t *delay)
{
    sr_phases_t x;
    x.a = x.b = x.c = 0;
    for (; (step = add_terms(step, delay, &x))->code != SR_STEP_END; step++) {
        const sr_phases_t *old = sr_delayed(delay, step->slot);
        const int shift = step->code & SR_STEP_SHIFT;
        if (step->code < SR_STEP_FOLLOW) {
            store(&x, (sr_phases_t){sr_resonate(x.a, old->a, shift), sr_resonate(x.b, old->b, shift),
                                    sr_resonate(x.c, old->c, shift)});
        } else {
            const int32_t level = (int32_t)step->level << SR_SLEW_SHIFT;
            x.a = sr_follow(x.a, old->a, level, shift);
            x.b = sr_follow(x.b, old->b, level, shift);
            x.c = sr_follow(x.c, old->c, level, shift);
        }
    }
}

void sr_form_quantities(const sr_relay_t *relay, const int16_t *counts)
{
    form_inputs(relay->steps, &relay->delay, counts);
    take_steps(relay->steps + SR_INPUT_QUANTITIES, &relay->delay);
}
