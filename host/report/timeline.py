"""Waveforms and binary signals on one time axis, for the figure of --plot."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import EngFormatter, MaxNLocator
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from host.report.style import FAINT, INK, LANE_COLOURS, PHASE_COLOURS, WIDTH_IN
from host.report.view import Lane, View, merged
from support.text import printable
from test_vectors.records.record import Floats

LETTER_IN, RIGHT_IN = 0.064, 0.75
WAVE_IN, LANE_IN, GAP_IN, TOP_IN, BOTTOM_IN = 1.5, 0.16, 0.24, 0.05, 0.45
COLUMNS = 1200  # finer than a page prints
LABEL_WIDTH, TICKS_WIDTH = 38, 8  # in Latin letters: the most for the left margin, and for a scale in it
MOST_CYCLES = 45  # more would blur into a band, so their envelope is drawn


@dataclass(frozen=True)
class Timeline:
    view: View
    span_s: tuple[float, float]
    origin_s: float | None  # None: seconds of the record. Otherwise milliseconds from this time.
    groups: Sequence[tuple[str, Sequence[Lane]]]

    @classmethod
    def around_fault(cls, view: View) -> "Timeline":
        span_s = view.span_s
        ours = [
            lane
            for lane in view.signals.values()
            if (lane.first_change_s(span_s) is not None if lane.name == "READY" else len(lane.within(span_s)))
        ]
        chosen = view.result.chosen.shown
        theirs = [lane for lane in view.recorded if chosen or lane.first_change_s(span_s) is not None]
        origin_s = view.result.fault.inception_s if view.result.fault else None
        return cls(view, span_s, origin_s, _groups(view, ours, theirs, "were chosen" if chosen else "change"))

    @property
    def _wave_labels(self) -> list[str]:
        labels = []
        for wired in self.view.result.channels:
            name = "" if wired.name.casefold() == wired.quantity else f": {wired.name}"
            labels.append(_fitted(wired.quantity.upper() + name, LABEL_WIDTH - TICKS_WIDTH))
        return labels

    @property
    def _left_in(self) -> float:
        names = (_width(lane.name) for _, lanes in self.groups for lane in lanes)
        widest = max([*names, *(_width(label) + TICKS_WIDTH for label in self._wave_labels)])
        return LETTER_IN * (min(widest, LABEL_WIDTH) + 2)

    @property
    def _heights_in(self) -> list[float]:
        return [WAVE_IN] * 2 + [LANE_IN * (len(lanes) + 0.4) for _, lanes in self.groups]

    @property
    def height_in(self) -> float:
        return TOP_IN + sum(height + GAP_IN for height in self._heights_in) + BOTTOM_IN

    def _x(self, time_s: Floats | Sequence[float] | float) -> Floats:
        times = np.asarray(time_s, np.float64)
        return times if self.origin_s is None else 1000 * (times - self.origin_s)

    def draw(self, figure: FigureBase) -> None:
        panels, top = [], self.height_in - TOP_IN
        for height in self._heights_in:
            top -= GAP_IN + height
            width = 1 - (self._left_in + RIGHT_IN) / WIDTH_IN
            box = (self._left_in / WIDTH_IN, top / self.height_in, width, height / self.height_in)
            panels.append(figure.add_axes(box, xlim=tuple(self._x(self.span_s))))
        self._draw_waves(panels[0], 0, "Voltage", "V")
        self._draw_waves(panels[1], 3, "Current", "A")
        for axes, (title, lanes) in zip(panels[2:], self.groups, strict=True):
            axes.set_title(title)
            self._draw_lanes(axes, lanes)
        for axes in panels:
            axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
            axes.tick_params("x", labelbottom=axes is panels[-1], bottom=axes is panels[-1])
            self._draw_marks(axes, labelled=axes is panels[0])
        panels[-1].set_xlabel(
            "Time in the record (s)"
            if self.origin_s is None
            else f"Time (ms) from the fault's inception, which is at {self.origin_s:.4f} s"
        )

    def _curves(self, rows: slice) -> tuple[Floats, Floats]:
        """Times, and three rows of values, with NaN between the pieces."""
        cycle_s, length_s = self.view.cycle_s, self.span_s[1] - self.span_s[0]
        pieces: list[tuple[Floats, Floats]] = []
        for run in self.view.result.runs:
            time_s, rate_hz = run.waveforms.time_s, run.waveforms.rate_hz
            low, high = np.searchsorted(time_s, self.span_s)
            if low == high:
                continue
            part = slice(max(low - 1, 0), high + 1)
            time_s, values = time_s[part], run.waveforms.values[rows, part]
            step = int(length_s * rate_hz / COLUMNS)
            if length_s > MOST_CYCLES * cycle_s:
                curves = _envelope(time_s, values, math.ceil(1.05 * cycle_s * rate_hz), max(step, 1))
            else:
                curves = [_thinned(time_s, values, step)]
            for curve in curves:
                pieces += [curve, (np.full(1, np.nan), np.full((3, 1), np.nan))]
        times, values = (np.concatenate(parts, axis=-1) for parts in zip(*pieces, strict=True))
        return times, values

    def _draw_waves(self, axes: Axes, first: int, quantity: str, unit: str) -> None:
        time_s, values = self._curves(slice(first, first + 3))
        cycles = (self.span_s[1] - self.span_s[0]) / self.view.cycle_s
        enveloped = cycles > MOST_CYCLES
        width = 0.8 if enveloped else float(np.clip(12 / cycles, 0.5, 1))
        for phase, (row, colour) in enumerate(zip(values, PHASE_COLOURS, strict=True)):
            axes.plot(self._x(time_s), row, color=colour, linewidth=width, alpha=0.9)
            label = self._wave_labels[first + phase]
            _margin_text(axes, label, 0.5, -42, 11 * (1 - phase), colour)
        # A dead channel's noise must not fill the panel.
        system = self.view.result.settings.system
        least = 0.1 * (system.rated_current_a if first else system.rated_voltage_v)
        peak = 1.08 * max(float(np.nanmax(np.abs(values))), least)
        axes.set(ylim=(-peak, peak), title=f"{quantity}, secondary" + (": envelope" if enveloped else ""))
        scales = [axes.yaxis]
        if ratio := self.view.ratios[first // 3]:
            scales.append(axes.secondary_yaxis("right", functions=_scaling(ratio)).yaxis)
            axes.annotate("primary", (1, 1), (7, 4), "axes fraction", "offset points", color=FAINT)
        for scale in scales:
            scale.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True))
            scale.set_major_formatter(EngFormatter(unit))

    def _draw_lanes(self, axes: Axes, lanes: Sequence[Lane]) -> None:
        axes.set(ylim=(len(lanes) - 0.3, -0.7), yticks=[])
        axes.hlines(range(len(lanes)), *axes.get_xlim(), color="#d5dade", linewidth=0.6)
        least_s = (self.span_s[1] - self.span_s[0]) / COLUMNS
        for row, lane in enumerate(lanes):
            colour, spans = LANE_COLOURS[lane.kind], self._x(merged(lane.within(self.span_s), least_s))
            bars = [(on, off - on) for on, off in spans]
            axes.broken_barh(bars, (row - 0.28, 0.56), color=colour, linewidth=0.5, zorder=2.5)
            height = 1 - (row + 0.7) / (len(lanes) + 0.4)
            ink = colour if lane.kind in ("trip", "pickup") else INK
            _margin_text(axes, _fitted(lane.name, LABEL_WIDTH), height, -5, 0, ink)

    def _draw_marks(self, axes: Axes, labelled: bool) -> None:
        result, runs = self.view.result, self.view.result.runs
        if result.fault:
            axes.axvline(float(self._x(result.fault.inception_s)), color=INK, linewidth=0.7, linestyle="--")
        if result.trip:
            x = float(self._x(result.trip.time_s))
            axes.axvline(x, color=LANE_COLOURS["trip"], linewidth=0.8, zorder=3)
            if labelled and self.origin_s is not None:
                place = ((x, 1), (0, 4), ("data", "axes fraction"), "offset points")
                axes.annotate("trip", *place, color=LANE_COLOURS["trip"], ha="center")
        if theirs := result.recorded_trip:
            axes.axvline(
                float(self._x(theirs.time_s)),
                color=LANE_COLOURS["recorder"],
                linewidth=0.8,
                linestyle=":",
                zorder=3,
            )
        left_out = np.array([run.waveforms.time_s[[0, -1]] for run in runs]).ravel()[1:-1].reshape(-1, 2)
        bars = [(start, end - start) for start, end in self._x(left_out)]
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), color="#e4e8eb", zorder=0)


def _groups(view: View, ours: list[Lane], changed: list[Lane], what: str) -> list[tuple[str, list[Lane]]]:
    kept = view.in_order(changed) if view.result.chosen.shown else view.telling(changed)
    title = f"The record's own status channels that {what}"
    if len(kept) < len(changed):
        title += f" ({len(kept)} of {len(changed)})"
    return [group for group in (("shiftrelay", ours), (title, kept)) if group[1]]


def _envelope(time_s: Floats, values: Floats, cycle: int, step: int) -> list[tuple[Floats, Floats]]:
    """The upper and the lower one. Closing the gaps between peaks keeps a sudden change in its place."""
    starts = np.arange(0, len(time_s), step)
    curves = []
    for sign in (1, -1):
        peaks = np.maximum.reduceat(sign * values, starts, axis=1)
        size = math.ceil(cycle / step) + 1 | 1
        highest, edge = maximum_filter1d(peaks, size), min(size, len(starts) - 1) // 2
        whole = highest[:, np.clip(np.arange(len(starts)), edge, len(starts) - 1 - edge)]
        curves.append((time_s[starts], sign * minimum_filter1d(whole, size)))
    return curves


def _thinned(time_s: Floats, values: Floats, step: int) -> tuple[Floats, Floats]:
    """The least and the greatest of every `step` samples, so that no peak is lost."""
    if step < 4:
        return time_s, values
    starts = np.arange(0, len(time_s), step)
    low, high = (extreme.reduceat(values, starts, axis=1) for extreme in (np.minimum, np.maximum))
    rising = values[:, starts] < values[:, np.minimum(starts + step, len(time_s)) - 1]
    pairs = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
    times = time_s[np.minimum(starts[:, None] + [step // 4, 3 * step // 4], len(time_s) - 1)]
    return times.ravel(), pairs.reshape(len(values), -1)


def _scaling(ratio: float) -> tuple[Callable[..., Floats], Callable[..., Floats]]:
    return lambda secondary: np.multiply(secondary, ratio), lambda primary: np.divide(primary, ratio)


def _margin_text(axes: Axes, text: str, height: float, right_pt: float, up_pt: float, colour: str) -> None:
    place = ((0, height), (right_pt, up_pt), "axes fraction", "offset points")
    axes.annotate(text, *place, color=colour, ha="right", va="center_baseline", fontsize=7.5)


def _width(text: str) -> float:
    """In small Latin letters."""
    return sum(1.7 if unicodedata.east_asian_width(c) in "WF" else 1 + c.isupper() / 5 for c in text)


def _fitted(text: str, width: float) -> str:
    """Cut in the middle: names differ at their ends, and begin with the bay."""
    text = short = " ".join(printable(text).split())
    keep = min(len(text), int(width))
    while _width(short) > width:
        keep -= 1
        short = f"{text[: keep // 3]}…{text[keep // 3 - keep :]}"
    return short
