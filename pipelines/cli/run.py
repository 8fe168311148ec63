"""`campak run`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Annotated

from data.basics.messages import _
from pipelines.cli.shared_flags import Data, Forecast, Pricing, Reading, Switch, Text, settings_from
from pipelines.cli.usage import flag

if TYPE_CHECKING:
    from pipelines.settings import Settings
    from pipelines.workload import Workload


def run(
    *,
    data: Data | None = None,
    forecast: Forecast | None = None,
    reading: Reading | None = None,
    pricing: Pricing | None = None,
    prefect: Annotated[
        bool | None, flag(_("Run as a Prefect flow (the default). --no-prefect runs the same steps with no server."))
    ] = None,
    force: Annotated[Switch, flag(_("Refit everything, even if nothing has changed."))] = False,
    repeat: Annotated[
        Text, flag(_("Redo a stored run (its id or folder) from the inputs and settings kept with it."))
    ] = None,
    verbose: Annotated[Switch, flag(_("Print every table and note, and not just what fits a screen."))] = False,
) -> int:
    settings = settings_from(forecast, data, reading, pricing, prefect=prefect)
    with _head_start(settings):
        from pipelines import progress
        from pipelines.cli.run_results import is_complete, show_run
        from pipelines.running import run_to_store

        with progress.shown():
            workload, finished = run_to_store(settings, _server_for, force, repeat)
    show_run(workload, finished, verbose)
    return 0 if is_complete(finished) else 3


def _head_start(settings: "Settings") -> AbstractContextManager[object]:
    """Start the helper of a run for one place now, so that it loads its libraries while the data are read."""
    from estimators.fitting import model_names
    from pipelines.parallel.workers import helper, helps_with

    is_for_one_place = len(settings.location) <= 1 and not (settings.everywhere or settings.dask)
    return (
        helper()
        if is_for_one_place and helps_with(settings.model or model_names(), settings.workers)
        else nullcontext()
    )


@contextmanager
def _server_for(workload: "Workload") -> Iterator[None]:
    """The models are loaded while it starts."""
    from pipelines import progress
    from pipelines.serving.prefect_server import private_api

    def get_ready() -> None:
        from pipelines.running import ready_to_run

        if len(workload.studies) == 1 and not workload.settings.dask:
            stack.enter_context(ready_to_run(workload.studies[0].models, workload.settings.workers))

    progress.step(_("Starting Prefect"))
    with ExitStack() as stack, private_api(meanwhile=get_ready):
        yield
