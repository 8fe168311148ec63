"""`campak run`."""

from typing import TYPE_CHECKING, Annotated

from data.messages import _
from pipelines.cli.options import Data, Forecast, Pricing, Reading, Switch, Text, settings_from
from pipelines.cli.usage import flag

if TYPE_CHECKING:
    from pipelines.store.runs import Run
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
) -> int:
    from pipelines import progress
    from pipelines.cli.run_results import is_complete, show_run
    from pipelines.store.folder import Store
    from pipelines.workload import load

    settings = settings_from(forecast, data, reading, pricing, prefect=prefect)
    store = Store(settings.out)
    with progress.shown(), store.locked():
        progress.step(_("Reading the data"))
        workload = load(settings, force, repeat)
        if workload.same:
            finished = store.publish(workload.same)
        elif settings.prefect:
            finished = _run_with_prefect(workload)
        else:
            finished = _run_directly(workload)
    show_run(workload, finished)
    return 0 if is_complete(finished) else 3


def _run_with_prefect(workload: "Workload") -> "Run":
    from pipelines import progress
    from pipelines.serving.server import private_api

    progress.step(_("Starting Prefect"))
    with private_api():
        from pipelines.serving.orchestration import run_once

        return run_once(workload)


def _run_directly(workload: "Workload") -> "Run":
    from pipelines import progress
    from pipelines.flow import campak

    return campak(lambda: workload, progress.announced).run
