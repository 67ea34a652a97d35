"""What the instrument transformers add: saturation, a tail, a CVT's transient, blown fuses."""

import math

from firmware.image import LOOPS
from verification.trial import Tables, Trial
from verification.workloads.families.draw import OHMS_PER_KM, PHASE_VOLTS, RATED_AMPERES, START_S, TYPES, Draw
from verification.workloads.families.expect import (
    expect,
    expect_no_trip,
    expect_reset,
    expect_trip,
    poles_for,
)
from verification.workloads.families.phasors import fair_draw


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


def _cleared_with_a_tail(draw: Draw, fault: Tables) -> tuple[Trial, float]:
    """Both ends open. The CTs then give back their flux, up to some percent of the fault's peak."""
    open_s = START_S + draw.uniform(0.06, 0.1)
    draw.tilt(draw.uniform(65, 85))
    draw.rebuild(draw.spread(15, 60), draw.spread(0.5, 3), draw.spread(0.5, 3))
    draw.change(
        local={"ct_time_constant_s": draw.spread(0.2, 1.5)},
        recorder={
            "offset_a": [draw.uniform(-0.05, 0.05) for _ in "ABC"],
            "offset_v": [draw.uniform(-0.1, 0.1) for _ in "ABC"],
        },
    )
    return draw.play(1, fault=[fault], breaker=[{"end": "both", "open_s": open_s}]), open_s


def tail_beyond(draw: Draw) -> None:
    """After a fault outside zone 1, a CT's tail and the channels' offsets on the dead line trip nothing."""
    fault = draw.fault(draw.choice((draw.uniform(0.9, 1), draw.uniform(0.9, 1), "local_bus")))
    expect_no_trip(_cleared_with_a_tail(draw, fault)[0])


def tail_inside(draw: Draw) -> None:
    """After a fault in zone 1, they do not keep the trip from resetting."""
    trial, open_s = _cleared_with_a_tail(draw, draw.fault(draw.uniform(0, 0.6)))
    expect_trip(trial, "Z1", START_S, 3)
    expect_reset(trial, open_s)


def _weak_source_with_cvt(draw: Draw, damping: str) -> None:
    """At SIR 10 to 30 the CVT's transient is as large as the voltage that the fault leaves."""
    draw.rebuild(draw.uniform(20, 25), draw.uniform(10, 30), draw.spread(2, 30))
    cvt = {
        "cvt": damping,
        "cvt_q": draw.spread(0.08, 0.28),
        "cvt_damper_q": draw.uniform(0.25, 0.4),
        "cvt_power_factor": draw.choice((1, 1, 0.8)),
    }
    rising_deg = draw.uniform(45, 80) + draw.choice(
        (0, 180)
    )  # insulation mostly fails shortly before the peak
    draw.change(local=cvt, inception_deg=draw.choice((rising_deg, draw.uniform(0, 360))))


def _cvt_inside(draw: Draw, damping: str) -> None:
    _weak_source_with_cvt(draw, damping)
    fault = draw.fault(draw.uniform(0, 0.6))
    expect_trip(draw.play(0.35, fault=[fault]), "Z1", START_S, 3, poles_for(fault))


def _cvt_beyond(draw: Draw, damping: str) -> None:
    _weak_source_with_cvt(draw, damping)
    expect_trip(draw.play(0.6, fault=[draw.fault(draw.uniform(0.92, 1))]), "Z2", START_S + 0.3, 3)


def active_cvt_inside(draw: Draw) -> None:
    """With an active damper and a weak source, zone 1 trips within three cycles up to 75% of its reach."""
    _cvt_inside(draw, "active")


def active_cvt_beyond(draw: Draw) -> None:
    """With the same, a fault at 115 to 125% of the reach trips zone 2 on time."""
    _cvt_beyond(draw, "active")


def passive_cvt_inside(draw: Draw) -> None:
    """With a passive damper and a weak source, zone 1 trips within three cycles up to 75% of its reach."""
    _cvt_inside(draw, "passive")


def passive_cvt_beyond(draw: Draw) -> None:
    """With the same, a fault at 115 to 125% of the reach trips zone 2 on time."""
    _cvt_beyond(draw, "passive")


def cvt_behind(draw: Draw) -> None:
    """Through a damped CVT, a fault on the local bus, mostly of three phases, trips no forward zone."""
    _weak_source_with_cvt(draw, draw.choice(("active", "passive")))
    draw.rebuild(draw.uniform(20, 50), draw.spread(1, 10), draw.spread(0.5, 10))
    fault = draw.fault("local_bus", draw.choice((TYPES, ("ABC",), ("ABC",))))
    expect_no_trip(draw.play(START_S + 0.48, fault=[fault]))


def _some_fuses(draw: Draw, counts: tuple[int, ...]) -> str:
    return draw.choice([fuses for fuses in ("A", "B", "C", "AB", "BC", "CA", "ABC") if len(fuses) in counts])


def fuse_at_closing(draw: Draw) -> None:
    """A line picks up load while one or two fuses are missing, or they blow within eight cycles."""
    draw.rebuild(draw.spread(20, 60), draw.spread(0.2, 1.5), 1)
    load_ohm = PHASE_VOLTS / (draw.uniform(0.25, 0.7) * RATED_AMPERES)
    load = {"sir": load_ohm / (0.8 * OHMS_PER_KM * draw.scenario["line"]["length_km"]), "source_pu": 0}
    fuses = {
        "blown_fuses": _some_fuses(draw, (1, 2)),
        "fuse_s": draw.choice((0, 0.3 + draw.uniform(0, 0.06), 0.3 + draw.uniform(0, 0.16))),
    }
    breaker = {"end": "local", "close_s": 0.3}
    expect_no_trip(draw.play(0.9, local=fuses, remote=load | {"source_angle_deg": 20}, breaker=[breaker]))


def fault_after_a_fuse(draw: Draw) -> None:
    """One or two fuses blow, and three to ten cycles later a fault on either bus trips nothing."""
    _loaded(draw)
    start_s = START_S + draw.uniform(0.06, 0.2)
    fault = draw.fault(draw.choice(("local_bus", "remote_bus")), start_s=start_s, clear_s=start_s + 0.1)
    fuses = {"blown_fuses": _some_fuses(draw, (1, 2)), "fuse_s": START_S}
    expect_no_trip(draw.play(0.9, local=fuses, fault=[fault]))


def _loaded(draw: Draw) -> None:
    load_deg = math.degrees(draw.uniform(0.4, 1) * RATED_AMPERES * draw.across_ohm / PHASE_VOLTS)
    draw.change(system={"load_angle_deg": min(load_deg, 45)})


def blown_fuses(draw: Draw) -> None:
    """One, two or three fuses blow under load, and a fault on the remote bus follows: nothing trips."""
    fuses = {"blown_fuses": _some_fuses(draw, (1, 2, 3)), "fuse_s": START_S}
    _loaded(draw)
    fault = draw.fault("remote_bus", start_s=0.5, clear_s=0.6)
    trial = draw.play(0.8, local=fuses, fault=[fault])
    expect_no_trip(trial)
    expect(trial.first("FUSE") < 0.5, "no FUSE signal")


def after_a_parallel_fault(draw: Draw) -> None:
    """A fault near the middle of a parallel circuit lowers a voltage and leaves the currents, as a blown fuse
    would. Zone 1 still trips for an earth fault on another phase, while that one stands or soon after it.
    """
    draw.quadrilateral = False  # fairness is judged for a mho

    def faults() -> list[Tables]:
        sir = draw.spread(1, 3)
        draw.change(line={"parallel": True, "section_km": 50})
        draw.rebuild(draw.spread(40, 120), sir, sir * draw.uniform(0.9, 1.1))
        own, other = draw.sample(LOOPS[:3], 2)
        first = draw.fault(draw.uniform(0.45, 0.55), (other,), on_parallel=True)
        if draw.random() < 0.25:
            first["clear_s"] = START_S + draw.uniform(0.04, 0.06)
        start_s = first.get("clear_s", START_S) + draw.uniform(0.02, 0.06)
        return [draw.fault(draw.uniform(0.1, 0.6), (own,), start_s=start_s), first]

    own, first = fair_draw(draw, faults, lambda state: state.first_fault_within(0.8))
    expect_trip(draw.play(own["start_s"] + 0.1, fault=[own, first]), "Z1", own["start_s"], 4)
