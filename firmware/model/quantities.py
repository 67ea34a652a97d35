"""The three-phase quantities: the inputs, and the shift-add sums that the image forms from them.

The sum and the step of two successive samples are x and its derivative at the same instant, half a sample
ago. That lets a shift-add sum of them copy a line's own equation, v = R·i + L·di/dt, offset included.
"""

from typing import Any

from firmware.image import INPUT_QUANTITIES, INPUT_SHIFT, SLEW_SHIFT, Action
from firmware.model.stages import Block, Records, read
from fixed_point.block import HISTORY, Words, advance, delayed, shift_add, shift_subtract
from fixed_point.jit import inline, kernel, stage
from fixed_point.scalar import int32, magnitude, shift_right

V, I, V_SUM, I_SUM, I_STEP, RESIDUAL_SUM, RESIDUAL_STEP = range(len(INPUT_QUANTITIES))  # noqa: E741
FIRST_FORMED = len(INPUT_QUANTITIES)


@kernel
def _newest(block: Block, quantity: int, phase: int) -> Words:
    return block.lines[quantity, phase, HISTORY:]


@inline
def _scaled(count: int) -> int:
    return int32(int32(count) << INPUT_SHIFT)


@kernel
def _form_inputs(block: Block, counts: Records) -> None:
    va, vb, vc = _newest(block, V, 0), _newest(block, V, 1), _newest(block, V, 2)
    ia, ib, ic = _newest(block, I, 0), _newest(block, I, 1), _newest(block, I, 2)
    for k in range(block.length):
        x = counts[k]
        va[k], vb[k], vc[k] = _scaled(x.va), _scaled(x.vb), _scaled(x.vc)
        ia[k], ib[k], ic[k] = _scaled(x.ia), _scaled(x.ib), _scaled(x.ic)
    for phase in range(3):
        v, v_sum = delayed(block.lines[V, phase], 1), _newest(block, V_SUM, phase)
        for k in range(block.length):
            v_sum[k] = v[k + 1] + v[k]
        i = delayed(block.lines[I, phase], 1)
        i_sum, i_step = _newest(block, I_SUM, phase), _newest(block, I_STEP, phase)
        for k in range(block.length):
            i_sum[k], i_step[k] = i[k + 1] + i[k], i[k + 1] - i[k]
    for source, target in ((I_SUM, RESIDUAL_SUM), (I_STEP, RESIDUAL_STEP)):
        a, b, c = _newest(block, source, 0), _newest(block, source, 1), _newest(block, source, 2)
        for phase in range(3):
            residual = _newest(block, target, phase)
            for k in range(block.length):
                residual[k] = a[k] + b[k] + c[k]


@kernel
def _remember(step: Any, line: Words, half_cycle: int, length: int) -> None:
    """A memory without a multiplier: each sample is the last half cycle's, inverted, moved toward x.

    A resonator moves by a share of the way, and so lags off rated frequency. A follower goes all the way
    unless that is further than frequency or load can move a voltage: it remembers only a collapse.
    """
    shift, level = step.shift, int32(step.level << SLEW_SHIFT)
    for start in range(0, length, half_cycle):  # within half a cycle no sample depends on another
        x, old = line[HISTORY + start :], line[HISTORY + start - half_cycle :]
        for k in range(min(half_cycle, length - start)):
            move = int32(x[k] + old[k])
            if step.action == Action.RESONATE:
                move = shift_right(move, shift)
            else:
                limit = int32(level + magnitude(shift_right(x[k], shift)))
                move = max(min(move, limit), int32(-limit))
            x[k] = move - old[k]


@stage
def form_quantities(block: Block, quantities: Records, steps: Records, counts: Records) -> None:
    """Each phase is added up where it will be stored, so a step reads the phase that is turned there."""
    _form_inputs(block, counts)
    for number in range(FIRST_FORMED, len(quantities)):
        for phase in range(3):
            total = _newest(block, number, phase)
            for k in range(block.length):
                total[k] = 0
            for step in steps[quantities[number].first_step : quantities[number].end_step]:
                turned = phase + step.turns
                x = read(block, step.slot, turned - 3 if turned >= 3 else turned)
                if step.action == Action.ADD:
                    shift_add(total, x, step.shift, block.length)
                elif step.action == Action.SUBTRACT:
                    shift_subtract(total, x, step.shift, block.length)
                elif step.action != Action.TURN:
                    _remember(step, block.lines[number, phase], block.half_cycle, block.length)


@kernel
def advance_quantities(block: Block, quantities: Records) -> None:
    for number in range(len(quantities)):
        for phase in range(3):
            advance(block.lines[number, phase], quantities[number].depth, block.length)
