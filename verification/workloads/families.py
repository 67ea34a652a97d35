"""Families of random scenarios, each with the behaviour that a protection engineer expects.

A family draws one case from a `Draw`, plays it, and raises `Wrong` if the relay misbehaves.
"""

import math
from collections.abc import Callable
from random import Random
from typing import Any, get_args

from firmware.image import LOOPS
from test_vectors.synth.scenario import FaultType
from verification.trial import Tables, Trial, merged, play

TYPES = get_args(FaultType)
START_S = 0.2
PHASE_VOLTS = 400e3 / math.sqrt(3)
RATED_AMPERES = 1200
OHMS_PER_KM = 0.365
WEAKEST_SOURCE_OHM = 200  # it feeds a fault with about rated current


class Wrong(AssertionError):
    """The relay did not do what was expected."""


class Draw(Random):
    """A random two-source line: 20 to 200 km, SIR 0.2 to 30, up to rated load, 2 Hz off, maybe CVTs."""

    def __init__(self, seed: str, samples_per_cycle: int = 24) -> None:
        super().__init__(seed)
        self.samples_per_cycle = samples_per_cycle
        length_km = self.spread(20, 200)
        reach_ohm = 0.8 * OHMS_PER_KM * length_km
        local, remote = (self.spread(0.2, min(30, WEAKEST_SOURCE_OHM / reach_ohm)) for _ in range(2))
        self.across_ohm = (local + remote + 1.25) * reach_ohm
        load_deg = min(math.degrees(RATED_AMPERES * self.across_ohm / PHASE_VOLTS), 30)
        self.scenario: Tables = {
            "inception_deg": self.uniform(0, 360),
            "system": {
                "frequency_hz": self.choice((50, 60)),
                "off_nominal_hz": self.choice((0, 0, self.uniform(-2, 2), self.choice((-2, 2)))),
                "load_angle_deg": self.uniform(-load_deg, load_deg),
            },
            "line": {"length_km": length_km},
            "local": {"sir": local, "cvt": self.random() < 0.3},
            "remote": {"sir": remote},
            "recorder": {"noise_v": 0.02, "noise_a": 0.002, "seed": self.randrange(1000)},
        }

    def spread(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def fault(self, at: float | str, types: tuple[str, ...] = TYPES, **more: Any) -> Tables:
        return {"type": self.choice(types), "at": at, "start_s": START_S} | more

    def play(self, duration_s: float, settings: Tables | None = None, **changes: Any) -> Trial:
        self.scenario = merged(self.scenario, changes | {"duration_s": duration_s})
        rate = {"system": {"samples_per_cycle": self.samples_per_cycle}}
        self.trial = play(self.scenario, **merged(rate, settings or {}))
        return self.trial


def expect(condition: object, problem: str) -> None:
    if not condition:
        raise Wrong(problem)


def expect_trip(trial: Trial, zones: str, due_s: float, cycles: float, poles: str | None = None) -> None:
    trip = trial.trip
    right = trip and trip.zone in zones.split() and poles in (None, trip.poles)
    in_time = trip and due_s <= trip.time_s <= due_s + trial.cycles(cycles)
    expect(right and in_time, f"{trip}, not {zones} {poles or ''} within {cycles} cycles of {due_s:.3f} s")


def expect_no_trip(trial: Trial) -> None:
    expect(not trial.trip, str(trial.trip))


def poles_for(fault: Tables) -> str:
    return str(fault["type"][0]) if fault["type"] in LOOPS[:3] else "ABC"


def pickups(*zones: str) -> list[str]:
    return [f"{zone}.{loop}" for zone in zones for loop in LOOPS]


def in_zone_1(draw: Draw) -> None:
    """A fault up to 90% of the reach trips zone 1, and the right poles."""
    fault = draw.fault(draw.uniform(0, 0.72))
    expect_trip(draw.play(0.3, fault=[fault]), "Z1", START_S, 3, poles_for(fault))


def beyond_zone_1(draw: Draw) -> None:
    """From 105% of the reach to the remote bus, zone 2 trips on time."""
    expect_trip(draw.play(0.6, fault=[draw.fault(draw.uniform(0.84, 1))]), "Z2", START_S + 0.3, 3)


def behind(draw: Draw) -> None:
    """A fault on the local bus trips the reverse zone on time, even at zero volts."""
    expect_trip(draw.play(0.8, fault=[draw.fault("local_bus")]), "Z3", START_S + 0.5, 3)


def zero_volts(draw: Draw) -> None:
    """A bolted three-phase fault just ahead or behind keeps its direction for 2 s."""
    zones = [{"name": name, "direction": name, "reach_pu": 1, "delay_ms": 2000} for name in _SIDES]
    side = draw.choice(list(_SIDES))
    trial = draw.play(2.3, {"zone": zones}, fault=[draw.fault(_SIDES[side], ("ABC",))])
    expect_trip(trial, side, START_S + 2, 3)


_SIDES: dict[str, float | str] = {"forward": 0, "reverse": "local_bus"}


def harmonics(draw: Draw) -> None:
    """With 5% of fifth and 3% of seventh harmonic in the sources, zone 1 keeps its reach."""
    inside = draw.random() < 0.5
    fault = draw.fault(draw.uniform(0, 0.6) if inside else draw.uniform(0.9, 1))
    orders = [{"order": 5, "pct": 5}, {"order": 7, "pct": 3}]
    trial = draw.play(0.6, fault=[fault], harmonic=orders, line={"c1_nf_per_km": 0})
    expect_trip(trial, *(("Z1", START_S) if inside else ("Z2", START_S + 0.3)), 3)


def _saturating(draw: Draw, at: float) -> Tables:
    """A CT that carries 2 to 4 times the fault's steady current, and so saturates on its offset."""
    line_ohm = OHMS_PER_KM * draw.scenario["line"]["length_km"]
    amperes = PHASE_VOLTS / (line_ohm * (0.8 * draw.scenario["local"]["sir"] + at)) / RATED_AMPERES
    return {"ct_limit_a": draw.uniform(2, 4) * amperes, "ct_remanence_pu": draw.uniform(-0.6, 0.6)}


def saturation_inside(draw: Draw) -> None:
    """A saturating CT delays zone 1 by no more than a few cycles."""
    at = draw.uniform(0.05, 0.4)
    expect_trip(draw.play(0.35, fault=[draw.fault(at)], local=_saturating(draw, at)), "Z1", START_S, 5)


def saturation_beyond(draw: Draw) -> None:
    """A saturating CT does not make zone 1 overreach to the remote bus."""
    expect_no_trip(draw.play(0.45, fault=[draw.fault("remote_bus")], local=_saturating(draw, 1)))


def evolving(draw: Draw) -> None:
    """An earth fault that spreads to another phase opens all three poles."""
    first = draw.fault(draw.uniform(0.05, 0.6), LOOPS[:3])
    wider = tuple(kind for kind in TYPES[6:9] if first["type"][0] in kind)
    second = draw.fault(first["at"], wider, start_s=START_S + draw.uniform(0.005, 0.08))
    trial = draw.play(0.4, fault=[first, second])
    expect_trip(trial, "Z1", START_S, 3)
    last_s = max(trial.first(f"TRIP.{pole}") for pole in "ABC")
    expect(last_s <= second["start_s"] + trial.cycles(3), f"all poles tripped at {last_s} s")


def second_fault(draw: Draw) -> None:
    """An earth fault close by trips zone 1, though a fault on the remote bus has only just been cleared."""
    first = draw.fault("remote_bus", clear_s=0.28)
    second = draw.fault(draw.uniform(0, 0.15), LOOPS[:3], start_s=draw.uniform(0.28, 0.33))
    expect_trip(draw.play(0.42, fault=[first, second]), "Z1", second["start_s"], 4)


def weak_end(draw: Draw) -> None:
    """An end with an earthed transformer and next to no source trips the right pole for an earth fault."""
    fault = draw.fault(draw.uniform(0, 0.5), LOOPS[:3])
    ends = {"local": {"sir": 1000, "source_z0_ratio": 0.001}, "remote": {"sir": draw.spread(0.2, 2)}}
    expect_trip(draw.play(0.3, fault=[fault], **ends), "Z1", START_S, 3, poles_for(fault))


def single_pole_reclosing(draw: Draw) -> None:
    """Nothing picks up while a pole is open, nor when it closes on the healthy line."""
    fault = draw.fault(draw.uniform(0.05, 0.6), LOOPS[:3], clear_s=0.35)
    breaker = {"end": "both", "poles": poles_for(fault), "open_s": 0.28, "close_s": 0.8}
    trial = draw.play(1, fault=[fault], breaker=[breaker], local={"vt_side": draw.choice(("line", "bus"))})
    expect_trip(trial, "Z1", START_S, 3, poles_for(fault))
    others = [f"TRIP.{pole}" for pole in "ABC" if pole != poles_for(fault)]
    expect(not trial.times(*others).size, "a healthy pole tripped")
    picked_s = trial.first(*pickups("Z1", "Z2", "Z3"), after_s=0.34)
    expect(picked_s == math.inf, f"a zone picked up at {picked_s} s")


def cleared_outside(draw: Draw) -> None:
    """A fault on either bus that is cleared in time trips nothing."""
    fault = draw.fault(draw.choice(("local_bus", "remote_bus")), clear_s=START_S + draw.uniform(0.04, 0.2))
    expect_no_trip(draw.play(1, fault=[fault]))


def switching(draw: Draw) -> None:
    """Switching a healthy line off and on again trips nothing."""
    breakers = [
        {"end": "local", "open_s": 0.2, "close_s": 0.7},
        {"end": "remote", "open_s": 0.2 + draw.uniform(0, 0.02), "close_s": 0.9},
    ]
    expect_no_trip(draw.play(1.1, breaker=breakers, local={"vt_side": draw.choice(("line", "bus"))}))


def closing_onto_a_fault(draw: Draw) -> None:
    """Closing onto a fault anywhere on the line trips within three cycles."""
    fault = draw.fault(draw.choice((0, 1, draw.random())), start_s=0)
    breakers = [{"end": "local", "close_s": 0.3}, {"end": "remote"}]
    expect_trip(draw.play(0.4, fault=[fault], breaker=breakers), "SOTF Z1", 0.3, 3, "ABC")


def _swinging(draw: Draw, slip_hz: float) -> Tables:
    """Sources of about equal strength, so that the swing runs through the line."""
    sir = draw.spread(0.5, 3)
    ends = {"local": {"sir": sir}, "remote": {"sir": sir + draw.uniform(-0.3, 1)}}
    system = {"load_angle_deg": math.copysign(5, slip_hz), "off_nominal_hz": 0}
    return ends | {"system": system, "swing": {"slip_hz": slip_hz, "start_s": START_S}}


def swing(draw: Draw) -> None:
    """Slipping poles at 0.2 to 7 Hz trips nothing."""
    slip_hz = draw.choice((0.2, 7, draw.spread(0.2, 7), draw.spread(0.2, 7))) * draw.choice((1, -1))
    swinging = _swinging(draw, slip_hz)
    swinging["system"]["load_angle_deg"] = draw.uniform(-60, 60)
    expect_no_trip(draw.play(START_S + max(1.2 / abs(slip_hz), 1), **swinging))


def swing_after_a_fault(draw: Draw) -> None:
    """Nor does a swing that a cleared fault on the remote bus sets off."""
    slip_hz = draw.spread(0.2, 3) * draw.choice((1, -1))
    fault = draw.fault("remote_bus", clear_s=START_S + 0.08)
    expect_no_trip(draw.play(START_S + max(1.1 / abs(slip_hz), 1), fault=[fault], **_swinging(draw, slip_hz)))


def swing_with_a_pole_open(draw: Draw) -> None:
    """Nor does a swing while one pole is open."""
    slip_hz = draw.spread(0.3, 3)
    breaker = {"end": "both", "poles": draw.choice("ABC"), "open_s": 0.1}
    expect_no_trip(draw.play(START_S + 1.1 / slip_hz, breaker=[breaker], **_swinging(draw, slip_hz)))


def _fault_in_swing(draw: Draw, types: tuple[str, ...], wait_s: float) -> None:
    slip_hz = draw.spread(0.5, 3)
    start_s = START_S + (1 + draw.random()) / slip_hz
    fault = draw.fault(draw.uniform(0.05, 0.3), types, start_s=start_s)
    # Within 30° of opposition there is hardly a voltage on the line, and so hardly a fault current.
    opposed_deg = 210 - (5 + 360 * slip_hz * (start_s - START_S)) % 360
    wait_s += opposed_deg / 360 / slip_hz if 0 < opposed_deg < 60 else 0
    trial = draw.play(start_s + wait_s + 0.1, fault=[fault], **_swinging(draw, slip_hz))
    expect_trip(trial, "Z1", start_s, 3 + wait_s / trial.cycles(1))


def unbalanced_in_swing(draw: Draw) -> None:
    """An unbalanced fault during a swing trips zone 1 within three cycles of having a voltage."""
    _fault_in_swing(draw, TYPES[:9], 0)


def balanced_in_swing(draw: Draw) -> None:
    """A three-phase fault during a swing trips after 400 ms at the latest."""
    _fault_in_swing(draw, ("ABC",), 0.4)


def outside_in_swing(draw: Draw) -> None:
    """An unbalanced fault outside the line during a swing, cleared in 100 ms, trips nothing."""
    slip_hz = draw.spread(0.5, 3)
    start_s = START_S + (1 + draw.random()) / slip_hz
    at = draw.choice(("local_bus", "remote_bus", draw.uniform(1, 1.2)))
    fault = draw.fault(at, TYPES[:9], start_s=start_s, clear_s=start_s + 0.1)
    expect_no_trip(draw.play(start_s + 0.5, fault=[fault], **_swinging(draw, slip_hz)))


def blown_fuses(draw: Draw) -> None:
    """One, two or three fuses blow under load, and a fault on the remote bus follows: nothing trips."""
    fuses = {"blown_fuses": draw.choice(("A", "B", "C", "AB", "BC", "CA", "ABC")), "fuse_s": START_S}
    load_deg = math.degrees(draw.uniform(0.4, 1) * RATED_AMPERES * draw.across_ohm / PHASE_VOLTS)
    fault = draw.fault("remote_bus", start_s=0.5, clear_s=0.6)
    trial = draw.play(0.8, local=fuses, fault=[fault], system={"load_angle_deg": min(load_deg, 45)})
    expect_no_trip(trial)
    expect(trial.first("FUSE") < 0.5, "no FUSE signal")


def negative_sequence_direction(draw: Draw) -> None:
    """From its second cycle on, DIR2 shows the side of an unbalanced fault."""
    ahead = draw.random() < 0.5
    trial = draw.play(0.35, fault=[draw.fault(draw.random() if ahead else "local_bus", TYPES[:9])])
    right, wrong = ("DIR2.FORWARD", "DIR2.REVERSE")[:: 1 if ahead else -1]
    settled_s = START_S + trial.cycles(1.5)
    expect(trial.first(right, after_s=settled_s) < settled_s + trial.cycles(0.5), f"no {right}")
    expect(trial.first(wrong, after_s=settled_s) == math.inf, wrong)


def inrush(draw: Draw) -> None:
    """Energizing a transformer trips neither a restrained zone nor the overcurrent stage."""
    settings = {
        "zone": [{"name": "Z2", "reach_ohm": 60, "delay_ms": 100, "inrush_block": True}],
        "overcurrent": {"pickup_a": 0.3},
    }
    transformer = {"rating_mva": draw.spread(200, 1000), "remanence_pu": draw.uniform(0, 0.7)}
    stiff = {"local": {"sir": draw.spread(0.5, 3)}, "line": {"length_km": draw.uniform(10, 40)}}
    expect_no_trip(draw.play(0.6, settings, transformer=transformer, remote={"source": False}, **stiff))


FAMILIES: dict[str, Callable[[Draw], None]] = {
    family.__name__: family
    for family in (
        *(in_zone_1, beyond_zone_1, behind, zero_volts, harmonics, saturation_inside, saturation_beyond),
        *(evolving, second_fault, weak_end, single_pole_reclosing, cleared_outside, switching),
        *(closing_onto_a_fault, swing, swing_after_a_fault, swing_with_a_pole_open),
        *(unbalanced_in_swing, balanced_in_swing, outside_in_swing),
        *(blown_fuses, negative_sequence_direction, inrush),
    )
}
