"""Profile likelihoods: one unknown is held at each of several values, and lmfit fits the others again.

Where the fit is nearly as good at every value, the counts cannot identify that unknown.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from estimators.calibration import least_squares
from estimators.calibration.least_squares import Predict, Target
from estimators.definition import Unknown
from estimators.results import INTERVAL

_STEPS = np.array([-4, -2.5, -1.2, 0, 1.2, 2.5, 4])  # from the best value, in its deviations
_TOLERANCE = 3e-3  # which is a deviance of a few hundredths
_LEAST_DEVIATION = 1e-4  # as a share of the unknown's range


@dataclass(frozen=True)
class Profile:
    """One parameter's profile likelihood.

    `deviance` is twice the loss of log likelihood at each of `values`. Those below `limit` are a 90% interval.
    """

    parameter: str
    values: np.ndarray
    deviance: np.ndarray
    limit: float
    prior_deviance: np.ndarray  # NaN for a fit without priors


def positions_around(unknown: Unknown, best: float, deviation: float) -> np.ndarray:
    """Return rising shares of the unknown's range. None is at a value of 0, as profiles are read on the log scale."""
    least = 0 if unknown.lower else _LEAST_DEVIATION
    return np.unique(np.clip(best + _STEPS * max(deviation, _LEAST_DEVIATION), least, 1))


def holding(predict: Predict, at: int, position: float) -> Predict:
    """Return `predict` as a function of the other coordinates, with the one `at` that index held at `position`."""
    return lambda others: predict(np.insert(others, at, position, axis=1))


def least_from(start: np.ndarray, at: int, predict: Predict, observed: Target) -> float:
    """The least sum of squares near `start`, with its coordinate `at` held."""
    of_others = holding(predict, at, start[at])
    others = least_squares.finish(of_others, observed, np.delete(start, at), _TOLERANCE).point
    return float(((of_others(others[None]) - observed) ** 2).sum())


def profile(
    parameter: str, values: np.ndarray, squares: np.ndarray, degrees_of_freedom: float, of_prior: np.ndarray
) -> Profile:
    """Return a profile from sums of `squares` in units of the noise.

    Its limit is the F test's, as that is estimated.
    """
    limit = stdtrit(degrees_of_freedom, max(INTERVAL)) ** 2
    return Profile(parameter, values, deviance=squares - squares.min(), limit=float(limit), prior_deviance=of_prior)
