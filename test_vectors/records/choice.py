"""One rule for a file that holds several records: they are listed, and one is chosen by its path."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from support.errors import RecordError
from support.text import printable
from test_vectors.records.record import Floats

MIN_SAMPLES = 16  # two cycles of eight samples: a shorter table is no record of a waveform

_LISTED = 30


class SeveralRecords(RecordError):
    """`paths` open them one by one."""

    paths: tuple[Path, ...] = ()


def several(path: Path, kind: str, remarks: Mapping[Path, str]) -> SeveralRecords:
    lines = [
        f"  {each}" + (f"   ({printable(remark)})" if remark else "") for each, remark in remarks.items()
    ]
    if len(lines) > _LISTED:
        lines[_LISTED:] = [f"  and {len(lines) - _LISTED} more"]
    heading = f"{path}: it holds {len(remarks)} {kind}; choose one by its path:"
    error = SeveralRecords("\n".join([heading, *lines]))
    error.paths = tuple(remarks)
    return error


def choose(path: Path, kind: str, names: Iterable[str] | Mapping[str, str], part: str = "") -> str:
    """The name that `part` gives, or else the only one. A mapping adds a remark to each name in the list."""
    remarks = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names, "")
    found = [part] if part in remarks else [n for n in remarks if not part or n.casefold() == part.casefold()]
    if not found:
        held = ", ".join(list(remarks)[:_LISTED])
        raise RecordError(f"{path}/{part}: no such file; the {kind} in {path.name} are: {held}")
    if len(found) > 1:
        raise several(path, kind, {Path(f"{path}/{name}"): remarks[name] for name in found})
    return found[0]


def is_wave(values: Floats) -> bool:
    """Samples of a waveform swing to both sides of zero. A count, a distance or an r.m.s. value does not.

    A converter's raw counts swing about their middle instead, and do so smoothly, unlike a list of results.
    """
    with np.errstate(all="ignore"):  # an array's numbers may be of any width
        values = values.astype(np.float64)
    values = values[np.abs(values) < 1e100]
    if len(values) < MIN_SAMPLES:
        return False
    about_middle = values - values.mean()
    crossings = np.count_nonzero(np.diff(about_middle > 0))
    smooth = about_middle[1:] @ about_middle[:-1] > 0.5 * (about_middle @ about_middle)
    return bool(crossings >= 3 and (values.min() < 0 < values.max() or smooth))
