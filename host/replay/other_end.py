"""The record of the line's other end, made comparable with this end's and put on its clock."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np

from host.acquisition.prepare import prepare
from host.acquisition.scaling import Wiring
from host.locator.end import End
from host.locator.fault import Fault, locate
from host.locator.pairing import Join, Signature, join
from host.replay.events import Trip
from host.settings.schema import Line, Settings
from host.settings.slips import EXAMPLE_LINE
from support.text import printable
from test_vectors.records.record import Record
from test_vectors.waveforms import Waveforms

RATIOS = ("vt_ratio", "ct_ratio")
SAME_LINE = 0.2  # two engineers' figures for one line differ by less


@dataclass(frozen=True, eq=False)
class OtherEnd:
    record: Record = field(repr=False)
    end: End = field(repr=False)  # on its own clock, in this end's secondary units and phase rotation
    join: Join
    recorded: tuple[Waveforms, ...] = field(repr=False)
    warnings: tuple[str, ...]
    invalid: str | None
    relay_settings: Settings = field(repr=False)  # of the relay at that end
    relay_stretches: tuple[Waveforms, ...] = field(repr=False)  # in that relay's units, on this end's clock
    trip: Trip | None = None  # of that relay, if the two are joined

    @property
    def name(self) -> str:
        return end_name(self.record)

    @property
    def joined(self) -> bool:
        return self.join.offset_s is not None

    @property
    def offset_s(self) -> float | None:
        return self.join.offset_s

    @property
    def reason(self) -> str:
        return self.join.reason

    @cached_property
    def stretches(self) -> tuple[Waveforms, ...]:
        """On this end's clock, if the two are joined."""
        return tuple(replace(s, start_s=s.start_s + (self.offset_s or 0)) for s in self.recorded)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """As that end alone sees them, on this end's clock."""
        return tuple(fault.shifted(self.offset_s or 0) for fault in locate(self.end, "phasor").faults)

    def to_dict(self) -> dict[str, object]:
        offset_s = None if self.offset_s is None else round(self.offset_s, 6) + 0.0
        return {
            "record": self.record.name,
            "joined": self.joined,
            "offset_s": offset_s,
            "reason": self.reason,
            "trip": self.trip and self.trip.to_dict(),
        }


def end_name(record: Record) -> str:
    return " ".join(printable(record.station or PurePath(record.name).stem).split())


def has_example_line(settings: Settings) -> bool:
    """As `init` leaves it, if the record does not give the line."""
    line, rated_a = settings.line, settings.system.rated_current_a
    own = (getattr(line, key) * (rated_a if key.endswith("_ohm") else 1) for key in EXAMPLE_LINE)
    return line.length_km is None and bool(np.allclose(list(own), list(EXAMPLE_LINE.values())))


def other_line(near: Settings, far: Settings, ohms: float) -> str | None:
    """Why the two ends' settings are not of one line. `ohms` takes the far end's to the near end's.

    Settings that were made only to name the other end's channels have a copied line, or the example.
    """
    if has_example_line(near) or has_example_line(far):
        return None
    here, there = near.line.length_km, far.line.length_km
    if here and there and abs(there / here - 1) > SAME_LINE:
        return f"its settings are for a line of {there:g} km, and these for one of {here:g} km"
    ratio = far.line.z1_ohm / near.line.z1_ohm
    if min(abs(ratio - 1), abs(ratio * ohms - 1)) > SAME_LINE:
        return f"its settings are for a line of {ratio * ohms:.2g} times this one's impedance"
    return None


def stated_ratios(record: Record, channels: tuple[Wiring, ...]) -> list[float | None]:
    """Of the voltage and the current transformer. Recorders write 1:1 for unknown."""
    stated = (record.analog[wired.position - 1].ratio for wired in channels[::3])
    return [None if ratio == 1 else ratio for ratio in stated]


def one_clock(record: Record, settings: Settings, remote: Record, remote_settings: Settings | None) -> Join:
    """Whether two records are the ends of one event, and what to add to the remote one's times."""
    prepared = prepare(record, settings)
    end = End.of(prepared.stretches, settings)
    return other_end(remote, remote_settings, record, end, stated_ratios(record, prepared.channels)).join


def other_end(
    record: Record, own: Settings | None, this: Record, end: End, near: list[float | None]
) -> OtherEnd:
    """`own` are that end's settings, if it has any, and `near` the ratios that `this` record states."""
    settings = end.settings
    its_settings = own or settings
    prepared = prepare(record, its_settings)
    far, factors, notes, taken = stated_ratios(record, prepared.channels), [], [], {}
    for k, key in enumerate(RATIOS):
        there, here = far[k], near[k]
        ours = getattr(settings.system, key)
        if own:
            there, here = getattr(own.system, key) or there, ours or here
        elif prepared.channels[3 * k].side == "primary":  # else the settings say nothing of that end
            there, here = there or ours, ours or here
        factors.append(there / here if there and here else 1)
        if factors[k] != 1 and not (own and getattr(own.system, key)):
            notes.append(f"its own {key} of {there:g} is used; this end's is {here:g}")
            taken[key] = there
    if taken:  # so that a ratio which is allowed for is not also reported as a contradiction
        its_settings = its_settings.model_copy(
            update={"system": its_settings.system.model_copy(update=taken)}
        )
        prepared = prepare(record, its_settings)
    same_way = its_settings.system.phase_rotation == settings.system.phase_rotation
    rows, scale = [0, 1, 2, 3, 4, 5] if same_way else [0, 2, 1, 3, 5, 4], np.repeat(factors, 3)[:, None]
    stretches = tuple(Waveforms(s.start_s, s.rate_hz, s.values[rows] * scale) for s in prepared.stretches)
    mirrored = settings.model_copy(
        update={
            "system": settings.system.model_copy(update={"frequency_hz": its_settings.system.frequency_hz}),
            "line": _from_other_side(settings),
        }
    )
    its_end = End.of(stretches, mirrored)
    found = join(
        Signature.of(end, this.start, this.station, line_known=not has_example_line(settings)),
        Signature.of(its_end, record.start, record.station),
    )
    if own and found.offset_s is not None and (reason := other_line(settings, own, factors[0] / factors[1])):
        found = Join(None, reason)
    # Without settings of its own, that relay has ours, and so needs our units.
    fed = [
        s if own else replace(s, values=ours.values)
        for s, ours in zip(prepared.stretches, stretches, strict=True)
    ]
    return OtherEnd(
        record,
        its_end,
        found,
        stretches,
        tuple(f"{record.name}: {warning}" for warning in (*prepared.warnings, *notes)),
        prepared.invalid and f"{record.name}: {prepared.invalid}",
        own or settings,
        tuple(replace(s, start_s=s.start_s + (found.offset_s or 0)) for s in fed),
    )


def _from_other_side(settings: Settings) -> Line:
    at = settings.line.series_capacitor_at
    return settings.line.model_copy(update={"series_capacitor_at": None if at is None else 1 - at})
