"""From a fitted curve to a forecast that starts where cases are. All values are log(1 + cases).

    median = level + trust ** h * (curve - level) + carry * fading ** (h - 1) * (last count - curve)

`h` is the years since the last count, and `level` the mean of the fitted years. A curve at constant rates cannot turn,
so it is trusted less with each year. The errors grow with the scatter of those years, and with time.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.messages import _
from estimators.learnt import read_learnt

FILE = Path(__file__).with_name("misfit.toml")
WINDOW = 8  # years with cases. Twelve score the same, and take longer
POOR_FACTORS = (2, 5)  # a yearly miss between these is poor if repeating the last count misses less
FREEDOM = 30.0
_FURTHEST = 4.0  # that a curve counts as being from the level


class Carrying(NamedTuple):
    """All but `trust` are learnt on countries outside the benchmark, on which that and `WINDOW` were chosen too."""

    carry: float
    fading: float
    of_changes: float  # the first year's deviation, from the yearly changes, the fit's own noise, and at least
    of_noise: float
    least: float
    widening: float  # of the variance, per year
    calming: float  # fall in the log deviation per unit of the level: large counts are steadier
    trust: float = 0.7  # the score is flat up to here and worsens beyond, so the curves get the most that costs nothing


DEFAULT = Carrying(**read_learnt(FILE))


@dataclass(frozen=True)
class Misfit:
    """`observed` and `fitted` are of the years with cases, the last of which is `year`."""

    year: int
    observed: np.ndarray
    fitted: np.ndarray
    noise: float

    def median(self, curve: np.ndarray, years: np.ndarray, c: Carrying = DEFAULT) -> np.ndarray:
        level = self.observed.mean()
        ahead = years - self.year
        course = c.trust**ahead * np.clip(curve - level, -_FURTHEST, _FURTHEST)
        return level + course + c.carry * c.fading ** (ahead - 1) * (self.observed[-1] - self.fitted[-1])

    def deviation(self, c: Carrying = DEFAULT) -> float:
        changes = np.mean(np.diff(self.observed) ** 2)
        steady = np.exp(-c.calming * (self.observed.mean() - 6))
        return float(steady * np.sqrt(c.of_changes**2 * changes + (c.of_noise * self.noise) ** 2 + c.least**2))

    def sample(self, curve: np.ndarray, years: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
        """`[draw, year]`, in mirrored pairs. The widening is a random walk, so a path's years hang together."""
        c = DEFAULT
        half = (draws + 1) // 2
        ahead = years - self.year
        stretch = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, (half, 1)))
        own, steps = rng.standard_normal((ahead[-1], 2, half)).transpose(1, 2, 0)
        errors = stretch * (np.sqrt(1 - c.widening) * own + np.sqrt(c.widening) * steps.cumsum(1))[:, ahead - 1]
        return self.median(curve, years) + self.deviation() * np.vstack([errors, -errors])[:draws]

    @property
    def why_poor(self) -> str:
        """Why the fit is poor even with its misfit carried from each year to the next, or empty."""
        misses = self.observed - self.fitted
        error = np.sqrt(np.mean((misses[1:] - DEFAULT.carry * misses[:-1]) ** 2))
        if error > np.clip(np.sqrt(np.mean(np.diff(self.observed) ** 2)), *np.log(POOR_FACTORS)):
            return _("it misses each next year by a factor of {factor:.1f}", factor=np.exp(error))
        return ""
