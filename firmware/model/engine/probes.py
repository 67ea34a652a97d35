"""The values that a sample leaves behind: the quantities, the sums, and the state of the logic."""

from firmware.model.stages import Block
from fixed_point.block import HISTORY, Words
from fixed_point.jit import kernel
from fixed_point.scalar import int32


@kernel
def probe(block: Block, k: int, state: Words, probes: Words) -> int:
    """Fill in the probes of the block's sample k, which the logic has just seen. Returns their digest."""
    count = 0
    for quantity in range(len(block.lines)):
        for phase in range(3):
            probes[count] = block.lines[quantity, phase, HISTORY + k]
            count += 1
    for number in range(len(block.totals)):
        probes[count] = block.totals[number, k]
        count += 1
    for word in state:
        probes[count] = word
        count += 1

    digest = 0
    for value in probes:
        digest = (digest << 5 | digest >> 27) + int32(value) & 0xFFFFFFFF
        digest ^= digest >> 13
    return digest
