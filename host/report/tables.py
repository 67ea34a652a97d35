"""The numbers of the page."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from firmware.image import LOOPS
from host.locator.cycles import CYCLE, GRID_STEP_RAD, QUARTER, Cycles
from host.locator.line import TO_SEQUENCE, Phasors, across
from host.replay.recorded import Role
from host.report.view import View

MOST_EVENT_ROWS = 60
_NAMES = ("VA", "VB", "VC", "V1", "V2", "V0", "IA", "IB", "IC", "I1", "I2", "I0")


@dataclass
class Moment:
    """The changes of one instant, as (name, kind) of each signal."""

    time_s: float
    on: list[tuple[str, str]] = field(default_factory=list)
    off: list[tuple[str, str]] = field(default_factory=list)


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, with no exponent and a true minus sign."""
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:z.{min(max(places, 0), digits)}f}".replace("-", "−")


def sequence_of_events(view: View) -> tuple[list[Moment], int]:
    """The relay's changes among the recorder's, and how many instants there are in all.

    Where they are too many, the trips are kept first, and then what is near the fault.
    """
    moments: dict[int, Moment] = {}
    for lane in (*view.signals.values(), *view.recorded):
        for time_s, state in lane.changes:
            moment = moments.setdefault(round(time_s * 1e4), Moment(time_s))
            (moment.on if state else moment.off).append((lane.name, lane.kind))
    start_s, end_s = view.span_s
    telling = {lane.name for lane in view.recorded if lane.role <= Role.ZONE}

    def rank(moment: Moment) -> tuple[bool, bool, bool, bool, float]:
        kinds, time_s = {kind for _, kind in moment.on}, moment.time_s
        outside = not start_s <= time_s <= end_s
        picks_up = "pickup" in kinds or any(name in telling for name, _ in moment.on)
        return "trip" not in kinds, outside, not picks_up, time_s < start_s, time_s

    shown = sorted(moments.values(), key=rank)[:MOST_EVENT_ROWS]
    return sorted(shown, key=lambda moment: moment.time_s), len(moments)


@dataclass(frozen=True)
class Measured:
    """Rows of text: a name, the value before the fault, the value in it, and that in primary units."""

    frequency_hz: float
    voltages: list[tuple[str, ...]]
    currents: list[tuple[str, ...]]
    loops: list[tuple[str, ...]]


def measure(view: View) -> Measured | None:
    """The phasors of the last cycle before the fault, and of the span that located it."""
    fault = view.result.fault
    if fault is None:
        return None
    cycles = Cycles.of(view.run.waveforms, view.result.settings)
    during = cycles.fit(cycles.point(fault.window_s[0]), cycles.point(fault.window_s[1]) + 1, GRID_STEP_RAD)
    stop = cycles.point(fault.inception_s) - QUARTER // 2
    before = cycles.fit(stop - CYCLE, stop, GRID_STEP_RAD) if stop >= CYCLE else None
    live = before is not None and abs(before[0]) > 0.1 * cycles.rated_v
    turn = cmath.rect(math.sqrt(0.5), -cmath.phase(before[0] if live and before is not None else during[0]))

    def with_sequences(phasors: Phasors | None) -> list[complex | None]:
        if phasors is None:
            return [None] * len(_NAMES)
        parts = (turn * phasors).reshape(2, 3)
        return list(np.hstack([parts[:, cycles.order], (parts @ TO_SEQUENCE.T)[:, [1, 2, 0]]]).ravel())

    rows: list[tuple[str, ...]] = []
    for name, was, now in zip(_NAMES, with_sequences(before), with_sequences(during), strict=True):
        is_current = name[0] == "I"
        ratio, rated = view.ratios[is_current], cycles.rated_a if is_current else cycles.rated_v
        primary = number(abs(now or 0) * ratio / 1000, 3) if ratio else ""
        rows.append((name, *_polar(was, rated), *_polar(now, rated), primary))
    loops: list[tuple[str, ...]] = [
        (loop, *(text for x in (before, during) for text in _impedance(cycles, cycles.named(loop), x)))
        for loop in LOOPS
    ]
    return Measured(cycles.frequency_hz, rows[:6], rows[6:], loops)


def _polar(phasor: complex | None, rated: float) -> tuple[str, str]:
    """The angle of less than half a percent of rated is noise."""
    if phasor is None:
        return "", ""
    angle = f"∠{math.degrees(cmath.phase(phasor)):z.0f}°".replace("-", "−")
    return f"{abs(phasor):.2f}", angle if abs(phasor) > 0.005 * rated else ""


def _impedance(cycles: Cycles, loop: str, phasors: Phasors | None) -> tuple[str, str]:
    if phasors is None or abs(current := cycles.line.loop_current(loop, phasors[3:])) < cycles.least_a / 2:
        return "", ""
    return _polar(complex(across(loop, phasors[:3]) / current), 0)


def zone_settings(view: View) -> list[tuple[str, list[tuple[str, ...]]]]:
    """For each zone a description, and rows of key, requested, realized and error."""
    settings, compiled = view.result.settings, view.result.compiled
    zones = []
    for zone, made, delay in zip(settings.zone, compiled.zones, compiled.image.zone_delays, strict=True):
        values = [(each.name, each.requested, each.realized) for each in made.realized]
        values.append(("delay_ms", zone.delay_ms, 1000 * delay / settings.sample_rate_hz))
        rows: list[tuple[str, ...]] = []
        for key, asked, given in values:
            if key.endswith("_deg"):
                cells = f"{asked:z.2f}", f"{given:z.2f}", f"{given - asked:+z.2f}°"
            else:
                cells = number(asked), number(given), f"{100 * (given / asked - 1):+z.2f}%" if asked else ""
            rows.append((key, *(cell.replace("-", "−") for cell in cells)))
        traits = (zone.shape, zone.direction, zone.method, zone.polarization)
        zones.append((", ".join(trait.replace("_", " ") for trait in traits if trait), rows))
    return zones
