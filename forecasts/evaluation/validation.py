"""The validate step: how the models did on years that they had not seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from data import Location
from estimators.definition import Model
from estimators.drivers.lineage import undivided_drivers
from estimators.fitting import WITHOUT_EQUATIONS
from estimators.results import Fit, relative_errors
from forecasts import outputs
from forecasts.evaluation.backtesting import MODES, backtest, known_at
from forecasts.evaluation.scores import ALL, interval_score, overall, summarise
from forecasts.evaluation.track_record import score_earlier
from forecasts.fits import Fits, Status, attempt, fit_step
from forecasts.jobs import Reusable, RunJobs, in_turn
from forecasts.outputs import CheckRow, RankingRow, ValidationRow
from forecasts.quantiles import LEVELS, bands_of
from forecasts.study import DRAWS, Study

BACKTEST_ORIGINS = 15
BACKTEST_HORIZON = 5
_ORIGINS_PER_JOB = 5


@dataclass(frozen=True)
class Validation:
    """The fits that stood the test, and a table for each output of the same name."""

    fits: Fits
    track_record: pd.DataFrame
    validation: pd.DataFrame = field(default_factory=outputs.VALIDATION.table)
    checks: pd.DataFrame = field(default_factory=outputs.CHECKS.table)
    backtest: pd.DataFrame = field(default_factory=outputs.BACKTEST.table)
    ranking: pd.DataFrame = field(default_factory=outputs.RANKING.table)

    @property
    def surprises(self) -> pd.DataFrame:
        """The rows of the track record whose count fell outside the interval."""
        return self.track_record[self.track_record["verdict"] != "inside"]


def validate(study: Study, fits: Fits, run_jobs: RunJobs = in_turn) -> Validation:
    if not study.windows.validated:
        return Validation(fits=fits, track_record=score_earlier(study))
    origin = study.windows.origin
    first, last = study.windows.validate
    observed = study.location.cases.loc[first:last]
    rows: list[ValidationRow] = []
    checks: list[CheckRow] = []
    failures: list[Status] = []
    for model in fits.models(origin):
        with attempt(study, model, origin, failures):
            known = study.without_months(model)
            job = partial(_held_out_rows, fits.made[model, origin], known, model, observed, study.design.seed)
            (held_out_rows,) = run_jobs([Reusable("validation", model, job, fit_step(study, model, origin))])
            rows += held_out_rows
            if model not in WITHOUT_EQUATIONS:
                checks += _check_rows(study, model, fits.made[model, origin], until=int(observed.index[-1]))
    fits = fits.without(failures)
    held_out = outputs.VALIDATION.table(rows)
    backtests = _backtest(study, fits, run_jobs)
    return Validation(
        fits=fits,
        track_record=score_earlier(study),
        validation=held_out,
        checks=outputs.CHECKS.table(checks),
        backtest=backtests,
        ranking=outputs.RANKING.table(_ranking_rows(study, fits, held_out, backtests)),
    )


def _held_out_rows(fitted: Fit, location: Location, model: str, observed: pd.Series, seed: int) -> list[ValidationRow]:
    return [
        row
        for mode in MODES
        for row in _rows_in_mode(fitted, known_at(location, fitted.origin, mode), model, mode, observed, seed)
    ]


def _rows_in_mode(
    fitted: Fit, future: Location, model: str, mode: str, observed: pd.Series, seed: int
) -> Iterator[ValidationRow]:
    paths = fitted.sample(future, int(observed.index[-1]), DRAWS, seed)
    quantiles = paths.quantiles(LEVELS)[:, observed.index.to_numpy() - fitted.origin - 1]
    bands = bands_of(quantiles)
    scores = interval_score(quantiles, observed.to_numpy())
    for at, (year, count) in enumerate(observed.items()):
        yield ValidationRow(
            location=future.name,
            model=model,
            drivers=mode,
            year=year,
            observed=count,
            predicted=bands["median"][at],
            relative_error=relative_errors(count, bands["median"][at]).item(),
            lower_90=bands["lower_90"][at],
            upper_90=bands["upper_90"][at],
            wis=scores[at],
        )


def _check_rows(study: Study, model: str, fitted: Fit, until: int) -> Iterator[CheckRow]:
    """The population and the doses that a compartment model predicts, against the record."""
    trajectory = fitted.trajectory(study.location.as_of(fitted.origin), until)
    for quantity, on_record in _quantities_on_record(study, until).items():
        if quantity not in trajectory:
            continue
        for year, observed in on_record.items():
            predicted = trajectory.at[year, quantity]
            yield CheckRow(
                location=study.location.name,
                model=model,
                quantity=quantity,
                year=year,
                observed=round(observed),
                predicted=round(predicted),
                relative_error=relative_errors(observed, predicted).item(),
            )


def _quantities_on_record(study: Study, until: int) -> dict[str, pd.Series]:
    """Return the population and the doses of the held-out years.

    Doses that are not counted are coverage times births.
    """
    held_out = study.location.yearly.loc[min(study.windows.validate) : until]
    has_doses = held_out.filter(["mcv1", "doses"]).notna().any(axis=1)
    drivers = undivided_drivers(study.location, until)
    doses = pd.Series(drivers.doses, index=drivers.years)
    return {"population": held_out["population"].dropna(), "doses": doses[held_out.index[has_doses]]}


def _backtest(study: Study, fits: Fits, run_jobs: RunJobs) -> pd.DataFrame:
    """Return the rows of `backtest.csv`.

    A large run spares the published models. A small one cuts its work into jobs, which cores can share.
    """
    years = study.location.cases.index
    origins = range(max(years[-1] - BACKTEST_ORIGINS, years[2]), years[-1])
    models = fits.models(study.windows.latest)
    if study.design.detailed:
        batches = [origins[at : at + _ORIGINS_PER_JOB] for at in range(0, len(origins), _ORIGINS_PER_JOB)]
        jobs = [_backtest_of(study, [model], batch) for model in models for batch in batches]
    else:
        jobs = [_backtest_of(study, [model for model in models if model in WITHOUT_EQUATIONS], origins)]
    tables = run_jobs(jobs)
    scores = summarise(pd.concat([table for table in tables if len(table)] or tables[:1]))
    own_scores = scores[scores["location"] != ALL]
    return outputs.BACKTEST.of_columns(**own_scores, first_origin=origins[0], last_origin=origins[-1])


def _backtest_of(study: Study, models: list[str], origins: range) -> Reusable:
    fits = {model: choices for model, choices in study.design.fits.items() if model in models}
    given = [study.model(model) for model in models]
    job = partial(_scored, study.without_months(*models), given, origins, seed=study.design.seed, fits=fits)
    return Reusable("backtest", ", ".join(models), job)


def _scored(location: Location, models: list[str | Model], origins: Iterable[int], **options: Any) -> pd.DataFrame:
    return backtest(location, models, origins, BACKTEST_HORIZON, **options).scored


def _ranking_rows(study: Study, fits: Fits, held_out: pd.DataFrame, backtests: pd.DataFrame) -> Iterator[RankingRow]:
    """Yield the models by their mean absolute error of log(1 + cases) in the held-out years, which allows for zeros."""
    frozen = held_out[held_out["drivers"] == "frozen"]
    log_errors = np.log1p(frozen["observed"]) - np.log1p(frozen["predicted"])
    mean_log_errors = log_errors.abs().groupby(frozen["model"]).mean()
    mean_relative_errors = frozen["relative_error"].astype(float).abs().groupby(frozen["model"]).mean()
    backtest_scores = overall(backtests)["relative_wis"]
    for rank, (model, log_error) in enumerate(mean_log_errors.sort_values(kind="stable").items(), 1):
        yield RankingRow(
            location=study.location.name,
            model=model,
            rank=rank,
            log_error=log_error,
            mean_relative_error=mean_relative_errors[model],
            backtest_relative_wis=backtest_scores.get(model, np.nan),
            current_fit=fits.statuses[model, study.windows.latest].status,
        )
