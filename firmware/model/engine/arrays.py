"""A settings image and the relay's state, as the arrays that the kernels take."""

from collections.abc import Iterable
from dataclasses import astuple, fields
from typing import NamedTuple

import numpy as np

from firmware.definition.durations import Durations
from firmware.definition.header import Header
from firmware.definition.state import Functions, Gates, Logic, Sample, Sensed, ZoneTimers
from firmware.image import Action, Image
from firmware.model.comparators import SCRATCH_ROWS
from firmware.model.stages import Records
from firmware.probes import has_one_a_loop, state_names
from fixed_point.block import HISTORY, Words

BLOCK = 512  # samples: long enough to fill vectors, short enough for a stage to stay in the cache


def _dtype(names: Iterable[str]) -> np.dtype[np.void]:
    return np.dtype([(name, np.int32) for name in names], align=True)


def _state_dtype(kind: type, *samples: int) -> np.dtype[np.void]:
    shapes = {
        name: (6, *samples) if has_one_a_loop(hint) else samples
        for name, hint in kind.__annotations__.items()
    }
    return np.dtype([(name, np.int32, shape) for name, shape in shapes.items()], align=True)


_SLOT = _dtype(["quantity", "delay"])
_QUANTITY = _dtype(["depth", "first_step", "end_step"])
_STEP = _dtype(["action", "slot", "shift", "level", "turns"])  # turns: how many are still to come
_ROW_FIELDS = ["kind", "position", "loops", "arm_count", "restraining", "strong", "voltage_shift"]
_ROW = np.dtype([*_dtype(_ROW_FIELDS).descr, ("slots", np.int32, 4), ("shifts", np.int32, 4)], align=True)
_CONFIG = _dtype(field.name for kind in (Header, Durations) for field in fields(kind))
_SENSED, _LOGIC, _GATES, _ZONE, _SAMPLE = map(_state_dtype, (Sensed, Logic, Gates, ZoneTimers, Sample))
_FUNCTIONS = _state_dtype(Functions)
_SENSED_BLOCK = _state_dtype(Sensed, BLOCK)
COUNTS = np.dtype([(name, np.int16) for name in ("va", "vb", "vc", "ia", "ib", "ic")])
# One record, so that the compiler knows that its parts do not overlap.
_SERIAL = np.dtype(
    [("settings", _CONFIG), ("now", _SAMPLE), ("sensed", _SENSED), ("logic", _LOGIC), ("gates", _GATES)],
    align=True,
)


class Arrays(NamedTuple):
    serial: Records  # one record: the settings and the state of the logic
    zone_delays: Words
    zones: Records
    functions: Records  # one record
    state: Words  # the sensed, logic and gates parts of `serial`, `zones`, and `functions` if any is on
    sample_words: Words  # the `now` part of `serial`
    before: Words  # room for a copy of `state`
    slots: Records
    quantities: Records
    steps: Records
    rows: Records
    lines: Words
    windows: Words
    totals: Words
    spare: Words
    sensed: Records  # one record, of what is sensed in each sample of a block
    sensed_words: Words  # the same as [field, sample]
    scratch: Words


def _aligned_zeros(*shape: int) -> Words:
    """Rows that start on a cache line, so that a vector load seldom spans two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 16, np.int32)
    start = (-spare.ctypes.data & 63) >> 2
    return spare[start : start + size].reshape(shape)


def make_arrays(image: Image) -> Arrays:
    """The arrays of a relay that has seen no sample yet."""
    end = _SERIAL.itemsize + len(image.zone_delays) * _ZONE.itemsize
    memory = np.zeros(end + _FUNCTIONS.itemsize, np.uint8)
    serial, zones = memory[: _SERIAL.itemsize].view(_SERIAL), memory[_SERIAL.itemsize : end].view(_ZONE)
    probed = memory if image.header.has_functions else memory[:end]
    state = probed[_CONFIG.itemsize + _SAMPLE.itemsize :].view(np.int32)
    serial["settings"] = (*astuple(image.header), *astuple(Durations.at(image.header.half_cycle)))
    slots, quantities = [], []
    steps: list[tuple[int, ...]] = []
    for number, quantity in enumerate(image.quantities):
        slots += [(number, delay) for delay in range(quantity.depth + 1)]
        quantities.append((quantity.depth, len(steps), len(steps) + len(quantity.steps)))
        for place, step in enumerate(quantity.steps):
            turns = [later.action for later in quantity.steps[place:]].count(Action.TURN)
            steps.append((*astuple(step), turns % 3))
    rows = []
    for row in image.rows:
        arms = (*row.arms, *row.arms)[:4]
        fixed = (len(row.arms) if name == "arm_count" else getattr(row, name) for name in _ROW_FIELDS)
        rows.append((*fixed, [arm.slot for arm in arms], [arm.shift for arm in arms]))
    sums = len(image.sum_names)
    sensed = _aligned_zeros(len(state_names(Sensed)), BLOCK)
    return Arrays(
        serial,
        np.array(image.zone_delays, np.int32),
        zones,
        memory[end:].view(_FUNCTIONS),
        state,
        memory[_CONFIG.itemsize :][: _SAMPLE.itemsize].view(np.int32),
        state.copy(),
        np.array(slots, _SLOT),
        np.array(quantities, _QUANTITY),
        np.array(steps, _STEP),
        np.array(rows, _ROW),
        _aligned_zeros(len(quantities), 3, HISTORY + BLOCK),
        _aligned_zeros(sums, HISTORY + BLOCK),
        _aligned_zeros(sums, BLOCK),
        _aligned_zeros(HISTORY + BLOCK),
        sensed.reshape(-1).view(_SENSED_BLOCK),
        sensed,
        _aligned_zeros(SCRATCH_ROWS, BLOCK),
    )


def clear_state(arrays: Arrays) -> None:
    for words in (
        arrays.state,
        arrays.sensed_words,
        arrays.lines[..., :HISTORY],
        arrays.windows[..., :HISTORY],
    ):
        words.fill(0)
