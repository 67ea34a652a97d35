"""Samples that an instrument marked as beyond its range."""

from collections.abc import Sequence

import numpy as np

from test_vectors.records.record import AnalogChannel, Floats

# SCPI instruments write 9.9e37 for infinity, and 9.91e37 for no value.
_SCPI_INFINITY = (9.89e37, 9.905e37)
_SCPI_MISSING = (9.905e37, 9.92e37)
_LISTED = 6


def clip_over_range(channels: Sequence[AnalogChannel], time_s: Floats, warnings: list[str]) -> None:
    """Give each such sample the furthest value recorded in its direction, as a clipping converter would."""
    clipped = []
    for channel in channels:
        if (over := _clip(channel.values)).any():
            first_s, last_s = time_s[over][[0, -1]]
            clipped.append(f"{channel.name} ({np.count_nonzero(over):,}, {first_s:.4f} to {last_s:.4f} s)")
    if clipped:
        more = f" and {len(clipped) - _LISTED} more" if len(clipped) > _LISTED else ""
        warnings.append(
            f"samples are over range in {', '.join(clipped[:_LISTED])}{more}; they count as clipped at the "
            "furthest value recorded, so the true wave is larger and a fault's distance is uncertain"
        )


def _clip(values: Floats) -> np.typing.NDArray[np.bool_]:
    size = np.abs(values)
    values[(_SCPI_MISSING[0] <= size) & (size < _SCPI_MISSING[1])] = np.nan
    over = np.isinf(size) | ((_SCPI_INFINITY[0] < size) & (size < _SCPI_INFINITY[1]))
    if not over.any():
        return over
    known, at = np.flatnonzero(np.isfinite(values) & ~over), np.flatnonzero(over)
    if not len(known):
        values[:] = np.nan
        return np.zeros_like(over)
    place = np.searchsorted(known, at)
    before, after = known[np.maximum(place - 1, 0)], known[np.minimum(place, len(known) - 1)]
    if (values[at] < 0).any():
        upward = values[at] > 0
    else:  # a mark such as OL has no sign, so the nearer sample gives it
        upward = values[np.where(at - before <= after - at, before, after)] >= 0
    limit = np.where(upward, values[known].max(), values[known].min())
    # At eight samples a cycle, a peak's neighbours have 0.7 of its size. A lone mark far from any is a fault
    # of the file, such as a division by zero.
    lone = (after - before <= 2) & (np.maximum(size[before], size[after]) < 0.5 * np.abs(limit))
    values[at] = np.where(lone, np.nan, limit)
    over[at[lone]] = False
    return over
