"""numpy's .npy and .npz files. Arrays of objects are pickles, which can run code, and are never loaded."""

import io
import math
import warnings
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from support.errors import RecordError
from test_vectors.records.record import MAX_FILE_BYTES, Record
from test_vectors.records.source import Archive
from test_vectors.records.tables.arrays import arrays_record


def parse_npz(archive: Archive, part: str, rate_hz: float | None) -> Record:
    archive.check_size(MAX_FILE_BYTES)
    loaded = {path.stem: _array(archive.read(path, MAX_FILE_BYTES), path) for path in archive.members}
    return _record(loaded, archive.path, part, rate_hz)


def parse_npy(content: bytes, path: Path, rate_hz: float | None) -> Record:
    return _record({"column": _array(content, path)}, path, "", rate_hz)


def _record(loaded: dict[str, NDArray[Any] | None], path: Path, part: str, rate_hz: float | None) -> Record:
    arrays: dict[str, NDArray[Any]] = {}
    for name, array in loaded.items():
        if array is not None and array.dtype.names:
            arrays |= {f"{name}.{field}": array[field] for field in array.dtype.names}
        elif array is not None:
            arrays[name] = array
    unread = [name for name, array in loaded.items() if array is None]
    return arrays_record(arrays, unread, path, "numpy", part, rate_hz)


def _array(content: bytes, path: Path) -> NDArray[Any] | None:
    """None for an array of objects. The array lies in `content`, so its header cannot claim more memory."""
    file = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers in an older style
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
            )
            shape, by_columns, dtype = read_header(file)
        if dtype.hasobject:
            return None
        if min(shape, default=0) < 0:
            raise ValueError("a length is negative")
        array = np.frombuffer(content, dtype, math.prod(shape), file.tell())
        return array.reshape(shape, order="F" if by_columns else "C")
    except (
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
        SyntaxError,
        TokenError,
        RecursionError,
    ) as cause:
        raise RecordError(f"{path}: the array is damaged or cut short: {str(cause)[:100]}") from None
