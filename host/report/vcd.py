"""The trace as a value change dump (IEEE 1364), which GTKWave and other waveform viewers read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from support.files import MAKER
from test_vectors.records.record import Floats

_FIRST_CODE, _CODES = ord("%"), ord("~") - ord("%") + 1  # after # and $, which begin times and keywords


@dataclass(frozen=True)
class Variable:
    scope: str
    name: str
    bits: int


def _code(number: int) -> str:
    rest, digit = divmod(number, _CODES)
    return (_code(rest - 1) if rest else "") + chr(_FIRST_CODE + digit)


def _declarations(variables: Sequence[Variable]) -> Iterator[str]:
    """A name is ASCII letters, digits and underscores: viewers take dots and brackets for structure."""
    for scope in dict.fromkeys(variable.scope for variable in variables):
        yield f"$scope module {scope} $end"
        taken: set[str] = set()
        for number, variable in enumerate(variables):
            if variable.scope == scope:
                name = re.sub(r"[^A-Za-z0-9]+", "_", variable.name).strip("_")
                while not name or name in taken:
                    name += f"_{number}"
                taken.add(name)
                kind = "wire" if variable.bits == 1 else "integer"
                yield f"$var {kind} {variable.bits} {_code(number)} {name} $end"
        yield "$upscope $end"


def write_vcd(
    file: TextIO, variables: Sequence[Variable], blocks: Iterable[tuple[Floats, NDArray[np.int64]]]
) -> None:
    """Each block is rising times in seconds, and a row for each. Negative values are two's complement."""
    heading = [f"$version {MAKER} $end", "$timescale 1 ns $end", "$scope module relay $end"]
    file.write("\n".join([*heading, *_declarations(variables), "$upscope $end", "$enddefinitions $end", ""]))
    masks = np.array([(1 << variable.bits) - 1 for variable in variables])
    forms = ["{:b}" if variable.bits == 1 else "b{:b} " for variable in variables]
    codes = [_code(number) for number in range(len(variables))]
    last = None
    for time_s, rows in blocks:
        for time_ns, row in zip(np.rint(time_s * 1e9).astype(np.int64), rows & masks, strict=True):
            changed = np.arange(len(row)) if last is None else np.flatnonzero(row != last)
            lines = [
                forms[k].format(value) + codes[k]
                for k, value in zip(changed.tolist(), row[changed].tolist(), strict=True)
            ]
            file.write(
                "\n".join([f"#{time_ns}", *(["$dumpvars", *lines, "$end"] if last is None else lines), ""])
            )
            last = row
