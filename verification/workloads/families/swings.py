"""Power swings, alone and with faults."""

import math

from verification.trial import Tables
from verification.workloads.families.draw import START_S, TYPES, Draw
from verification.workloads.families.expect import (
    expect_no_trip,
    expect_trip,
)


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
