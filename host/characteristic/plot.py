"""Measured boundaries over the ideal ones, on the R-X plane."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from host.characteristic.boundary import Boundary
from host.characteristic.circles import Circle
from host.characteristic.geometry import is_closed
from host.characteristic.measure import Characteristic
from host.compiler.shapes.draft import Points
from support.figures import save_figure

PANEL_INCHES = 4.0
_COLOURS = {"AG": "tab:green", "BC": "tab:orange", "ABC": "tab:blue"}
_LOOP_COLOURS = {"BG": "tab:red", "CG": "tab:cyan", "AB": "tab:purple", "CA": "tab:brown"}


def _draw(axes: Axes, boundary: Boundary, label: str, fresh: bool = False, colour: str = "") -> None:
    axes.plot(boundary.ideal.real, boundary.ideal.imag, "--" if fresh else "-", color="0.45", linewidth=0.8)
    points, colour = boundary.found, colour or _COLOURS[boundary.fault]
    style = "x" if fresh else "o"
    size = 4.5 - list(_COLOURS).index(boundary.fault) * 1.25  # so that points which coincide all show
    axes.plot(points.real, points.imag, style, color=colour, markersize=size + fresh, mew=fresh, label=label)


def _shade(axes: Axes, outline: Points) -> None:
    """The inside. That of a line goes on beyond the panel, and must not widen it."""
    if not is_closed(outline):
        along = 10 * (outline[-1] - outline[0])
        outline = outline[1] + along * np.array([-1, 1, 1 + 1j, -1 + 1j])
    corners = np.column_stack([outline.real, outline.imag])
    axes.add_artist(Polygon(corners, color="tab:blue", alpha=0.04, linewidth=0, zorder=0))


def _finish(axes: Axes, title: str) -> None:
    axes.axhline(0, color="black", linewidth=0.5, zorder=0)
    axes.axvline(0, color="black", linewidth=0.5, zorder=0)
    axes.set_title(title, parse_math=False, fontsize="medium")
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    r, x, half = (left + right) / 2, (bottom + top) / 2, max(right - left, top - bottom) / 2
    axes.set(xlabel="R (Ω)", ylabel="X (Ω)", xlim=(r - half, r + half), ylim=(x - half, x + half), aspect=1)
    axes.grid(alpha=0.25)


def _steady_panel(zone: Characteristic, axes: Axes) -> None:
    for boundary in zone.steady:
        _draw(axes, boundary, boundary.fault)
        _shade(axes, boundary.ideal)
    shape = "" if zone.zone.name == zone.zone.shape else f", {zone.zone.shape}"
    error = "no boundary" if zone.error_pct is None else f"worst error {zone.error_pct:.2f}%"
    _finish(axes, f"{zone.zone.name}{shape}: {error}")


def _dynamic_panel(name: str, circles: Sequence[Circle], axes: Axes) -> None:
    for circle in circles:
        fresh = circle.memory == "fresh"
        _draw(axes, circle.boundary, circle.boundary.fault + ", memory fresh" * fresh, fresh)
    _finish(axes, f"{name}, faults {circles[0].side}: source {circles[0].source_ohm:.3g} Ω")


def _healthy_panel(zone: Characteristic, circles: Sequence[Circle], axes: Axes) -> None:
    """The steady boundary is shaded, to show where a healthy loop sees more than the faulted one."""
    fault = circles[0].boundary.fault
    for circle in circles:
        fresh = circle.memory == "fresh"
        _draw(
            axes,
            circle.boundary,
            f"loop {circle.loop}" + ", memory fresh" * fresh,
            fresh,
            _LOOP_COLOURS[circle.loop],
        )
    steady = next(boundary.ideal for boundary in zone.steady if boundary.fault == fault)
    axes.fill(steady.real, steady.imag, color=_COLOURS[fault], alpha=0.25, linewidth=0)
    _finish(axes, f"{zone.zone.name}, healthy loops: {fault} fault {circles[0].side}")


def _frequency_panel(zone: Characteristic, axes: Axes) -> None:
    for circle in zone.off_frequency:
        fresh = circle.memory == "fresh"
        _draw(axes, circle.boundary, circle.boundary.fault + ", memory fresh" * fresh, fresh)
        axes.fill(circle.rated.real, circle.rated.imag, color="tab:blue", alpha=0.1, linewidth=0)
    _finish(axes, f"{zone.zone.name} at {zone.off_frequency[0].frequency_hz:g} Hz; shaded: at rated")


def _panels(zone: Characteristic) -> Iterator[Callable[[Axes], None]]:
    if zone.steady:
        yield partial(_steady_panel, zone)
    for _, circles in groupby(zone.dynamic, lambda circle: circle.side):
        yield partial(_dynamic_panel, zone.zone.name, list(circles))
    for _, circles in groupby(zone.healthy, lambda circle: (circle.side, circle.boundary.fault)):
        yield partial(_healthy_panel, zone, list(circles))
    if zone.off_frequency:
        yield partial(_frequency_panel, zone)


def plot_characteristics(path: Path, zones: Sequence[Characteristic], columns: int = 3) -> None:
    """A panel for each zone, and for a mho one more for each group of its circles."""
    panels = [panel for zone in zones for panel in _panels(zone)]
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(
        figsize=(PANEL_INCHES * max(columns, 1.4), PANEL_INCHES * rows + 0.6), layout="constrained"
    )
    for number, panel in enumerate(panels, 1):
        panel(figure.add_subplot(rows, columns, number))
    entries = {
        label: line
        for axes in figure.axes
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    title = "Measured on the integer relay; the lines are ideal"
    title += ", or fitted where the frequency is off" * any(zone.off_frequency for zone in zones)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, frameon=False, title=title)
    save_figure(figure, path, dpi=90)
