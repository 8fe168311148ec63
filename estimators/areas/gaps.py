"""Immunity gaps: the susceptible under five, and when a follow-up campaign is due."""

from typing import NamedTuple

import numpy as np

from estimators.cohort.constants import Constants
from estimators.cohort.inputs import people_by_age
from estimators.cohort.sampling import course_without_counts
from estimators.drivers import Drivers

# The deviation of the log odds of an area's coverage, by where that comes from. They are chosen, not measured. The last
# is about that between Indonesia's provinces.
COVERAGE_DEVIATION = {"own": 0.3, "survey": 0.5, "parent": 0.8}


class UnderFives(NamedTuple):
    """By year, infants included."""

    susceptible: np.ndarray
    children: np.ndarray

    @property
    def share(self) -> np.ndarray:
        return self.susceptible / self.children


def under_5(drivers: Drivers, constants: Constants) -> UnderFives:
    people = people_by_age(drivers)
    susceptible = course_without_counts(drivers, constants, people).susceptible
    return UnderFives(susceptible=susceptible[:, :5].sum(axis=1), children=people[:, :5].sum(axis=1))


def unprotected_cohorts(drivers: Drivers, constants: Constants) -> np.ndarray:
    """By year: the children of 9 to 59 months whom no dose has protected, in years of births.

    WHO advises a follow-up campaign before this reaches 1. Infection is left out, as it is what a campaign forestalls.
    """
    without_infection = constants._replace(hazard_slope=0.0, importations=0.0)
    susceptible = course_without_counts(drivers, without_infection).susceptible
    from_9_to_11_months = susceptible[:, 1] / 4
    from_1_to_4_years = susceptible[:, 1:5].sum(axis=1)
    return (from_9_to_11_months + from_1_to_4_years) / drivers.births


def campaign_due(drivers: Drivers, constants: Constants, since: int) -> float:
    """The first year from `since` in which they reach one year's births, or NaN if none of the drivers' does."""
    is_due = (unprotected_cohorts(drivers, constants) >= 1) & (drivers.years >= since)
    return float(drivers.years[is_due][0]) if is_due.any() else np.nan
