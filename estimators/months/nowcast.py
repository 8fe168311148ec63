"""From monthly evidence to the official count of a year: a regression, learnt on other countries.

    count = ratio * (months reported) + (the other months, at a forecast rate)

The rate weighs the last months against the prior, which is the yearly model's own forecast. The ratio is the place's
recent one of official to monthly counts. The result is trusted as far as that ratio has been steady.

All arrays have a row per year to predict, so that `benchmarks/learn/` learns the weights with this very code.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from estimators.months.kinds import HISTORY, KINDS
from estimators.months.monthly_counts import MonthlyCounts, ReportingRatios
from estimators.months.predictors import LAGS, LEVELS, Predictors
from estimators.months.weights import Table, Weights

_WINDOWS = {  # the weight of each lag in a rate
    "last_months": 0.35**LAGS,
    "last_season": 0.72**LAGS,
    "last_year": LAGS < 12,
    "year_before": LAGS >= 12,
}
_RATE_KNOTS = (1, 8, 22)  # months ahead. Between them, the regressions for the rate are blended
_TYPICAL_LOG_CASES = 6
_MOST_LOG_CASES = 20  # far beyond any country's, and within what a count can hold
FREEDOM = 15.0  # of the Student's t variate behind a nowcast
_VARIATES = stdtrit(FREEDOM, LEVELS)


class Prior(NamedTuple):
    """The median and deviation of each year's log count, as the yearly model has them without the months."""

    log_median: np.ndarray
    log_deviation: np.ndarray


class Nowcast(NamedTuple):
    """The distribution of each year's log count. For a standard variate z, it is

        centre + width * z ** upper_tail         if z > 0
        centre - width * (-z) ** lower_tail      otherwise

    The count is never below `counted`, the cases that are already known to be part of it. Nor is it below those
    plus the monthly outlook's months of that year, which are `coming`, so that the two cannot contradict each other.
    """

    centre: np.ndarray
    width: np.ndarray
    lower_tail: np.ndarray
    upper_tail: np.ndarray
    counted: np.ndarray
    coming: np.ndarray  # [row, one of `LEVELS`]

    def rows(self, chosen: int | np.ndarray) -> "Nowcast":
        return Nowcast(*(column[chosen] for column in self))

    def at(self, z: np.ndarray) -> np.ndarray:
        """The expected count at standard variates."""
        tail = np.where(z > 0, self.upper_tail, self.lower_tail)
        log_count = self.centre + self.width * np.sign(z) * abs(z) ** tail
        return np.maximum(np.exp(log_count.clip(max=_MOST_LOG_CASES)), self.counted + self._coming_at(z))

    def _coming_at(self, z: np.ndarray) -> np.ndarray:
        """Return the least cases still to come at standard variates `z`, interpolated on the log scale."""
        if self.coming.ndim == 1:
            return np.expm1(np.interp(z, _VARIATES, np.log1p(self.coming)))
        shares = [np.interp(z, _VARIATES, at_its_level) for at_its_level in np.eye(len(LEVELS))]
        return np.expm1(sum(share * np.log1p(self.coming[:, level]) for level, share in enumerate(shares)))

    def in_order_of(self, paths: np.ndarray) -> np.ndarray:
        """One year's expected count for each path. Each keeps its rank, so what follows a high year still does."""
        expected = np.empty(len(paths))
        expected[np.argsort(paths)] = self.at(_even_variates(len(paths)))
        return expected


@cache
def _even_variates(count: int) -> np.ndarray:
    return stdtrit(FREEDOM, (np.arange(count) + 0.5) / count)


class _ReportingRatio(NamedTuple):
    """The log of the ratio of the official count to the monthly ones, and its scatter."""

    log_ratio: np.ndarray
    scatter: np.ndarray


class _Season(NamedTuple):
    """A month's cases relative to the average month's."""

    by_lag: np.ndarray
    unreported_share: np.ndarray  # of a year's cases, that which falls in its unreported months


class _Total(NamedTuple):
    """The log count that the months point to, and the share of it that is still unreported."""

    log_count: np.ndarray
    unreported_share: np.ndarray


def predict(predictors: Predictors, prior: Prior, weights: Weights) -> Nowcast:
    prior = prior._replace(log_median=np.logaddexp(prior.log_median, -1.0))  # a third of a case is as good as none
    season = _season(predictors, weights)
    counts = np.nan_to_num(predictors.counts)
    ratio = _reporting_ratio(predictors.kind, ReportingRatios(predictors.log_ratios, predictors.ratio_weights), weights)
    rates = _past_rates(predictors, counts, season, ratio, prior)
    log_rate = _forecast_rate(predictors, rates, prior, weights)
    total = _total(predictors, counts, season, ratio, log_rate)
    centre = _shrunk_to_prior(total, ratio, prior, weights)

    tail_covariates = {"unreported_share": total.unreported_share}
    return Nowcast(
        centre=centre,
        width=_width(predictors, centre, total, ratio, prior, weights),
        lower_tail=np.exp(_regression(weights.log_lower_tail, tail_covariates)),
        upper_tail=np.exp(_regression(weights.log_upper_tail, tail_covariates)),
        counted=predictors.counted,
        coming=predictors.coming,
    )


def _regression(weights: Table, covariates: Mapping[str, np.ndarray]) -> np.ndarray:
    """The constant, plus each other weight times the covariate of its name."""
    rows = len(next(iter(covariates.values())))
    result = np.full(rows, weights["constant"])
    for name, coefficient in weights.items():
        if name != "constant":
            result += coefficient * covariates[name]
    return result


def _by_kind(weights: Table, kind: np.ndarray) -> np.ndarray:
    return np.take([weights[name] for name in KINDS], kind)


def _season(predictors: Predictors, weights: Weights) -> _Season:
    exponent = weights.season["exponent"]
    by_month = predictors.season_by_month**exponent
    average_month = by_month.mean(axis=1, keepdims=True)
    return _Season(
        by_lag=predictors.season_by_lag**exponent / average_month,
        unreported_share=(predictors.unreported * by_month / average_month).mean(axis=1),
    )


def cases_per_count(monthly_counts: MonthlyCounts, kind: int, weights: Weights) -> float:
    """Return how many cases of the yearly count each of a place's monthly counts of that kind stands for."""
    past = ReportingRatios(*(by_year[None] for by_year in monthly_counts.reporting_ratios(kind)))
    ratio = _reporting_ratio(np.array([monthly_counts.against_yearly_count(kind)]), past, weights)
    return float(np.exp(ratio.log_ratio[0]))


def _reporting_ratio(kinds: np.ndarray, past: ReportingRatios, weights: Weights) -> _ReportingRatio:
    """Return each row's ratio of the official count to the monthly ones, and its scatter.

    The place's own recent ratio is drawn towards the usual one for its kind of count, as far as it has varied.
    """

    def faded(memory: str) -> np.ndarray:
        years_old = np.arange(HISTORY)[::-1]
        return past.weight * weights.memory[memory] ** years_old

    recent = faded("ratio")
    own_weight = recent.sum(axis=1)
    own_ratio = (recent * past.log_ratio).sum(axis=1) / (own_weight + 1e-9)

    lasting = faded("scatter")
    deviations = (lasting * abs(past.log_ratio - own_ratio[:, None])).sum(axis=1)
    degrees_of_freedom = (lasting.sum(axis=1) - 1).clip(0)
    prior_scatter = np.exp(_by_kind(weights.log_prior_scatter, kinds))
    scatter = (deviations + 0.3 * prior_scatter) / (degrees_of_freedom + 0.3)

    prior_ratio = _by_kind(weights.prior_log_ratio, kinds)
    prior_weight = np.exp(_by_kind(weights.log_prior_weight, kinds)) * scatter
    log_ratio = (own_weight * own_ratio + prior_weight * prior_ratio) / (own_weight + prior_weight)
    return _ReportingRatio(log_ratio=log_ratio, scatter=scatter)


def _past_rates(
    predictors: Predictors, counts: np.ndarray, season: _Season, ratio: _ReportingRatio, prior: Prior
) -> dict[str, np.ndarray]:
    """Return the log of the official count that a year at each past window's rate would have, less the prior's.

    It is 0 for a window without a known month.
    """
    windows = np.array(list(_WINDOWS.values()), dtype=float).T
    is_known = ~np.isnan(predictors.counts)
    months = (season.by_lag * is_known) @ windows
    cases = (counts @ windows).clip(0)
    log_yearly_cases = np.log(12 * (cases + 0.1) / np.maximum(months, 1e-9))
    above_prior = log_yearly_cases + ratio.log_ratio[:, None] - prior.log_median[:, None]
    rates = np.where(months > 1e-6, above_prior, 0)
    return dict(zip(_WINDOWS, rates.T, strict=True))


def _forecast_rate(
    predictors: Predictors, rates: Mapping[str, np.ndarray], prior: Prior, weights: Weights
) -> np.ndarray:
    """The log of the official count that a whole year would have at the rate of the unreported months."""
    covariates = {
        **rates,
        "last_season_above_prior": rates["last_season"].clip(0),
        "size_of_prior": (prior.log_median - _TYPICAL_LOG_CASES) / 3,
    }
    regressions = weights.rate_1_month_ahead, weights.rate_8_months_ahead, weights.rate_22_months_ahead
    above_prior = np.zeros(len(prior.log_median))
    for regression, at_its_knot in zip(regressions, np.eye(len(_RATE_KNOTS)), strict=True):
        share = np.interp(predictors.months_ahead, _RATE_KNOTS, at_its_knot)
        above_prior += share * _regression(regression, covariates)
    return prior.log_median + above_prior


def _total(
    predictors: Predictors, counts: np.ndarray, season: _Season, ratio: _ReportingRatio, log_rate: np.ndarray
) -> _Total:
    reported = (counts * predictors.in_year).sum(axis=1).clip(0) * np.exp(ratio.log_ratio)
    unreported = season.unreported_share * np.exp(log_rate)
    return _Total(
        log_count=np.log(reported + unreported + 0.1),
        unreported_share=(unreported + 0.1) / (reported + unreported + 0.2),
    )


def _shrunk_to_prior(total: _Total, ratio: _ReportingRatio, prior: Prior, weights: Weights) -> np.ndarray:
    """Return the year's log count, drawn towards the prior as far as the place's reporting ratio has varied."""
    table = weights.log_odds_of_prior
    excess = total.log_count - prior.log_median
    intercept = np.where(excess < 0, table["below_prior"], table["above_prior"])
    log_odds = intercept + table["log_distance_from_prior"] * np.log1p(abs(excess))
    odds = np.exp(log_odds) * ratio.scatter**2
    reported_share = 1 - total.unreported_share
    return total.log_count - excess * odds / (1 + odds) * reported_share


def _width(
    predictors: Predictors,
    centre: np.ndarray,
    total: _Total,
    ratio: _ReportingRatio,
    prior: Prior,
    weights: Weights,
) -> np.ndarray:
    """Return the deviation of the log count, from the errors of the rate and of the reporting ratio."""
    log_prior_deviation = np.log(prior.log_deviation)
    covariates = {
        "size": np.log1p(np.exp(centre)) - _TYPICAL_LOG_CASES,
        "log_months_ahead": np.log(predictors.months_ahead),
        "log_prior_deviation": log_prior_deviation,
        "log_prior_deviation_by_years_ahead": log_prior_deviation * predictors.months_ahead / 12,
        "log_unreported_share": np.log(total.unreported_share),
        "log_ratio_scatter": np.log(ratio.scatter),
        "size_of_log_ratio": abs(ratio.log_ratio),
    }
    of_rate = np.exp(_regression(weights.log_width_of_rate, covariates))
    of_ratio = np.exp(_regression(weights.log_width_of_ratio, covariates))
    return np.hypot(of_rate, of_ratio * (1 - total.unreported_share))
