"""The tables of the monthly outlook and its warnings. A month is counted from the January of year 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.months import outlook, warning
from estimators.months.kinds import KINDS
from estimators.months.outlook import HORIZON, History
from estimators.results import quantiles_of
from estimators.situation.month_paths import IN_PART, SHARE_OF_A_TOTAL, Months, Simulation
from estimators.situation.place_tree import Place
from forecasts import outputs
from forecasts.quantiles import LEVELS, bands_of

_PATHS_WRITTEN = 100


class CurrentMonths(NamedTuple):
    """A place whose six months to come are not yet over, and their `paths[path, month]`."""

    place: Place
    kind: int
    months: Months
    paths: np.ndarray

    @property
    def labels(self) -> dict[str, np.ndarray]:
        """The columns that say of which place and month each of the six is."""
        coming = self.months.first_to_come + np.arange(HORIZON)
        return {
            "location": np.full(HORIZON, self.place.name),
            "series": np.full(HORIZON, KINDS[self.kind]),
            "year": coming // 12,
            "month": coming % 12 + 1,
        }


def current_months(location: Place, simulation: Simulation) -> list[CurrentMonths]:
    """Return the months of a location and of its areas at every level, as far as they are recent enough."""
    found = []
    for place in location.with_all_within():
        if place.counts and (months := place.counts.months) and months.is_current(simulation.this_month):
            found.append(CurrentMonths(place, place.counts.kind, months, simulation.paths(months)[:, :HORIZON].copy()))
    return found


def outlook_table(places: Sequence[CurrentMonths]) -> pd.DataFrame:
    """Return the rows of `outlook.csv`. A place with too few months has none."""
    by_place = [
        {**one.labels, "parent": np.full(HORIZON, one.place.parent), **bands_of(quantiles_of(one.paths, LEVELS))}
        for one in places
        if one.months.can_be_forecast
    ]
    return outputs.OUTLOOK.of_parts(by_place)


def path_table(places: Sequence[CurrentMonths], location: str) -> pd.DataFrame:
    """Return the rows of `outlook_paths.csv`, which are of the location alone."""
    by_path = [
        {**one.labels, "path": np.full(HORIZON, number), "cases": cases}
        for one in places
        if one.place.name == location and one.months.can_be_forecast
        for number, cases in enumerate(one.paths[:_PATHS_WRITTEN], 1)
    ]
    return outputs.OUTLOOK_PATHS.of_parts(by_path)


def warnings_of(places: Sequence[CurrentMonths]) -> pd.DataFrame:
    """Return the rows of `warnings.csv`, each from the last month that has ended. A share of a total is no count."""
    places = [one for one in places if not np.isnan(one.months.level[int(one.months.is_running) :]).all()]
    if not places:
        return outputs.WARNINGS.table()
    each = [one.months for one in places]
    table = warning_table(
        names=np.array([one.place.name for one in places]),
        months=np.array([months.first_to_come - 1 for months in each]),
        kinds=np.array([one.kind for one in places]),
        history=History(*map(np.concatenate, zip(*map(_months_that_have_ended, each), strict=True))),
        paths=np.stack([one.paths for one in places], axis=1),
        limits=warning.limit(np.array([one.place.people for one in places])),
        cases_per_count=np.array([months.cases_per_count for months in each]),
        forecast=np.array([months.can_be_forecast for months in each]),
    )
    bases = np.array([months.basis[int(months.is_running) :][:12] for months in each])
    is_spread = bases == SHARE_OF_A_TOTAL
    table["months_estimated"] += (bases == IN_PART).sum(axis=1)
    counted_last = np.array([months.counted[int(months.is_running)] for months in each])
    table["last_month"] = np.where(bases[:, 0] == IN_PART, counted_last, table["last_month"])
    table.loc[is_spread[:, 0], ["last_month", "unusual"]] = np.nan, 0
    table.loc[is_spread[:, :3].any(axis=1), "last_3_months"] = np.nan
    table.loc[is_spread[:, 3:6].any(axis=1), "previous_3_months"] = np.nan
    return table


def _months_that_have_ended(months: Months) -> History:
    """Return a place's history without a running month, and with each total to a week as it was given."""
    counts = np.where(months.basis == SHARE_OF_A_TOTAL, months.counted, months.level)
    history = months.history._replace(counts=counts[None])
    return history.a_month_earlier() if months.is_running else history


def last_day_of(months: np.ndarray) -> np.ndarray:
    """Return the last day of each month as text, such as `2026-02-28`.

    Months are counted from the January of year 0.
    """
    first_of_next = (months + 1 - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
    return np.datetime_as_string(first_of_next - 1)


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
