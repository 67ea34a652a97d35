"""The families. Each draws one case, closes the loop, and raises `Misbehaved` if the relays do."""

import math
from collections.abc import Callable

from host.compiler.supervision import RECLAIM_S
from host.loop.channel import ENDS
from host.loop.closed import Loop
from verification.closed_loop.line import (
    EARTH_FAULT_S,
    ZONE_2_S,
    Protected,
    expect,
    expect_cleared,
    expect_no_trip,
    expect_poles,
)
from verification.trial import Tables
from verification.workloads.families.draw import START_S, TYPES

EARTH_TYPES = TYPES[:3]
LONGEST_OUTSIDE_S = 0.25  # a breaker-failure protection clears a fault outside in this time


def _poles(fault: Tables) -> str:
    return str(fault["type"][0]) if fault["type"] in EARTH_TYPES else "ABC"


def _on_the_line(draw: Protected, **more: bool) -> Tables:
    """Half the faults are of one phase, and half lie where only one end's zone 1 reaches."""
    at = draw.choice((draw.random(), draw.choice((draw.uniform(0, 0.2), draw.uniform(0.8, 1)))))
    return draw.fault(at, draw.choice((EARTH_TYPES, TYPES[3:])), **more)


def _outside(draw: Protected) -> Tables:
    places: tuple[float | str, ...] = (
        "local_bus",
        "remote_bus",
        draw.uniform(-0.6, -0.01),
        draw.uniform(1.01, 1.6),
    )
    fault = draw.fault(draw.choice(places), clear_s=START_S + draw.uniform(0.05, LONGEST_OUTSIDE_S))
    most_ohm = 300 if fault["type"] in EARTH_TYPES else 10
    return fault | {"resistance_ohm": draw.choice((0, draw.spread(1, most_ohm)))}


def _dead_channel(draw: Protected) -> Tables:
    """It has long been dead, or it fails about when the fault strikes; in one direction or in both."""
    fails_s = draw.choice((0, draw.uniform(0.1, START_S + 0.1)))
    return {"channel_fails_s": fails_s, "channel_fails_to": draw.choice(("both", *ENDS))}


def inside(draw: Protected) -> None:
    """A bolted fault anywhere on the line opens the right poles at both ends without zone 2's delay."""
    fault = _on_the_line(draw)
    loop = draw.close_loop(0.8, fault=[fault])
    expect_cleared(loop, draw.quick_s)
    expect_poles(loop, _poles(fault))


def outside(draw: Protected) -> None:
    """A fault on a bus or beyond trips nothing, nor does its clearing. One end may lack a source."""
    fault = _outside(draw)
    expect_no_trip(draw.close_loop(0.8, fault=[fault], remote={"source": draw.random() < 0.8}))


def parallel_line(draw: Protected) -> None:
    """A fault on the parallel circuit is cleared end by end, which may reverse the current: nothing trips."""
    at = draw.choice((draw.random(), draw.uniform(0, 0.2), draw.uniform(0.8, 1)))
    fault = draw.fault(at, draw.choice((EARTH_TYPES, TYPES)), on_parallel=True)
    if fault["type"] in EARTH_TYPES:
        fault["resistance_ohm"] = draw.choice((0, draw.spread(1, 100)))
    first_s = START_S + draw.uniform(0.04, 0.08)
    times_s = first_s, first_s + draw.uniform(0.005, LONGEST_OUTSIDE_S - 0.08)
    opened = {"on_parallel": True, "poles": draw.choice((_poles(fault), "ABC"))}
    in_turn = zip(ENDS if at < 0.5 else ENDS[::-1], times_s, strict=True)
    breakers = [opened | {"end": end, "open_s": open_s} for end, open_s in in_turn]
    line = {"parallel": True, "mutual_pu": draw.uniform(0, 0.65), "section_km": 50}
    expect_no_trip(draw.close_loop(0.8, line=line, fault=[fault], breaker=breakers))


def dead_channel_inside(draw: Protected) -> None:
    """Without the channel, zone 2 clears the line's ends."""
    loop = draw.close_loop(1, fault=[_on_the_line(draw)], protection=_dead_channel(draw))
    expect_cleared(loop, ZONE_2_S + draw.quick_s)


def dead_channel_outside(draw: Protected) -> None:
    """Without the channel, a fault outside still trips nothing."""
    expect_no_trip(draw.close_loop(0.8, fault=[_outside(draw)], protection=_dead_channel(draw)))


def _with_reclosing(draw: Protected, transient: bool) -> tuple[Loop, Tables, float]:
    """The loop, its fault, and the earliest that a pole may close again."""
    single_s, three_s = draw.uniform(0.4, 0.7), draw.uniform(0.3, 0.5)
    draw.settings["reclose"] = {
        "single_pole_dead_ms": round(1e3 * single_s),
        "three_pole_dead_ms": round(1e3 * three_s),
        "reclaim_ms": 5000,
    }
    fault = _on_the_line(draw, transient=transient)
    dead_s = single_s if fault["type"] in EARTH_TYPES else three_s
    loop = draw.close_loop(START_S + 2 * (draw.quick_s + dead_s) + 0.1, fault=[fault])
    return loop, fault, START_S + dead_s


def transient_fault(draw: Protected) -> None:
    """Both ends open the right poles, reclose once after the dead time, and stay closed."""
    loop, fault, earliest_s = _with_reclosing(draw, transient=True)
    expect_no_trip(loop, since_s=earliest_s)
    expect_cleared(loop, draw.quick_s)
    expect_poles(loop, _poles(fault))
    for side, name in enumerate(ENDS):
        spans_s = [span_s for phase in range(3) for span_s in loop.open_s(side, phase)]
        expect(all(earliest_s <= until_s < math.inf for _, until_s in spans_s), f"{name}: open {spans_s}")


def lasting_fault(draw: Protected) -> None:
    """The line is reclosed onto the fault, and all poles then open at once and for good."""
    loop, fault, earliest_s = _with_reclosing(draw, transient=False)
    expect_cleared(loop, 2 * draw.quick_s)  # the second end may close just as the first opens
    expect_poles(loop, _poles(fault), earliest_s)
    expect(len(loop.fed_s) > 1, "neither end recloses")
    for side, name in enumerate(ENDS):
        poles = [loop.open_s(side, phase) for phase in range(3)]
        locked_out = all(0 < len(spans_s) <= 2 and spans_s[-1][1] == math.inf for spans_s in poles)
        expect(locked_out, f"{name}: its poles are open {poles}")


def resistive_earth_fault(draw: Protected) -> None:
    """A fault through 100 to 300 ohms is cleared, if need be by one end after the other."""
    draw.with_earth_fault_stage(in_scheme=draw.random() < 0.5)
    fault = draw.fault(draw.random(), EARTH_TYPES, resistance_ohm=draw.uniform(100, 300))
    within_s = 2 * (EARTH_FAULT_S + draw.quick_s)
    loop = draw.close_loop(START_S + within_s + 0.1, fault=[fault])
    if not loop.cleared_s:  # wrong in any case, but a fault that looks like an open pole is only late
        loop = draw.close_loop(START_S + within_s + RECLAIM_S, fault=[fault])
    expect_cleared(loop, within_s)


def weak_infeed(draw: Protected) -> None:
    """With no source at the remote end, permissive overreach still opens both ends without delay."""
    draw.settings["scheme"] = {
        "type": "permissive_overreach",
        "zone": "Z2",
        "reverse_zone": "Z3",
        "echo": True,
        "weak_infeed": True,
    }
    fault = _on_the_line(draw)
    loop = draw.close_loop(0.8, fault=[fault], remote={"source": False})
    expect_cleared(loop, draw.quick_s)
    trip = loop.ends[1].trip
    expect(trip and set(trip.poles) >= set(_poles(fault)), f"the weak end: {trip}")


FAMILIES: dict[str, Callable[[Protected], None]] = {
    family.__name__: family
    for family in (
        *(inside, outside, parallel_line, dead_channel_inside, dead_channel_outside),
        *(transient_fault, lasting_fault, resistive_earth_fault, weak_infeed),
    )
}
