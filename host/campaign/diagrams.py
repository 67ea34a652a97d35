"""SIR diagrams: zone 1's operate time against the fault's place, for each source impedance ratio."""

import base64
import io
import math
from collections.abc import Mapping

from matplotlib import colormaps
from matplotlib.figure import Figure

from host.campaign.groups import Times, median

MARKERS = "osD^v<>PXph*"
COLUMNS = 4

Curves = Mapping[float, Mapping[int, Times]]  # by SIR, and by the place in percent of the reach


def embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _mean(times: Times) -> float:
    return sum(time * count for time, count in times.items()) / times.total()


def sir_diagrams(panels: Mapping[str, Curves], cycle_ms: float | None = None) -> Figure:
    """A line is the median, and its band runs from the least time to the greatest.

    With `cycle_ms` it is drawn as a type test draws it: the line is the mean, and the scale has both units.
    """
    sirs = sorted({sir for curves in panels.values() for sir in curves})
    rows = math.ceil(len(panels) / COLUMNS)
    figure = Figure(figsize=(10, 0.7 + rows * (2.5 if cycle_ms else 3.7)), layout="constrained")
    grid = figure.subplots(rows, min(len(panels), COLUMNS), sharex=True, sharey="row", squeeze=False)
    legend = {}
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=False):
        for sir, by_place in curves.items():
            rank, places = sirs.index(sir), sorted(by_place)
            times = [by_place[place] for place in places]
            colour = colormaps["viridis"](0.9 * rank / max(len(sirs) - 1, 1))
            middles = [_mean(each) if cycle_ms else median(each) for each in times]
            marker = MARKERS[rank % len(MARKERS)]
            (legend[sir],) = axes.plot(places, middles, color=colour, marker=marker, markersize=4)
            least, most = list(map(min, times)), list(map(max, times))
            axes.fill_between(places, least, most, color=colour, alpha=0.12, linewidth=0)
        axes.axvline(100, color="grey", linestyle=":")
        axes.set_title(title, fontsize="medium")
        axes.grid(alpha=0.25)
    for row in grid:
        row[0].set_ylabel("Operate time (cycles)")
        row[0].set_ylim(bottom=0)
        if cycle_ms:
            in_ms = (lambda cycles: cycles * cycle_ms, lambda ms: ms / cycle_ms)
            row[-1].secondary_yaxis("right", functions=in_ms).set_ylabel("ms")
    figure.supxlabel("Fault place (% of zone 1's reach)", fontsize="medium")
    handles = [legend[sir] for sir in sirs]
    figure.legend(handles, [f"{sir:g}" for sir in sirs], title="SIR", loc="outside right center")
    return figure
