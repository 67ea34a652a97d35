"""The fault in a record: the `fault` object of a result."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from host.locator import distance
from host.locator.classify import FARTHEST_PU
from host.locator.cycles import CYCLE, Cycles
from host.locator.search import Sighting, cause_of_trip, faults
from host.settings.schema import Settings
from support.errors import SettingsError
from test_vectors.waveforms import Waveforms

Method = Literal["phasor", "zero_crossing", "two_ended"]
METHODS: tuple[Method, ...] = get_args(Method)
FEWEST_SAMPLES_A_CYCLE = 4  # fewer hold no waveform
DISAGREEMENT_PU = 0.15  # of rated voltage: more than the errors of two ends' transformers and the line's data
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


def find_fault(
    waveforms: Waveforms,
    settings: Settings,
    before_s: float | None = None,
    *,
    method: str | None = None,
    remote: Waveforms | None = None,
) -> Fault | None:
    """The fault that caused a trip at `before_s`; without one, the first fault; or None.

    `remote` is the line's other end, in the same secondary ohms and on any clock. The method is then
    "two_ended" unless another is named. Where a method has no answer, "phasor" stands in, with a warning.
    """
    chosen = choose_method(method, remote is not None)
    cycles = _cycles(waveforms, settings)
    if cycles is None:
        return None
    seen = next(faults(cycles), None) if before_s is None else cause_of_trip(cycles, before_s)
    if seen is None:
        return None
    change = seen.change
    forward = change.forward
    place, used, warnings = None, chosen, []
    if change.voltage_lost:
        warnings.append("no fault location: a voltage was missing before the fault")
    elif forward and change.through_transformer:
        warnings.append(
            "no fault location: there is no zero-sequence current or voltage, "
            "as for a fault between two phases beyond a delta-star transformer"
        )
    elif forward:
        place, used, warnings = _locate(seen, settings, chosen, remote)
    elif not seen.steady:
        warnings.append("the fault's type and direction are rough: its current is never a steady sine wave")
    if change.cross_country:
        other = cycles.named(change.seen_kind.replace(change.kind[0], ""))[0]
        warnings.append(f"phase {other} is earthed at the same time, but in another place")
    length_km = settings.line.length_km
    return Fault(
        type=cycles.named(change.kind),
        inception_s=cycles.inception_s(
            seen.flashover(len(cycles) if before_s is None else cycles.point(before_s))
        ),
        r_ohm=change.impedance.real,
        x_ohm=change.impedance.imag,
        distance_pu=place,
        distance_km=None if place is None or length_km is None else place * length_km,
        direction="forward" if forward else "reverse",
        method=used,
        loop=cycles.named(change.loop),
        window_s=(cycles.time_s(seen.start), cycles.time_s(seen.stop - 1)),
        warnings=tuple(warnings),
        end_s=cycles.time_s(seen.end) if seen.end < len(cycles) else math.inf,
    )


def _cycles(waveforms: Waveforms, settings: Settings) -> Cycles | None:
    samples_a_cycle = waveforms.rate_hz / settings.system.frequency_hz
    if not FEWEST_SAMPLES_A_CYCLE <= samples_a_cycle <= waveforms.values.shape[1]:
        return None
    return Cycles.of(waveforms, settings)


def _locate(
    seen: Sighting, settings: Settings, method: Method, remote: Waveforms | None
) -> tuple[float | None, Method, list[str]]:
    place, warnings = None, []
    if method == "zero_crossing":
        place = distance.by_zero_crossings(seen)
        reason = "the fault current has no usable zero crossing"
    elif method == "two_ended" and remote is not None:
        place, reason = _two_ended(seen, _cycles(remote, settings))
        warnings += [reason] if place is not None and reason else []
    if place is None:
        if method != "phasor":
            warnings.append(f"the fault is located by the phasor method, not by {method}: {reason}")
        place, method = distance.by_phasors(seen), "phasor"
    if place is None or place < -distance.END_SLACK_PU:
        lengths = abs(seen.change.impedance / seen.change.cycles.line.z1)
        reason = "the measurement fits no place on or near the line"
        if lengths > FARTHEST_PU:
            reason = f"the loop's impedance is {lengths:.0f} times the line's"
        return None, method, [*warnings, f"no fault location: {reason}"]
    if seen.stop - seen.start < CYCLE:
        warnings.append("the fault's type and place are rough: less than a cycle of it is recorded")
    elif not seen.steady:
        warnings.append("the fault's place is rough: its current is never a steady sine wave")
    elif not seen.voltage_settled:
        warnings.append("the fault's place is rough: it ends before the voltage has settled")
    if method != "two_ended" and (doubt := distance.doubt_per_degree(seen)) > DOUBTFUL_PU:
        warnings.append(
            f"the fault's resistance makes its place doubtful, by {100 * doubt:.1f}% of the line for each "
            "degree between the two ends' currents; a record of the other end (--remote) would settle it"
        )
    return max(0.0, place), method, warnings


def _two_ended(near: Sighting, remote: Cycles | None) -> tuple[float | None, str]:
    """The place, and what must be said of it; or else why there is none.

    A line is reclosed from one end, so only that end has a record of it. The fault before is the same one.
    """
    cycles, kind = near.change.cycles, near.change.kind
    alike = [fault for fault in faults(remote) if fault.change.kind == kind] if remote else []
    ahead = [fault for fault in alike if fault.change.forward]
    if not alike:
        return None, f"the other end's record shows no {cycles.named(kind)} fault"
    if not ahead:
        return None, "the other end sees the fault behind it, so it is not on this line"
    place, reason = _paired(near, ahead)
    if place is None:
        for earlier in faults(cycles, until=near.onset - CYCLE):
            same = earlier.change.kind == kind and earlier.change.forward
            if same and (place := _paired(earlier, ahead)[0]) is not None:
                return place, (
                    f"the place is that of the {cycles.named(kind)} fault at "
                    f"{cycles.inception_s(earlier.onset):.4f} s, which is the one that both ends recorded"
                )
    return place, reason


def _paired(near: Sighting, others: list[Sighting]) -> tuple[float | None, str]:
    """Without a common clock, the other end's fault is the one that agrees best on the line's voltages."""
    if near.change.switched_on or all(far.change.switched_on for far in others):
        return None, "the line was closed onto the fault, so only one end fed it"
    others = [far for far in others if not (far.change.coupled or far.change.switched_on)]
    if near.change.coupled or not others:
        return None, "a pole was open before the fault, or another phase was earthed elsewhere"
    places = ((far, distance.from_both_ends(near, far)) for far in others)
    found = [(distance.disagreement_pu(near, far, m), m) for far, m in places if m is not None]
    if not found or min(found)[0] > DISAGREEMENT_PU:
        return None, "the two records agree on no place on the line"
    return min(found)[1], ""
