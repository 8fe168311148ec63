"""The Kalman filter of a lasting level and passing outbreaks, whose sum is observed in log cases.

    level'    = memory * level + noise
    outbreak' = persistence * outbreak + rebound * (last year's outbreak) + noise

A state is `mean[3]` and `covariance[3, 3]`, which are changed in place. Compiled code follows one country with these
functions. Python follows many areas at once with them, by giving both arrays a last axis.
"""

from typing import Any

import numpy as np

from estimators.cohort.compiling import shared_equation

LEVEL, OUTBREAK, LAST_OUTBREAK = range(3)  # positions in a state
Number = Any  # a float, or an array with one for each area


@shared_equation
def variance_of_log_cases(covariance: np.ndarray) -> Number:
    """Return the variance of the level plus the outbreak."""
    return covariance[LEVEL, LEVEL] + 2 * covariance[LEVEL, OUTBREAK] + covariance[OUTBREAK, OUTBREAK]


@shared_equation
def covariance_with_log_cases(covariance: np.ndarray) -> tuple[Number, Number, Number]:
    """Return the covariance of each part of the state with the level plus the outbreak."""
    return (
        covariance[LEVEL, LEVEL] + covariance[LEVEL, OUTBREAK],
        covariance[OUTBREAK, LEVEL] + covariance[OUTBREAK, OUTBREAK],
        covariance[LAST_OUTBREAK, LEVEL] + covariance[LAST_OUTBREAK, OUTBREAK],
    )


@shared_equation
def predict(
    mean: np.ndarray,
    covariance: np.ndarray,
    memory: float,
    persistence: float,
    rebound: float,
    level_noise: float,
    outbreak_noise: float,
) -> None:
    """Move a state on by one year. The two noises are standard deviations."""
    next_outbreak = persistence * mean[OUTBREAK] + rebound * mean[LAST_OUTBREAK]
    mean[LEVEL] = memory * mean[LEVEL]
    mean[LAST_OUTBREAK] = mean[OUTBREAK]
    mean[OUTBREAK] = next_outbreak

    of_outbreak = covariance[OUTBREAK, OUTBREAK]
    level_with_outbreak = covariance[LEVEL, OUTBREAK]
    outbreak_with_last = covariance[OUTBREAK, LAST_OUTBREAK]
    next_of_outbreak = (
        persistence * persistence * of_outbreak
        + 2 * persistence * rebound * outbreak_with_last
        + rebound * rebound * covariance[LAST_OUTBREAK, LAST_OUTBREAK]
        + outbreak_noise**2
    )
    next_level_with_outbreak = memory * (persistence * level_with_outbreak + rebound * covariance[LEVEL, LAST_OUTBREAK])

    # In this order, no entry is read after it has been changed.
    covariance[LEVEL, LEVEL] = memory * memory * covariance[LEVEL, LEVEL] + level_noise**2
    covariance[LEVEL, LAST_OUTBREAK] = memory * level_with_outbreak
    covariance[OUTBREAK, LAST_OUTBREAK] = persistence * of_outbreak + rebound * outbreak_with_last
    covariance[LAST_OUTBREAK, LAST_OUTBREAK] = of_outbreak
    covariance[LEVEL, OUTBREAK] = next_level_with_outbreak
    covariance[OUTBREAK, OUTBREAK] = next_of_outbreak

    covariance[OUTBREAK, LEVEL] = covariance[LEVEL, OUTBREAK]
    covariance[LAST_OUTBREAK, LEVEL] = covariance[LEVEL, LAST_OUTBREAK]
    covariance[LAST_OUTBREAK, OUTBREAK] = covariance[OUTBREAK, LAST_OUTBREAK]


@shared_equation
def update(
    mean: np.ndarray, covariance: np.ndarray, innovation: Number, unit: float, variance: Number, information: float
) -> None:
    """Correct a state by an observation that lay `innovation * unit` above its expected log cases.

    `variance` is that of the state's log cases plus that of the observation's error. `information` is 1, or less for an
    observation that gives only a bound.
    """
    with_cases = covariance_with_log_cases(covariance)
    for i in range(3):
        mean[i] += with_cases[i] * innovation * unit / variance
        for j in range(3):
            covariance[i, j] -= information * with_cases[i] * with_cases[j] / variance
