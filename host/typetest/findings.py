"""What a test is, and what it finds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from host.campaign.bench import Row


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | None  # None if it could not be measured
    unit: str = ""
    limit: float | None = None  # on its size. Most figures have none, and are only declared
    case: int | None = None  # the shot that gave it
    at_least: bool = False  # the shots ended here, so the true size may be larger

    @property
    def passed(self) -> bool:
        if self.limit is None:
            return True
        return self.value is not None and abs(self.value) <= self.limit and not self.at_least

    def text(self, cycle_ms: float) -> str:
        if self.value is None:
            return "not found"
        if self.unit == "ms":
            return in_both_units(self.value, cycle_ms)
        return f"{round(self.value, 2) + 0:g}{self.unit}{' or worse' * self.at_least}"

    def to_dict(self, cycle_ms: float) -> dict[str, object]:
        value = None if self.value is None else round(self.value, 3)
        cycles = {"cycles": value and round(value / cycle_ms, 3)} if self.unit == "ms" else {}
        more = {"limit": self.limit, "at_least": self.at_least, "passed": self.passed, "case": self.case}
        return {"name": self.name, "value": value, "unit": self.unit, **cycles, **more}


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Findings:
    figures: list[Figure]
    tables: list[Table] = field(default_factory=list)
    pictures: dict[str, Callable[[], str]] = field(default_factory=dict)  # by caption; each gives a data URL


@dataclass(frozen=True)
class Procedure:
    """One test."""

    title: str
    method: str
    plan: dict[str, Any]  # the tables of a plan file
    evaluate: Callable[[list[Row]], Findings]


class LeftOutError(Exception):
    """A test does not apply to these settings. The message says why."""


def in_both_units(ms: float, cycle_ms: float) -> str:
    return f"{round(ms, 1) + 0:.1f} ms ({round(ms / cycle_ms, 2) + 0:.2f} cycles)"


def span(values: Iterable[float]) -> str:
    """The least and the greatest, to a tenth."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{round(x, 1) + 0:.1f}" for x in ordered[:1] + ordered[-1:])) or "-"


def listed(values: Iterable[float]) -> str:
    *others, last = (f"{value:g}" for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[str, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def count_of(name: str, rows: Sequence[Row]) -> Figure:
    """Of shots that must not occur."""
    return Figure(name, len(rows), limit=0, case=int(rows[0]["case"]) if rows else None)
