"""Opening, closing and reclosing, and what the line does in between."""

import math

from firmware.image import LOOPS
from host.campaign.judge import RESET_CYCLES
from verification.trial import Tables, Trial
from verification.workloads.families.draw import START_S, TYPES, Draw
from verification.workloads.families.expect import (
    expect,
    expect_no_trip,
    expect_reset,
    expect_trip,
    forbid,
    pickups,
    poles_for,
)


def single_pole_reclosing(draw: Draw) -> None:
    """Nothing picks up while a pole is open, nor when it closes on the healthy line."""
    fault = draw.fault(draw.uniform(0.05, 0.6), LOOPS[:3], clear_s=0.35)
    breaker = {"end": "both", "poles": poles_for(fault), "open_s": 0.28, "close_s": 0.8}
    trial = draw.play(1, fault=[fault], breaker=[breaker], local={"vt_side": draw.choice(("line", "bus"))})
    expect_trip(trial, "Z1", START_S, 3, poles_for(fault))
    others = [f"TRIP.{pole}" for pole in "ABC" if pole != poles_for(fault)]
    forbid(trial.times(*others).size, "a healthy pole tripped")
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


def inrush(draw: Draw) -> None:
    """Energizing a transformer trips neither a restrained zone nor the overcurrent stage."""
    settings = {
        "zone": [{"name": "Z2", "reach_ohm": 60, "delay_ms": 100, "inrush_block": True}],
        "overcurrent": {"pickup_a": 0.3},
    }
    transformer = {"rating_mva": draw.spread(200, 1000), "remanence_pu": draw.uniform(0, 0.7)}
    stiff = {"local": {"sir": draw.spread(0.5, 3)}, "line": {"length_km": draw.uniform(10, 40)}}
    expect_no_trip(draw.play(0.6, settings, transformer=transformer, remote={"source": False}, **stiff))


def _with_reactors(draw: Draw) -> None:
    """A long line that rings at 70 to 85% of rated frequency once it is switched off."""
    draw.change(line={"reactor_pct": draw.uniform(50, 70), "reactor_x0_ratio": draw.uniform(1, 2.5)})
    draw.rebuild(draw.uniform(120, 250), draw.spread(0.2, 1.5), draw.spread(0.2, 1.5))


def _long_and_strong(draw: Draw) -> None:
    """The fault leaves most of the voltage, which rings at a few hundred hertz when the current stops."""
    draw.tilt(draw.uniform(65, 85))
    draw.change(line={"section_km": 100})
    draw.rebuild(draw.uniform(120, 350), draw.spread(0.1, 0.5), draw.spread(0.2, 2))


def opening_beyond_zone_1(draw: Draw) -> None:
    """Three poles open on a fault from 112% of the reach, before zone 2's time: nothing trips."""
    draw.choice((_with_reactors, _long_and_strong, _long_and_strong, lambda _: None))(draw)
    open_s = START_S + draw.uniform(0.06, 0.2)
    breakers = [
        {"end": "local", "open_s": open_s},
        {"end": "remote", "open_s": open_s + draw.uniform(-0.03, 0.03)},
    ]
    fault = draw.fault(
        draw.choice((draw.uniform(0.9, 1), draw.uniform(0.9, 1), "remote_bus")),
        draw.choice((TYPES, ("ABC",))),
    )
    expect_no_trip(draw.play(0.8, fault=[fault], breaker=breakers))


def _reclosed(draw: Draw, **healing: float) -> tuple[Trial, float]:
    """A fault in zone 1 opens one pole or three at both ends, and the local end recloses first."""
    _with_reactors(draw)
    fault = draw.fault(draw.uniform(0.05, 0.6), (*LOOPS[:3], *TYPES), **healing)
    opened: Tables = {
        "poles": draw.choice((poles_for(fault), "ABC")),
        "open_s": START_S + draw.uniform(0.06, 0.08),
    }
    close_s = draw.uniform(0.7, 0.9)
    breakers = [opened | {"end": "local", "close_s": close_s}, opened | {"end": "remote"}]
    trial = draw.play(close_s + 0.2, fault=[fault], breaker=breakers)
    expect_trip(trial, "Z1", START_S, 3)
    expect_reset(trial, opened["open_s"], close_s)
    return trial, close_s


def reclosing_onto_a_fault(draw: Draw) -> None:
    """On a line with shunt reactors, reclosing onto the fault trips three poles within three cycles."""
    trial, close_s = _reclosed(draw)
    last_s = max(trial.first(f"TRIP.{pole}", after_s=close_s) for pole in "ABC")
    expect(
        last_s <= close_s + trial.cycles(3), f"closed at {close_s:.3f} s, and all poles tripped at {last_s} s"
    )


def reclosing_a_ringing_line(draw: Draw) -> None:
    """If the fault has gone out meanwhile, reclosing onto the ringing line trips nothing."""
    trial, close_s = _reclosed(draw, clear_s=0.35)
    expect_reset(trial, close_s - trial.cycles(RESET_CYCLES))
