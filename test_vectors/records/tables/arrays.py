"""A record from named arrays, as MATLAB and numpy store them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError
from test_vectors.records.given import checked_rate
from test_vectors.records.record import MAX_CHANNELS, Record
from test_vectors.records.source import the_only
from test_vectors.records.tables.heading import with_units_apart
from test_vectors.records.tables.table import MIN_SAMPLES, Table, table_record
from test_vectors.records.units import folded

Arrays = Mapping[str, NDArray[Any]]  # a field of a structure is named structure.field

_CLOCK = re.compile(
    r"(?:t|ts|tt|tout|time(?:s|stamps?|_?vec\w*)?|zeit|temps|tiempo|tempo)(?:[ _][(\[]?[mun]?s(?:ec)?[)\]]?)?"
)
_RATE = re.compile(r"f_?s|sr|rate|sampl\w*?(?:rate|freq\w*?)")
_STEP = re.compile(r"dt|t_?s|time_?step|t_?interval|sampl\w*?(?:interval|period|time)")
_NAMES = re.compile(r"(?:(?:channel|column|signal)_?)?(?:names|labels)|columns|channels|header")
_UNITS = re.compile(r"(?:(?:channel|column|signal)_?)?units")
_LISTED = 5


def arrays_record(
    arrays: Arrays, unread: list[str], path: Path, form: str, part: str, rate_hz: float | None
) -> Record:
    """Vectors and matrices as long as the time axis give the channels. `part` keeps one variable only.

    `unread` names the variables that are objects, which only running their own code could unpack.
    """
    if part:
        arrays = {name: array for name, array in arrays.items() if f"{name}.".startswith(f"{part}.")}
    series = dict(_series(arrays))
    if not series:
        objects = f"; {', '.join(unread[:_LISTED])} must be saved as plain arrays" if unread else ""
        raise RecordError(f"{path}: found no array of real numbers{f' in {part!r}' if part else ''}{objects}")
    clock = _clock(series, path)
    lengths = Counter[int]()
    for array in series.values():
        lengths[max(array.shape)] += array.size
    count = len(series[clock]) if clock else lengths.most_common(1)[0][0]
    used = {
        name: array for name, array in series.items() if count in array.shape and not _is_clock(name, array)
    }
    used = ({clock: series[clock]} if clock else {}) | used
    if sum(array.size // count for array in used.values()) > MAX_CHANNELS:
        raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} channels")

    left_out = [n for n, a in arrays.items() if n not in used and a.dtype.kind in "biufc" and a.size > 1]
    left_out = [name for name in left_out if not (name in series and _is_clock(name, series[name]))]
    warnings = [f"{name} is not {count:,} real samples long, and is left out" for name in left_out[:_LISTED]]
    warnings += [f"{name} is an object and no plain array, and is left out" for name in unread[:_LISTED]]
    with np.errstate(all="ignore"):  # a signalling NaN, or a number too large for 64 bits
        rows = [np.atleast_2d(a if a.shape[-1] == count else a.T).astype(np.float64) for a in used.values()]
    stems = with_units_apart(_short_names(list(used)), [""] * len(used))
    columns = [
        (f"{stem}:{k + 1}" if len(block) > 1 else stem, unit)
        for (stem, unit), block in zip(stems, rows, strict=True)
        for k in range(len(block))
    ]
    names = _stated(arrays, _NAMES, [name for name, _ in columns], clock)
    headings = with_units_apart(names, _stated(arrays, _UNITS, [unit for _, unit in columns], clock))
    stated_hz = None if clock or rate_hz else _stated_rate_hz(arrays, path)
    table = Table(headings, np.vstack(rows), rate_hz=stated_hz, has_time_first=bool(clock))
    record = table_record(table, path, form, "", rate_hz, warnings)
    return replace(record, name=part or record.name)


def _series(arrays: Arrays) -> Iterator[tuple[str, NDArray[Any]]]:
    """The vectors and matrices of real numbers. Simulink's matrices bring their time as the first series."""
    for name, stored in arrays.items():
        array = stored.squeeze()
        if array.dtype.kind not in "biuf" or array.size < 2 or array.ndim > 2:
            continue
        rows = array if len(array) < array.shape[-1] else array.T
        if array.ndim == 2 and array.dtype.kind == "f" and _is_time_axis(rows[0]):
            yield f"{name}.time", rows[0]
            array = rows[1:].squeeze()
        yield name, array


def _is_time_axis(values: NDArray[Any]) -> bool:
    """No wave rises throughout two cycles. Whole numbers may only count the rows."""
    rises = len(values) >= MIN_SAMPLES and values[-1] > values[0] and (values[1:] >= values[:-1]).all()
    return bool(rises and (values != np.floor(values)).any())


def _last(name: str) -> str:
    return folded(name.rpartition(".")[2])


def _is_clock(name: str, array: NDArray[Any]) -> bool:
    return array.ndim == 1 and bool(_CLOCK.fullmatch(_last(name)))


def _clock(series: Arrays, path: Path) -> str:
    """The name of the time vector, if there is one. Simulink stores a copy with each signal."""
    clocks = [name for name, array in series.items() if _is_clock(name, array)]
    if any(not np.array_equal(series[name], series[clocks[0]], equal_nan=True) for name in clocks):
        owners = [name.rpartition(".")[0] for name in clocks if "." in name]
        if len(owners) > 1:
            the_only(path, "records with different times", owners)
        clocks = [name for name in clocks if "." in name]  # a structure's own goes before Simulink's tout
        if not clocks:
            raise RecordError(f"{path}: it holds several time vectors that differ; save only one of them")
    return clocks[0] if clocks else ""


def _short_names(names: list[str]) -> list[str]:
    """Without the structure's name, where that leaves them distinct."""
    short = [name.rpartition(".")[2] for name in names]
    uses = Counter(short)
    plain = ("values", "data")
    return [
        name.rpartition(".")[0] or own if own.lower() in plain else own if uses[own] == 1 else name
        for name, own in zip(names, short, strict=True)
    ]


def _stated(arrays: Arrays, key: re.Pattern[str], otherwise: list[str], clock: str) -> list[str]:
    """The entries of an array of text with one for each column, or for each but the time vector."""
    for name, array in arrays.items():
        fits = array.size in (len(otherwise), len(otherwise) - bool(clock))
        if fits and array.dtype.kind in "US" and key.fullmatch(_last(name)):
            encoding = "utf-8" if array.dtype.kind == "S" else "utf-32-le"
            entries = array.astype(array.dtype.newbyteorder("<")).reshape(-1, 1)
            texts = [entry.tobytes().decode(encoding, "replace").strip("\x00 ")[:256] for entry in entries]
            return otherwise[: len(otherwise) - array.size] + texts
    return otherwise


def _stated_rate_hz(arrays: Arrays, path: Path) -> float | None:
    for name, array in arrays.items():
        if array.size == 1 and array.dtype.kind in "iuf" and (value := float(array.item())) > 0:
            if _RATE.fullmatch(_last(name).removesuffix("_hz")):
                return checked_rate(value, f"{path}, {name}")
            if _STEP.fullmatch(_last(name).removesuffix("_s")) or _last(name) == "t_s":
                return checked_rate(1 / value, f"{path}, {name}")
    return None
