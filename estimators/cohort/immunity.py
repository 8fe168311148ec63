"""Immunity: who is susceptible, by year of age.

`s[0, age]` can be reached by routine doses, and `s[1, age]` are `missed` by them. Births enter susceptible, the first
dose is given on turning 1, and each later one on the first birthday at or after its age. Campaigns and doses given at
school reach the missed too, but less than others.
"""

from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import step
from estimators.cohort.constants import Constants

AGES = 40
SCHOOL_AGE = 5


class Inputs(NamedTuple):
    """By year, or by year and age. `later[year, dose]` is the coverage of the second and third doses."""

    first: np.ndarray
    later: np.ndarray
    later_age: np.ndarray
    population: np.ndarray
    survival: np.ndarray
    people: np.ndarray
    protected: np.ndarray  # share that the year's campaigns protect, if their reports are right
    protected_early: np.ndarray  # the same, averaged over the year
    first_efficacy: np.ndarray
    later_efficacy: float


@step
def begin_year(s: np.ndarray, x: Inputs, t: int, c: Constants) -> None:
    """Births and routine doses."""
    missed = c.missed * (1 - x.first[t])
    infants = s[0, 1]
    s[0, 0], s[1, 0] = x.people[t, 0], 0.0
    s[0, 1], s[1, 1] = infants * (1 - missed - x.first_efficacy[t] * x.first[t]), infants * missed
    for dose in range(2):
        age = x.later_age[t, dose]
        among_missed = c.missed_reach if age >= SCHOOL_AGE else 0.0
        protected = x.later_efficacy * min(1.0, x.later[t, dose] / (1 - missed * (1 - among_missed)))
        s[0, age] *= 1 - protected
        s[1, age] *= 1 - protected * among_missed


@step
def at_risk(s: np.ndarray, x: Inputs, t: int, age: int, c: Constants) -> float:
    """The susceptible on average over the year, after the part of it that its campaigns protect."""
    early = x.protected_early[t, age] * c.campaign_share * c.promptness
    return s[0, age] * (1 - early) + s[1, age] * (1 - early * c.missed_reach)


@step
def end_year(s: np.ndarray, aged: np.ndarray, x: Inputs, t: int, w: np.ndarray, attack: float, c: Constants) -> None:
    """Campaigns, infection and death. The survivors go to `aged`, a year older."""
    survival = x.survival[t]
    for age in range(AGES - 1):
        spared, protected = survival * (1 - attack * w[age]), x.protected[t, age] * c.campaign_share
        aged[0, age + 1] = s[0, age] * spared * (1 - protected)
        aged[1, age + 1] = s[1, age] * spared * (1 - protected * c.missed_reach)
