"""The path of a run: load, fit, validate, forecast, export.

`do` carries out each step. Without Prefect it just calls it; `serving/orchestration.py` passes one that makes a task.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from data import InputError
from data.basics.messages import message_of
from forecasts.evaluation.validation import validate
from forecasts.findings import Failure, Findings
from forecasts.fits import fit_models, unexpected
from forecasts.jobs import Do, RunJobs, directly, in_turn
from forecasts.projection import project
from forecasts.study import Study
from forecasts.writing import write_up
from pipelines.export import export
from pipelines.parallel.job_runners import on_two_threads
from pipelines.parallel.sharing import share_out
from pipelines.store.step_store import Reuse, StepStore
from pipelines.store.stored_run import Run
from pipelines.workload import Workload


class Finished(NamedTuple):
    workload: Workload
    run: Run


def campak(load: Callable[[], Workload], do: Do = directly) -> Finished:
    """The caller holds the output folder's lock."""
    workload = do("load", load)
    with share_out(partial(carry_out, steps=workload.steps), workload, do) as findings:
        return Finished(workload, do("export", export, workload, findings))


def carry_out(
    study: Study, do: Do = directly, run_jobs: RunJobs = in_turn, steps: StepStore | None = None
) -> Findings | Failure:
    """A location that fails keeps its reason, and the others go on. What `steps` holds is not worked out again."""
    run_fits = on_two_threads if study.design.detailed else in_turn  # in a large run, other studies fill the cores
    reuse = Reuse(steps)
    run_jobs = partial(reuse.run_jobs, run_jobs)
    try:
        fits = fit_models(study, partial(reuse.do, do), run_fits)
        validation = do("validate", validate, study, fits, run_jobs)
        projection = do("forecast", project, study, validation.fits, run_jobs)
        findings = do("report", write_up, study, validation, projection, run_jobs)
        return replace(findings, steps=tuple(sorted(reuse.done)))
    except InputError as error:
        return Failure(study.location.name, message_of(error), bad_input=True)
    except Exception as error:
        return Failure(study.location.name, unexpected(error))
