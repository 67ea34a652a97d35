"""A record from named arrays, as MATLAB and numpy store them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError
from test_vectors.records.choice import MIN_SAMPLES, choose, is_wave
from test_vectors.records.given import checked_rate
from test_vectors.records.record import MAX_CHANNELS, Record
from test_vectors.records.tables.cells import Layout
from test_vectors.records.tables.heading import names_and_units, with_units_apart
from test_vectors.records.tables.table import Table, table_record
from test_vectors.records.units import folded, kind_by_name

Arrays = Mapping[str, NDArray[Any]]  # a field of a structure is named structure.field

_CLOCK = re.compile(
    r"(?:t|ts|tt|tout|time(?:s|stamps?|_?vec\w*)?|zeit|temps|tiempo|tempo)(?:[ _][(\[]?[mun]?s(?:ec)?[)\]]?)?"
)
_OTHER_CLOCK = re.compile(
    r"t(?:\d+|_\w+)|\w*time\w*|\w+_t"
)  # such a name counts only for a vector that rises
_RATE = re.compile(r"f_?s|sr|rate|sampl\w*?(?:rate|freq\w*?)")
_STEP = re.compile(r"dt|t_?s|time_?step|t_?interval|sampl\w*?(?:interval|period|time)")
_NAMES = re.compile(
    r"(?:(?:channel|column|signal)_?)?(?:names|labels)|columns|channels|(?:col)?headers?|textdata"
)
_UNITS = re.compile(r"(?:(?:channel|column|signal)_?)?units")
_LISTED = 5
_INPUTS = 6  # of the relay
_HEADING_ROWS = 20


@dataclass(frozen=True)
class _Group:
    """Arrays that share a time axis."""

    clock: str  # the name of its time vector, if it has one
    count: int
    members: dict[str, NDArray[Any]]

    @property
    def waves(self) -> int:
        rows = (row for array in self.members.values() for row in _rows(array, self.count)[:MAX_CHANNELS])
        return sum(map(is_wave, rows))


def arrays_record(
    arrays: Arrays, unread: list[str], path: Path, form: str, part: str, rate_hz: float | None
) -> Record:
    """Vectors and matrices as long as the time axis give the channels. `part` names a variable, or an axis.

    `unread` names the variables that are objects, which only running their own code could unpack.
    """
    series = dict(_series(arrays))
    # The first column of a list of results rises too. Where the rate is known, it times no other array.
    doubtful = {
        name
        for name, times in series.items()
        if name not in arrays
        and not any(map(is_wave, _rows(series[_owner(name)], len(times))[:MAX_CHANNELS]))
    }
    private = doubtful if _stated_rates_hz(arrays, []) else set()
    shared = {n for n, a in series.items() if _is_clock(n, a) and _is_within(_owner(part), _owner(n))}
    named = {name for name in series if _is_within(name, part)} - shared
    groups = _groups(
        {n: a for n, a in series.items() if not named or n in named or n in shared}, private, path
    )
    if part and not named:
        groups = {name: group for name, group in groups.items() if name == part}
    if not groups:
        objects = f"; {', '.join(unread[:_LISTED])} must be saved as plain arrays" if unread else ""
        if cubes := [name for name, array in arrays.items() if array.squeeze().ndim > 2]:
            objects += f"; {cubes[0]} has more than two dimensions, so save each of its runs as a matrix"
        raise RecordError(f"{path}: found no array of real numbers{f' in {part!r}' if part else ''}{objects}")
    group = _the_group(groups, path)
    if len(runs := _runs(group)) > 1:
        choose(path, "records on one time axis", runs)
    clock, count, used = group.clock, group.count, group.members
    if sum(array.size // count for array in used.values()) > MAX_CHANNELS:
        raise RecordError(f"{path}: there are more than {MAX_CHANNELS:,} channels")

    left_out = [
        f"{name} is not {count:,} real samples on the same time axis, and is left out"
        for name, array in arrays.items()
        if name not in used and array.dtype.kind in "biufc" and array.size > 1
        if (not part or _is_within(name, part)) and not (name in series and _is_clock(name, series[name]))
    ]
    left_out += [f"{name} is an object and no plain array, and is left out" for name in unread]
    if len(left_out) > _LISTED:
        left_out[_LISTED:] = [f"{len(left_out) - _LISTED} more variables are left out"]
    with np.errstate(all="ignore"):  # a signalling NaN, or a number too large for 64 bits
        columns = np.vstack(
            [*([series[clock]] if clock else []), *(_rows(a, count) for a in used.values())],
            dtype=np.float64,
            casting="unsafe",
        )
    rates_hz = {} if clock or rate_hz else _stated_rates_hz(arrays, list(used))
    rates_hz = {name: checked_rate(each, f"{path}, {name}") for name, each in rates_hz.items()}
    if clock in doubtful and any(name != _owner(clock) and f"{name}.time" not in series for name in used):
        left_out.insert(0, f"the first column of {_owner(clock)} is taken for the time (--rate overrides it)")
    table = Table(_headings(arrays, group, path), columns, (), rates_hz, has_time_first=bool(clock))
    record = table_record(table, path, form, "", rate_hz, left_out)
    return replace(record, name=part or record.name)


def _rows(array: NDArray[Any], count: int) -> NDArray[Any]:
    return np.atleast_2d(array if array.shape[-1] == count else array.T)


def _is_within(name: str, owner: str) -> bool:
    return not owner or f"{name}.".startswith(f"{owner}.")


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _groups(series: Arrays, private: set[str], path: Path) -> dict[str, _Group]:
    """Each under the name that chooses it: its structure or matrix, its time vector, or its length.

    Simulink stores a copy of the time with each signal, and equal times are one axis.
    """
    clocks = {name: array for name, array in series.items() if _is_clock(name, array)}
    firsts: dict[bytes, str] = {}
    axes = {name: firsts.setdefault(array.tobytes(), name) for name, array in clocks.items()}
    groups: dict[str, _Group] = {}
    for name, array in series.items():
        if name in clocks:
            continue
        fitting = [clock for clock, times in clocks.items() if len(times) in array.shape]
        fitting = [clock for clock in fitting if clock not in private or _owner(clock) == name]
        if clock := _own_clock(name, fitting, axes, path):
            count, key = len(clocks[clock]), _owner(clock) or clock
            key = clock if key in groups and groups[key].clock != clock else key
        else:
            count = max(array.shape)
            key = f"{count}-samples"
        groups.setdefault(key, _Group(clock, count, {})).members[name] = array
    return groups


def _own_clock(name: str, fitting: list[str], axes: Mapping[str, str], path: Path) -> str:
    """Of the time vectors of an array's length, the nearest in its structure; then t2 for v2."""
    near = [clock for clock in fitting if _is_within(name, _owner(clock))] or fitting
    depth = max((len(_owner(clock)) for clock in near if _is_within(name, _owner(clock))), default=0)
    near = [clock for clock in near if len(_owner(clock)) >= depth]
    if len({axes[clock] for clock in near}) > 1:
        endings = {clock: re.sub(r"^t(?:ime)?_?", "", _last(clock)) for clock in near}
        longest = max((len(end) for end in endings.values() if _last(name).endswith(end)), default=-1)
        own = [clock for clock, end in endings.items() if len(end) == longest and _last(name).endswith(end)]
        if len({axes[clock] for clock in own}) != 1:
            raise RecordError(
                f"{path}: the time vectors {', '.join(near[:_LISTED])} differ, and each fits {name}; "
                "save only one of them"
            )
        near = own
    return axes[near[0]] if near else ""


def _the_group(groups: Mapping[str, _Group], path: Path) -> _Group:
    """The only one that could feed the relay, or else the only one with waves."""
    if len(groups) == 1:
        return next(iter(groups.values()))
    waves = {name: group.waves for name, group in groups.items()}
    names = [name for name in groups if waves[name] >= _INPUTS // 2] or [
        name for name in groups if waves[name]
    ]
    names = names or [name for name, group in groups.items() if group.clock and group.count >= MIN_SAMPLES]
    largest = max(groups, key=lambda name: sum(array.size for array in groups[name].members.values()))
    return groups[choose(path, "records with different times", names or [largest])]


def _runs(group: _Group) -> list[str]:
    """The structures and matrices that could each feed the relay alone."""
    parts: dict[str, dict[str, NDArray[Any]]] = {}
    for name, array in group.members.items():
        parts.setdefault(name if array.size >= _INPUTS * group.count else _owner(name), {})[name] = array
    named = [name for name in parts if name and not kind_by_name(name.rpartition(".")[2])]
    whole = [
        name for name in named if len(named) > 1 and replace(group, members=parts[name]).waves >= _INPUTS
    ]
    owners = Counter(map(_owner, whole))
    return [_owner(name) if _owner(name) and owners[_owner(name)] == 1 else name for name in whole]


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
    if array.ndim != 1:
        return False
    return bool(
        _CLOCK.fullmatch(_last(name)) or (_OTHER_CLOCK.fullmatch(_last(name)) and _is_time_axis(array))
    )


def _short_names(names: list[str]) -> list[str]:
    """Without the structure's name, where that leaves them distinct."""
    short = [name.rpartition(".")[2] for name in names]
    uses = Counter(short)
    plain = ("values", "data")
    return [
        name.rpartition(".")[0] or own if own.lower() in plain else own if uses[own] == 1 else name
        for name, own in zip(names, short, strict=True)
    ]


def _headings(arrays: Arrays, group: _Group, path: Path) -> list[tuple[str, str]]:
    """From texts with an entry for every column, or for each column of one matrix; else from the names."""
    clock = [group.clock] if group.clock else []
    names = [*clock, *group.members]
    stems = dict(zip(names, with_units_apart(_short_names(names), [""] * len(names)), strict=True))
    blocks = {name: [stems[name]] for name in clock}
    for name, array in group.members.items():
        (stem, unit), width = stems[name], array.size // group.count
        blocks[name] = [(f"{stem}:{k + 1}" if width > 1 else stem, unit) for k in range(width)]
    plain = [heading for block in blocks.values() for heading in block]
    texts = {name: array for name, array in arrays.items() if array.dtype.kind in "US" and array.size}
    near = {
        name: array
        for name, array in texts.items()
        if all(_is_within(n, _owner(name)) for n in group.members)
    }
    if stated := _stated(near, plain, len(clock), path):
        return stated
    matrices = {}
    for name in group.members:
        own = {key: array for key, array in texts.items() if _owner(key) == _owner(name)}
        time = plain[: len(clock)]
        if len(blocks[name]) > 1 and (stated := _stated(own, time + blocks[name], len(clock), path)):
            matrices[name] = stated[len(clock) :]
            blocks |= dict.fromkeys(clock, stated[:1])
    for name, stated in matrices.items():
        prefix = f"{stems[name][0]} " * (len(matrices) > 1)
        blocks[name] = [
            (label if label.startswith(stems[name][0]) else prefix + label, unit) for label, unit in stated
        ]
    return [heading for block in blocks.values() for heading in block]


def _stated(
    texts: Arrays, plain: list[tuple[str, str]], clocks: int, path: Path
) -> list[tuple[str, str]] | None:
    """The headings in these texts, with or without one for the time. They are read as a table's are."""
    for width in (len(plain), len(plain) - clocks):
        rows, units = (
            [
                row
                for name, array in texts.items()
                if key.fullmatch(_last(name)) and (array.size == width or array.shape[-1:] == (width,))
                for row in _text_rows(array, width)
            ]
            for key in (_NAMES, _UNITS)
        )
        if not (rows or units):
            continue
        own = plain[len(plain) - width :]
        if len(rows) > 1:
            layout = Layout("\t", tuple(filter(any, rows)), 1, 0, tuple(range(width)), width, None)
            found = names_and_units(layout, str(path))
        else:
            found = with_units_apart(rows[0], [""] * width) if rows else own
        stated_units = units[0] if units else [""] * width
        return plain[: len(plain) - width] + [
            (name or own_name, stated if any(map(str.isalpha, stated)) else unit or own_unit)
            for (name, unit), (own_name, own_unit), stated in zip(found, own, stated_units, strict=True)
        ]
    return None


def _text_rows(array: NDArray[Any], width: int) -> list[list[str]]:
    encoding = "utf-8" if array.dtype.kind == "S" else "utf-32-le"
    rows = array.reshape(-1, width)[-_HEADING_ROWS:].astype(array.dtype.newbyteorder("<"))
    return [
        [entry.tobytes().decode(encoding, "replace").strip("\x00 ")[:256] for entry in row.reshape(-1, 1)]
        for row in rows
    ]


def _stated_rates_hz(arrays: Arrays, members: list[str]) -> dict[str, float]:
    """Those in the structure of the samples, if it has any, and otherwise all."""
    rates_hz = {}
    for name, array in arrays.items():
        if array.size == 1 and array.dtype.kind in "iuf" and (value := float(array.item())) > 0:
            if _RATE.fullmatch(_last(name).removesuffix("_hz")):
                rates_hz[name] = value
            elif _STEP.fullmatch(_last(name).removesuffix("_s")) or _last(name) == "t_s":
                rates_hz[name] = 1 / value
    owners = {_owner(name) for name in members}
    return {name: rate_hz for name, rate_hz in rates_hz.items() if _owner(name) in owners} or rates_hz
