"""Whether two records are the two ends of one event on one line, and what puts them on one clock."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Self

import numpy as np

from host.locator.classify import DIP
from host.locator.cycles import CYCLE, GRID_STEP_RAD, LIVE_PU, QUARTER, Cycles
from host.locator.end import End
from host.locator.line import TO_SEQUENCE, Line, Phasors, phases_of
from host.locator.search import LEFT, Sighting

WIDEST_CLOCKS = timedelta(hours=26)  # the world's time zones span as much
FIRST_SET_YEAR = 2001  # a clock that was never set counts from 1970, 1980 or 2000
ZONE_STEP_S = 900  # time zones differ by quarter hours
ERROR = 0.1  # of a quantity: the errors of two ends' protection transformers, and a line's losses
LINE_ERROR = 0.2  # of the drop along the line: its data, and the coupling to another circuit
NOISE_PU = 0.03  # of rated voltage or current
CHARGING_PU = 0.3  # of rated current: a cable or a long line takes as much, and reactors give it back
WINDOWS = (2, 4, 8, 12)  # the cycles compared begin so many quarters after the inception
PLACES = np.linspace(0, 1, 201)[:, None]


@dataclass(frozen=True)
class Join:
    """A time of the other end's record, plus `offset_s`, is this end's. None if they are not one event."""

    offset_s: float | None
    reason: str
    doubt: float = math.inf  # the worst of the differences, over what is allowed for it
    located: bool = False  # the line's equations hold at both ends, so no other event would fit
    same_end: bool = False


@dataclass(frozen=True)
class Glimpse:
    """The start of one fault. The phasors have their angles at its inception."""

    kind: str | None  # None where only the voltage shows it, as at an end with no source
    forward: bool
    inception_s: float
    sharp: bool  # the inception is known to a fraction of a cycle
    before: Phasors
    during: Phasors  # (windows, 6)
    steady: bool = True

    @property
    def step_a(self) -> float:
        return float(np.abs(self.during[0, 3:] - self.before[3:]).max())


@dataclass(frozen=True)
class Signature:
    """All that pairing needs of one end. It is small, so that many can be compared."""

    glimpses: tuple[Glimpse, ...]
    line: Line
    frequency_hz: float
    rated_v: float
    rated_a: float
    start: datetime | None = None
    station: str = ""
    line_known: bool = True

    @classmethod
    def of(cls, end: End, start: datetime | None = None, station: str = "", line_known: bool = True) -> Self:
        system = end.settings.system
        found = [_glimpse(seen) for seen in end.faults] or [_dip(cycles) for cycles in end.stretches]
        return cls(
            tuple(filter(None, found)),
            Line.from_settings(end.settings, system.frequency_hz),
            system.frequency_hz,
            system.rated_voltage_v * math.sqrt(2 / 3),
            system.rated_current_a * math.sqrt(2),
            start if is_set(start) else None,
            station,
            line_known,
        )

    def scaled(self, voltage: float, current: float) -> Self:
        """In the units of an end whose volts and amperes are these multiples of this one's."""
        factors = np.repeat([voltage, current], 3)
        glimpses = (replace(g, before=g.before * factors, during=g.during * factors) for g in self.glimpses)
        return replace(self, glimpses=tuple(glimpses))


def is_set(clock: datetime | None) -> bool:
    """Simulators and recorders with no clock write midnight of some New Year's Day."""
    if clock is None or clock.year < FIRST_SET_YEAR:
        return False
    return (clock.month, clock.day, clock.time()) != (1, 1, time())


def _glimpse(seen: Sighting) -> Glimpse | None:
    change, cycles = seen.change, seen.change.cycles
    if change.before is None or change.switched_on:  # only one end is closed onto a dead line
        return None
    began = (seen.inception_s - cycles.time_s(0)) * cycles.frequency_hz * CYCLE
    starts = [seen.start] if seen.gradual else [round(began) + QUARTER * k for k in WINDOWS]
    starts = [start for start in starts if start + CYCLE <= seen.end - QUARTER] or [seen.start]
    during = np.array([cycles.fit(start, min(start + CYCLE, len(cycles)), seen.step_rad) for start in starts])
    turn = np.exp(1j * seen.step_rad * began)
    sharp = not seen.gradual
    return Glimpse(
        change.kind, seen.forward, seen.inception_s, sharp, change.before * turn, during * turn, seen.steady
    )


def _dip(cycles: Cycles) -> Glimpse | None:
    """The first step of a voltage or a current, at an end that feeds too little to show a fault."""
    steps = np.abs(cycles.values[:3, CYCLE:] - cycles.values[:3, :-CYCLE]).max(axis=0, initial=0)
    dips = CYCLE + np.flatnonzero(steps > (1 - DIP) * cycles.rated_v)
    onset = int(min([*dips[:1], *cycles.onsets[:1]], default=0))
    starts = [onset + QUARTER * k for k in WINDOWS if onset + QUARTER * k + CYCLE <= len(cycles)]
    if onset < CYCLE + QUARTER or not starts:
        return None
    inception_s = cycles.inception_s(onset)
    turn = np.exp(2j * np.pi * cycles.frequency_hz * (inception_s - cycles.time_s(0)))
    before, *during = (cycles.fit(s, s + CYCLE, GRID_STEP_RAD) for s in (onset - QUARTER - CYCLE, *starts))
    return Glimpse(None, True, inception_s, True, before * turn, np.array(during) * turn)


def join(near: Signature, far: Signature) -> Join:
    """`far` is in the units of `near`. Of several faults, the two that agree best set the clock."""
    if near.frequency_hz != far.frequency_hz:
        return Join(
            None, f"it is of a {far.frequency_hz:g} Hz system, and this is of {near.frequency_hz:g} Hz"
        )
    if near.start and far.start and not _same_day(near.start, far.start):
        return Join(None, f"it was made on {far.start:%Y-%m-%d}, and this one on {near.start:%Y-%m-%d}")
    if not (near.line_known or (near.start and far.start)):
        return Join(None, "neither the line's data nor both clocks are known")
    for end, words in ((far, "it"), (near, "this record")):
        if not end.glimpses:
            return Join(None, f"{words} shows no fault that began on a live line")
    joins = [_compare(near, far, here, there) for here in near.glimpses for there in far.glimpses]
    return min(joins, key=lambda found: (found.offset_s is None, found.doubt))


def _same_day(near: datetime, far: datetime) -> bool:
    """Recorders differ on whether the day or the month is written first."""
    readings = [far]
    with suppress(ValueError):
        readings.append(far.replace(month=far.day, day=far.month))
    return any(abs(near - reading) <= WIDEST_CLOCKS for reading in readings)


def _compare(near: Signature, far: Signature, here: Glimpse, there: Glimpse) -> Join:
    strong, weak = sorted((here, there), key=lambda glimpse: (glimpse.kind is None, -glimpse.step_a))
    if strong.kind is None:
        return Join(None, "neither record shows a fault")
    modelled = near.line_known and not near.line.compensated
    faulted, its = (set(phases_of(kind or strong.kind)) for kind in (strong.kind, weak.kind))
    # A weak end may mistake the phases. The line's equations then tell whether it is the same fault.
    if faulted != its and not (modelled and (len(faulted ^ its) == 1 or weak.step_a < LEFT * strong.step_a)):
        return Join(None, "its fault is on other phases")
    if not (here.forward or there.forward):
        return Join(None, "each end sees the fault behind it")
    named_apart = near.station and far.station and near.station != far.station
    if not named_apart and _is_same_end(near, here, there):
        return Join(
            None, "it shows the same currents and voltages, so it is of this same end", 0, same_end=True
        )
    doubt = _load(near, here.before, there.before)
    if not doubt <= 1:
        return Join(None, "the two records show different loads before the fault", 1 + doubt)

    expected = near.line.voltages_at(1, here.before) if modelled else here.before[:3]
    live = np.abs(here.before[:3]) > LIVE_PU * near.rated_v
    turn_rad = float(np.angle(np.vdot(there.before[:3][live], expected[live])))
    turn, sharp = np.exp(1j * turn_rad), here.sharp and there.sharp
    if sharp:  # a fault that grows is measured at another moment at each end
        # A small current takes a while to stand out, so its inception is late.
        if abs(turn_rad) > math.pi / 2 and weak.step_a > near.rated_a / 2:
            return Join(None, "its fault begins at another point of the voltage wave", 2)
        ends = _Ends(near, here.before, there.before * turn)
        healthy = sorted({0, 1, 2} - (faulted | its if here.forward and there.forward else set()))
        apart = min(
            max(ends.through(ours, theirs, healthy), ends.meeting(ours, theirs) if modelled else 0)
            for ours, theirs in zip(here.during, there.during * turn, strict=False)
        )
        apart /= 1 if here.steady and there.steady else 2  # a current transformer may be saturated
        if not (doubt := max(apart, doubt)) <= 1:
            return Join(None, "the two records agree on no place on the line", doubt)
    offset_s = here.inception_s - there.inception_s
    if modelled or not sharp:
        offset_s -= turn_rad / (2 * math.pi * near.frequency_hz)
    return replace(_with_clocks(near, far, offset_s, sharp, doubt), located=modelled and sharp)


def _is_same_end(near: Signature, here: Glimpse, there: Glimpse) -> bool:
    turn = np.exp(1j * np.angle(np.vdot(there.before[:3], here.before[:3])))
    own, other = np.vstack([here.before, here.during[0]]), np.vstack([there.before, there.during[0]]) * turn
    floor = NOISE_PU * np.repeat([near.rated_v, near.rated_a], 3) / 3
    return bool((np.abs(own - other) < ERROR / 2 * np.abs(own) + floor).all())


def _load(near: Signature, here: Phasors, there: Phasors) -> float:
    """What enters the line at one end must leave it at the other. One phase may already leak."""
    line = near.line
    powers = [end[:3] * end[3:].conj() / near.rated_v for end in (here, there)]  # as currents
    load = np.maximum(*np.abs(powers))
    drop = abs(line.z1) * load / near.rated_v if near.line_known else np.full(3, LINE_ERROR)
    allowed = NOISE_PU * near.rated_a + ERROR * load
    left = powers[0] + powers[1]
    reactive = allowed + drop * load + CHARGING_PU * near.rated_a + 2 * abs(line.y1) * near.rated_v
    voltages = np.abs(np.abs(here[:3]) - np.abs(there[:3])) / ((ERROR + drop) * near.rated_v)
    return float(
        np.median(np.max([np.abs(left.real) / allowed, np.abs(left.imag) / reactive, voltages], axis=0))
    )


@dataclass(frozen=True)
class _Ends:
    """Both ends' phasors before the fault, on one clock. Each check gives an error over what is allowed."""

    near: Signature
    here: Phasors
    there: Phasors

    @property
    def _shunt(self) -> complex:
        """The admittance of the line and its reactors, as measured."""
        voltages = (self.here[:3] + self.there[:3]) / 2
        return complex(
            1j * (np.vdot(voltages, self.here[3:] + self.there[3:])).imag / np.vdot(voltages, voltages)
        )

    def through(self, here: Phasors, there: Phasors, phases: list[int]) -> float:
        """The current of a phase that has no fault on the line is the same at both ends, but for charging."""
        near, sizes = self.near, np.abs([here[3:], there[3:]])
        charging = max(abs(self._shunt), abs(near.line.y1)) * np.abs([here[:3], there[:3]]).max()
        allowed = charging + ERROR * near.rated_a + LINE_ERROR * sizes.max(axis=0) + NOISE_PU * sizes.max()
        return float((np.abs(sizes[0] - sizes[1]) / allowed)[phases].max(initial=0))

    def meeting(self, here: Phasors, there: Phasors) -> float:
        """At some place both ends must compute the same voltage, and the current lost there is resistive."""
        near, line = self.near, self.near.line
        ours, theirs = _along(line, here), _along(line, there)[::-1]
        error = (
            _along(line, self.here) - _along(line, self.there)[::-1]
        )  # what the line's data miss under load
        error *= min(float(np.abs(here[:3]).mean() / np.abs(self.here[:3]).mean()), 1)
        apart = np.abs((ours - theirs - error) @ TO_SEQUENCE[1:].T).sum(axis=1)
        voltages = (ours + theirs) / 2
        currents = here[3:] + there[3:] - self._shunt * voltages.mean(axis=0)
        lost = float(np.linalg.norm(currents))
        unsure_a = CHARGING_PU * near.rated_a + float(np.linalg.norm(self._shunt * voltages.mean(axis=0)))
        reactive = np.abs((voltages @ currents.conj()).imag) / (lost + unsure_a)
        drops = np.abs(ours - ours[0]).max(axis=1) + np.abs(theirs - theirs[-1]).max(axis=1)
        allowed = NOISE_PU * near.rated_v + LINE_ERROR / 2 * drops
        outside = lost < LINE_ERROR * np.linalg.norm(here[3:]) + unsure_a
        return float((np.maximum(apart, 0 if outside else reactive) / allowed).min())


def _along(line: Line, phasors: Phasors) -> Phasors:
    """The phase voltages (places, 3), on a parabola through those at the ends and the middle."""
    first, middle, last = (line.voltages_at(place, phasors) for place in (0, 0.5, 1))
    return np.asarray(
        first + PLACES * (last - first) + PLACES * (1 - PLACES) * (4 * middle - 2 * (first + last))
    )


def _with_clocks(near: Signature, far: Signature, offset_s: float, sharp: bool, doubt: float) -> Join:
    """The waveforms set the offset. Where a fault grew slowly they leave whole cycles open."""
    text = "the load and the fault agree" if sharp else "the load and the fault's type agree"
    rough = "" if sharp else "; the fault grew slowly, so the two may be some cycles apart"
    if near.start is None or far.start is None:
        return Join(offset_s, f"{text}, and a clock is not set{rough}", doubt)
    ahead_s = (far.start - near.start).total_seconds() - offset_s
    rest_s = math.remainder(ahead_s, ZONE_STEP_S)
    if not sharp and abs(rest_s) < 1:
        cycles_s = round(rest_s * near.frequency_hz) / near.frequency_hz
        offset_s, ahead_s, rough = offset_s + cycles_s, ahead_s - cycles_s, ""
    if abs(ahead_s) > WIDEST_CLOCKS.total_seconds():
        return Join(offset_s, f"{text}, and its date has the day and the month exchanged{rough}", doubt)
    return Join(offset_s, f"{text}, and {_clock_words(ahead_s)}{rough}", doubt)


def _clock_words(ahead_s: float) -> str:
    if abs(ahead_s) < 0.001:
        return "so do the clocks"
    minutes, milliseconds = divmod(round(1000 * abs(ahead_s)), 60_000)
    if milliseconds >= 59_999:
        minutes, milliseconds = minutes + 1, 0
    parts = [
        (minutes // 60, "h"),
        (minutes % 60, "min"),
        (milliseconds / 1000 * (milliseconds > 1 or not minutes), "s"),
    ]
    span = " ".join(f"{value:g} {unit}" for value, unit in parts if value)
    return f"its clock is {span} {'ahead' if ahead_s > 0 else 'behind'}"
