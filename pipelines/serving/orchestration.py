"""The flow under Prefect: each step is a task, and a finished run leaves artifacts.

No task is cached by Prefect, whose keys miss changed files and edited code. `workload.load` decides what to redo.
"""

import pipelines.serving.environment  # noqa: F401  # isort: skip

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed, State

from data import InputError
from data.basics.messages import _, joined, message_of
from pipelines import progress
from pipelines.downloads import refresh
from pipelines.flow import campak
from pipelines.language import LANGUAGE, spoken
from pipelines.serving.artifacts import publish_artifacts
from pipelines.serving.forgetting import forget_old_flow_runs
from pipelines.serving.watching import wait_until_quiet
from pipelines.settings import Settings, with_saved_answers
from pipelines.store.folder import Store
from pipelines.store.new_warnings import new_warnings
from pipelines.store.stored_run import Run
from pipelines.workload import Workload, load

CONFIG_VARIABLE = "CAMPAK_SERVED_CONFIG"  # the settings file of `campak serve`, to which the app may add answers
named_flow = flow(name="campak", persist_result=False)


def as_task(name: str, step: Callable[..., Any], *arguments: Any) -> Any:
    """Arguments and result bypass Prefect, which would walk through their tables and keep them until the flow ends."""
    results = []

    @task(name=name.partition("-")[0], task_run_name=lambda: name, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        results.append(progress.announced(name, step, *arguments))

    run()
    return results.pop()


def _conclude(workload: Workload, run: Run) -> State[Any]:
    """A run that needs attention ends as `Warning`, a kind of `Completed`, with the reasons as its message."""
    for note in workload.dataset.notes:
        get_run_logger().warning("%s", note)
    alerts = [*_new_warnings(workload, run), *run.alerts]
    publish_artifacts(run, workload, alerts)
    return Completed(name="Warning", message=spoken(joined(" ", alerts))) if alerts else Completed()


def _new_warnings(workload: Workload, run: Run) -> list[str]:
    is_unchanged = workload.same and not workload.restores
    return [] if is_unchanged else new_warnings(run, workload.follows)


def run_once(workload: Workload, when_stored: Callable[[Run], None]) -> Run:
    """Run a workload as a Prefect flow. `when_stored` is told of the run before the flow writes its artifacts.

    `campak run` has loaded it already, to find bad input before a server starts.
    """
    runs = []

    @named_flow
    def once() -> State[Any]:
        runs.append(campak(lambda: workload, as_task).run)
        when_stored(runs[0])
        return _conclude(workload, runs[0])

    try:
        once()
    finally:
        forget_old_flow_runs()
    return runs[0]


@named_flow
def served(
    options: dict[str, Any],
    force: bool = False,
    repeat: str | None = None,
    download: bool = False,
    unattended: bool = False,
) -> State[Any]:
    """Load the data, fit and validate the models, forecast, and export a run."""
    settings = Settings.model_validate(options)
    LANGUAGE.set(settings.lang)
    with _errors_in_language(), Store(settings.out).locked():
        if config := os.environ.get(CONFIG_VARIABLE):
            settings = with_saved_answers(settings, Path(config))
        if download:
            with suppress(ConnectionError):  # the task has failed, and the run goes on with the old files
                as_task("fetch", _fetch, settings)
        if unattended:
            wait_until_quiet(settings)
        return _conclude(*campak(partial(load, settings, force, repeat, keeper="serve"), as_task))


@contextmanager
def _errors_in_language() -> Iterator[None]:
    """Translate any `InputError` within this block, as only its text reaches the terminal of `campak serve`."""
    try:
        yield
    except InputError as error:
        raise InputError(spoken(message_of(error))) from None


def _fetch(settings: Settings) -> None:
    downloads = refresh(settings)
    for download in downloads:
        get_run_logger().info("%s %s: %s", download.path.name, download.status, download.detail)
    if failed := [download.path.name for download in downloads if download.status == "failed"]:
        raise ConnectionError(
            _(
                "{failed} of {tried} downloads failed: {files}",
                failed=len(failed),
                tried=len(downloads),
                files=", ".join(failed),
            )
        )
