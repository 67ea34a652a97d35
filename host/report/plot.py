"""The replay as one figure: the verdict, the time axis and the impedance planes."""

from pathlib import Path

from matplotlib.figure import Figure

from host.replay.replay import Result
from host.report import plane
from host.report.story import fault_sentence, trip_sentence
from host.report.style import FAINT, WIDTH_IN, house_style
from host.report.timeline import Timeline
from host.report.view import View
from support.figures import check_format, save_figure
from support.text import printable

HEADING_IN = 0.8


def write_plot(result: Result, path: Path) -> None:
    check_format(path)
    view = View(result)
    timeline = Timeline.around_fault(view)
    heights = [HEADING_IN, timeline.height_in, plane.HEIGHT_IN]
    with house_style():
        figure = Figure(figsize=(WIDTH_IN, sum(heights)))
        grid = figure.add_gridspec(3, height_ratios=heights)
        heading, above, below = (figure.add_subfigure(grid[row]) for row in range(3))
        heading.text(0.02, 0.68, printable(Path(result.record.name).name), color=FAINT, fontsize=9)
        void = "" if result.valid else "Invalid, see phase_rotation: "
        heading.text(0.02, 0.38, void + printable(trip_sentence(result)), fontsize=11, fontweight="bold")
        heading.text(0.02, 0.12, fault_sentence(result), fontsize=9)
        timeline.draw(above)
        plane.draw_planes(below, view)
        save_figure(figure, path, dpi=130)
