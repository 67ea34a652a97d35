"""Half-cycle magnitudes of currents and voltages, and their verdicts.

Each function takes the number of its first half-cycle sum, in the order of Image.sum_names.
"""

from firmware.definition import flags as verdicts
from firmware.definition.durations import Config
from firmware.image import Option
from firmware.model.stages import PHASES, Block, SensedBlock, add_up, notch, read
from fixed_point.block import HISTORY, Words
from fixed_point.jit import inline, kernel, stage
from fixed_point.scalar import int32, magnitude, phase_product, saturate, shift_right

CURRENT, EARTH, CHANGE, FIRST_OPTIONAL = 0, 3, 4, 7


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


@inline
def _flag(condition: bool, flag: int) -> int:
    return int32(flag) if condition else int32(0)


@inline
def _above(a: int, b: int, c: int, level: int) -> int:
    return int32(_flag(a > level, 1) | _flag(b > level, 2) | _flag(c > level, 4))


@inline
def _fault_pattern(ab: int, bc: int, ca: int, most: int) -> int:
    """The faulted loops, from the change of the three phase-phase currents, which load does not enter.

    The changes are as 1:0:1 for one phase to earth, ½:1:½ for two phases and 1:1:1 for three. The limits,
    a quarter and three quarters, lie midway.
    """
    quiet = shift_right(most, 2)
    pattern = int32(_above(ab, bc, ca, int32(most - quiet)) << 3)
    pattern = int32(4) if ab < quiet else pattern
    pattern = int32(2) if ca < quiet else pattern
    return int32(1) if bc < quiet else pattern


@kernel
def _meter_currents(settings: Config, block: Block, sensed: SensedBlock) -> None:
    shift, least, now, half = (
        settings.current_shift,
        settings.current_min,
        settings.current,
        settings.current_half,
    )
    _feed_residual(block, EARTH, now, shift)
    for phase, following in ((0, 1), (1, 2), (2, 0)):
        _feed_phase(block, CURRENT + phase, now, phase, shift)
        p, p_old, window = read(block, now, phase), read(block, half, phase), _feed(block, CHANGE + phase)
        q, q_old = read(block, now, following), read(block, half, following)
        for k in range(block.length):
            p_step = shift_right(p[k], shift) + shift_right(p_old[k], shift)
            q_step = shift_right(q[k], shift) + shift_right(q_old[k], shift)
            window[k] = saturate(magnitude(p_step - q_step))
    add_up(block, CURRENT, FIRST_OPTIONAL)

    a, b, c, earth = (
        block.totals[CURRENT],
        block.totals[CURRENT + 1],
        block.totals[CURRENT + 2],
        block.totals[EARTH],
    )
    for k in range(block.length):
        # An eighth of the phase current is more than the current transformers' errors leave in the residual.
        earthed = earth[k] > max(least, shift_right(max(a[k], b[k], c[k]), 3))
        sensed.verdicts[k] = _above(a[k], b[k], c[k], least) | _flag(earthed, verdicts.FLAG_EARTH)
    ab, bc, ca = block.totals[CHANGE], block.totals[CHANGE + 1], block.totals[CHANGE + 2]
    for k in range(block.length):
        most = max(ab[k], bc[k], ca[k])
        sensed.verdicts[k] |= _fault_pattern(ab[k], bc[k], ca[k], most) << verdicts.FLAG_PATTERN_SHIFT
        sensed.change[k] = most
    for k in range(block.length):  # 2 Hz of error change a phase-phase current by a fifth of a phase's
        moving = sensed.change[k] > int32(shift_right(max(a[k], b[k], c[k]), 1) + least)
        sensed.verdicts[k] |= _flag(moving, verdicts.FLAG_MOVING)


@kernel
def _find_distortion(settings: Config, block: Block, distorted: Words) -> None:
    """A residue about as large as the current's peak. Ringing leaves under half of that, saturation twice."""
    slots, residue = (settings.current, settings.current_sixth, settings.current_third), block.spare
    least, weight = settings.current_min, settings.transient_weight
    a, b, c = block.totals[CURRENT], block.totals[CURRENT + 1], block.totals[CURRENT + 2]
    for phase in range(3):
        notch(block, slots, settings.current_shift, phase, residue)
        for k in range(block.length):
            peak = shift_right(max(a[k], b[k], c[k]) + least << 1, weight)
            distorted[k] = _flag(magnitude(residue[k]) > peak, 1) | (distorted[k] if phase else 0)


@kernel
def _meter_voltages(settings: Config, block: Block, first: int, flags: Words) -> None:
    for phase in range(3):
        _feed_phase(block, first + phase, settings.voltage, phase, settings.voltage_shift)
    add_up(block, first, 3)

    healthy, lost, collapsed = settings.voltage_healthy, settings.voltage_lost, settings.voltage_collapsed
    depressed = int32(healthy - (healthy >> 3))  # lower than load can pull a line just energized
    closing = settings.closing_current
    va, vb, vc = block.totals[first], block.totals[first + 1], block.totals[first + 2]
    ia, ib, ic = block.totals[CURRENT], block.totals[CURRENT + 1], block.totals[CURRENT + 2]
    for k in range(block.length):
        shorted = int32(_above(ia[k], ib[k], ic[k], closing) & ~_above(va[k], vb[k], vc[k], depressed))
        flags[k] |= (
            _above(va[k], vb[k], vc[k], healthy) << verdicts.FLAG_HEALTHY_SHIFT
            | (_above(va[k], vb[k], vc[k], lost) ^ PHASES) << verdicts.FLAG_LOST_SHIFT
            | _flag(max(va[k], vb[k], vc[k]) < collapsed, verdicts.FLAG_COLLAPSED)
            | _flag(shorted != 0, verdicts.FLAG_SHORTED)
        )


@inline
def _negative_sequence(a: int, b_third_ago: int, c_sixth_ago: int, shift: int) -> int:
    """Three times the negative sequence: a third of a cycle turns by -120°, an inverted sixth by +120°."""
    return int32(shift_right(a, shift) + shift_right(b_third_ago, shift) - shift_right(c_sixth_ago, shift))


@kernel
def _meter_sequences(settings: Config, block: Block, first: int, flags: Words) -> None:
    s = settings
    current_shift, voltage_shift, line_shift = s.current_shift, s.voltage_shift, s.line_shift
    ia, ib, ic = read(block, s.current, 0), read(block, s.current_third, 1), read(block, s.current_sixth, 2)
    va, vb, vc = read(block, s.voltage, 0), read(block, s.voltage_third, 1), read(block, s.voltage_sixth, 2)
    currents, voltages, directions = _feed(block, first), _feed(block, first + 1), _feed(block, first + 3)
    for k in range(block.length):
        i2 = _negative_sequence(ia[k], ib[k], ic[k], current_shift)
        v2 = _negative_sequence(va[k], vb[k], vc[k], voltage_shift)
        # V2 is -Zs·I2 for a fault ahead and (Zline + Zr)·I2 for one behind. Half the line lies between them,
        # even where the source is so strong that V2 is nil.
        drop = _negative_sequence(ia[k], ib[k], ic[k], line_shift)
        currents[k], voltages[k] = saturate(magnitude(i2)), saturate(magnitude(v2))
        directions[k] = saturate(phase_product(drop - v2, i2))
    _feed_residual(block, first + 2, s.voltage, voltage_shift)
    add_up(block, first, 4)

    least, unbalance = s.current_min, s.voltage_unbalance
    a, b, c, earth = (
        block.totals[CURRENT],
        block.totals[CURRENT + 1],
        block.totals[CURRENT + 2],
        block.totals[EARTH],
    )
    current, negative = block.totals[first], block.totals[first + 1]
    zero, direction = block.totals[first + 2], block.totals[first + 3]
    for k in range(block.length):
        most = max(a[k], b[k], c[k])
        quarter = shift_right(most, 2)
        # I2 above a twelfth of the phase current is more than an untransposed line or 2 Hz of error gives.
        # I2 + I0 above an eighth is more than the fastest swing gives, and less than a fault on top of it.
        limit = int32(quarter + shift_right(quarter, 1))
        unbalanced = _flag(int32(current[k] + earth[k]) > limit, verdicts.FLAG_UNBALANCED)
        side = int32(verdicts.FLAG_FORWARD) if direction[k] > 0 else int32(verdicts.FLAG_REVERSE)
        flags[k] |= (
            _flag(current[k] > max(least, quarter), verdicts.FLAG_NEGATIVE_CURRENT | side | unbalanced)
            # An end with an earthed transformer and no source feeds an earth fault with zero sequence alone.
            | _flag(earth[k] > int32(most + least), verdicts.FLAG_UNBALANCED)
            | _flag(negative[k] > unbalance, verdicts.FLAG_NEGATIVE_VOLTAGE)
            | _flag(zero[k] > unbalance, verdicts.FLAG_ZERO_VOLTAGE)
        )


@kernel
def _meter_swing_centre(settings: Config, block: Block, first: int, flags: Words) -> None:
    """V·cos φ, the part of the voltage that the line's own drop does not explain.

    In a swing it is the voltage of the electrical centre, which passes through zero and moves on. In a
    balanced fault it is the arc's voltage, and stays small.
    """
    voltage_shift, swing_shift, level = settings.voltage_shift, settings.swing_shift, settings.swing_centre
    v, i, window = (
        read(block, settings.voltage, 0),
        read(block, settings.current_quarter, 0),
        _feed(block, first),
    )
    for k in range(block.length):
        window[k] = saturate(phase_product(shift_right(v[k], voltage_shift), shift_right(i[k], swing_shift)))
    add_up(block, first, 1)
    centre = block.totals[first]
    for k in range(block.length):
        flags[k] |= _flag(magnitude(centre[k]) < level, verdicts.FLAG_CENTRE)


@kernel
def _meter_load(settings: Config, block: Block, first: int, flags: Words) -> None:
    """Load is outside a circle, and on the same side of two lines through the origin."""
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
    beyond, lower, upper = block.totals[first], block.totals[first + 1], block.totals[first + 2]
    for k in range(block.length):
        flags[k] |= _flag((beyond[k] > 0) & (int32(lower[k] ^ upper[k]) >= 0), verdicts.FLAG_LOAD)


@kernel
def _meter_harmonics(settings: Config, block: Block, first: int, flags: Words) -> None:
    overcurrent, high_set, inrush_min = settings.overcurrent, settings.high_set, settings.inrush_min
    for phase in range(3):
        number = first + (phase << 1)
        _feed_phase(block, number, settings.fundamental, phase, settings.fundamental_shift)
        _feed_phase(block, number + 1, settings.harmonic, phase, settings.harmonic_shift)
        add_up(block, number, 2)
        fundamental, harmonic = block.totals[number], block.totals[number + 1]
        for k in range(block.length):
            distorted = harmonic[k] > fundamental[k]
            restrained = _flag(distorted, verdicts.FLAG_RESTRAINED)
            flags[k] |= (
                _flag(fundamental[k] > overcurrent, verdicts.FLAG_OVERCURRENT | restrained)
                | _flag(fundamental[k] > high_set, verdicts.FLAG_HIGH_SET)
                | _flag((fundamental[k] > inrush_min) & distorted, verdicts.FLAG_INRUSH)
            )


@stage
def meter(settings: Config, block: Block, sensed: SensedBlock) -> int:
    """Returns the number of sums that the meters have taken."""
    _meter_currents(settings, block, sensed)
    if settings.options & Option.TRANSIENT_HOLD:
        _find_distortion(settings, block, sensed.distorted)
    first = FIRST_OPTIONAL
    if settings.options & Option.VOLTAGE:
        _meter_voltages(settings, block, first, sensed.verdicts)
        first += 3
    if settings.options & Option.SEQUENCE:
        _meter_sequences(settings, block, first, sensed.verdicts)
        first += 4
    if settings.options & Option.POWER_SWING:
        _meter_swing_centre(settings, block, first, sensed.verdicts)
        first += 1
    if settings.options & Option.LOAD:
        _meter_load(settings, block, first, sensed.verdicts)
        first += 3
    if settings.options & Option.HARMONIC:
        _meter_harmonics(settings, block, first, sensed.verdicts)
        first += 6
    return first
