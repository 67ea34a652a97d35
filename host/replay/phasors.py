"""The phasors of a record at any instant."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from host.locator.cycles import CYCLE, GRID_STEP_RAD, LIVE_PU, Cycles
from host.locator.end import End
from host.locator.line import LOOPS, TO_SEQUENCE, Phasors, across
from host.settings.schema import Settings
from test_vectors.waveforms import QUANTITIES, Waveforms

SEQUENCES = ("v0", "v1", "v2", "i0", "i1", "i2")
LEAST_CURRENT_PU = 0.01  # less is noise, and gives no impedance
_SLACK = 1e-6  # of a grid step, for times that were rounded


class Meter:
    """A Fourier filter of one cycle, on a grid locked to the record's own frequency."""

    def __init__(self, stretches: Sequence[Waveforms], settings: Settings) -> None:
        self._recorded, self._settings = stretches, settings

    @cached_property
    def _stretches(self) -> list[tuple[Waveforms, Cycles, Phasors]]:
        """Each with the phasors (6, windows) of every cycle, in the order in which the phases peak."""
        found = []
        for stretch in self._recorded:
            for cycles in End.of([stretch], self._settings).stretches:
                turning = np.exp(-1j * GRID_STEP_RAD * np.arange(len(cycles)))
                sums = np.pad(np.cumsum(cycles.values * turning, axis=1), ((0, 0), (1, 0)))
                phasors = (sums[:, CYCLE:] - sums[:, :-CYCLE]) * math.sqrt(2) / CYCLE / _gain(cycles)
                if not phasors.shape[1]:
                    continue
                live = np.abs(phasors[0]) * math.sqrt(2) > LIVE_PU * cycles.rated_v
                first = int(live.argmax())  # a line that has just come alive needs a cycle to show it
                turn = np.exp(-1j * np.angle(phasors[0, min(first + CYCLE * (first > 0), len(live) - 1)]))
                found.append((stretch, cycles, phasors * turn))
        return found

    @cached_property
    def times_s(self) -> NDArray[np.float64]:
        """The instants at which a cycle ends."""
        grids = [np.zeros(0)]
        for stretch, cycles, _ in self._stretches:
            grid = cycles.time_s(0) + np.arange(CYCLE - 1, len(cycles)) / (cycles.frequency_hz * CYCLE)
            grids.append(grid[grid >= stretch.start_s])
        return np.concatenate(grids)

    def at(self, times_s: ArrayLike) -> dict[str, Phasors]:
        """R.m.s. secondary values and loop impedances, or NaN where nothing is recorded."""
        times = np.atleast_1d(np.asarray(times_s, np.float64))
        names = (*QUANTITIES, *SEQUENCES, *(f"z{loop.lower()}" for loop in LOOPS))
        values = {name: np.full(times.shape, complex(math.nan, math.nan)) for name in names}
        for stretch, cycles, phasors in self._stretches:
            step_s = 1 / (cycles.frequency_hz * CYCLE)
            last_s = stretch.start_s + (stretch.values.shape[1] - 1) / stretch.rate_hz
            inside = (times > stretch.start_s - step_s) & (times < last_s + step_s)
            windows = np.floor((times[inside] - cycles.time_s(0)) / step_s + _SLACK).astype(int) - (CYCLE - 1)
            now = phasors[:, np.clip(windows, 0, phasors.shape[1] - 1)]
            for row, phase in enumerate(cycles.order):
                values[QUANTITIES[phase]][inside], values[QUANTITIES[3 + phase]][inside] = now[row::3]
            for name, row in zip(SEQUENCES, (*TO_SEQUENCE @ now[:3], *TO_SEQUENCE @ now[3:]), strict=True):
                values[name][inside] = row
            for loop in LOOPS:
                current = cycles.line.loop_current(loop, now[3:])
                flowing = np.abs(current) * math.sqrt(2) > LEAST_CURRENT_PU * cycles.rated_a
                ohms = across(loop, now[:3]) / np.where(flowing, current, 1)
                values[f"z{cycles.named(loop).lower()}"][inside] = np.where(
                    flowing, ohms, complex(math.nan, math.nan)
                )
        return values


def _gain(cycles: Cycles) -> float:
    """Of the grid at the fundamental: each point is a mean over its step, of samples that are held."""
    sample = cycles.frequency_hz / cycles.waveforms.rate_hz
    return float(np.sinc(max(1 / CYCLE, sample)) * np.sinc(sample))
