"""What the nowcast knows of each year that it predicts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.months.evidence import YEARS_BEYOND, Evidence
from estimators.months.kinds import CASES, HISTORY

LAGS = np.arange(24)  # months back from the last one reported
_MONTHS_TO_SETTLE = 3  # after December. Later months say nothing more of a year's own count


class Predictors(NamedTuple):
    """Every array has a row per year to predict, so that the benchmark can stack the years of many countries."""

    kind: np.ndarray  # of the counts, as a position in `KINDS`
    counts: np.ndarray  # [row, lag], NaN where unknown
    in_year: np.ndarray  # [row, lag]: whether that month is one of the row's year
    season_by_lag: np.ndarray  # [row, lag]
    season_by_month: np.ndarray  # [row, calendar month]
    unreported: np.ndarray  # [row, calendar month]
    months_ahead: np.ndarray  # the mean distance from the last month reported to the unreported ones
    log_ratios: np.ndarray  # [row, year of the history]: of the official count to the monthly ones
    ratio_weights: np.ndarray  # [row, year of the history]
    counted: np.ndarray  # the cases that the year's count is known to include

    @property
    def has_own_months(self) -> np.ndarray:
        return np.any(~self.unreported, axis=1)

    def rows(self, chosen: slice | np.ndarray) -> "Predictors":
        return Predictors(*(column[chosen] for column in self))


def stacked(parts: Sequence[Predictors]) -> Predictors:
    return Predictors(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def predictors_of(evidence: Evidence, years_beyond: int = YEARS_BEYOND) -> Predictors:
    """A row for each year from the one after the origin to `years_beyond` the last month reported."""
    newest_year = evidence.newest_year
    years = range(evidence.first + HISTORY, newest_year + years_beyond + 1)
    rows = [_of_year(evidence, year, newest_year) for year in years]
    return Predictors(*(np.array(column) for column in zip(*rows, strict=True)))


def _of_year(evidence: Evidence, year: int, newest_year: int) -> Predictors:
    """One row. Months are counted from the evidence's first January."""
    kind = evidence.kind_of(year)
    if kind is None:
        kind = evidence.kind_of(newest_year)
    assert kind is not None
    series = evidence.series(kind)
    season = evidence.season(kind)
    ratios = evidence.reporting_ratios(kind)

    own_months = 12 * (year - evidence.first) + np.arange(12)
    last_month = min(evidence.last, own_months[-1] + _MONTHS_TO_SETTLE)
    lagged_months = last_month - LAGS
    unreported = np.isnan(series[own_months])
    distances = abs(own_months[unreported] - last_month)
    return Predictors(
        kind=np.array(CASES if kind == evidence.yearly_kind else kind),
        counts=series[lagged_months],
        in_year=lagged_months // 12 == year - evidence.first,
        season_by_lag=season[lagged_months % 12],
        season_by_month=season,
        unreported=unreported,
        months_ahead=np.array(distances.mean() if len(distances) else 1.0),
        log_ratios=ratios.log_ratio,
        ratio_weights=ratios.weight,
        counted=np.array(evidence.counted(year)),
    )
