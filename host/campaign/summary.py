"""The figures of a campaign, gathered in histograms so that memory does not grow with the cases."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from host.campaign.bench import CVT, SIR, Row
from host.campaign.cases import REACH_PCT
from host.campaign.plan import Plan, Range

MAX_SIRS = 12  # more than a plot can tell apart are gathered around 1, 2, 5, 10, ...
DRAWN_BIN_PCT = 5  # drawn places are gathered so; listed ones to the nearest percent

# The kinds of voltage transformer, by their cell in the table of cases, in the order in which they are shown.
VT_NAMES = {"false": "wound", "true": "CVT", "passive": "passive CVT", "active": "active CVT"}

Times = Counter[float]


def median(times: Times) -> float | None:
    ordered, total = sorted(times), times.total()

    def ranked(rank: int) -> float:
        for value in ordered:
            rank -= times[value]
            if rank < 0:
                return value
        raise IndexError(rank)

    return round((ranked((total - 1) // 2) + ranked(total // 2)) / 2, 4) if total else None


@dataclass
class Series:
    """The cases of one source impedance ratio and one kind of voltage transformer."""

    cases: int = 0
    wrong: int = 0
    cycles: Times = field(default_factory=Counter)  # of zone 1's trips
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
class Summary:
    cases: int = 0
    judged: int = 0
    wrong: int = 0
    mismatches: int = 0
    clipped: int = 0
    cycles: Times = field(default_factory=Counter)
    series: dict[tuple[float, str], Series] = field(default_factory=dict)  # by SIR and a key of VT_NAMES

    def to_dict(self) -> dict[str, object]:
        return {
            "cases": self.cases,
            "judged": self.judged,
            "wrong": self.wrong,
            "mismatches": self.mismatches,
            "median_cycles": median(self.cycles),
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

    def table(self) -> tuple[list[str], list[list[str]]]:
        def shown(value: float | None, form: str) -> str:
            return "-" if value is None else form.format(value)

        headings = ["SIR", "VT", "Cases", "Wrong", "Median cycles", "Slowest", "First miss", "Overreach"]
        return headings, [
            [
                f"{sir:g}",
                VT_NAMES[cvt],
                str(series.cases),
                str(series.wrong),
                shown(median(series.cycles), "{:.2f}"),
                shown(max(series.cycles, default=None), "{:.2f}"),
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
    for row in rows:
        key = _round_sir(float(row[SIR])) if many else float(row[SIR]), row[CVT]
        series = summary.series.get(key) or summary.series.setdefault(key, Series())
        summary.judged += bool(row["expected"])
        summary.mismatches += bool(row["mismatch"])
        summary.clipped += row["clipped"] == "true"
        cycles = float(row["operate_cycles"]) if row["zone_1"] == "true" else None
        for tally in (summary, series):
            tally.cases += 1
            tally.wrong += bool(row["wrong"])
            if cycles is not None and not row["wrong"]:
                tally.cycles[cycles] += 1
        if row[REACH_PCT][:1].isdigit():
            series.add_place(float(row[REACH_PCT]), cycles, bin_pct)
    order = sorted(summary.series, key=lambda key: (key[0], list(VT_NAMES).index(key[1])))
    summary.series = {key: summary.series[key] for key in order}
    return summary
