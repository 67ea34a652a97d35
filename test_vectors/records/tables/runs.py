"""Tables that hold several runs, one below the other."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from test_vectors.records.choice import MIN_SAMPLES, choose
from test_vectors.records.tables.table import Table, time_column


def runs_of(table: Table) -> list[Table]:
    """A run begins where the time goes back to its start, or before. One wrong time makes no run."""
    first = table.columns[:, :MIN_SAMPLES]
    clock = 0 if table.has_time_first else time_column(table.headings, first)[0]
    if clock is None or not table.columns.shape[1]:
        return [table]
    time = table.columns[clock]
    with np.errstate(all="ignore"):
        falls = np.flatnonzero(time[1:] < time[:-1]) + 1
        starts = [0, *falls.tolist(), len(time)]
        anew = (time[falls] <= time[0]) & (time[0] - time[falls] <= time[falls - 1] - time[0])
    long_enough = all(end - start >= MIN_SAMPLES for start, end in pairwise(starts))
    if not (len(falls) and anew.all() and long_enough and (time[falls + 1] < time[falls - 1]).all()):
        return [table]
    return [replace(table, columns=table.columns[:, start:end]) for start, end in pairwise(starts)]


def one_run(tables: list[Table], path: Path, part: str) -> Table:
    runs = {f"run{k}": run for k, run in enumerate((run for table in tables for run in runs_of(table)), 1)}
    return runs[choose(path, "runs", list(runs), part)]
