"""The forecast to beat: the last count again, with the spread of past changes.

On the scale log(1 + cases) it is normal and cut at zero. Its deviation is the root mean square of the changes between
observed years since 1990, times the square root of the horizon.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from data import InputError, Location
from data.basics.messages import _
from estimators.figure_use import (
    Use,
    fit_to_cases,
)
from estimators.results import Estimate, Paths

SINCE = 1990


@dataclass(frozen=True, kw_only=True)
class _NormalPaths(Paths):
    """Paths that are normal in log(1 + cases). Their quantiles are exact, whatever the number of draws."""

    last: float
    deviations: np.ndarray

    def quantiles(self, levels: ArrayLike) -> np.ndarray:
        return _quantiles(self.last, self.deviations, np.asarray(levels))


def _quantiles(last: float, deviations: np.ndarray, levels: np.ndarray) -> np.ndarray:
    change = np.exp(ndtri(levels)[:, None] * deviations)
    return np.maximum(0, (1 + last) * change - 1)


@dataclass(frozen=True)
class BaselineFit:
    """What `estimators.fit` gives for `baseline`. See `estimators.results.Fit` for its methods."""

    origin: int
    last: float  # reported cases
    deviation: float  # of a year's change in log(1 + cases)
    misfit: str = ""

    @property
    def estimates(self) -> list[Estimate]:
        """The last count and the deviation."""
        return [
            Estimate("last_cases", self.last, "cases", "data"),
            Estimate("deviation", self.deviation, "log(1 + cases) per root year", "data"),
        ]

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        yield fit_to_cases(future.name, range(SINCE, self.origin + 1))

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` evenly spaced quantiles of reported cases, for the years after the origin up to `until`."""
        years = np.arange(self.origin + 1, until + 1)
        deviations = self.deviation * np.sqrt(years - self.origin)
        levels = (np.arange(draws) + 0.5) / draws
        cases = _quantiles(self.last, deviations, levels).round()
        return _NormalPaths(years, cases, last=self.last, deviations=deviations)

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """Return the last count as the `cases` of every year from the origin."""
        return pd.DataFrame({"cases": self.last}, index=np.arange(self.origin, until + 1))


def fit_baseline(location: Location, origin: int) -> BaselineFit:
    years, counts = location.known["cases"]
    counts = counts[(years >= SINCE) & (years <= origin)]
    if len(counts) < 2:
        raise InputError(
            _(
                "baseline needs two years of cases from {first} to {last} in {place}. Add years.",
                first=SINCE,
                last=origin,
                place=location.name,
            )
        )
    changes = np.diff(np.log1p(counts))
    return BaselineFit(origin=origin, last=float(counts[-1]), deviation=float(np.sqrt(np.mean(changes**2))))
