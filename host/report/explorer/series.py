"""Waveforms and phasors for the page, in a bounded size: in full near each event, and thinner between."""

import base64
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from host.report.view import merged
from test_vectors.records.record import Floats
from test_vectors.waveforms import Waveforms

FULL_SCALE = 32767


def packed(values: ArrayLike, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _near(instants_s: Sequence[float], total_s: float) -> Floats:
    """Spans about the instants, which last `total_s` at most. What follows an event tells more."""
    each_s = total_s / max(len(instants_s), 1)
    return merged(np.sort(instants_s).reshape(-1, 1) + each_s * np.array([-0.3, 0.7]), 0)


def extremes(values: Floats, step: int) -> Floats:
    """The least and the greatest of every `step` samples of each row, in the order in which they came."""
    groups = np.pad(values, ((0, 0), (0, -values.shape[1] % step)), "edge").reshape(len(values), -1, step)
    places = np.sort(np.stack([groups.argmin(axis=2), groups.argmax(axis=2)], axis=2))
    return np.take_along_axis(groups, places, axis=2).reshape(len(values), -1)


def _pieces(stretch: Waveforms, whole: Floats, step: int) -> Iterator[tuple[int, int, bool]]:
    """First sample, end, and whether it is thinned."""
    count = stretch.values.shape[1]
    cuts = np.clip(np.round((whole.ravel() - stretch.start_s) * stretch.rate_hz), 0, count).astype(int)
    edges = [0, *cuts.tolist(), count]
    for number in range(len(edges) - 1):
        first, end = edges[number : number + 2]
        if first < end:
            yield first, end, number % 2 == 0 and step > 2 and end - first > step


def waves(stretches: Sequence[Waveforms], instants_s: Sequence[float], most_points: int) -> dict[str, Any]:
    """Evenly spaced pieces of 16-bit numbers, with about `most_points` a channel in all. No peak is lost."""
    count = sum(stretch.values.shape[1] for stretch in stretches)
    rate_hz = max(stretch.rate_hz for stretch in stretches)
    whole = _near(instants_s, most_points / 2 / rate_hz)
    step = math.ceil(4 * count / most_points) if count > most_points else 1
    peaks = np.max([np.abs(stretch.values).max(axis=1) for stretch in stretches], axis=0)
    scales = np.maximum(peaks, 1e-9) / FULL_SCALE
    pieces = []
    for stretch in stretches:
        for first, end, thinned in _pieces(stretch, whole, step):
            values = extremes(stretch.values[:, first:end], step) if thinned else stretch.values[:, first:end]
            pieces.append(
                {
                    "start": stretch.start_s + first / stretch.rate_hz,
                    "step": (end - first) / values.shape[1] / stretch.rate_hz,
                    "thinned": thinned,
                    "joined": first > 0,
                    "counts": packed(np.round(values / scales[:, None]), "<i2"),
                }
            )
    return {"scales": scales.tolist(), "pieces": pieces}


def cursor_times(grid_s: Floats, instants_s: Sequence[float], most_points: int) -> Floats:
    """The points of the meter's grid on which the cursor can stand."""
    if len(grid_s) <= most_points:
        return grid_s
    kept: NDArray[np.bool_] = np.arange(len(grid_s)) % math.ceil(2 * len(grid_s) / most_points) == 0
    spacing_s = float(np.median(np.diff(grid_s)))
    for first, end in np.searchsorted(grid_s, _near(instants_s, most_points / 2 * spacing_s)):
        kept[first:end] = True
    kept[-1] = True
    return grid_s[kept]
