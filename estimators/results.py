"""What every fit gives, whatever its model."""

import hashlib
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data import Location

INTERVAL = (0.05, 0.95)
DEFAULT_SEED = 2030


@dataclass(frozen=True)
class Estimate:
    """`source` is `data`, `fixed` or `fitted`. The bounds are a 90% interval, NaN for a value taken as known."""

    parameter: str
    value: float
    unit: str
    source: str
    lower: float = np.nan
    upper: float = np.nan
    note: str = ""


@dataclass(frozen=True)
class Paths:
    """Sampled futures: `cases[draw, year]` are reported cases, observation noise included."""

    years: np.ndarray
    cases: np.ndarray
    infections: np.ndarray | None = None
    under_5: np.ndarray | None = None  # the share of the infections

    def quantiles(self, levels: ArrayLike) -> np.ndarray:
        """`[level, year]`"""
        ordered = np.sort(self.cases, axis=0)
        return ordered[np.minimum((np.asarray(levels) * len(ordered)).astype(int), len(ordered) - 1)]


class Fit(Protocol):
    """A fitted model. `future` is the location as the forecast may know it; its cases after `origin` are never read."""

    @property
    def origin(self) -> int: ...

    @property
    def estimates(self) -> list[Estimate]: ...

    @property
    def misfit(self) -> str:
        """Why the fit is poor, or empty."""

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths: ...

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """The central course by year: compartments, and `cases`, `population` and `doses` where the model has them."""


def generator(seed: int, *labels: object) -> np.random.Generator:
    """A random stream of its own for each purpose, so that no result depends on what else is in the run."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr((seed, *labels)).encode()).digest()[:16]))
