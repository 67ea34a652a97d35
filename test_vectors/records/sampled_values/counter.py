"""Time from a stream's sample counter, which restarts each second.

The capture's own clock says when a frame reached the computer, which may be much later. It only settles what
the counter leaves open: which of two rates it is, and how many whole seconds a gap has.
"""

import numpy as np
from numpy.typing import NDArray

from test_vectors.records.record import Floats
from test_vectors.records.sampled_values.frames import Stream

Counts = NDArray[np.int64]

STANDARD_RATES_HZ = (4000, 4800, 5760, 12800, 14400, 15360)  # of the 9-2LE guideline and IEC 61869-9
_SYSTEM_HZ = (50, 60)
_OFF_RATED = 0.08  # less than half the way from 50 to 60 Hz
_LOWEST_RATE_HZ = 400  # eight samples a cycle; a counter that restarts sooner counts cycles
_FREE_RUNNING = 1 << 16
_OUT_OF_ORDER = 256  # samples by which a frame may be late, as on the second network of PRP
_CLOCK_ERROR = 0.03
_CLOCK_JITTER_S = 0.05


def counter_period(counters: Counts) -> int | None:
    """The count at which the counter restarts, if the capture shows it.

    Frames may be lost at the restart, or the sender may be synchronized anew, so one restart at an odd count
    proves nothing.
    """
    period = int(counters.max()) + 1
    steps = np.diff(counters)
    restarts = np.count_nonzero(steps < -period / 2)
    whole = np.count_nonzero(steps == 1 - period)
    usual = period in (*STANDARD_RATES_HZ, _FREE_RUNNING)
    round_count = period > _LOWEST_RATE_HZ and any(period % (4 * hz) == 0 for hz in _SYSTEM_HZ)
    return period if (restarts and usual) or (whole and round_count) or whole > 1 else None


def sample_rate_hz(stream: Stream, period: int | None, wave: Floats, warnings: list[str]) -> float:
    """`wave` is the strongest voltage, whose samples a cycle narrow the choice."""
    counters = np.asarray(stream.counters)
    if period and _LOWEST_RATE_HZ <= period < _FREE_RUNNING:
        return period
    stated = stream.stated_rate
    if stated >= _LOWEST_RATE_HZ * (1 if stream.rate_unit == 1 else 2):  # some omit the unit
        return stated
    highest = 0 if period else int(counters.max())
    rates = [stated * hz for hz in _SYSTEM_HZ if stream.rate_unit == 0 and stated * hz > highest]
    rates = rates or [rate for rate in STANDARD_RATES_HZ if rate > highest] or list(STANDARD_RATES_HZ)
    if per_cycle := _samples_a_cycle(counters, wave):
        fits = [r for r in rates if any(abs(r / per_cycle / hz - 1) < _OFF_RATED for hz in _SYSTEM_HZ)]
        rates = fits or [round(per_cycle) * hz for hz in _SYSTEM_HZ]
        if len(rates) == 1:
            return rates[0]
    clock_hz = _clock_rate_hz(counters, np.asarray(stream.clock_s))
    by_clock = [rate for rate in rates if abs(clock_hz / rate - 1) < _CLOCK_ERROR]
    rate = (by_clock or rates)[0]
    others = " or ".join(str(other) for other in rates if other != rate)
    warnings.append(
        f"the sample counter does not show the rate; {rate} Hz is "
        + ("taken, as the capture's clock agrees with it" if by_clock else "assumed")
        + f" (--rate gives another{f', such as {others}' if others else ''})"
    )
    return rate


def sample_numbers(stream: Stream, period: int, rate_hz: float) -> Counts:
    """Each sample's number, without restarts. A late or repeated frame gets the number of its place."""
    counters, clock_s = np.asarray(stream.counters), np.asarray(stream.clock_s)
    steps = np.diff(counters) % period
    steps[steps > period - min(_OUT_OF_ORDER, period // 4)] -= period
    if abs(_clock_rate_hz(counters, clock_s) / rate_hz - 1) < _CLOCK_ERROR:
        unexplained_s = np.clip(np.diff(clock_s) - steps / rate_hz, 0, 1e6)
        turns = np.round(unexplained_s * rate_hz / period)
        lost = np.abs(unexplained_s - turns * period / rate_hz) < _CLOCK_JITTER_S
        if period / rate_hz > 2 * _CLOCK_JITTER_S:
            steps += (turns * lost).astype(np.int64) * period
    numbers = np.concatenate([[0], np.cumsum(steps)])
    from_zero: Counts = numbers - numbers.min()
    return from_zero


def _clock_rate_hz(counters: Counts, clock_s: Floats) -> float:
    """The rate at which samples arrived, while none was lost and the capture did not pause."""
    steps, passed_s = np.diff(counters), np.diff(clock_s)
    steady = (np.abs(steps) <= _OUT_OF_ORDER) & (np.abs(passed_s) < 0.25)
    total_s = float(passed_s[steady].sum())
    return float(steps[steady].sum()) / total_s if total_s > 1e-9 else 0.0


def _samples_a_cycle(counters: Counts, wave: Floats) -> float | None:
    """From the time between zero crossings, if that is steady."""
    rising = np.flatnonzero((wave[:-1] <= 0) & (wave[1:] > 0))
    cycles = np.diff(counters[rising])
    cycles = cycles[cycles > 0]
    if not len(cycles):
        return None
    usual = float(np.median(cycles))
    steady = np.abs(cycles - usual) <= 0.05 * usual
    return float(cycles[steady].mean()) if steady.mean() > 0.5 and 8 <= usual <= 2000 else None
