"""How the models did on years that they had not seen."""

from functools import partial

import numpy as np
import pandas as pd

from estimators.drivers import drivers
from forecasts.evaluation.backtesting import MODES, backtest, known_at
from forecasts.evaluation.scores import ALL, interval_score, overall, summarise
from forecasts.quantiles import BANDS, LEVELS
from forecasts.study import DRAWS, Study, threads

BACKTEST_ORIGINS, BACKTEST_HORIZON = 15, 5


def relative_error(observed: float, predicted: float) -> float:
    return (observed - predicted) / observed if observed else np.nan


def validate(study: Study) -> Study:
    """Adds the tables `validation`, `checks`, `backtest` and `ranking`."""
    location, origin = study.location, study.windows.origin
    observed = location.cases.loc[slice(*study.windows.validate)]
    last, at = int(observed.index[-1]), observed.index.to_numpy() - origin - 1
    rows: list[tuple[object, ...]] = []
    checks: list[tuple[object, ...]] = []
    for model in [model for model, fitted_to in study.fits if fitted_to == origin]:
        with study.attempt(model, origin):
            fitted = study.fits[model, origin]
            for mode in MODES:
                paths = fitted.sample(known_at(location, origin, mode), last, DRAWS, study.brief.seed)
                values = paths.quantiles(LEVELS)[:, at]
                scores = interval_score(values, observed.to_numpy())
                for (year, count), column, score in zip(observed.items(), values.T, scores, strict=True):
                    median, low, high = column[[BANDS["median"], BANDS["lower_90"], BANDS["upper_90"]]]
                    rows.append((model, mode, year, count, median, relative_error(count, median), low, high, score))
            if model not in ("cohort", "baseline"):
                checks += _other_quantities(study, model, fitted.trajectory(location.as_of(origin), last))
    study.add("validation", rows, "model drivers year observed predicted relative_error lower_90 upper_90 wis")
    study.add("checks", checks, "model quantity year observed predicted relative_error")
    _backtest(study)
    _rank(study)
    return study


def _other_quantities(study: Study, model: str, trajectory: pd.DataFrame) -> list[tuple[object, ...]]:
    """Doses, where the data do not count them, are first-dose coverage times births."""
    years = study.location.yearly.loc[study.windows.validate[0] : trajectory.index[-1]]
    given = drivers(study.location, int(trajectory.index[-1]))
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


def _backtest(study: Study) -> None:
    years, latest = study.location.cases.index, study.windows.latest
    origins = range(max(latest - BACKTEST_ORIGINS, years[2]), latest)
    models = [
        m for m, origin in study.fits if origin == latest and (study.brief.detailed or m in ("cohort", "baseline"))
    ]
    one = partial(backtest, study.location, origins=origins, horizon=BACKTEST_HORIZON, seed=study.brief.seed)
    with threads(study.brief) as pool:
        results = pool.map(one, [[model] for model in models] if study.brief.detailed else [models])
        scores = summarise(pd.concat(result.scored for result in results))
    scores = scores[scores["location"] != ALL].assign(first_origin=origins[0], last_origin=origins[-1])
    study.tables["backtest"] = scores[["location", *scores.columns.drop("location")]]


def _rank(study: Study) -> None:
    """By the mean absolute error of log(1 + cases) on the held-out years, which is defined for zeros too."""
    frozen = study.tables["validation"].query("drivers == 'frozen'")
    errors = (np.log1p(frozen["observed"]) - np.log1p(frozen["predicted"])).abs().groupby(frozen["model"]).mean()
    relative = frozen["relative_error"].astype(float).abs().groupby(frozen["model"]).mean()
    scores = overall(study.tables["backtest"])["relative_wis"]
    rows: list[tuple[object, ...]] = [
        (
            model,
            rank,
            error,
            relative[model],
            scores.get(model, np.nan),
            study.statuses[model, study.windows.latest].status,
        )
        for rank, (model, error) in enumerate(errors.sort_values(kind="stable").items(), 1)
    ]
    study.add("ranking", rows, "model rank log_error mean_relative_error backtest_relative_wis current_fit")
