"""The meters: what goes into each half-cycle sum of currents and voltages. verdicts.py judges the sums.

Each function takes the number of its first sum, in the order of Image.sum_names.
"""

from firmware.definition.durations import Config
from firmware.definition.header import Function, Option
from firmware.model.earth_meters import SUMS, judge_earth_fault, judge_open_phase, meter_earth_fault
from firmware.model.stages import Block, SensedBlock, add_up, along, read
from firmware.model.verdicts import (
    CHANGE,
    CURRENT,
    EARTH,
    FIRST_OPTIONAL,
    judge_centre,
    judge_currents,
    judge_harmonics,
    judge_load,
    judge_residue,
    judge_sequences,
    judge_voltages,
)
from fixed_point.block import HISTORY, Words
from fixed_point.jit import inline, kernel, stage
from fixed_point.scalar import int32, magnitude, phase_product, saturate, shift_right


@kernel
def _feed(block: Block, number: int) -> Words:
    return block.windows[number, HISTORY:]


@kernel
def _feed_phase(block: Block, number: int, slot: int, phase: int, shift: int) -> None:
    x, window = read(block, slot, phase), _feed(block, number)
    for k in range(block.length):
        window[k] = saturate(magnitude(shift_right(x[k], shift)))


@kernel
def _feed_residual(block: Block, number: int, slot: int, shift: int) -> None:
    a, b, c, window = read(block, slot, 0), read(block, slot, 1), read(block, slot, 2), _feed(block, number)
    for k in range(block.length):
        window[k] = saturate(
            magnitude(shift_right(a[k], shift) + shift_right(b[k], shift) + shift_right(c[k], shift))
        )


@kernel
def _meter_currents(settings: Config, block: Block, power_steps: Words) -> None:
    """The three phases, the residual, and the change of each phase-phase current.

    A steady current is the inverse of what it was half a cycle ago, so the sum of the two is its change.
    """
    shift, now, half = settings.current_shift, settings.current, settings.current_half
    _feed_residual(block, EARTH, now, shift)
    change, voltage_shift = block.spare, settings.voltage_shift
    for k in range(block.length):
        power_steps[k] = 0
    for phase, following, previous in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        _feed_phase(block, CURRENT + phase, now, phase, shift)
        p, p_old, window = read(block, now, phase), read(block, half, phase), _feed(block, CHANGE + phase)
        q, q_old = read(block, now, following), read(block, half, following)
        for k in range(block.length):
            p_step = shift_right(p[k], shift) + shift_right(p_old[k], shift)
            q_step = shift_right(q[k], shift) + shift_right(q_old[k], shift)
            change[k] = p_step - q_step
            window[k] = saturate(magnitude(change[k]))
        if settings.voltage_third:
            # For a third of a cycle after a fault, each loop's voltage without it is the leading loop's past.
            first, second = (
                (following, previous) if settings.options & Option.ROTATION_ACB else (previous, phase)
            )
            x, y = read(block, settings.voltage_third, first), read(block, settings.voltage_third, second)
            for k in range(block.length):
                voltage = shift_right(x[k], voltage_shift) - shift_right(y[k], voltage_shift)
                power_steps[k] += along(change[k], int32(voltage))
    add_up(block, CURRENT, FIRST_OPTIONAL)


@kernel
def _current_residue(settings: Config, block: Block, residue: Words) -> None:
    """The most that is no sine of rated frequency in a phase current.

    x[k] - x[k - N/6] + x[k - N/3] is zero for the fundamental, and for the fifth and seventh harmonics.
    """
    shift = settings.current_shift
    for phase in range(3):
        now, sixth = read(block, settings.current, phase), read(block, settings.current_sixth, phase)
        third = read(block, settings.current_third, phase)
        for k in range(block.length):
            notch = shift_right(now[k], shift) - shift_right(sixth[k], shift) + shift_right(third[k], shift)
            residue[k] = max(magnitude(notch), residue[k] if phase else int32(0))


@inline
def _negative_sequence(a: int, lagging_third_ago: int, leading_sixth_ago: int, shift: int) -> int:
    """Three times the negative sequence: a third of a cycle turns by -120°, an inverted sixth by +120°."""
    older = shift_right(lagging_third_ago, shift) - shift_right(leading_sixth_ago, shift)
    return int32(shift_right(a, shift) + older)


@kernel
def _meter_sequences(settings: Config, block: Block, first: int) -> None:
    s = settings
    current_shift, voltage_shift, line_shift = s.current_shift, s.voltage_shift, s.line_shift
    lagging = 2 if s.options & Option.ROTATION_ACB else 1
    ia, va = read(block, s.current, 0), read(block, s.voltage, 0)
    ib, vb = read(block, s.current_third, lagging), read(block, s.voltage_third, lagging)
    ic, vc = read(block, s.current_sixth, 3 - lagging), read(block, s.voltage_sixth, 3 - lagging)
    currents, voltages, directions = _feed(block, first), _feed(block, first + 1), _feed(block, first + 3)
    for k in range(block.length):
        i2 = _negative_sequence(ia[k], ib[k], ic[k], current_shift)
        v2 = _negative_sequence(va[k], vb[k], vc[k], voltage_shift)
        # V2 is -Zs·I2 for a fault ahead and (Zline + Zr)·I2 for one behind. Half the line's reactance lies
        # between them, even where the source is so strong that V2 is nil.
        drop = _negative_sequence(ia[k], ib[k], ic[k], line_shift)
        currents[k], voltages[k] = saturate(magnitude(i2)), saturate(magnitude(v2))
        directions[k] = saturate(phase_product(drop - v2, i2))
    _feed_residual(block, first + 2, s.voltage, voltage_shift)
    add_up(block, first, 4)


@kernel
def _meter_swing_centre(settings: Config, block: Block, first: int) -> None:
    """V·cos φ, the part of the voltage that the line's own drop does not explain.

    In a swing it is the voltage of the electrical centre, which passes through zero. In a balanced fault it
    is the arc's, and stays small.
    """
    voltage_shift, swing_shift, window = settings.voltage_shift, settings.swing_shift, _feed(block, first)
    v, i = read(block, settings.voltage, 0), read(block, settings.current_quarter, 0)
    for k in range(block.length):
        window[k] = saturate(phase_product(shift_right(v[k], voltage_shift), shift_right(i[k], swing_shift)))
    add_up(block, first, 1)


@kernel
def _meter_load(settings: Config, block: Block, first: int) -> None:
    """A circle, and two lines through the origin. Load is balanced, so one phase is enough."""
    s = settings
    voltage_shift, drop_shift = s.voltage_shift, s.load_drop_shift
    side_shift, step_shift = s.load_side_shift, s.load_step_shift
    v, drop = read(block, s.voltage, 0), read(block, s.load_drop, 0)
    side, step = read(block, s.load_side, 0), read(block, s.load_step, 0)
    beyond, lower, upper = _feed(block, first), _feed(block, first + 1), _feed(block, first + 2)
    for k in range(block.length):
        volts = shift_right(v[k], voltage_shift)
        along, across = shift_right(side[k], side_shift), shift_right(step[k], step_shift)
        beyond[k] = saturate(magnitude(volts) - magnitude(shift_right(drop[k], drop_shift)))
        lower[k] = saturate(phase_product(volts, along + across))
        upper[k] = saturate(phase_product(volts, along - across))
    add_up(block, first, 3)


@stage
def meter(settings: Config, block: Block, sensed: SensedBlock) -> int:
    """Returns the number of sums that the meters have taken."""
    _meter_currents(settings, block, sensed.power_step)
    judge_currents(settings, block, sensed)
    if settings.options & Option.TRANSIENT_HOLD:
        _current_residue(settings, block, block.spare)
        judge_residue(settings, block, block.spare, sensed)
    first = FIRST_OPTIONAL
    if settings.options & Option.VOLTAGE:
        for phase in range(3):
            _feed_phase(block, first + phase, settings.voltage, phase, settings.voltage_shift)
        add_up(block, first, 3)
        judge_voltages(settings, block, first, sensed)
        first += 3
    if settings.options & Option.SEQUENCE:
        _meter_sequences(settings, block, first)
        judge_sequences(settings, block, first, sensed)
        first += 4
    if settings.options & Option.POWER_SWING:
        _meter_swing_centre(settings, block, first)
        judge_centre(settings, block, first, sensed)
        first += 1
    if settings.options & Option.LOAD:
        _meter_load(settings, block, first)
        judge_load(block, first, sensed)
        first += 3
    if settings.options & Option.HARMONIC:
        for phase in range(3):
            _feed_phase(block, first, settings.fundamental, phase, settings.fundamental_shift)
            _feed_phase(block, first + 1, settings.harmonic, phase, settings.harmonic_shift)
            add_up(block, first, 2)
            judge_harmonics(settings, block, first, sensed)
            first += 2
    if settings.functions & Function.EARTH_FAULT:
        meter_earth_fault(settings, block, first)
        judge_earth_fault(settings, block, first, sensed)
        judge_open_phase(settings, block, sensed)
        first += SUMS
    return first
