"""The measles-free target, as criteria on reported cases, and the surveillance that gives them meaning.

WHO defines elimination as twelve months without endemic transmission, which yearly counts cannot show.
"""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd

from data import Location
from data.schema.count_records import DISCARDED
from data.schema.periods import WHOLE_YEAR
from estimators.drivers.lineage import population
from estimators.months import warning
from estimators.months.count_arrays import faults_of

Criterion = Literal["zero_cases", "under_1_per_million", "under_5_per_million", "under_1_per_million_3_years"]
HEADLINE: Criterion = "under_1_per_million"
SUSTAINED: Criterion = "under_1_per_million_3_years"
OUTBREAK = "over_20_per_million"
GOALS: tuple[Criterion, ...] = get_args(Criterion)
SCORED = ("zero_cases", HEADLINE, "under_5_per_million")  # in backtests
CRITERIA = (*GOALS, OUTBREAK)
TARGET_YEAR = 2030
DISCARD_STANDARD = 2  # suspected cases per 100,000 people that are found not to be measles: WHO's least
_PER_MILLION = {HEADLINE: 1, SUSTAINED: 1, "under_5_per_million": 5, OUTBREAK: warning.PER_MILLION}


def limit(criterion: str, people: np.ndarray) -> np.ndarray:
    """The count that cases must stay below, or for an outbreak exceed."""
    if criterion == "zero_cases":
        return np.full(np.shape(people), 0.5)
    return people * _PER_MILLION[criterion] / 1e6


def probability(met: np.ndarray) -> np.ndarray:
    """The share of paths, as (hits + 1/2) / (paths + 1): sampling cannot show 0 or 1."""
    return (met.sum(axis=0) + 0.5) / (len(met) + 1)


class Criteria:
    """The criteria for a location's `years`. Three years in a row may reach back to the counts on record."""

    def __init__(self, future: Location, years: np.ndarray) -> None:
        two_years_before = years[0] + np.array([-2, -1])
        people = population(future, np.concatenate([two_years_before, years]))
        counts = dict(zip(*future.known["cases"], strict=True))
        self.people = people[2:]
        self.people_before = people[:2]
        self.cases_before = np.array([counts.get(year, np.nan) for year in two_years_before])

    def chance(self, cases: np.ndarray, criterion: str) -> np.ndarray:
        """Return the chance of meeting a criterion in each year, from `cases[path, year]`.

        It is NaN where it takes a population or an earlier count that is not known.
        """
        limits = limit(criterion, self.people)
        met = cases > limits if criterion == OUTBREAK else cases < limits
        unknown = np.isnan(limits)
        if criterion == SUSTAINED:
            met_before = self.cases_before < limit(criterion, self.people_before)
            met = _three_in_a_row(np.tile(met_before, (len(met), 1)), met)
            unknown |= ~_three_in_a_row(~np.isnan(self.cases_before), np.ones_like(unknown))
        return np.where(unknown, np.nan, probability(met))


def _three_in_a_row(two_years_before: np.ndarray, holds: np.ndarray) -> np.ndarray:
    """Return whether `holds[..., year]` is true in each year and in the two years before it."""
    every_year = np.concatenate([two_years_before, holds], axis=-1)
    return every_year[..., 2:] & every_year[..., 1:-1] & every_year[..., :-2]


def probabilities(
    cases: np.ndarray, years: np.ndarray, future: Location, criteria: Sequence[str] = CRITERIA
) -> dict[str, np.ndarray]:
    of_location = Criteria(future, years)
    return {criterion: of_location.chance(cases, criterion) for criterion in criteria}


def discard_rates(location: Location, origin: int) -> pd.Series:
    """Return the discarded cases per 100,000 people, for the years to `origin` whose twelve months or total are known.

    Months that were entered twice are halved, as in the nowcast.
    """
    if not (len(location.monthly) or len(location.to_date)):
        return pd.Series()
    records = faults_of(location, origin).repaired()
    counts = pd.DataFrame(records[records["kind"] == DISCARDED])
    summed = counts[counts["month"] > 0].groupby("year")["value"].sum(min_count=12)
    totals = counts[counts["to_week"] >= WHOLE_YEAR].groupby("year")["value"].last()
    discarded = totals.combine_first(summed).dropna().loc[:origin]
    if discarded.empty:
        return discarded
    people = population(location, discarded.index.to_numpy())
    return (1e5 * discarded / people).dropna()
