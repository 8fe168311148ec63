"""Reporting: from infections to counts.

With I the year's infections before outbreaks, and n a thousandth of the population,

    log cases  = log n + elasticity * log(I / n) + log_reporting + level + outbreak
    level'     = level_memory * level + drift * noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise

The filter in `kalman.py` follows `level` and `outbreak`. The size of the noise is learnt from its recent innovations.
"""

import math

import numpy as np

from estimators.cohort.compiling import equation
from estimators.cohort.constants import Constants
from estimators.cohort.kalman import LEVEL, OUTBREAK, predict, update, variance_of_log_cases
from estimators.cohort.vectormath import exp, log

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
def advance(mean: np.ndarray, covariance: np.ndarray, constants: Constants) -> None:
    """Move the level and the outbreaks on by one year. Variances are in units of the outbreak noise's."""
    predict(mean, covariance, constants.level_memory, constants.persistence, constants.rebound, constants.drift, 1.0)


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
    update(mean, covariance, z, deviation, variance * inflation, information)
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
    """Return the Cholesky factor of a covariance that may be singular, as it is just after an exact observation."""
    root = np.zeros((3, 3))
    for i in range(3):
        for j in range(i + 1):
            rest = covariance[i, j] - root[i, 0] * root[j, 0] - root[i, 1] * root[j, 1]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest / root[j, j]
    return root
