"""Fitting `cohort`: lmfit maximises likelihood times prior, and the curvature there is taken as the posterior's.

A point `z` has each fitted constant in prior deviations from its centre, so the prior is standard normal.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement

import lmfit
import numpy as np

from data import InputError, Location
from data.basics.messages import _
from estimators.cohort.constants import DEFAULT, FITTED, LARGEST_Z, Constants, with_fitted
from estimators.cohort.course import NOT_RECORDED
from estimators.cohort.filtering import follow
from estimators.cohort.inputs import inputs_of
from estimators.cohort.posterior import CohortFit
from estimators.drivers.lineage import drivers_of
from estimators.drivers.own_figures import Drivers
from estimators.months.count_arrays import monthly_counts_of

Loss = Callable[[np.ndarray], float]
_GRADIENT_STEP = 1e-6
_CURVATURE_STEP = 0.1


def fit_cohort(location: Location, origin: int, constants: Constants = DEFAULT) -> CohortFit:
    drivers = drivers_of(location, origin)
    inputs = inputs_of(drivers)
    cases = case_series(location, drivers, origin)
    if np.isnan(cases).all():
        raise InputError(
            _(
                "cohort needs at least one year of cases up to {origin} in {place}. Add years.",
                origin=origin,
                place=location.name,
            )
        )

    def negative_log_posterior(z: np.ndarray) -> float:
        filtered = follow(cases, inputs, with_fitted(constants, z), NOT_RECORDED)
        return filtered.negative_log_likelihood + float(z @ z) / 2

    mode = _minimum(negative_log_posterior)
    return CohortFit(
        name=location.name,
        origin=origin,
        cases=cases,
        constants=constants,
        mode=mode,
        covariance=_covariance(negative_log_posterior, mode),
        monthly_counts=monthly_counts_of(location, origin),
    )


def case_series(location: Location, drivers: Drivers, origin: int) -> np.ndarray:
    """Return the reported cases of each year from the drivers' first to the origin, which are NaN where unknown."""
    years, counts = location.known["cases"]
    seen = years <= origin
    cases = np.full(drivers.at(origin) + 1, np.nan)
    cases[years[seen] - drivers.years[0]] = counts[seen]
    return cases


def _minimum(loss: Loss) -> np.ndarray:
    """Return the point of least loss, by L-BFGS-B from the prior's centre.

    The gradient is taken here, by forward differences, which spares lmfit's bookkeeping for each of them.
    """
    steps = _GRADIENT_STEP * np.eye(len(FITTED))
    losses: dict[bytes, float] = {}

    def point(parameters: lmfit.Parameters) -> np.ndarray:
        return np.array([parameters[name].value for name in FITTED])

    def objective(parameters: lmfit.Parameters) -> float:
        z = point(parameters)
        if z.tobytes() not in losses:
            losses[z.tobytes()] = loss(z)
        return losses[z.tobytes()]

    def gradient(parameters: lmfit.Parameters) -> np.ndarray:
        z = point(parameters)
        here = objective(parameters)
        return np.array([loss(z + step) - here for step in steps]) / _GRADIENT_STEP

    centre = lmfit.Parameters()
    centre.add_many(*((name, 0.0) for name in FITTED))
    minimizer = lmfit.Minimizer(objective, centre, calc_covar=False, reduce_fcn=np.sum)
    result = minimizer.scalar_minimize("L-BFGS-B", jac=gradient, options={"gtol": 0.02, "ftol": 1e-7})
    return np.clip(point(result.params), -LARGEST_Z, LARGEST_Z)


def _covariance(loss: Loss, mode: np.ndarray) -> np.ndarray:
    """Return the posterior's covariance as the loss's inverse curvature at `mode`, but never wider than the prior's."""
    steps = _CURVATURE_STEP * np.eye(len(mode))
    at_mode = loss(mode)
    one_step = [loss(mode + step) for step in steps]
    curvature = np.empty((len(mode), len(mode)))
    for i, j in combinations_with_replacement(range(len(mode)), 2):
        two_steps = loss(mode + steps[i] + steps[j])
        curvature[i, j] = (two_steps - one_step[i] - one_step[j] + at_mode) / _CURVATURE_STEP**2
        curvature[j, i] = curvature[i, j]
    eigenvalues, eigenvectors = np.linalg.eigh(curvature)
    return eigenvectors / np.maximum(eigenvalues, 1) @ eigenvectors.T
