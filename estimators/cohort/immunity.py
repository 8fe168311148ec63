"""Immunity: who is susceptible, by year of age.

`s[0, age]` can be reached by routine doses, and `s[1, age]` are `missed` by them. Births enter susceptible, the first
dose is given on turning 1 and the second on turning 2. Campaigns reach the missed less than others.
"""

from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import step
from estimators.cohort.constants import Constants

AGES = 40


class Inputs(NamedTuple):
    """By year, or by year and age. `first` and `second` are the routine doses' coverage, `*_efficacy` constants."""

    first: np.ndarray
    second: np.ndarray
    population: np.ndarray
    survival: np.ndarray
    people: np.ndarray
    protected: np.ndarray  # share that the year's campaigns protect, if their reports are right
    protected_early: np.ndarray  # the same, averaged over the year
    first_efficacy: float
    second_efficacy: float


@step
def begin_year(s: np.ndarray, x: Inputs, t: int, c: Constants) -> None:
    """Births and routine doses."""
    missed = c.missed * (1 - x.first[t])
    infants = s[0, 1]
    s[0, 0], s[1, 0] = x.people[t, 0], 0.0
    s[0, 1], s[1, 1] = infants * (1 - missed - x.first_efficacy * x.first[t]), infants * missed
    s[0, 2] *= 1 - x.second_efficacy * min(1.0, x.second[t] / (1 - missed))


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
