"""A short cut that changes no bit: on steady load the logic has nothing to decide.

A sample that left the logic's state as it was would do so again. Until something else is sensed or a binary
input changes, only the average change of current moves, and the outputs repeat. Every field of `Logic` and of
`Sensed` is compared, but for the few that are named here.
"""

import numpy as np
from numpy.typing import NDArray

from firmware.definition.durations import Config
from firmware.definition.flags import FLAG_PATTERN_SHIFT
from firmware.definition.state import Logic, Sensed
from firmware.model.selection import follow_change, is_sudden
from firmware.model.stages import LOOPS, Records, SensedBlock
from fixed_point.block import Words
from fixed_point.jit import inline, kernel

# On load these are noise. Without a disturbance only its detector reads them.
_NOISE = {"change": -1, "verdicts": LOOPS << FLAG_PATTERN_SHIFT}
COMPARED = tuple(~_NOISE.get(name, 0) for name in Sensed.__annotations__)
SENSED_FIELDS = len(COMPARED)


@inline
def may_rest(sensed: Sensed, logic: Logic) -> bool:
    """No zone is entered, and no disturbance is under way."""
    return not (sensed.inside | logic.disturbed | logic.start_timer | logic.pattern) and (
        logic.subsided != 0 or not logic.peak_change
    )


@inline
def note_state(state: Words, before: Words) -> None:
    for word in range(len(state)):
        before[word] = state[word]


@inline
def count_changes(state: Words, before: Words) -> int:
    changes = 0
    for word in range(len(state)):
        changes += state[word] != before[word]
    return changes


@kernel
def find_news(sensed: Words, binary: NDArray[np.uint8], news: Words) -> None:
    """For each sample of a block but the last, whether the next one brings the logic anything new."""
    following = binary[1:]
    for k in range(len(following)):
        news[k] = binary[k] ^ following[k]
    for field in range(SENSED_FIELDS):
        values, later, mask = sensed[field], sensed[field, 1:], np.int32(COMPARED[field])
        if mask:
            for k in range(len(following)):
                news[k] |= (values[k] ^ later[k]) & mask


@inline
def rest(
    settings: Config, logic: Logic, block: SensedBlock, news: Words, outputs: Records, last: int, end: int
) -> int:
    """Repeat the outputs of sample `last` for as long as that is right. Returns the last such sample."""
    average = logic.average_change
    trip, pickup, status = outputs[last].trip, outputs[last].pickup, outputs[last].status
    for k in range(max(last, 0) + 1, end):
        if news[k - 1] or is_sudden(settings, block.change[k], average):
            break
        average, last = follow_change(settings, block.change[k], average), k
        outputs[k].trip, outputs[k].pickup, outputs[k].status = trip, pickup, status
    logic.average_change = average
    return last
