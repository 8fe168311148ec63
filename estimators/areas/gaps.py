"""Immunity gaps: the susceptible under five, and when a follow-up campaign is due."""

import numpy as np

from estimators.areas.parts import quiet_record
from estimators.cohort.constants import Constants
from estimators.cohort.inputs import people_by_age
from estimators.drivers import Drivers

# The deviation of the log odds of an area's coverage, by where that comes from. They are chosen, not measured. The last
# is about that between Indonesia's provinces.
COVERAGE_DOUBT = {"own": 0.3, "survey": 0.5, "parent": 0.8}


def under_5(given: Drivers, c: Constants) -> tuple[np.ndarray, np.ndarray]:
    """By year: the susceptible under five, infants included, and all children under five."""
    people = people_by_age(given)
    return quiet_record(given, c, people)[:, :5].sum(1), people[:, :5].sum(1)


def unprotected_cohorts(given: Drivers, c: Constants) -> np.ndarray:
    """By year: the children of 9 to 59 months whom no dose has protected, in years of births.

    WHO advises a follow-up campaign before this reaches 1. Infection is left out, as it is what a campaign forestalls.
    """
    record = quiet_record(given, c._replace(hazard_slope=0.0, importations=0.0))
    return (record[:, 1] / 4 + record[:, 1:5].sum(1)) / given.births


def campaign_due(given: Drivers, c: Constants, since: int) -> float:
    """The first year from `since` in which they reach one year's births, or NaN if none of the drivers' does."""
    return float(next(iter(given.years[(unprotected_cohorts(given, c) >= 1) & (given.years >= since)]), np.nan))
