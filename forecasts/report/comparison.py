"""The two tables that set the models side by side: the study's fits, and the refits to the last count.

The terminal and the report both show them. Each row's figures all come from one fit.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.drivers.lineage import population
from estimators.fitting import WITHOUT_EQUATIONS
from forecasts import target
from forecasts.evaluation.scores import overall
from forecasts.quantiles import DEFAULT_SCENARIO
from forecasts.report.page_parts import each_row
from forecasts.report.study_results import Outlook, rows_of
from forecasts.summary import ModelResult, StudyResult


class Meeting(NamedTuple):
    """The first year in which a curve is below the target's limit, and whether it stays so to its end."""

    year: int
    lasts: bool


def meeting_of(view: Outlook, cases: pd.Series) -> Meeting | None:
    """`cases` are by year."""
    limits = target.limit(view.criterion, population(view.study.location, cases.index.to_numpy()))
    met = cases < limits
    if not met.any():
        return None
    first = int(met.idxmax())
    return Meeting(year=first, lasts=bool(met.loc[first:].all()))


def in_order(view: Outlook, origin: int) -> list[str]:
    """The published models first, and then those that they are compared with."""
    return sorted(view.fits.models(origin), key=lambda model: model in WITHOUT_EQUATIONS)


def study_results(view: Outlook) -> Iterator[StudyResult]:
    windows = view.study.windows
    if not windows.validated:
        return
    later_counts = view.study.location.cases.loc[max(windows.validate) + 1 :]
    for model in in_order(view, windows.origin):
        forecast = _forecast(view, model, windows.origin)
        then = forecast.loc[view.year]
        since = forecast.loc[later_counts.index]
        log_errors = np.log1p(later_counts) - np.log1p(since["median"])
        meeting = _meeting_of_curve(view, model, windows.origin)
        yield StudyResult(
            model=model,
            status=view.fits.statuses[model, windows.origin].status,
            median=float(then["median"]),
            lower_90=float(then["lower_90"]),
            upper_90=float(then["upper_90"]),
            probability=_probability(view, model, windows.origin),
            first_year_met=meeting.year if meeting else None,
            years_since=len(later_counts),
            inside_since=int(later_counts.between(since["lower_90"], since["upper_90"]).sum()),
            miss_since=_known(np.exp(log_errors.abs().mean())),
        )


def refit_results(view: Outlook) -> Iterator[ModelResult]:
    scores = overall(view.validation.backtest)["relative_wis"]
    for model in view.fits.models(view.origin):
        then = _forecast(view, model, view.origin).loc[view.year]
        thresholds = view.published.by_fit.get((model, view.origin))
        meeting = _meeting_of_curve(view, model, view.origin)
        yield ModelResult(
            model=model,
            median=float(then["median"]),
            lower_90=float(then["lower_90"]),
            upper_90=float(then["upper_90"]),
            backtest_relative_wis=_known(scores.get(model, np.nan)),
            probability=_probability(view, model, view.origin),
            first_year_met=meeting.year if meeting else None,
            r0=_known(thresholds.r0.value) if thresholds else None,
            effective_reproduction=_known(thresholds.effective_reproduction.value) if thresholds else None,
        )


def curves(view: Outlook, scenario: str) -> dict[str, pd.Series]:
    """By model, cases by year: each published refit's own solution, and `cohort`'s median."""
    of_scenario = view.published.model_scenarios[view.published.model_scenarios["scenario"] == scenario]
    by_model = {model: rows.set_index("year")["expected"] for model, rows in of_scenario.groupby("model", sort=False)}
    if view.model == "cohort":
        by_model["cohort"] = view.table.loc[scenario, "median"]
    return by_model


def first_refitted_year(view: Outlook) -> int:
    residuals = view.published.residuals
    return int(residuals.loc[residuals["origin"] == view.origin, "year"].min())


def held_out_errors(view: Outlook, model: str) -> list[SimpleNamespace]:
    """The model's rows of `validation.csv`, with frozen drivers."""
    return [row for row in each_row(view.validation.validation) if (row.model, row.drivers) == (model, "frozen")]


def _forecast(view: Outlook, model: str, origin: int) -> pd.DataFrame:
    """On present vaccination, by year."""
    rows = rows_of(view.projection.forecast, model, origin)
    return rows[rows["scenario"] == DEFAULT_SCENARIO].set_index("year")


def _meeting_of_curve(view: Outlook, model: str, origin: int) -> Meeting | None:
    """A published model's curve is its own solution. That of any other is its median."""
    if model in WITHOUT_EQUATIONS:
        return meeting_of(view, _forecast(view, model, origin)["median"])
    solution = rows_of(view.projection.fitted, model, origin).set_index("year")["expected"]
    return meeting_of(view, solution.loc[origin + 1 :])


def _probability(view: Outlook, model: str, origin: int) -> float | None:
    rows = rows_of(view.projection.target, model, origin)
    is_wanted = (rows["scenario"] == DEFAULT_SCENARIO) & (rows["year"] == view.year)
    return _known(rows.loc[is_wanted & (rows["criterion"] == view.criterion), "probability"].item())


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
