"""The demo's fault as the relay saw it, and the tables that docs/worked-fault.md makes of that."""

import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import shiftrelay
from test_vectors.examples.find import DEMO_SCENARIO, DEMO_SETTINGS
from test_vectors.records.write import write_comtrade

PAGE = Path(__file__).parents[2] / "docs" / "worked-fault.md"
CHANNELS = ("va", "vb", "vc", "ia", "ib", "ic")
INCEPTION = 300  # the last sample before the fault
SAMPLE = 308  # the one that the page works through
ARM_SHIFTS = (8, 13)  # of zone 1's operating and polarizing voltage


@dataclass(frozen=True)
class Worked:
    counts: NDArray[np.int16]
    trace: dict[str, NDArray[Any]]
    fault_ohm: complex
    reach_ohm: complex

    @property
    def arms(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self.trace["Z1.operating.A"] >> ARM_SHIFTS[0], self.trace["memory.A"] >> ARM_SHIFTS[1]


def load() -> Worked:
    """By way of a COMTRADE file, as the demo does, since that rounds the samples."""
    settings = shiftrelay.load_settings(DEMO_SETTINGS)
    with tempfile.TemporaryDirectory() as folder:
        write_comtrade(Path(folder, "fault.cfg"), shiftrelay.synthesize(DEMO_SCENARIO))
        result = shiftrelay.replay(Path(folder, "fault.cfg"), settings)
    assert result.fault is not None
    counts = result.runs[0].samples.counts
    reach_ohm = settings.zone[0].reach_ohm * np.exp(1j * np.radians(settings.line.z1_angle_deg))
    fault_ohm = complex(result.fault.r_ohm, result.fault.x_ohm)
    return Worked(counts, shiftrelay.Relay(settings).trace(counts), fault_ohm, reach_ohm)


def _table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [" | ".join(map(str, row)) for row in (headings, *rows)]
    lines.insert(1, " | ".join(["--:"] * (lines[0].count("|") + 1)))
    return "".join(f"| {line} |\n" for line in lines)


def _tables(fault: Worked) -> dict[str, str]:
    trace, (operating, polarizing) = fault.trace, fault.arms
    signals = ("START", "SELECT.A", "Z1.AG", "TRIP.A")

    def comes_on(k: int) -> str:
        return ", ".join(f"`{s}`" for s in signals if trace[f"out.{s}"][k] and not trace[f"out.{s}"][k - 1])

    def columns(samples: Iterable[int], *values: NDArray[Any]) -> list[list[object]]:
        return [[k, *(column[k] for column in values)] for k in samples]

    terms, margin = trace["sensed.fast_terms.AG"], trace["Z1.comparator1.AG"]
    changes = [trace[f"sum.change.{loop}"] for loop in ("AB", "BC", "CA")]
    rising = range(INCEPTION, SAMPLE + 1)
    return {
        "counts": _table(("Sample", *CHANNELS), columns((SAMPLE - 1, SAMPLE), *fault.counts.T)),
        "comparator": _table(
            ("Sample", "Operating", "Polarizing", "Term", "Term 12 samples ago", "Margin"),
            columns(rising, operating, polarizing, terms, np.roll(terms, 12), margin),
        ),
        "logic": _table(
            ("Sample", "Change of AB", "Of BC", "Of CA", "Fast sum", "Comes on"),
            ([k, *(c[k] for c in changes), trace["logic.fast_sums.AG"][k], comes_on(k)] for k in rising),
        ),
    }


def page(fault: Worked) -> str:
    """The page as it should be, with each table between its marks."""
    tables, marked = _tables(fault), re.compile(r"(<!-- worked: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return marked.sub(lambda m: m[1] + tables[m[2]] + m[3], PAGE.read_text(encoding="utf-8"))
