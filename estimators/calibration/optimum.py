"""The best values of some unknowns under a loss, and how sure they are. Tables and locations are both fitted here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from data import InputError
from data.basics.messages import _
from estimators.calibration import least_squares
from estimators.calibration.choices import USUAL_METHOD
from estimators.calibration.least_squares import Predict, Search, Thorough
from estimators.calibration.losses import Loss, NegativeBinomial
from estimators.calibration.methods import search_by
from estimators.definition import Unknown

Expect = Callable[[np.ndarray], np.ndarray]  # [set, unknown] -> [set, observation], NaN for a set that is not solved
_MOST_ROUNDS = 30  # of fitting, and then estimating the dispersion
_SINGULAR = 1e8  # the inflation of a variance by the other unknowns, from which it is only rounding that limits it
_NO_EFFECT = 1e-6  # the relative change of the expected values, over an unknown's whole range


class Bootstrap(NamedTuple):
    """Refits to series like the one observed. Each drew its own noise level, as a ratio to the estimated one."""

    points: np.ndarray
    noise_ratios: np.ndarray


@dataclass(frozen=True)
class Optimum:
    """Points are in the unit cube of the `unknowns`. Without `thorough`, it was found as roughly as a run needs it."""

    unknowns: Mapping[str, Unknown]
    expect: Expect
    loss: Loss
    found: Search
    thorough: Thorough | None

    def predict(self, points: np.ndarray) -> np.ndarray:
        """Return the expected values on the loss's scale."""
        return self.loss.scaled(self.expect(points))

    @property
    def best(self) -> np.ndarray:
        return self.found.best

    @property
    def residuals(self) -> np.ndarray:
        return self.found.predicted - self.loss.target

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.loss.observed) - len(self.unknowns)

    @cached_property
    def noise(self) -> float:
        return self.loss.noise(self.found.predicted, self.degrees_of_freedom)

    def values_at(self, point: np.ndarray) -> np.ndarray:
        return np.array([one.value_at(at) for one, at in zip(self.unknowns.values(), point, strict=True)], dtype=float)

    @cached_property
    def at_a_bound(self) -> np.ndarray:
        """Whether each unknown ended at one of its bounds."""
        return np.array(
            [one.is_at_a_bound(at) for one, at in zip(self.unknowns.values(), self.best, strict=True)], bool
        )

    @cached_property
    def linearised(self) -> least_squares.Linearised:
        return least_squares.linearise(self.predict, self.best[None], central=True)

    @cached_property
    def is_flat(self) -> np.ndarray:
        """Whether a small step in each unknown leaves every expected value as it is, as may happen at a value of 0."""
        _point, (expected,), (slopes,) = least_squares.linearise(self.expect, self.best[None], central=True)
        return (abs(slopes) <= _NO_EFFECT * expected[:, None]).all(axis=0)

    @cached_property
    def has_no_effect(self) -> np.ndarray:
        """Whether each unknown leaves every expected value as it is, near the best point and at both its bounds."""
        has_none = self.is_flat.copy()
        for at in np.flatnonzero(has_none):
            points = np.tile(self.best, (3, 1))
            points[1:, at] = 0, 1
            expected = self.expect(points)
            has_none[at] = np.allclose(expected, expected[0], rtol=_NO_EFFECT, atol=0)
        return has_none

    @cached_property
    def inflation(self) -> np.ndarray:
        """The unknowns' covariance matrix, in units in which each would have a variance of 1 if it were alone.

        It is NaN for an unknown on which the loss does not depend.
        """
        varies = ~self.is_flat
        slopes = self.linearised.jacobians[0][:, varies]
        _left, sizes, directions = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0), full_matrices=False)
        inflation = np.full((len(varies), len(varies)), np.nan)
        inflation[np.ix_(varies, varies)] = directions.T / np.maximum(sizes, 1 / _SINGULAR) ** 2 @ directions
        return inflation

    @property
    def is_undetermined(self) -> np.ndarray:
        """Whether neither the data nor a bound holds each unknown, once the others make up for it."""
        return self.has_no_effect | (self.is_flat & ~self.at_a_bound) | (np.diag(self.inflation) > _SINGULAR)

    @property
    def correlations(self) -> np.ndarray:
        deviations = np.sqrt(np.diag(self.inflation))
        return self.inflation / np.outer(deviations, deviations)

    @cached_property
    def standard_errors(self) -> np.ndarray:
        """Each unknown's standard error in its own unit, from the loss's curvature. NaN where that says nothing."""
        step = 1e-6
        value_per_position = (self.values_at(self.best + step) - self.values_at(self.best - step)) / (2 * step)
        with np.errstate(all="ignore"):
            alone = self.noise / np.linalg.norm(self.linearised.jacobians[0], axis=0)
        errors = value_per_position * alone * np.sqrt(np.diag(self.inflation))
        return np.where(self.is_undetermined | self.at_a_bound, np.nan, errors)

    def bootstrap(self, replicates: int, rng: np.random.Generator) -> Bootstrap:
        """Return refits to series that are simulated from the best fit with its noise: a parametric bootstrap.

        The series come in mirrored pairs, which keeps them centred on the fit. As each pair draws its own noise level,
        a short series gives wide intervals.
        """
        pairs = (replicates + 1) // 2
        ratios = np.tile(np.sqrt(self.degrees_of_freedom / rng.chisquare(self.degrees_of_freedom, pairs)), 2)
        noises = self.noise * (np.ones(2 * pairs) if self.loss.knows_its_noise else ratios)
        errors = rng.standard_normal((pairs, len(self.loss.observed)))
        centre = self.found.predicted + self.loss.shortfall(self.noise)
        samples = np.maximum(self.loss.least, centre + noises[:, None] * np.vstack([errors, -errors]))
        if not (replicates and self.unknowns):
            return Bootstrap(np.tile(self.best, (max(len(samples), 1), 1)), ratios)
        return Bootstrap(least_squares.refit(self.predict, self.found, samples, self.thorough), ratios)


def find_optimum(
    unknowns: Mapping[str, Unknown], expect: Expect, loss: Loss, rng: np.random.Generator, method: str | None
) -> Optimum:
    """Return the values of the unknowns with the least loss. Raises `InputError` if none can be solved for.

    Without a `method` the search is the rough one of a run.
    """

    def positions(of: Callable[[Unknown], float]) -> np.ndarray:
        return np.array([unknown.position_of(of(unknown)) for unknown in unknowns.values()]).clip(0, 1)

    screened = least_squares.latin_hypercube(len(unknowns), rng)
    thorough = None
    if method:
        low, high = positions(lambda one: one.likely_values[0]), positions(lambda one: one.likely_values[1])
        screened = low + (high - low) * screened
        thorough = Thorough(
            positions(lambda one: one.first_value), np.array([one.log_range for one in unknowns.values()])
        )

    def search(loss: Loss) -> Search:
        predict = partial(_scaled, expect, loss)
        if thorough and unknowns and method and method != USUAL_METHOD:
            return search_by(method, predict, loss.target, screened, thorough, seed=int(rng.integers(2**31)))
        return least_squares.search(predict, loss.target, screened, thorough=thorough)

    found = search(loss)
    if (found.predicted == loss.unsolved).any():
        raise InputError(
            _(
                "The model cannot be solved with any values that were tried. Its solution blows up, goes negative or "
                "changes too fast. Check the equations, the fixed values and the bounds."
            )
        )
    if isinstance(loss, NegativeBinomial):
        loss = _with_its_dispersion(loss, expect, found.best)
        found = search(loss)
    return Optimum(unknowns, expect, loss, found, thorough)


def _scaled(expect: Expect, loss: Loss, points: np.ndarray) -> np.ndarray:
    return loss.scaled(expect(points))


def _with_its_dispersion(loss: NegativeBinomial, expect: Expect, point: np.ndarray) -> NegativeBinomial:
    """Estimate the dispersion and the unknowns in turn, until they agree."""
    for _round in range(_MOST_ROUNDS):
        before = loss.dispersion
        loss = loss.with_likeliest_dispersion(expect(point[None])[0])
        if abs(np.log(loss.dispersion / before)) < 1e-4:
            break
        predict: Predict = partial(_scaled, expect, loss)
        point = least_squares.finish_exactly(predict, loss.target, point).point
    return loss
