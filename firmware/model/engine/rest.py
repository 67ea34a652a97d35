"""A short cut that changes no bit: on steady load the logic has nothing to decide.

A sample that left the logic's state as it was would do so again. Until something else is sensed or a binary
input changes, only the average change of current moves, and the outputs repeat. Every field of `Logic` and of
`Sensed` is compared, but for the few that are named here.
"""

import numpy as np
from numpy.typing import NDArray

from firmware.definition.durations import Config
from firmware.definition.state import Logic, Sensed
from firmware.model.disturbance import follow_change, is_rising
from firmware.model.stages import Records, SensedBlock
from firmware.probes import state_names
from fixed_point.block import Words
from fixed_point.jit import inline, kernel

# On load these are noise. Without a disturbance only its detector reads them.
_NOISE = ("change", "largest", "pattern", "voltage_fall", "power_step", "bounded", "clear", "fast_terms")
COMPARED = tuple(name.partition(".")[0] not in _NOISE for name in state_names(Sensed))
SENSED_FIELDS = len(COMPARED)


@inline
def may_rest(sensed: Sensed, logic: Logic) -> bool:
    """No zone is entered, and no disturbance is under way."""
    return not sensed.inside | logic.disturbed | logic.pattern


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
        values, later = sensed[field], sensed[field, 1:]
        if COMPARED[field]:
            for k in range(len(following)):
                news[k] |= values[k] ^ later[k]


@inline
def rest(
    settings: Config, logic: Logic, block: SensedBlock, news: Words, outputs: Records, last: int, end: int
) -> int:
    """Repeat the outputs of sample `last` for as long as that is right. Returns the last such sample."""
    average = logic.average_change
    trip, pickup, status = outputs[last].trip, outputs[last].pickup, outputs[last].status
    for k in range(max(last, 0) + 1, end):
        if news[k - 1] or is_rising(settings, block.change[k], average):
            break
        average, last = follow_change(settings, block.change[k], average), k
        outputs[k].trip, outputs[k].pickup, outputs[k].status = trip, pickup, status
    logic.average_change = average
    return last
