"""The two tables that set the models side by side: the study's fits, and the refits to the last count.

The terminal and the report both show them. Each row's figures all come from one fit.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from estimators.drivers.lineage import population
from estimators.fitting import WITHOUT_EQUATIONS
from forecasts import target
from forecasts.evaluation.scores import overall
from forecasts.fits import Fits
from forecasts.projection import Projection
from forecasts.published import PublishedModels
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import each_row, rows_of
from forecasts.summary import ModelResult, StudyResult
from forecasts.windows import Windows


class Meeting(NamedTuple):
    """The first year in which a curve is below the target's limit, and whether it stays so to its end."""

    year: int
    lasts: bool


def meeting_of(location: Location, criterion: str, cases: pd.Series) -> Meeting | None:
    """Return the first year in which `cases` meet a criterion and whether that lasts, or None if they never do."""
    limits = target.limit(criterion, population(location, cases.index.to_numpy()))
    met = cases < limits
    if not met.any():
        return None
    first = int(met.idxmax())
    return Meeting(year=first, lasts=bool(met.loc[first:].all()))


def in_order(fits: Fits, origin: int) -> list[str]:
    """The published models first, and then those that they are compared with."""
    return sorted(fits.models(origin), key=lambda model: model in WITHOUT_EQUATIONS)


def study_results(
    location: Location, windows: Windows, main: MainForecast, projection: Projection
) -> Iterator[StudyResult]:
    if not windows.validated:
        return
    later_counts = location.cases.loc[max(windows.validate) + 1 :]
    for model in in_order(projection.fits, windows.origin):
        forecast = _forecast(projection.forecast, model, windows.origin)
        then = forecast.loc[main.target_year]
        since = forecast.loc[later_counts.index]
        log_errors = np.log1p(later_counts) - np.log1p(since["median"])
        meeting = _meeting_of_curve(location, main.criterion, projection, model, windows.origin)
        yield StudyResult(
            model=model,
            status=projection.fits.statuses[model, windows.origin].status,
            median=float(then["median"]),
            lower_90=float(then["lower_90"]),
            upper_90=float(then["upper_90"]),
            probability=_probability(main, projection.target, model, windows.origin),
            first_year_met=meeting.year if meeting else None,
            years_since=len(later_counts),
            inside_since=int(later_counts.between(since["lower_90"], since["upper_90"]).sum()),
            miss_since=_known(np.exp(log_errors.abs().mean())),
        )


def refit_results(
    location: Location, main: MainForecast, backtest_rows: pd.DataFrame, projection: Projection
) -> Iterator[ModelResult]:
    scores = overall(backtest_rows)["relative_wis"]
    for model in projection.fits.models(main.origin):
        then = _forecast(projection.forecast, model, main.origin).loc[main.target_year]
        thresholds = projection.published_models.by_fit.get((model, main.origin))
        meeting = _meeting_of_curve(location, main.criterion, projection, model, main.origin)
        yield ModelResult(
            model=model,
            median=float(then["median"]),
            lower_90=float(then["lower_90"]),
            upper_90=float(then["upper_90"]),
            backtest_relative_wis=_known(scores.get(model, np.nan)),
            probability=_probability(main, projection.target, model, main.origin),
            first_year_met=meeting.year if meeting else None,
            r0=_known(thresholds.r0.value) if thresholds else None,
            effective_reproduction=_known(thresholds.effective_reproduction.value) if thresholds else None,
        )


def curves(main: MainForecast, published_models: PublishedModels, scenario: str) -> dict[str, pd.Series]:
    """Return each model's cases by year under a scenario: a published refit's own solution, and `cohort`'s median."""
    of_scenario = published_models.model_scenarios[published_models.model_scenarios["scenario"] == scenario]
    by_model = {model: rows.set_index("year")["expected"] for model, rows in of_scenario.groupby("model", sort=False)}
    if main.model == "cohort":
        by_model["cohort"] = main.table.loc[scenario, "median"]
    return by_model


def first_refitted_year(origin: int, published_models: PublishedModels) -> int:
    residuals = published_models.residuals
    return int(residuals.loc[residuals["origin"] == origin, "year"].min())


def held_out_errors(held_out_rows: pd.DataFrame, model: str) -> list[SimpleNamespace]:
    """The model's rows of `validation.csv`, with frozen drivers."""
    return [row for row in each_row(held_out_rows) if (row.model, row.drivers) == (model, "frozen")]


def _forecast(forecast_rows: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    """Return one fit's rows of `forecast.csv` on present vaccination, indexed by year."""
    rows = rows_of(forecast_rows, model, origin)
    return rows[rows["scenario"] == DEFAULT_SCENARIO].set_index("year")


def _meeting_of_curve(
    location: Location, criterion: str, projection: Projection, model: str, origin: int
) -> Meeting | None:
    """Return when a model's curve meets the criterion: a published model's own solution, or any other's median."""
    if model in WITHOUT_EQUATIONS:
        return meeting_of(location, criterion, _forecast(projection.forecast, model, origin)["median"])
    solution = rows_of(projection.fitted, model, origin).set_index("year")["expected"]
    return meeting_of(location, criterion, solution.loc[origin + 1 :])


def _probability(main: MainForecast, target_rows: pd.DataFrame, model: str, origin: int) -> float | None:
    rows = rows_of(target_rows, model, origin)
    is_wanted = (rows["scenario"] == DEFAULT_SCENARIO) & (rows["year"] == main.target_year)
    return _known(rows.loc[is_wanted & (rows["criterion"] == main.criterion), "probability"].item())


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
