"""The path of a run: load, fit, validate, forecast, export.

`do` carries out each step. Without Prefect it just calls it; `serving/orchestration.py` passes one that makes a task.
"""

from collections.abc import Callable

from data import InputError
from forecasts.evaluation.validation import validate
from forecasts.findings import Findings
from forecasts.fits import Do, directly, fit_models
from forecasts.projection import project
from forecasts.study import Study
from forecasts.writing import write_up
from pipelines.export import export
from pipelines.parallel.sharing import share_out
from pipelines.store.runs import Run
from pipelines.workload import Workload


def campak(load: Callable[[], Workload], do: Do = directly) -> tuple[Workload, Run]:
    """The caller holds the output folder's lock."""
    workload = do("load", load)
    with share_out(carry_out, workload, do) as findings:
        return workload, do("export", export, workload, findings)


def carry_out(study: Study, do: Do = directly) -> Findings:
    """A location that fails keeps its reason, and the others go on."""
    try:
        fits = fit_models(study, do)
        validation = do("validate", validate, study, fits)
        projection = do("forecast", project, study, validation.fits)
        return do("report", write_up, study, validation, projection)
    except InputError as error:
        return Findings(study.location.name, error=str(error), bad_input=True)
    except Exception as error:
        return Findings(study.location.name, error=f"{type(error).__name__}: {error}")
