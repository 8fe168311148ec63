"""Least squares in the unit cube, for a function that is cheap in batches: several starts, and a bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import lmfit
import numpy as np

Predict = Callable[[np.ndarray], np.ndarray]  # [set, unknown] -> [set, observation], finite
Target = np.ndarray | float  # by observation, or one value for all
_DIFFERENCE = 1e-4
_CENTRAL_DIFFERENCE = 2e-5
_REFIT_STEPS = 6
_THOROUGH_STEPS = 40
_THOROUGH_REFIT_STEPS = 15
_SETTLED = 1e-4  # the share of a sum of squares that one more step must promise to save
_EXACT = 1e-9  # that share, for estimates that are right to six figures
_ON_A_BOUND = 2e-6


class Thorough(NamedTuple):
    """Asks for a search that follows every start to its end, the modeller's own `start` among them.

    `log_ranges` has the length of each side of the cube, in units of the log of its unknown.
    """

    start: np.ndarray
    log_ranges: np.ndarray


class Outcome(NamedTuple):
    """What lmfit says of a minimisation."""

    method: str
    evaluations: int
    success: bool
    message: str

    @classmethod
    def of(cls, result: Any) -> "Outcome":
        return cls(result.method, int(result.nfev), bool(result.success), str(getattr(result, "message", "")))


class Finish(NamedTuple):
    point: np.ndarray
    outcome: Outcome


@dataclass(frozen=True)
class Search:
    """The `best` point, and other `points` with their predictions, from which refits can start.

    `ends` are the points to which the starts led.
    """

    best: np.ndarray
    predicted: np.ndarray
    points: np.ndarray
    predictions: np.ndarray
    ends: np.ndarray
    outcome: Outcome


class Linearised(NamedTuple):
    points: np.ndarray  # [set, unknown]
    predictions: np.ndarray  # [set, observation]
    jacobians: np.ndarray  # [set, observation, unknown]

    def rows(self, chosen: np.ndarray) -> "Linearised":
        return Linearised(*(column[chosen] for column in self))


def linearise(predict: Predict, points: np.ndarray, central: bool = False) -> Linearised:
    """Take differences in one batch. `central` ones are exact enough for standard errors, and stay inside the cube."""
    sets, size = points.shape
    steps = _CENTRAL_DIFFERENCE * np.vstack([np.eye(size), -np.eye(size)]) if central else _DIFFERENCE * np.eye(size)
    batch = points[:, None] + np.vstack([np.zeros(size), steps])
    batch = batch.clip(0, 1) if central else batch
    predictions = predict(batch.reshape(sets * (len(steps) + 1), size)).reshape(sets, len(steps) + 1, -1)
    if central:
        widths = (batch[:, 1 : size + 1] - batch[:, size + 1 :]).sum(axis=2, keepdims=True)
        slopes = (predictions[:, 1 : size + 1] - predictions[:, size + 1 :]) / widths
    else:
        slopes = (predictions[:, 1:] - predictions[:, :1]) / _DIFFERENCE
    return Linearised(points, predictions[:, 0], slopes.transpose(0, 2, 1))


def _squared_errors(predictions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return ((targets - predictions) ** 2).sum(axis=1)


def best_first(predictions: np.ndarray, observed: np.ndarray) -> np.ndarray:
    return np.argsort(_squared_errors(predictions, observed), kind="stable")


def _normal_equations(here: Linearised, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the curvature and the direction of descent. An unknown that would go beyond its bound is held."""
    descent = np.einsum("sou,so->su", here.jacobians, targets - here.predictions)
    held_low = (here.points <= 0) & (descent < 0)
    held_high = (here.points >= 1) & (descent > 0)
    free = ~(held_low | held_high)
    return here.jacobians.transpose(0, 2, 1) @ here.jacobians * free[:, None] * free[:, :, None], descent * free


def _rough_step(here: Linearised, targets: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Return a damped Gauss-Newton step. The damping keeps an unknown that has little effect where it is."""
    curvature, descent = _normal_equations(here, targets)
    ridge = damping[:, None, None] * np.eye(here.points.shape[1]) * (1 + 1e-3 * curvature)
    return np.linalg.solve(curvature + ridge, descent[..., None])[..., 0]


def _thorough_step(
    here: Linearised, targets: np.ndarray, damping: np.ndarray, log_ranges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the step, and whether one is still worth taking. Each unknown is damped in its own units.

    A rise is taken in the value and not in its log. So an unknown can leave 0, where its log has hardly any effect.
    """
    curvature, descent = _normal_equations(here, targets)
    diagonal = np.eye(len(log_ranges)) * (curvature + 1e-100)
    dampings = np.stack([np.maximum(1e-2 * damping, 1e-9), np.full(len(damping), 1e-9)])
    step, undamped = np.linalg.solve(curvature + dampings[..., None, None] * diagonal, descent[..., None])[..., 0]
    promised = (undamped * descent).sum(axis=1)
    is_worth_it = (promised > _SETTLED * _squared_errors(here.predictions, targets)) & (damping < 1e7)
    return np.where(step > 0, np.log1p(abs(step) * log_ranges) / log_ranges, step), is_worth_it


def descend(
    predict: Predict, points: np.ndarray, targets: np.ndarray, steps: int, thorough: Thorough | None = None
) -> Linearised:
    """Levenberg-Marquardt steps on many problems at once. If `thorough`, each stops once it has settled."""
    here = linearise(predict, points.copy())
    targets = np.broadcast_to(targets, here.predictions.shape)
    damping = np.full(len(points), 0.1)
    going = np.arange(len(points))
    for _ in range(steps):
        if thorough:
            step, is_worth_it = _thorough_step(here.rows(going), targets[going], damping[going], thorough.log_ranges)
            step, going = step[is_worth_it], going[is_worth_it]
        else:
            step = _rough_step(here, targets, damping)
        if not len(going):
            break
        trial = linearise(predict, np.clip(here.points[going] + step, 0, 1))
        errors_before = _squared_errors(here.predictions[going], targets[going])
        better = _squared_errors(trial.predictions, targets[going]) < errors_before
        for kept, tried in zip(here, trial, strict=True):
            kept[going[better]] = tried[better]
        damping[going] *= np.where(better, 0.2, 15)
    return here


def latin_hypercube(size: int, rng: np.random.Generator, effort: int = 3) -> np.ndarray:
    """Return points to screen, for `size` unknowns."""
    count = 2 ** (2 * size + 1) if size < 4 else 128 * effort
    strata = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return (strata + rng.random((count, size))) / count


def search(
    predict: Predict, observed: np.ndarray, screened: np.ndarray, effort: int = 3, thorough: Thorough | None = None
) -> Search:
    """Improve the best of the `screened` points together, and let lmfit finish the best `effort` of them.

    A `thorough` search improves them until they settle, so lmfit need only finish the best one.
    """
    size = screened.shape[1]
    screened_predictions = predict(screened)
    starts = screened[best_first(screened_predictions, observed)[: max(2 * effort * size, 1)]]
    if thorough and size:
        starts = np.vstack([thorough.start, starts[: effort * size]])
    improved = descend(predict, starts, observed, _THOROUGH_STEPS if thorough and size else 2 * size, thorough)

    finalists = improved.points[best_first(improved.predictions, observed)[: 1 if thorough else effort]]
    finishes = [(finish_exactly if thorough else finish)(predict, observed, point) for point in finalists]
    finals = np.array([one.point for one in finishes])
    final_predictions = predict(finals)
    winner = best_first(final_predictions, observed)[0]
    return Search(
        best=finals[winner],
        predicted=final_predictions[winner],
        points=np.vstack([finals, improved.points, screened]),
        predictions=np.vstack([final_predictions, improved.predictions, screened_predictions]),
        ends=improved.points if thorough else finals,
        outcome=finishes[winner].outcome,
    )


@cache
def no_turns(size: int) -> lmfit.Parameters:
    """Built once, as that takes longer than solving. lmfit works on a copy."""
    return lmfit.create_params(**{f"turn{index}": 0.0 for index in range(size)})


class Minimizer(lmfit.Minimizer):
    def _calculate_uncertainties_correlations(self) -> None:
        """Skipped: lmfit's standard errors vanish near a bound, so each fit makes its own intervals."""


class Turned(NamedTuple):
    point: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray  # of the residuals, by the angles


def turning(predict: Predict, observed: Target, start: np.ndarray, central: bool) -> Callable[..., Turned]:
    """Return a function of how far some angles turn from `start`. Their sines keep the point inside the cube."""
    first_angles = np.arcsin(2 * np.clip(start, 1e-6, 1 - 1e-6) - 1)

    @cache
    def turned_by(*turns: float) -> Turned:
        angles = first_angles + turns
        point = (1 + np.sin(angles)) / 2
        here = linearise(predict, point[None], central)
        return Turned(point, here.predictions[0] - observed, here.jacobians[0] * (np.cos(angles) / 2))

    return turned_by


def snapped(point: np.ndarray) -> np.ndarray:
    """Put a coordinate that is all but on a bound exactly on it."""
    return np.where(abs(point - point.round()) < _ON_A_BOUND, point.round(), point)


def finish(predict: Predict, observed: Target, start: np.ndarray, tolerance: float = 1e-4) -> Finish:
    """Run lmfit's Levenberg-Marquardt, until a step lowers the sum of squares by less than the share `tolerance`."""
    if not len(start):
        return Finish(start, Outcome("leastsq", evaluations=1, success=True, message=""))
    is_exact = tolerance <= _EXACT
    turned_by = turning(predict, observed, start, central=is_exact)

    def at(turns: lmfit.Parameters) -> Turned:
        return turned_by(*(turn.value for turn in turns.values()))

    def residuals(turns: lmfit.Parameters) -> np.ndarray:
        return at(turns).residuals.copy()

    def jacobian(turns: lmfit.Parameters) -> np.ndarray:
        return at(turns).jacobian.copy()

    minimizer = Minimizer(residuals, no_turns(len(start)), max_nfev=100 if is_exact else 30, nan_policy="propagate")
    result = minimizer.leastsq(Dfun=jacobian, ftol=tolerance, xtol=1e-6)
    return Finish(at(result.params).point, Outcome.of(result))


def finish_exactly(predict: Predict, observed: np.ndarray, start: np.ndarray) -> Finish:
    """Finish a point that has settled. A coordinate on a bound stays there, as its angle would stall the others."""
    is_inside = (start > 0) & (start < 1)

    def completed(inside: np.ndarray) -> np.ndarray:
        points = np.tile(start, (len(inside), 1))
        points[:, is_inside] = inside
        return points

    end, outcome = finish(lambda inside: predict(completed(inside)), observed, start[is_inside], _EXACT)
    both = np.vstack([completed(snapped(end)[None]), start])  # out of evaluations, lmfit gives its last trial
    return Finish(both[best_first(predict(both), observed)[0]], outcome)


def refit(predict: Predict, found: Search, samples: np.ndarray, thorough: Thorough | None) -> np.ndarray:
    """The best point for each row of `samples`, each starting from the known point that suits it best."""
    # The squared distances, less each sample's own square, which is the same for all points.
    distances = (found.predictions**2).sum(axis=1) - 2 * np.einsum("so,po->sp", samples, found.predictions)
    starts = found.points[distances.argmin(axis=1)]
    return descend(predict, starts, samples, _THOROUGH_REFIT_STEPS if thorough else _REFIT_STEPS, thorough).points
