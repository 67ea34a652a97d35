"""From files to rows, on as many cores as are worth starting."""

import multiprocessing
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from firmware.model.relay import expect_samples
from host.campaign.workers import MAX_PROCESSES, cores, one_thread, start_worker
from host.report.page import LIBRARY_NAME, write_library
from host.triage.events import Event, on_other_lines, sort_into_events, with_shared_stations_marked
from host.triage.examine import Entry, Options, examine, failed, finish
from host.triage.row import Row
from support.errors import ShiftrelayError, ToolchainError
from support.files import claim

RECORDS_A_PROCESS = 12  # a worker takes as long to start as these take to replay
SAMPLES_A_RECORD = 1500  # a second and a quarter, as the relay samples it

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
Tasks = Sequence[tuple[Any, ...]]


def triage(
    files: Sequence[Path],
    options: Options,
    progress: Progress,
    reports: Path | None = None,
    jobs: int | None = None,
) -> list[Row]:
    """One row for each event, in order of time. Each event with settings gets its report in `reports`."""
    with _Workers(options, progress, jobs).running() as workers:
        entries: list[Entry] = []
        paths = list(files)
        while paths:
            found = workers.map("Reading", _examine, [(path, True) for path in paths])
            entries += [entry for entry in found if isinstance(entry, Entry)]
            paths = [path for inner in found if isinstance(inner, list) for path in inner]
        events = sort_into_events(entries := with_shared_stations_marked(entries))
        if strangers := on_other_lines(events):
            again = workers.map("Reading again", _examine, [(entry.path, False) for entry in strangers])
            note = "the settings file is not named after this station, and the records are of several lines"
            new = {entry.path: replace(entry, row=entry.row.marked(note)) for entry in again}
            events = sort_into_events([new.get(entry.path, entry) for entry in entries])
        if reports and any(event.near.has_line for event in events):
            claim(made_up=[reports / LIBRARY_NAME], force=options.force)
            write_library(reports / LIBRARY_NAME)
        names, rows = set[str](), list[Row]()
        while events:
            places = [_report_of(event, reports, names) for event in events]
            claim(made_up=places, force=options.force)
            done = workers.map("Joining", _finish, list(zip(events, places, strict=True)))
            rows += filter(None, done)
            parted = [event for event, row in zip(events, done, strict=True) if row is None]
            events = [Event(e) for event in parted for e in (event.near, event.far, *event.also) if e]
    return sorted(rows, key=lambda row: (row.time is None, row.time or "", row.record))


def _report_of(event: Event, folder: Path | None, taken: set[str]) -> Path | None:
    """A name of its own, even on a disk that ignores letter case."""
    if folder is None or not event.near.has_line:
        return None
    stem = re.sub(r"[^\w.-]+", "_", event.near.path.stem)[:80].strip(".") or "record"
    name, number = f"event-{stem}", 1
    while name.casefold() in taken:
        number += 1
        name = f"event-{stem}-{number}"
    taken.add(name.casefold())
    return folder / f"{name}.html"


def _examine(options: Options, path: Path, use_shelf: bool) -> Entry | list[Path]:
    try:
        return examine(options, path, use_shelf)
    except Exception as cause:  # no file, however odd, may cost the rows of all the others
        return failed(path, f"{path}: {_words(cause)}")


def _finish(options: Options, event: Event, report: Path | None) -> Row | None:
    row: Row | None = event.near.row
    try:
        if event.far or report:
            row = finish(options, event.near, event.far, report)
    except Exception as cause:
        if event.far:
            return None
        return replace(event.near.row, error=f"{event.near.path}: {_words(cause)}").marked("no report")
    if row is None:
        return None
    row = replace(
        row, also=tuple(str(entry.path) for entry in event.also), report=str(report) if report else None
    )
    return row.marked(*["another record fits as its other end too"] * event.unsure)


def _words(cause: Exception) -> str:
    return str(cause) if isinstance(cause, ShiftrelayError) else f"{type(cause).__name__}: {cause}"


class _Workers:
    """Processes are started only once there is enough to do, and then kept."""

    def __init__(self, options: Options, progress: Progress, jobs: int | None) -> None:
        self._options, self._progress, self._jobs = options, progress, jobs
        self._pool: ProcessPoolExecutor | None = None

    @contextmanager
    def running(self) -> Iterator["_Workers"]:
        try:
            with one_thread():
                yield self
        except BrokenExecutor:
            raise ToolchainError("a worker process died, perhaps for lack of memory; try --jobs 1") from None
        finally:
            if self._pool:
                self._pool.shutdown(cancel_futures=True)

    def map(self, label: str, work: Callable[..., Any], tasks: Tasks) -> list[Any]:
        results: list[Any] = []
        jobs = min(self._jobs or min(cores(), len(tasks) // RECORDS_A_PROCESS), MAX_PROCESSES)
        job = partial(work, self._options)
        expect_samples(len(tasks) * SAMPLES_A_RECORD)
        with self._progress(label, len(tasks)) as advance:
            if self._pool is None and jobs > 1 and len(tasks) > 1:
                results.append(job(*tasks[0]))  # so that the relay is compiled once, not by every worker
                advance(1)
                self._pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), start_worker)
            columns = zip(*tasks[len(results) :], strict=True)
            for result in (self._pool.map if self._pool else map)(job, *columns):
                results.append(result)
                advance(1)
        return results
