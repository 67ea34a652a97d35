"""Writing a record as COMTRADE."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from support.errors import OutputError
from support.files import atomic_path, refuse_overwrite, write_atomic
from test_vectors.records.data import NO_TIMESTAMP, SAMPLE_TYPES, row_type
from test_vectors.records.record import AnalogChannel, Clock, Floats, Record, with_scales_applied

_NO_DATE = datetime(2000, 1, 1)
_LARGEST = {"BINARY": 2**15 - 1, "BINARY32": 2**31 - 1}


def comtrade_files(path: Path) -> tuple[Path, ...]:
    """The files that `write_comtrade` makes for this name."""
    if path.suffix.lower() == ".cff":
        return (path,)
    if path.suffix.lower() != ".cfg":
        raise OutputError(f"{path}: the name of a COMTRADE file ends in .cfg or .cff")
    return path, path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")


def write_comtrade(path: Path, record: Record, *, round_to_16_bits: bool = False) -> None:
    """Write a .cfg with its .dat, or one .cff.

    The data is BINARY (revision 1999), which every viewer opens, if 16 bits hold each value exactly
    or `round_to_16_bits` is set. Otherwise it is BINARY32 (revision 2013). Only 2013 has a place for a
    time zone, so a record that has one is written in that revision.
    """
    files = comtrade_files(path)
    for file in files:
        refuse_overwrite(file, record.files)
    record = with_scales_applied(record)
    exact = [_exact_scale(channel.values) for channel in record.analog]
    data_format = "BINARY" if round_to_16_bits or None not in exact else "BINARY32"
    scales = [
        scale or _full_scale(channel.values, _LARGEST[data_format])
        for scale, channel in zip(exact, record.analog, strict=True)
    ]
    rate_hz, multiplier = _clock(record.time_s)
    data = _data(record, data_format, scales, multiplier)
    revision = 1999 if data_format == "BINARY" and len(files) == 2 and not record.clock else 2013
    config = _config(record, revision, data_format, scales, rate_hz, multiplier)
    if len(files) == 1:
        head = (
            f"--- file type: CFG ---\r\n{config}--- file type: INF ---\r\n\r\n--- file type: HDR ---\r\n\r\n"
        )
        write_atomic(
            path,
            f"{head}--- file type: DAT {data_format}: {len(data)} ---\r\n".encode(errors="replace") + data,
        )
        return
    with atomic_path(path) as scratch:  # the configuration appears only once its data is there
        scratch.write_bytes(config.encode(errors="replace"))
        write_atomic(files[1], data)


def _exact_scale(values: Floats) -> tuple[float, float] | None:
    """The multiplier and offset that give these values from 16-bit numbers, if there are any."""
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) < 2:
        return 1.0, float(levels.sum())
    span, smallest = float(levels[-1] - levels[0]), float(np.diff(levels).min())
    for parts in range(1, 9):  # in a short record no two values need be neighbours
        if span * parts > (2 * _LARGEST["BINARY"] + 0.5) * smallest:
            break
        count = round(span * parts / smallest)
        numbers = (levels - levels[0]) / span * count
        if np.abs(numbers - np.round(numbers)).max() < 1e-6:
            gain = span / count
            zero = -float(levels[0]) / gain
            if (
                abs(zero - round(zero)) < 1e-6
                and max(abs(zero), abs(count - zero)) < _LARGEST["BINARY"] + 0.5
            ):
                return gain, 0.0
            return gain, float(levels[0]) + count // 2 * gain
    return None


def _full_scale(values: Floats, largest: int) -> tuple[float, float]:
    return float(np.abs(values[np.isfinite(values)]).max()) / largest or 1.0, 0.0


def _clock(time_s: Floats) -> tuple[float, float]:
    """The sample rate (0 if sampling is uneven), and the timestamps' unit in microseconds."""
    steps = np.diff(time_s)
    if not len(steps):
        return 0.0, 1.0
    even = np.ptp(steps) <= 1e-6 * steps[0]
    multiplier = 1.0 if steps.min() >= 1e-4 or (even and steps.min() >= 1e-6) else 1e-3
    while (time_s[-1] - time_s[0]) * 1e6 / multiplier >= NO_TIMESTAMP - 1:
        multiplier *= 10
    return float(len(steps) / (time_s[-1] - time_s[0])) if even else 0.0, multiplier


def _data(record: Record, data_format: str, scales: list[tuple[float, float]], multiplier: float) -> bytes:
    rows = np.zeros(len(record.time_s), row_type(data_format, len(record.analog), len(record.status)))
    rows["number"] = np.arange(1, len(rows) + 1)
    rows["timestamp"] = np.round((record.time_s - record.time_s[:1]) * 1e6 / multiplier)
    missing = np.iinfo(SAMPLE_TYPES[data_format]).min
    for k, (channel, (gain, offset)) in enumerate(zip(record.analog, scales, strict=True)):
        numbers = np.round((channel.values - offset) / gain)
        rows["analog"][:, k] = np.where(np.isfinite(numbers), numbers, missing)
    for k, state in enumerate(record.status):
        rows["status"][:, k // 8] |= (state.values != 0).astype(np.uint8) << k % 8
    return rows.tobytes()


def _config(
    record: Record,
    revision: int,
    data_format: str,
    scales: list[tuple[float, float]],
    rate_hz: float,
    multiplier: float,
) -> str:
    analog, status = len(record.analog), len(record.status)
    start = record.start or _NO_DATE
    trigger = start + min(timedelta(seconds=record.trigger_s or 0), datetime.max - start)
    station, device = record.station or Path(record.name).stem, record.device or "shiftrelay"
    lines = [
        f"{_field(station)},{_field(device)},{revision}",
        f"{analog + status},{analog}A,{status}D",
        *(_analog_line(k + 1, record.analog[k], *scales[k], _LARGEST[data_format]) for k in range(analog)),
        *(
            f"{k},{_field(state.name)},{_field(state.phase)},{_field(state.circuit)},{state.normal:d}"
            for k, state in enumerate(record.status, 1)
        ),
        f"{record.frequency_hz or 0:g}",
        "1" if rate_hz else "0",
        f"{rate_hz:.12g},{len(record.time_s)}",
        *(f"{moment:%d/%m}/{moment.year:04},{moment:%H:%M:%S.%f}" for moment in (start, trigger)),
        data_format,
        f"{multiplier:g}",
    ]
    if revision == 2013:
        clock = record.clock or Clock()
        lines += [
            f"{_field(clock.time_code)},{_field(clock.local_code)}",
            f"{_field(clock.quality)},{_field(clock.leap_second)}",
        ]
    return "".join(line + "\r\n" for line in lines)


def _analog_line(number: int, channel: AnalogChannel, gain: float, offset: float, largest: int) -> str:
    texts = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
    rated = f"{channel.rated_primary or 1:.12g},{channel.rated_secondary or 1:.12g}"
    side = {"primary": "P", "secondary": "S", None: ""}[channel.side]
    return (
        f"{number},{texts},{gain!r},{offset!r},{channel.skew_s * 1e6:.9g},{-largest},{largest},{rated},{side}"
    )


def _field(text: str) -> str:
    """COMTRADE has no quoting, so a comma or a line break cannot stay in a name."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text).replace(",", ";").strip()
