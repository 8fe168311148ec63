"""The steps of a run, as plain functions. The Prefect flow and `--no-prefect` both call these."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from data import InputError
from data.tables import to_csv
from forecasts.evaluation.track_record import score_earlier
from forecasts.evaluation.validation import validate
from forecasts.findings import Export, export
from forecasts.projection import project
from forecasts.report.pages import index_page
from forecasts.study import fit_models
from pipelines import progress
from pipelines.job import BRIEF, Job, Order, prepare, run_key, versions
from pipelines.parallel.workers import spread, worker_count
from pipelines.settings import Settings
from pipelines.store.folder import Draft, Store
from pipelines.store.runs import StoredRun, digest

LARGEST_BATCH = 8  # a task costs about 0.1 s on a cluster, and a location at least 0.5 s


class Batch:
    """Some locations on their way through the steps. Not a dataclass, or Prefect would walk through its tables."""

    def __init__(self, orders: list[Order]) -> None:
        self.orders = orders
        self.results: list[Any] = [None] * len(orders)

    def advance(self, step: Callable[[Order, Any], Any], doing: str) -> "Batch":
        """A location that fails keeps its reason, and the others go on."""
        for at, order in enumerate(self.orders):
            if isinstance(self.results[at], Export):
                continue
            if order.alone:
                progress.step(doing)
            try:
                self.results[at] = step(order, self.results[at])
            except InputError as error:
                self.results[at] = Export(order.location.name, error=str(error), bad_input=True)
            except Exception as error:
                self.results[at] = Export(order.location.name, error=f"{type(error).__name__}: {error}")
        return self


@dataclass(frozen=True)
class Outcome:
    run: StoredRun
    is_new: bool
    notes: tuple[str, ...]  # from this reading of the files, even if an earlier run stands


def batches(job: Job, workers: int) -> list[Batch]:
    orders = job.pending
    size = max(1, min(LARGEST_BATCH, len(orders) // (10 * workers)))
    return [Batch(orders[at : at + size]) for at in range(0, len(orders), size)]


def fit_batch(batch: Batch) -> Batch:
    return batch.advance(
        lambda order, _: fit_models(order.location, order.brief), "Fitting (the first run also compiles the models)"
    )


def validate_batch(batch: Batch) -> Batch:
    return batch.advance(
        lambda order, study: score_earlier(validate(study), order.earlier), "Validating and backtesting"
    )


def forecast_batch(batch: Batch) -> Batch:
    batch.advance(lambda _, study: project(study), "Forecasting")
    return batch.advance(lambda order, study: export(study, order.provenance, order.alone), "Drawing the report")


def gather(job: Job, finished: Iterable[Batch], draft: Draft) -> None:
    """Write new and reused locations in the order of their names, however the work was shared out."""
    fresh: Iterator[Export] = (result for batch in finished for result in batch.results)
    for done, (name, key) in enumerate(job.keys.items()):
        if len(job.keys) > 1:
            progress.step("Locations", done, len(job.keys))
        draft.add(job.reusable[name].export(name) if name in job.reusable else next(fresh), key)
    next(fresh, None)  # lets the workers end


def finish(job: Job, draft: Draft, store: Store) -> Outcome:
    """Complete the run and publish it. If no location succeeded, nothing is published."""
    failures = {name: failure.error for name, failure in draft.failures.items()}
    if not draft.parts:
        reasons = [*failures.values()][:5] + [f"{len(failures) - 5} more locations failed."] * (len(failures) > 5)
        raise (InputError if all(failure.bad_input for failure in draft.failures.values()) else RuntimeError)(
            "\n".join(reasons)
        )
    summaries = {name: part["summary"] for name, part in draft.parts.items()}
    if len(job.keys) > 1:
        page = index_page(summaries, failures, job.brief, job.dataset.notes).encode()
        draft.write({"index.html": page, "report.html": page})
    inputs = {name: text.encode() for name, text in job.dataset.csv().items()}
    earlier = [order.earlier for order in job.orders if len(order.earlier)] or [pd.DataFrame(columns=["location"])]
    draft.write({f"inputs/{name}": text for name, text in inputs.items()})
    draft.write({"inputs/earlier_forecasts.csv": to_csv(pd.concat(earlier)).encode()})
    headline = ("model", "origin", "year", "criterion", "probability", "median", "lower_90", "upper_90", "windows")
    about = {
        "key": run_key(job.keys),
        "input_hash": digest(*(text for name, text in inputs.items() if name != "sources.csv")),
        "seed": job.brief.seed,
        "versions": versions(),
        "settings": job.settings,
        "brief": BRIEF.dump_python(job.brief, mode="json"),
        "data_notes": job.dataset.notes,
        "warnings": [
            *job.dataset.notes,
            *(
                f"{name}: {note}"
                for name, summary in summaries.items()
                for note in (*summary["warnings"], *summary["cautions"])
            ),
        ],
        "locations": {name: {key: summary[key] for key in headline} for name, summary in summaries.items()},
        "refitted": [name for name in summaries if name not in job.reusable],
        "failures": failures,
        "fits": [{"location": name, **fit} for name, summary in summaries.items() for fit in summary["fits"]],
    }
    run = store.commit(draft, about)
    store.publish(run)
    return Outcome(run, True, job.dataset.notes)


def unchanged(job: Job, store: Store) -> Outcome:
    assert job.same is not None
    store.publish(job.same)
    return Outcome(job.same, False, job.dataset.notes)


def _all_steps(batch: Batch) -> Batch:
    return forecast_batch(validate_batch(fit_batch(batch)))


def run_directly(settings: Settings, force: bool = False, repeat: str | None = None) -> Outcome:
    store = Store(settings.out)
    with store.locked():
        job = prepare(settings, force, repeat)
        if job.same:
            return unchanged(job, store)
        workers, draft = worker_count(settings.workers, len(job.pending)), store.draft()
        gather(job, spread(_all_steps, batches(job, workers), workers), draft)
        return finish(job, draft, store)
