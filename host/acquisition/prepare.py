"""From a record and the settings to the stretches of waveform that the relay can be run on."""

from dataclasses import dataclass

import numpy as np

from host.acquisition.channels import binary_inputs, choose_analog
from host.acquisition.plausibility import check
from host.acquisition.scaling import Wiring, wire
from host.acquisition.stretches import MIN_CYCLES, find_stretches
from host.settings.schema import Settings
from support.errors import RecordError
from test_vectors.records.filtered import filled_in
from test_vectors.records.record import Record
from test_vectors.waveforms import Waveforms

MAX_SKEW_CYCLES = 0.25  # a multiplexer's delay is less than one sample


@dataclass(frozen=True)
class Prepared:
    stretches: tuple[Waveforms, ...]  # at least one
    channels: tuple[Wiring, ...]  # in the order va, vb, vc, ia, ib, ic
    warnings: tuple[str, ...]
    invalid: str | None = None  # why the relay's answer cannot be believed; the warnings begin with it


def prepare(record: Record, settings: Settings) -> Prepared:
    record = filled_in(record)
    warnings = list(record.warnings)
    frequency_hz = settings.system.frequency_hz
    wiring = wire(record, choose_analog(record, settings.channels, warnings), settings, warnings)
    values = np.empty((len(wiring), len(record.time_s)))
    skews_s = []
    for row, wired in zip(values, wiring, strict=True):
        channel = record.analog[wired.position - 1]
        np.multiply(channel.values, wired.factor, out=row)
        if np.isnan(row).all():
            raise RecordError(f"{record.name}: channel {channel.name!r} ({wired.quantity}) holds no values")
        believable = abs(channel.skew_s) * frequency_hz <= MAX_SKEW_CYCLES
        skews_s.append(channel.skew_s if believable else 0.0)
        if not believable:
            warnings.append(
                f"the skew of {channel.name}, {channel.skew_s * 1e3:g} ms, is too long to be real; ignored"
            )

    notes: list[str] = []
    binary = binary_inputs(record, settings.channels)
    stretches = find_stretches(record.time_s, values, skews_s, binary, frequency_hz, notes)
    if not stretches:
        raise RecordError(_nothing_to_replay(record, frequency_hz, notes))
    found = check(stretches, settings)
    invalid = [f"the result is invalid: {found.invalid}"] if found.invalid else []
    return Prepared(stretches, wiring, (*invalid, *warnings, *notes, *found.warnings), found.invalid)


def _nothing_to_replay(record: Record, frequency_hz: float, notes: list[str]) -> str:
    message = (
        f"{record.name}: nowhere are there {MIN_CYCLES} cycles of unbroken waveform at {frequency_hz:g} Hz"
    )
    if len(record.time_s) > 1:
        rate_hz = 1 / np.median(np.diff(record.time_s))
        message += f" ({len(record.time_s):,} samples at {rate_hz:.4g} Hz; {'; '.join(notes)})"
        if not record.format.startswith(("COMTRADE", "SEL")) and rate_hz < frequency_hz:
            message += "; if time is not in seconds, put its unit in the heading, as in `time (ms)`"
    return message
