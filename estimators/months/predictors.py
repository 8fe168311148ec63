"""What the nowcast knows of each year that it predicts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.months import outlook
from estimators.months.kinds import HISTORY
from estimators.months.monthly_counts import YEARS_BEYOND, MonthlyCounts

LAGS = np.arange(24)  # months back from the last one reported
LEVELS = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
# 1 would add the months' departures from their medians in full, and 2 as if they were independent. These were chosen
# so that the years of China's and Niger's areas fall out of their intervals about as often on either side.
_NORM_BELOW = 1.12
_NORM_ABOVE = 2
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
    coming: np.ndarray  # [row, one of `LEVELS`]: the cases that the monthly outlook adds to those

    @property
    def has_own_months(self) -> np.ndarray:
        return np.any(~self.unreported, axis=1)

    def rows(self, chosen: slice | np.ndarray) -> "Predictors":
        return Predictors(*(column[chosen] for column in self))


def stacked(parts: Sequence[Predictors]) -> Predictors:
    return Predictors(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def predictors_of(monthly_counts: MonthlyCounts) -> Predictors:
    return predictors_of_each([monthly_counts], YEARS_BEYOND)[0]


def predictors_of_each(places: Sequence[MonthlyCounts], years_beyond: int) -> list[Predictors]:
    """Return each place's predictors, for the years from after the origin to `years_beyond` its last month."""
    if not places:
        return []
    history = outlook.history_of(places, kinds=[place.newest_kind for place in places])
    outlooks = outlook.predict_with_delay(history, outlook.LEARNT).quantiles(LEVELS)
    each = []
    for monthly_counts, months in zip(places, outlooks.swapaxes(0, 1), strict=True):
        is_part_of_the_count = (
            outlook.can_forecast(monthly_counts) and monthly_counts.newest_kind in monthly_counts.counted_kinds
        )
        years = range(monthly_counts.first + HISTORY, monthly_counts.newest_year + years_beyond + 1)
        rows = [_of_year(monthly_counts, year, coming=months * is_part_of_the_count) for year in years]
        each.append(Predictors(*(np.array(column) for column in zip(*rows, strict=True))))
    return each


def _least_total(quantiles: np.ndarray) -> np.ndarray:
    """Return the quantiles of the total of several months, from theirs by `[level, month]`.

    Months do not all run high or low together, so their distances from the median add up as a norm.
    """
    medians = quantiles[LEVELS == 0.5]
    below = np.linalg.norm((medians - quantiles).clip(min=0), ord=_NORM_BELOW, axis=1)
    above = np.linalg.norm((quantiles - medians).clip(min=0), ord=_NORM_ABOVE, axis=1)
    return (medians.sum() - below + above).clip(min=0)


def _of_year(monthly_counts: MonthlyCounts, year: int, coming: np.ndarray) -> Predictors:
    """One row. `coming` is the monthly outlook by `[level, months ahead]`. Months count from the first January."""
    kind = monthly_counts.kind_of(year)
    if kind is None:
        kind = monthly_counts.newest_kind
    series = monthly_counts.series(kind)
    season = np.exp(monthly_counts.log_season(kind))
    ratios = monthly_counts.reporting_ratios(kind)

    own_months = 12 * (year - monthly_counts.first) + np.arange(12)
    last_month = min(monthly_counts.last, own_months[-1] + _MONTHS_TO_SETTLE)
    lagged_months = last_month - LAGS
    unreported = np.isnan(series[own_months])
    distances = abs(own_months[unreported] - last_month)
    return Predictors(
        kind=np.array(monthly_counts.against_yearly_count(kind)),
        counts=series[lagged_months],
        in_year=lagged_months // 12 == year - monthly_counts.first,
        season_by_lag=season[lagged_months % 12],
        season_by_month=season,
        unreported=unreported,
        months_ahead=np.array(distances.mean() if len(distances) else 1.0),
        log_ratios=ratios.log_ratio,
        ratio_weights=ratios.weight,
        counted=np.array(monthly_counts.counted(year)),
        coming=_least_total(
            coming * ((monthly_counts.last + outlook.MONTHS_AHEAD) // 12 == year - monthly_counts.first)
        ),
    )
