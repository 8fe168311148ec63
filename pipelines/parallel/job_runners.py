"""Ways to run the jobs of one study side by side. Each is a `forecasts.jobs.RunJobs`."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from itertools import chain
from typing import Any

from forecasts.jobs import Job


def on_two_threads(jobs: Sequence[Job]) -> list[Any]:
    """Run jobs on two threads. That helps fits, as the solver releases the interpreter's lock."""
    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(copy_context().run, job) for job in jobs]
    return [future.result() for future in futures]


def shared_with(helper: Executor, jobs: Sequence[Job]) -> list[Any]:
    """The helper takes jobs from the end, and this thread from the start. What fails there is done here."""
    waiting = deque(range(1, len(jobs)))
    results: dict[int, Any] = {}
    has_a_job = threading.Lock()

    def keep_the_helper_busy() -> None:
        """One job at a time, and only once it is free, as one that waits in its queue could no longer be taken back."""
        with suppress(IndexError, RuntimeError, CancelledError):  # no job is left, or the helper has died
            helper.submit(int).result()
            with has_a_job:
                while True:
                    position = waiting.pop()
                    offered = helper.submit(jobs[position])
                    if not offered.exception():
                        results[position] = offered.result()

    if waiting:
        threading.Thread(target=keep_the_helper_busy, daemon=True).start()
    try:
        for position in chain(range(len(jobs))[:1], _taken_from(waiting)):
            results[position] = jobs[position]()
    finally:
        waiting.clear()
    with has_a_job:
        return [results[position] if position in results else job() for position, job in enumerate(jobs)]


def _taken_from(waiting: deque[int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()
