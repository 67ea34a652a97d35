"""The cases of a campaign, counted by each thing that its plan varies."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from host.campaign.bench import Row
from host.campaign.cases import REACH_PCT
from host.campaign.plan import Axis, Plan, Range

MAX_VALUES = 12  # more numbers than a table or plot can tell apart are gathered into ranges
RANGES = 6
WIDE = 20  # numbers that span this factor, such as SIRs, get ranges that grow by equal factors
PLACE_KEYS = (REACH_PCT, "fault.at", "fault.1.at")
HEADINGS = ("Cases", "Not judged", "Wrong", "On line, no trip", "First trip", "Median cycles", "Slowest")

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


def shown(value: float | None, form: str = "{:.2f}") -> str:
    return "-" if value is None else form.format(value)


@dataclass
class Tally:
    cases: int = 0
    judged: int = 0
    wrong: int = 0
    on_line: int = 0  # cases with a fault on the protected line
    untripped: int = 0  # those of them in which nothing tripped before the record's end
    trips: Counter[str] = field(default_factory=Counter)  # by what tripped first
    cycles: Times = field(default_factory=Counter)  # of zone 1's right trips

    def add(self, row: Row) -> None:
        self.cases += 1
        self.judged += bool(row["expected"])
        self.wrong += bool(row["wrong"])
        if row["on_line"] == "true":
            self.on_line += 1
            self.untripped += not row["zone"]
        if row["zone"]:
            self.trips[row["zone"]] += 1
        if row["zone_1"] == "true" and not row["wrong"]:
            self.cycles[float(row["operate_cycles"])] += 1

    @property
    def outcomes(self) -> str:
        """Such as "Z1: 12, Z2: 3, none: 5"."""
        counts = [*sorted(self.trips.items()), ("none", self.cases - self.trips.total())]
        return ", ".join(f"{name}: {count}" for name, count in counts if count)

    def cells(self) -> list[str]:
        counts = map(str, (self.cases, self.cases - self.judged, self.wrong, self.untripped))
        return [*counts, self.outcomes, shown(median(self.cycles)), shown(max(self.cycles, default=None))]

    def to_dict(self) -> dict[str, object]:
        return {
            "cases": self.cases,
            "judged": self.judged,
            "not_judged": self.cases - self.judged,
            "wrong": self.wrong,
            "on_line": self.on_line,
            "never_tripped": self.untripped,
            "trips": dict(sorted(self.trips.items())),
            "median_cycles": median(self.cycles),
        }


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _edges(axes: list[Axis]) -> list[float]:
    """Of the ranges into which a key's numbers are gathered; none if they are few."""
    values: set[float] = set()
    many = False
    for axis in axes:
        endless = isinstance(axis, Range) and axis.low < axis.high and not 0 < len(axis) <= MAX_VALUES
        listed = axis.ends if isinstance(axis, Range) and (endless or not axis.step) else None
        each = listed or [axis[k] for k in range(len(axis))]
        values |= {value for value in each if not isinstance(value, str | bool)}
        many |= endless
    if not many and len(values) <= MAX_VALUES:
        return []
    low, high = min(values), max(values)
    shares = [k / RANGES for k in range(1, RANGES)]
    if low > 0 and high >= WIDE * low:
        inner = [float(f"{low * (high / low) ** share:.2g}") for share in shares]
    else:
        digits = 1 - math.floor(math.log10((high - low) / RANGES))
        inner = [round(low + (high - low) * share, digits) + 0 for share in shares]
    return [low, *inner, high]


class Grouping:
    """The cases by the value of one key. A range includes its lower end, and the last its upper end too."""

    def __init__(self, key: str, plan: Plan) -> None:
        self.key = key
        self._edges = _edges([grid[key] for grid in plan.grids if key in grid])
        self._ranges = [f"{low:g} to {high:g}" for low, high in pairwise(self._edges)]
        self._tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self.by_place: defaultdict[tuple[str, str], Tally] = defaultdict(Tally)  # by value, then place

    def label(self, row: Row) -> str:
        cell = row[self.key]
        value = _number(cell) if self._edges else None
        if value is None or not self._edges[0] <= value <= self._edges[-1]:  # as in a group without this key
            return cell or "none"
        return self._ranges[min(bisect_right(self._edges, value), len(self._ranges)) - 1]

    def add(self, row: Row, place: str | None) -> None:
        label = self.label(row)
        self._tallies[label].add(row)
        if place is not None:
            self.by_place[label, place].add(row)

    @property
    def tallies(self) -> dict[str, Tally]:
        """Numbers in rising order, and then words as they came."""

        def rank(label: str) -> float:
            number = _number(label.partition(" to ")[0])
            return math.inf if number is None else number

        return {label: self._tallies[label] for label in sorted(self._tallies, key=rank)}
