"""What the logic needs of a held comparator, which sets a reach, besides the signs of its margins."""

from typing import Any

from firmware.definition.durations import Config
from firmware.definition.header import Option
from firmware.model.stages import Block, SensedBlock, along, flag, read_arm, root_three
from fixed_point.block import HISTORY, Words
from fixed_point.jit import inline, kernel
from fixed_point.scalar import int32, magnitude, saturate, shift_right


@inline
def _unclipped(term: int, operating: int) -> int:
    """The fast element takes a margin's own terms, but for this.

    A polarizing current can be far smaller than a CVT's error, and would clip its restraint. So in any zone
    but a mho, a term that restrains is the whole operating arm.
    """
    return saturate(-magnitude(operating)) if term < 0 else int32(term)


@inline
def _is_clear(now: int, sixth: int, third: int, half: int, polarizing: int) -> bool:
    """The filter against a CVT's transient takes four samples of an arm, a sixth of a cycle apart.

    For the fundamental, the second less the third equals the first. The residue is what the outer two differ
    by beyond twice that: nothing of the fundamental or of an offset, and about as much of a slow ringing as
    is in the middle. 19/16 of it cancels a ringing at 0.4 of rated frequency, the middle of where CVTs ring
    longest. A loop is clear if the rest operates, by more than the filter leaves of any other ringing up to
    half of rated frequency: a quarter of the residue.
    """
    middle = int32(sixth - third)
    residue = int32(now - half - middle - middle)
    filtered = int32(middle - residue - shift_right(residue, 2) + shift_right(residue, 4))
    return along(filtered, polarizing) > shift_right(magnitude(residue), 2)


@inline
def _deep_margin(strong: int, fall: int, phase_loop: bool) -> int:
    """The margin that no CVT keeps up for a counter's length: 3/16 of what the voltage's fall would make.

    A phase-phase voltage is gone when its two phases have lost half of theirs.
    """
    fall = max(strong, min(root_three(int32(fall << 1)) if phase_loop else fall, int32(strong << 3)))
    return int32(shift_right(fall, 3) + shift_right(fall, 4))


@kernel
def grade_loop(
    settings: Config, block: Block, row: Any, loop: int, number: int, arms: Words, sensed: SensedBlock
) -> None:
    """`number` is the margin's sum. `arms` begins with its two arms, and has three more rows to work in."""
    margins, terms = block.totals[number], block.windows[number, HISTORY:]
    bit, voltage_shift, step = int32(1 << row.position + loop), row.voltage_shift, settings.filter_step
    strong = int32(row.strong << 8) if loop < 3 else root_three(row.strong << 8)
    operating, polarizing, sixth, third, half = arms[0], arms[1], arms[2], arms[3], arms[4]
    for k in range(block.length):
        sensed.strong[k] &= ~flag(margins[k] <= strong, bit)
    if settings.fast_zone >> row.position & 1:
        least, mho = sensed.fast_terms[loop], settings.mho_zones >> row.position & 1
        for k in range(block.length):
            least[k] = min(least[k], terms[k] if mho else _unclipped(terms[k], operating[k]))
    if settings.options & Option.WOUND:
        return
    slot = row.slots[0]
    for tap in range(2, 5):
        slot += step
        read_arm(block, slot, row.shifts[0], loop, arms[tap])
    for k in range(block.length):
        deep = margins[k] > _deep_margin(
            strong, shift_right(sensed.voltage_fall[k], voltage_shift), loop >= 3
        )
        filtered = (step != 0) & _is_clear(operating[k], sixth[k], third[k], half[k], polarizing[k])
        sensed.clear[k] &= ~flag(not deep | filtered, bit)
