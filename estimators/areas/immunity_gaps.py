"""Immunity gaps: the susceptible under five, and when a follow-up campaign is due."""

from typing import NamedTuple

import numpy as np

from estimators.cohort.constants import Constants
from estimators.cohort.course import Course
from estimators.cohort.immunity import Inputs
from estimators.cohort.inputs import eligible, inputs_of, people_by_age
from estimators.cohort.sampling import course_without_counts
from estimators.drivers.area_coverage import after_routine_doses
from estimators.drivers.own_figures import Drivers

_YOUNG_AGES = slice(1, 5)
_LEAST_REACH = 0.5  # of those ages, for a year's rounds to count as a campaign
_OLDEST = 15  # years. Without any campaign, older children are not counted
USUAL_INTERVAL = (2, 4)  # years between follow-up campaigns


class UnderFives(NamedTuple):
    """The susceptible and all children under five, by `[year, age]`, after that year's campaigns."""

    susceptible: np.ndarray
    children: np.ndarray

    def share(self, from_age: int = 0) -> np.ndarray:
        return self.susceptible[:, from_age:].sum(axis=1) / self.children[:, from_age:].sum(axis=1)


def after_campaigns(course: Course, inputs: Inputs, constants: Constants) -> np.ndarray:
    """Return the susceptible by `[year, age]` after each year's campaigns. The course ends where the inputs do."""
    within_reach = course.susceptible - (1 - constants.missed_reach) * course.missed
    protected = inputs.protected[-len(within_reach) :]
    return course.susceptible - within_reach * protected * constants.campaign_share


def under_5(drivers: Drivers, constants: Constants) -> UnderFives:
    inputs = inputs_of(drivers)
    susceptible = after_campaigns(course_without_counts(inputs, constants), inputs, constants)
    return UnderFives(susceptible=susceptible[:, :5], children=inputs.people[:, :5])


def campaign_years(drivers: Drivers) -> np.ndarray:
    """Return the years whose rounds, by their reported doses, reached at least half the children aged 1 to 4."""
    rounds = drivers.campaigns[drivers.campaigns["year"] >= drivers.years[0]]
    years = (rounds["year"] - drivers.years[0]).astype(int)
    targets = eligible(people_by_age(drivers)[years], rounds["age_from"], rounds["age_to"])
    reach = targets.share_of_age[:, _YOUNG_AGES].mean(axis=1) * rounds["doses"] / targets.people
    return drivers.years[np.bincount(years, reach, minlength=len(drivers.years)) >= _LEAST_REACH]


class PlanningRule(NamedTuple):
    """Programmes plan a follow-up campaign before `unprotected_cohorts` reaches 1. That predicts no outbreak.

    Those are the children whom the last campaign was too early for and no routine dose protected, in years of births.
    Infection is left out, as it is what a campaign forestalls. Arrays are over `years`.
    """

    years: np.ndarray
    unprotected_cohorts: np.ndarray
    years_since_campaign: np.ndarray  # NaN before the first

    def due(self, since: int) -> float:
        """The first year from `since` in which the rule is reached, or NaN if it is in none."""
        is_due = (self.unprotected_cohorts >= 1) & (self.years >= since)
        return float(self.years[is_due][0]) if is_due.any() else np.nan


def planning_rule(drivers: Drivers) -> PlanningRule:
    unprotected = after_routine_doses(drivers.mcv1, drivers.mcv2) * drivers.births
    running_total = np.cumsum(unprotected)
    years = np.arange(len(drivers.years))
    had_campaign = np.isin(drivers.years, campaign_years(drivers))
    last_campaign = np.maximum.accumulate(np.where(had_campaign, years, 0))
    counted_since = np.maximum(last_campaign, years - _OLDEST)
    return PlanningRule(
        years=drivers.years,
        unprotected_cohorts=(running_total - running_total[counted_since]) / drivers.births,
        years_since_campaign=np.where(np.cumsum(had_campaign) > 0, years - last_campaign, np.nan),
    )
