"""The forecast to beat: the last count again, with the spread of past changes.

On the scale log(1 + cases) it is normal and cut at zero. Its deviation is the root mean square of the changes between
observed years since 1990, times the square root of the horizon.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from data import InputError, Location
from estimators.results import Estimate, Paths

SINCE = 1990


@dataclass(frozen=True, kw_only=True)
class _NormalPaths(Paths):
    last: float
    spread: np.ndarray

    def quantiles(self, levels: ArrayLike) -> np.ndarray:
        return _quantiles(self.last, self.spread, np.asarray(levels))


def _quantiles(last: float, spread: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.maximum(0, (1 + last) * np.exp(ndtri(levels)[:, None] * spread) - 1)


@dataclass(frozen=True)
class BaselineFit:
    origin: int
    last: float
    deviation: float
    misfit: str = ""

    @property
    def estimates(self) -> list[Estimate]:
        return [
            Estimate("last_cases", self.last, "cases", "data"),
            Estimate("deviation", self.deviation, "log(1 + cases) per root year", "data"),
        ]

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        years = np.arange(self.origin + 1, until + 1)
        spread = self.deviation * np.sqrt(years - self.origin)
        cases = _quantiles(self.last, spread, (np.arange(draws) + 0.5) / draws).round()
        return _NormalPaths(years, cases, last=self.last, spread=spread)

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        return pd.DataFrame({"cases": self.last}, index=np.arange(self.origin, until + 1))


def fit_baseline(location: Location, origin: int) -> BaselineFit:
    years, counts = location.known["cases"]
    counts = counts[(years >= SINCE) & (years <= origin)]
    if len(counts) < 2:
        raise InputError(f"baseline needs two years of cases from {SINCE} to {origin} in {location.name}. Add years.")
    return BaselineFit(origin, float(counts[-1]), float(np.sqrt(np.mean(np.diff(np.log1p(counts)) ** 2))))
