"""The losses. Each puts expected values on a scale where it is a sum of squares, so one search serves them all.

squares            sum of ((expected - observed) / the quantity's mean) ** 2
relative           sum of ((expected - observed) / observed) ** 2
log                sum of (log expected - log observed) ** 2, or of 1 + each for a location's cases
poisson            the deviance, which is twice the loss of log likelihood
negative-binomial  the same, where variance = expected + expected ** 2 / dispersion
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from data.basics.messages import _
from estimators.calibration.choices import LossName

UNSOLVED_LOG_CASES = 100.0  # far enough from any count to turn the search back
_UNSOLVED = 1e12
_TINY = 1e-200
_LEAST_NOISE = 0.02
_LOG_DISPERSIONS = (-5.0, 16.0)


@dataclass(frozen=True)
class Loss:
    """A measure of misfit to the `observed` values. `means` has, for each of them, the mean of its quantity."""

    observed: np.ndarray
    means: np.ndarray

    name: ClassVar[LossName]
    unsolved: ClassVar[float] = _UNSOLVED  # stands on its scale for a solution that failed
    least: ClassVar[float] = -np.inf  # that an observation can be on its scale
    knows_its_noise: ClassVar[bool] = False

    def scaled(self, expected: np.ndarray) -> np.ndarray:
        """Put `[set, observation]` on the loss's scale."""
        with np.errstate(all="ignore"):
            values = self._on_its_scale(expected)
        return np.where(np.isfinite(values), values, self.unsolved)

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    @cached_property
    def target(self) -> np.ndarray:
        return self.scaled(self.observed)

    def noise(self, predicted: np.ndarray, degrees_of_freedom: int) -> float:
        """Return the deviation of an observation on the loss's scale."""
        return float(np.sqrt(((self.target - predicted) ** 2).sum() / degrees_of_freedom))

    def shortfall(self, noise: float) -> float:
        """Return how far a fitted curve tends to lie below the true one, on the loss's scale."""
        return 0.0

    def in_log_units(self, expected: np.ndarray) -> np.ndarray:
        """Return the errors, in units in which a small one of 1% typically counts as 0.01."""
        sizes = np.maximum(self.observed, 1)
        slopes = (self.scaled(1.001 * sizes) - self.scaled(sizes)) / 0.001
        return (self.scaled(expected) - self.target) / np.sqrt(np.mean(slopes**2))


class Squares(Loss):
    name = "squares"

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        return expected / self.means


class Relative(Loss):
    name = "relative"

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        return expected / self.observed

    def shortfall(self, noise: float) -> float:
        """Return the share by which this loss fits too low, to the second order, as low observations weigh more."""
        return 2 * noise**2


class Log(Loss):
    name = "log"

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(expected, _TINY))


class LogOfCases(Loss):
    """Yearly counts scatter in proportion to their size, and may be 0. So it takes log(1 + cases)."""

    name = "log"
    unsolved = UNSOLVED_LOG_CASES
    least = 0.0

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        return np.log1p(expected)

    def noise(self, predicted: np.ndarray, degrees_of_freedom: int) -> float:
        return max(super().noise(predicted, degrees_of_freedom), least_noise(predicted))

    def in_log_units(self, expected: np.ndarray) -> np.ndarray:
        return self.scaled(expected) - self.target


def least_noise(log_cases: np.ndarray) -> float:
    """The deviation of log(1 + cases) that Poisson scatter alone would give."""
    cases = np.expm1(np.minimum(log_cases, 30))
    of_poisson = np.sqrt(np.mean((cases + 0.05) / (1 + cases) ** 2))
    return max(of_poisson, _LEAST_NOISE)


def _poisson_deviance(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """2 (y log(y / mu) - y + mu), in a form that keeps its digits for counts of many millions."""
    excess = (expected - observed) / observed
    log_ratio = np.where(abs(excess) < 0.5, np.log1p(excess), np.log(np.maximum(expected, _TINY) / observed))
    return 2 * np.where(observed > 0, observed * (excess - log_ratio), expected)


class Poisson(Loss):
    name: ClassVar[LossName] = "poisson"
    knows_its_noise = True

    def _on_its_scale(self, expected: np.ndarray) -> np.ndarray:
        return np.sign(expected - self.observed) * np.sqrt(np.maximum(self._deviance(expected), 0))

    def _deviance(self, expected: np.ndarray) -> np.ndarray:
        return _poisson_deviance(self.observed, expected)

    def noise(self, predicted: np.ndarray, degrees_of_freedom: int) -> float:
        return 1.0

    def log_likelihood(self, expected: np.ndarray) -> float:
        expected = np.maximum(expected, _TINY)
        return float((self.observed * np.log(expected) - expected - gammaln(self.observed + 1)).sum())


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    dispersion: float = 10.0

    name = "negative-binomial"
    knows_its_noise = False

    @property
    def is_poisson(self) -> bool:
        """Whether the dispersion has run to its upper end, as it does where counts scatter by chance alone."""
        return bool(np.log(self.dispersion) > max(_LOG_DISPERSIONS) - 3)

    def _deviance(self, expected: np.ndarray) -> np.ndarray:
        of_the_mixture = _poisson_deviance(self.observed + self.dispersion, expected + self.dispersion)
        return _poisson_deviance(self.observed, expected) - of_the_mixture

    def noise(self, predicted: np.ndarray, degrees_of_freedom: int) -> float:
        """Return sqrt(n / degrees of freedom), which corrects the likeliest dispersion for the fitted unknowns."""
        return float(np.sqrt(len(self.observed) / degrees_of_freedom))

    def log_likelihood(self, expected: np.ndarray) -> float:
        counts, size, expected = self.observed, self.dispersion, np.maximum(expected, _TINY)
        ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
        return float((ways - size * np.log1p(expected / size) + counts * np.log(expected / (expected + size))).sum())

    def with_likeliest_dispersion(self, expected: np.ndarray) -> "NegativeBinomial":
        from scipy.optimize import minimize_scalar

        def with_log(log_dispersion: float) -> NegativeBinomial:
            return replace(self, dispersion=float(np.exp(log_dispersion)))

        best = minimize_scalar(lambda log: -with_log(log).log_likelihood(expected), bounds=_LOG_DISPERSIONS)
        return with_log(best.x)


LOSSES: dict[LossName, type[Loss]] = {loss.name: loss for loss in (Squares, Relative, Log, Poisson, NegativeBinomial)}


def why_unsuited(loss: Loss) -> tuple[int, str] | None:
    """Return the position of the first observation that the loss cannot take, and the reason."""
    if isinstance(loss, Log | Relative):
        is_bad = loss.observed == 0
        reason = _("it is 0, which the loss {name} cannot take. Use the loss squares or poisson.", name=loss.name)
    elif isinstance(loss, Poisson):
        is_bad = loss.observed % 1 > 0
        reason = _("it is no whole number, and the loss {name} is for counts. Use the loss squares.", name=loss.name)
    elif isinstance(loss, Squares):
        is_bad = loss.means == 0
        reason = _("it is 0 at all times, so the loss squares cannot divide by its mean. Use the loss poisson.")
    else:
        return None
    return (int(is_bad.argmax()), reason) if is_bad.any() else None
