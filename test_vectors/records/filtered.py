"""The waveform between the samples of a filtered record."""

import math
from dataclasses import replace

import numpy as np

from test_vectors.records.record import Floats, Record

_WANTED_PER_CYCLE = 16  # enough for the input stage's polynomial to follow a sine wave within 0.01%
_FEWEST_PER_CYCLE = 3  # at two, a sine wave is no longer known from its samples


def _swings(values: Floats) -> bool:
    return bool((values < 0).any() and (values > 0).any())


def filled_in(record: Record) -> Record:
    """A filtered record at 16 samples a cycle or more. Any other record is returned as it is.

    A relay stores as few as four samples a cycle of what its filter has left, which is the fundamental.
    Two neighbouring samples fix one sine wave of that frequency, so it gives the values between them.
    """
    if not (record.filtered and record.frequency_hz and len(record.time_s) > 1):
        return record
    per_cycle = round(1 / (record.frequency_hz * float(np.median(np.diff(record.time_s)))))
    if not _FEWEST_PER_CYCLE <= per_cycle < _WANTED_PER_CYCLE:
        return record
    parts = math.ceil(_WANTED_PER_CYCLE / per_cycle)
    share = np.arange(parts) / parts
    turn = math.tau / per_cycle  # the relay's sampling follows the system frequency
    sine = np.sin(turn * np.array([1 - share, share])) / math.sin(turn)

    def between(values: Floats, weights: Floats) -> Floats:
        filled = values[:-1, None] * weights[0] + values[1:, None] * weights[1]
        filled[:, 0] = values[:-1]  # even where the next sample is missing
        return np.append(filled, values[-1])

    line = np.array([1 - share, share])
    time_s = between(record.time_s, line)
    # A frequency or a battery voltage is no wave, and never changes its sign.
    analog = (
        replace(c, values=between(c.values, sine if _swings(c.values) else line)) for c in record.analog
    )
    status = (replace(c, values=np.repeat(c.values, parts)[: len(time_s)]) for c in record.status)
    return replace(record, time_s=time_s, analog=tuple(analog), status=tuple(status))
