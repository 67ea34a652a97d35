"""The tests with a source at each end and load: one line, current reversal, and evolving faults."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from host.campaign.bench import SIR, Row
from host.campaign.cases import NONE, REACH_PCT
from host.campaign.zone_times import ALL_POLES, column
from host.typetest.findings import Figure, Findings, Procedure, Table, count_of, grouped, listed, span
from host.typetest.subject import Subject

LONGEST_DELAY_MS = 3000  # a zone that waits longer is seen to pick up, but not to trip
LOAD_MARGIN = 3  # the load's impedance over the longest zone's
STEEPEST_LOAD_DEG = 30
FIRST_OPENS_CYCLES, SECOND_OPENS_CYCLES = 3, 6
SPREAD_CYCLES = (0.5, 1.5, 2.5, 10)

LOAD, TYPE = "system.load_angle_deg", "fault.type"
Names = dict[str, tuple[str, Callable[[str], str]]]  # a key's heading, and how its cell reads

_LOAD: Names = {LOAD: ("Load", lambda cell: "out" if float(cell) > 0 else "in")}


def _sources(subject: Subject) -> tuple[float, float]:
    """The SIR of both ends, and the angle between them that gives a heavy load outside the zones."""
    settings, reach_ohm = subject.settings, subject.zone_1.reach_ohm
    sir = max(1, math.ceil(subject.phase_v / reach_ohm / subject.currents_a[1]))
    sizes = [
        ohm for z in settings.zone for ohm in (z.reach_ohm, z.resistance_ohm, z.earth_resistance_ohm) if ohm
    ]
    load_a = min(settings.system.rated_current_a, subject.phase_v / (LOAD_MARGIN * max(sizes)))
    angle = math.degrees(load_a * (2 * sir * reach_ohm + settings.line.z1_ohm) / subject.phase_v)
    return sir, float(f"{min(angle, STEEPEST_LOAD_DEG):.2g}")


def _plan(subject: Subject, end_s: float, vary: dict[str, Any], parallel: bool = False) -> dict[str, Any]:
    sir, angle = _sources(subject)
    scenario = {"duration_s": end_s, SIR: sir, "remote.sir": sir, "fault": [{"start_s": subject.after(0)}]}
    if parallel:
        scenario |= {"line.parallel": True, "line.mutual_pu": 0}
    shots = {LOAD: [angle, -angle]} | vary | {"inception_deg": subject.choose([0, 30, 60, 90], [45])}
    return {"zone_times": True, "scenario": scenario, "vary": shots}


def _zone_cell(rows: list[Row], number: int) -> str:
    trips = [float(row[column(number, "trip_ms")]) for row in rows if row[column(number, "trip_ms")]]
    pickups = sum(bool(row[column(number, "pickup_ms")]) for row in rows)
    words, count = (span(trips), len(trips)) if trips else ("picks up", pickups)
    return "-" if not count else words if count == len(rows) else f"{words} ({count} of {len(rows)})"


def _table(subject: Subject, names: Names, rows: list[Row]) -> Table:
    zones, table = subject.settings.zone, []
    for cells, part in grouped(rows, *names).items():
        given = [reads(cell) for cell, (_, reads) in zip(cells, names.values(), strict=True)]
        poles = {" then ".join(dict.fromkeys((row["poles"], row[ALL_POLES]))) or "-" for row in part}
        operations = [_zone_cell(part, number) for number in range(1, len(zones) + 1)]
        table.append([*given, *operations, ", or ".join(sorted(poles)), part[0]["case"]])
    headings = [
        *(heading for heading, _ in names.values()),
        *(zone.name for zone in zones),
        "Poles",
        "First shot",
    ]
    return Table("Each zone's trip in ms from the first fault, over the inception angles.", headings, table)


def _as_is(cell: str) -> str:
    return cell


def _place(cell: str) -> str:
    return {"local_bus": "bus behind", "remote_bus": "far bus"}.get(cell, f"{cell}% of reach")


def _slowest(name: str, rows: list[Row], since_ms: Callable[[Row], float] = lambda _: 0) -> Figure:
    times = [
        (float(row["operate_ms"]) - since_ms(row), int(row["case"]))
        for row in rows
        if row["zone_1"] == "true"
    ]
    ms, case = max(times) if times else (None, None)
    return Figure(name, ms, "ms", case=case)


def _one_line(subject: Subject, rows: list[Row]) -> Findings:
    one_pole = subject.settings.trip.single_pole and not subject.zone_1.three_pole
    bolted = [row for row in rows if row["zone_1"] == "true" and not float(row["fault.resistance_ohm"])]
    wrong = [row for row in bolted if row["poles"] != ("A" if one_pole and row[TYPE] == "AG" else "ABC")]
    names: Names = _LOAD | {
        REACH_PCT: ("Place", _place),
        "fault.resistance_ohm": ("Ω", _as_is),
        TYPE: ("Fault", _as_is),
    }
    figures = [
        _slowest("Zone 1's slowest trip", rows),
        count_of("Bolted faults tripped on the wrong poles", wrong),
    ]
    return Findings(figures, [_table(subject, names, rows)])


def double_infeed(subject: Subject) -> Procedure:
    (sir, angle), ohm = (
        _sources(subject),
        float(f"{subject.zone_1.reach_ohm * subject.primary_per_ohm / 4:.2g}"),
    )
    delay_ms = max((z.delay_ms for z in subject.settings.zone if z.delay_ms <= LONGEST_DELAY_MS), default=0)
    vary = {
        REACH_PCT: [0, 70, "remote_bus", "local_bus"],
        "fault.resistance_ohm": [0, ohm],
        TYPE: subject.choose(["AG", "BC", "BCG", "ABC"], ["AG", "ABC"]),
    }
    method = (
        f"The line of the settings has a source of SIR {sir} at each end. They are {angle:g}° apart, so that "
        f"load flows out of the relay's bus or into it. Faults are bolted, or have {ohm:g} Ω primary. No "
        "breaker opens, so that each zone that sees a fault trips in its time."
    )
    plan = _plan(subject, subject.after(10, delay_ms), vary)
    return Procedure("Double infeed", method, plan, partial(_one_line, subject))


def _reversal(subject: Subject, rows: list[Row]) -> Findings:
    names: Names = _LOAD | {
        "fault.at": ("Place", lambda cell: f"{float(cell):.0%} of the other line"),
        TYPE: ("Fault", _as_is),
    }
    return Findings(
        [count_of("Trips of the healthy line", [r for r in rows if r["wrong"]])],
        [_table(subject, names, rows)],
    )


def current_reversal(subject: Subject) -> Procedure:
    zone, cleared_ms = subject.zone_1, (SECOND_OPENS_CYCLES + 2) * subject.cycle_ms
    plan = _plan(
        subject, subject.after(SECOND_OPENS_CYCLES + 6), {TYPE: ["AG", "BC", "BCG", "ABC"]}, parallel=True
    )
    plan["scenario"]["fault"][0]["on_parallel"] = True
    plan["scenario"]["breaker"] = [
        {"on_parallel": True, "open_s": subject.after(cycles)}
        for cycles in (FIRST_OPENS_CYCLES, SECOND_OPENS_CYCLES)
    ]
    plan["group"] = [
        {"fault.at": at, "breaker.end": first, "breaker.2.end": second}
        for at, first, second in ((0.1, "local", "remote"), (0.9, "remote", "local"))
    ]
    quick = [z.name for z in subject.settings.zone if z.name != zone.name and z.delay_ms < cleared_ms]
    plan["expect"] = [{"trip": [NONE, *quick], "never": [zone.name]}]
    method = (
        "A second line without mutual coupling joins the same buses, and is faulted near one end. Its "
        f"breaker there opens after {FIRST_OPENS_CYCLES} cycles, which reverses the current in the relay's "
        f"line, and the other after {SECOND_OPENS_CYCLES}. Nothing may trip but a zone whose delay is "
        "shorter than that."
    )
    return Procedure("Current reversal", method, plan, partial(_reversal, subject))


def _spread_ms(subject: Subject, row: Row) -> float:
    return 1e3 * (float(row["fault.2.start_s"]) - subject.after(0))


def _spreading(subject: Subject) -> tuple[dict[str, Any], Names, str]:
    """The second fault's times: as a plan's key, as a table's column, and in words."""
    cycles = subject.choose(SPREAD_CYCLES, SPREAD_CYCLES[1:2])
    column = ("After", lambda cell: f"{1e3 * (float(cell) - subject.after(0)):.3g} ms")
    return (
        {"fault.2.start_s": [subject.after(each) for each in cycles]},
        {"fault.2.start_s": column},
        listed(cycles),
    )


def _evolving(subject: Subject, rows: list[Row]) -> Findings:
    names: Names = (
        _LOAD
        | {REACH_PCT: ("Place", _place), "fault.2.type": ("AG becomes", _as_is)}
        | _spreading(subject)[1]
    )
    unfinished = [row for row in rows if row["zone_1"] == "true" and row[ALL_POLES] != "ABC"]
    figures = [
        _slowest("Zone 1's slowest trip", rows),
        count_of("Not tripped on all three poles", unfinished),
    ]
    return Findings(figures, [_table(subject, names, rows)])


def _end_s(subject: Subject) -> float:
    return subject.after(subject.choose(SPREAD_CYCLES[-1], SPREAD_CYCLES[1]) + 8, subject.zone_1.delay_ms)


def _mid_reach(subject: Subject) -> float:
    """In line lengths, and on the line even if zone 1 is longer."""
    zone = subject.zone_1
    return round(
        min(zone.reach_ohm, zone.reach_for(earth=True), subject.settings.line.z1_ohm)
        / subject.settings.line.z1_ohm
        / 2,
        2,
    )


def evolving(subject: Subject) -> Procedure:
    starts, _, cycles = _spreading(subject)
    plan = _plan(subject, _end_s(subject), {"fault.2.type": ["ABG", "ABC"]} | starts)
    plan["group"] = [{"fault.at": at, "fault.2.at": at} for at in (_mid_reach(subject), "remote_bus")]
    method = (
        f"A fault from phase A to earth spreads to more phases after {cycles} cycles, in the middle of zone "
        "1 or on the far bus. No breaker opens. In zone 1 all three poles must have been tripped in the end."
    )
    return Procedure("Evolving faults", method, plan, partial(_evolving, subject))


def _cross_country(subject: Subject, rows: list[Row]) -> Findings:
    names: Names = _LOAD | {"fault.2.type": ("Own line's fault", _as_is)} | _spreading(subject)[1]
    since = partial(_spread_ms, subject)
    early = [row for row in rows if row["zone_1"] == "true" and float(row["operate_ms"]) < since(row)]
    unopened = [row for row in rows if row["poles"] and row["fault.2.type"][0] not in row[ALL_POLES]]
    figures = [
        _slowest("Zone 1's slowest trip, from the second fault", rows, since),
        count_of("Trips before the line was faulted", early),
        count_of("The faulted pole was not tripped", unopened),
    ]
    return Findings(figures, [_table(subject, names, rows)])


def cross_country(subject: Subject) -> Procedure:
    starts, _, cycles = _spreading(subject)
    at, zone = _mid_reach(subject), subject.zone_1
    plan = _plan(subject, _end_s(subject), {"fault.2.type": ["AG", "BG", "CG"]} | starts, parallel=True)
    plan["scenario"]["fault"] = [{"start_s": subject.after(0), "at": at, "on_parallel": True}, {"at": at}]
    plan["expect"] = [{"trip": zone.name}]
    method = (
        f"A fault from phase A to earth on the second line spreads to the relay's line after {cycles} "
        "cycles, at the same tower in the middle of zone 1. No breaker opens. Zone 1 must trip, but not "
        "before that."
    )
    return Procedure("Faults that spread from the other line", method, plan, partial(_cross_country, subject))
