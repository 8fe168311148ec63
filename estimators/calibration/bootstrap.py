"""Fitting a compartment model to yearly cases.

The loss is the squared error of log(1 + cases): counts scatter in proportion to their size, and zeros are allowed.
Intervals come from a parametric bootstrap in which each replicate draws its own noise level, so that a short series
gives wide intervals.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data import InputError, Location
from data.messages import _
from estimators.areas.lineage import undivided_drivers
from estimators.calibration import least_squares, misfit
from estimators.calibration.conditions import conditions
from estimators.calibration.fitted import CompartmentFit
from estimators.calibration.misfit import Misfit
from estimators.calibration.problem import Problem
from estimators.definition import Model
from estimators.results import generator

LONG_SERIES = 20  # years. Refits cost time in proportion to them, and there noise dominates
LONG_SERIES_REPLICATES = 80
LEAST_NOISE = 0.02
POOR_FIT_FACTOR = 2.0


class _Replicates(NamedTuple):
    noise: np.ndarray  # [replicate]
    log_cases: np.ndarray  # [replicate, year]


def fit_compartments(
    model: Model, location: Location, first: int | None, origin: int, seed: int, replicates: int, carrying: bool = False
) -> CompartmentFit:
    """With `carrying`, it is fitted to its last years only, and carries its misfit into the forecast."""
    cases = location.cases.loc[first:origin]
    if carrying:
        cases = cases.tail(misfit.WINDOW)
    problem = _problem(model, location, cases, first, origin)
    years = cases.index.to_numpy()
    observed = np.log1p(cases.to_numpy())
    predict = problem.predictor(years)
    rng = generator(seed, "fit", location.name, model.name, origin)

    effort = 1 if carrying else 3  # more gains no score
    found = least_squares.search(predict, observed, len(problem.unknowns), rng, effort)
    degrees_of_freedom = len(observed) - len(problem.unknowns)
    noise = _noise(observed, found.predicted, degrees_of_freedom)

    if carrying or len(cases) > LONG_SERIES:
        replicates = min(replicates, LONG_SERIES_REPLICATES)
    simulated = _simulate(found.predicted, noise, degrees_of_freedom, replicates, rng)
    refits = least_squares.refit(predict, found, simulated.log_cases) if replicates else found.best[None]

    carried = Misfit(year=int(years[-1]), observed=observed, fitted=found.predicted, noise=noise) if carrying else None
    return CompartmentFit(
        problem=problem,
        origin=origin,
        best=found.best,
        replicates=refits,
        noise=noise,
        replicate_noise=simulated.noise,
        misfit=_why_poor(observed, found.predicted, carried),
        carried=carried,
    )


def _problem(model: Model, location: Location, cases: pd.Series, first: int | None, origin: int) -> Problem:
    """There must be two more years of `cases` than the model has unknowns."""

    def too_few_years(needed: object) -> InputError:
        return InputError(
            _(
                "Too few years: {model} needs {needed} years of cases in {first}-{last}; {place} has {found}. "
                "Add years, or widen --train.",
                model=model.name,
                needed=needed,
                first=first or int(min(cases.index, default=origin)),
                last=origin,
                place=location.name,
                found=len(cases),
            )
        )

    drivers = undivided_drivers(location, origin)
    if cases.empty:
        raise too_few_years(_("several"))
    first_counted = int(cases.index[0])
    problem = Problem(model, conditions(model, location, drivers, first_counted, origin), first_counted)
    if len(cases) < len(problem.unknowns) + 2:
        raise too_few_years(len(problem.unknowns) + 2)
    return problem


def _noise(observed: np.ndarray, fitted: np.ndarray, degrees_of_freedom: int) -> float:
    """The deviation of the residuals, but no less than Poisson scatter would give."""
    of_residuals = np.sqrt(((observed - fitted) ** 2).sum() / degrees_of_freedom)
    expected_cases = np.expm1(np.minimum(fitted, 30))
    of_poisson = np.sqrt(np.mean((expected_cases + 0.05) / (1 + expected_cases) ** 2))
    return max(of_residuals, of_poisson, LEAST_NOISE)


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


def _why_poor(observed: np.ndarray, fitted: np.ndarray, carried: Misfit | None) -> str:
    """Empty for a fit that is not."""
    squared_error = ((observed - fitted) ** 2).sum()
    typical_miss = np.exp(np.sqrt(squared_error / len(observed)))
    if not carried and typical_miss > POOR_FIT_FACTOR:
        return _("it misses the fitted years by a factor of {factor:.1f}", factor=typical_miss)
    of_a_flat_line = len(observed) * observed.var()
    if squared_error > 1.001 * of_a_flat_line + 1e-3:
        return _("it follows the fitted years no better than a flat line")
    return carried.why_poor if carried else ""
