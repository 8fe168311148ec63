"""From a model's own solution to a forecast with intervals. All values are log(1 + cases).

    median = solution + carry * fading ** (h - 1) * (last count - its fitted value)

`h` is the years since the last count. Nothing else moves the median. The errors around it are as wide as those of
backtests: they grow with the place's yearly changes, with time, and with how far the solution strays from the counts.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.basics.messages import _
from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("residual.toml")

POOR_FACTORS = (2, 5)  # a yearly miss between these is poor if repeating the last count misses less
DEGREES_OF_FREEDOM = 30.0
_TYPICAL_LOG_CASES = 6.0


class Constants(NamedTuple):
    """Learnt on countries outside the benchmark, for all five models together. Constants for each gain nothing."""

    carry: float  # the share of the last residual that is left a year later
    fading: float  # and the share of that which is left after each further year
    of_changes: float  # the first year's deviation, per unit of the place's yearly changes
    least: float  # and that of a place whose counts never changed
    of_swing: float  # a further deviation, per unit of the solution's distance from the mean of the fitted counts
    widening: float  # of the variance, per year
    narrowing: float  # the fall in the log deviation per unit of log cases: large counts are steadier


LEARNT = Constants(**read_learnt(FILE))


@dataclass(frozen=True)
class Residuals:
    """A fit's `observed` and `fitted` log(1 + cases) in the `years` with cases, and the errors that those imply."""

    years: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray

    @property
    def values(self) -> np.ndarray:
        return self.observed - self.fitted

    @property
    def yearly_change(self) -> float:
        """The root mean square of the changes from one count to the next."""
        return float(np.sqrt(np.mean(np.diff(self.observed) ** 2)))

    def median(self, solution: np.ndarray, years: np.ndarray, constants: Constants) -> np.ndarray:
        ahead = years - self.years[-1]
        share_left = constants.carry * constants.fading ** (ahead - 1)
        return solution + share_left * self.values[-1]

    def deviations(self, solution: np.ndarray, years: np.ndarray, constants: Constants) -> np.ndarray:
        """Return the deviation of the forecast's error in log(1 + cases) in each of `years`.

        It grows with the series' usual yearly change, with the horizon, and with the `solution`'s distance from the
        past level.
        """
        level = self.observed.mean()
        for_its_size = np.exp(-constants.narrowing * (level - _TYPICAL_LOG_CASES))
        in_first_year = for_its_size * np.hypot(constants.of_changes * self.yearly_change, constants.least)
        further_years = years - self.years[-1] - 1
        widened = in_first_year * np.sqrt(1 + constants.widening * further_years)
        return np.hypot(widened, constants.of_swing * (solution - level))

    def sample(self, solution: np.ndarray, years: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws of log(1 + cases) about the median forecast, by `[draw, year]`, in mirrored pairs."""
        pairs = (draws + 1) // 2
        errors = self.deviations(solution, years, LEARNT) * _standard_errors(years - self.years[-1], pairs, rng)
        return self.median(solution, years, LEARNT) + np.vstack([errors, -errors])[:draws]

    def why_poor_as_it_stands(self) -> str:
        """Return why the curve is a poor fit if it is projected without its residual, or nothing if it is not."""
        typical_miss = np.exp(np.sqrt(np.mean(self.values**2)))
        if typical_miss > POOR_FACTORS[0]:
            return _("it misses the fitted years by a factor of {factor:.1f}", factor=typical_miss)
        return self._no_better_than_flat()

    def why_poor_when_carried(self) -> str:
        """Return why the curve is a poor fit with each residual carried into the next year, or nothing if it is not."""
        misses = self.values[1:] - LEARNT.carry * self.values[:-1]
        typical_miss = np.exp(np.sqrt(np.mean(misses**2)))
        if typical_miss > np.clip(np.exp(self.yearly_change), *POOR_FACTORS):
            return _("it misses each next year by a factor of {factor:.1f}", factor=typical_miss)
        return self._no_better_than_flat()

    def _no_better_than_flat(self) -> str:
        of_a_flat_line = len(self.observed) * self.observed.var()
        if (self.values**2).sum() > 1.001 * of_a_flat_line + 1e-3:
            return _("it follows the fitted years no better than a flat line")
        return ""


def _standard_errors(ahead: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Return Student's t variates by `[draw, year]`. They are partly a random walk, so a path's years hang together."""
    heavy_tails = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, (draws, 1)))
    own, steps = rng.standard_normal((ahead[-1], 2, draws)).transpose(1, 2, 0)
    by_year = np.sqrt(1 - LEARNT.widening) * own + np.sqrt(LEARNT.widening) * steps.cumsum(axis=1)
    return heavy_tails * by_year[:, ahead - 1] / np.sqrt(1 + LEARNT.widening * (ahead - 1))
