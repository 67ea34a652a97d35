"""Families in which the line has no fault, but something makes earth current or misleads a scheme."""

from collections.abc import Callable

from host.loop.channel import ENDS
from verification.closed_loop.line import Protected, expect_no_trip
from verification.workloads.families.draw import START_S, TYPES

OUTSIDE = ("local_bus", "remote_bus", -0.1, -0.4, 1.1, 1.4)


def open_pole(draw: Protected) -> None:
    """One pole is open under load, at either end or both, for longer than the earth-fault stage's delay."""
    draw.with_earth_fault_stage(in_scheme=True)
    opened = {"end": draw.choice((*ENDS, "both")), "poles": draw.choice("ABC"), "open_s": START_S}
    expect_no_trip(draw.close_loop(1.2, breaker=[opened | {"close_s": 1}]))


def inrush(draw: Protected) -> None:
    """A transformer is switched on at a bus, or at the end of a line that only it loads."""
    draw.with_earth_fault_stage(in_scheme=True)
    transformer = {"at": draw.choice(("local_bus", "remote_bus")), "rating_mva": draw.spread(100, 1000)}
    expect_no_trip(draw.close_loop(0.9, transformer=transformer, remote={"source": draw.random() < 0.6}))


def saturating_ct(draw: Protected) -> None:
    """One end's CTs saturate on a fault outside."""
    draw.with_earth_fault_stage(in_scheme=True)
    through_a = 230e3 / draw.across_ohm / 1200
    core = {"ct_limit_a": through_a * draw.uniform(1.5, 6), "ct_remanence_pu": draw.uniform(-0.6, 0.6)}
    fault = draw.fault(draw.choice(OUTSIDE), clear_s=START_S + draw.uniform(0.06, 0.25))
    expect_no_trip(draw.close_loop(0.6, fault=[fault], **{draw.choice(ENDS): core}))


def coupled_line(draw: Protected) -> None:
    """An earth fault on the parallel circuit is fed from one end only, and induces current in this one."""
    draw.with_earth_fault_stage(in_scheme=True)
    fault = draw.fault(draw.random(), TYPES[:3], on_parallel=True, clear_s=START_S + 0.3)
    fault["resistance_ohm"] = draw.choice((0, draw.spread(1, 300)))
    opened = {"on_parallel": True, "end": draw.choice(ENDS), "open_s": draw.choice((0, START_S + 0.06))}
    line = {"parallel": True, "mutual_pu": draw.uniform(0.4, 0.7), "section_km": 50}
    sources = {end: {"source_z0_ratio": draw.spread(0.3, 5)} for end in ENDS}
    expect_no_trip(draw.close_loop(0.7, line=line, fault=[fault], breaker=[opened], **sources))


def blown_fuse(draw: Protected) -> None:
    """One end has lost voltages when a fault strikes outside. All three, without load, are a dead line."""
    fault = draw.fault(draw.choice(OUTSIDE), start_s=0.5, clear_s=0.5 + draw.uniform(0.06, 0.25))
    fuses = {"blown_fuses": draw.choice(("A", "B", "BC")), "fuse_s": START_S}
    expect_no_trip(draw.close_loop(0.9, fault=[fault], **{draw.choice(ENDS): fuses}))


def weak_end_outside(draw: Protected) -> None:
    """Every scheme has `weak_infeed`, and most lines lack a source at one end."""
    draw.settings["scheme"] |= {"weak_infeed": True}
    fault = draw.fault(draw.choice(OUTSIDE), clear_s=START_S + draw.uniform(0.05, 0.25))
    expect_no_trip(draw.close_loop(0.7, fault=[fault], remote={"source": draw.random() < 0.4}))


SECURITY: dict[str, Callable[[Protected], None]] = {
    family.__name__: family
    for family in (open_pole, inrush, saturating_ct, coupled_line, blown_fuse, weak_end_outside)
}
