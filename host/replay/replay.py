"""A record through the input stage and the relay."""

import os
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from firmware.model.relay import Model
from host.acquisition.input_stage import sample
from host.acquisition.prepare import prepare
from host.acquisition.scaling import Wiring
from host.compiler.compile import Compiled, compile_settings
from host.locator.fault import Fault, choose_method, find_fault
from host.replay.events import Event, Trip, find_events, first_trip
from host.replay.other_end import other_end, stated_ratios
from host.replay.recorded import Chosen, RecordedTrip, recorded_trip
from host.replay.run import Run
from host.replay.zones import ZoneResult, judge_zones, looks_away, side
from host.settings.load import SettingsLike, as_settings
from host.settings.schema import Settings
from host.settings.slips import find_slips
from support.errors import RecordError
from test_vectors.records.read import read_record
from test_vectors.records.record import Record

RecordLike = Record | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Result:
    """What the relay did.

    `trip`, `fault`, `zones`, `recorded_trip`, `events`, `warnings`, `valid`, `invalid_reason` and `to_dict`
    are public.
    """

    trip: Trip | None
    fault: Fault | None
    events: tuple[Event, ...] = field(repr=False)
    warnings: tuple[str, ...]
    record: Record = field(repr=False)
    settings: Settings = field(repr=False)
    compiled: Compiled = field(repr=False)
    channels: tuple[Wiring, ...] = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    invalid_reason: str | None = None
    chosen: Chosen = field(default=Chosen(), repr=False)

    @property
    def valid(self) -> bool:
        """False if the record contradicts the settings, so that no trip or direction can be believed."""
        return self.invalid_reason is None

    @cached_property
    def zones(self) -> tuple[ZoneResult, ...]:
        """What each zone did during `fault`, and why. On first use the relay runs at other reaches."""
        return judge_zones(self.settings, self.compiled.signals, self.runs, self.fault)

    @cached_property
    def recorded_trip(self) -> RecordedTrip | None:
        """When the recording relay tripped, if a status channel shows it."""
        return recorded_trip(self.record, self.runs, self.fault, self.chosen)

    def to_dict(self) -> dict[str, Any]:
        """What `shiftrelay run --json` prints."""
        return {
            "record": self.record.name,
            "trip": self.trip and self.trip.to_dict(),
            "fault": self.fault and self.fault.to_dict(),
            "events": [event.to_dict() for event in self.events],
            "warnings": list(self.warnings),
            "zones": [zone.to_dict() for zone in self.zones],
            "recorded_trip": self.recorded_trip and self.recorded_trip.to_dict(),
            "valid": self.valid,
        } | ({} if self.valid else {"invalid_reason": self.invalid_reason})


def as_record(given: RecordLike) -> Record:
    """A record as it is, or from its path."""
    if isinstance(given, Record):
        return given
    if not isinstance(given, str | os.PathLike):
        raise RecordError(f"a Record or the path of one is needed, not {type(given).__name__}")
    return read_record(given)


def replay(
    record: RecordLike,
    settings: SettingsLike,
    *,
    locator: str | None = None,
    remote: RecordLike | None = None,
    remote_settings: SettingsLike | None = None,
) -> Result:
    """Run the relay on a record, and locate the fault. Records and settings may be given as paths.

    `locator` is "phasor", "zero_crossing" or "two_ended". `remote` is a record of the line's other end, on
    any clock, and makes "two_ended" the default; `remote_settings` give its channels and ratios.

    >>> result = shiftrelay.replay("fault.cfg", "line.toml")
    >>> result.trip.zone, result.fault.type, round(result.fault.distance_km)
    ('Z1', 'AG', 45)
    >>> [zone.name for zone in result.zones if zone.picked_up]
    ['Z1', 'Z2']
    """
    if remote_settings is not None and remote is None:
        raise RecordError("settings for the other end need a record of the other end")
    method = choose_method(locator, remote is not None)
    record, settings = as_record(record), as_settings(settings)
    compiled = compile_settings(settings)
    prepared = prepare(record, settings)
    ratios, system = stated_ratios(record, prepared.channels), settings.system
    warnings = [
        *find_slips(settings, system.vt_ratio or ratios[0], system.ct_ratio or ratios[1]),
        *(f"zone {zone.name!r}: {text}" for zone in compiled.zones for text in zone.cautions),
        *prepared.warnings,
    ]
    runs = []
    for stretch in prepared.stretches:
        samples = sample(stretch, settings)
        runs.append(Run(stretch, samples, Model(compiled.image).process(samples.counts, samples.binary)))
        warnings += samples.warnings
    outputs = np.concatenate([run.outputs[run.samples.repeated :] for run in runs])
    time_s = np.concatenate([run.samples.time_s[run.samples.repeated :] for run in runs])
    trip = first_trip(outputs, time_s, settings)

    far, invalid = None, prepared.invalid
    if remote is not None:
        own = None if remote_settings is None else as_settings(remote_settings)
        far = other_end(as_record(remote), own, settings, ratios)
        warnings += far.warnings
        invalid = invalid or far.invalid
    locate = partial(find_fault, settings=settings, method=method, remote=far.waveforms if far else None)
    if trip:
        tripped = next(run for run in runs if run.outputs["trip"].any())
        fault = locate(tripped.waveforms, before_s=trip.time_s)
    else:
        fault = next(filter(None, (locate(run.waveforms) for run in runs)), None)
    warnings += fault.warnings if fault else ()
    if trip and fault and (contradiction := _contradiction(trip, fault, settings)):
        warnings.append(contradiction)
    events = tuple(find_events(outputs, time_s, compiled.signals))
    if fault and _is_swinging(events, fault.inception_s):
        warnings.append(
            "the fault's type, time and place may be wrong: it began while a power swing was in a zone, "
            "where a fault may draw hardly any current"
        )
    return Result(
        trip,
        fault,
        events,
        tuple(warnings),
        record,
        settings,
        compiled,
        prepared.channels,
        tuple(runs),
        invalid,
    )


def _is_swinging(events: tuple[Event, ...], time_s: float) -> bool:
    return next((e.state for e in reversed(events) if e.signal == "SWING" and e.time_s < time_s), False)


def _contradiction(trip: Trip, fault: Fault, settings: Settings) -> str | None:
    """What to say if the fault is on the side that the tripping element does not look to."""
    zone = next((zone for zone in settings.zone if zone.name == trip.zone), None)
    if fault.direction == (zone.direction if zone else "forward"):
        return None
    both = f"{trip.zone} trips, although the locator finds the fault {side(fault)}"
    if trip.zone != "POTT" and not (zone and looks_away(zone, fault)):
        return f"{both}: that element can trip for either side"
    return (
        f"{both}: one of them is wrong. Check the channels' polarity; a second fault or a series capacitor "
        "can also mislead either"
    )
