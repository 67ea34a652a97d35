"""The campaign's page: one HTML file with its pictures inside."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure

from host.campaign.bench import RESULTS, columns
from host.campaign.cases import Campaign
from host.campaign.store import is_failure, read_rows
from host.campaign.summary import VT_NAMES, Summary, median
from host.report.html import write_html
from support.shell import command_line

MARKERS = "osD^v<>PXph*"


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _kinds(summary: Summary) -> list[str]:
    return [kind for kind in VT_NAMES if any(kind == cvt for _, cvt in summary.series)]


def _operate_times(summary: Summary) -> str:
    kinds = _kinds(summary)
    sirs = sorted({sir for sir, _ in summary.series})
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    panels = figure.subplots(1, len(kinds), sharey=True, sharex=True, squeeze=False)[0]
    legend = {}
    for (sir, cvt), series in summary.series.items():
        axes, rank, places = panels[kinds.index(cvt)], sirs.index(sir), sorted(series.by_place)
        times = [series.by_place[place] for place in places]
        colour = colormaps["viridis"](0.9 * rank / max(len(sirs) - 1, 1))
        medians = [median(each) or 0 for each in times]
        (legend[sir],) = axes.plot(
            places, medians, color=colour, marker=MARKERS[rank % len(MARKERS)], markersize=4
        )
        axes.fill_between(
            places, list(map(min, times)), list(map(max, times)), color=colour, alpha=0.1, linewidth=0
        )
    for axes, cvt in zip(panels, kinds, strict=True):
        axes.axvline(100, color="grey", linestyle=":")
        axes.set(title=f"VT: {VT_NAMES[cvt]}")
        axes.grid(alpha=0.25)
    figure.supxlabel("Fault place (% of zone 1's reach)", fontsize="medium")
    panels[0].set_ylabel("Operate time (cycles)")
    panels[0].set_ylim(bottom=0)
    figure.legend(
        list(legend.values()), [f"{sir:g}" for sir in legend], title="SIR", loc="outside right center"
    )
    return _embedded(figure)


def _reach(summary: Summary) -> str:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots()
    sirs = sorted({sir for sir, _ in summary.series})
    kinds = _kinds(summary)
    for rank, cvt in enumerate(kinds):
        found = {
            sirs.index(sir) + 0.2 * (rank - (len(kinds) - 1) / 2): each
            for (sir, kind), each in summary.series.items()
            if kind == cvt
        }
        for marker, label, places in (
            ("o", f"{VT_NAMES[cvt]}: furthest trip", {x: each.furthest_pct for x, each in found.items()}),
            ("x", "nearest miss", {x: each.missed_pct for x, each in found.items()}),
        ):
            if known := {x: place for x, place in places.items() if place is not None}:
                axes.plot(list(known), list(known.values()), marker, color=f"C{rank}", label=label)
    axes.axhline(100, color="grey", linestyle=":")
    axes.set_xticks(range(len(sirs)), [f"{sir:g}" for sir in sirs])
    axes.set(xlabel="SIR", ylabel="% of zone 1's reach", xlim=(-0.5, len(sirs) - 0.5))
    axes.grid(alpha=0.25, axis="y")
    figure.legend(loc="outside lower center", ncols=len(kinds), frameon=False, fontsize="small")
    return _embedded(figure)


def write_page(
    path: Path, campaign: Campaign, summary: Summary, table: Path, command: Sequence[str], board: str = ""
) -> None:
    """`command` is the one that ran the campaign; with `--case N` it reproduces a case."""
    drawn = any(series.by_place for series in summary.series.values())
    headings, rows = summary.table()
    write_html(
        path,
        Path(__file__).with_name("page.html"),
        name=campaign.name,
        release=campaign.release,
        board=board,
        summary=summary,
        median_cycles=median(summary.cycles),
        headings=headings,
        rows=rows,
        operate_times=drawn and _operate_times(summary),
        reach=drawn and _reach(summary),
        table=table.name,
        keys=columns(campaign)[: -len(RESULTS)],
        failures=filter(is_failure, read_rows(table)),
        command=command_line(*command),
    )
