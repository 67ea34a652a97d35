"""What is expected of a case, and whether the relay did it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.signals import trip_causes
from host.campaign.cases import ANY, NONE, REACH_PCT, Case
from host.campaign.impedance import wanted_pickups
from host.campaign.pairing import zone_1
from host.campaign.plan import TOLERANCE_PCT, Expectation, holds
from host.campaign.zone_times import standing_zones
from host.replay.events import Trip
from host.settings.schema import Settings
from host.settings.zone import Zone
from test_vectors.synth.scenario import Scenario

# Between these the static error of any relay decides, so either outcome is right.
MUST_TRIP_PCT, MUST_NOT_TRIP_PCT = 90, 105
# From the order to open: up to a cycle for the last pole's current zero, one to see that no current flows,
# two for which a trip is held, and two to spare.
RESET_CYCLES = 6


@dataclass(frozen=True)
class Verdict:
    expected: str  # empty if nothing is
    wrong: str  # the reason, or empty
    allowed: tuple[str, ...] = ()  # the first trips that would be right

    def wants(self, zone: str) -> bool:
        return zone in self.allowed or ANY in self.allowed


@dataclass(frozen=True)
class Sequel:
    """What the relay did up to the end of the record."""

    causes: tuple[str, ...] = ()  # all that tripped at any time
    still_tripped: bool = False
    standing: tuple[str, ...] = ()  # the zones that are picked up at the end


def sequel_of(outputs: NDArray[np.void], settings: Settings) -> Sequel:
    bits = trip_causes([zone.name for zone in settings.zone])
    ever = int(np.bitwise_or.reduce(outputs["trip"]))
    causes = tuple(name for name, bit in bits.items() if ever & bit)
    return Sequel(causes, bool(outputs["trip"][-1]), standing_zones(outputs, settings))


def _ends_switched_off(scenario: Scenario) -> bool:
    """Whether the relay's breaker opens all poles for good, and in time for a trip to reset."""
    latest_s = scenario.duration_s - RESET_CYCLES / scenario.system.frequency_hz
    own = [breaker for breaker in scenario.breaker if breaker.end != "remote"]
    opened = {pole for breaker in own if breaker.open_s <= latest_s for pole in breaker.poles}
    return len(opened) == 3 and all(breaker.close_s is None for breaker in own)


def _by_place(case: Case) -> Expectation | None:
    """What any distance relay must do, from its first trip to the end of the record."""
    rule, scenario = _first_trip_by_place(case), case.scenario
    if rule is None:
        return None
    # A second fault or a reclosure may rightly trip any zone later.
    one_event = len(scenario.fault) == 1 and all(breaker.close_s is None for breaker in scenario.breaker)
    outside = one_event and NONE in rule.allowed
    never = [z.name for z in case.settings.zone if z.direction == "forward" and z.name not in rule.allowed]
    return rule.model_copy(update={"never": never if outside else [], "resets": _ends_switched_off(scenario)})


def _reaches_pu(case: Case, zone: Zone) -> list[float]:
    """How far the loops that measure the fault see, over the phase loops' reach."""
    settings, kind = case.settings, case.scenario.fault[0].type
    compensation = abs(1 + settings.k0_for(zone)) / abs(1 + settings.line.residual_factor)
    earth = zone.reach_for(earth=True) / zone.reach_ohm * compensation
    return [earth] * kind.endswith("G") + [1.0] * (len(kind.rstrip("G")) > 1)


def _backs_up_behind(zone: Zone) -> bool:
    """A reverse zone, or a delayed one that is set to include the bus behind."""
    includes_origin = zone.offset_ohm or zone.shape in ("impedance", "reactance", "blinder")
    return zone.direction == "reverse" or bool(includes_origin and zone.delay_ms)


def _first_trip_by_place(case: Case) -> Expectation | None:
    zone, place, scenario = zone_1(case.settings), case.value(REACH_PCT), case.scenario
    if place is None:
        return Expectation(trip=NONE)
    if zone is None:
        return None
    if place == "remote_bus":
        place = 100 / scenario.line.reach_pu
    if scenario.fault[0].on_parallel:  # it may seem to lie ahead or behind, but never in zone 1
        return Expectation(trip=[NONE, *(z.name for z in case.settings.zone if z.name != zone.name)])
    if isinstance(place, str) or place < 0:
        return Expectation(trip=[NONE, *(z.name for z in case.settings.zone if _backs_up_behind(z))])
    if scenario.fault[0].start_s == 0 and scenario.breaker:  # closing onto a fault has a logic of its own
        return Expectation(trip=ANY) if place * scenario.line.reach_pu <= 100 else None
    reaches = _reaches_pu(case, zone)
    if place <= MUST_TRIP_PCT * min(reaches):  # how much resistance a zone covers is a matter of its shape
        return None if scenario.fault[0].resistance_ohm else Expectation(trip=zone.name)
    if place >= MUST_NOT_TRIP_PCT * max(reaches):
        longer = [z.name for z in case.settings.zone if z.direction == "forward" and z.name != zone.name]
        return Expectation(trip=[NONE, *longer])
    return None


def applies(rule: Expectation, case: Case) -> bool:
    return all(holds(axis, case.value(key)) for key, axis in rule.when.items())


def _fault_in(rule: Expectation, trip: Trip | None, operate_ms: float) -> str:
    if trip is None:
        return "" if NONE in rule.allowed else "no trip"
    if trip.zone not in rule.allowed and ANY not in rule.allowed:
        return f"tripped by {trip.zone}"
    if rule.poles and trip.poles != rule.poles:
        return f"tripped poles {trip.poles}"
    return "too slow" if rule.within_ms and operate_ms > rule.within_ms else ""


def _fault_later(rule: Expectation, sequel: Sequel) -> str:
    if forbidden := [cause for cause in sequel.causes if cause in rule.never]:
        return f"later tripped by {forbidden[0]}"
    return "the trip does not reset" if rule.resets and sequel.still_tripped else ""


def _by_impedance(case: Case, sequel: Sequel | None, tolerance_pct: float) -> Verdict:
    if sequel is None:  # nothing is known of the pickups
        return Verdict("", "")
    wanted = wanted_pickups(case, tolerance_pct)
    expected = ", ".join(f"{name} {'in' if inside else 'out'}" for name, inside in wanted.items())
    for name, inside in wanted.items():
        if inside != (name in sequel.standing):
            return Verdict(expected, f"{name} is {'not ' * inside}picked up")
    return Verdict(expected, "")


def judge(
    case: Case,
    trip: Trip | None,
    rules: Sequence[Expectation],
    sequel: Sequel | None = None,
    tolerance_pct: float = TOLERANCE_PCT,
) -> Verdict:
    """The first rule that applies decides. With no rules at all, the fault's place or impedance does."""
    early = trip and trip.time_s < case.scenario.inception_s
    if not (rules or early) and case.value("fault.impedance_ohm") is not None:
        return _by_impedance(case, sequel, tolerance_pct)
    rule = next((rule for rule in rules if applies(rule, case)), None) if rules else _by_place(case)
    operate_ms = 1e3 * (trip.time_s - case.scenario.inception_s) if trip else 0
    expected = ""
    if rule:
        expected = " or ".join(rule.allowed)
        expected += f", poles {rule.poles}" if rule.poles else ""
        expected += f", within {rule.within_ms:g} ms" if rule.within_ms else ""
        expected += f", never {' or '.join(rule.never)}" if rules and rule.never else ""
        expected += ", then a reset" if rules and rule.resets else ""
    if operate_ms < 0:
        return Verdict(expected or "no trip under load", "tripped before the fault")
    if rule is None:
        return Verdict(expected, "")
    return Verdict(
        expected,
        _fault_in(rule, trip, operate_ms) or _fault_later(rule, sequel or Sequel()),
        tuple(rule.allowed),
    )
