"""Measured boundaries over the ideal ones, on the R-X plane."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from host.characteristic.geometry import is_closed
from host.characteristic.measure import Boundary, Characteristic
from host.compiler.shapes.draft import Points
from support.figures import save_figure

PANEL_INCHES = 4.0
_COLOURS = {"AG": "tab:green", "BC": "tab:orange", "ABC": "tab:blue"}


def _draw(axes: Axes, boundary: Boundary, label: str, fresh: bool = False) -> None:
    axes.plot(boundary.ideal.real, boundary.ideal.imag, "--" if fresh else "-", color="0.45", linewidth=0.8)
    points, colour = boundary.found, _COLOURS[boundary.fault]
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


def plot_characteristics(path: Path, zones: Sequence[Characteristic], columns: int = 3) -> None:
    """A panel for each zone, and for a polarized mho one more for faults on each side of the relay."""
    panels = [
        (zone, side)
        for zone in zones
        for side in dict.fromkeys([None for _ in zone.steady] + [circle.side for circle in zone.dynamic])
    ]
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(
        figsize=(PANEL_INCHES * max(columns, 1.4), PANEL_INCHES * rows + 0.6), layout="constrained"
    )
    for number, (zone, side) in enumerate(panels, 1):
        axes, name = figure.add_subplot(rows, columns, number), zone.zone.name
        if side is None:
            for boundary in zone.steady:
                _draw(axes, boundary, boundary.fault)
                _shade(axes, boundary.ideal)
            shape = "" if name == zone.zone.shape else f", {zone.zone.shape}"
            error = "no boundary" if zone.error_pct is None else f"worst error {zone.error_pct:.2f}%"
            _finish(axes, f"{name}{shape}: {error}")
            continue
        circles = [circle for circle in zone.dynamic if circle.side == side]
        for circle in circles:
            fresh = circle.memory == "fresh"
            _draw(axes, circle.boundary, circle.boundary.fault + ", memory fresh" * fresh, fresh)
        _finish(axes, f"{name}, faults {side}: source {circles[0].source_ohm:.3g} Ω")
    entries = {
        label: line
        for axes in figure.axes
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    title = "Measured on the integer relay; the lines are ideal"
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=6, frameon=False, title=title)
    save_figure(figure, path, dpi=90)
