"""Reporting: from infections to counts.

With I the year's infections before outbreaks, and n a thousandth of the population,

    log cases  = log n + elasticity * log(I / n) + log_reporting + level + outbreak
    level'     = level_memory * level + drift * noise
    outbreak'  = persistence * outbreak + rebound * (last year's outbreak) + noise

A Kalman filter follows `level` and `outbreak`. The size of the noise is learnt from recent surprises.
"""

import math

import numpy as np

from estimators.cohort.compiling import step
from estimators.cohort.constants import Constants
from estimators.cohort.vectormath import exp, log

FILTER_FREEDOM = 25.0  # Student-t degrees of freedom, for surprises
FORECAST_FREEDOM = 15.0


@step
def log_reported(infections: float, population: float, c: Constants) -> float:
    reference = population / 1000
    return log(reference) + c.elasticity * log(infections / reference) + c.log_reporting


@step
def calm(log_cases: float, c: Constants) -> float:
    return exp(-c.calming * ((log_cases if log_cases > 0 else 0.0) - 6))


@step
def advance(mean: np.ndarray, p: np.ndarray, c: Constants) -> None:
    """One year of the level and the outbreaks, for the mean and the covariance `p`."""
    m, f, g = c.level_memory, c.persistence, c.rebound
    mean[0], mean[1], mean[2] = m * mean[0], f * mean[1] + g * mean[2], mean[1]
    p[0, 0] = m * m * p[0, 0] + c.drift**2
    p[0, 1], p[0, 2] = m * (f * p[0, 1] + g * p[0, 2]), m * p[0, 1]
    p[1, 1], p[1, 2], p[2, 2] = (
        f * f * p[1, 1] + 2 * f * g * p[1, 2] + g * g * p[2, 2] + 1,
        f * p[1, 1] + g * p[1, 2],
        p[1, 1],
    )
    p[1, 0], p[2, 0], p[2, 1] = p[0, 1], p[0, 2], p[1, 2]


@step
def observe(mean: np.ndarray, p: np.ndarray, cases: float, offset: float, scale: float) -> tuple[float, float]:
    """Update the filter with a count. Returns its negative log density, and its squared surprise in log cases."""
    variance = p[0, 0] + 2 * p[0, 1] + p[1, 1] + 0.01 + 0.5 / (cases + 0.5) / scale**2
    deviation = scale * math.sqrt(variance)
    z = (math.log(cases + 0.5) - offset - mean[0] - mean[1]) / deviation
    if cases > 0:
        learnt = 1.0
        loss = math.log(deviation) + (FILTER_FREEDOM + 1) / 2 * math.log1p(z * z / FILTER_FREEDOM)
    else:  # a zero says only that the expected count was below a half: use the moments of the truncated normal
        z = max(z, -20.0)
        below = 0.5 * math.erfc(-z / math.sqrt(2))
        mills = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / below
        z, learnt, loss = -mills, mills * (mills + z), -math.log(below)
    doubt = max(1.0, (FILTER_FREEDOM + z * z) / (FILTER_FREEDOM + 1))  # a wild count moves the filter less
    gain = (p[0, 0] + p[0, 1], p[1, 0] + p[1, 1], p[2, 0] + p[2, 1])
    for i in range(3):
        mean[i] += gain[i] * z * deviation / (variance * doubt)
        for j in range(3):
            p[i, j] -= learnt * gain[i] * gain[j] / (variance * doubt)
    return loss, scale**2 * (z * z / doubt + 1 - learnt)


@step
def count(expected: float, z: float, level: float) -> float:
    """The Poisson count at the normal quantile `z`, of that `level`. It rises with `expected`."""
    if expected > 30:
        return math.floor(expected + math.sqrt(expected) * z + (z * z - 1) / 6 + 0.5)
    term = exp(-expected)
    total, cases = term, 0
    while total < level and cases < 100:
        cases += 1
        term *= expected * (1 / cases)
        total += term
    return cases


@step
def cholesky(p: np.ndarray) -> np.ndarray:
    """Of a covariance that may be singular, as it is just after an exact observation."""
    root = np.zeros((3, 3))
    for i in range(3):
        for j in range(i + 1):
            rest = p[i, j] - root[i, 0] * root[j, 0] - root[i, 1] * root[j, 1]
            root[i, j] = math.sqrt(max(rest, 1e-12)) if i == j else rest / root[j, j]
    return root
