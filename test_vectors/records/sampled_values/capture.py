"""A record from one stream of sampled values."""

import re
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import printable
from test_vectors.records.choice import choose
from test_vectors.records.record import MAX_CHANNELS, AnalogChannel, Floats, Record, Side
from test_vectors.records.sampled_values.counter import Counts, counter_period, sample_numbers, sample_rate_hz
from test_vectors.records.sampled_values.frames import Stream, read_streams

# The 9-2LE guideline fixes the channels, and counts them in 1 mA and 10 mV.
_CHANNELS = [
    (f"{letter}{phase}", unit, count)
    for letter, unit, count in (("I", "A", 1e-3), ("V", "V", 1e-2))
    for phase in "ABCN"
]
_PAIR_BYTES = 8  # a value and its quality
_NOT_GOOD, _TEST = 0x3, 0x800  # bits of the quality
_FILLED_SAMPLES = 20_000  # so many more than were captured may be filled in as missing


def parse_capture(content: bytes, path: Path, form: str, part: str, rate_hz: float | None) -> Record:
    warnings: list[str] = []
    streams = _by_name(read_streams(content, path, warnings))
    remarks = {name: _remark(stream) * ("~" in name) for name, stream in streams.items()}
    name = choose(path, "streams of sampled values", remarks, part)
    stream, where = streams[name], f"{path}/{name}" if part else path
    if stream.sample_bytes % _PAIR_BYTES or stream.sample_bytes > MAX_CHANNELS * _PAIR_BYTES:
        raise RecordError(
            f"{where}: a sample has {stream.sample_bytes} bytes, and so no pairs of a value and a quality"
        )
    if len(stream.counters) < 2:
        raise RecordError(f"{where}: the stream has only one sample")
    channels = _channels(stream.sample_bytes // _PAIR_BYTES, warnings)
    values = _values(stream, channels, warnings)

    counters = np.asarray(stream.counters)
    period = counter_period(counters)
    if rate_hz is None:
        strongest = values[np.abs(np.nan_to_num(values)).sum(axis=1).argmax()]
        rate_hz = sample_rate_hz(stream, period, strongest, warnings)
    elif period and period != rate_hz:
        warnings.append(
            f"the sample counter restarts after {period}; the given rate of {rate_hz:g} Hz is used"
        )
    period = period or max(round(rate_hz), int(counters.max()) + 1)
    numbers, values = _in_order(sample_numbers(stream, period, rate_hz), values, where, warnings)
    numbers, values = _with_gaps(numbers, values, rate_hz, warnings)
    side: Side | None = "primary" if channels is _CHANNELS else None
    return Record(
        name=name if part else path.name,
        time_s=numbers / rate_hz,
        analog=tuple(
            AnalogChannel(label, unit, row, phase=label[1:] if unit else "", side=side)
            for (label, unit, _), row in zip(channels, values, strict=True)
        ),
        device=printable(stream.name.decode("latin-1")),
        start=_start(stream.clock_s[0]),
        format=f"IEC 61850-9-2 {form}",
        files=(path,),
        warnings=tuple(warnings),
    )


def _by_name(streams: list[Stream]) -> dict[str, Stream]:
    """Names that fit in a path. Senders that were left with the same name are numbered."""
    names = [
        re.sub(r"[^\w.-]|\.$", "_", stream.name[:130].decode("latin-1")) or "stream" for stream in streams
    ]
    uses, seen, named = Counter(names), Counter[str](), {}
    for name, stream in sorted(zip(names, streams, strict=True), key=lambda pair: pair[0]):
        seen[name] += 1
        named[name if uses[name] == 1 else f"{name}~{seen[name]}"] = stream
    return named


def _remark(stream: Stream) -> str:
    sender = f"from {stream.sender.hex(':')}, APPID 0x{stream.appid:04X}"
    return f"{len(stream.counters):,} samples {sender}{', simulated' * stream.simulated}"


def _channels(count: int, warnings: list[str]) -> list[tuple[str, str, float]]:
    if count == len(_CHANNELS):
        return _CHANNELS
    warnings.append(
        f"a sample has {count} values and not the 8 of 9-2LE, so the stream does not say what they are; they "
        "stay counts. Choose them in [channels], usually with current_scale = 0.001, voltage_scale = 0.01 "
        'and side = "primary"'
    )
    return [(f"value {k + 1}", "", 1.0) for k in range(count)]


def _values(stream: Stream, channels: list[tuple[str, str, float]], warnings: list[str]) -> Floats:
    pairs = np.frombuffer(stream.values, ">i4").reshape(-1, len(channels), 2)
    values = pairs[:, :, 0].T.astype(np.float64, order="C")
    values *= np.array([[count] for _, _, count in channels])
    quality = pairs[:, :, 1].T
    bad = quality & _NOT_GOOD != 0
    values[bad] = np.nan
    counts = [f"{n:,} of {name}" for (name, _, _), n in zip(channels, bad.sum(axis=1), strict=True) if n]
    if counts:
        warnings.append(
            f"values that the sender marks invalid or questionable are missing: {', '.join(counts)}"
        )
    if stream.simulated or (quality & _TEST).any():
        warnings.append("the sender marks this stream as a test or a simulation")
    return values


def _in_order(numbers: Counts, values: Floats, where: object, warnings: list[str]) -> tuple[Counts, Floats]:
    """One sample a number. A redundant network delivers each twice."""
    if (np.diff(numbers) > 0).all():
        return numbers, values
    distinct, first, place = np.unique(numbers, return_index=True, return_inverse=True)
    kept = values[:, first]
    if len(distinct) < 2:
        raise RecordError(f"{where}: the sample counter does not count, so the samples have no time")
    same = ((kept[:, place] == values) | (np.isnan(kept[:, place]) & np.isnan(values))).all(axis=0)
    kept[:, place[~same]] = np.nan
    if len(distinct) < len(numbers):
        warnings.append(f"samples that came more than once are read once: {len(numbers) - len(distinct):,}")
    if not same.all():
        warnings.append(f"samples that came again with other values are missing: {len(set(place[~same])):,}")
    return distinct, kept


def _with_gaps(numbers: Counts, values: Floats, rate_hz: float, warnings: list[str]) -> tuple[Counts, Floats]:
    """Lost samples become missing ones. If they far outnumber the rest, only the first of each gap does."""
    before = numbers[:-1][np.diff(numbers) > 1]
    if not len(before):
        return numbers, values
    lost = int(numbers[-1]) + 1 - len(numbers)
    warnings.append(
        f"the sample counter skips {lost:,} samples, which are missing; "
        f"gaps: {len(before):,}, from {(before[0] + 1) / rate_hz:.4f} s on"
    )
    few = lost <= len(numbers) + _FILLED_SAMPLES
    wanted = np.arange(numbers[-1] + 1) if few else np.union1d(numbers, before + 1)
    filled = np.full((len(values), len(wanted)), np.nan)
    filled[:, np.searchsorted(wanted, numbers)] = values
    return wanted, filled


def _start(clock_s: float) -> datetime | None:
    """In UTC, by the capturing computer's clock."""
    with suppress(OverflowError):
        if clock_s > 1e8:  # some clocks count from the start of the capture
            return datetime(1970, 1, 1) + timedelta(seconds=clock_s)
    return None
