"""Making the current fit: lmfit finds the most probable values, and their intervals come from the curvature there."""

from typing import NamedTuple

import numpy as np

from data import Location
from estimators.calibration import least_squares
from estimators.calibration.choices import Choices
from estimators.calibration.conditions import in_year
from estimators.calibration.current_fit import CurrentFit
from estimators.calibration.losses import least_noise
from estimators.calibration.problem import loss_on, problem_of
from estimators.calibration.residual import Residuals
from estimators.calibration.state_space import StateSpace
from estimators.calibration.steering import steer
from estimators.calibration.yearly import Year, pulse_in
from estimators.definition import Model
from estimators.drivers.lineage import undivided_drivers
from estimators.results import generator

WINDOW = 12  # years with cases
# The curvature at the mode overstates what the counts tell: without this, 90% intervals hold as little as 80%.
WIDENING = 1.3
_MOST_ROUNDS = 6  # of fitting, and then estimating the noise
_SETTLED = 0.15  # a change in the log of the noise that is too small to fit again for


class _Mode(NamedTuple):
    point: np.ndarray
    noise: float
    jacobian: np.ndarray  # [term, coordinate]
    degrees_of_freedom: float


def fit_current(
    model: Model, location: Location, first: int | None, origin: int, seed: int, draws: int, choices: Choices
) -> CurrentFit:
    problem = _state_space(model, location, first, origin, choices)
    (fitted_at_prior,) = problem.fitted_log_counts(problem.prior_point()[None])
    mode = _mode(problem, Residuals(problem.counted, problem.log_counts, fitted_at_prior))
    (fitted,) = problem.fitted_log_counts(mode.point[None])
    covariance = np.linalg.pinv(mode.jacobian.T @ mode.jacobian)
    rng = generator(seed, "fit", location.name, model.name, origin)
    return CurrentFit(
        problem=problem,
        best=mode.point,
        replicates=_draw(problem, mode, covariance, draws, rng),
        covariance=covariance,
        noise=mode.noise,
        degrees_of_freedom=mode.degrees_of_freedom,
        residuals=Residuals(years=problem.counted, observed=problem.log_counts, fitted=fitted),
    )


def _state_space(model: Model, location: Location, first: int | None, origin: int, choices: Choices) -> StateSpace:
    cases = location.cases.loc[first:origin].tail(WINDOW)
    drivers = undivided_drivers(location, origin)
    window = problem_of(model, location, drivers, cases, first, origin, choices)
    years = [
        Year(in_year(model, window.conditions, drivers, year), pulse_in(model, window.conditions, drivers, year))
        for year in range(window.first, origin + 1)
    ]
    steering = steer(model, window.conditions, choices, sees_campaigns=True)
    return StateSpace(window, steering, tuple(years), counted=cases.index.to_numpy(), loss=loss_on(cases, choices))


def _mode(problem: StateSpace, at_prior: Residuals) -> _Mode:
    """Return the posterior's mode and the noise, estimated in turn, as the noise weighs counts against priors."""
    least = least_noise(problem.log_counts)
    noise = max(at_prior.yearly_change / np.sqrt(2), least)
    point = _starting_point(problem, at_prior)
    for _round in range(_MOST_ROUNDS):
        terms = problem.terms(noise)
        point = least_squares.finish(terms, 0.0, point).point
        here = least_squares.linearise(terms, point[None])
        mode = _Mode(point, noise, here.jacobians[0], _degrees_of_freedom(problem, here.jacobians[0]))
        squares = (here.predictions[0, : problem.noisy_terms] ** 2).sum()
        noise = max(noise * np.sqrt(squares / mode.degrees_of_freedom), least)
        if abs(np.log(noise / mode.noise)) < _SETTLED:
            break
    return mode


def _starting_point(problem: StateSpace, at_prior: Residuals) -> np.ndarray:
    """The priors' medians, with the reported share that puts the curve level with the counts."""
    point = problem.prior_point()
    if reporting := problem.unknowns.get("reporting"):
        at = list(problem.unknowns).index("reporting")
        point[at] += at_prior.values.mean() / reporting.log_range
    return point.clip(0.01, 0.99)


def _degrees_of_freedom(problem: StateSpace, jacobian: np.ndarray) -> float:
    """The counts, less the number of unknowns that they settle. One that its prior settles costs them nothing."""
    leverages = np.diag(jacobian @ np.linalg.pinv(jacobian))
    settled_by_counts = len(problem.unknowns) - leverages[problem.noisy_terms :].sum()
    return max(len(problem.counted) - settled_by_counts, 1.0)


def _draw(problem: StateSpace, mode: _Mode, covariance: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Points from the posterior, as linearised at its mode, in mirrored pairs. Each pair draws its own noise level."""
    if not draws:
        return mode.point[None]
    pairs = (draws + 1) // 2
    shifts = rng.standard_normal((pairs, len(mode.jacobian)))
    noise_ratios = np.sqrt(mode.degrees_of_freedom / rng.chisquare(mode.degrees_of_freedom, (pairs, 1)))
    shifts[:, : problem.noisy_terms] *= WIDENING * noise_ratios
    steps = shifts @ mode.jacobian @ covariance
    return np.clip(mode.point + np.vstack([steps, -steps]), 0, 1)
