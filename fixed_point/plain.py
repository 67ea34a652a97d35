"""Running a kernel as plain Python, with the same bits as its compiled code.

numpy's scalars are slow, and wrap where numba widens. So a kernel is given views of its arrays that yield
Python's own integers, and runs as a copy that sees no enum, no numpy type and no compiled function.
"""

import ctypes
from collections.abc import Callable
from enum import Enum
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOO_WIDE = (ValueError, OverflowError)  # from a memoryview, and from numpy


def wrap_int32(x: int) -> int:
    """numpy's int32 would refuse a value that the compiled code wraps."""
    x = int(x)
    return x if -0x80000000 <= x <= 0x7FFFFFFF else (x + 0x80000000 & 0xFFFFFFFF) - 0x80000000


class _Grid:
    """An array of several dimensions."""

    def __init__(self, array: NDArray[Any]) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        found = self._array[index]
        return _view(found) if isinstance(found, np.ndarray) else int(found)

    def __setitem__(self, index: Any, value: int) -> None:
        self._array[index] = value


def _is_number(kind: np.dtype[Any]) -> bool:
    return not kind.shape and not kind.names


@cache
def _structure(kind: np.dtype[Any]) -> Any:
    """The C structure of a record. Arrays and records within it are kept under another name."""
    fields: list[tuple[str, Any]] = [
        (name, np.ctypeslib.as_ctypes_type(kind[name]))
        if _is_number(kind[name])
        else (f"_{name}", ctypes.c_char * kind[name].itemsize)
        for name in kind.names or ()
    ]
    structure = type("Record", (ctypes.Structure,), {"_fields_": fields})
    if ctypes.sizeof(structure) != kind.itemsize:
        raise TypeError(f"a kernel's records must be laid out as in C, and {kind} is not")
    return structure


def _records(array: NDArray[Any]) -> list[Any]:
    structure, start, step = _structure(array.dtype), array.ctypes.data, array.strides[0]
    records = [structure.from_address(start + k * step) for k in range(len(array))]
    for name in array.dtype.names or ():
        if not _is_number(array.dtype[name]):
            for record, part in zip(records, _view(array[name]), strict=True):
                setattr(record, name, part)
    return records


def _view(argument: Any) -> Any:
    """The same memory, indexed as compiled code indexes it. It is valid while the array lives."""
    if not isinstance(argument, np.ndarray):
        return argument
    if argument.ndim > 1:
        return _Grid(argument)
    return _records(argument) if argument.dtype.names else argument.data


def as_plain(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of a kernel, which calls copies of its callees. A debugger sees the same lines.

    Where compiled code would cut a value short to store it in an array, the copy raises one of `TOO_WIDE`.
    """
    copy = _plain(function, {})
    return lambda *arguments: copy(*map(_view, arguments))


def _plain(value: Any, copies: dict[FunctionType, FunctionType]) -> Any:
    value = getattr(value, "py_func", value)
    if value is np.int32 or value is wrap_int32:
        return wrap_int32
    if isinstance(value, FunctionType):
        if value not in copies:
            names: dict[str, Any] = {}
            copies[value] = FunctionType(value.__code__, names, None, value.__defaults__, value.__closure__)
            for name in value.__globals__.keys() & {*value.__code__.co_names, "__name__"}:
                names[name] = _plain(value.__globals__[name], copies)
        return copies[value]
    if isinstance(value, type) and issubclass(value, Enum):
        return SimpleNamespace(**{name: member.value for name, member in value.__members__.items()})
    return value.value if isinstance(value, Enum) else value
