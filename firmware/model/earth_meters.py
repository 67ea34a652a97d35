"""The earth-fault stage's half-cycle sums, and what they mean. `first` is the number of the first sum."""

from firmware.definition import flags, signals
from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.model.stages import Block, SensedBlock, add_up, flag, read
from firmware.model.verdicts import CURRENT, EARTH
from fixed_point.block import HISTORY, Words
from fixed_point.jit import kernel
from fixed_point.scalar import int32, magnitude, phase_product, saturate, shift_right

PICKUP, EVEN, NEGATIVE, ZERO_DIRECTION, NEGATIVE_DIRECTION, SUMS = range(6)


@kernel
def _add_term(block: Block, total: Words, slot: int, phase: int, shift: int, subtract: bool) -> None:
    x = read(block, slot, phase)
    for k in range(block.length):
        term = shift_right(x[k], shift)
        total[k] += -term if subtract else term


@kernel
def _add_sequence(
    settings: Config, block: Block, total: Words, of_voltage: bool, negative: bool, shift: int
) -> None:
    """Two sequences for a stage that must read a fraction of a volt beside rated voltage.

    The residual less that of a third of a cycle ago has no third harmonic. The negative sequence has a double
    zero at the positive, so 2 Hz of error let through a fortieth of what the other meters' filter does.
    """
    now = settings.voltage if of_voltage else settings.current
    sixth = settings.voltage_sixth if of_voltage else settings.current_sixth
    third = settings.voltage_third if of_voltage else settings.current_third
    lagging = 2 if settings.options & Option.ROTATION_ACB else 1
    for phase in range(3):
        if not negative or phase == 0:
            _add_term(block, total, now, phase, shift, False)
        if negative:
            _add_term(block, total, sixth, phase, shift, phase != lagging)
        if not negative or phase == 3 - lagging:
            _add_term(block, total, third, phase, shift, not negative)


@kernel
def meter_earth_fault(settings: Config, block: Block, first: int) -> None:
    """The zero sequence is offset by an eighth of the line's reactance, for a source that leaves no voltage.

    The negative must show a source of 1/32 of it, as an open pole on a parallel line can show next to none.
    """
    voltage = block.spare
    for number in range(SUMS):
        for k in range(block.length):
            block.windows[first + number, HISTORY + k] = 0
    for negative in range(2):
        current = block.windows[first + (NEGATIVE if negative else PICKUP), HISTORY:]
        direction = block.windows[first + ZERO_DIRECTION + negative, HISTORY:]
        for k in range(block.length):
            voltage[k] = 0
        _add_sequence(settings, block, current, False, negative != 0, settings.current_shift)
        _add_sequence(settings, block, direction, False, negative != 0, settings.line_shift)
        _add_sequence(settings, block, voltage, True, negative != 0, settings.voltage_shift)
        for k in range(block.length):
            offset = -shift_right(direction[k], 4) if negative else shift_right(direction[k], 2)
            direction[k] = saturate(phase_product(int32(offset - voltage[k]), current[k]))
            current[k] = saturate(magnitude(current[k]))
    even = block.windows[first + EVEN, HISTORY:]
    for phase in range(3):
        _add_term(block, even, settings.current, phase, settings.current_shift, False)
        _add_term(block, even, settings.current_half, phase, settings.current_shift, False)
    for k in range(block.length):
        even[k] = saturate(magnitude(even[k]))
    add_up(block, first, SUMS)


@kernel
def judge_earth_fault(settings: Config, block: Block, first: int, sensed: SensedBlock) -> None:
    """A parallel line induces zero sequence that can look forward at both ends, so the negative must agree.

    The other end's look behind must be the more sensitive, so each of its levels is half of this end's.
    """
    pickup, sums = settings.earth_fault_pickup, block.totals[first:]
    for k in range(block.length):
        earth, current, negative = block.totals[EARTH, k], sums[PICKUP, k], sums[NEGATIVE, k]
        by_zero, by_negative = sums[ZERO_DIRECTION, k], sums[NEGATIVE_DIRECTION, k]
        # With V2 the charging current is unbalanced, and looks forward too. A lost voltage doubles it.
        by_line = settings.charging_current << 1 if sensed.lost[k] else settings.charging_current
        charging = flag(sensed.signals[k] & signals.STATUS_NEGATIVE_VOLTAGE != 0, by_line)
        beyond_errors = (earth > sensed.largest[k] >> 3) & (negative > max(earth >> 2, charging))
        ahead = (current > pickup) & beyond_errors & (by_zero > 0) & (by_negative > 0)
        direction = by_negative if negative > earth >> 3 else by_zero
        behind = (current > pickup >> 1) & (earth > sensed.largest[k] >> 4) & (direction < 0)
        # An eighth of second harmonic makes this much. Inrush has more, and so has a saturating CT.
        steady = sums[EVEN, k] < earth >> 1
        sensed.verdicts[k] |= (
            flag(ahead, flags.FLAG_EARTH_AHEAD)
            | flag(behind, flags.FLAG_EARTH_BEHIND)
            | flag(steady, flags.FLAG_EARTH_STEADY)
        )


@kernel
def judge_open_phase(settings: Config, block: Block, sensed: SensedBlock) -> None:
    """A phase that is open under load makes the same sequences as an earth fault ahead."""
    a, b, c = block.totals[CURRENT], block.totals[CURRENT + 1], block.totals[CURRENT + 2]
    for k in range(block.length):
        smallest, largest = min(a[k], b[k], c[k]), sensed.largest[k]
        middle = a[k] + b[k] + c[k] - smallest - largest
        two_alike = middle > largest >> 1
        open_ct = two_alike & (smallest < max(settings.current_min >> 2, middle >> 4))
        open_phase = open_ct | (two_alike & (smallest < settings.charging_current))
        sensed.verdicts[k] |= flag(open_phase, flags.FLAG_OPEN_PHASE) | flag(open_ct, flags.FLAG_OPEN_CT)
