"""The text that Octave's `save` writes by default: each variable after lines such as `# name: t`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError
from support.text import decode
from test_vectors.records.record import Record
from test_vectors.records.tables.arrays import arrays_record

_VARIABLE = re.compile(r"^[#%] name: (.*)\n+[#%] type: (?:global )?(.*)\n?", re.M)
_KEY = re.compile(r"^[#%] (\w+): *(\d{1,9}) *$", re.M)
_SHAPE = re.compile(r"^[#%] ndims:.*\n+([ \d]{1,99})$", re.M)
_NUMBERS = re.compile(r"bool|(?:(?:float|bool|u?int\d+) )?(?:matrix|scalar)")
_DEEPEST = 16
_WAY_OUT = "this is Octave's text format; save it again with the option -v7"


@dataclass(frozen=True)
class _Variable:
    name: str
    sort: str
    text: str
    longest: int  # that a range may be, which takes no room in the file


def parse_octave(
    content: bytes, path: Path, encoding: str | None, part: str, rate_hz: float | None
) -> Record:
    text = decode(content, encoding)[0]
    pieces = _VARIABLE.split(text)[1:]
    variables = (
        _Variable(name.strip(), sort.strip(), rest, len(text) // max(1, text.count("range\n")))
        for name, sort, rest in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    )
    arrays: dict[str, NDArray[Any]] = {}
    unread: list[str] = []
    for variable in variables:
        try:
            found = _arrays(variable.name, variable, variables, unread, _DEEPEST)
        except (ValueError, KeyError, OverflowError) as cause:
            raise RecordError(
                f"{path}: cannot read {variable.name[:40]}: {str(cause)[:80]}; {_WAY_OUT}"
            ) from None
        if twice := found.keys() & arrays.keys():
            raise RecordError(f"{path}: it holds {min(twice)} twice; save each run to a file of its own")
        arrays |= found
    return arrays_record(arrays, unread, path, "Octave text", part, rate_hz)


def _arrays(
    name: str, variable: _Variable, following: Iterator[_Variable], unread: list[str], depth: int
) -> dict[str, NDArray[Any]]:
    """The members of a structure or a cell array follow it as variables of their own."""
    sort, text = variable.sort, variable.text
    keys = {key: int(value) for key, value in _KEY.findall(text)}
    if sort in ("string", "sq_string"):
        return {name: np.array(re.findall(r"^[#%] length: \d+\n(.{0,256})", text, re.M) or [""]).squeeze()}
    if sort in ("null_matrix", "null_string", "null_sq_string"):
        return {name: np.empty(0)}
    if _NUMBERS.fullmatch(sort) or sort in ("range", "double_range"):
        return {name: _numbers(sort, text, keys, variable.longest)}
    if sort not in ("scalar struct", "struct", "cell"):
        if re.search(r"class|object|function|list", sort):  # their members would pass for variables
            raise ValueError(f"it is of the type {sort[:40]}")
        unread.append(name)
        return {}
    if not depth:
        raise ValueError("it is nested too deeply")
    members: dict[str, NDArray[Any]] = {}
    for k in range(math.prod(_shape(text, keys)) if sort == "cell" else keys["length"]):
        if (member := next(following, None)) is None:
            raise ValueError("the file ends within it")
        own = f"{name}({k + 1})" if sort == "cell" else f"{name}.{member.name}"
        members |= _arrays(own, member, following, unread, depth - 1)
    texts = [
        array for array in members.values() if not array.size or (array.dtype.kind == "U" and not array.ndim)
    ]
    if sort == "cell" and len(texts) == len(members) == math.prod(_shape(text, keys)):
        entries = [array.item() if array.size else "" for array in texts]
        return {name: np.array(entries, np.str_).reshape(_shape(text, keys), order="F")}
    if sort == "struct":  # an array of structures keeps each field as a cell: runs.t(2) is runs(2).t
        field = re.compile(rf"{re.escape(name)}(\.\w+)(\(\d+\))")
        return {field.sub(lambda m: name + m[2] + m[1], key, 1): array for key, array in members.items()}
    return members


def _shape(text: str, keys: dict[str, int]) -> list[int]:
    if sizes := _SHAPE.search(text):
        return [int(size) for size in sizes[1].split()]
    return [keys["rows"], keys["columns"]] if "rows" in keys else []


def _numbers(sort: str, text: str, keys: dict[str, int], longest: int) -> NDArray[Any]:
    rows = [line for line in _SHAPE.sub("", text).split("\n") if line.strip()[:1] not in "#%"]
    values = np.array(" ".join(rows).replace("NA", "nan").split(), np.float64)
    if sort.endswith("range"):
        base, limit, step = values[:3].tolist()
        if not (step and 0 <= (limit - base) / step <= longest):
            raise ValueError("the range is empty, or longer than any samples in the file")
        return np.asarray(base + step * np.arange(math.floor((limit - base) / step + 1e-9) + 1))
    shape = _shape(text, keys)
    if len(values) != math.prod(shape):
        raise ValueError(f"it has {len(values):,} numbers, and should have {math.prod(shape):,}")
    return values.reshape(shape, order="F" if "ndims" in keys else "C")
