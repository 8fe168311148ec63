"""The validate step: how the models did on years that they had not seen."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from estimators.areas.lineage import undivided_drivers
from forecasts import outputs
from forecasts.evaluation.backtesting import MODES, backtest, known_at
from forecasts.evaluation.scores import ALL, interval_score, overall, summarise
from forecasts.evaluation.track_record import score_earlier
from forecasts.fits import Fits, Status, attempt
from forecasts.outputs import Row
from forecasts.quantiles import BANDS, LEVELS
from forecasts.study import DRAWS, Study

BACKTEST_ORIGINS, BACKTEST_HORIZON = 15, 5


@dataclass(frozen=True)
class Validation:
    """The fits that stood the test, and a table for each output of the same name."""

    fits: Fits
    validation: pd.DataFrame
    checks: pd.DataFrame
    backtest: pd.DataFrame
    ranking: pd.DataFrame
    track_record: pd.DataFrame


def relative_error(observed: float, predicted: float) -> float:
    return (observed - predicted) / observed if observed else np.nan


def validate(study: Study, fits: Fits) -> Validation:
    location, origin = study.location, study.windows.origin
    if not study.windows.validated:
        tables = outputs.VALIDATION, outputs.CHECKS, outputs.BACKTEST, outputs.RANKING
        held_out, unchecked, backtests, ranking = (output.table(location.name, []) for output in tables)
        return Validation(fits, held_out, unchecked, backtests, ranking, score_earlier(study))
    observed = location.cases.loc[slice(*study.windows.validate)]
    last, at = int(observed.index[-1]), observed.index.to_numpy() - origin - 1
    rows: list[Row] = []
    checks: list[Row] = []
    failures: list[Status] = []
    for model in fits.models(origin):
        with attempt(study, model, origin, failures):
            fitted = fits.made[model, origin]
            for mode in MODES:
                paths = fitted.sample(known_at(location, origin, mode), last, DRAWS, study.design.seed)
                values = paths.quantiles(LEVELS)[:, at]
                scores = interval_score(values, observed.to_numpy())
                for (year, count), column, score in zip(observed.items(), values.T, scores, strict=True):
                    median, low, high = column[[BANDS["median"], BANDS["lower_90"], BANDS["upper_90"]]]
                    rows.append((model, mode, year, count, median, relative_error(count, median), low, high, score))
            if model not in ("cohort", "baseline"):
                checks += _other_quantities(study, model, fitted.trajectory(location.as_of(origin), last))
    fits = fits.without(failures)
    held_out, backtests = outputs.VALIDATION.table(location.name, rows), _backtest(study, fits)
    ranking = _rank(study, fits, held_out, backtests)
    return Validation(
        fits, held_out, outputs.CHECKS.table(location.name, checks), backtests, ranking, score_earlier(study)
    )


def _other_quantities(study: Study, model: str, trajectory: pd.DataFrame) -> list[Row]:
    """Doses, where the data do not count them, are first-dose coverage times births."""
    years = study.location.yearly.loc[study.windows.validate[0] : trajectory.index[-1]]
    given = undivided_drivers(study.location, int(trajectory.index[-1]))
    counted = years["mcv1"].notna() | (years["doses"].notna() if "doses" in years else False)
    records = {
        "population": years["population"].dropna(),
        "doses": pd.Series(given.doses, given.years)[years.index[counted]],
    }
    return [
        (
            model,
            name,
            year,
            round(value),
            round(trajectory.at[year, name]),
            relative_error(value, trajectory.at[year, name]),
        )
        for name, record in records.items()
        if name in trajectory
        for year, value in record.items()
    ]


def _backtest(study: Study, fits: Fits) -> pd.DataFrame:
    years, latest = study.location.cases.index, study.windows.latest
    origins = range(max(years[-1] - BACKTEST_ORIGINS, years[2]), years[-1])
    models = [m for m in fits.models(latest) if study.design.detailed or m in ("cohort", "baseline")]
    one = partial(backtest, study.location, horizon=BACKTEST_HORIZON, seed=study.design.seed)
    jobs = [partial(one, [model], origins[at : at + 5]) for model in models for at in range(0, len(origins), 5)]
    results = study.shared(jobs if study.design.detailed else [partial(one, models, origins)])
    scores = summarise(pd.concat([result.scored for result in results if len(result.scored)] or [results[0].scored]))
    scores = scores[scores["location"] != ALL].assign(first_origin=origins[0], last_origin=origins[-1])
    return scores[list(outputs.BACKTEST.columns)]


def _rank(study: Study, fits: Fits, held_out: pd.DataFrame, backtests: pd.DataFrame) -> pd.DataFrame:
    """By the mean absolute error of log(1 + cases) on the held-out years, which is defined for zeros too."""
    frozen = held_out.query("drivers == 'frozen'")
    errors = (np.log1p(frozen["observed"]) - np.log1p(frozen["predicted"])).abs().groupby(frozen["model"]).mean()
    relative = frozen["relative_error"].astype(float).abs().groupby(frozen["model"]).mean()
    scores = overall(backtests)["relative_wis"]
    rows: list[Row] = [
        (
            model,
            rank,
            error,
            relative[model],
            scores.get(model, np.nan),
            fits.statuses[model, study.windows.latest].status,
        )
        for rank, (model, error) in enumerate(errors.sort_values(kind="stable").items(), 1)
    ]
    return outputs.RANKING.table(study.location.name, rows)
