"""Each loop's impedance path over the zones, on the R-X plane."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from firmware.image import LOOPS
from host.characteristic.geometry import is_closed
from host.compiler.shapes.draft import Points
from host.compiler.supervision import MINIMUM_CURRENT
from host.locator.line import Line, across
from host.report.style import FAINT, INK, LANE_COLOURS, PHASE_COLOURS, WIDTH_IN
from host.report.view import View
from support.text import printable
from test_vectors.records.record import Floats

HEIGHT_IN, SIDE_IN = 4.95, 4.0
FARTHEST = 4  # of the zones' size: to show more would shrink them to a dot
MOST_POINTS = 4000
MOST_DOTS = 120
_PATCH = {"facecolor": "white", "linewidth": 0, "pad": 1}


def loop_paths(view: View) -> tuple[Floats, dict[str, Points]]:
    """The impedances over the last half cycle of the relay's samples; NaN where too little current flows.

    Like the relay, this takes the current through the line's equation, which cancels its offset. The paths
    end before the breaker opens.
    """
    result, settings, samples = view.result, view.result.settings, view.run.samples
    cycle, start_s, end_s = settings.system.samples_per_cycle, *view.span_s
    if result.fault or result.trip:
        tripped_s = result.trip.time_s + view.cycle_s / 2 if result.trip else 0
        end_s = max(result.fault.window_s[1] if result.fault else 0, tripped_s)
    first, last = np.searchsorted(samples.time_s, [start_s, end_s])
    first = max(first, cycle // 2)
    ends = np.arange(first, last, max(1, math.ceil((last - first) / MOST_POINTS)))
    scale = np.repeat([settings.voltage_full_scale_v, settings.current_full_scale_a], 3) / 32768
    windows = samples.counts[ends[:, None] + np.arange(-cycle // 2, 1)] * scale
    turn = np.exp(-2j * np.pi * np.arange(cycle // 2) / cycle) * 2 / cycle
    sums = (turn @ (windows[:, 1:] + windows[:, :-1])).T / math.cos(math.pi / cycle)
    steps = (turn @ np.diff(windows, axis=1)).T / math.sin(math.pi / cycle)
    line = Line.from_settings(settings, settings.system.frequency_hz)
    own, mutual = (z.real * sums[3:] + z.imag * steps[3:] for z in (line.z1, (line.z0 - line.z1) / 3))
    currents = (own + mutual.sum(axis=0)) / line.z1
    least_a = settings.supervision.minimum_current_a or MINIMUM_CURRENT * settings.system.rated_current_a
    flowing = np.abs(own / line.z1) > math.sqrt(2) * least_a
    paths = {}
    for loop in LOOPS:
        current = across(loop, currents)
        measured = flowing[["ABC".index(phase) for phase in loop.removesuffix("G")]].all(axis=0)
        nothing = np.full(len(ends), complex(np.nan, np.nan))
        paths[loop] = np.divide(across(loop, sums[:3]), current, out=nothing, where=measured & (current != 0))
    return samples.time_s[ends], paths


def _frame(view: View, line: complex, paths: dict[str, Points]) -> tuple[complex, float]:
    """The centre and half side of a square about the line, the zones, and the fault or the nearest loop."""
    outlines = [zone.outline(earth) for zone in view.result.compiled.zones for earth in (True, False)]
    points = np.concatenate([[0, line], *outlines])
    fault = view.result.fault
    if fault and fault.loop in paths:
        wanted = np.array([complex(fault.r_ohm, fault.x_ohm)])
    else:
        known = [path[np.isfinite(path)] for path in paths.values() if np.isfinite(path).any()]
        nearest = min(known, key=lambda path: np.abs(path).min(), default=np.zeros(1, complex))
        wanted = nearest[[-1 if fault else int(np.abs(nearest).argmin())]]
    points = np.append(points, wanted[np.abs(wanted) < FARTHEST * np.abs(points).max()])
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    return (low + high) / 2, 0.62 * max((high - low).real, (high - low).imag)


def _draw_zones(axes: Axes, view: View, earth: bool, line: complex, half: float) -> None:
    axes.axhline(0, color=FAINT, linewidth=0.5)
    axes.axvline(0, color=FAINT, linewidth=0.5)
    axes.plot([0, line.real], [0, line.imag], "-s", color=INK, linewidth=0.8, markersize=2.5)
    taken: list[complex] = []
    for zone in view.result.compiled.zones:
        outline = zone.outline(earth)
        places = np.interp([0.1, 0.2, 0.3, 0.4, 0.9], np.linspace(0, 1, len(outline)), outline)
        if not is_closed(outline):  # an endless line, with the inside on its left
            along = (outline[-1] - outline[0]) / abs(outline[-1] - outline[0])
            outline = outline[0] + 8 * half * along * np.array([-1, 1, 1 + 1j, -1 + 1j])
        axes.fill(outline.real, outline.imag, facecolor="#59636e10", edgecolor=FAINT, linewidth=0.8)
        free = (place for place in places if all(abs(place - other) > half / 6 for other in taken))
        taken.append(next(free, places[0]))
        at = taken[-1]
        axes.text(at.real, at.imag, printable(zone.name), ha="center", va="center", bbox=_PATCH, clip_on=True)


def _draw_path(axes: Axes, view: View, loop: str, time_s: Floats, path: Points) -> None:
    result, colour = view.result, PHASE_COLOURS[LOOPS.index(loop) % 3]
    fault, trip = result.fault, result.trip
    faulted = fault is None or fault.type == "ABC" or set(loop) <= set(fault.type)
    dots = "." if len(path) <= MOST_DOTS else ""
    width = 1.2 if faulted else 0.7
    axes.plot(
        path.real, path.imag, f"{dots}-", color=colour, label=loop, lw=width, ms=3 * width, zorder=2 + width
    )
    if trip and loop in trip.loops and len(path):
        at = path[np.abs(time_s - trip.time_s).argmin()]
        axes.plot(at.real, at.imag, "o", color=LANE_COLOURS["trip"], markersize=8, fillstyle="none", zorder=5)
    if fault and loop == fault.loop:
        axes.plot(fault.r_ohm, fault.x_ohm, "x", color=INK, markersize=7, markeredgewidth=1.3, zorder=6)


def draw_planes(figure: FigureBase, view: View) -> None:
    settings = view.result.settings
    line = Line.from_settings(settings, settings.system.frequency_hz).z1
    time_s, paths = loop_paths(view)
    for earth, left_in in ((True, 0.65), (False, 5.55)):
        loops = LOOPS[:3] if earth else LOOPS[3:]
        centre, half = _frame(view, line, {loop: paths[loop] for loop in loops})
        box = (left_in / WIDTH_IN, 0.68 / HEIGHT_IN, SIDE_IN / WIDTH_IN, SIDE_IN / HEIGHT_IN)
        axes = figure.add_axes(box, xlabel="R (Ω secondary)", ylabel="X (Ω secondary)")
        axes.set(xlim=(centre.real - half, centre.real + half), ylim=(centre.imag - half, centre.imag + half))
        axes.set_title("Earth loops" if earth else "Phase loops")
        _draw_zones(axes, view, earth, line, half)
        for loop in loops:
            _draw_path(axes, view, loop, time_s, paths[loop])
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.2)
        points = np.concatenate([paths[loop] for loop in loops])
        if not (np.maximum(np.abs((points - centre).real), np.abs((points - centre).imag)) < half).any():
            note = "Too little current to measure these loops"
            if np.isfinite(points).any():
                note = f"These loops stay outside the picture, at {np.nanmin(np.abs(points)):.1f} Ω or more"
            axes.text(0.5, 0.02, note, color=FAINT, ha="center", transform=axes.transAxes, bbox=_PATCH)
    keys = [Line2D([], [], color=INK, marker="s", markersize=2.5, linewidth=0.8, label="the line")]
    if view.result.trip and view.result.trip.loops:
        colour = LANE_COLOURS["trip"]
        keys.append(Line2D([], [], color=colour, marker="o", ls="", fillstyle="none", label="at the trip"))
    if view.result.fault:
        keys.append(Line2D([], [], color=INK, marker="x", ls="", label="the fault, once steady"))
    figure.legend(handles=keys, loc="lower center", ncols=3, borderaxespad=0)
