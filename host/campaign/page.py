"""The campaign's page: one HTML file with its pictures inside."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from host.campaign.bench import columns, varied_columns
from host.campaign.cases import Campaign
from host.campaign.diagrams import embedded, sir_diagrams
from host.campaign.groups import Tally, median
from host.campaign.store import is_failure, read_rows
from host.campaign.summary import VT_NAMES, Summary
from host.report.html import write_html
from support.shell import command_line


def _kinds(summary: Summary) -> list[str]:
    return [kind for kind in VT_NAMES if any(kind == cvt for _, cvt in summary.series)]


def _operate_times(summary: Summary) -> str:
    panels = {
        f"VT: {VT_NAMES[kind]}": {
            sir: each.by_place for (sir, cvt), each in summary.series.items() if cvt == kind
        }
        for kind in _kinds(summary)
    }
    return embedded(sir_diagrams(panels))


def _place_tables(summary: Summary) -> dict[str, dict[str, list[Tally]]]:
    """For each key and each of its values, a tally for each place of the fault."""
    places = summary.groups[summary.place_key].tallies if summary.place_key else {}
    return {
        key: {label: [grouping.by_place[label, place] for place in places] for label in grouping.tallies}
        for key, grouping in summary.groups.items()
        if places and key != summary.place_key
    }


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
    return embedded(figure)


def write_page(
    path: Path, campaign: Campaign, summary: Summary, table: Path, command: Sequence[str], board: str = ""
) -> None:
    """`command` is the one that ran the campaign; with `--case N` it reproduces a case."""
    drawn = any(series.by_place for series in summary.series.values())
    write_html(
        path,
        Path(__file__).with_name("page.html"),
        name=campaign.name,
        release=campaign.release,
        board=board,
        summary=summary,
        median=median,
        place_tables=_place_tables(summary),
        operate_times=drawn and _operate_times(summary),
        reach=drawn and len(summary.series) > 1 and _reach(summary),
        table=table.name,
        keys=["case", *varied_columns(columns(campaign))],
        failures=filter(is_failure, read_rows(table)),
        command=command_line(*command),
    )
