"""MAT-files up to version 7, as MATLAB, Simulink, Octave and ATP's converters write them."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from support.errors import RecordError
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.source import too_large
from test_vectors.records.tables.arrays import arrays_record

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _STRUCTURE, _TEXT, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of matrix
_COMPLEX = 0x800
_DEEPEST = 16

Element = tuple[int, memoryview]


def parse_matlab(content: bytes, path: Path, part: str, rate_hz: float | None) -> Record:
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise RecordError(
            f"{path}: this is a MAT-file of version 7.3, which is not read; in MATLAB, save the times and "
            "the values as plain arrays with the option -v7 (of a timeseries, its Time and its Data)"
        )
    if content.startswith(b"Octave-1"):
        raise RecordError(f"{path}: this is Octave's binary format; save it again with the option -v7")
    unread: list[str] = []
    try:
        if 0 not in content[:4]:  # as scipy tells version 5 and later from version 4
            content = _plain_variables(content, path, unread)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(content), simplify_cells=True)  # type: ignore[arg-type]
    except (RecordError, MemoryError):
        raise
    except Exception as cause:  # scipy raises errors of many kinds for a damaged file
        raise RecordError(f"{path}: the MAT-file is damaged or cut short: {str(cause)[:100]}") from None
    own = {name: value for name, value in variables.items() if not name.startswith("__")}
    return arrays_record(dict(_flattened("", own)), unread, path, "MATLAB", part, rate_hz)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        for key, field in value.items():
            if key != "signals":
                yield from _flattened(f"{name}.{key}" if name else key, field)
                continue
            # Simulink's "Structure With Time" has one entry, or a list of them, each with its label.
            signals = field if isinstance(field, list) else [field]
            for k, signal in enumerate(signals, 1):
                if not (isinstance(signal, dict) and "values" in signal):
                    yield from _flattened(f"{name}.signals{k}", signal)
                    continue
                label = signal.get("label")
                unlabelled = f"signal{k}" if len(signals) > 1 else "values"
                own = label.replace(".", "_") if isinstance(label, str) and label else unlabelled
                yield from _flattened(f"{name}.{own}", signal["values"])
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.hasobject):
        entries = value if isinstance(value, list) else value.ravel().tolist()
        if all(
            isinstance(entry, str) or np.size(entry) == 0 for entry in entries if not isinstance(entry, list)
        ):
            texts = np.array([entry if isinstance(entry, str) else "" for entry in entries], np.str_)
            yield name, texts if isinstance(value, list) else texts.reshape(value.shape)
        else:
            for k, entry in enumerate(entries, 1):
                yield from _flattened(f"{name}({k})", entry)
    else:
        yield name, np.asarray(value)


def _plain_variables(content: bytes, path: Path, unread: list[str]) -> bytes:
    """The file unpacked, with only those variables that are sound and hold no objects.

    scipy trusts the sizes and type codes in a file, and a wrong one can crash it or take all the memory.
    """
    if not (order := _BYTE_ORDERS.get(content[126:128])):
        raise ValueError("it does not begin as one")
    kept: list[bytes | memoryview] = [content[:_HEADER_BYTES]]
    left = MAX_FILE_BYTES
    for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(data, left + 1)
            if (left := left - len(unpacked)) < 0:
                raise too_large(path, MAX_FILE_BYTES)
            if not stream.eof or not unpacked:
                raise ValueError("a variable ends early")
            kind, data = next(_elements(memoryview(unpacked), order))
        if _is_plain((kind, data), order, _DEEPEST):
            kept += [struct.pack(f"{order}II", kind, len(data)), data]
        else:  # an object's name comes where an array has its shape
            texts = (bytes(text[:64]) for code, text in _elements(data, order) if code == 1)
            unread.append(next(texts, b"").decode(errors="replace"))
    unread[:] = filter(None, unread)
    return b"".join(kept)


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    """Each has a type and a size before it, and all but the compressed are padded to eight bytes."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share their eight with the type and the size
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("a variable ends early")
        yield kind, data[start : start + size]
        at = end


def _is_plain(matrix: Element, order: str, depth: int) -> bool:
    """Whether it holds only numbers, text, cells and structures. A damaged one raises ValueError."""
    if matrix[0] != _MATRIX or not depth:
        raise ValueError("a variable is no array")
    if not (parts := list(_elements(matrix[1], order))):
        return True
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    sort = flags & 0xFF
    if sort not in (_CELL, _STRUCTURE, _TEXT, *_NUMERIC):
        return False
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    count, rest = math.prod(shape), parts[3:]
    if sort == _STRUCTURE:
        (name_bytes,) = struct.unpack(f"{order}i", rest[0][1])
        count, rest = count * (len(rest[1][1]) // name_bytes), rest[2:]
    nested = sort in (_CELL, _STRUCTURE)
    expected = count if nested else 2 if flags & _COMPLEX and sort != _TEXT else 1
    plain = parts[: len(parts) - len(rest)] if nested else parts
    if len(rest) != expected or not {kind for kind, _ in plain} <= _PLAIN_TYPES:
        raise ValueError("the parts of a variable do not fit its kind")
    if len(shape) < 2 or min(shape) < 0 or math.prod(filter(None, shape)) > max(len(matrix[1]), 1 << 16):
        raise ValueError("a variable is smaller than its shape")
    return not nested or all(_is_plain(part, order, depth - 1) for part in rest)
