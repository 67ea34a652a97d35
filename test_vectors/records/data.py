"""The COMTRADE data file, ASCII or binary. Memory follows the file's size, never the header's claims."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError
from test_vectors.records.config import AnalogLine, Config
from test_vectors.records.fields import with_commas
from test_vectors.records.record import Floats

Column = NDArray[Any]

SAMPLE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
NO_TIMESTAMP = 0xFFFFFFFF
ASCII_MISSING = (999999, 99999)  # of 1991 and of 1999; 2013 leaves the field blank

_BLOCK = 1 << 20  # characters handled at once
_TRANSPOSED_BYTES = 1 << 17  # stays in the processor's cache
_TEXT_ROW = re.compile(rb"(?:[ \t]*[-+.\d]*[ \t]*,){2}[-+.,\d \t\r\neE]{8}")
_COUNTING = ([0, 1, 2], [1, 2, 3])
_BLANK_FIELD = re.compile(r"(?:^|(?<=,))[ \t]*(?=,|$)")


@dataclass(frozen=True)
class Rows:
    """Columns as stored. One that has missing values is of floats, with NaN for them."""

    numbers: Column
    timestamps: Column
    analog: Sequence[Column]
    status: NDArray[np.bool_]  # (channels, samples)


def row_type(data_format: str, analog: int, status: int) -> np.dtype[np.void]:
    """One binary row. Status channels fill 16-bit little-endian words from the lowest bit up."""
    return np.dtype(
        [
            ("number", "<u4"),
            ("timestamp", "<u4"),
            ("analog", SAMPLE_TYPES[data_format], (analog,)),
            ("status", "u1", ((status + 15) // 16 * 2,)),
        ]
    )


def with_data_format(config: Config, data: bytes | memoryview, where: str, warnings: list[str]) -> Config:
    """A type that is left out is text, or the one in whose rows the sample numbers count up.

    The two types of 32 bits have rows of one length, so they cannot be told apart.
    """
    if config.data_format:
        return config
    size = row_type("BINARY", len(config.analog), len(config.status)).itemsize
    if _TEXT_ROW.match(data[:200]):
        found = "ASCII"
    elif _first_numbers(data, size) in _COUNTING:
        found = "BINARY"
    else:
        raise RecordError(f"{where}: the data file type is left out, and the data do not show it")
    warnings.append(f"the data file type is left out; the data are {found}")
    return replace(config, data_format=found)


def _first_numbers(data: bytes | memoryview, row_bytes: int) -> list[int]:
    return [
        int.from_bytes(data[at : at + 4], "little")
        for at in range(0, min(3 * row_bytes, len(data)), row_bytes)
    ]


def binary_rows(data: bytes | memoryview, config: Config, where: str, warnings: list[str]) -> Rows:
    layout = row_type(config.data_format, len(config.analog), len(config.status))
    if _is_bare(data, config, layout.itemsize):
        data = _with_numbers(data, layout, config.rates[-1][1], warnings)
    rows = np.frombuffer(data, layout, len(data) // layout.itemsize)
    if _TEXT_ROW.match(data[:200]):
        raise RecordError(f"{where}: this is text, but the configuration says {config.data_format}")
    numbers = rows["number"].copy()
    count = _rows_in_step(numbers, layout.itemsize, where, warnings)
    rows = rows[:count]

    words = _transposed(rows["status"])
    status = np.empty((len(config.status), count), np.bool_)
    for k, states in enumerate(status):
        np.not_equal(words[k // 8] & (1 << k % 8), 0, out=states)
    analog = list(map(_binary_values, _transposed(rows["analog"]), config.analog))
    return Rows(numbers[:count], _without(NO_TIMESTAMP, rows["timestamp"].copy()), analog, status)


def _is_bare(data: bytes | memoryview, config: Config, row_bytes: int) -> bool:
    """Whether the rows hold only values, as the configuration says or the file's exact length shows."""
    declared = config.rates[-1][1]
    if _first_numbers(data, row_bytes) in _COUNTING:
        return False
    return config.bare_rows or (declared > 2 and len(data) == declared * (row_bytes - 8))


def _with_numbers(
    data: bytes | memoryview, layout: np.dtype[np.void], declared: int, warnings: list[str]
) -> bytes:
    size = layout.itemsize - 8
    count = min(len(data) // size, declared or len(data))
    if count == declared and len(data) > count * size:
        warnings.append(f"the {len(data) - count * size:,} bytes after the declared samples are left out")
    rows = np.full((count, layout.itemsize), 0xFF, np.uint8)  # which marks each timestamp as missing
    rows[:, :4] = np.arange(1, count + 1, dtype="<u4").view(np.uint8).reshape(count, 4)
    rows[:, 8:] = np.frombuffer(data, np.uint8, count * size).reshape(count, size)
    return rows.tobytes()


def _transposed(rows: Column) -> Column:
    columns = np.empty(rows.shape[::-1], rows.dtype)
    block = max(_TRANSPOSED_BYTES // rows.strides[0], 64) if rows.size else len(rows) + 1
    for at in range(0, len(rows), block):
        columns[:, at : at + block] = rows[at : at + block].T
    return columns


def _binary_values(values: Column, line: AnalogLine) -> Column:
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):  # a signalling NaN
            values[~(np.abs(values) < np.finfo(np.float32).max)] = np.nan
        return values
    if (
        values.itemsize == 2
        and line.lowest >= 0
        and line.highest > 32767
        and _wraps(values.astype(np.float64))
    ):
        return values.view("<u2")
    return _without(np.iinfo(values.dtype).min, values)


def _without(marker: int, values: Column) -> Column:
    missing = values == marker
    return np.where(missing, np.nan, values) if missing.any() else values


def _wraps(values: Floats) -> bool:
    """Whether 16-bit values run more smoothly when read without a sign, as some simulators write them."""
    return bool(np.abs(np.diff(values % 65536)).sum() <= np.abs(np.diff(values)).sum())


def _rows_in_step(numbers: NDArray[np.uint32], row_bytes: int, where: str, warnings: list[str]) -> int:
    """How many rows can be trusted. Sample numbers that stop counting show padding, or rows out of step."""
    steps = np.diff(numbers).view(np.int32)
    if (steps == 1).all() or not steps.any():  # or this writer does not number its rows
        return len(numbers)
    usual = steps[0] if len(steps) > 1 and steps[0] == steps[1] != 0 else 1
    counting = np.flatnonzero(steps == usual)
    good = int(counting[-1]) + 2 if len(counting) else 1
    if len(counting) * 2 < good or (good < 3 and len(numbers) > 3):
        raise RecordError(
            f"{where}: the sample numbers do not count up in rows of {row_bytes} bytes; "
            "the channel counts or the data file type in the configuration do not fit this file"
        )
    if good < len(numbers) - 1 or (good < len(numbers) and not 0 < steps[-1] < len(numbers)):
        warnings.append(f"the data after row {good} is padding or damaged, and is left out")
        return good
    return len(numbers)


def ascii_rows(text: str, config: Config, where: str, warnings: list[str], first_line: int = 1) -> Rows:
    analog_end = 2 + len(config.analog)
    width = analog_end + len(config.status)
    text = with_commas(text, _separator(text, width), where, first_line)
    if config.bare_rows and text.lstrip().partition("\n")[0].rstrip(", \t").count(",") == width - 3:
        numbered = enumerate(text.lstrip().split("\n"), 1)
        text = "\n".join(f"{number},,{line}" if "," in line else "" for number, line in numbered)
    text = _whole_rows(text, width, config.rates[-1][1], warnings)
    numbers, states = [np.empty((analog_end, 0))], [np.empty((len(config.status), 0), np.bool_)]
    blank_states = 0
    for line_number, lines in line_blocks(text, first_line):
        table = _ascii_block(lines, width, where, line_number)
        numbers.append(table[:, :analog_end].T.copy())
        states.append(table[:, analog_end:].T > 0)
        blank_states += int(np.isnan(table[:, analog_end:]).sum())
    if blank_states:
        warnings.append(f"{blank_states:,} status values are blank; they are read as 0")
    columns = np.concatenate(numbers, axis=1)
    columns[np.isinf(columns)] = np.nan
    for values, line in zip(columns[2:], config.analog, strict=True):
        for marker in ASCII_MISSING:
            if _means_missing(marker, values, line, config.revision):
                values[values == marker] = np.nan
    return Rows(columns[0], columns[1], list(columns[2:]), np.concatenate(states, axis=1))


def _means_missing(marker: int, values: Floats, line: AnalogLine, revision: str) -> bool:
    """Writers use a marker in any revision, but where theirs does not reserve it, it may be a wave's peak."""
    marked = values == marker
    if not marked.any() or line.highest > marker or (values > marker).any():
        return False
    reserved = ASCII_MISSING[0] if revision <= "1991" else ASCII_MISSING[1] if revision < "2013" else None
    if marker == reserved or line.highest < marker:
        return True
    beside = values[np.convolve(marked, [1, 1, 1])[1:-1].astype(bool) & ~marked]
    # At eight samples a cycle, a peak's neighbours have 0.7 of its size.
    return not (len(beside) and (beside > marker / 2).all())


def _separator(text: str, width: int) -> str:
    first = text[:_BLOCK].lstrip("\n").partition("\n")[0]
    return next((mark for mark in ";\t" if first.count(mark) >= width - 1 > first.count(",")), ",")


def line_blocks(text: str, first_line: int, start: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The text as lists of lines, each with the number of its first line."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield first_line, lines
        first_line, start = first_line + len(lines), end + 1


def _whole_rows(text: str, width: int, declared: int, warnings: list[str]) -> str:
    """The text less its last row, if the file was cut in the middle of that."""
    body = text.rstrip(" \t\n\x1a\x00")
    start = body.rfind("\n") + 1
    unended = "\n" not in text[len(body) :] and body.count("\n") + 1 < declared
    if start and (body.count(",", start) < width - 1 or unended):
        warnings.append("the last row is incomplete and is left out")
        return body[:start]
    return body


def _ascii_block(lines: list[str], width: int, where: str, first_line: int) -> Floats:
    rows = [line for line in lines if line.strip(", \t")]
    if not rows:
        return np.empty((0, width))
    if (table := _numbers(rows, width)) is not None:
        return table
    rows = []
    for number, line in enumerate(lines, first_line):
        if line.strip(", \t"):
            fields = line.split(",")
            if len(fields) < width or "".join(fields[width:]).strip():
                raise RecordError(
                    f"{where}, line {number}: {len(fields)} comma-separated fields, but the configuration "
                    f"asks for {width} (sample number, timestamp and {width - 2} channels, as ASCII)"
                    + ("; has a number a decimal comma?" if len(fields) > width else "")
                )
            rows.append(_BLANK_FIELD.sub("nan", ",".join(fields[:width]).replace('"', "")))
    if (table := _numbers(rows, width)) is not None:
        return table
    numbers = (number for number, line in enumerate(lines, first_line) if line.strip(", \t"))
    number, row = next(pair for pair in zip(numbers, rows, strict=True) if _numbers([pair[1]], width) is None)
    column, field = next(
        pair for pair in enumerate(row.split(","), 1) if _numbers([pair[1] + ",0"], 2) is None
    )
    raise RecordError(f"{where}, line {number}, field {column}: {field.strip()[:40]!r} is not a number")


def _numbers(rows: list[str], width: int) -> Floats | None:
    try:
        table = np.loadtxt(rows, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape == (len(rows), width) else None
