"""The record again as COMTRADE, with the relay's signals added as status channels; or as a sound."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from host.replay.events import signal_states
from host.replay.replay import Result
from host.report.wav import is_wav, write_wav
from test_vectors.records.filtered import filled_in
from test_vectors.records.record import StatusChannel
from test_vectors.records.write import write_comtrade

CIRCUIT = "shiftrelay"  # the field that tells our channels from the recorder's


def write_export(result: Result, path: Path) -> list[str]:
    """Returns the warnings."""
    if is_wav(path):
        return write_wav(path, [run.waveforms for run in result.runs], result.settings)
    _write_with_signals(result, path)
    return []


def _write_with_signals(result: Result, path: Path) -> None:
    """The signals are on the record's own clock, never early, and off where nothing was replayed.

    A pulse that falls between two of the record's samples shows on the second.
    """
    record, signals = filled_in(result.record), result.compiled.signals
    states = np.zeros((len(signals), len(record.time_s)), np.bool_)
    slack_s = 1e-3 / result.settings.sample_rate_hz  # rounding in the two clocks
    for run in result.runs:
        first_s, last_s = run.waveforms.time_s[[0, -1]]
        part = slice(*np.searchsorted(record.time_s, [first_s - slack_s, last_s + slack_s]))
        latest = np.searchsorted(run.samples.time_s, record.time_s[part] + slack_s) - 1
        for row, signal in zip(states, signals, strict=True):
            on = signal_states(run.outputs, signal)
            rises = np.cumsum(np.diff(on, prepend=False) & on)
            row[part] = on[latest] | (np.diff(rises[latest], prepend=0) > 0)
    theirs = (channel for channel in record.status if channel.circuit != CIRCUIT)
    ours = (StatusChannel(s.name, row, circuit=CIRCUIT) for s, row in zip(signals, states, strict=True))
    # COMTRADE asks for each channel's side, which tables and 1991 files do not give.
    sides = {wired.position: wired.side for wired in result.channels}
    analog = tuple(
        replace(channel, side=channel.side or sides.get(position, result.channels[0].side))
        for position, channel in enumerate(record.analog, 1)
    )
    frequency_hz = record.frequency_hz or result.settings.system.frequency_hz
    write_comtrade(path, replace(record, analog=analog, status=(*theirs, *ours), frequency_hz=frequency_hz))
