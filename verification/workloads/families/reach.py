"""One fault on a plain line, a cable or a test set: reach, direction and speed."""

import math

from firmware.image import LOOPS
from verification.trial import Tables
from verification.workloads.families.draw import PHASE_VOLTS, START_S, TYPES, Draw
from verification.workloads.families.expect import (
    expect,
    expect_no_trip,
    expect_trip,
    forbid,
    poles_for,
)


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


def negative_sequence_direction(draw: Draw) -> None:
    """From its second cycle on, DIR2 shows the side of an unbalanced fault."""
    ahead = draw.random() < 0.5
    trial = draw.play(0.35, fault=[draw.fault(draw.random() if ahead else "local_bus", TYPES[:9])])
    right, wrong = ("DIR2.FORWARD", "DIR2.REVERSE")[:: 1 if ahead else -1]
    settled_s = START_S + trial.cycles(1.5)
    expect(trial.first(right, after_s=settled_s) < settled_s + trial.cycles(0.5), f"no {right}")
    expect(trial.first(wrong, after_s=settled_s) == math.inf, wrong)


def acb_rotation(draw: Draw) -> None:
    """Where the phases turn A-C-B, reach, direction and the poles' names are as on any other system."""
    draw.change(system={"phase_rotation": "ACB"})
    draw.choice((in_zone_1, in_zone_1, beyond_zone_1, behind, negative_sequence_direction))(draw)


def _far_off_frequency(draw: Draw) -> None:
    draw.change(system={"off_nominal_hz": draw.choice((5, draw.uniform(3, 5))) * draw.choice((1, -1))})


def behind_off_frequency(draw: Draw) -> None:
    """At 3 to 5 Hz off rated, a three-phase fault on the local bus trips no forward zone."""
    _far_off_frequency(draw)
    fault = draw.fault("local_bus", ("ABC",), resistance_ohm=draw.choice((0, draw.uniform(0, 0.1))))
    expect_no_trip(draw.play(START_S + 0.48, fault=[fault]))


def ahead_off_frequency(draw: Draw) -> None:
    """At 3 to 5 Hz off rated, a three-phase fault just ahead trips zone 1."""
    _far_off_frequency(draw)
    fault = draw.fault(draw.choice((0, draw.uniform(0, 0.05))), ("ABC",))
    expect_trip(draw.play(0.3, fault=[fault]), "Z1", START_S, 3, "ABC")


def reach_off_frequency(draw: Draw) -> None:
    """At 3 to 5 Hz off rated, zone 1 trips up to 80% of its reach, and not from 120%."""
    _far_off_frequency(draw)
    draw.change(local={"cvt": False})
    inside = draw.random() < 0.5
    trial = draw.play(0.6, fault=[draw.fault(draw.uniform(0, 0.64) if inside else draw.uniform(0.96, 1))])
    expect_trip(trial, *(("Z1", START_S) if inside else ("Z2", START_S + 0.3)), 3)


def _shot(draw: Draw, share_of_reach: float) -> Tables:
    """A commissioning shot: rated frequency, no instrument transformers, and a few times rated current."""
    draw.change(
        test_set={"current_a": draw.uniform(1.5, 4)},
        system={"off_nominal_hz": 0},
        line={"length_km": draw.spread(40, 200)},
        local={"cvt": False},
    )
    return draw.fault(0.8 * share_of_reach, (*LOOPS, "ABC"))


def injected_inside(draw: Draw) -> None:
    """A test set's step to 95% of the reach trips zone 1, and the right poles."""
    fault = _shot(draw, 0.95)
    expect_trip(draw.play(0.3, fault=[fault]), "Z1", START_S, 3, poles_for(fault))


def injected_beyond(draw: Draw) -> None:
    """A test set's step to 105% of the reach trips zone 2 on time, and zone 1 neither then nor as it ends."""
    trial = draw.play(0.7, fault=[_shot(draw, 1.05) | {"clear_s": draw.uniform(0.58, 0.6)}])
    expect_trip(trial, "Z2", START_S + 0.3, 3)
    forbid(trial.times("Z1.TRIP").size, "zone 1 tripped as the shot ended")


def arcing(draw: Draw) -> None:
    """The steady harmonics of a long arc do not delay zone 1 beyond a cycle and a half."""
    sir = draw.spread(0.5, 3)
    draw.tilt(draw.uniform(70, 85))
    draw.rebuild(draw.spread(30, 100), sir, draw.spread(0.5, 3))
    fault = draw.fault(draw.uniform(0.4, 0.65), (*LOOPS[:3], *TYPES))
    # The arc takes up to 0.6 of the voltage that the rest of the reach would. So it turns the operating
    # voltage by 30° or so, and the fault is well inside. The earth loop has twice the ohms of a phase.
    source_pu = 0.8 * sir / (2 if fault["type"] in LOOPS[:3] else 1)
    rest_v = math.sqrt(2) * PHASE_VOLTS * (0.8 - fault["at"]) / (source_pu + fault["at"])
    fault["arc_v"] = draw.uniform(0.3, 0.6) * rest_v * math.pi / 4  # a square wave's fundamental is 4/π of it
    expect_trip(draw.play(0.27, fault=[fault], local={"cvt": False}), "Z1", START_S, 1.5, poles_for(fault))


def _cable(draw: Draw) -> None:
    """At 110 kV. The sheath makes the earth loop far more resistive than the sources are."""
    draw.change(
        system={"voltage_kv": 110, "vt_ratio": 1100, "ct_ratio": 1000},
        line={
            "z1_ohm_per_km": 0.14,
            "z1_angle_deg": draw.uniform(50, 75),
            "z0_ohm_per_km": draw.uniform(0.18, 0.3),
            "z0_angle_deg": draw.uniform(18, 40),
            "c1_nf_per_km": 200,
            "c0_nf_per_km": 200,
            "section_km": 5,
        },
        local={"cvt": False, "source_angle_deg": draw.uniform(80, 88)},
    )
    draw.rebuild(draw.uniform(8, 20), draw.spread(2, 6), draw.spread(2, 6))


def cable_inside(draw: Draw) -> None:
    """On a cable, a fault up to 85% of the reach trips zone 1 within two cycles."""
    _cable(draw)
    fault = draw.fault(draw.choice((draw.uniform(0.05, 0.6), draw.uniform(0.6, 0.68))))
    expect_trip(draw.play(0.3, fault=[fault]), "Z1", START_S, 2, poles_for(fault))


def cable_beyond(draw: Draw) -> None:
    """On a cable, a fault from 110% of the reach trips zone 2 on time."""
    _cable(draw)
    expect_trip(draw.play(0.6, fault=[draw.fault(draw.uniform(0.88, 1))]), "Z2", START_S + 0.3, 3)
