"""The next six months of a monthly series: a quantile regression on log(1 + cases), learnt on other places.

    log(1 + cases) = centre + width * (z + skew * z**2 + tail * z**3),    cut at 0, for a standard normal z

The centre and the log of the width are linear in the `covariates`. Each weight is learnt for one month ahead and for
six, and moves between those with the log of the horizon. A path's variates follow each other with a fixed correlation.

All arrays have a row per series, so that many places are forecast at once, and `benchmarks/learn/` learns the
weights with this very code.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from estimators.learnt import read_learnt
from estimators.months.monthly_counts import MonthlyCounts

FILE = Path(__file__).with_name("outlook.toml")
HORIZON = 6
LEAST_MONTHS = 12  # of a place's own counts
MONTHS_AHEAD = np.arange(1, HORIZON + 1)
_FARTHEST = 12  # months ahead, beyond which a forecast widens no more
LAGS = np.arange(96)  # months back from the newest
_MOST_LOG_CASES = 16
_LEAST_NOISE = 0.25  # in a series with cases. Hardly any real one is smoother, so the weights know nothing of such

Table = Mapping[str, float]


class Weights(NamedTuple):
    """The outlook's learnt weights, a field for each table of `outlook.toml`. The first six are by covariate."""

    centre_1_month_ahead: Table
    centre_6_months_ahead: Table
    log_width_1_month_ahead: Table
    log_width_6_months_ahead: Table
    skew_1_month_ahead: Table
    skew_6_months_ahead: Table
    shape: Table  # the `tail`, and the `correlation` of one month's variate with the next
    delay: Table  # how far the newest month is `completed`, and the `widening` that late reports cause


LEARNT = Weights(**read_learnt(FILE))


class History(NamedTuple):
    """What the outlook knows of each series. Seasons are logs."""

    counts: np.ndarray  # [row, lag], NaN where unknown
    past_season: np.ndarray  # [row, lag]
    coming_season: np.ndarray  # [row, months ahead]

    def rows(self, chosen: np.ndarray) -> "History":
        return History(*(column[chosen] for column in self))

    def a_month_earlier(self) -> "History":
        return History(
            counts=np.column_stack([self.counts[:, 1:], np.full(len(self.counts), np.nan)]),
            past_season=np.roll(self.past_season, -1, axis=1),
            coming_season=np.column_stack([self.past_season[:, 0], self.coming_season[:, :-1]]),
        )


def towards_six(months_ahead: np.ndarray) -> np.ndarray:
    """Return how far a weight has moved from its value for one month ahead (0) to that for six (1)."""
    return np.log(np.minimum(months_ahead, _FARTHEST)) / np.log(HORIZON)


def can_forecast(monthly_counts: MonthlyCounts) -> bool:
    return monthly_counts.months_of_its_own >= LEAST_MONTHS


def history_of(places: Sequence[MonthlyCounts], kinds: Sequence[int] | None = None) -> History:
    """Return each place's months up to its last, in the given kind of count or else in its own."""
    rows = []
    for monthly_counts, kind in zip(places, kinds or [place.own_kind for place in places], strict=True):
        months = monthly_counts.last - LAGS
        counts = monthly_counts.series(kind)[months.clip(min=0)].clip(min=0)
        season = monthly_counts.log_season(kind)
        coming = monthly_counts.last + MONTHS_AHEAD
        rows.append(History(np.where(months >= 0, counts, np.nan), season[months % 12], season[coming % 12]))
    return History(*map(np.array, zip(*rows, strict=True)))


class SixMonths(NamedTuple):
    """Arrays are by `[row, months ahead]`."""

    centre: np.ndarray
    width: np.ndarray
    skew: np.ndarray
    shape: Table

    def rows(self, chosen: slice | np.ndarray) -> "SixMonths":
        return SixMonths(self.centre[chosen], self.width[chosen], self.skew[chosen], self.shape)

    def at(self, z: np.ndarray) -> np.ndarray:
        """The cases at standard normal variates, whose last two axes are broadcast over the rows and the months."""
        stretched = z * (1 + z * (self.skew + z * self.shape["tail"]))
        return np.expm1(np.clip(self.centre + self.width * stretched, 0, _MOST_LOG_CASES))

    def quantiles(self, levels: Sequence[float] | np.ndarray) -> np.ndarray:
        """Whole cases, by `[level, row, months ahead]`."""
        return self.at(ndtri(np.asarray(levels))[:, None, None]).round()

    def paths(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Whole cases, by `[path, row, months ahead]`. Rows share their variates, so they must not be added up."""
        return self.at(correlated_variates((draws, 1, HORIZON), self.shape, rng)).round()


def correlated_variates(size: tuple[int, ...], shape: Table, rng: np.random.Generator) -> np.ndarray:
    """Return standard normal variates whose last axis runs over consecutive months."""
    months = np.arange(size[-1])
    correlations = shape["correlation"] ** abs(months[:, None] - months)
    return rng.standard_normal(size) @ np.linalg.cholesky(correlations).T


def _fading_mean(values: np.ndarray, memory: float) -> np.ndarray:
    """Return the weighted mean of the known `values[row, lag]`, as `[row, 1]`. The weights are memory ** lag."""
    weights = memory ** LAGS[: values.shape[1]]
    total = np.nan_to_num(values) @ weights
    return (total / (~np.isnan(values) @ weights + 1e-300))[:, None]


def _noise_of_chance(logs: np.ndarray) -> np.ndarray:
    """Roughly the mean change from month to month that Poisson counts of that size would show."""
    counts = np.expm1((logs[:, 1:] + logs[:, :-1]) / 2)
    return 1.13 * np.sqrt(counts) / (1 + counts)


def covariates(history: History) -> dict[str, np.ndarray]:
    """Return the regression's covariates by name, as arrays that broadcast to `[row, months ahead]`.

    A level is a mean log count, without the season.
    """
    logs = np.log1p(history.counts / np.exp(history.past_season))
    newest_level = _fading_mean(logs, memory=0.35)
    years_level = _fading_mean(logs, memory=0.92)
    usual_level = _fading_mean(logs, memory=1)
    of_chance = _fading_mean(_noise_of_chance(logs), memory=0.93)
    noise = np.fmax(_fading_mean(abs(np.diff(logs)), memory=0.93), of_chance)
    log_noise = np.log(np.where(usual_level > 1, noise.clip(min=_LEAST_NOISE), noise) + 0.1)
    has_cases = -np.expm1(-(newest_level + years_level) / 2)  # near 0 where months are empty, and near 1 otherwise
    return {
        "constant": np.ones_like(newest_level),
        "newest_level": newest_level,
        "years_level": years_level,
        "usual_level": usual_level,
        "log_recent_cases": np.log1p(_fading_mean(history.counts, memory=0.9)),
        "log_noise": log_noise,
        "excess_by_log_noise": (newest_level - usual_level) * log_noise,
        "season": history.coming_season,
        "season_with_cases": history.coming_season * has_cases,
        "log_size": np.log(newest_level + years_level + 0.3),
        "noise_beyond_chance": log_noise - np.log(of_chance + 0.1),
        "log_usual_size": np.log(usual_level + 0.3),
    }


def predict(history: History, weights: Weights, skipped: np.ndarray | int = 0) -> SixMonths:
    """Forecast from months that are taken as complete. A row's six months begin `skipped` months later than usual."""
    months_ahead = MONTHS_AHEAD + np.reshape(skipped, (-1, 1))
    if np.any(skipped):
        season = np.take_along_axis(history.past_season, -months_ahead % 12, axis=1)
        history = history._replace(coming_season=season)
    known = covariates(history)
    moved = towards_six(months_ahead)

    def regression(at_one: Table, at_six: Table) -> np.ndarray:
        result = np.zeros(known["season"].shape)
        for name in at_one:
            result += known[name] * (at_one[name] + moved * (at_six[name] - at_one[name]))
        return result

    return SixMonths(
        centre=regression(weights.centre_1_month_ahead, weights.centre_6_months_ahead),
        width=np.exp(regression(weights.log_width_1_month_ahead, weights.log_width_6_months_ahead)),
        skew=regression(weights.skew_1_month_ahead, weights.skew_6_months_ahead),
        shape=weights.shape,
    )


def completed(history: History, ages: np.ndarray | float, weights: Weights) -> History:
    """Return the history with the newest month raised for the reports that are still to come.

    Late reports can only add cases. So a count that lies below what the months before it led to expect is moved a
    learnt share of the way up to that, on the log scale, and one that lies above it stands. The share fades with the
    month's age, which is 1 for last month. The month before it gains nothing from the same treatment.
    """
    expected = predict(history.a_month_earlier(), weights).centre[:, 0]
    reported = np.log1p(history.counts[:, 0])
    share = weights.delay["share_at_1_month"] * weights.delay["fading"] ** np.maximum(ages - 1, 0)
    counts = history.counts.copy()
    counts[:, 0] = np.expm1(reported + share * (expected - reported).clip(min=0))
    return history._replace(counts=counts)


def predict_with_delay(
    history: History, weights: Weights, ages: np.ndarray | float = 1, skipped: np.ndarray | int = 0
) -> SixMonths:
    """Forecast from months as they were last reported. `ages` are those of each row's newest, in months."""
    outlook = predict(completed(history, ages, weights), weights, skipped)
    return outlook._replace(width=outlook.width * weights.delay["widening"])


def predict_a_year(history: History, weights: Weights, age: float) -> SixMonths:
    """Forecast twelve months of one series, as a single row. The later six serve only the year's total."""
    twice = history.rows(np.zeros(2, int))
    halves = predict_with_delay(twice, weights, age, skipped=np.array([0, HORIZON]))
    return SixMonths(
        halves.centre.reshape(1, -1), halves.width.reshape(1, -1), halves.skew.reshape(1, -1), halves.shape
    )
