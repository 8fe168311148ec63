"""Spreading work over this machine's cores."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar

import pipelines
from estimators.models import MODELS

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_BY_DEFAULT = 8
_helpers: list[Executor] = []


def worker_count(wanted: int | None, pieces: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(wanted or min(cores, MOST_BY_DEFAULT), pieces))


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent does, even by a hard kill."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*pipelines.FEWER_COLLECTIONS)
    atexit.register(gc.freeze)  # or its last collection keeps the parent waiting
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """A single worker is a thread of this process, which spares it the imports."""
    spawn = multiprocessing.get_context("spawn")
    pool = ThreadPoolExecutor(1) if workers == 1 else ProcessPoolExecutor(workers, spawn, _follow_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def helper() -> Iterator[Executor]:
    """One more process, which the blocks within this one share. It starts at once, and is stopped at their end."""
    if _helpers:
        yield _helpers[-1]
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)
    pool.submit(_import_the_steps)
    processes = set(multiprocessing.active_children()) - others
    _helpers.append(pool)
    try:
        yield pool
    finally:
        _helpers.remove(pool)
        pool.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.terminate()


def _import_the_steps() -> None:
    for module in ("estimators.calibration.most_probable", "forecasts.report.plots.run_figures"):
        import_module(module)


def helps_with(models: Collection[str], workers: int | None) -> bool:
    """Return whether a second core is there, and would pay. Without two of the published models it would not."""
    return worker_count(workers, 2) > 1 and len(MODELS.keys() & models) >= 2


def in_order(submit: Callable[[Item], Future[Result]], items: Iterable[Item], ahead: int) -> Iterator[Future[Result]]:
    """The futures of `items`, submitted at most `ahead` before they are taken, which bounds memory."""
    futures: deque[Future[Result]] = deque()
    for item in items:
        futures.append(submit(item))
        if len(futures) >= ahead:
            yield futures.popleft()
    while futures:
        yield futures.popleft()


def spread(function: Callable[[Item], Result], items: Iterable[Item], workers: int) -> Iterator[Result]:
    with process_pool(workers) as pool:
        for future in in_order(lambda item: pool.submit(function, item), items, 4 * workers):
            yield future.result()
