"""A campaign from its first case to its table."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from pathlib import Path

from firmware.model.relay import expect_samples
from host.campaign.bench import Board, columns, run_chunk
from host.campaign.cases import Campaign
from host.campaign.store import Store
from host.campaign.workers import cores, on_cluster, on_processes
from support.files import claim

TABLE, PAGE = "cases.csv", "report.html"
CHUNK = 128  # cases: a tenth of a second of work, against a millisecond to send it
SAMPLES_A_CASE = 300  # a quarter of a second, which few cases are shorter than
CASES_A_PROCESS = 1000  # fewer take less time than a process needs to start


def open_store(campaign: Campaign, folder: Path, board_name: str = "", force: bool = False) -> Store:
    claim(made_up=[folder / TABLE, folder / PAGE], inputs=map(Path, campaign.files), force=force)
    return Store(folder / TABLE, columns(campaign), campaign.fingerprint(board_name))


def run_campaign(
    campaign: Campaign,
    store: Store,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    board: Board | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> None:
    """Run the cases that the store lacks. `progress` gets the number of cases just done, or found done."""
    count, done = campaign.plan.count, store.resume()
    progress(done)
    expect_samples((count - done) * SAMPLES_A_CASE)
    work, size = partial(run_chunk, campaign, board=board), 1 if board else CHUNK
    chunks = (range(first, min(first + size, count)) for first in range(done, count, size))
    jobs = jobs or min(cores(), (count - done) // CASES_A_PROCESS)
    results: Generator[bytes, None, None]
    if scheduler is not None:
        results = on_cluster(work, chunks, scheduler)
    elif jobs > 1 and not board:
        work(range(1))  # so that a relay that has yet to be compiled is compiled once, not by every worker
        results = on_processes(work, chunks, jobs)
    else:
        results = (work(chunk) for chunk in chunks)
    with closing(results):
        for lines in results:
            store.append(lines)
            progress(lines.count(b"\n"))
    store.finish(count)
