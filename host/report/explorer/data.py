"""All that the page's scripts know of a replay. Times are seconds of the record, and values secondary."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from host.characteristic.geometry import is_closed
from host.compiler.shapes.draft import Points
from host.compiler.supervision import HEALTHY_VOLTAGE, HEAVIEST_LOAD
from host.locator.fault import Fault
from host.locator.line import Line
from host.replay.account import accounts
from host.replay.phasors import Meter
from host.replay.run import run_at
from host.report.explorer.series import cursor_times, packed, waves
from host.report.style import LANE_COLOURS, PHASE_COLOURS, ZONE_COLOURS
from host.report.view import CYCLES_BEFORE, Lane, View, merged
from test_vectors.records.record import Floats
from test_vectors.waveforms import Waveforms

# With the plotting library, these keep a page under 5 MB however long its record is.
MOST_WAVE_POINTS = 100_000  # a channel, for both ends together
MOST_CURSOR_POINTS = 4000
MOST_SPANS = 16_000  # of all binary signals
CYCLES_AFTER_CLEARING = 3
ENDLESS = 1000  # times its own length, for a boundary that has no ends


def _xy(points: Points) -> dict[str, list[float]]:
    return {"r": np.round(points.real, 5).tolist(), "x": np.round(points.imag, 5).tolist()}


def _area(outline: Points) -> dict[str, Any]:
    """`frame` is what a picture should show of it."""
    area = outline
    if not is_closed(outline):  # an endless line, with the inside on its left
        area = outline[0] + ENDLESS * (outline[-1] - outline[0]) * np.array([-1, 1, 1 + 1j, -1 + 1j])
    corners = [complex(f(outline.real), f(outline.imag)) for f in (np.min, np.max)]
    return _xy(area) | {"frame": _xy(np.array(corners))}


def load_ohm(view: View) -> float | None:
    """The least impedance that the relay takes for load, if it looks for load."""
    system, supervision = view.result.settings.system, view.result.settings.supervision
    usual = HEALTHY_VOLTAGE * system.rated_voltage_v / math.sqrt(3) / HEAVIEST_LOAD / system.rated_current_a
    return (supervision.load_ohm or usual) if supervision.is_on("load_encroachment") else None


def _plane(view: View) -> dict[str, Any]:
    settings, ohm = view.result.settings, load_ohm(view)
    arc = np.exp(1j * math.radians(settings.supervision.load_angle_deg) * np.linspace(-1, 1, 21))
    zones = [
        {"earth": _area(zone.outline(True)), "phase": _area(zone.outline(False)), "colour": colour}
        for zone, colour in zip(view.result.compiled.zones, ZONE_COLOURS, strict=False)
    ]
    return {
        "zones": zones,
        "line": _xy(np.array([0, Line.from_settings(settings, settings.system.frequency_hz).z1])),
        "load": ohm and _xy(ohm * np.concatenate([arc, ENDLESS * arc[[-1, 0]]])) | {"ohm": ohm},
    }


def _fault(view: View, fault: Fault) -> dict[str, Any]:
    run = run_at(view.result.runs, fault.window_s[1])
    first_s, last_s = run.waveforms.time_s[[0, -1]]
    is_main = fault is view.result.fault
    end_s = view.span_s[1] if is_main else fault.end_s
    if fault.cleared_s is not None:
        end_s = max(end_s * is_main, fault.cleared_s + CYCLES_AFTER_CLEARING * view.cycle_s)
    start_s = fault.inception_s - CYCLES_BEFORE * view.cycle_s
    impedance = complex(fault.r_ohm, fault.x_ohm)
    return {
        "inception": fault.inception_s,
        "span": [max(start_s, first_s), min(max(end_s, fault.window_s[1]), last_s)],
        "steady": fault.window_s[1],
        "loop": fault.loop,
        "impedance": _xy(np.array([impedance])) if np.isfinite(impedance) else None,
    }


def _spans(lane: Lane, most: int) -> list[float]:
    """A signal that chatters has its shortest gaps closed."""
    spans = lane.spans
    if len(spans) > most:
        spans = merged(spans, float(np.sort(spans[1:, 0] - spans[:-1, 1])[-most]))
    return [round(time_s, 6) for time_s in spans.ravel().tolist()]


def _instants(view: View) -> list[float]:
    """Where the page keeps every sample."""
    result = view.result
    times: Iterable[float | None] = [
        view.focus_s,
        *(each.time_s for each in (result.trip, result.recorded_trip) if each),
        *(time_s for fault in result.faults for time_s in (fault.inception_s, fault.cleared_s)),
        *(time_s for opening in result.openings for time_s in (opening.opened_s, opening.closed_s)),
    ]
    # Instants within a few cycles of each other share one span.
    distinct = {round(time_s / (4 * view.cycle_s)): time_s for time_s in times if time_s is not None}
    return list(distinct.values())


def _phasors(meter: Meter, times_s: Floats, impedances: bool) -> dict[str, str]:
    found = meter.at(times_s).items()
    return {key: packed(values, "<c8") for key, values in found if impedances or not key.startswith("z")}


def explorer_data(view: View, lanes: Sequence[Lane]) -> dict[str, Any]:
    result, system, instants = view.result, view.result.settings.system, _instants(view)
    ends: list[tuple[Sequence[Waveforms], Meter]] = [([run.waveforms for run in result.runs], result.meter)]
    if far := view.far:
        ends.append((far.stretches, Meter(far.stretches, result.settings)))
    grid_s = result.meter.times_s if len(result.meter.times_s) else np.array(view.whole_s)
    # Rounded up to the places that the page shows, so that `Result.phasors` of a shown time gives the same.
    times_s = np.ceil(1e5 * cursor_times(grid_s, instants, MOST_CURSOR_POINTS)) / 1e5
    start, each = result.record.start, accounts(result)
    return {
        "cycle": view.cycle_s,
        "whole": view.whole_s,
        "span": view.span_s,
        "clock": start and 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6,
        "rated": [system.rated_voltage_v / math.sqrt(3), system.rated_current_a],
        "ratios": view.ratios,
        "colours": {"phases": PHASE_COLOURS, **LANE_COLOURS},
        "times": packed(times_s, "<f8"),
        "ends": [
            waves(stretches, instants, MOST_WAVE_POINTS // len(ends))
            | {"phasors": _phasors(meter, times_s, impedances=number == 0)}
            for number, (stretches, meter) in enumerate(ends)
        ],
        "lanes": [
            {"kind": lane.kind, "spans": _spans(lane, max(2, MOST_SPANS // len(lanes)))} for lane in lanes
        ],
        "faults": [_fault(view, fault) for fault in result.faults],
        "trips": [{"time": a.our_trip.time_s, "loops": a.our_trip.loops} for a in each if a.our_trip],
        "realTrips": [a.real_trip.time_s for a in each if a.real_trip],
        "plane": _plane(view),
    }
