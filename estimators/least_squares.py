"""Least squares in the unit cube, for a function that is cheap in batches: several starts, and a bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass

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


def search(predict: Predict, observed: np.ndarray, size: int, rng: np.random.Generator, starts: int = 3) -> Search:
    """Screen a Latin hypercube, improve its best points together, and let lmfit finish the best few."""
    count = 2 ** (2 * size + 1) if size < 4 else 384
    points = (rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T + rng.random((count, size))) / count
    predictions = predict(points)

    def best(candidates: np.ndarray, most: int) -> np.ndarray:
        return np.argsort(((candidates - observed) ** 2).sum(1), kind="stable")[:most]

    improved, improved_predictions = descend(predict, points[best(predictions, 6 * size)], observed, 2 * size)
    finals = np.array([polish(predict, observed, point) for point in improved[best(improved_predictions, starts)]])
    final_predictions = predict(finals)
    winner = best(final_predictions, 1)[0]
    return Search(
        finals[winner],
        final_predictions[winner],
        np.vstack([finals, improved, points]),
        np.vstack([final_predictions, improved_predictions, predictions]),
    )


def polish(predict: Predict, observed: np.ndarray, start: np.ndarray) -> np.ndarray:
    """lmfit's Levenberg-Marquardt from one start. Its bounds are sines, flat at the ends, so it starts just inside."""
    parameters = lmfit.Parameters()
    for index, value in enumerate(np.clip(start, 1e-6, 1 - 1e-6)):
        parameters.add(f"u{index}", value, min=0, max=1)
    slopes: dict[bytes, np.ndarray] = {}

    def point(current: lmfit.Parameters) -> np.ndarray:
        return np.array([parameter.value for parameter in current.values()])

    def residual(current: lmfit.Parameters) -> np.ndarray:
        here = point(current)
        values, slope = _linearise(predict, here[None])
        slopes[here.tobytes()] = slope[0]
        return values[0] - observed

    def jacobian(current: lmfit.Parameters) -> np.ndarray:
        if point(current).tobytes() not in slopes:
            residual(current)
        return slopes[point(current).tobytes()].copy()

    fitter = lmfit.Minimizer(residual, parameters, max_nfev=30, calc_covar=False, scale_covar=False)
    with np.errstate(all="ignore"):
        result = fitter.leastsq(Dfun=jacobian, ftol=1e-4, xtol=1e-6)
    return point(result.params)


def refit(predict: Predict, found: Search, samples: np.ndarray) -> np.ndarray:
    """The best point for each row of `samples`, each starting from the known point that suits it best."""
    distances = (found.predictions**2).sum(1) - 2 * np.einsum("so,po->sp", samples, found.predictions)
    return descend(predict, found.points[distances.argmin(1)], samples, 6)[0]
