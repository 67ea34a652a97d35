"""The figures of a campaign, gathered in histograms so that memory does not grow with the cases."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from host.campaign.bench import CVT, SIR, Row
from host.campaign.cases import REACH_PCT
from host.campaign.groups import HEADINGS, PLACE_KEYS, Grouping, Tally, Times, median, shown
from host.campaign.plan import Plan, Range

MAX_SIRS = 12  # more than a plot can tell apart are gathered around 1, 2, 5, 10, ...
DRAWN_BIN_PCT = 5  # drawn places are gathered so; listed ones to the nearest percent

# The kinds of voltage transformer, by their cell in the table of cases, in the order in which they are shown.
VT_NAMES = {"false": "wound", "true": "CVT", "passive": "passive CVT", "active": "active CVT"}


@dataclass
class Series(Tally):
    """The cases of one source impedance ratio and one kind of voltage transformer."""

    by_place: defaultdict[int, Times] = field(default_factory=lambda: defaultdict(Counter))
    furthest_pct: float | None = None  # zone 1 tripped for a fault this far
    missed_pct: float | None = None  # the nearest forward fault for which it did not
    tried_pct: float = -math.inf

    @property
    def overreach_pct(self) -> float | None:
        """How far beyond its setting zone 1 tripped; None if no fault lay there."""
        return round(max((self.furthest_pct or 0) - 100, 0), 1) if self.tried_pct > 100 else None

    def add_place(self, place: float, cycles: float | None, bin_pct: int) -> None:
        self.tried_pct = max(self.tried_pct, place)
        if cycles is not None:
            self.furthest_pct = max(place, self.furthest_pct or 0)
            self.by_place[bin_pct * round(place / bin_pct)][round(cycles, 2)] += 1
        elif self.missed_pct is None or place < self.missed_pct:
            self.missed_pct = place


@dataclass
class Summary(Tally):
    mismatches: int = 0
    clipped: int = 0
    uncleared: int = 0  # in a closed loop, the faults on the line that are still fed at the record's end
    clearing_ms: Times = field(default_factory=Counter)  # of the others
    series: dict[tuple[float, str], Series] = field(default_factory=dict)  # by SIR and a key of VT_NAMES
    groups: dict[str, Grouping] = field(default_factory=dict)  # for each key that takes several values

    @property
    def place_key(self) -> str | None:
        return next((key for key in PLACE_KEYS if key in self.groups), None)

    def verdict(self) -> str:
        words = f"{self.wrong} wrong of {self.cases} cases; {self.cases - self.judged} not judged"
        if self.on_line:
            words += f"; {self.untripped} of {self.on_line} faults on the line never tripped"
        if self.uncleared or self.clearing_ms:
            words += f"; {self.uncleared} not cleared"
        if self.clearing_ms:
            usual_ms, most_ms = median(self.clearing_ms), max(self.clearing_ms)
            words += f"; clearing takes {usual_ms:g} ms in the median, and {most_ms:g} at most"
        return words

    def to_dict(self) -> dict[str, object]:
        clearing = {"not_cleared": self.uncleared, "median_cleared_ms": median(self.clearing_ms)}
        return super().to_dict() | {
            **(clearing if self.uncleared or self.clearing_ms else {}),
            "mismatches": self.mismatches,
            "groups": {
                key: [{"value": label} | tally.to_dict() for label, tally in grouping.tallies.items()]
                for key, grouping in self.groups.items()
            },
            "by_sir": [
                {
                    "sir": sir,
                    "cvt": cvt != "false",
                    "cvt_damping": None if cvt in ("false", "true") else cvt,
                    "cases": series.cases,
                    "wrong": series.wrong,
                    "median_cycles": median(series.cycles),
                    "overreach_pct": series.overreach_pct,
                }
                for (sir, cvt), series in self.series.items()
            ],
        }

    def group_table(self) -> tuple[list[str], list[list[str]]]:
        """A row for each value of each varied key."""
        return ["Key", "Value", *HEADINGS], [
            ["" if number else key, label, *tally.cells()]
            for key, grouping in self.groups.items()
            for number, (label, tally) in enumerate(grouping.tallies.items())
        ]

    def sir_table(self) -> tuple[list[str], list[list[str]]]:
        headings = ["SIR", "VT", "Cases", "Wrong", "Median cycles", "Slowest", "First miss", "Overreach"]
        return headings, [
            [
                f"{sir:g}",
                VT_NAMES[cvt],
                str(series.cases),
                str(series.wrong),
                shown(median(series.cycles)),
                shown(max(series.cycles, default=None)),
                shown(series.missed_pct, "{:.4g}%"),
                shown(series.overreach_pct, "{:.4g}%"),
            ]
            for (sir, cvt), series in self.series.items()
        ]


def _round_sir(sir: float) -> float:
    decade, third = divmod(round(3 * math.log10(sir)), 3)
    return float(f"{(1, 2, 5)[third]}e{decade}")


def summarize(rows: Iterable[Row], plan: Plan) -> Summary:
    sirs = [grid[SIR] for grid in plan.grids if SIR in grid]
    many = not all(0 < len(axis) <= MAX_SIRS for axis in sirs) or (
        len({axis[k] for axis in sirs for k in range(len(axis))}) > MAX_SIRS
    )
    places = [grid[key] for grid in plan.grids for key in (REACH_PCT, "fault.at") if key in grid]
    bin_pct = DRAWN_BIN_PCT if any(isinstance(axis, Range) and not axis.step for axis in places) else 1
    summary = Summary()
    groups = {key: Grouping(key, plan) for grid in plan.grids for key in grid}
    along = next((groups[key] for key in PLACE_KEYS if key in groups), None)
    for row in rows:
        key = _round_sir(float(row[SIR])) if many else float(row[SIR]), row[CVT]
        series = summary.series.get(key) or summary.series.setdefault(key, Series())
        summary.mismatches += bool(row["mismatch"])
        summary.clipped += row["clipped"] == "true"
        cycles = float(row["operate_cycles"]) if row["zone_1"] == "true" else None
        if row["on_line"] == "true" and row.get("cleared"):
            summary.uncleared += not row["cleared_ms"]
            summary.clearing_ms.update([round(float(row["cleared_ms"]), 1)] if row["cleared_ms"] else [])
        summary.add(row)
        series.add(row)
        place = along.label(row) if along else None
        for grouping in groups.values():
            grouping.add(row, None if grouping is along else place)
        if row[REACH_PCT][:1].isdigit():
            series.add_place(float(row[REACH_PCT]), cycles, bin_pct)
    order = sorted(summary.series, key=lambda key: (key[0], list(VT_NAMES).index(key[1])))
    summary.series = {key: summary.series[key] for key in order}
    summary.groups = {key: grouping for key, grouping in groups.items() if len(grouping.tallies) > 1}
    return summary
