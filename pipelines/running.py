"""One run from its settings to the store, for `campak run` and the app."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module

from data.basics.messages import _
from pipelines import progress
from pipelines.settings import Settings
from pipelines.store.folder import Keeper, Store
from pipelines.store.stored_run import Run
from pipelines.workload import Workload, load

Server = Callable[[Workload], AbstractContextManager[object]]  # within which Prefect has one to talk to


def run_to_store(
    settings: Settings,
    server: Server,
    force: bool = False,
    repeat: str | None = None,
    keeper: Keeper = "command",
    when_stored: Callable[[Run], None] = lambda run: None,
) -> tuple[Workload, Run]:
    """Bad input and a run that changes nothing need no server.

    Under Prefect, `when_stored` is told of the run as soon as it can be read, which is before the flow has ended.
    """
    with Store(settings.out).locked():
        progress.step(_("Reading the data"))
        workload = load(settings, force, repeat, keeper)
        if workload.same:
            return workload, workload.publish(workload.same)
        if not settings.prefect:
            from pipelines.flow import campak

            return campak(lambda: workload, progress.announced)
        with server(workload):
            from pipelines.serving.orchestration import run_once

            return workload, run_once(workload, when_stored)


@contextmanager
def ready_to_run(models: Sequence[str], workers: int | None) -> Iterator[None]:
    """Load all that the steps of a run need, ahead of the runs within this block."""
    from pipelines.parallel.sharing import with_compiled_solvers

    with with_compiled_solvers(models, workers):
        for module in ("pipelines.flow", "estimators.calibration.most_probable", "forecasts.report.plots.run_figures"):
            import_module(module)
        yield
