"""What every fit gives, whatever its model."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data import InputError, Location
from data.basics.messages import _
from estimators.figure_use import (
    Use,
)

INTERVAL = (0.05, 0.95)
Z_90 = 1.645  # the half-width of a normal 90% interval, in deviations
DEFAULT_SEED = 2030
DERIVED = "follows from the fitted quantities"  # how the note of an estimate begins if it is no unknown itself


@dataclass(frozen=True)
class Estimate:
    """One parameter of a fit, in its `unit`. `source` is `data`, `fixed` or `fitted`.

    `lower` and `upper` are a 90% interval, and NaN for a value that is taken as known.
    """

    parameter: str
    value: float
    unit: str
    source: str
    lower: float = np.nan
    upper: float = np.nan
    note: str = ""


class Band(NamedTuple):
    """Medians and 90% intervals, under the names that they have in the output files."""

    median: np.ndarray
    lower_90: np.ndarray
    upper_90: np.ndarray


def quantiles_of(draws: np.ndarray, levels: ArrayLike) -> np.ndarray:
    """Return the quantiles `[level, ...]` of `draws[draw, ...]`.

    Each is one of the draws, so whole counts stay whole.
    """
    ordered = np.sort(draws, axis=0)
    ranks = (np.asarray(levels) * len(ordered)).astype(int)
    return ordered[np.minimum(ranks, len(ordered) - 1)]


def band_of(draws: np.ndarray) -> Band:
    return Band(*quantiles_of(draws, (0.5, *INTERVAL)))


@dataclass(frozen=True)
class Paths:
    """Sampled futures. Each array but `years` has the shape `[draw, year]`.

    Attributes:
        years: The calendar years, from the one after the fit's origin.
        cases: Reported cases in the year, observation noise included.
        infections: All infections in the year, reported or not. None for a model that does not sample them.
        under_5: The share of those infections that are in children under five, from 0 to 1. None likewise.
    """

    years: np.ndarray
    cases: np.ndarray
    infections: np.ndarray | None = None
    under_5: np.ndarray | None = None

    def quantiles(self, levels: ArrayLike) -> np.ndarray:
        """Reported cases by `[level, year]`, for `levels` between 0 and 1."""
        return quantiles_of(self.cases, levels)


class Fit(Protocol):
    """A fitted model. `future` is the location as the forecast may know it; its cases after `origin` are never read."""

    @property
    def origin(self) -> int:
        """The last year whose cases the fit saw."""

    @property
    def estimates(self) -> list[Estimate]:
        """Its parameters, each with its unit, source and 90% interval."""

    @property
    def misfit(self) -> str:
        """Why the fit is poor, or empty."""

    def sample(self, future: Location, until: int, draws: int, seed: int) -> Paths:
        """Return `draws` paths of the years after the origin, up to `until`. The same seed gives the same paths."""

    def figures_read(self, future: Location, until: int) -> Iterator[Use]:
        """The figures that the fit and its forecast read, and why they pass others over."""

    def trajectory(self, future: Location, until: int) -> pd.DataFrame:
        """The central course by year: compartments, and `cases`, `population` and `doses` where the model has them."""


def check_last_year(until: int, origin: int) -> None:
    """Raise `InputError` unless a forecast to the year `until` has at least one year after its origin."""
    if until <= origin:
        raise InputError(
            _("until is {until}, which is not after the fit's origin, {origin}. Raise it.", until=until, origin=origin)
        )


def generator(seed: int, *labels: object) -> np.random.Generator:
    """A random stream of its own for each purpose, so that no result depends on what else is in the run."""
    digest = hashlib.sha256(repr((seed, *labels)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))


def relative_errors(observed: ArrayLike, predicted: ArrayLike) -> np.ndarray:
    """Return (observed - predicted) / observed, which is NaN where 0 was observed."""
    observed = np.asarray(observed, dtype=float)
    return (observed - predicted) / np.where(observed == 0, np.nan, observed)
