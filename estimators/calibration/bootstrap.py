"""Making the study's fit: a compartment model at constant rates, with no priors.

The loss is the squared error of log(1 + cases): counts scatter in proportion to their size, and zeros are allowed.
Intervals come from a parametric bootstrap in which each replicate draws its own noise level, so that a short series
gives wide intervals.
"""

from typing import NamedTuple

import numpy as np

from data import Location
from estimators.areas.lineage import undivided_drivers
from estimators.calibration import least_squares
from estimators.calibration.problem import least_noise, problem_of
from estimators.calibration.residual import Residuals
from estimators.calibration.study_fit import StudyFit
from estimators.definition import Model
from estimators.results import generator

LONG_SERIES = 20  # years. Refits cost time in proportion to them, and there noise dominates
LONG_SERIES_REPLICATES = 80


class _Replicates(NamedTuple):
    noise: np.ndarray  # [replicate]
    log_cases: np.ndarray  # [replicate, year]


def fit_as_in_study(
    model: Model, location: Location, first: int | None, origin: int, seed: int, replicates: int
) -> StudyFit:
    cases = location.cases.loc[first:origin]
    problem = problem_of(model, location, undivided_drivers(location, origin), cases, first, origin)
    years = cases.index.to_numpy()
    observed = np.log1p(cases.to_numpy())
    predict = problem.predictor(years)
    rng = generator(seed, "fit", location.name, model.name, origin)

    found = least_squares.search(predict, observed, len(problem.unknowns), rng)
    residuals = Residuals(years=years, observed=observed, fitted=found.predicted)
    degrees_of_freedom = len(observed) - len(problem.unknowns)
    of_residuals = np.sqrt((residuals.values**2).sum() / degrees_of_freedom)
    noise = max(of_residuals, least_noise(found.predicted))

    if len(cases) > LONG_SERIES:
        replicates = min(replicates, LONG_SERIES_REPLICATES)
    simulated = _simulate(found.predicted, noise, degrees_of_freedom, replicates, rng)
    refits = least_squares.refit(predict, found, simulated.log_cases) if replicates else found.best[None]
    return StudyFit(
        problem=problem,
        origin=origin,
        best=found.best,
        replicates=refits,
        noise=noise,
        replicate_noise=simulated.noise,
        residuals=residuals,
    )


def _simulate(
    fitted: np.ndarray, noise: float, degrees_of_freedom: int, replicates: int, rng: np.random.Generator
) -> _Replicates:
    """Series like the one observed. They come in mirrored pairs, which keeps them centred on the fit."""
    pairs = (replicates + 1) // 2
    noise_of_pair = noise * np.sqrt(degrees_of_freedom / rng.chisquare(degrees_of_freedom, pairs))
    noises = np.tile(noise_of_pair, 2)
    errors = rng.standard_normal((pairs, len(fitted)))
    log_cases = fitted + noises[:, None] * np.vstack([errors, -errors])
    return _Replicates(noise=noises, log_cases=np.maximum(0, log_cases))
