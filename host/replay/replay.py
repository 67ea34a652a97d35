"""A record through the input stage and the relay."""

import cmath
import math
import os
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from firmware.model.relay import Model
from host.acquisition.input_stage import sample
from host.acquisition.prepare import prepare
from host.acquisition.scaling import Wiring
from host.compiler.compile import Compiled, compile_settings
from host.locator.end import End
from host.locator.fault import Fault, choose_method, locate
from host.locator.openings import Opening
from host.replay.both_ends import check_channel, why_nothing_is_received, with_other_relay
from host.replay.events import SCHEMES, Event, Trip, find_events, first_trip
from host.replay.geometry import looks_away
from host.replay.other_end import OtherEnd, other_end, stated_ratios
from host.replay.phasors import Meter
from host.replay.reasons import side
from host.replay.recorded import Chosen, RecordedTrip, recorded_trip
from host.replay.run import Run
from host.replay.zones import ZoneResult, judge_zones
from host.settings.load import SettingsLike, as_settings
from host.settings.schema import Settings
from host.settings.slips import find_slips
from host.survey.sel_settings import undeclared_capacitor
from support.errors import RecordError
from test_vectors.records.read import read_record
from test_vectors.records.record import Record

RecordLike = Record | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Result:
    """What happened in a record, and what the relay did.

    `trip`, `fault`, `faults`, `zones`, `recorded_trip`, `events`, `warnings`, `valid`, `invalid_reason`,
    `phasors` and `to_dict` are public.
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
    faults: tuple[Fault, ...] = field(default=(), repr=False)
    end: End | None = field(default=None, repr=False)
    remote: OtherEnd | None = field(default=None, repr=False)

    @property
    def openings(self) -> tuple[Opening, ...]:
        return self.end.openings if self.end else ()

    @cached_property
    def meter(self) -> Meter:
        return Meter([run.waveforms for run in self.runs], self.settings)

    def phasors(self, time_s: float) -> dict[str, complex]:
        """The phasors of the cycle that ends at an instant, in r.m.s. secondary volts and amperes.

        The keys are `va` to `ic`, the sequence components `v0` to `i2`, and the six loops' impedances in
        secondary ohms, `zag` to `zca`, which are NaN without current. The angles stand still on steady
        load, and `va` is at 0° in the first cycle in which it is live.

        >>> phasors = shiftrelay.replay("fault.cfg", "line.toml").phasors(0.1)
        >>> round(abs(phasors["va"])), round(abs(phasors["v2"]))
        (57, 0)
        """
        if isinstance(time_s, bool) or not isinstance(time_s, Real):
            raise RecordError(f"an instant is a number of seconds, not {time_s!r:.40}")
        phasors = {name: complex(values[0]) for name, values in self.meter.at(float(time_s)).items()}
        if cmath.isnan(phasors["va"]):
            spans = ", ".join(
                f"{r.waveforms.start_s:.4f} to {r.waveforms.time_s[-1]:.4f} s" for r in self.runs
            )
            raise RecordError(f"{self.record.name}: there are no waveforms at {time_s} s, only from {spans}")
        return phasors

    def wall_clock(self, time_s: float) -> datetime | None:
        """An instant by the recorder's own clock, if the record has one."""
        start = self.record.start
        return start and start + max(
            min(timedelta(seconds=time_s), datetime.max - start), datetime.min - start
        )

    @property
    def valid(self) -> bool:
        """False if the record contradicts the settings, so that no trip or direction can be believed."""
        return self.invalid_reason is None

    @cached_property
    def zones(self) -> tuple[ZoneResult, ...]:
        """What each zone did during `fault`, and why. On first use the relay runs at other reaches."""
        return judge_zones(self.settings, self.compiled, self.runs, self.fault, self._next_fault_s)

    @cached_property
    def recorded_trip(self) -> RecordedTrip | None:
        """When the recording relay tripped, if a status channel shows it."""
        return recorded_trip(self.record, self.runs, self.fault, self.chosen, self._next_fault_s)

    @property
    def _next_fault_s(self) -> float:
        began_s = self.fault.inception_s if self.fault else math.inf
        return min((f.inception_s for f in self.faults if f.inception_s > began_s), default=math.inf)

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from host.report.page import notebook_html

        return notebook_html(self)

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
            "faults": [fault.to_dict() for fault in self.faults],
            "openings": [opening.to_dict() for opening in self.openings],
            "remote": self.remote and self.remote.to_dict(),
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
    channel_ms: float | None = None,
) -> Result:
    """Run the relay on a record, and locate the fault. Records and settings may be given as paths.

    `locator` is "phasor", "zero_crossing" or "two_ended". `remote` is a record of the line's other end, on
    any clock, and makes "two_ended" the default; `remote_settings` give its channels and ratios. That
    end's relay is run too, and a scheme's signals take `channel_ms` between the two, by default 10.

    >>> result = shiftrelay.replay("fault.cfg", "line.toml")
    >>> result.trip.zone, result.fault.type, round(result.fault.distance_km)
    ('Z1', 'AG', 45)
    >>> [zone.name for zone in result.zones if zone.picked_up]
    ['Z1', 'Z2']
    """
    if remote_settings is not None and remote is None:
        raise RecordError("settings for the other end need a record of the other end")
    method = choose_method(locator, remote is not None)
    channel = check_channel(channel_ms, remote is not None)
    record, settings = as_record(record), as_settings(settings)
    compiled = compile_settings(settings)
    prepared = prepare(record, settings)
    ratios, system = stated_ratios(record, prepared.channels), settings.system
    warnings = [
        *find_slips(settings, system.vt_ratio or ratios[0], system.ct_ratio or ratios[1]),
        *(f"zone {zone.name!r}: {text}" for zone in compiled.zones for text in zone.cautions),
        *prepared.warnings,
        *undeclared_capacitor(record.header, settings),
    ]
    runs = []
    for stretch in prepared.stretches:
        samples = sample(stretch, settings)
        runs.append(Run(stretch, samples, Model(compiled.image).process(samples.counts, samples.binary)))
        warnings += samples.warnings

    end = End.of(prepared.stretches, settings)
    far, invalid = None, prepared.invalid
    if remote is not None:
        own = None if remote_settings is None else as_settings(remote_settings)
        far = other_end(as_record(remote), own, record, end, ratios)
        warnings += far.warnings
        invalid = invalid or far.invalid
        if not far.joined and (method != "two_ended" or not any(seen.forward for seen in end.faults)):
            warnings.append(f"the other end's record is not of this event: {far.reason}")
        if far.joined:
            runs, far_trip = with_other_relay(runs, settings, far, channel)
            far = replace(far, trip=far_trip)
    warnings += filter(None, [why_nothing_is_received(settings, far)])
    outputs = np.concatenate([run.outputs[run.samples.repeated :] for run in runs])
    time_s = np.concatenate([run.samples.time_s[run.samples.repeated :] for run in runs])
    trip = first_trip(outputs, time_s, settings)
    events = tuple(find_events(outputs, time_s, compiled.signals))
    delay_ms = next((zone.delay_ms for zone in settings.zone if trip and zone.name == trip.zone), 0)
    other = (far.end, far.join) if far else None
    located = locate(end, method, other, trip.time_s if trip else None, delay_ms / 1000)
    faults = tuple(_in_swing(f) if _is_swinging(events, f.inception_s) else f for f in located.faults)
    fault = next((new for new, old in zip(faults, located.faults, strict=True) if old is located.fault), None)
    warnings += fault.warnings if fault else ()
    warnings += [
        f"the fault at {each.inception_s:.4f} s: {warning}"
        for each in faults
        for warning in each.warnings
        if each is not fault and warning not in warnings
    ]
    if trip and fault and (contradiction := _contradiction(trip, fault, settings)):
        warnings.append(contradiction)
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
        faults=faults,
        end=end,
        remote=far,
    )


def _in_swing(fault: Fault) -> Fault:
    warning = (
        "the fault's type, time and place may be wrong: it began while a power swing was in a zone, "
        "where a fault may draw hardly any current"
    )
    others = (text for text in fault.warnings if not text.endswith("in a power swing"))
    return replace(fault, rough=fault.distance_pu is not None, warnings=(*others, warning))


def _is_swinging(events: tuple[Event, ...], time_s: float) -> bool:
    return next((e.state for e in reversed(events) if e.signal == "SWING" and e.time_s < time_s), False)


def _contradiction(trip: Trip, fault: Fault, settings: Settings) -> str | None:
    """What to say if the fault is on the side that the tripping element does not look to."""
    zone = next((zone for zone in settings.zone if zone.name == trip.zone), None)
    if fault.direction == (zone.direction if zone else "forward"):
        return None
    both = f"{trip.zone} trips, although the locator finds the fault {side(fault)}"
    if trip.zone not in (*SCHEMES, "DEF") and not (zone and looks_away(zone, fault)):
        return f"{both}: that element can trip for either side"
    return (
        f"{both}: one of them is wrong. Check the channels' polarity; a second fault or a series capacitor "
        "can also mislead either"
    )
