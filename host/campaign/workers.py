"""Spreading chunks of cases over processes or a dask cluster, and taking their lines back in order."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from support.errors import LinkError, ShiftrelayError, ToolchainError

THREAD_COUNTS = {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"}
MAX_PROCESSES = 61  # Windows can wait for no more
CHUNKS_AHEAD = 4  # for each worker: enough to keep it busy, and all that is ever held in memory
CONNECT_S, POLL_S, NO_WORKER_S = 10, 5, 300
RESUME = "the finished cases are kept, and the same command resumes"

Work = Callable[[range], bytes]
Pending = Callable[[], bytes]  # waits for a chunk's lines


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(
    submit: Callable[[range], Pending], chunks: Iterable[range], workers: Callable[[], int]
) -> Iterator[bytes]:
    pending: deque[Pending] = deque()
    for chunk in chunks:
        pending.append(submit(chunk))
        if len(pending) >= CHUNKS_AHEAD * workers():
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()


def start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep a numpy that loads meanwhile to one thread: more would only fight the workers for the cores."""
    added = THREAD_COUNTS - os.environ.keys()
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def on_processes(work: Work, chunks: Iterable[range], jobs: int) -> Generator[bytes, None, None]:
    jobs = min(jobs, MAX_PROCESSES)
    with one_thread():
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), start_worker)
        try:
            yield from _in_order(lambda chunk: pool.submit(work, chunk).result, chunks, lambda: jobs)
        except BrokenExecutor:
            raise ToolchainError(f"a worker process died, perhaps for lack of memory; {RESUME}") from None
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """dask logs a traceback for each failure that it then raises. Some loggers have their own level."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.split(".")[0] == "distributed"]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def on_cluster(work: Work, chunks: Iterable[range], address: str) -> Generator[bytes, None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise ToolchainError('--scheduler needs dask: in a clone, run  pip install ".[cluster]"') from None

    def result(future: Any) -> bytes:
        while True:
            try:
                return bytes(future.result(timeout=POLL_S))
            except TimeoutError:  # dask itself would wait for ever on a cluster with no workers
                if future.done():
                    return bytes(future.result())
                client.wait_for_workers(1, timeout=NO_WORKER_S)

    def submit(chunk: range) -> Pending:
        return partial(result, client.submit(work, chunk, pure=False))  # pure would hash the plan each time

    try:
        with _quiet_dask(), Client(address, timeout=CONNECT_S, set_as_default=False) as client:
            yield from _in_order(submit, chunks, lambda: max(sum(client.nthreads().values()), 1))
    except ShiftrelayError:
        raise
    except Exception as cause:  # dask's errors share no base, and a worker's may be of any kind
        raise LinkError(
            f"the dask cluster at {address} failed: {type(cause).__name__}: {cause}. Its scheduler and "
            f"workers must be running, with shiftrelay installed; {RESUME}"
        ) from None
