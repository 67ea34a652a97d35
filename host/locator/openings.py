"""When the line's poles opened and closed again, as its currents and voltages show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from host.locator.classify import DIP
from host.locator.cycles import CYCLE, GRID_STEP_RAD, LIVE_PU, QUARTER, Cycles, Floats

NO_CURRENT_PU = 0.02  # of rated: an open pole shows no more than the noise of a channel made for 100 times it
DROP = 4  # an interruption takes the current to under a quarter at once; a swing or a change of load does not
TOGETHER_CYCLES = 2  # the poles of one breaker open within this time
CLOSING_CYCLES = 3  # they close within a cycle, and weak insulation then fails at one of the next peaks
LIVE_CYCLES = 10  # a dead line's voltage beats or decays within this time

Outcome = Literal["held", "onto_fault"]


@dataclass(frozen=True)
class Opening:
    """Poles in which the current stopped. `closed_s` is when the line was live again, from either end."""

    poles: str
    opened_s: float
    closed_s: float | None = None
    outcome: Outcome | None = None
    in_gap: bool = False  # they closed while nothing was recorded, at some time before `closed_s`

    @property
    def dead_s(self) -> float | None:
        return None if self.closed_s is None or self.in_gap else self.closed_s - self.opened_s

    def to_dict(self) -> dict[str, object]:
        return {
            "poles": self.poles,
            "opened_s": round(self.opened_s, 4),
            "closed_s": None if self.dead_s is None else round(self.opened_s + self.dead_s, 4),
            "outcome": self.outcome,
        }


def find_openings(stretches: Sequence[Cycles], inceptions_s: Sequence[float]) -> tuple[Opening, ...]:
    """`inceptions_s` are those of the record's faults."""
    if not stretches:
        return ()
    cycle_s = 1 / stretches[0].frequency_hz
    sizes = [_sizes(cycles) for cycles in stretches]
    single = sorted(
        (opening for phase in range(3) for opening in _of_pole(stretches, sizes, phase, inceptions_s)),
        key=lambda opening: opening.opened_s,
    )
    groups: list[list[Opening]] = []
    for opening in single:
        if groups and opening.opened_s - groups[-1][-1].opened_s < TOGETHER_CYCLES * cycle_s:
            groups[-1].append(opening)
        else:
            groups.append([opening])
    openings = []
    for group in groups:
        first = min(group, key=lambda opening: math.inf if opening.closed_s is None else opening.closed_s)
        outcome: Outcome | None = None
        if (closed_s := first.closed_s) is not None:
            onto = any(-cycle_s < time_s - closed_s < CLOSING_CYCLES * cycle_s for time_s in inceptions_s)
            outcome = "onto_fault" if onto else "held"
        poles = "".join(sorted({opening.poles for opening in group}))
        openings.append(Opening(poles, group[-1].opened_s, closed_s, outcome, first.in_gap))
    return tuple(openings)


def _sizes(cycles: Cycles) -> Floats:
    """Per unit, (6, windows): the cycles that begin a quarter cycle apart."""
    if len(cycles) < CYCLE:
        return np.zeros((6, 0))
    phasors, _ = cycles.slide(range(0, len(cycles) - CYCLE + 1, QUARTER), GRID_STEP_RAD)
    return np.asarray(np.abs(phasors.T) / np.repeat([cycles.rated_v, cycles.rated_a], 3)[:, None])


def _of_pole(
    stretches: Sequence[Cycles], sizes: Sequence[Floats], phase: int, inceptions_s: Sequence[float]
) -> list[Opening]:
    found: list[Opening] = []
    name, lag = stretches[0].named("ABC"[phase]), 2 * CYCLE // QUARTER
    is_open = was_dead = False
    for cycles, size in zip(stretches, sizes, strict=True):
        voltage, current, at = size[phase], size[3 + phase], 0
        if not len(current):
            continue
        earlier = sliding_window_view(np.pad(current, (lag, 0)), lag + 1).max(axis=1)
        later = sliding_window_view(np.pad(current, (0, lag)), lag + 1).max(axis=1)
        stops = np.flatnonzero((later < NO_CURRENT_PU) & (earlier > np.maximum(DROP * later, NO_CURRENT_PU)))
        stops = stops[stops < len(current) - CYCLE // QUARTER]
        dead_for_long = _ahead(voltage, np.inf).max(axis=1) < LIVE_PU
        while True:
            if is_open:
                dead = was_dead | np.maximum.accumulate(dead_for_long[at:])
                back = (current[at:] > 1.5 * NO_CURRENT_PU) | (dead & _stays_live(voltage)[at:])
                if not back.any():
                    was_dead = bool(dead[-1])
                    break
                at += int(back.argmax())
                closed_s = cycles.time_s(_closing(cycles, phase, at * QUARTER))
                found[-1], is_open = Opening(name, found[-1].opened_s, closed_s, in_gap=at == 0), False
            if not len(stops := stops[stops > at]):
                break
            at = int(stops[0])
            point = _interruption(cycles, phase, at * QUARTER)
            # After a fault elsewhere, a line with no load is left with no current too, but it stays live.
            began_s = max((time_s for time_s in inceptions_s if time_s < cycles.time_s(point)), default=None)
            before = -1 if began_s is None else (cycles.point(began_s) - CYCLE) // QUARTER - 1
            unloaded = 0 <= before < at and current[before] < NO_CURRENT_PU
            closed_onto = bool(found) and (found[-1].closed_s or 0) > cycles.time_s(
                (before - 3 * lag) * QUARTER
            )
            if closed_onto or not unloaded or voltage[at:].min() < LIVE_PU:
                found.append(Opening(name, cycles.time_s(point)))
                is_open, was_dead = True, False
    return found


def _ahead(voltage: Floats, after_the_end: float) -> Floats:
    windows = LIVE_CYCLES * CYCLE // QUARTER
    return sliding_window_view(np.pad(voltage, (0, windows - 1), constant_values=after_the_end), windows)


def _stays_live(voltage: Floats) -> NDArray[np.bool_]:
    ahead = _ahead(voltage, 0)
    low, high = ahead.min(axis=1), ahead.max(axis=1)
    return np.asarray((low > DIP**2) & (low > DIP * high))


def _interruption(cycles: Cycles, phase: int, quiet: int) -> int:
    """The last steep point before a quiet cycle: a current is steepest at the zero at which it is cut."""
    first = max(quiet - CYCLE, 0)
    slopes = np.abs(np.diff(cycles.values[3 + phase, first : quiet + CYCLE // 2]))
    return first + 1 + int(np.flatnonzero(slopes >= slopes.max() / DROP)[-1])


def _closing(cycles: Cycles, phase: int, window: int) -> int:
    """The first point of a cycle at which the current has left its rest, or else the cycle's start."""
    current = cycles.values[3 + phase, window : window + CYCLE]
    flowing = np.abs(current - current[0]) > NO_CURRENT_PU * cycles.rated_a
    return window + max(int(flowing.argmax()) - 1, 0)
