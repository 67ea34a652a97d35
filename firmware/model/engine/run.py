"""Running the model. The signal path takes a block of samples stage by stage, and the logic one at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import firmware
import fixed_point
from firmware.definition.state import Sample
from firmware.model.comparators import compare
from firmware.model.engine.arrays import BLOCK, Arrays
from firmware.model.engine.probes import probe
from firmware.model.engine.rest import SENSED_FIELDS, count_changes, find_news, may_rest, note_state, rest
from firmware.model.logic import decide
from firmware.model.meters import meter
from firmware.model.quantities import advance_quantities, form_quantities
from firmware.model.stages import Block, Records
from fixed_point.block import Words
from fixed_point.jit import Deferred, kernel, source_digest, stage

Binary = NDArray[np.uint8]
Digests = NDArray[np.uint32]

# Plain Python takes a quarter of the compiler's time for these. A fault record of a second needs no more,
# with the dozen runs that find each zone's margin.
PLAIN_SAMPLES = 24_000

_SAMPLE_FIELDS = len(Sample.__annotations__)


@kernel
def _decide_each(a: Arrays, binary: Binary, outputs: Records, start: int, end: int) -> None:
    serial = a.serial[0]
    settings, sensed, logic, now = serial.settings, serial.sensed, serial.logic, serial.now
    k = max(start, 0)
    while k < end:
        for field in range(SENSED_FIELDS):
            a.state[field] = a.sensed_words[field, k]
        for field in range(_SAMPLE_FIELDS):
            a.sample_words[field] = 0
        now.binary = binary[k]
        calm, average = may_rest(sensed, logic), logic.average_change
        if calm:
            note_state(a.state, a.before)
        decide(settings, sensed, logic, serial.gates, a.zone_delays, a.zones, a.functions[0], now)
        output = outputs[k]
        output.trip, output.pickup, output.status = logic.trip, now.pickup, now.status
        if calm and count_changes(a.state, a.before) == (logic.average_change != average):
            k = max(rest(settings, logic, a.sensed[0], a.spare, outputs, k, end), 0)
        k += 1


@stage
def _run_block(
    a: Arrays, counts: Records, binary: Binary, outputs: Records, probes: Words, digests: Digests
) -> None:
    settings, sensed = a.serial[0].settings, a.sensed[0]
    block = Block(len(counts), settings.half_cycle, a.slots, a.lines, a.windows, a.totals, a.spare)
    form_quantities(block, a.quantities, a.steps, counts)
    compare(settings, block, a.rows, meter(settings, block, sensed), a.scratch, sensed)
    find_news(a.sensed_words, binary, a.spare)
    stride = 1 if len(probes) else len(counts)  # the logic's state can be probed only between samples
    for k in range(0, len(counts), stride):
        _decide_each(a, binary, outputs, k, k + stride)
        if len(probes):
            digests[k] = probe(block, k, a.state, probes[k])
    advance_quantities(block, a.quantities)


def _entry(sources: int) -> Deferred:
    def run(
        counts: Records, binary: Binary, outputs: Records, probes: Words, digests: Digests, *loose: Any
    ) -> int:
        arrays = Arrays(*loose)  # numba takes loose arrays from Python much faster than a named tuple
        for start in range(0, len(counts), BLOCK):
            part = slice(start, start + BLOCK)
            _run_block(arrays, counts[part], binary[part], outputs[part], probes[part], digests[part])
        return sources

    return Deferred(run, PLAIN_SAMPLES)


run = _entry(source_digest(fixed_point, firmware))
