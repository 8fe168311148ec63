"""The measles-free target, as criteria on reported cases, and the surveillance that gives them meaning.

WHO defines elimination as twelve months without endemic transmission, which yearly counts cannot show.
"""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd

from data import Location
from estimators.areas.lineage import population
from estimators.months.faults import doubled_years

Criterion = Literal["zero_cases", "under_1_per_million", "under_5_per_million", "under_1_per_million_3_years"]
GOALS: tuple[Criterion, ...] = get_args(Criterion)
HEADLINE, SUSTAINED, OUTBREAK = GOALS[1], GOALS[3], "over_20_per_million"
SCORED, CRITERIA = GOALS[:3], (*GOALS, OUTBREAK)
TARGET_YEAR = 2030
DISCARD_STANDARD = 2  # suspected cases per 100,000 people that are found not to be measles: WHO's least
_PER_MILLION = {HEADLINE: 1, SUSTAINED: 1, "under_5_per_million": 5, OUTBREAK: 20}


def limit(criterion: str, people: np.ndarray) -> np.ndarray:
    """The count that cases must stay below, or for an outbreak exceed."""
    return np.full(np.shape(people), 0.5) if criterion == "zero_cases" else people * _PER_MILLION[criterion] / 1e6


def probability(met: np.ndarray) -> np.ndarray:
    """The share of paths, as (hits + 1/2) / (paths + 1): sampling cannot show 0 or 1."""
    return (met.sum(axis=0) + 0.5) / (len(met) + 1)


class Marks:
    """The criteria for a location's `years`. Three years in a row may reach back to the counts on record."""

    def __init__(self, future: Location, years: np.ndarray) -> None:
        self.people = population(future, np.arange(years[0] - 2, years[-1] + 1))
        known = dict(zip(*future.known["cases"], strict=True))
        self.before = np.array([known.get(year, np.nan) for year in (years[0] - 2, years[0] - 1)])

    def chance(self, cases: np.ndarray, criterion: str) -> np.ndarray:
        """By year. NaN where it takes a population or an earlier count that is not known."""
        limits = limit(criterion, self.people)
        met, unknown = cases > limits[2:] if criterion == OUTBREAK else cases < limits[2:], np.isnan(limits[2:])
        if criterion == SUSTAINED:
            every = np.c_[np.tile(self.before < limits[:2], (len(met), 1)), met]
            met = every[:, 2:] & every[:, 1:-1] & every[:, :-2]
            unknown[:2] |= np.array([np.isnan(self.before).any(), np.isnan(self.before[1])])[: len(unknown)]
        return np.where(unknown, np.nan, probability(met))


def probabilities(
    cases: np.ndarray, years: np.ndarray, future: Location, criteria: Sequence[str] = CRITERIA
) -> dict[str, np.ndarray]:
    marks = Marks(future, years)
    return {criterion: marks.chance(cases, criterion) for criterion in criteria}


def discard_rates(location: Location, origin: int) -> pd.Series:
    """Per 100,000 people, for the years to `origin` whose twelve months, or whose total, are known.

    Months that were entered twice are halved, as in the nowcast.
    """
    if not (len(location.monthly) or len(location.to_date)):
        return pd.Series()
    summed = location.monthly.groupby("year")["discarded"].sum(min_count=12)
    summed.loc[doubled_years(location)] /= 2
    totals = location.to_date.query("to_week >= 52").groupby("year")["discarded"].last()
    counts = totals.combine_first(summed).dropna().loc[:origin]
    return (1e5 * counts / population(location, counts.index.to_numpy())).dropna() if len(counts) else counts
