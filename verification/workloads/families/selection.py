"""Faults whose loops are hard to choose: more than one fault, and ends that feed little current."""

from firmware.image import LOOPS
from verification.trial import Tables
from verification.workloads.families.draw import OHMS_PER_KM, PHASE_VOLTS, RATED_AMPERES, START_S, TYPES, Draw
from verification.workloads.families.expect import expect, expect_no_trip, expect_trip, poles_for
from verification.workloads.families.phasors import fair_draw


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
    draw.quadrilateral = False  # its earth loops need negative-sequence current
    fault = draw.fault(draw.uniform(0, 0.5), LOOPS[:3])
    ends = {"local": {"sir": 1000, "source_z0_ratio": 0.001}, "remote": {"sir": draw.spread(0.2, 2)}}
    expect_trip(draw.play(0.3, fault=[fault], **ends), "Z1", START_S, 3, poles_for(fault))


def _ordinary_sources(draw: Draw) -> None:
    draw.rebuild(draw.spread(50, 150), draw.spread(0.3, 3), draw.spread(0.3, 3))


def cross_country(draw: Draw) -> None:
    """An earth fault in zone 1 trips its pole, with one on another phase behind or beyond the line."""
    draw.quadrilateral = False  # fairness is judged for a mho
    elsewhere = draw.choice(("local_bus", "remote_bus", draw.uniform(1, 1.2)))

    def faults() -> list[Tables]:
        _ordinary_sources(draw)
        own, other = draw.sample(LOOPS[:3], 2)
        start_s = START_S + draw.choice((0, draw.uniform(0.01, 0.04)))
        return [
            draw.fault(draw.uniform(0.1, 0.6), (own,), start_s=start_s),
            draw.fault(elsewhere, (other,), resistance_ohm=draw.uniform(0, 5)),
        ]

    own, other = fair_draw(
        draw, faults, lambda state: state.first_fault_within(0.8) and state.unbalance_is_ahead()
    )
    trial = draw.play(0.35, fault=[own, other])
    expect_trip(trial, "Z1", own["start_s"], 3)
    expect(trial.trip and poles_for(own) in trial.trip.poles, f"{trial.trip} leaves the faulted pole closed")


def cross_country_outside(draw: Draw) -> None:
    """Earth faults on two phases, one on each bus, trip nothing before zone 2's time."""
    draw.quadrilateral = False  # fairness is judged for a mho

    def faults() -> list[Tables]:
        _ordinary_sources(draw)
        ahead, behind = draw.sample(LOOPS[:3], 2)
        start_s = START_S + draw.choice((0, draw.uniform(0.01, 0.04)))
        return [
            draw.fault("remote_bus", (ahead,)),
            draw.fault("local_bus", (behind,), start_s=start_s, resistance_ohm=draw.uniform(0.5, 5)),
        ]

    expect_no_trip(
        draw.play(START_S + 0.28, fault=fair_draw(draw, faults, lambda state: state.all_beyond(0.8)))
    )


def forward_after_reverse(draw: Draw) -> None:
    """A fault in zone 1 trips it, 15 to 40 ms after the last phase of one on the local bus has gone out."""
    _ordinary_sources(draw)
    first = draw.fault(
        "local_bus", clear_s=START_S + draw.uniform(0.06, 0.1), resistance_ohm=draw.uniform(0, 2)
    )
    start_s = first["clear_s"] + 0.01 + draw.uniform(0.015, 0.04)
    second = draw.fault(draw.uniform(0.1, 0.6), start_s=start_s)
    expect_trip(draw.play(start_s + 0.1, fault=[first, second]), "Z1", start_s, 4)


def weak_end_two_phases(draw: Draw) -> None:
    """An end with only an earthed transformer and a little load trips for a two-phase earth fault."""
    draw.quadrilateral = False

    def faults() -> list[Tables]:
        length_km = draw.spread(40, 120)
        load_ohm = PHASE_VOLTS / (draw.uniform(0.03, 0.15) * RATED_AMPERES)
        sir = load_ohm / (0.8 * OHMS_PER_KM * length_km)
        draw.rebuild(length_km, sir, draw.spread(0.3, 1))
        draw.change(local={"source_pu": 0, "source_z0_ratio": draw.uniform(1, 3) / sir})
        return [draw.fault(draw.uniform(0.1, 0.6), TYPES[6:9])]

    expect_trip(
        draw.play(0.3, fault=fair_draw(draw, faults, lambda state: state.first_fault_within(0.8))),
        "Z1",
        START_S,
        3,
        "ABC",
    )


def _behind_an_inverter(draw: Draw, nearest: float, furthest: float, reach_pu: float) -> list[Tables]:
    """A plant of about the CT's rating, on a strong grid."""
    kinds = draw.choice((TYPES[:3], TYPES[3:6], TYPES[6:9], TYPES[9:]))

    def faults() -> list[Tables]:
        draw.rebuild(draw.spread(40, 100), 1, draw.spread(0.3, 1))
        plant = {
            "rating_mva": draw.uniform(500, 800),
            "load_pu": draw.uniform(0.2, 1),
            "reactive_gain": draw.uniform(2, 4),
            "response_s": draw.uniform(0.003, 0.008),
        }
        draw.change(inverter=plant)
        return [draw.fault(draw.uniform(nearest, furthest), kinds)]

    return fair_draw(draw, faults, lambda state: state.first_fault_within(reach_pu))


def inverter_inside(draw: Draw) -> None:
    """Fed by an inverter, which gives no negative sequence and little more than load, zone 1 trips."""
    draw.quadrilateral = False
    faults = _behind_an_inverter(draw, 0.1, 0.6, 0.8)
    expect_trip(draw.play(0.35, fault=faults), "Z1", START_S, 4, poles_for(faults[0]))


def inverter_beyond(draw: Draw) -> None:
    """Fed by an inverter, a fault from 112% of the reach trips zone 2 on time."""
    draw.quadrilateral = False
    expect_trip(draw.play(0.62, fault=_behind_an_inverter(draw, 0.9, 1, 1.3)), "Z2", START_S + 0.3, 4)
