"""The relay's inputs, outputs and internal values, one CSV row a sample or as a value change dump."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.image import LOOPS
from firmware.model.relay import Model
from firmware.probes import probe_names
from host.compiler.compile import Compiled
from host.replay.events import TIME_DIGITS, signal_states
from host.replay.replay import Result
from host.report.vcd import Variable, write_vcd
from support.files import atomic_path
from test_vectors.records.record import Floats
from test_vectors.waveforms import QUANTITIES

CHUNK = 2048  # samples in memory at once


def _headings(compiled: Compiled) -> list[str]:
    """A probe has the name that `hil` reports, and after it what the settings call that part.

    No heading begins with a zone's name, which a spreadsheet could take for a formula.
    """
    zones = [zone.name for zone in compiled.zones]
    owners = dict(enumerate(zones))
    labels = {f"quantity{number}": quantity.label for number, quantity in enumerate(compiled.quantities)}
    labels |= {f"zone{number}": name for number, name in enumerate(zones, 1)}
    for number, row in enumerate(compiled.image.rows):
        labels[f"row{number}"] = owners.get(row.position // len(LOOPS), "load")

    def described(probe: str) -> str:
        part = re.search(r"(?:quantity|zone|row)\d+", probe)
        return f"{probe} ({labels[part[0]]})" if part else probe

    return [
        *("time_s", "stretch", "sample"),
        *(f"adc.{quantity}" for quantity in QUANTITIES),
        "binary",
        *(f"out.{signal.name}" for signal in compiled.signals),
        *map(described, probe_names(compiled.image)),
    ]


def _blocks(result: Result) -> Iterator[tuple[Floats, NDArray[np.int64]]]:
    """Times, and the other columns. The repeats of a first cycle lie before its stretch begins."""
    compiled = result.compiled
    for stretch, run in enumerate(result.runs):
        model, samples = Model(compiled.image), run.samples
        before = np.minimum(np.arange(len(samples.time_s)) - samples.repeated, 0)
        time_s = samples.time_s + before / result.settings.sample_rate_hz
        for start in range(0, len(time_s), CHUNK):
            part = slice(start, start + CHUNK)
            trace = model.trace(samples.counts[part], samples.binary[part])
            index = start + np.arange(len(trace.outputs))
            columns: tuple[NDArray[Any], ...] = (
                *(np.full_like(index, stretch), index, samples.counts[part], samples.binary[part]),
                *(signal_states(trace.outputs, signal) for signal in compiled.signals),
                trace.probes,
            )
            yield time_s[part], np.column_stack(columns).astype(np.int64)


def _variable(heading: str) -> Variable:
    scope, _, name = heading.partition(".")
    if not name or not scope.isidentifier():
        return Variable("input", heading, 32)
    return Variable(scope, name, {"out": 1, "adc": 16}.get(scope, 32))


def _own_blocks(result: Result) -> Iterator[tuple[Floats, NDArray[np.int64]]]:
    """Without the repeated cycles: a dump's time starts at zero, and never goes back."""
    for time_s, rows in _blocks(result):
        own = rows[:, 1] >= result.runs[rows[0, 0]].samples.repeated
        yield time_s[own], rows[own]


def write_trace(result: Result, path: Path) -> None:
    headings = _headings(result.compiled)
    if path.suffix.lower() == ".vcd":
        with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
            write_vcd(file, [_variable(heading) for heading in headings[1:]], _own_blocks(result))
        return
    encoding = "utf-8" if "".join(headings).isascii() else "utf-8-sig"  # Excel needs the mark
    formats = [f"%.{TIME_DIGITS}f", *["%d"] * (len(headings) - 1)]
    with atomic_path(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(headings)
        for block in _blocks(result):
            np.savetxt(file, np.column_stack(block), formats, ",")
