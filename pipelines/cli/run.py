"""`campak run`."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

from data.basics.messages import _
from pipelines.cli.shared_flags import Data, Forecast, Pricing, Reading, Switch, Text, settings_from
from pipelines.cli.usage import flag

if TYPE_CHECKING:
    from pipelines.workload import Workload


def run(
    *,
    forecast: Forecast | None = None,
    data: Data | None = None,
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
    from pipelines import progress
    from pipelines.cli.run_results import is_complete, show_run
    from pipelines.running import run_to_store

    settings = settings_from(forecast, data, reading, pricing, prefect=prefect)
    with progress.shown():
        workload, finished = run_to_store(settings, _server_for, force, repeat)
    show_run(workload, finished, verbose)
    return 0 if is_complete(finished) else 3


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
