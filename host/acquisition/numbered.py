"""Channels whose phases are numbered from 0, or as an instrument's inputs. The samples settle a doubt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from test_vectors.records.record import AnalogChannel

_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_ALIKE = 3  # times; phases in service differ by less, and sequence components by far more
_BALANCED = 0.3  # of a phase: three phases add up to less, and two and their neutral to as much as one


def numbered_runs(names: Mapping[int, str]) -> Iterator[tuple[int, list[int], str]]:
    """Channels whose names differ in a number that counts up: its start, their positions, and the rest."""
    groups: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    uses: dict[str, int] = defaultdict(int)  # several bays may use the same names
    for position, name in names.items():
        uses[name] += 1
        for number in _NUMBER.finditer(name):
            before, after = name[: number.start()], name[number.end() :]
            groups[before, after + " " * (uses[name] - 1)][int(number[0])] = position
    for (before, after), members in groups.items():
        first = min(members)
        if len(members) >= 3 and max(members) - first == len(members) - 1:
            yield first, [members[number] for number in sorted(members)], f"{before} {after}"


def counts_from_zero(run: Sequence[AnalogChannel]) -> bool:
    """Whether 0, 1 and 2 are the phases. 0 may instead be the residual, or the zero sequence."""
    if len(run) % 3 == 0:
        return are_alike(run[:3])
    return _are_balanced(run[:3]) and not _are_balanced(run[1:4])


def are_alike(three: Sequence[AnalogChannel]) -> bool:
    sizes = _sizes(_first_part(three))
    return bool(sizes.max() <= _ALIKE * sizes.min() and all((c.values < 0).any() for c in three))


def _are_balanced(three: Sequence[AnalogChannel]) -> bool:
    values = _first_part(three)
    return are_alike(three) and bool(_sizes(values.sum(axis=0)) < _BALANCED * _sizes(values).min())


def _first_part(channels: Sequence[AnalogChannel]) -> np.typing.NDArray[np.float64]:
    """A tenth of the record from where it is first live, which comes before most faults."""
    values = np.clip(np.nan_to_num([channel.values for channel in channels]), -1e15, 1e15)
    size = np.abs(values).max(axis=0)
    start = int(np.argmax(size > 0.1 * size.max()))
    return np.asarray(values[:, start : start + max(len(size) // 10, 16)])


def _sizes(values: np.typing.NDArray[np.float64]) -> np.typing.NDArray[np.float64]:
    return np.asarray(np.sqrt(np.mean(values**2, axis=-1)))
