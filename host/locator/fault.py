"""The faults of a record: the `fault` and `faults` of a result."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from host.locator import distance
from host.locator.capacitor import past_capacitor
from host.locator.classify import FARTHEST_PU
from host.locator.cut import at_trip
from host.locator.cycles import CYCLE
from host.locator.end import End
from host.locator.pairing import Join, Signature, join
from host.locator.search import Sighting
from host.settings.schema import Settings
from support.errors import SettingsError
from test_vectors.waveforms import Waveforms

Method = Literal["phasor", "zero_crossing", "two_ended"]
METHODS: tuple[Method, ...] = get_args(Method)
DISTORTED = 0.1  # of rated voltage: more than a network in service has, or a distant arc adds
BARELY_JOINED = 2 / 3  # of the errors that two records of one event may have
DOUBTFUL_PU = 0.01  # a degree; real networks differ by some five degrees, and 5% of a line is a long walk


@dataclass(frozen=True)
class Fault:
    """The impedance is the faulted loop's, in secondary ohms. A fault behind the relay has no distance."""

    type: str
    inception_s: float
    r_ohm: float
    x_ohm: float
    distance_pu: float | None
    distance_km: float | None
    direction: Literal["forward", "reverse"]
    method: Method
    loop: str
    window_s: tuple[float, float]  # what was measured
    warnings: tuple[str, ...] = ()
    end_s: float = math.inf  # when it was interrupted or went out, to within a quarter cycle
    cleared_s: float | None = None  # when the last of its phases was
    reclosure: bool = False  # the line was closed onto it
    rough: bool = False  # its place is; a warning says why
    gradual: bool = False  # it grew slowly, so its inception is rough
    spread: tuple[tuple[float, str], ...] = ()  # each time that it took more phases, with its new type
    first_type: str = ""

    def shifted(self, by_s: float) -> "Fault":
        """On another clock."""
        return replace(
            self,
            inception_s=self.inception_s + by_s,
            window_s=(self.window_s[0] + by_s, self.window_s[1] + by_s),
            end_s=self.end_s + by_s,
            cleared_s=None if self.cleared_s is None else self.cleared_s + by_s,
            spread=tuple((time_s + by_s, kind) for time_s, kind in self.spread),
        )

    def to_dict(self) -> dict[str, object]:
        return {
            "type": self.type,
            "inception_s": round(self.inception_s, 6),
            "r_ohm": round(self.r_ohm, 4) + 0.0,
            "x_ohm": round(self.x_ohm, 4) + 0.0,
            "distance_pu": None if self.distance_pu is None else round(self.distance_pu, 4),
            "distance_km": None if self.distance_km is None else round(self.distance_km, 3),
            "direction": self.direction,
            "method": self.method,
            "rough": self.rough,
            "cleared_s": None if self.cleared_s is None else round(self.cleared_s, 4),
            "reclosure": self.reclosure,
        }


def choose_method(name: str | None, has_remote: bool) -> Method:
    """The method of this name, or the best one for the records at hand."""
    if not isinstance(name, str | None):
        raise SettingsError(f"a locator method is one of {', '.join(METHODS)}, not {type(name).__name__}")
    name = name or ("two_ended" if has_remote else "phasor")
    method = next((method for method in METHODS if method == name), None)
    if method is None:
        raise SettingsError(f"there is no locator method {name!r}; choose from {', '.join(METHODS)}")
    if method == "two_ended" and not has_remote:
        raise SettingsError("the two_ended locator needs the record of the line's other end (--remote)")
    return method


@dataclass(frozen=True)
class Located:
    faults: tuple[Fault, ...]
    fault: Fault | None  # the one of them that a trip was for; without a trip, the first


@dataclass
class _Place:
    pu: float | None
    method: Method
    rough: bool = False
    warnings: list[str] = field(default_factory=list)

    def doubt(self, warning: str) -> None:
        self.rough = True
        self.warnings.append(warning)


Other = tuple[End, Join]  # the line's other end, in the same secondary ohms, and how the two were joined


def locate(
    end: End, method: Method, other: Other | None = None, trip_s: float | None = None, delay_s: float = 0
) -> Located:
    """Every fault of a record. The one that a trip was for, after that delay, is given as it then was."""
    faults = [_describe(end, seen, seen, seen.inception_s, method, other) for seen in end.faults]
    if trip_s is None or not end.stretches:
        return Located(tuple(faults), faults[0] if faults else None)
    cycles = next((c for c in reversed(end.stretches) if c.waveforms.start_s <= trip_s), end.stretches[0])
    trip = min(cycles.point(trip_s), len(cycles) - 1)
    seen = at_trip(end.faults_in(cycles), trip, round(delay_s * cycles.frequency_hz * CYCLE))
    if seen is None:
        return Located(tuple(faults), None)
    first = end.first_piece(seen)
    inception_s = first.inception_until(trip) if first.change.cycles is cycles else first.inception_s
    cause = _describe(end, seen, first, inception_s, method, other)
    rest = [fault for fault, listed in zip(faults, end.faults, strict=True) if listed is not first]
    return Located(tuple(sorted([*rest, cause], key=lambda fault: fault.inception_s)), cause)


def find_fault(
    waveforms: Waveforms,
    settings: Settings,
    before_s: float | None = None,
    *,
    method: str | None = None,
    remote: Waveforms | None = None,
) -> Fault | None:
    """In one stretch, the fault that caused a trip at `before_s`; without one, the first fault; or None.

    `remote` is the line's other end, in the same secondary ohms and on any clock. The method is then
    "two_ended" unless another is named. Where a method has no answer, "phasor" stands in, with a warning.
    """
    chosen = choose_method(method, remote is not None)
    near, other = End.of([waveforms], settings), None
    if remote is not None:
        far = End.of([remote], settings)
        other = far, join(Signature.of(near, station="near"), Signature.of(far, station="far"))
    return locate(near, chosen, other, before_s).fault


def _describe(
    end: End, seen: Sighting, first: Sighting, inception_s: float, method: Method, other: Other | None
) -> Fault:
    """`seen` is what is measured, and `first` the same fault as it began."""
    change, cycles = seen.change, seen.change.cycles
    place = _Place(None, method)
    if change.voltage_lost:
        place.warnings.append("no fault location: a voltage was missing before the fault")
    elif seen.forward and change.through_transformer:
        place.warnings.append(
            "no fault location: there is no zero-sequence current or voltage, "
            "as for a fault between two phases beyond a delta-star transformer"
        )
    elif seen.forward:
        place = _place(end, seen, method, other)
    elif not seen.steady:
        place.warnings.append(
            "the fault's type and direction are rough: its current is never a steady sine wave"
        )
    if change.cross_country:
        second = cycles.named(change.seen_kind.replace(change.kind[0], ""))[0]
        place.warnings.append(f"phase {second} is earthed at the same time, but in another place")
    if first.gradual:
        place.warnings.append("the fault grew slowly, so its inception is only when its current became clear")
    length_km = end.settings.line.length_km
    return Fault(
        type=cycles.named(change.kind),
        inception_s=inception_s,
        r_ohm=change.impedance.real,
        x_ohm=change.impedance.imag,
        distance_pu=place.pu,
        distance_km=None if place.pu is None or length_km is None else place.pu * length_km,
        direction="forward" if seen.forward else "reverse",
        method=place.method,
        loop=cycles.named(change.loop),
        window_s=(cycles.time_s(seen.start), cycles.time_s(seen.stop - 1)),
        warnings=tuple(place.warnings),
        end_s=cycles.time_s(seen.end) if seen.end < len(cycles) else math.inf,
        cleared_s=end.cleared_s(seen if seen.change.cycles is first.change.cycles else first),
        reclosure=end.closed_onto(first),
        rough=place.rough and place.pu is not None,
        gradual=first.gradual,
        spread=tuple((stage.inception_s, cycles.named(stage.change.kind)) for stage in first.later),
        first_type=cycles.named(first.change.kind),
    )


def _place(end: End, seen: Sighting, method: Method, other: Other | None) -> _Place:
    line = seen.change.cycles.line
    place, reason = _Place(None, method), "a series capacitor is on the line"
    if method == "zero_crossing" and not line.capacitor:
        place.pu, reason = distance.by_zero_crossings(seen), "the fault current has no usable zero crossing"
    elif method == "two_ended" and other and not (line.capacitor and other[1].offset_s is not None):
        place.pu, reason = _two_ended(end, seen, *other)
        place.warnings += [reason] if place.pu is not None and reason else []
        if place.pu is not None and other[1].doubt > BARELY_JOINED:
            place.doubt(
                "the fault's place is rough: the two records barely agree; check [line] and the ratios"
            )
    if place.pu is None:
        if method != "phasor":
            place.warnings.append(f"the fault is located by the phasor method, not by {method}: {reason}")
        place.method = "phasor"
        place.pu, rival = past_capacitor(seen) if line.capacitor else (distance.by_phasors(seen), None)
        if rival is not None:
            place.doubt(
                f"the fault's place is rough: with the series capacitor, {100 * rival:.0f}% of the line fits "
                "nearly as well"
            )
    if nowhere := _why_nowhere(seen, place):
        return _Place(None, place.method, warnings=[*place.warnings, f"no fault location: {nowhere}"])
    place.pu = max(0.0, place.pu or 0)
    if rough := _why_rough(seen):
        place.doubt(rough)
    if place.method != "two_ended" and (doubt := distance.doubt_per_degree(seen)) > DOUBTFUL_PU:
        place.doubt(
            f"the fault's resistance makes its place doubtful, by {100 * doubt:.1f}% of the line for each "
            "degree between the two ends' currents; a record of the other end (--remote) would settle it"
        )
    return place


def _why_nowhere(seen: Sighting, place: _Place) -> str | None:
    change, cycles = seen.change, seen.change.cycles
    if place.pu is None or place.pu < -distance.END_SLACK_PU:
        if (lengths := abs(change.impedance / cycles.line.z1)) > FARTHEST_PU:
            return f"the loop's impedance is {lengths:.0f} times the line's"
        if cycles.line.compensated and not cycles.line.capacitor:
            return (
                "a series capacitor lies between; give series_capacitor_ohm and series_capacitor_at in [line]"
            )
        return "the measurement fits no place on or near the line"
    if place.method == "two_ended":
        return None
    if place.pu > 1 + distance.END_SLACK_PU and cycles.voltage_distortion(seen.start, seen.stop) > DISTORTED:
        return "the voltages are distorted, as by a converter or a transformer and not by a short circuit"
    if not cycles.line.compensated and not distance.is_short_circuit(seen, place.pu):
        return "no place on or near the line would be left with the voltage of a short circuit"
    return None


def _why_rough(seen: Sighting) -> str | None:
    line = seen.change.cycles.line
    if seen.stop - seen.start < CYCLE:
        return "the fault's type and place are rough: less than a cycle of it is recorded"
    if line.compensated and not line.capacitor:
        return (
            "the fault's place is rough: a series capacitor may lie between; if it is on the line, "
            "give series_capacitor_ohm and series_capacitor_at in [line]"
        )
    if seen.swinging:
        return "the fault's place is rough: it began in a power swing"
    if line.capacitor:  # its fit is of the samples, and needs no steady wave
        return None
    if not seen.steady:
        return "the fault's place is rough: its current is never a steady sine wave"
    if not seen.voltage_settled:
        return "the fault's place is rough: it ends before the voltage has settled"
    return None


def _two_ended(end: End, near: Sighting, far: End, joined: Join) -> tuple[float | None, str]:
    """The place, and what must be said of it; or else why there is none.

    A line is reclosed from one end, so only that end has a record of it. The fault before is the same one.
    """
    if joined.offset_s is None:
        return None, f"the other end's record is not of this event: {joined.reason}"
    place, reason = _with_other_end(near, far, joined.offset_s)
    if place is None and end.closed_onto(near):
        for earlier in reversed([seen for seen in end.faults if seen.inception_s < near.inception_s]):
            same = earlier.change.kind == near.change.kind and earlier.forward
            if same and (place := _with_other_end(earlier, far, joined.offset_s)[0]) is not None:
                return place, (
                    f"the place is that of the {near.change.cycles.named(near.change.kind)} fault at "
                    f"{earlier.inception_s:.4f} s, which is the one that both ends recorded"
                )
    return place, reason


def _with_other_end(near: Sighting, far: End, offset_s: float) -> tuple[float | None, str]:
    cycles, kind = near.change.cycles, near.change.kind
    measured_s = cycles.time_s((near.start + near.stop) / 2) - offset_s
    if near.change.switched_on:
        return None, "the line was closed onto the fault, so only one end fed it"
    meanwhile = [
        stage
        for seen in far.faults
        for stage in (seen, *seen.later)
        if stage.inception_s <= measured_s
        and stage.change.cycles.time_s(stage.cleared) >= near.inception_s - offset_s
    ]
    if not meanwhile or (meanwhile[-1].change.kind == "ABC") != (kind == "ABC"):
        return None, f"the other end's record shows no {cycles.named(kind)} fault at that time"
    there = meanwhile[-1]
    if not there.forward:
        return None, "the other end sees the fault behind it, so it is not on this line"
    if near.change.coupled or there.change.coupled or there.change.switched_on:
        return None, "a pole was open before the fault, or another phase was earthed elsewhere"
    place = distance.from_both_ends(near, there, offset_s)
    return place, "the two records agree on no place on the line" if place is None else ""
