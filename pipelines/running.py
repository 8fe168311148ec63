"""One run from its settings to the store, for `campak run` and the app."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from data.basics.messages import _
from pipelines import progress
from pipelines.settings import Settings
from pipelines.store.folder import Store
from pipelines.store.runs import Run
from pipelines.workload import Workload, load

Server = Callable[[Workload], AbstractContextManager[object]]  # within which Prefect has one to talk to


def run_to_store(
    settings: Settings, server: Server, force: bool = False, repeat: str | None = None
) -> tuple[Workload, Run]:
    """Bad input and a run that changes nothing need no server."""
    store = Store(settings.out)
    with store.locked():
        progress.step(_("Reading the data"))
        workload = load(settings, force, repeat)
        if workload.same:
            return workload, store.publish(workload.same)
        if not settings.prefect:
            from pipelines.flow import campak

            return campak(lambda: workload, progress.announced)
        with server(workload):
            from pipelines.serving.orchestration import run_once

            return workload, run_once(workload)
