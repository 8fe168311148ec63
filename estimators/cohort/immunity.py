"""Immunity: who is susceptible, by year of age.

`susceptible[REACHABLE, age]` can be reached by routine doses, and `susceptible[MISSED, age]` cannot. Births enter
susceptible, the first dose is given on turning 1, and each later one on the first birthday at or after its age.
Campaigns and doses given at school reach the missed too, but less than others.

Here and in the other equations, `year` is a position in the arrays of `Inputs`.
"""

from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import equation
from estimators.cohort.constants import Constants

AGES = 40
SCHOOL_AGE = 5
REACHABLE = 0
MISSED = 1


class Inputs(NamedTuple):
    """Arrays by year, unless they say otherwise. Coverage is a share, from 0 to 1."""

    first_dose: np.ndarray
    later_doses: np.ndarray  # [year, second or third dose]
    later_ages: np.ndarray  # [year, second or third dose], in whole years
    population: np.ndarray
    survival: np.ndarray
    people: np.ndarray  # [year, age]
    protected: np.ndarray  # [year, age]: the share that the year's campaigns protect, if their reports are right
    protected_early: np.ndarray  # the same, averaged over the year
    first_efficacy: np.ndarray
    later_efficacy: float


@equation
def begin_year(susceptible: np.ndarray, inputs: Inputs, year: int, constants: Constants) -> None:
    """Births and routine doses."""
    susceptible[REACHABLE, 0] = inputs.people[year, 0]
    susceptible[MISSED, 0] = 0.0

    missed = constants.missed * (1 - inputs.first_dose[year])
    immunised = inputs.first_efficacy[year] * inputs.first_dose[year]
    turning_one = susceptible[REACHABLE, 1]
    susceptible[REACHABLE, 1] = turning_one * (1 - missed - immunised)
    susceptible[MISSED, 1] = turning_one * missed

    for dose in range(2):
        age = inputs.later_ages[year, dose]
        reach_among_missed = constants.missed_reach if age >= SCHOOL_AGE else 0.0
        within_reach = 1 - missed * (1 - reach_among_missed)
        protected = inputs.later_efficacy * min(1.0, inputs.later_doses[year, dose] / within_reach)
        susceptible[REACHABLE, age] *= 1 - protected
        susceptible[MISSED, age] *= 1 - protected * reach_among_missed


@equation
def at_risk(susceptible: np.ndarray, inputs: Inputs, year: int, age: int, constants: Constants) -> float:
    """The susceptible on average over the year, after the part of it that its campaigns protect."""
    protected = inputs.protected_early[year, age] * constants.campaign_share * constants.promptness
    reachable = susceptible[REACHABLE, age] * (1 - protected)
    missed = susceptible[MISSED, age] * (1 - protected * constants.missed_reach)
    return reachable + missed


@equation
def end_year(
    susceptible: np.ndarray,
    aged: np.ndarray,
    inputs: Inputs,
    year: int,
    contacts: np.ndarray,
    attack_rate: float,
    constants: Constants,
) -> None:
    """Campaigns, infection and death. The survivors go to `aged`, a year older."""
    survival = inputs.survival[year]
    for age in range(AGES - 1):
        spared = survival * (1 - attack_rate * contacts[age])
        protected = inputs.protected[year, age] * constants.campaign_share
        aged[REACHABLE, age + 1] = susceptible[REACHABLE, age] * spared * (1 - protected)
        aged[MISSED, age + 1] = susceptible[MISSED, age] * spared * (1 - protected * constants.missed_reach)
