"""Whether a place reaches WHO's mark of a large outbreak within six months, and whether its last month was unusual."""

from typing import NamedTuple

import numpy as np

from estimators.months import outlook
from estimators.months.outlook import HORIZON, History

PER_MILLION = 20  # cases in twelve months
ON_ITS_WAY_FROM = 0.3  # a chance. About one in twenty spells without an outbreak then gets a warning
ABOVE = "above"
ON_ITS_WAY = "on_its_way"
BELOW = "below"
_UNUSUAL_LEVEL = 0.95  # the upper end of the 90% interval that the month had
_OUTLOOKS_COMPARED = 3
_LAGS_INTERPOLATED = 24
_LEAST_UNUSUAL = 5  # cases


class Risk(NamedTuple):
    """Each row's cases in the last twelve months, and its chance of reaching the limit, which is NaN without one."""

    cases_12_months: np.ndarray
    probability: np.ndarray


def limit(people: np.ndarray) -> np.ndarray:
    return PER_MILLION * people / 1e6


def with_gaps_estimated(history: History) -> np.ndarray:
    """Return the counts `[row, lag]` of the last two years, with an estimate for each month between two known ones.

    It lies on the straight line between those two, in log(1 + cases) less the season. Earlier months stay unknown.
    """
    counts = history.counts[:, :_LAGS_INTERPOLATED].copy()
    lags = np.arange(counts.shape[1])
    for row in np.flatnonzero(np.isnan(counts).any(axis=1) & ~np.isnan(counts).all(axis=1)):
        is_known = ~np.isnan(counts[row])
        season = history.past_season[row, lags]
        levels = np.log1p(counts[row, is_known].clip(min=0)) - season[is_known]
        estimates = np.interp(lags, lags[is_known], levels, left=np.nan, right=np.nan) + season
        counts[row, ~is_known] = np.expm1(estimates[~is_known]).clip(min=0)
    return counts


def risk(history: History, paths: np.ndarray, limits: np.ndarray) -> Risk:
    """Return the last twelve months' cases, and the chance that any of the next six such totals reaches the limit.

    A gap between known months is estimated. Months before the first known one add nothing, so a total is then a
    lower bound. `paths` are `[path, row, months ahead]`.
    """
    newest_first = np.nan_to_num(with_gaps_estimated(history)[:, :12]).cumsum(axis=1)
    still_in_window = newest_first[:, -2 : -2 - HORIZON : -1]
    reaches = (still_in_window + paths.cumsum(axis=2) >= limits[:, None]).any(axis=2)
    probability = (reaches.sum(axis=0) + 0.5) / (len(paths) + 1)
    return Risk(newest_first[:, -1], np.where(np.isnan(limits), np.nan, probability))


def states(cases_12_months: np.ndarray, probability: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return np.select([cases_12_months >= limits, probability >= ON_ITS_WAY_FROM], [ABOVE, ON_ITS_WAY], BELOW)


def most_expected(history: History, weights: outlook.Weights) -> np.ndarray:
    """Return the count above which each row's newest month is unusual, by the outlook of any of the three before.

    The last outlook alone would have followed a steady rise, and found no month of it unusual.
    """
    uppers = []
    for ahead in range(_OUTLOOKS_COMPARED):
        history = history.a_month_earlier()
        uppers.append(outlook.predict(history, weights).quantiles([_UNUSUAL_LEVEL])[0, :, ahead])
    return np.min(uppers, axis=0).clip(min=_LEAST_UNUSUAL - 1)
