"""The tests with a test set: the characteristic, the direction, the reset ratio and the timers."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from host.campaign.bench import Row
from host.campaign.plan import TOLERANCE_PCT
from host.campaign.zone_times import TIMES, column
from host.settings.zone import Zone
from host.typetest.findings import Figure, Findings, LeftOutError, Procedure, Table, listed, span
from host.typetest.pictures import planes
from host.typetest.subject import Subject
from host.typetest.sweeps import (
    FAULTS,
    RANGE,
    Edge,
    Sweep,
    axis_deg,
    boundary_at,
    crossings,
    currents_for,
    edges,
)

HELD_CYCLES = 12  # at its very edge an undelayed zone takes up to ten
SHARES = (0.1, 0.3, 0.8)  # of the healthy voltage that is left at the boundary
MIDDLE_SHARE = (0.5,)
GRAZING = 0.45  # of the reach. A ray that leaves a mho sooner runs almost along its boundary
DIRECTION_LIMIT_DEG = 3
DIRECTION_RADIUS = 0.3  # of the zone's least extent, where only the directional lines are near
DIRECTION_SHARE = (0.7,)  # a deep sag at such an angle would imply a source that is not inductive
OFF_FREQUENCY = 0.04
HARMONICS_PCT = {3: 5, 5: 5, 7: 3}
DISTORTED_TOLERANCE_PCT = 10
TIMER_SHARE, TIMER_CYCLES = 0.01, 0.25  # a timer may err by both: a trip is confirmed over a few samples

_ERROR, _ENDS = "Timer's error", "Trip ends"
_STEPS = (
    "A test set gives rated voltage without current for 8 cycles, and then steps to a fault's phasors. A "
    "zone counts as picked up if it still is at the end of the shot. A boundary is taken to lie midway "
    "between two shots, so no error reads under half a step."
)


def _plan(subject: Subject, groups: list[dict[str, Any]], cycles: float = HELD_CYCLES) -> dict[str, Any]:
    if not groups:
        raise LeftOutError("no zone has such a boundary within the test set's range")
    scenario = {"duration_s": subject.after(cycles), "fault": [{"start_s": subject.after(0)}]}
    return {"zone_times": True, "scenario": scenario, "group": groups}


def _step(subject: Subject) -> float:
    return subject.choose(0.5, 2.0)


def _zones(subject: Subject) -> Iterator[tuple[int, Zone, str]]:
    return ((n, zone, fault) for (n, zone), fault in product(enumerate(subject.settings.zone, 1), FAULTS))


def _rays(subject: Subject, angles_deg: Sequence[float] | None, shares: Sequence[float]) -> list[Sweep]:
    """Along these angles, which are turned round for a reverse zone; or along each zone's axis."""
    sweeps = []
    for number, zone, fault in _zones(subject):
        turn = 180 * (zone.direction == "reverse")
        for angle in [each - turn for each in angles_deg] if angles_deg else [axis_deg(subject, zone)]:
            ohms = boundary_at(subject, zone, fault, angle)
            if ohms and (zone.resistance_ohm or abs(ohms) > GRAZING * zone.reach_for(fault == "AG")):
                currents = currents_for(subject, zone, fault, ohms, shares)
                sweeps += [Sweep(number, zone, fault, ohms, each, _step(subject)) for each in currents]
    return sweeps


def _worst(found: Sequence[Edge]) -> Edge:
    return max(found, key=lambda edge: abs(edge.error))


def _side(subject: Subject, sweep: Sweep) -> str:
    """Of a quadrilateral, whose errors are declared for X and R apart."""
    zone = sweep.zone
    if not zone.resistance_ohm or sweep.turn:
        return "-"
    axis = cmath.rect(1, math.radians(axis_deg(subject, zone)))
    side_ohm = (sweep.fault == "AG" and zone.earth_resistance_ohm) or zone.resistance_ohm
    return "R" if -(sweep.ohms / axis).imag > 0.98 * side_ohm * abs(axis.imag) else "X"


def _accuracy(subject: Subject, sets: dict[str, list[Sweep]], limit: float, rows: list[Row]) -> Findings:
    """`sets` has the sweeps by the condition under which they are made, in the plan's order."""
    found, figures, table = edges([sweep for each in sets.values() for sweep in each], rows), [], []
    everything = []
    for condition, sweeps in sets.items():
        own, unit = [next(found) for _ in sweeps], "°" if sweeps[0].turn else "%"
        worst = _worst(own)
        name = f"Worst error {condition}".strip()
        figures.append(Figure(name, worst.error, unit, limit, worst.case, worst.at_least))
        parts: dict[tuple[str, str, str], list[Edge]] = {}
        for edge in own:
            parts.setdefault((edge.sweep.zone.name, edge.sweep.fault, _side(subject, edge.sweep)), []).append(
                edge
            )
        for (zone, fault, side), part in parts.items():
            amperes, errors = span(edge.sweep.current_a for edge in part), span(edge.error for edge in part)
            title = f"{zone}{f', {side}' * (side != '-')} {condition}"
            table.append([title, fault, len(part), amperes, errors + unit, _worst(part).case])
        everything += own
    headings = ("Zone", "Fault", "Points", "Current (A)", "Error", "Worst shot")
    caption = "Where each zone was found to end, over its set boundary, in secondary ohms"
    return Findings(
        figures,
        [Table("A positive error makes the zone larger.", headings, table)],
        {caption: partial(planes, subject, everything)},
    )


def _steps(subject: Subject, unit: str = "%") -> str:
    return f"from {RANGE}{unit} inside the boundary to as far outside, in steps of {_step(subject):g}{unit}"


def characteristic(subject: Subject) -> Procedure:
    angles, shares = subject.choose((range(0, 91, 10), SHARES), ((10, 40, 80), MIDDLE_SHARE))
    sweeps = _rays(subject, angles, shares)
    method = (
        f"{_STEPS} AG and BC faults lie along rays at {listed(angles)}°, or opposite these for a reverse "
        f"zone, {_steps(subject)}. Rays that only graze a circle are left out. The currents leave about "
        f"{listed(100 * share for share in shares)}% of the voltage, but a reverse zone gets no more than "
        "the line could pass. An error is a share of the ray's length."
    )
    plan = _plan(subject, [sweep.keys(subject) for sweep in sweeps])
    evaluate = partial(_accuracy, subject, {"": sweeps}, TOLERANCE_PCT)
    return Procedure("Accuracy of the characteristic", method, plan, evaluate)


def direction(subject: Subject) -> Procedure:
    sweeps, round_about = [], []
    for number, zone, fault in _zones(subject):
        extents = (
            zone.reach_for(fault == "AG"),
            zone.resistance_ohm,
            zone.earth_resistance_ohm,
            zone.width_ohm,
        )
        radius = DIRECTION_RADIUS * min(filter(None, extents))
        if (
            zone.direction == "reverse"
        ):  # across the line's angle, no current has the sequences of a fault behind
            if fault == "AG":
                continue
            fault = "ABC"
        for current in currents_for(subject, zone, fault, radius, DIRECTION_SHARE):
            lines = crossings(subject, zone, fault, radius)
            if zone.direction == "reverse":  # a source behind that gives out power would be no network's
                lines = [(z, turn) for z, turn in lines if z.real < 0]
            sweeps += [Sweep(number, zone, fault, z, current, _step(subject), t) for z, t in lines]
            if lines:
                circle = {"fault.impedance_deg": {"low": 0, "high": 359, "step": subject.choose(10, 45)}}
                round_about.append(sweeps[-1].keys(subject) | circle)
    method = (
        f"{_STEPS} An impedance of {DIRECTION_RADIUS:.0%} of the zone's size turns across each of its two "
        f"directional boundaries, {_steps(subject, '°')}. Further shots go round the whole circle. A reverse "
        "zone gets three-phase faults, on the side where a network could give them."
    )
    plan = _plan(subject, [sweep.keys(subject) for sweep in sweeps] + round_about)
    evaluate = partial(_accuracy, subject, {"": sweeps}, DIRECTION_LIMIT_DEG)
    return Procedure("Accuracy of the direction", method, plan, evaluate)


def steady_frequency(subject: Subject) -> Procedure:
    sweeps, rated_hz = (
        _rays(subject, subject.choose((10, 40, 60, 80), (80,)), MIDDLE_SHARE),
        subject.settings.system.frequency_hz,
    )
    offsets_hz = [round(sign * OFF_FREQUENCY * rated_hz, 3) for sign in (-1, 1)]
    method = (
        "The characteristic is measured again on fewer rays, at "
        f"{listed(rated_hz + hz for hz in offsets_hz)} Hz. The reactance that is injected follows the "
        "frequency, as a line's does."
    )
    plan = _plan(
        subject, [{"system.off_nominal_hz": hz} | s.keys(subject) for hz in offsets_hz for s in sweeps]
    )
    plan["tolerance_pct"] = DISTORTED_TOLERANCE_PCT
    sets = {f"at {rated_hz + hz:g} Hz": sweeps for hz in offsets_hz}
    evaluate = partial(_accuracy, subject, sets, DISTORTED_TOLERANCE_PCT)
    return Procedure("Off-rated frequency, steady", method, plan, evaluate)


def steady_harmonics(subject: Subject) -> Procedure:
    # Between two sagged phases, each harmonic would be up to its order times as large as is declared.
    sweeps = [s for s in _rays(subject, subject.choose((10, 30, 80), (30,)), MIDDLE_SHARE) if s.fault == "AG"]
    tones = [{"order": order, "pct": pct, "quantity": "both"} for order, pct in HARMONICS_PCT.items()]
    shifts_deg = subject.choose((0, 90, 180), (0,))
    sets = {f"with harmonics at {shift}°": sweeps for shift in shifts_deg}
    method = (
        "The earth loops are measured again, on their resistive side and near their reach. Every voltage and "
        f"current holds the harmonics {listed(HARMONICS_PCT)}, at {listed(HARMONICS_PCT.values())}% of its "
        "size."
    )
    angles = [{f"harmonic.{k}.angle_deg": shift for k in range(1, len(tones) + 1)} for shift in shifts_deg]
    plan = _plan(subject, [keys | sweep.keys(subject) for keys in angles for sweep in sweeps])
    plan["scenario"]["harmonic"], plan["tolerance_pct"] = tones, DISTORTED_TOLERANCE_PCT
    evaluate = partial(_accuracy, subject, sets, DISTORTED_TOLERANCE_PCT)
    return Procedure("Harmonics, steady", method, plan, evaluate)


def _reset_ratios(sweeps: list[Sweep], rows: list[Row]) -> Findings:
    found = list(edges(sweeps + sweeps, rows))
    pairs = [
        (100 * (100 + b.error) / (100 + a.error), a, b)
        for a, b in zip(found, found[len(sweeps) :], strict=False)
    ]
    ratio, _, worst = max(pairs, key=lambda pair: pair[0])
    table = [
        [
            a.sweep.zone.name,
            a.sweep.fault,
            *(f"{x:.1f}%" for x in (100 + a.error, 100 + b.error, each)),
            b.case,
        ]
        for each, a, b in pairs
    ]
    headings = ("Zone", "Fault", "Picks up at", "Drops out at", "Ratio", "Shot")
    figure = Figure("Greatest reset ratio", ratio, "%", 100 + TOLERANCE_PCT, worst.case, worst.at_least)
    return Findings([figure], [Table("The impedances are shares of the reach.", headings, table)])


def reset(subject: Subject) -> Procedure:
    sweeps = _rays(subject, None, MIDDLE_SHARE)
    receding = [
        _deep_inside(subject, sweep) | {"fault.2.start_s": subject.after(5)} | sweep.keys(subject, "fault.2")
        for sweep in sweeps
    ]
    method = (
        f"{_STEPS} The impedance at which a zone picks up is found along its axis, {_steps(subject)}. Then "
        "the same shots follow 5 cycles of a fault well inside. The reset ratio is the impedance at which "
        "the zone drops out, over that at which it picks up."
    )
    plan = _plan(subject, [sweep.keys(subject) for sweep in sweeps] + receding)
    return Procedure("Reset ratio", method, plan, partial(_reset_ratios, sweeps))


def _deep_inside(subject: Subject, sweep: Sweep) -> dict[str, Any]:
    """The keys of one shot at 80% of the way to the boundary."""
    return replace(sweep, ohms=0.8 * sweep.ohms, turn=1).keys(subject) | {
        "fault.impedance_deg": sweep.keys(subject)["fault.impedance_deg"]
    }


def _times_ms(subject: Subject, sweep: Sweep, row: Row) -> dict[str, float]:
    """A timer shot's times under their headings; NaN for what never happened."""
    pickup, dropout, trip, ends = (float(row[column(sweep.number, name)] or math.nan) for name in TIMES)
    lasted = 1e3 * (float(row["fault.clear_s"]) - subject.after(0))
    started = trip - sweep.zone.delay_ms  # if the timer is right
    error = math.nan if math.isnan(started) else started - min(max(started, 0), pickup)
    return {"Pickup": pickup, "Trip": trip, _ERROR: error, "Dropout": dropout - lasted, _ENDS: ends - lasted}


def _largest(name: str, shots: dict[int, dict[str, float]], key: str, limit: float | None = None) -> Figure:
    """A shot without that time is the worst of all."""
    case = max(shots, key=lambda case: math.inf if math.isnan(shots[case][key]) else abs(shots[case][key]))
    return Figure(name, None if math.isnan(shots[case][key]) else shots[case][key], "ms", limit, case)


def _timers(subject: Subject, sweeps: list[Sweep], rows: list[Row]) -> Findings:
    each, table = len(rows) // len(sweeps), []
    by_zone: dict[str, dict[int, dict[str, float]]] = {}
    for number, sweep in enumerate(sweeps):
        shots = {
            case: _times_ms(subject, sweep, rows[case]) for case in range(number * each, (number + 1) * each)
        }
        by_zone.setdefault(sweep.zone.name, {}).update(shots)
        keys = list(shots[number * each])
        spans = (span(ms[key] for ms in shots.values() if not math.isnan(ms[key])) for key in keys)
        table.append([sweep.zone.name, f"{sweep.zone.delay_ms:g}", sweep.fault, *spans, number * each])
    figures = [
        _largest(
            f"{zone.name}: error of the {zone.delay_ms:g} ms timer",
            by_zone[zone.name],
            _ERROR,
            round(TIMER_SHARE * zone.delay_ms + TIMER_CYCLES * subject.cycle_ms, 1),
        )
        for zone in subject.settings.zone
        if zone.delay_ms and zone.name in by_zone
    ]
    every = {case: ms for shots in by_zone.values() for case, ms in shots.items()}
    figures.append(_largest("Longest disengaging time", every, _ENDS))
    caption = "In ms: pickup and trip from the fault's start, and the last two from its end."
    return Findings(figures, [Table(caption, ("Zone", "Set", "Fault", *keys, "First shot"), table)])


def timers(subject: Subject) -> Procedure:
    sweeps, groups = _rays(subject, None, MIDDLE_SHARE), []
    for sweep in sweeps:
        ms = 1.2 * sweep.zone.delay_ms  # so that a slow timer is measured, and not just missed
        ends = {
            "fault.clear_s": subject.after(HELD_CYCLES, ms),
            "duration_s": subject.after(HELD_CYCLES + 8, ms),
        }
        groups.append(_deep_inside(subject, sweep) | ends)
    method = (
        "A test set holds a fault at 80% of each zone's reach until the zone has had time to trip, and then "
        "returns to rated voltage without current. A timer starts unseen, between the fault's start and the "
        "zone's pickup signal. Its error is by how much the trip, less the set delay, falls outside that "
        f"span. It may be {TIMER_SHARE:.0%} and a quarter of a cycle. The disengaging time runs from the "
        "fault's end to the trip's."
    )
    plan = _plan(subject, groups) | {"vary": {"inception_deg": subject.choose([0, 30, 60, 90], [45])}}
    return Procedure("Timers and disengaging time", method, plan, partial(_timers, subject, sweeps))
