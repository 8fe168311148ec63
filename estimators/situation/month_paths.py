"""One place's months in its own kind of count, and the simulated paths on which they go on.

The coming months, the year's total and the chance of WHO's mark are all read from these paths. A month is known by its
number, counted from the January of year 0.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from estimators.months import outlook, part_months, warning
from estimators.months.outlook import HORIZON, LAGS, LEAST_MONTHS, MONTHS_AHEAD, History
from estimators.results import generator

DRAWS = 1000
MONTHS_SIMULATED = 12
NOT_COUNTED, WHOLE, IN_PART, SHARE_OF_A_TOTAL = range(4)  # what a month's count is


@dataclass(frozen=True)
class Months:
    """The first three arrays run backwards from the month `last`, and are NaN where unknown."""

    last: int
    counted: np.ndarray
    basis: np.ndarray  # what each of those counts is
    level: np.ndarray  # the cases of the whole month and place, counted or estimated
    log_season: np.ndarray  # by calendar month
    changes_of_neighbours: np.ndarray | None  # towards which that season was drawn
    is_running: bool  # whether the last month is counted only up to some week or day
    ends_in_real_zero: bool
    is_bundled: bool  # whether the newest count came with the product
    single_months: int  # how many months have a count of their own
    cases_per_count: float  # the reported cases that each of its counts stands for in WHO's mark
    counted_later: np.ndarray  # in each month after the last, by those of its areas that report early

    @property
    def first_to_come(self) -> int:
        return self.last if self.is_running else self.last + 1

    @property
    def can_be_forecast(self) -> bool:
        return self.single_months >= LEAST_MONTHS

    def is_current(self, this_month: int) -> bool:
        """Return whether its six months to come are not yet over."""
        return self.first_to_come + HORIZON > this_month

    @cached_property
    def history(self) -> History:
        """Its months as the one row of a `History`."""
        past = self.log_season[(self.last - LAGS) % 12]
        coming = self.log_season[(self.last + MONTHS_AHEAD) % 12]
        return History(counts=self.level[None], past_season=past[None], coming_season=coming[None])

    @cached_property
    def level_without_gaps(self) -> np.ndarray:
        """The `level`, with an estimate for each month of the last two years that lies between known ones."""
        (newest,) = warning.with_gaps_estimated(self.history)
        return np.concatenate([newest, self.level[len(newest) :]])

    def at(self, by_lag: np.ndarray, months: np.ndarray) -> np.ndarray:
        """Return the values of one of its arrays in those months, which are NaN outside it."""
        lags = self.last - months
        return np.where((lags >= 0) & (lags < len(LAGS)), by_lag[lags.clip(0, LAGS[-1])], np.nan)


class Simulation(NamedTuple):
    """What all the paths of a run have in common."""

    this_month: int
    seed: int

    def paths(self, months: Months) -> np.ndarray:
        """Return whole cases by `[path, month]`, from the month `first_to_come`.

        All places have the same variates, so their paths must not be added up as they are.
        """
        z = _variates(self.seed)
        age = np.inf if months.ends_in_real_zero else self.this_month - months.last
        following = outlook.predict_a_year(months.history, outlook.LEARNT, age)
        if not months.is_running:
            return np.maximum(following.at(z).round(), months.counted_later)
        counted = max(months.counted[0], 0)
        running = counted + part_months.rest_of_month(months.level[0] - counted, z[:, :1]).round()
        later = np.maximum(following.at(np.roll(z, -1, axis=1)).round(), months.counted_later)
        return np.hstack([running, later[:, :-1]])

    def course(self, months: Months, wanted: np.ndarray) -> np.ndarray:
        """Return the cases of the `wanted` months by `[path, month]`: as known, or simulated, or else NaN."""
        course = np.tile(months.at(months.level_without_gaps, wanted), (DRAWS, 1))
        ahead = wanted - months.first_to_come
        is_simulated = (ahead >= 0) & (ahead < MONTHS_SIMULATED)
        if is_simulated.any():
            course[:, is_simulated] = self.paths(months)[:, ahead[is_simulated]]
        return course


@cache
def _variates(seed: int) -> np.ndarray:
    """Return correlated normal variates by `[path, month]`. Each month's are evenly spread, so quantiles are exact."""
    drawn = outlook.correlated_variates((DRAWS, MONTHS_SIMULATED), outlook.LEARNT.shape, generator(seed, "outlook"))
    ranks = drawn.argsort(axis=0).argsort(axis=0)
    return ndtri((ranks + 0.5) / DRAWS)
