"""A record on a grid locked to its own frequency, and what is measured there: onsets and phasors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from host.acquisition.lead_in import with_lead_in
from host.acquisition.service import ORDER
from host.locator.line import Line, Phasors, phases_of
from host.settings.schema import Settings
from test_vectors.waveforms import LARGEST_VALUE, Waveforms

Floats = NDArray[np.float64]

CYCLE = 32  # grid points a cycle
QUARTER = CYCLE // 4
EIGHTH = CYCLE // 8
GRID_STEP_RAD = 2 * math.pi / CYCLE
LIVE_PU = 0.5  # an open phase picks up less than this from its neighbours
FREQUENCY_RANGE = 0.1  # no network runs further off nominal; a dead line with reactors rings lower


def resample(waveforms: Waveforms, rate_hz: float) -> Floats:
    """Means over one step of the new rate, or linear interpolation where the record is the slower."""
    count, step = waveforms.values.shape[1], waveforms.rate_hz / rate_hz
    centres = np.arange(int((count - 1) / step) + 1) * step + 0.5
    low, high = (np.clip(centres + side * max(step, 1) / 2, 0, count) for side in (-1, 1))
    edges = np.arange(count + 1, dtype=np.float64)
    out = np.empty((6, len(centres)))
    for row, values in zip(out, waveforms.values, strict=True):
        area = np.concatenate([[0], np.cumsum(np.where(np.abs(values) < LARGEST_VALUE, values, 0))])
        row[:] = (np.interp(high, edges, area) - np.interp(low, edges, area)) / (high - low)
    return out


def _frequency_hz(waveforms: Waveforms, nominal_hz: float, rated_v: float, least_a: float) -> float:
    """The median turn of the voltages from one cycle to the next, while they are live.

    A dead line may ring near the rated frequency, so cycles after the current has stopped are left out.
    """
    values = resample(waveforms, nominal_hz * QUARTER)
    cycles = values[:, : values.shape[1] // QUARTER * QUARTER].reshape(6, -1, QUARTER)
    phasors = cycles @ np.exp(-2j * np.pi * np.arange(QUARTER) / QUARTER) * 2 / QUARTER
    turns = (phasors[:3, 1:] * phasors[:3, :-1].conj()).mean(axis=0)
    slips = np.angle(turns) / (2 * np.pi)
    live = (np.abs(turns) > (LIVE_PU * rated_v) ** 2) & (np.abs(slips) < FREQUENCY_RANGE)
    flowing = np.abs(phasors[3:]).max(axis=0) > least_a / 2
    fed = live & (flowing | (np.cumsum(flowing) == 0))[1:]
    slips = slips[fed if fed.any() else live]
    return nominal_hz * (1 + float(np.median(slips))) if len(slips) else nominal_hz


def _basis(count: int, step_rad: float, offset_terms: int, harmonics: tuple[int, ...] = (1,)) -> Floats:
    """Columns: the cosine and negative sine of each harmonic, then a polynomial for the decaying offset."""
    angle = step_rad * np.arange(count)
    waves = [wave for order in harmonics for wave in (np.cos(order * angle), -np.sin(order * angle))]
    return np.column_stack([*waves, *(np.linspace(-1, 1, count) ** power for power in range(offset_terms))])


@dataclass(frozen=True)
class Cycles:
    """Positions count grid points. Phasors turn by `step_rad` a point, and have their angle at point 0."""

    waveforms: Waveforms
    frequency_hz: float
    values: (
        Floats  # (6, points), with the phases in the order in which they peak; these are called A, B and C
    )
    line: Line
    rated_v: float  # peak, phase to earth
    rated_a: float  # peak
    least_a: float  # peak; the smallest current that counts
    order: list[int]  # the record's phase that each of the three is

    @classmethod
    def of(cls, waveforms: Waveforms, settings: Settings) -> Self:
        system, waveforms = settings.system, with_lead_in(waveforms, settings)
        rated_v, rated_a = system.rated_voltage_v * math.sqrt(2 / 3), system.rated_current_a * math.sqrt(2)
        # A tenth of rated current is the usual sensitivity of a distance relay.
        least_a = min(0.1 * rated_a, math.sqrt(2) * (settings.supervision.minimum_current_a or math.inf))
        frequency_hz = _frequency_hz(waveforms, system.frequency_hz, rated_v, least_a)
        order = ORDER[system.phase_rotation]
        values = resample(waveforms, frequency_hz * CYCLE)[[*order, *np.add(order, 3)]]
        line = Line.from_settings(settings, frequency_hz)
        return cls(waveforms, frequency_hz, values, line, rated_v, rated_a, least_a, order)

    def named(self, kind: str) -> str:
        """A fault type or loop of these rows, by the record's own names of the phases."""
        letters = {"ABC"[self.order[phase]] for phase in phases_of(kind)}
        phases = next(name for name in ("A", "B", "C", "AB", "BC", "CA", "ABC") if set(name) == letters)
        return phases + "G" * kind.endswith("G")

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def time_s(self, point: float) -> float:
        return float(self.waveforms.start_s + point / (self.frequency_hz * CYCLE))

    def point(self, time_s: float) -> int:
        return round((time_s - self.waveforms.start_s) * self.frequency_hz * CYCLE)

    @cached_property
    def onsets(self) -> list[int]:
        """Where a current leaves its last cycle, by twice as much as it lately did: swings never do.

        In a swing the change from cycle to cycle is large but steady, so the change of that is watched too.
        """
        sudden = np.zeros(len(self), bool)
        currents = self.values[3:]
        for order in (1, 2):
            currents = currents[:, CYCLE:] - currents[:, :-CYCLE]
            change = np.abs(currents).max(axis=0)
            lately = np.zeros_like(change)
            for age in range(QUARTER, 3 * QUARTER):
                np.maximum(lately[age:], change[:-age], out=lately[age:])
            # At first there is nothing to compare with but a change that was under way from the start.
            lately[:QUARTER] = np.inf if order == 2 else change[:1].sum()
            sudden[order * CYCLE :] |= change > order * self.least_a / 2 + 2 * lately
        points = np.flatnonzero(sudden)
        return [int(point) for point in points[np.diff(points, prepend=-CYCLE) > QUARTER]]

    def inception_s(self, onset: int) -> float:
        """Go back from an onset, in the record's own samples, to where they were last as a cycle before."""
        source, period = self.waveforms, self.waveforms.rate_hz / self.frequency_hz
        last = min(math.ceil(onset * period / CYCLE), source.values.shape[1] - 1)
        known = np.arange(max(0, last - math.ceil(2 * period) - 1), last + 1)
        samples = known[known >= known[0] + period]
        quiet = samples < last - period / 2
        if not quiet.any():
            return self.time_s(onset)
        scale = np.repeat([self.rated_v, self.rated_a], 3)[:, None]
        values = np.where(np.abs(source.values[:, known]) < LARGEST_VALUE, source.values[:, known], 0) / scale
        change = np.abs(
            [np.interp(samples, known, x) - np.interp(samples - period, known, x) for x in values]
        )
        noise = 2 * change[:, quiet].max(axis=1, keepdims=True) + 0.005  # and half a percent of rated
        calm = samples[(change <= noise).all(axis=0)]
        return float(source.start_s + calm[-1] / source.rate_hz)

    def _lead_in(self, point: int, step_rad: float) -> Phasors:
        """The phasors (3, 6) of three cycles, half a cycle apart, of which the last ends at `point`."""
        stops = range(point - CYCLE, point + 1, CYCLE // 2)
        return np.array([self.fit(stop - CYCLE, stop, step_rad) for stop in stops])

    def step_before(self, point: int) -> float:
        """The angle a point that the voltages turned by before `point`, if they turned evenly."""
        if point < 2 * CYCLE:
            return GRID_STEP_RAD
        voltages = self._lead_in(point, GRID_STEP_RAD)[:, :3]
        turns = (voltages[1:] * voltages[:-1].conj()).mean(axis=1)
        slips = np.angle(turns) / math.pi
        live = np.abs(turns).min() > (LIVE_PU * self.rated_v) ** 2
        even = np.ptp(slips) < abs(slips.mean()) / 2 < FREQUENCY_RANGE / 2
        return GRID_STEP_RAD * (1 + float(slips.mean())) if live and even else GRID_STEP_RAD

    def drift_before(self, point: int, step_rad: float) -> Phasors:
        """How far the phasors moved a point before `point`, if they moved evenly as in a swing; else 0."""
        if point >= 2 * CYCLE:
            first, second = np.diff(self._lead_in(point, step_rad), axis=0)
            bend, move = np.abs(second - first)[3:].max(), np.abs(second[3:]).min()
            if move > max(2 * bend, self.least_a / 4):
                return np.asarray(second / (CYCLE // 2))
        return np.zeros(6, complex)

    def slide(self, starts: range, step_rad: float) -> tuple[Phasors, Floats]:
        """For one-cycle windows: the phasors (windows, 6), and the peak size of what no current fits."""
        basis = _basis(CYCLE, step_rad, offset_terms=2)
        windows = sliding_window_view(self.values, CYCLE, axis=1)[:, starts.start : starts.stop : starts.step]
        parts = windows @ np.linalg.solve(basis.T @ basis, basis.T).T
        misfit = np.sqrt(2 * np.mean((windows[3:] - parts[3:] @ basis.T) ** 2, axis=2)).max(axis=0)
        phasors = (parts[..., 0] + 1j * parts[..., 1]) * np.exp(-1j * step_rad * np.array(starts))
        return phasors.T, misfit

    def drop(self, start: int, stop: int, impedance: complex, step_rad: float) -> Floats:
        """R·i + L·di/dt of the three currents, exact at the fundamental."""
        first = max(start - 1, 0)
        currents = self.values[3:, first : stop + 1]
        slopes = np.gradient(currents, axis=1, edge_order=2) / math.sin(step_rad)
        drop: Floats = impedance.real * currents + impedance.imag * slopes
        return drop[:, start - first : stop - first]

    def fit(self, start: int, stop: int, step_rad: float) -> Phasors:
        """The six phasors of a span of half a cycle or more, by least squares.

        The currents are taken through the line's own equation, so what is left of their offset is in the
        voltages too, and cancels in the distance.
        """
        count = stop - start
        values = np.vstack([self.values[:3, start:stop], self.drop(start, stop, self.line.z1, step_rad)])
        basis = _basis(
            count, step_rad, count // CYCLE if count < 3 * CYCLE else 3, (1, 3) if count >= CYCLE else (1,)
        )
        # A taper keeps out line ringing, but needs two cycles to keep the harmonics apart.
        weights = np.sin(np.pi * (np.arange(count) + 0.5) / count) if count >= 2 * CYCLE else np.ones(count)
        parts = np.linalg.lstsq(basis * weights[:, None], (values * weights).T, rcond=None)[0]
        phasors: Phasors = (parts[0] + 1j * parts[1]) * np.exp(-1j * step_rad * start)
        phasors[3:] /= self.line.z1
        return phasors

    def second_harmonic_a(self, start: int) -> float:
        """The largest of the three currents', in the cycle from `start`; their slopes are free of offset."""
        slopes = np.diff(self.values[3:, max(start - 1, 0) :][:, : CYCLE + 1])
        if slopes.shape[1] < CYCLE:
            return 0.0
        return float(np.abs(np.fft.rfft(slopes)[:, 2]).max()) / CYCLE / math.sin(GRID_STEP_RAD)

    def voltage_distortion(self, start: int, stop: int) -> float:
        """Per unit: the second to seventh harmonics of the worst phase, in the last cycle of a span."""
        if stop - start < CYCLE:
            return 0.0
        harmonics = np.fft.rfft(self.values[:3, stop - CYCLE : stop])[:, 2:8] * 2 / CYCLE
        return float(np.linalg.norm(harmonics, axis=1).max()) / self.rated_v

    def fed_from_behind(self, onset: int) -> bool:
        """Whether the change at an onset sends its energy into the network behind the relay.

        That network is passive, so it can only take energy from a fault ahead, whatever capacitors it holds.
        A fault behind must at least fill the line's own inductance.
        """
        now = np.arange(max(onset - EIGHTH, CYCLE), min(onset + CYCLE // 2, len(self)))
        change = self.values[:, now] - self.values[:, now - CYCLE]
        energy = np.cumsum((change[:3] * change[3:]).sum(axis=0)) * GRID_STEP_RAD
        in_line = self.line.z1.imag * (change[3:] ** 2).sum(axis=0) / 2
        return bool(energy.sum() < in_line.sum() / 4)
