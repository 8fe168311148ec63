"""Least squares in the unit cube, for a function that is cheap in batches: several starts, and a bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import lmfit
import numpy as np

Predict = Callable[[np.ndarray], np.ndarray]  # [set, unknown] -> [set, observation], finite
Target = np.ndarray | float  # by observation, or one value for all
_DIFFERENCE = 1e-4
_REFIT_STEPS = 6


@dataclass(frozen=True)
class Search:
    """The `best` point, and others with their predictions, from which refits can start."""

    best: np.ndarray
    predicted: np.ndarray
    points: np.ndarray
    predictions: np.ndarray


class Linearised(NamedTuple):
    points: np.ndarray  # [set, unknown]
    predictions: np.ndarray  # [set, observation]
    jacobians: np.ndarray  # [set, observation, unknown]


def linearise(predict: Predict, points: np.ndarray) -> Linearised:
    """By forward differences, in one batch."""
    sets, size = points.shape
    shifts = np.vstack([np.zeros(size), _DIFFERENCE * np.eye(size)])
    batch = (points[:, None] + shifts).reshape(-1, size)
    predictions = predict(batch).reshape(sets, size + 1, -1)
    differences = predictions[:, 1:] - predictions[:, :1]
    return Linearised(points, predictions[:, 0], differences.transpose(0, 2, 1) / _DIFFERENCE)


def _squared_errors(predictions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return ((targets - predictions) ** 2).sum(axis=1)


def _damped_step(here: Linearised, targets: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """An unknown that is on a bound, and would go beyond it, stays."""
    descent = np.einsum("sou,so->su", here.jacobians, targets - here.predictions)
    held_low = (here.points <= 0) & (descent < 0)
    held_high = (here.points >= 1) & (descent > 0)
    free = ~(held_low | held_high)
    curvature = here.jacobians.transpose(0, 2, 1) @ here.jacobians * free[:, None] * free[:, :, None]
    identity = np.eye(here.points.shape[1])
    ridge = damping[:, None, None] * identity * (1 + 1e-3 * curvature)
    return np.linalg.solve(curvature + ridge, (descent * free)[..., None])[..., 0]


def _descend(predict: Predict, points: np.ndarray, targets: np.ndarray, steps: int) -> Linearised:
    """Levenberg-Marquardt steps on many problems at once."""
    here = linearise(predict, points.copy())
    damping = np.full(len(points), 0.1)
    for _ in range(steps):
        step = _damped_step(here, targets, damping)
        trial = linearise(predict, np.clip(here.points + step, 0, 1))
        better = _squared_errors(trial.predictions, targets) < _squared_errors(here.predictions, targets)
        for kept, tried in zip(here, trial, strict=True):
            kept[better] = tried[better]
        damping *= np.where(better, 0.2, 15)
    return here


def _latin_hypercube(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    strata = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return (strata + rng.random((count, size))) / count


def search(predict: Predict, observed: np.ndarray, size: int, rng: np.random.Generator, effort: int = 3) -> Search:
    """Screen a Latin hypercube, improve its best points together, and let lmfit finish the best `effort` of them."""

    def best_first(predictions: np.ndarray) -> np.ndarray:
        return np.argsort(_squared_errors(predictions, observed), kind="stable")

    count = 2 ** (2 * size + 1) if size < 4 else 128 * effort
    screened = _latin_hypercube(count, size, rng)
    screened_predictions = predict(screened)

    promising = best_first(screened_predictions)[: 2 * effort * size]
    improved = _descend(predict, screened[promising], observed, steps=2 * size)

    finalists = best_first(improved.predictions)[:effort]
    finals = np.array([polish(predict, observed, point) for point in improved.points[finalists]])
    final_predictions = predict(finals)
    winner = best_first(final_predictions)[0]
    return Search(
        best=finals[winner],
        predicted=final_predictions[winner],
        points=np.vstack([finals, improved.points, screened]),
        predictions=np.vstack([final_predictions, improved.predictions, screened_predictions]),
    )


@cache
def _no_turns(size: int) -> lmfit.Parameters:
    """Built once, as that takes longer than solving. lmfit works on a copy."""
    return lmfit.create_params(**{f"turn{index}": 0.0 for index in range(size)})


class _Minimizer(lmfit.Minimizer):
    def _calculate_uncertainties_correlations(self) -> None:
        """Skipped: lmfit's standard errors vanish near a bound, so each fit makes its own intervals."""


class _Turned(NamedTuple):
    point: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray  # of the residuals, by the angles


def polish(predict: Predict, observed: Target, start: np.ndarray, tolerance: float = 1e-4) -> np.ndarray:
    """lmfit's Levenberg-Marquardt from one start. It turns angles, whose sines keep the point inside the cube.

    It stops when a step lowers the sum of squares by less than the share `tolerance`.
    """
    first_angles = np.arcsin(2 * np.clip(start, 1e-6, 1 - 1e-6) - 1)

    @cache
    def turned_by(*turns: float) -> _Turned:
        angles = first_angles + turns
        point = (1 + np.sin(angles)) / 2
        here = linearise(predict, point[None])
        return _Turned(point, here.predictions[0] - observed, here.jacobians[0] * (np.cos(angles) / 2))

    def at(turns: lmfit.Parameters) -> _Turned:
        return turned_by(*(turn.value for turn in turns.values()))

    def residuals(turns: lmfit.Parameters) -> np.ndarray:
        return at(turns).residuals.copy()

    def jacobian(turns: lmfit.Parameters) -> np.ndarray:
        return at(turns).jacobian.copy()

    minimizer = _Minimizer(residuals, _no_turns(len(start)), max_nfev=30, nan_policy="propagate")
    result = minimizer.leastsq(Dfun=jacobian, ftol=tolerance, xtol=1e-6)
    return at(result.params).point


def refit(predict: Predict, found: Search, samples: np.ndarray) -> np.ndarray:
    """The best point for each row of `samples`, each starting from the known point that suits it best."""
    # The squared distances, less each sample's own square, which is the same for all points.
    distances = (found.predictions**2).sum(axis=1) - 2 * np.einsum("so,po->sp", samples, found.predictions)
    starts = found.points[distances.argmin(axis=1)]
    return _descend(predict, starts, samples, _REFIT_STEPS).points
