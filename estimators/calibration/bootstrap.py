"""Making the study's fit: a compartment model at constant rates, with no priors, and a parametric bootstrap."""

from functools import partial

import numpy as np

from data import Location
from estimators.calibration.choices import USUAL_METHOD, Choices
from estimators.calibration.losses import LogOfCases
from estimators.calibration.optimum import find_optimum
from estimators.calibration.problem import loss_on, problem_of
from estimators.calibration.residual import Residuals
from estimators.calibration.study_fit import StudyFit
from estimators.definition import Model
from estimators.drivers.lineage import undivided_drivers
from estimators.results import generator

LONG_SERIES = 20  # years. Refits cost time in proportion to them, and there noise dominates
LONG_SERIES_REPLICATES = 80


def fit_as_in_study(
    model: Model, location: Location, first: int | None, origin: int, seed: int, replicates: int, choices: Choices
) -> StudyFit:
    cases = location.cases.loc[first:origin]
    drivers = undivided_drivers(location, origin) if model.calibration.reads_drivers else None
    problem = problem_of(model, location, drivers, cases, first, origin, choices)
    years = cases.index.to_numpy()
    loss = loss_on(cases, choices)
    rng = generator(seed, "fit", location.name, model.name, origin)

    is_steered = choices.steers_values or not isinstance(loss, LogOfCases)
    method = choices.method or (USUAL_METHOD if is_steered else None)
    optimum = find_optimum(problem.unknowns, partial(problem.expected, years), loss, rng, method)
    if len(cases) > LONG_SERIES:
        replicates = min(replicates, LONG_SERIES_REPLICATES)
    refits = optimum.bootstrap(replicates, rng)

    # A forecast's noise is on the log scale, whatever the loss.
    of_cases = LogOfCases(loss.observed, loss.means)
    fitted = optimum.found.predicted if loss.name == "log" else np.log1p(optimum.expect(optimum.best[None])[0])
    noise = of_cases.noise(fitted, optimum.degrees_of_freedom)
    return StudyFit(
        problem=problem,
        origin=origin,
        optimum=optimum,
        best=optimum.best,
        replicates=refits.points,
        noise=noise,
        replicate_noise=noise * refits.noise_ratios,
        residuals=Residuals(years=years, observed=of_cases.target, fitted=fitted),
    )
