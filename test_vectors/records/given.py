"""Checks of the numbers and arrays that a program gives for a record. `where` begins each error's message."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError

RATE_LIMITS_HZ = (1e-6, 1e12)


def checked_rate(rate_hz: object, where: str) -> float:
    rate = _number(rate_hz, "rate_hz", where)
    if not RATE_LIMITS_HZ[0] <= rate <= RATE_LIMITS_HZ[1]:
        raise RecordError(f"{where}: {rate:g} Hz is not a possible sample rate")
    return rate


def checked_frequency(frequency_hz: object, where: str) -> float | None:
    if frequency_hz is None:
        return None
    if not 1 <= (frequency := _number(frequency_hz, "frequency_hz", where)) <= 1000:
        raise RecordError(f"{where}: {frequency:g} Hz is not the frequency of a power system")
    return frequency


def checked_phases(voltages: object, currents: object, where: str) -> NDArray[np.float64]:
    """Six rows: the voltages, then the currents."""
    rows = []
    for what, given in (("voltages", voltages), ("currents", currents)):
        values = _array(given, what, where)
        if values.ndim != 2 or 3 not in values.shape or values.size < 6:
            raise RecordError(
                f"{where}: {what} need three rows or three columns, one a phase, of two samples or more; "
                f"their shape is {values.shape}"
            )
        if np.isinf(values).any():
            raise RecordError(f"{where}: {what} hold an infinite value; a missing sample is NaN")
        rows.append(values if len(values) == 3 else values.T)
    if rows[0].shape != rows[1].shape:
        raise RecordError(
            f"{where}: voltages have {rows[0].shape[1]:,} samples and currents have {rows[1].shape[1]:,}"
        )
    return np.ascontiguousarray(np.vstack(rows))


def checked_times(time_s: object, rate_hz: object, count: int, where: str) -> NDArray[np.float64]:
    """Seconds from the first sample."""
    if (time_s is None) == (rate_hz is None):
        raise RecordError(f"{where}: give either rate_hz or time_s{'' if time_s is None else ', not both'}")
    if time_s is None:
        return np.arange(count, dtype=np.float64) / checked_rate(rate_hz, where)
    times = _one_a_sample(time_s, "time_s", count, where)
    if not (np.abs(times) < 1e19).all():
        raise RecordError(f"{where}: time_s holds a value that is no possible time")
    times -= times[0]
    if (still := np.flatnonzero(np.diff(times) < 1 / RATE_LIMITS_HZ[1])).size:
        raise RecordError(f"{where}: time_s does not rise from index {still[0]} to {still[0] + 1}")
    return times


def checked_states(status: object, count: int, where: str) -> dict[str, NDArray[np.bool_]]:
    if status is None:
        return {}
    if not isinstance(status, Mapping) or not all(isinstance(name, str) for name in status):
        raise RecordError(f'{where}: status maps names to arrays, as in {{"52A": closed}}')
    states = {}
    for name, given in status.items():
        values = _one_a_sample(given, f"status {name!r}", count, where)
        if not ((values == 0) | (values == 1)).all():
            raise RecordError(f"{where}: status {name!r} holds values other than 0 and 1")
        states[name] = values == 1
    return states


def _number(given: object, what: str, where: str) -> float:
    if isinstance(given, np.ndarray) and given.size == 1:  # as a MAT-file or an .npz gives a number
        given = given.item()
    if isinstance(given, bool) or not isinstance(given, Real):
        raise RecordError(f"{where}: {what} must be a number, not {type(given).__name__}")
    try:
        return float(given)
    except OverflowError:
        return float("inf")


def _array(given: object, what: str, where: str) -> NDArray[np.float64]:
    try:
        values: NDArray[Any] = np.ma.asarray(given)
    except (TypeError, ValueError):
        raise RecordError(f"{where}: {what} must be an array, with rows of equal length") from None
    if values.dtype.kind == "c":
        raise RecordError(f"{where}: {what} must be instantaneous values, not complex phasors")
    if values.dtype.kind not in "biuf":
        raise RecordError(f"{where}: {what} must be an array of plain numbers")
    return np.array(np.ma.filled(values.astype(np.float64), np.nan))


def _one_a_sample(given: object, what: str, count: int, where: str) -> NDArray[np.float64]:
    values = _array(given, what, where)
    if values.squeeze().shape != (count,):
        raise RecordError(
            f"{where}: {what} needs one value for each of {count:,} samples; its shape is {values.shape}"
        )
    return values.reshape(count)
