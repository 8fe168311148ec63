"""Reporting: from infections to counts.

With I the year's infections before outbreaks, and n a thousandth of the population,

    log cases  = log n + elasticity * log(I / n) + log_reporting + level + outbreak
    level'     = level_memory * level + drift * noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise

A Kalman filter follows `level` and `outbreak`. The size of the noise is learnt from its recent innovations.
"""

import math

import numpy as np

from estimators.cohort.compiling import equation
from estimators.cohort.constants import Constants
from estimators.cohort.vectormath import exp, log

LEVEL, OUTBREAK, LAST_OUTBREAK = range(3)  # positions in the filter's mean and covariance
FILTER_FREEDOM = 25.0  # Student-t degrees of freedom, for innovations
FORECAST_FREEDOM = 15.0
_TYPICAL_LOG_CASES = 6
_LARGEST_SUMMED_MEAN = 30  # of a Poisson count. Above it, an expansion about the normal is as good


@equation
def log_reported(infections: float, population: float, constants: Constants) -> float:
    thousandth = population / 1000
    return log(thousandth) + constants.elasticity * log(infections / thousandth) + constants.log_reporting


@equation
def relative_noise(log_cases: float, constants: Constants) -> float:
    """Large counts vary less, in proportion, than small ones."""
    log_cases = log_cases if log_cases > 0 else 0.0
    return exp(-constants.calming * (log_cases - _TYPICAL_LOG_CASES))


@equation
def variance_of_log_cases(covariance: np.ndarray) -> float:
    """Of the level plus the outbreak."""
    return covariance[LEVEL, LEVEL] + 2 * covariance[LEVEL, OUTBREAK] + covariance[OUTBREAK, OUTBREAK]


@equation
def covariance_with_log_cases(covariance: np.ndarray) -> tuple[float, float, float]:
    return (
        covariance[LEVEL, LEVEL] + covariance[LEVEL, OUTBREAK],
        covariance[OUTBREAK, LEVEL] + covariance[OUTBREAK, OUTBREAK],
        covariance[LAST_OUTBREAK, LEVEL] + covariance[LAST_OUTBREAK, OUTBREAK],
    )


@equation
def advance(mean: np.ndarray, covariance: np.ndarray, constants: Constants) -> None:
    """The filter's prediction step: one year of the level and the outbreaks."""
    memory = constants.level_memory
    persistence = constants.persistence
    rebound = constants.rebound

    outbreak = mean[OUTBREAK]
    mean[LEVEL] = memory * mean[LEVEL]
    mean[OUTBREAK] = persistence * outbreak + rebound * mean[LAST_OUTBREAK]
    mean[LAST_OUTBREAK] = outbreak

    of_level = covariance[LEVEL, LEVEL]
    of_outbreak = covariance[OUTBREAK, OUTBREAK]
    of_last = covariance[LAST_OUTBREAK, LAST_OUTBREAK]
    level_with_outbreak = covariance[LEVEL, OUTBREAK]
    level_with_last = covariance[LEVEL, LAST_OUTBREAK]
    outbreak_with_last = covariance[OUTBREAK, LAST_OUTBREAK]
    covariance[LEVEL, LEVEL] = memory * memory * of_level + constants.drift**2
    covariance[LEVEL, OUTBREAK] = memory * (persistence * level_with_outbreak + rebound * level_with_last)
    covariance[LEVEL, LAST_OUTBREAK] = memory * level_with_outbreak
    covariance[OUTBREAK, OUTBREAK] = (
        persistence * persistence * of_outbreak
        + 2 * persistence * rebound * outbreak_with_last
        + rebound * rebound * of_last
        + 1
    )
    covariance[OUTBREAK, LAST_OUTBREAK] = persistence * of_outbreak + rebound * outbreak_with_last
    covariance[LAST_OUTBREAK, LAST_OUTBREAK] = of_outbreak

    covariance[OUTBREAK, LEVEL] = covariance[LEVEL, OUTBREAK]
    covariance[LAST_OUTBREAK, LEVEL] = covariance[LEVEL, LAST_OUTBREAK]
    covariance[LAST_OUTBREAK, OUTBREAK] = covariance[OUTBREAK, LAST_OUTBREAK]


@equation
def observe(
    mean: np.ndarray, covariance: np.ndarray, cases: float, log_expected: float, scale: float
) -> tuple[float, float]:
    """The filter's update step. Returns the count's negative log density, and its squared innovation in log cases."""
    variance = variance_of_log_cases(covariance) + 0.01 + 0.5 / (cases + 0.5) / scale**2
    deviation = scale * math.sqrt(variance)
    z = (math.log(cases + 0.5) - log_expected - mean[LEVEL] - mean[OUTBREAK]) / deviation
    if cases > 0:
        information = 1.0
        loss = math.log(deviation) + (FILTER_FREEDOM + 1) / 2 * math.log1p(z * z / FILTER_FREEDOM)
    else:  # a zero says only that the expected count was below a half: use the moments of the truncated normal
        z = max(z, -20.0)
        chance_of_zero = 0.5 * math.erfc(-z / math.sqrt(2))
        inverse_mills_ratio = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / chance_of_zero
        information = inverse_mills_ratio * (inverse_mills_ratio + z)
        loss = -math.log(chance_of_zero)
        z = -inverse_mills_ratio

    inflation = max(1.0, (FILTER_FREEDOM + z * z) / (FILTER_FREEDOM + 1))  # an outlier moves the filter less
    with_cases = covariance_with_log_cases(covariance)
    for i in range(3):
        mean[i] += with_cases[i] * z * deviation / (variance * inflation)
        for j in range(3):
            covariance[i, j] -= information * with_cases[i] * with_cases[j] / (variance * inflation)
    return loss, scale**2 * (z * z / inflation + 1 - information)


@equation
def poisson_quantile(expected: float, z: float, probability: float) -> float:
    """The count at the normal quantile `z`, whose cumulative `probability` is given too. It rises with `expected`."""
    if expected > _LARGEST_SUMMED_MEAN:
        return math.floor(expected + math.sqrt(expected) * z + (z * z - 1) / 6 + 0.5)
    cases = 0
    chance = exp(-expected)
    cumulative = chance
    while cumulative < probability and cases < 100:
        cases += 1
        chance *= expected * (1 / cases)
        cumulative += chance
    return cases


@equation
def cholesky(covariance: np.ndarray) -> np.ndarray:
    """Of a covariance that may be singular, as it is just after an exact observation."""
    root = np.zeros((3, 3))
    for i in range(3):
        for j in range(i + 1):
            rest = covariance[i, j] - root[i, 0] * root[j, 0] - root[i, 1] * root[j, 1]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest / root[j, j]
    return root
