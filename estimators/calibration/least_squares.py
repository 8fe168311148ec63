"""Least squares in the unit cube, for a function that is cheap in batches: several starts, and a bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import lmfit
import numpy as np

Predict = Callable[[np.ndarray], np.ndarray]  # [set, unknown] -> [set, observation], finite
_DIFFERENCE = 1e-4


@dataclass(frozen=True)
class Search:
    """The `best` point, and others with their predictions, from which refits can start."""

    best: np.ndarray
    predicted: np.ndarray
    points: np.ndarray
    predictions: np.ndarray


def _linearise(predict: Predict, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Predictions and their Jacobians `[set, observation, unknown]`, from one batch."""
    sets, size = points.shape
    shifts = np.vstack([np.zeros(size), _DIFFERENCE * np.eye(size)])
    values = predict((points[:, None] + shifts).reshape(-1, size)).reshape(sets, size + 1, -1)
    return values[:, 0], (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / _DIFFERENCE


def descend(predict: Predict, points: np.ndarray, targets: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Levenberg-Marquardt steps on many problems at once. Returns the points reached and their predictions."""
    points, identity = points.copy(), np.eye(points.shape[1])
    values, slopes = _linearise(predict, points)
    damping = np.full(len(points), 0.1)
    for _ in range(steps):
        descent = np.einsum("sou,so->su", slopes, targets - values)
        free = ~((points <= 0) & (descent < 0) | (points >= 1) & (descent > 0))
        curvature = slopes.transpose(0, 2, 1) @ slopes * free[:, None] * free[:, :, None]
        ridge = damping[:, None, None] * identity * (1 + 1e-3 * curvature)
        trial = np.clip(points + np.linalg.solve(curvature + ridge, (descent * free)[..., None])[..., 0], 0, 1)
        new_values, new_slopes = _linearise(predict, trial)
        better = ((targets - new_values) ** 2).sum(1) < ((targets - values) ** 2).sum(1)
        points[better], values[better], slopes[better] = trial[better], new_values[better], new_slopes[better]
        damping *= np.where(better, 0.2, 15)
    return points, values


def search(predict: Predict, observed: np.ndarray, size: int, rng: np.random.Generator, effort: int = 3) -> Search:
    """Screen a Latin hypercube, improve its best points together, and let lmfit finish the best `effort` of them."""
    count = 2 ** (2 * size + 1) if size < 4 else 128 * effort
    points = (rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T + rng.random((count, size))) / count
    predictions = predict(points)

    def best(candidates: np.ndarray, most: int) -> np.ndarray:
        return np.argsort(((candidates - observed) ** 2).sum(1), kind="stable")[:most]

    improved, improved_predictions = descend(predict, points[best(predictions, 2 * effort * size)], observed, 2 * size)
    finals = np.array([polish(predict, observed, point) for point in improved[best(improved_predictions, effort)]])
    final_predictions = predict(finals)
    winner = best(final_predictions, 1)[0]
    return Search(
        finals[winner],
        final_predictions[winner],
        np.vstack([finals, improved, points]),
        np.vstack([final_predictions, improved_predictions, predictions]),
    )


@cache
def _turns(size: int) -> lmfit.Parameters:
    """Built once, as that takes longer than solving. lmfit works on a copy."""
    return lmfit.create_params(**{f"turn{index}": 0.0 for index in range(size)})


class _Minimizer(lmfit.Minimizer):
    def _calculate_uncertainties_correlations(self) -> None:
        """Skipped: intervals come from the bootstrap, since lmfit's standard errors vanish near a bound."""


def polish(predict: Predict, observed: np.ndarray, start: np.ndarray) -> np.ndarray:
    """lmfit's Levenberg-Marquardt from one start. It turns angles, whose sines keep the point inside the cube."""
    first = np.arcsin(2 * np.clip(start, 1e-6, 1 - 1e-6) - 1)

    @cache
    def at(*turns: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        angles = first + turns
        point = (1 + np.sin(angles)) / 2
        values, slopes = _linearise(predict, point[None])
        return point, values[0] - observed, slopes[0] * (np.cos(angles) / 2)

    def part(index: int) -> Callable[[lmfit.Parameters], np.ndarray]:
        return lambda turns: at(*(turn.value for turn in turns.values()))[index].copy()

    fitter = _Minimizer(part(1), _turns(len(start)), max_nfev=30, nan_policy="propagate")
    return part(0)(fitter.leastsq(Dfun=part(2), ftol=1e-4, xtol=1e-6).params)


def refit(predict: Predict, found: Search, samples: np.ndarray) -> np.ndarray:
    """The best point for each row of `samples`, each starting from the known point that suits it best."""
    distances = (found.predictions**2).sum(1) - 2 * np.einsum("so,po->sp", samples, found.predictions)
    return descend(predict, found.points[distances.argmin(1)], samples, 6)[0]
