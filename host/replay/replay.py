"""A record through the input stage and the relay."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.model.relay import Model
from host.acquisition.input_stage import Samples, sample
from host.acquisition.prepare import prepare
from host.acquisition.scaling import Wiring
from host.compiler.compile import Compiled, compile_settings
from host.locator.fault import Fault, find_fault
from host.replay.events import Event, Trip, find_events, first_trip
from host.settings.schema import Settings
from support.errors import RecordError
from test_vectors.records.record import Record
from test_vectors.waveforms import Waveforms


@dataclass(frozen=True)
class Run:
    """One unbroken stretch of a record, on which the relay starts afresh."""

    waveforms: Waveforms
    samples: Samples
    outputs: NDArray[Any]  # of firmware.signals.OUTPUT


@dataclass(frozen=True, eq=False)
class Result:
    """What the relay did. `trip`, `fault`, `events`, `warnings` and `to_dict` are public."""

    trip: Trip | None
    fault: Fault | None
    events: tuple[Event, ...] = field(repr=False)
    warnings: tuple[str, ...]
    record: Record = field(repr=False)
    settings: Settings = field(repr=False)
    compiled: Compiled = field(repr=False)
    channels: tuple[Wiring, ...] = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `shiftrelay run --json` prints."""
        return {
            "record": self.record.name,
            "trip": self.trip and self.trip.to_dict(),
            "fault": self.fault and self.fault.to_dict(),
            "events": [event.to_dict() for event in self.events],
            "warnings": list(self.warnings),
        }


def replay(
    record: Record,
    settings: Settings,
    *,
    locator: str | None = None,
    remote: Record | None = None,
    remote_settings: Settings | None = None,
) -> Result:
    """Run the relay on a record, and locate the fault.

    `locator` is "phasor", "zero_crossing" or "two_ended". `remote` is a record of the line's other end, on
    any clock, and makes "two_ended" the default; `remote_settings` give its channels and ratios.
    """
    if remote_settings is not None and remote is None:
        raise RecordError("settings for the other end need a record of the other end")
    compiled = compile_settings(settings)
    prepared = prepare(record, settings)
    warnings = [f"zone {zone.name!r}: {text}" for zone in compiled.zones for text in zone.cautions]
    warnings += prepared.warnings
    runs = []
    for stretch in prepared.stretches:
        samples = sample(stretch, settings)
        runs.append(Run(stretch, samples, Model(compiled.image).process(samples.counts, samples.binary)))
        warnings += samples.warnings
    outputs = np.concatenate([run.outputs[run.samples.repeated :] for run in runs])
    time_s = np.concatenate([run.samples.time_s[run.samples.repeated :] for run in runs])
    trip = first_trip(outputs, time_s, settings)

    far = None
    if remote is not None:
        far = _other_end(remote, remote_settings, settings, _ratios(record, prepared.channels), warnings)
    if trip:
        tripped = next(run for run in runs if run.outputs["trip"].any())
        fault = find_fault(tripped.waveforms, settings, trip.time_s, method=locator, remote=far)
    else:
        found = (find_fault(run.waveforms, settings, method=locator, remote=far) for run in runs)
        fault = next(filter(None, found), None)
    warnings += fault.warnings if fault else ()
    events = tuple(find_events(outputs, time_s, compiled.signals))
    return Result(
        trip, fault, events, tuple(warnings), record, settings, compiled, prepared.channels, tuple(runs)
    )


def _ratios(record: Record, channels: tuple[Wiring, ...]) -> list[float | None]:
    """Of the voltage and the current transformer. Recorders write 1:1 for unknown."""
    stated = (record.analog[wired.position - 1].ratio for wired in channels[::3])
    return [None if ratio == 1 else ratio for ratio in stated]


def _other_end(
    record: Record, own: Settings | None, settings: Settings, near: list[float | None], warnings: list[str]
) -> Waveforms:
    """The stretch that holds a fault, in this end's secondary volts and amperes."""
    its_settings = own or settings
    prepared = prepare(record, its_settings)
    warnings += [f"{record.name}: {warning}" for warning in prepared.warnings]
    stretch = next((s for s in prepared.stretches if find_fault(s, its_settings)), prepared.stretches[0])
    far, factors = _ratios(record, prepared.channels), []
    for k, key in enumerate(("vt_ratio", "ct_ratio")):
        there, here = far[k], near[k]
        if own or prepared.channels[3 * k].side == "primary":  # else the settings say nothing of that end
            there, here = getattr(its_settings.system, key) or there, getattr(settings.system, key) or here
        factors.append(there / here if there and here else 1)
        if factors[k] != 1 and not (own and getattr(own.system, key)):
            warnings.append(f"{record.name}: its own {key} of {there:g} is used; this end's is {here:g}")
    return Waveforms(stretch.start_s, stretch.rate_hz, stretch.values * np.repeat(factors, 3)[:, None])
