"""The time of each sample: from the sample rates, from the timestamps, or from both."""

import numpy as np

from support.errors import RecordError
from test_vectors.records.config import Config
from test_vectors.records.data import Column
from test_vectors.records.given import RATE_LIMITS_HZ
from test_vectors.records.record import MIN_SAMPLES_PER_CYCLE, Floats

GAP_STEPS = 1.5  # halfway between the next sample and one lost sample
_COUNTER_RANGE = 2.0**32
_MOST_REPEATED = 0.2  # of the rows; a solver takes several steps between two switchings
_EARLIEST = 1e-100  # after 0; a solver's steps are far longer, and a shorter one gives no finite rate
_LATEST = 1e19  # beyond nanoseconds since 1970


def declared_rates(config: Config, rows: int) -> tuple[tuple[float, int], ...]:
    """Each rate with its last sample. Some writers give the length of each segment instead."""
    ends = [end for _, end in config.rates]
    if len(ends) > 1 and (ends != sorted(ends) or sum(ends) == rows):
        ends = np.cumsum(ends).tolist()
    return tuple((rate, end) for (rate, _), end in zip(config.rates, ends, strict=True))


def comtrade_times(
    config: Config,
    rates: tuple[tuple[float, int], ...],
    numbers: Column,
    timestamps: Column,
    where: str,
    warnings: list[str],
) -> Floats:
    """Rates are binding where there are any; timestamps then only show gaps."""
    if len(numbers) == 1:
        return np.zeros(1)
    if (
        len(rates) == 1
        and rates[0][0]
        and _is_unbroken(numbers, timestamps, rates[0][0] * config.timestamp_unit_s)
    ):
        time_s = np.arange(len(numbers), dtype=np.float64)
        time_s /= rates[0][0]
        return time_s
    # A field too long for its place is as good as blank.
    numbers, timestamps = (np.where(np.abs(c) < _LATEST, c, np.nan) for c in (numbers, timestamps))
    if not all(rate for rate, _ in rates):
        return _from_timestamps(timestamps, config.timestamp_unit_s, where, warnings)

    # Sample numbers that skip, in a file that is short by as much, show lost rows.
    index = numbers - numbers[0]
    counted = np.diff(index)
    if not ((counted >= 1).all() and index[-1] < rates[-1][1]):
        index, counted = np.arange(len(numbers), dtype=np.float64), np.ones(len(counted))
    periods = 1 / np.array([rate for rate, _ in rates])
    period = periods[np.searchsorted([end for _, end in rates[:-1]], index, side="right")]
    before, after = period[:-1], period[1:]
    with np.errstate(all="ignore"):
        stamped = np.diff(timestamps) * config.timestamp_unit_s
        agree = np.count_nonzero(np.abs(stamped - after) < 0.1 * after) * 2 >= len(stamped)
    if not agree:  # blank, zero or in some other unit
        return index * periods[0] if len(rates) == 1 else _summed(after * counted)

    # Writers differ on which rate holds between two segments.
    steps = np.where(np.abs(stamped - before) < np.abs(stamped - after), before, after) * counted
    longest = np.maximum(before, after) * counted
    gaps = np.flatnonzero((stamped > GAP_STEPS * longest) & (stamped < 1 / RATE_LIMITS_HZ[0]))
    if len(gaps):
        gaps = gaps[_lasting(gaps, stamped, steps, timestamps, config.timestamp_unit_s)]
    slow = longest[gaps] * MIN_SAMPLES_PER_CYCLE * (config.frequency_hz or 50) > counted[gaps]
    steps[gaps[~slow]] = stamped[gaps[~slow]]
    if slow.any():  # the waveform is broken there anyway
        warnings.append(
            f"the timestamps pause for {np.sum((stamped - steps)[gaps[slow]]):.4g} s at a slow segment "
            f"(sample {gaps[slow][0] + 2}); times follow the sample rates, without that pause"
        )
    return index * periods[0] if len(rates) == 1 and not len(gaps) else _summed(steps)


def _is_unbroken(numbers: Column, timestamps: Column, samples_a_tick: float) -> bool:
    """The usual case, which needs no closer look."""
    with np.errstate(all="ignore"):
        longest = float(np.fmax.reduce(np.diff(timestamps))) * samples_a_tick
    return float(numbers[-1]) - float(numbers[0]) == len(numbers) - 1 and not longest > GAP_STEPS


def _summed(steps: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(steps)])


def _lasting(
    gaps: np.typing.NDArray[np.intp], stamped: Floats, steps: Floats, timestamps: Floats, unit_s: float
) -> np.typing.NDArray[np.bool_]:
    """Which jumps are more than one wrong timestamp, or the rounding of a coarse clock."""
    excess = np.pad(np.nan_to_num(stamped - steps), 1)
    remaining = excess[gaps + 1] + np.minimum(excess[gaps], 0) + np.minimum(excess[gaps + 2], 0)
    tick = written_step(timestamps[np.isfinite(timestamps)]) * unit_s
    exact = np.abs(steps[gaps] - tick * np.round(steps[gaps] / max(tick, 1e-15))) < 1e-6 * steps[gaps]
    return remaining > (GAP_STEPS - 1) * steps[gaps] + np.where(exact, 0.0, tick)


def _from_timestamps(timestamps: Floats, unit_s: float, where: str, warnings: list[str]) -> Floats:
    known = np.isfinite(timestamps)
    if np.count_nonzero(known) < 2:
        raise RecordError(
            f"{where}: there is no sample rate in the configuration, and no timestamps in the data"
        )
    if not 1e-15 <= unit_s <= 1e6:
        raise RecordError(f"{where}: the time multiplier in the configuration is impossible")
    ticks = timestamps[known]
    if 0 <= ticks.min() <= ticks.max() < _COUNTER_RANGE:  # a 32-bit counter wraps
        ticks[1:] += _COUNTER_RANGE * np.cumsum(np.diff(ticks) < -_COUNTER_RANGE / 2)
    if not known.all():
        rows, at = np.arange(len(known)), np.flatnonzero(known)
        outside = rows - np.clip(rows, at[0], at[-1])
        ticks = np.interp(rows, at, ticks) + outside * np.median(np.diff(ticks) / np.diff(at))
        warnings.append(
            f"{len(known) - len(at)} rows have no timestamp; they are spaced evenly between the others"
        )
    return rising_times(ticks, where) * unit_s


def rising_times(stamps: Floats, where: str) -> Floats:
    """Written times, counted from the first. Even sampling that was rounded in writing is made even again."""
    if np.abs(stamps).max() > _LATEST:
        raise RecordError(f"{where}: {np.abs(stamps).max():g} is not a possible time")
    if (tiny := stamps[(stamps != 0) & (np.abs(stamps) < _EARLIEST)]).size:
        raise RecordError(f"{where}: {tiny[0]:g} is not a possible time")
    time: Floats = stamps - stamps[0]
    if step := _rounded_step(stamps):
        return np.arange(len(time), dtype=np.float64) * step
    if (backwards := np.flatnonzero(np.diff(time) <= 0)).size:
        at = backwards[0]
        raise RecordError(
            f"{where}: time does not rise from sample {at + 1} to {at + 2} "
            f"({stamps[at]:.10g} to {stamps[at + 1]:.10g})"
        )
    return time


def repeated_instants(stamps: Floats) -> np.typing.NDArray[np.bool_]:
    """The rows that the next one replaces. A simulator writes the values before and after a switching.

    Times written with too few digits repeat as well, but throughout, and their rows are all samples.
    """
    repeated = np.append(stamps[:-1] == stamps[1:], False)
    instants = np.count_nonzero(repeated[1:] & ~repeated[:-1]) + int(repeated[0])
    rare = np.count_nonzero(repeated) <= _MOST_REPEATED * len(stamps)
    if not (instants and rare) or np.abs(stamps).max() > _LATEST or (instants > 2 and _rounded_step(stamps)):
        repeated[:] = False
    return repeated


def _rounded_step(stamps: Floats) -> float | None:
    """The step of the even sampling that gives these times when rounded, if there is one."""
    time = stamps - stamps[0]
    steps = np.diff(time)
    if len(steps) > 1 and time[-1] > 0 and steps.min() >= 0:
        rows = np.arange(len(time), dtype=np.float64)
        middle = rows - rows[-1] / 2
        step = float(middle @ time / (middle @ middle))
        # Rounding moves a time by half a tick; 0.6 leaves room for the error of the fitted line.
        rounding = 0.6 * written_step(stamps) + 2 * float(np.spacing(np.abs(stamps).max()))
        one_lost_row = np.count_nonzero(steps > GAP_STEPS * step) == 1 and steps.min() > 0
        if np.abs(time - time.mean() - step * middle).max() <= rounding and not one_lost_row:
            return step
    return None


def written_step(stamps: Floats) -> float:
    """The largest power of ten that divides every one of these numbers, or 0."""
    sample = stamps[-1000:]
    largest = float(np.abs(sample).max())
    for exponent in range(6, -13, -1):
        scaled = sample / 10.0**exponent
        if 1 <= largest / 10.0**exponent < 1e13 and np.abs(scaled - np.round(scaled)).max() < 1e-3:
            return float(10.0**exponent)
    return 0.0
