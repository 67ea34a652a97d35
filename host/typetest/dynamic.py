"""The tests on a radial line: SIR diagrams, the typical operate time, and transient overreach."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from statistics import fmean, median, mode
from typing import Any

from host.campaign.bench import CVT, RIVAL_MS, SIR, Row
from host.campaign.cases import REACH_PCT
from host.campaign.diagrams import embedded, sir_diagrams
from host.campaign.groups import Times
from host.campaign.judge import MUST_NOT_TRIP_PCT, MUST_TRIP_PCT
from host.campaign.summary import VT_NAMES
from host.typetest.findings import (
    Figure,
    Findings,
    LeftOutError,
    Procedure,
    Table,
    grouped,
    in_both_units,
    listed,
)
from host.typetest.pictures import CLASS_MS, histogram
from host.typetest.subject import Subject, TestLine

WATCHED_CYCLES = 10
PLACES_PCT = (0, 50, 80, 90, 95, 105, 110)
TYPICAL_PLACES_PCT = (0, 50, 80)
WEIGHTS = {"AG": 6, "BC": 2, "BCG": 1, "ABC": 1}  # about how often each occurs
CVTS = [True, "passive", "active"]
REPETITIONS = 4
OFF_FREQUENCY = 0.02
OVERREACH_LIMIT_PCT = 5
SWEEP_PCT = 90, 120

LENGTH, OFFSET_HZ, TYPE, TEST_SET = (
    "line.length_km",
    "system.off_nominal_hz",
    "fault.type",
    "test_set.current_a",
)


def _our_ms(row: Row) -> float | None:
    return float(row["operate_ms"]) if row["zone_1"] == "true" else None


def _rival_ms(row: Row) -> float | None:
    return float(row[RIVAL_MS]) if row[RIVAL_MS] else None


RELAYS = {"ours": _our_ms, "the rival": _rival_ms}
Timer = Callable[[Row], float | None]


def _title(subject: Subject, key: str, cell: str) -> str:
    if key == OFFSET_HZ:
        return f"{subject.settings.system.frequency_hz + float(cell):g} Hz"
    return VT_NAMES[cell] if key == CVT else f"{float(cell):.4g} km"


def _plan(
    subject: Subject, groups: list[dict[str, Any]], vary: dict[str, Any], capacitance: bool = False
) -> dict[str, Any]:
    scenario: dict[str, Any] = {
        "duration_s": subject.after(WATCHED_CYCLES, subject.zone_1.delay_ms),
        "fault": [{"start_s": subject.after(0)}],
        "remote.source": False,
    }
    if not capacitance:
        scenario["line.c1_nf_per_km"] = 0
    return {"rival": True, "scenario": scenario, "group": groups, "vary": vary}


def _shots(subject: Subject) -> dict[str, Any]:
    return {
        REACH_PCT: subject.choose(list(PLACES_PCT), [0, 80, 110]),
        TYPE: list(WEIGHTS),
        "inception_deg": subject.choose([0, 30, 60, 90], [0, 90]),
    }


def _lines(lines: Iterable[TestLine]) -> str:
    return " and ".join(f"{line.length_km:.4g} km at SIR {listed(line.sirs)}" for line in lines)


def _inside(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if float(row[REACH_PCT]) <= MUST_TRIP_PCT]


def _times(rows: Iterable[Row], timer: Timer) -> list[float]:
    return [ms for ms in map(timer, rows) if ms is not None]


def _cells(subject: Subject, rows: list[Row], timer: Timer) -> list[object]:
    inside, beyond = _inside(rows), [row for row in rows if float(row[REACH_PCT]) >= MUST_NOT_TRIP_PCT]
    times = _times(inside, timer)
    figures = [
        f"{f(times):.1f} ({f(times) / subject.cycle_ms:.2f})" if times else "-" for f in (min, fmean, max)
    ]
    return [*figures, len(inside) - len(times), len(_times(beyond, timer))]


def _draw(subject: Subject, key: str, rows: list[Row]) -> str:
    panels: dict[str, dict[float, dict[int, Times]]] = {}
    for (cell, fault), part in grouped(rows, key, TYPE).items():
        curves = panels[f"{_title(subject, key, cell)}, {fault}"] = defaultdict(lambda: defaultdict(Counter))
        for row in part:
            if (ms := _our_ms(row)) is not None:
                curves[float(row[SIR])][round(float(row[REACH_PCT]))][ms / subject.cycle_ms] += 1
    return embedded(sir_diagrams(panels, subject.cycle_ms))


def _diagrams(subject: Subject, key: str, rows: list[Row]) -> Findings:
    """`key` is what a row of diagrams has in common."""
    tripped = [row for row in _inside(rows) if _our_ms(row) is not None]
    slowest = max(tripped, key=lambda row: float(row["operate_ms"]), default=None)
    ours, theirs = (_times(_inside(rows), timer) for timer in RELAYS.values())
    figures = [
        Figure("Mean operate time", fmean(ours) if ours else None, "ms"),
        Figure(
            "Slowest operate time",
            _our_ms(slowest) if slowest else None,
            "ms",
            case=int(slowest["case"]) if slowest else None,
        ),
        Figure("The rival's mean", fmean(theirs) if theirs else None, "ms"),
    ]
    table = [
        [
            _title(subject, key, cell),
            sir,
            *_cells(subject, part, _our_ms),
            *_cells(subject, part, _rival_ms)[1:],
        ]
        for (cell, sir), part in grouped(rows, key, SIR).items()
    ]
    counts = ("Mean", "Greatest", "Missed", "False")
    caption = (
        f"Operate times in ms (and cycles) up to {MUST_TRIP_PCT}% of the reach. A false trip is one from "
        f"{MUST_NOT_TRIP_PCT}%. The last four columns are the rival's."
    )
    picture = "Zone 1's mean operate time, in a band from the least to the greatest"
    return Findings(
        figures,
        [Table(caption, ("", "SIR", "Least", *counts, "Rival: mean", *counts[1:]), table)],
        {picture: partial(_draw, subject, key, rows)} if tripped else {},
    )


def _with_typical_time(subject: Subject, rows: list[Row]) -> Findings:
    found = _diagrams(subject, LENGTH, rows)
    chosen = [
        row
        for row in rows
        for line in subject.lines
        if abs(float(row[LENGTH]) / line.length_km - 1) < 1e-6 and float(row[SIR]) == line.typical_sir
        if float(row[REACH_PCT]) in TYPICAL_PLACES_PCT
        for _ in range(WEIGHTS[row[TYPE]])
    ]
    times = {name: each for name, timer in RELAYS.items() if (each := _times(chosen, timer))}
    if "ours" not in times:
        return found
    statistics: dict[str, Callable[[list[float]], float]] = {
        "Least": min,
        "Mode": lambda each: CLASS_MS * (mode(sorted(ms // CLASS_MS for ms in each)) + 0.5),
        "Median": median,
        "Mean": fmean,
        "Greatest": max,
    }
    table = [
        [name.capitalize(), *(in_both_units(f(each), subject.cycle_ms) for f in statistics.values())]
        for name, each in times.items()
    ]
    typical = [
        Figure(f"Typical operate time, {name.lower()}", statistics[name](times["ours"]), "ms")
        for name in ("Median", "Mode", "Mean")
    ]
    return Findings(
        typical + found.figures,
        [*found.tables, Table("The typical operate time.", ("", *statistics), table)],
        found.pictures
        | {"The histogram of the typical operate time": partial(histogram, times, subject.cycle_ms)},
    )


def sir(subject: Subject) -> Procedure:
    count, shots = subject.choose(REPETITIONS, 1), _shots(subject)
    sample_cycles = 1 / subject.settings.system.samples_per_cycle
    starts = {"fault.start_s": [subject.after(k / count * sample_cycles) for k in range(count)]}
    method = (
        f"One source feeds a line without load or capacitance: {_lines(subject.lines)}. The SIR is the "
        "source's impedance over zone 1's reach, and the zones' ohms grow with the line's length. Bolted "
        f"faults strike at {listed(shots[REACH_PCT])}% of the reach, {listed(shots['inception_deg'])}° after "
        f"their loop's voltage passes zero. The voltage transformer is wound. Each shot is made {count} "
        f"time{'s' * (count > 1)}, at another instant between two samples. No trip within {WATCHED_CYCLES} "
        f"cycles counts as none. The typical operate time takes the shots up to {TYPICAL_PLACES_PCT[-1]}% at "
        f"SIR {listed(line.typical_sir for line in subject.lines)}, and weights {', '.join(WEIGHTS)} as "
        f"{' : '.join(map(str, WEIGHTS.values()))}."
    )
    plan = _plan(subject, [line.keys for line in subject.lines], shots | starts)
    return Procedure(
        "SIR diagrams and typical operate time", method, plan, partial(_with_typical_time, subject)
    )


def _need_cvt(subject: Subject) -> None:
    if subject.settings.system.voltage_transformer == "wound":
        raise LeftOutError('the settings say voltage_transformer = "wound"')


def cvt(subject: Subject) -> Procedure:
    _need_cvt(subject)
    line = subject.lines[0]
    method = (
        f"The SIR diagrams of {_lines([line])} are repeated through three capacitive voltage transformers. "
        "One is damped by a heavy burden, one has a passive damper, and one an active damper. They are "
        "linear, and of our own design."
    )
    plan = _plan(subject, [{CVT: CVTS} | line.keys], _shots(subject))
    return Procedure("CVTs: SIR diagrams", method, plan, partial(_diagrams, subject, CVT))


def harmonics(subject: Subject) -> Procedure:
    line = subject.own_line
    method = (
        f"The SIR diagrams of {_lines([line])} are repeated with the line's capacitance, 13 nF/km in eight "
        "pi sections, so that each fault rings."
    )
    group = line.keys | {"line.section_km": max(round(line.length_km / 8 * 1.001, 3), 0.1)}
    plan = _plan(subject, [group], _shots(subject), capacitance=True)
    return Procedure("Harmonics, transient", method, plan, partial(_diagrams, subject, LENGTH))


def frequency(subject: Subject) -> Procedure:
    line, rated_hz = subject.own_line, subject.settings.system.frequency_hz
    offsets_hz = [round(sign * OFF_FREQUENCY * rated_hz, 3) for sign in (-1, 1)]
    hertz = listed(rated_hz + hz for hz in offsets_hz)
    method = f"The SIR diagrams of {_lines([line])} are repeated at {hertz} Hz."
    plan = _plan(subject, [{OFFSET_HZ: offsets_hz} | line.keys], _shots(subject))
    return Procedure("Off-rated frequency, transient", method, plan, partial(_diagrams, subject, OFFSET_HZ))


def _furthest(rows: Iterable[Row], timer: Timer) -> Row | None:
    return max(
        (row for row in rows if timer(row) is not None), key=lambda row: float(row[REACH_PCT]), default=None
    )


def _excess(name: str, steady: list[Row], shots: list[Row], timer: Timer) -> Figure:
    reach, furthest = _furthest(steady, timer), _furthest(shots, timer)
    if not (reach and furthest):
        return Figure(name, None, "%", OVERREACH_LIMIT_PCT)
    pct = float(furthest[REACH_PCT])
    excess = max(100 * (pct / float(reach[REACH_PCT]) - 1), 0)
    return Figure(name, excess, "%", OVERREACH_LIMIT_PCT, int(furthest["case"]), pct >= SWEEP_PCT[1])


def _overreach(subject: Subject, key: str, rows: list[Row]) -> Findings:
    steady = grouped((row for row in rows if row[TEST_SET]), LENGTH, SIR, TYPE)
    table, found = [], []
    for (cell, sir), part in grouped((row for row in rows if not row[TEST_SET]), key, SIR).items():
        cells: list[object] = [_title(subject, key, cell), sir]
        by_type = grouped(part, LENGTH, SIR, TYPE)
        ours, theirs = (
            [
                _excess("Worst transient overreach", steady[each], shots, timer)
                for each, shots in by_type.items()
            ]
            for timer in RELAYS.values()
        )
        for each, figure in zip(by_type, ours, strict=True):
            reach = _furthest(steady[each], _our_ms)
            cells.append(f"{figure.text(subject.cycle_ms)} ({reach[REACH_PCT] if reach else '-'}%)")
        table.append([*cells, _worst(ours).case, _worst(theirs).text(subject.cycle_ms)])
        found += [figure for figure in ours if figure.value is not None]
    caption = "The overreach, and in brackets the steady reach as a share of the setting."
    headings = ("", "SIR", *WEIGHTS, "Worst shot", "The rival's worst")
    return Findings([_worst(found or ours)], [Table(caption, headings, table)])


def _worst(figures: Sequence[Figure]) -> Figure:
    return max(figures, key=lambda figure: -1 if figure.value is None else figure.value)


def _overreach_plan(
    subject: Subject, lines: Sequence[TestLine], keys: dict[str, Any], step: float
) -> dict[str, Any]:
    groups = []
    for line in lines:
        for sir in dict.fromkeys((line.sirs[0], line.sirs[-1])):
            system = {LENGTH: line.length_km, SIR: sir}
            current_a = float(f"{subject.phase_v / subject.reach_ohm(line.length_km) / (1 + sir):.3g}")
            groups += [system | {TEST_SET: current_a}, system | keys]
    places = {"low": SWEEP_PCT[0], "high": SWEEP_PCT[1], "step": step}
    return _plan(subject, groups, {TYPE: list(WEIGHTS), REACH_PCT: places})


def overreach(subject: Subject) -> Procedure:
    step = subject.choose(0.5, 3)
    method = (
        "On each line, at its lowest and its highest SIR, a test set finds zone 1's steady reach. Fully "
        f"offset faults then lie from {SWEEP_PCT[0]} to {SWEEP_PCT[1]}% of the setting, in steps of "
        f"{step:g}%. The overreach is by how much the furthest that trips zone 1 exceeds the steady reach."
    )
    plan = _overreach_plan(subject, subject.lines, {"inception_deg": subject.choose([0, 170], [0])}, step)
    return Procedure("Transient overreach", method, plan, partial(_overreach, subject, LENGTH))


def cvt_overreach(subject: Subject) -> Procedure:
    _need_cvt(subject)
    step, line = subject.choose(1, 3), subject.lines[0]
    method = (
        f"The transient overreach on {line.length_km:.4g} km is found again through the three CVTs, in steps "
        f"of {step}%. A fault at a zero of the voltage gives their longest transient, and one at a peak "
        "their sharpest."
    )
    plan = _overreach_plan(subject, [line], {CVT: CVTS, "inception_deg": subject.choose([0, 90], [0])}, step)
    return Procedure("CVTs: transient overreach", method, plan, partial(_overreach, subject, CVT))
