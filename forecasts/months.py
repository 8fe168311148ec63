"""The monthly outlook and the warnings of a location, and of its areas at every level.

A month is known by its number, counted from the January of year 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.schema.count_records import SUSPECTED
from estimators.areas.area_fit import AreaFit
from estimators.areas.area_model import AreaModel
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import area_drivers_of, population
from estimators.months import outlook, warning, weights
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.nowcast import reporting_ratio
from estimators.months.outlook import HORIZON, MONTHS_AHEAD, History
from estimators.months.predictors import predictors_of
from estimators.results import generator
from forecasts import outputs
from forecasts.policy.futures import Cohort
from forecasts.quantiles import LEVELS, bands_of
from forecasts.study import Study

DRAWS = 1000
PATHS_WRITTEN = 100
TOO_FEW, TOO_OLD = "too_few", "too_old"


@dataclass(frozen=True)
class Monthly:
    """The first three are the outputs of those names."""

    outlook: pd.DataFrame = field(default_factory=outputs.OUTLOOK.table)
    outlook_paths: pd.DataFrame = field(default_factory=outputs.OUTLOOK_PATHS.table)
    warnings: pd.DataFrame = field(default_factory=outputs.WARNINGS.table)
    monthly_counts: MonthlyCounts | None = None  # the location's own
    without_outlook: dict[str, str] = field(default_factory=dict)  # by place with months: `TOO_FEW` or `TOO_OLD`


class _Series(NamedTuple):
    name: str
    parent: str
    monthly_counts: MonthlyCounts
    people: float


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def last_day_of(months: np.ndarray) -> np.ndarray:
    """Return the last day of each month as text, such as `2026-02-28`.

    Months are counted from the January of year 0.
    """
    first_of_next = (months + 1 - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
    return np.datetime_as_string(first_of_next - 1)


def monthly_outlook(study: Study, fitted: Cohort) -> Monthly:
    """Return the six-month outlooks and the warnings of a place and its areas.

    A place whose six months are over has no row. One with too few months has only its warning, without a chance.
    """
    this_month = month_of(study.design.today)
    every_series = list(_series_of(study, fitted))
    current = [one for one in every_series if one.monthly_counts.newest_month + HORIZON >= this_month]
    forecast = np.array([outlook.can_forecast(one.monthly_counts) for one in current], dtype=bool)
    without_outlook = {
        one.name: TOO_OLD for one in every_series if one.monthly_counts.newest_month + HORIZON < this_month
    }
    without_outlook |= {one.name: TOO_FEW for one, can in zip(current, forecast, strict=True) if not can}
    if not current:
        return Monthly(monthly_counts=fitted.monthly_counts, without_outlook=without_outlook)

    history = outlook.history_of([one.monthly_counts for one in current])
    ages = this_month - np.array([one.monthly_counts.newest_month for one in current])
    predicted = outlook.predict_with_delay(history, outlook.LEARNT, ages)
    paths = predicted.paths(DRAWS, generator(study.design.seed, "outlook"))
    months = _coming_months(current)
    bands = {name: values.ravel() for name, values in bands_of(predicted.quantiles(LEVELS)).items()}
    is_forecast = np.repeat(forecast, HORIZON)
    is_own = is_forecast & (months["location"] == study.location.name)
    return Monthly(
        outlook=outputs.OUTLOOK.of_columns(**months, **bands)[is_forecast],
        outlook_paths=_path_table(months[is_own], paths[:PATHS_WRITTEN].reshape(PATHS_WRITTEN, -1)[:, is_own]),
        warnings=_warnings(current, history, paths, forecast),
        monthly_counts=fitted.monthly_counts,
        without_outlook=without_outlook,
    )


def _series_of(study: Study, fitted: Cohort) -> Iterator[_Series]:
    location = study.future(fitted.origin)
    if monthly_counts := fitted.monthly_counts:
        (people,) = population(location, np.array([monthly_counts.newest_year]))
        yield _Series(
            location.name, location.parent.name if location.parent else "", monthly_counts, _if_known(people, location)
        )
    if location.areas and isinstance(fitted, AreaFit):
        area_model = fitted.among_siblings.within(fitted.route[-1]) if fitted.route else fitted.area_model
        yield from _series_within(area_model, area_drivers_of(location, max(study.design.today.year, fitted.origin)))


def _if_known(people: float, location: Location) -> float:
    """Return `people`, or NaN for an area without a population of its own, which has only a guessed share."""
    siblings = location.parent.areas if location.parent else None
    if siblings and np.isnan(siblings.of("population")[siblings.names.index(location.name)]).all():
        return np.nan
    return people


def _series_within(area_model: AreaModel, area_drivers: AreaDrivers) -> Iterator[_Series]:
    has_population = area_drivers.has("population")
    for area, monthly_counts in area_model.monthly_counts.items():
        year = min(area_drivers.parent.at(monthly_counts.newest_year), len(area_drivers.parent.years) - 1)
        people = (
            area_drivers.people[area, year] * area_drivers.parent.population[year] if has_population[area] else np.nan
        )
        yield _Series(area_drivers.areas.names[area], area_model.name, monthly_counts, people)
    for area, parts in area_drivers.areas.divided():
        if parts.report_since(area_model.origin):
            yield from _series_within(area_model.within(area), area_drivers.within(area))


def _coming_months(series: Sequence[_Series]) -> pd.DataFrame:
    """A row for each series and month ahead."""
    months = np.array([one.monthly_counts.newest_month + MONTHS_AHEAD for one in series]).ravel()
    return pd.DataFrame(
        {
            "location": np.repeat([one.name for one in series], HORIZON),
            "parent": np.repeat([one.parent for one in series], HORIZON),
            "series": np.repeat([KINDS[one.monthly_counts.newest_kind] for one in series], HORIZON),
            "year": months // 12,
            "month": months % 12 + 1,
        }
    )


def _path_table(months: pd.DataFrame, paths: np.ndarray) -> pd.DataFrame:
    """Return the rows of `outlook_paths.csv`, from `paths[path, row of months]`."""
    repeated = {name: np.tile(months[name], len(paths)) for name in ("location", "series", "year", "month")}
    numbers = np.repeat(1 + np.arange(len(paths)), len(months))
    return outputs.OUTLOOK_PATHS.of_columns(**repeated, path=numbers, cases=paths.ravel())


def _warnings(series: Sequence[_Series], history: History, paths: np.ndarray, forecast: np.ndarray) -> pd.DataFrame:
    """Return the rows of `warnings.csv`.

    WHO's mark is of cases, so suspected ones are turned into those. A share of a total is shown as no month's count.
    """
    table = warning_table(
        names=np.array([one.name for one in series]),
        months=np.array([one.monthly_counts.newest_month for one in series]),
        kinds=np.array([one.monthly_counts.newest_kind for one in series]),
        history=_with_totals_as_given(history, series),
        paths=paths,
        limits=warning.limit(np.array([one.people for one in series])),
        cases_per_count=np.array([_cases_per_count(one.monthly_counts) for one in series]),
        forecast=forecast,
    )
    is_spread = np.array([one.monthly_counts.spread_by_lag[:6] for one in series])
    table.loc[is_spread[:, 0], ["last_month", "unusual"]] = np.nan, 0
    table.loc[is_spread[:, :3].any(axis=1), "last_3_months"] = np.nan
    table.loc[is_spread[:, 3:].any(axis=1), "previous_3_months"] = np.nan
    return table


def _with_totals_as_given(history: History, series: Sequence[_Series]) -> History:
    """Return the history with each total to a week as it was given. The models had scaled it to whole months."""
    counts = history.counts.copy()
    for row, monthly_counts in enumerate(one.monthly_counts for one in series):
        kind = monthly_counts.newest_kind
        year = monthly_counts.newest_year
        difference = monthly_counts.so_far[kind, year - monthly_counts.first] - np.nansum(
            monthly_counts.of_year(year)[kind]
        )
        counts[row, np.flatnonzero(monthly_counts.spread_by_lag[:12])[:1]] += difference
    return history._replace(counts=counts)


def _cases_per_count(monthly_counts: MonthlyCounts) -> float:
    if monthly_counts.newest_kind != SUSPECTED:
        return 1.0
    return float(np.exp(reporting_ratio(predictors_of(monthly_counts), weights.LEARNT).log_ratio[-1]))


def warning_table(
    names: np.ndarray,
    months: np.ndarray,
    kinds: np.ndarray,
    history: History,
    paths: np.ndarray,
    limits: np.ndarray,
    cases_per_count: np.ndarray | float = 1.0,
    forecast: np.ndarray | bool = True,
) -> pd.DataFrame:
    """A row for each row of `history`, which ends in its entry of `months`. Only those `forecast` get a chance."""
    risk = warning.risk(history, paths, limits / cases_per_count)
    cases_12_months = (risk.cases_12_months * cases_per_count).round()
    probability = np.where(forecast, risk.probability, np.nan)
    most_expected = np.where(forecast, warning.most_expected(history, outlook.LEARNT), np.nan)
    last_year = warning.with_gaps_estimated(history)[:, :12]
    months_unknown = np.isnan(last_year).sum(axis=1)
    return outputs.WARNINGS.of_columns(
        location=names,
        origin_date=last_day_of(months),
        probability=probability,
        cases_12_months=cases_12_months,
        limit=limits,
        state=np.where(np.isnan(limits), "", warning.states(cases_12_months, probability, limits)),
        series=np.take(KINDS, kinds),
        last_month=history.counts[:, 0].round(),
        unusual=(history.counts[:, 0] > most_expected).astype(int),
        last_3_months=np.nansum(last_year[:, :3], axis=1).round(),
        previous_3_months=history.counts[:, 3:6].sum(axis=1).round(),
        months_estimated=np.isnan(history.counts[:, :12]).sum(axis=1) - months_unknown,
        months_unknown=months_unknown,
    )
