"""The main job as a Prefect flow.

No task is cached by Prefect, whose keys miss changed files and edited code. `job.prepare` decides what to redo.
"""

import pipelines.serving.environment  # noqa: F401  # isort: skip

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from data import InputError
from pipelines import steps
from pipelines.job import Job, prepare
from pipelines.parallel.workers import in_order, process_pool, worker_count
from pipelines.serving.artifacts import publish_artifacts
from pipelines.serving.watching import wait_until_quiet
from pipelines.settings import Settings
from pipelines.steps import Batch, Outcome
from pipelines.store.folder import Draft, Store

step = task(cache_policy=NO_CACHE, persist_result=False)
DASK_BATCHES_AHEAD = 64
_pools: list[ProcessPoolExecutor | None] = [None]  # on a Dask worker this stays None, and tasks do their own work


def _compute(function: Callable[[Batch], Batch], batch: Batch) -> Batch:
    return _pools[-1].submit(function, batch).result() if _pools[-1] else function(batch)


@contextmanager
def _cores(workers: int) -> Iterator[None]:
    with process_pool(workers) as pool:
        _pools.append(pool)
        try:
            yield
        finally:
            _pools.pop()


@step
def fetch(settings: Settings) -> None:
    from pipelines.serving.downloads import refresh

    for download in refresh(settings):
        log = get_run_logger().warning if download.status == "failed" else get_run_logger().info
        log("%s %s: %s", download.path.name, download.status, download.detail)


@step
def load(settings: Settings, force: bool, repeat: str | None) -> Job:
    job = prepare(settings, force, repeat)
    for note in job.dataset.notes:
        get_run_logger().warning(note)
    return job


@step
def fit(batch: Batch) -> Batch:
    return _compute(steps.fit_batch, batch)


@step
def validate(batch: Batch) -> Batch:
    return _compute(steps.validate_batch, batch)


@step
def forecast(batch: Batch) -> Batch:
    return _compute(steps.forecast_batch, batch)


@step
def export(job: Job, draft: Draft, store: Store) -> Outcome:
    return steps.finish(job, draft, store)


class _Chain:
    """A batch's three tasks. Prefect keeps every task's result until the flow ends, so these are emptied."""

    def __init__(self, batch: Batch) -> None:
        fitted = fit.submit(batch)
        validated = validate.submit(fitted)  # type: ignore[call-overload]
        self.futures = fitted, validated, forecast.submit(validated)

    def result(self) -> Batch:
        *_, last = held = [future.result() for future in self.futures]
        finished = Batch([])
        finished.results = last.results
        for batch in held:
            batch.results = []
        return finished


@flow(name="campak", persist_result=False)
def campak(
    options: dict[str, Any],
    force: bool = False,
    repeat: str | None = None,
    download: bool = False,
    unattended: bool = False,
) -> Outcome:
    """Load the data, fit and validate the models, forecast, and export a run."""
    settings = Settings.model_validate(options)
    store = Store(settings.out)
    with store.locked():
        if download:
            fetch(quote(settings))  # type: ignore[call-overload]
        if unattended:
            wait_until_quiet(settings)
        job = load(quote(settings), force, repeat)  # type: ignore[call-overload]
        if job.same:
            outcome = steps.unchanged(job, store)
        else:
            workers, draft = worker_count(settings.workers, len(job.pending)), store.draft()
            with _cores(1 if settings.dask else workers):
                ahead = DASK_BATCHES_AHEAD if settings.dask else 2 * workers - 1
                steps.gather(job, in_order(_Chain, steps.batches(job, workers), ahead), draft)
            outcome = export(quote(job), draft, store)  # type: ignore[call-overload]
    publish_artifacts(outcome)
    return outcome


def configured(settings: Settings) -> Any:
    """The flow, on the user's Dask cluster if they named one."""
    if not settings.dask:
        return campak
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            '--dask needs the dask extra. Install it with: pip install -c constraints.txt ".[dask]"'
        ) from None
    try:
        with Client(settings.dask, timeout=10) as client:
            client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler with workers answers at {settings.dask} ({error}). Check --dask."
        ) from None
    return campak.with_options(task_runner=DaskTaskRunner(address=settings.dask))


@flow(name="campak-on-dask", persist_result=False)
def on_dask(options: dict[str, Any], force: bool = False, download: bool = False, unattended: bool = False) -> None:
    """A deployment cannot carry a task runner, so this one sets it up for each run."""
    configured(Settings.model_validate(options))(options, force=force, download=download, unattended=unattended)


def served(settings: Settings) -> Any:
    return on_dask if settings.dask else campak
