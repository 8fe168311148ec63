"""Backtests of the monthly outlook and its warnings, from past months that are taken as complete.

A month is known by its number, counted from the January of year 0.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from data import Location
from data.schema.count_records import is_a_whole_month, of_cases
from data.views.area_arrays import Areas
from data.views.location import part_year_counts
from estimators.drivers.lineage import population
from estimators.months import outlook, warning
from estimators.months.count_arrays import counts_up_to, with_common_season
from estimators.months.kinds import KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.months.outlook import HORIZON, MONTHS_AHEAD, History
from estimators.results import generator
from estimators.situation.month_paths import DRAWS
from forecasts import outputs
from forecasts.evaluation import scores
from forecasts.months import last_day_of, warning_table
from forecasts.quantiles import DEFAULT_SCENARIO, LEVELS, TARGET

MODEL = "outlook"
_SCORED_COLUMNS = ("model", "location", "origin", "horizon", *scores.MEANS, "baseline_wis")


class Problems(NamedTuple):
    """A row for each place and origin that can be forecast."""

    places: np.ndarray
    origins: np.ndarray
    kinds: np.ndarray
    history: History
    observed: np.ndarray  # [row, months ahead], NaN where unknown
    baseline_deviation: np.ndarray  # [row, months ahead]
    limits: np.ndarray
    ages: np.ndarray  # of the origin's month when it was read, for months that are not taken as complete

    def rows(self, chosen: np.ndarray) -> "Problems":
        arrays = {name: column[chosen] for name, column in self._asdict().items() if name != "history"}
        return Problems(history=self.history.rows(chosen), **arrays)


class OutlookBacktest(NamedTuple):
    quantiles: pd.DataFrame
    warnings: pd.DataFrame
    scores: pd.DataFrame


class _Place:
    """A place's months, over all time."""

    def __init__(self, location: Location) -> None:
        self.location = location
        records = part_year_counts(location)
        self.records = records[of_cases(records) & is_a_whole_month(records)]
        self.months = 12 * self.records["year"] + self.records["month"] - 1
        self.years = np.arange(self.records["year"].min(), self.records["year"].max() + 1)
        self.people = population(location, self.years)

    def counts(self, kind: int, first: int, last: int) -> np.ndarray:
        counts = np.full(last + 1 - first, np.nan)
        within = (self.months >= first) & (self.months <= last) & (self.records["kind"] == kind)
        counts[self.months[within] - first] = self.records["value"][within]
        return counts.clip(min=0)

    def baseline_deviation(self, kind: int, origin: int) -> np.ndarray:
        """Return the root mean square of all earlier changes in log(1 + cases) over one to six months."""
        logs = np.log1p(self.counts(kind, self.months.min() - HORIZON, origin))
        squares = [(logs[ahead:] - logs[:-ahead]) ** 2 for ahead in MONTHS_AHEAD]
        return np.sqrt([np.nansum(one) / max(1, (~np.isnan(one)).sum()) for one in squares])

    def limit(self, origin: int) -> float:
        return float(warning.limit(np.interp(origin // 12, self.years, self.people)))


def problems_of(locations: Sequence[Location], origins: Sequence[int]) -> Problems | None:
    """Return a forecasting problem for each place and origin that has twelve months, or None if there is none."""
    places = [_Place(location) for location in locations if location.monthly[list(KINDS)].notna().any(axis=None)]
    rows = []
    monthly_counts = []
    for origin in origins:
        for place, seen in _seen_at(places, origin):
            kind = seen.own_kind
            observed = place.counts(kind, origin + 1, origin + HORIZON)
            deviation = place.baseline_deviation(kind, origin)
            rows.append((place.location.name, origin, kind, observed, deviation, place.limit(origin)))
            monthly_counts.append(seen)
    if not rows:
        return None
    names, months, kinds, observed, deviations, limits = map(np.array, zip(*rows, strict=True))
    return Problems(
        names, months, kinds, outlook.history_of(monthly_counts), observed, deviations, limits, np.zeros(len(rows))
    )


def _seen_at(places: Sequence[_Place], origin: int) -> Iterator[tuple[_Place, MonthlyCounts]]:
    """Yield each place that can be forecast from a month, with its counts up to then.

    The areas of one parent share a season, whether or not they are all forecast.
    """
    families: dict[str, dict[str, MonthlyCounts]] = {}
    for place in places:
        parent = place.location.parent
        if parent and parent.areas:
            if parent.name not in families:
                families[parent.name] = _areas_at(parent.areas, origin)
            seen = families[parent.name].get(place.location.name)
        else:
            seen = counts_up_to(place.records, origin)
        if seen and seen.newest_month == origin and outlook.can_forecast(seen):
            yield place, seen


def _areas_at(areas: Areas, origin: int) -> dict[str, MonthlyCounts]:
    by_name = {}
    for area in np.unique(areas.part_year_areas):
        if seen := counts_up_to(areas.part_years[areas.part_year_areas == area], origin):
            by_name[areas.names[area]] = seen
    return dict(zip(by_name, with_common_season(list(by_name.values())), strict=True))


def baseline_quantiles(problems: Problems) -> np.ndarray:
    """Return a flat baseline's quantiles by `[level, row, months ahead]`.

    It is normal in log(1 + cases), cut at zero, and centred on the origin's month.
    """
    logs = np.log1p(problems.history.counts[:, :1]) + ndtri(LEVELS)[:, None, None] * problems.baseline_deviation
    return np.expm1(logs.clip(min=0))


def scored(problems: Problems, quantiles: np.ndarray, horizon: int = HORIZON) -> pd.DataFrame:
    """A row for each forecast month that has a count, from `quantiles[level, row, months ahead]`."""
    observed = problems.observed.ravel()
    table = pd.DataFrame(
        {
            "model": MODEL,
            "location": np.repeat(problems.places, HORIZON),
            "origin": np.repeat(problems.origins, HORIZON),
            "horizon": np.resize(MONTHS_AHEAD, len(observed)),
            **scores.score(quantiles.reshape(len(LEVELS), -1), observed),
            "baseline_wis": scores.interval_score(baseline_quantiles(problems).reshape(len(LEVELS), -1), observed),
        }
    )
    return table[~np.isnan(observed) & (table["horizon"] <= horizon)].reindex(columns=_SCORED_COLUMNS)


def backtest_outlook(problems: Problems, horizon: int, seed: int) -> OutlookBacktest:
    """Return the outlook's quantiles, warnings and scores. Warnings are for six months, whatever the `horizon`."""
    predicted = outlook.predict(problems.history, outlook.LEARNT)
    quantiles = predicted.quantiles(LEVELS)
    warnings = warning_table(
        names=problems.places,
        months=problems.origins,
        kinds=problems.kinds,
        history=problems.history,
        paths=predicted.paths(DRAWS, generator(seed, MODEL)),
        limits=problems.limits,
    )
    summary = scores.summarise(scored(problems, quantiles, horizon))
    return OutlookBacktest(
        quantiles=_hub_table(problems, quantiles[:, :, :horizon]),
        warnings=warnings,
        scores=summary.loc[:, ~summary.columns.str.startswith("brier")],
    )


def _hub_table(problems: Problems, quantiles: np.ndarray) -> pd.DataFrame:
    """A row for each forecast, horizon and level, in that order."""
    values = quantiles.transpose(1, 2, 0)
    row, ahead, level = (index.ravel() for index in np.indices(values.shape))
    origins = problems.origins[row]
    origin_dates = last_day_of(origins)
    return outputs.QUANTILES.of_columns(
        model_id=MODEL,
        location=problems.places[row],
        origin_date=origin_dates,
        scenario_id=DEFAULT_SCENARIO,
        target=TARGET,
        horizon=ahead + 1,
        target_end_date=last_day_of(origins + ahead + 1),
        output_type="quantile",
        output_type_id=LEVELS[level],
        value=values.ravel(),
        data_to=origin_dates.astype("U7"),
    )
