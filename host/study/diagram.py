"""The zones, the line, load and a swing on one R-X plane, and the page that shows it."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from host.characteristic.geometry import is_closed
from host.report.html import write_html
from host.study.loading import LOAD_DEG, STABLE_DEG, load_ohm, swing_locus
from host.study.study import Study
from support.figures import inline_svg

LOAD_SHOWN = 4  # times the zones' size: load further out than this would leave them too small to read


def diagram(study: Study) -> Figure:
    network = study.network
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    axes = figure.add_subplot()
    shown = [0j, network.line_ohm]
    for number, zone in enumerate(network.relay.compiled.zones):
        phase, earth = zone.outline(False), zone.outline(True)
        differs = phase.shape != earth.shape or not np.allclose(phase, earth)
        for outline, style, words in ((phase, "-", ""), (earth, "--", ", earth loops"))[: 1 + differs]:
            shown += list(outline)
            if not is_closed(outline):
                outline = outline[1] + 100 * (outline - outline[1])
            axes.plot(outline.real, outline.imag, style, color=f"C{number}", label=f" {zone.name}{words}")
    size, heaviest = max(map(abs, shown)), load_ohm(network)
    axes.plot([0, network.line_ohm.real], [0, network.line_ohm.imag], "o-", color="black", label=" The line")
    is_near = heaviest < LOAD_SHOWN * size
    words = f" Load, from {heaviest:.3g} Ω" + " (off the diagram)" * (not is_near)
    for centre_deg, label in ((0, words), (180, None)):
        outer, angles = 100 * (heaviest + size), (centre_deg - LOAD_DEG[2], centre_deg + LOAD_DEG[2])
        axes.add_patch(Wedge((0, 0), outer, *angles, width=outer - heaviest, color="0.85", label=label))
    shown += [1.1 * heaviest] * bool(is_near)
    if network.has_two_sources and not (network.base.line.parallel or network.base.capacitor):
        locus = swing_locus(network, np.linspace(2, 358, 179))
        marks = swing_locus(network, np.array([STABLE_DEG, -STABLE_DEG], float))
        axes.plot(locus.real, locus.imag, ":", color="0.3", label=" A swing")
        axes.plot(marks.real, marks.imag, "x", color="0.3", label=f" The sources {STABLE_DEG}° apart")
    points, edge = np.array(shown), 0.12 * size
    half_x = max(np.ptp(points.imag) / 2 + edge, np.ptp(points.real) / 4)
    middle_x = (points.imag.max() + points.imag.min()) / 2
    axes.set(
        xlim=(points.real.min() - edge, points.real.max() + edge), ylim=(middle_x - half_x, middle_x + half_x)
    )
    axes.set(xlabel="R (Ω secondary)", ylabel="X (Ω secondary)", aspect=1)
    axes.axhline(0, color="black", linewidth=0.5)
    axes.axvline(0, color="black", linewidth=0.5)
    axes.grid(alpha=0.25)
    for text in figure.legend(loc="outside lower center", ncols=3, frameon=False).get_texts():
        text.set_parse_math(False)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    figure.set_figheight(min(1.9 + 7.2 * (top - bottom) / (right - left), 8))
    return figure


def write_page(path: Path, study: Study) -> None:
    text, svg = study.network.settings._source.text, inline_svg(diagram(study))
    write_html(
        path,
        Path(__file__).with_name("page.html"),
        study=study,
        version=version("shiftrelay"),
        svg=svg,
        text=text,
    )
