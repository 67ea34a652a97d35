"""What a plan file may hold, and which values each of its cases gets."""

import math
import random
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from support.toml_file import Table

Value = bool | int | float | str

MAX_CASES = 100_000_000
TOLERANCE_PCT = 5  # the usual declared accuracy of a distance zone
DIGITS = 6  # of a drawn or stepped value, so that a case's row and scenario file state it exactly


class Range(Table):
    """Both ends belong to it. In [vary], one without a step needs random draws."""

    low: int | float
    high: int | float
    step: Annotated[int | float, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError("low is above high")
        if self.step and (self.high - self.low) / self.step > MAX_CASES:
            raise ValueError("step is too small")
        return self

    @property
    def ends(self) -> list[Value]:
        return [self[0], self[len(self) - 1]] if self.step else [float(self.low), float(self.high)]

    def __len__(self) -> int:
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else 0

    def __getitem__(self, index: int) -> int | float:
        return round(self.low + index * (self.step or 0), 9)


def _dotted(table: Any) -> Any:
    """TOML reads `local.sir = ...` as a table in a table; make it one key again. A lone value is a list."""
    if not isinstance(table, dict):
        return table

    def flat(inner: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in inner.items():
            if isinstance(value, dict) and value and not value.keys() & Range.model_fields.keys():
                yield from flat(value, f"{prefix}{key}.")
            elif isinstance(value, dict) and (unknown := value.keys() - Range.model_fields.keys()):
                raise ValueError(f"the range of {prefix}{key} takes low, high and step, not {min(unknown)!r}")
            else:
                yield prefix + key, value if isinstance(value, dict | list) else [value]

    pairs = list(flat(table, ""))
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice, with quotes and without")
    return dict(pairs)


Axis = Annotated[list[Value], Field(min_length=1)] | Range
Axes = Annotated[dict[str, Axis], BeforeValidator(_dotted)]


class Expectation(Table):
    when: Axes = Field(default_factory=dict)
    trip: str | Annotated[list[str], Field(min_length=1)]  # the allowed first trips: a zone, "any" or "none"
    poles: Literal["A", "B", "C", "ABC"] | None = None
    within_ms: Annotated[float, Field(gt=0)] | None = None
    never: list[str] = Field(default_factory=list)  # what may not trip later in the record either
    resets: bool = False  # whether the trip must be over by the record's end
    remote_trip: str | Annotated[list[str], Field(min_length=1)] | None = None  # in a closed loop
    cleared_ms: Annotated[float, Field(gt=0)] | None = None  # the longest that the fault may be fed

    @property
    def allowed(self) -> list[str]:
        return [self.trip] if isinstance(self.trip, str) else self.trip


class Plan(Table):
    """A whole plan file."""

    version: Literal[1] = 1
    settings: str | None = None  # relative to the plan file
    draws: Annotated[int, Field(ge=1, le=MAX_CASES)] | None = None  # without it, the whole grid
    seed: int = 0
    closed_loop: bool = False  # a relay at each end works its breaker
    zone_times: bool = False  # adds columns for when each zone picked up and tripped
    rival: bool = False  # adds one for when the rival's zone 1 tripped
    tolerance_pct: Annotated[float, Field(gt=0, le=50)] = TOLERANCE_PCT  # for a test set's impedance
    scenario: dict[str, Any] = Field(default_factory=dict)
    vary: Axes = Field(default_factory=dict)
    group: list[Axes] = Field(default_factory=list)  # each is combined with all of [vary]
    expect: list[Expectation] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _not_another_file(cls, tables: Any) -> Any:
        if isinstance(tables, dict) and not tables.keys() & {"scenario", "vary", "group"}:
            if "zone" in tables:
                raise ValueError("these are settings, not a plan: try `campaign standard --settings FILE`")
            if "fault" in tables:
                raise ValueError(
                    "this is a scenario, not a plan: `synth` runs it; a plan has it in [scenario]"
                )
        return tables

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if twice := [key for group in self.group for key in group if key in self.vary]:
            raise ValueError(f"{twice[0]} is both in [vary] and in a [[group]]")
        for key in ("remote_trip", "cleared_ms"):
            if not self.closed_loop and any(getattr(rule, key) for rule in self.expect):
                raise ValueError(f"{key} in [[expect]] needs closed_loop = true at the top of the file")
        if self.draws is None:
            if loose := [key for grid in self.grids for key, axis in grid.items() if not len(axis)]:
                raise ValueError(f"the range of {loose[0]} needs a step, or the plan needs draws = N")
            if self.count > MAX_CASES:
                raise ValueError(f"the grid has more than {MAX_CASES:,} cases; set draws = N to sample it")
        return self

    @cached_property
    def grids(self) -> list[dict[str, Axis]]:
        return [group | self.vary for group in self.group or [{}]]

    @cached_property
    def sizes(self) -> list[int]:
        return [math.prod(map(len, grid.values())) for grid in self.grids]

    @property
    def count(self) -> int:
        return self.draws or sum(self.sizes)

    def values(self, case: int) -> dict[str, Value]:
        """What the case varies. It follows from its number alone, so any worker can make any case."""
        if self.draws:
            # Of the standard library's generator, only random() is the same in every Python release.
            draw = random.Random(f"{self.seed}/{case}").random
            return {key: _pick(axis, draw()) for key, axis in self.grids[case % len(self.grids)].items()}
        for grid, size in zip(self.grids, self.sizes, strict=True):
            if case < size:
                values: dict[str, Value] = {}
                for key, axis in grid.items():  # the last key changes fastest
                    size //= len(axis)
                    values[key], case = axis[case // size], case % size
                return values
            case -= size
        raise IndexError(case)


def _pick(axis: Axis, share: float) -> Value:
    if isinstance(axis, Range) and not axis.step:
        return min(max(float(f"{axis.low + share * (axis.high - axis.low):.{DIGITS}g}"), axis.low), axis.high)
    return axis[int(share * len(axis))]


def holds(axis: Axis, value: object) -> bool:
    if isinstance(axis, Range):
        return isinstance(value, int | float) and axis.low <= value <= axis.high
    return value in axis
