"""lmfit's minimisers other than Levenberg-Marquardt, on the unit cube."""

import warnings
from dataclasses import replace
from functools import cache
from typing import Any

import lmfit
import numpy as np

from estimators.calibration import least_squares
from estimators.calibration.choices import GLOBAL_METHODS, USUAL_METHOD
from estimators.calibration.least_squares import Finish, Outcome, Predict, Search, Thorough

_STARTS = 3
_TURN = 0.02  # radians for each unit that a method moves, so that its first steps stay near the start
_MOST_EVALUATIONS = 10_000
_NEEDS_CURVATURE = ("dogleg", "trust-ncg", "trust-exact", "trust-krylov")


def search_by(
    method: str, predict: Predict, target: np.ndarray, screened: np.ndarray, thorough: Thorough, seed: int
) -> Search:
    """Search with one of lmfit's methods.

    A local one runs from the start and the best screened points. A global one finds the start for leastsq.
    """
    if method in GLOBAL_METHODS:
        point, outcome = _globally(method, predict, target, screened, thorough.start, seed)
        found = least_squares.search(predict, target, point[None], thorough=thorough._replace(start=point))
        evaluations = outcome.evaluations + found.outcome.evaluations
        return replace(
            found, outcome=found.outcome._replace(method=f"{method}+{USUAL_METHOD}", evaluations=evaluations)
        )
    best_screened = screened[least_squares.best_first(predict(screened), target)[: _STARTS - 1]]
    finishes = [_locally(method, predict, target, start) for start in (thorough.start, *best_screened)]
    ends = np.array([finish.point for finish in finishes])
    predictions = predict(ends)
    winner = least_squares.best_first(predictions, target)[0]
    return Search(ends[winner], predictions[winner], ends, predictions, ends, finishes[winner].outcome)


def _minimised(method: str, residuals: Any, params: lmfit.Parameters, **options: Any) -> Any:
    minimizer = least_squares.Minimizer(residuals, params, calc_covar=False, max_nfev=_MOST_EVALUATIONS)
    with warnings.catch_warnings(action="ignore"):
        return minimizer.minimize(method, **options)


def _values(params: lmfit.Parameters) -> tuple[float, ...]:
    return tuple(parameter.value for parameter in params.values())


def _locally(method: str, predict: Predict, target: np.ndarray, start: np.ndarray) -> Finish:
    """Run one of lmfit's local methods from `start`.

    The residuals are divided by their size there, as some methods take a first step that grows with it.
    """
    turned = least_squares.turning(predict, target, start, central=True)
    size = np.linalg.norm(turned(*np.zeros(len(start))).residuals) or 1

    @cache
    def at(*turns: float) -> tuple[np.ndarray, np.ndarray]:
        here = turned(*(_TURN * turn for turn in turns))
        return here.residuals / size, here.jacobian * _TURN / size

    def slopes(params: lmfit.Parameters) -> np.ndarray:
        residuals, jacobian = at(*_values(params))
        return jacobian.copy() if method == "least_squares" else 2 * residuals @ jacobian

    def curvature(turns: np.ndarray) -> np.ndarray:
        _residuals, jacobian = at(*turns)
        return 2 * jacobian.T @ jacobian

    options: dict[str, Any] = (
        {"ftol": 1e-12, "xtol": 1e-12}
        if method == "least_squares"
        else {"tol": 1e-6 if method == "trust-krylov" else 1e-9}
    )
    options |= {"hess": curvature} if method in _NEEDS_CURVATURE else {}
    no_turns = least_squares.no_turns(len(start))
    result = _minimised(method, lambda params: at(*_values(params))[0].copy(), no_turns, jac=slopes, **options)
    point = turned(*(_TURN * turn for turn in _values(result.params))).point
    return Finish(least_squares.snapped(point), Outcome.of(result))


def _globally(
    method: str, predict: Predict, target: np.ndarray, screened: np.ndarray, start: np.ndarray, seed: int
) -> Finish:
    """Run a global method in the box that the screened points fill."""
    params = lmfit.Parameters()
    for at, (value, low, high) in enumerate(zip(start, screened.min(axis=0), screened.max(axis=0), strict=True)):
        params.add(f"position{at}", value=value, min=low, max=high)
    by_method: dict[str, dict[str, Any]] = {
        "brute": {"Ns": max(2, min(20, int((_MOST_EVALUATIONS / 2) ** (1 / len(start)))))},
        "shgo": {"n": 64, "sampling_method": "sobol"},
        "ampgo": {},
    }
    options = by_method.get(method, {"seed": seed})
    best = [np.inf, start]

    def residuals(trial: lmfit.Parameters) -> np.ndarray:
        """Keep the best point, as lmfit gives the last one when it runs out of evaluations."""
        point = np.array(_values(trial))
        errors = predict(point[None])[0] - target
        if errors @ errors < best[0]:
            best[:] = errors @ errors, point
        return errors

    outcome = Outcome.of(_minimised(method, residuals, params, **options))
    return Finish(np.asarray(best[1]), outcome)
