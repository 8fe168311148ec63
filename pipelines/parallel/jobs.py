"""Ways to run the jobs of one study side by side. Each is a `forecasts.jobs.RunJobs`."""

from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from forecasts.jobs import Job


def on_two_threads(jobs: Sequence[Job]) -> list[Any]:
    """For fits: the solver releases the interpreter's lock, so a second thread helps."""
    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(copy_context().run, job) for job in jobs]
    return [future.result() for future in futures]


def shared_with(helper: Executor, jobs: Sequence[Job]) -> list[Any]:
    """The helper takes jobs from the end, and this thread from the start. What fails there is done here."""
    offered: dict[int, Future[Any]] = {}
    with suppress(RuntimeError):  # the helper has died
        for position in reversed(range(1, len(jobs))):
            offered[position] = helper.submit(jobs[position])
    return [_result_of(job, offered.get(position)) for position, job in enumerate(jobs)]


def _result_of(job: Job, offered: Future[Any] | None) -> Any:
    if offered is None or offered.cancel():  # which succeeds if the helper has not begun it
        return job()
    return job() if offered.exception() else offered.result()
