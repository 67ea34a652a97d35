"""Choosing the channel and the window."""

import math
from dataclasses import dataclass

import numpy as np

from host.acquisition.channels import find_channel
from host.acquisition.interpolate import resample
from host.acquisition.stretches import find_stretches
from support.errors import RecordError
from test_vectors.records.filtered import filled_in
from test_vectors.records.record import AnalogChannel, Floats, Record, with_scales_applied
from test_vectors.records.units import electrical_unit, kind_by_name
from test_vectors.waveforms import Waveforms

USUAL_HZ = 50.0
LARGEST_VALUE = 1e100  # more is no measurement, and its sums must stay finite
ONSET = 0.1  # of the greatest change from one cycle to the next
DISTURBED = 0.3  # of the peak: 2 Hz off rated frequency changes a steady wave by a quarter of it a cycle


@dataclass(frozen=True)
class Window:
    record: Record
    position: int  # among the analog channels, from 1
    frequency_hz: float
    start_s: float
    cycles: float
    stretch: Waveforms  # of this one channel, unbroken about the window
    warnings: tuple[str, ...]

    @property
    def channel(self) -> AnalogChannel:
        return self.record.analog[self.position - 1]

    @property
    def length_s(self) -> float:
        return self.cycles / self.frequency_hz

    def values_at(self, time_s: Floats) -> Floats:
        values: Floats = resample(self.stretch.time_s, self.stretch.values, time_s)[0]
        return values


def choose_window(
    record: Record, channel: str | None, start_s: float | None, cycles: float, frequency_hz: float | None
) -> Window:
    """By default the largest current, from where it is first disturbed."""
    record = with_scales_applied(filled_in(record))
    warnings = list(record.warnings)
    if not (frequency_hz := frequency_hz or record.frequency_hz):
        frequency_hz = USUAL_HZ
        warnings.append(f"the record states no frequency, so {USUAL_HZ:g} Hz is taken; --frequency sets it")
    index = _largest_current(record) if channel is None else _named(record, channel)
    chosen, length_s = record.analog[index], cycles / frequency_hz
    where = f"{record.name}: channel {chosen.name!r}"
    if (np.abs(chosen.values) > LARGEST_VALUE).any():
        raise RecordError(f"{where} holds values too large to be measurements")
    notes: list[str] = []
    stretches = find_stretches(record.time_s, chosen.values[None], [0], None, frequency_hz, notes, cycles)
    reasons = "".join(f"; {note}" for note in notes if note.startswith("left out"))
    if not stretches:
        raise RecordError(f"{where} nowhere has {1000 * length_s:.4g} ms of unbroken waveform{reasons}")

    def latest_s(stretch: Waveforms) -> float:
        """The last sample stands for one step, so that N samples are a whole cycle."""
        return float(stretch.start_s + stretch.values.shape[1] / stretch.rate_hz - length_s)

    if start_s is None:
        found = ((s, onset_s) for s in stretches if (onset_s := _onset_s(s, frequency_hz)) is not None)
        stretch, start_s = next(found, (stretches[0], stretches[0].start_s))
    else:
        fitting = [
            s for s in stretches if s.start_s - 0.5 / s.rate_hz <= start_s <= latest_s(s) + 0.5 / s.rate_hz
        ]
        if not fitting:
            places = ", ".join(
                f"{s.start_s:.4f} to {max(latest_s(s), s.start_s):.4f} s" for s in stretches[:4]
            )
            raise RecordError(
                f"{where} has no waveform for a window at {start_s:g} s; it can start from {places}"
            )
        stretch = fitting[0]
    last = math.floor((latest_s(stretch) - stretch.start_s) * stretch.rate_hz + 1e-3)
    first = max(0, min(round((start_s - stretch.start_s) * stretch.rate_hz), last))
    start_s = stretch.start_s + first / stretch.rate_hz
    if cycles != round(cycles):
        warnings.append("the window is no whole number of cycles, so each harmonic holds part of the others")
    return Window(record, index + 1, frequency_hz, start_s, cycles, stretch, tuple(warnings))


def _named(record: Record, text: str) -> int:
    """A number is a position, unless no channel is there and one has that name."""
    names = [channel.name for channel in record.analog]
    position = int(text) if text.isdecimal() and len(text) < 10 else None
    where = f"{record.name}: --channel {text}"
    if position is None or (text in names and not 1 <= position <= len(names)):
        return find_channel(where, "analog", names, text)
    if position == 0:
        raise RecordError(f"{where}, but positions count from 1")
    return find_channel(where, "analog", names, position)


def _largest_current(record: Record) -> int:
    """Without any current, the first channel."""
    if not record.analog:
        raise RecordError(f"{record.name}: there is no analog channel")

    def peak_a(channel: AnalogChannel) -> float:
        kind, factor = electrical_unit(channel.unit) or (
            None if channel.unit else kind_by_name(channel.name),
            1,
        )
        return factor * float(np.nanmax(np.abs(channel.values), initial=0)) if kind == "current" else 0

    return int(np.argmax([peak_a(channel) for channel in record.analog]))


def _onset_s(stretch: Waveforms, frequency_hz: float) -> float | None:
    """The last sample that is still as it was a cycle before, if a disturbance follows."""
    time_s, values = stretch.time_s, stretch.values[0]
    first = math.ceil(stretch.rate_hz / frequency_hz)
    change = np.abs(values - np.interp(time_s - 1 / frequency_hz, time_s, values))[first:]
    if not len(change) or change.max() <= DISTURBED * np.abs(values).max():
        return None
    noticed = int(np.argmax(change > ONSET * change.max()))
    noise = 2 * change[: max(noticed - first // 2, 0)].max(initial=0) + 0.001 * change.max()
    calm = np.flatnonzero(change[:noticed] <= noise)
    return float(time_s[first + calm[-1]]) if len(calm) else stretch.start_s
