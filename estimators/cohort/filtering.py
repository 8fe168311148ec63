"""The past, year by year: immunity, transmission and reporting together, filtered through the counts on record."""

import math
from typing import NamedTuple

import numpy as np

from estimators.cohort.compiling import compiled, equation, stage
from estimators.cohort.constants import Constants
from estimators.cohort.course import Course
from estimators.cohort.immunity import AGES, MISSED, REACHABLE, Inputs, begin_year, end_year
from estimators.cohort.kalman import LAST_OUTBREAK, LEVEL, OUTBREAK
from estimators.cohort.reporting import advance, log_reported, observe, relative_noise
from estimators.cohort.transmission import contact_weights, exposure, hazard_of
from estimators.cohort.vectormath import exp


class State(NamedTuple):
    """The susceptible and the Kalman filter's state at the end of a year.

    `covariance` is in units of `scale` squared.
    """

    susceptible: np.ndarray  # [reachable or missed, age]
    mean: np.ndarray
    covariance: np.ndarray
    scale: float  # of the noise in log cases


class Filtered(NamedTuple):
    negative_log_likelihood: float
    state: State


@compiled
def follow(cases: np.ndarray, inputs: Inputs, constants: Constants, course: Course) -> Filtered:
    """Run through the years of `cases`, which are NaN where unknown. `course` is filled in, unless it has no years."""
    contacts = contact_weights(constants)
    susceptible, mean, covariance, scale = _first_state(inputs, constants)
    aged = np.zeros((2, AGES))
    exposed_by_age = np.empty(AGES)
    negative_log_likelihood = 0.0
    years_seen = 0.0
    squared_innovations = 0.0
    counts_have_begun = False

    for year in range(len(cases)):
        begin_year(susceptible, inputs, year, constants)
        everyone = exposure(susceptible, inputs, year, contacts, constants, exposed_by_age)
        exposed = _total_below(exposed_by_age, AGES)
        hazard = hazard_of(exposed, everyone, inputs.population[year], constants)
        attack_rate = -math.expm1(-hazard)

        log_expected = 0.0
        counts_have_begun |= not math.isnan(cases[year])
        if counts_have_begun:
            log_expected = log_reported(exposed * attack_rate, inputs.population[year], constants)
            advance(mean, covariance, constants)
            years_seen *= constants.forgetting
            squared_innovations *= constants.forgetting
            if not math.isnan(cases[year]):
                size = relative_noise(log_expected + mean[LEVEL], constants)
                loss, squared_innovation = observe(mean, covariance, cases[year], log_expected, scale * size)
                negative_log_likelihood += loss
                years_seen += 1
                squared_innovations += squared_innovation / size**2
            scale = _noise_scale(squared_innovations, years_seen, constants)
            attack_rate = -math.expm1(-hazard * math.exp(mean[OUTBREAK]))

        if len(course.infections):
            log_level = log_expected + mean[LEVEL]
            outbreak_deviation = math.sqrt(max(covariance[OUTBREAK, OUTBREAK], 0.0))
            record_susceptible(course, year, susceptible)
            course.infections[year] = exposed * attack_rate
            course.effective_reproduction[year] = constants.r0 * exposed / everyone
            course.expected_cases[year] = math.exp(log_level) if counts_have_begun else np.nan
            course.log_deviation[year] = scale * relative_noise(log_level, constants) * outbreak_deviation
            course.share_under_5[year] = _total_below(exposed_by_age, 5) / exposed

        end_year(susceptible, aged, inputs, year, contacts, attack_rate, constants)
        susceptible, aged = aged, susceptible
    return Filtered(negative_log_likelihood, State(susceptible, mean, covariance, scale))


@stage
def _first_state(inputs: Inputs, constants: Constants) -> State:
    """Return the state before vaccination, when a quarter of the susceptible were infected each year.

    The two decades that are simulated before the first record make it forgotten.
    """
    susceptible = np.zeros((2, AGES))
    for age in range(AGES):
        susceptible[REACHABLE, age] = inputs.people[0, age] * exp(-0.25 * age)
    covariance = np.zeros((3, 3))
    covariance[LEVEL, LEVEL] = 2.0
    covariance[OUTBREAK, OUTBREAK] = 1.0
    covariance[LAST_OUTBREAK, LAST_OUTBREAK] = 1.0
    return State(susceptible, np.zeros(3), covariance, constants.prior_scale)


@stage
def _noise_scale(squared_innovations: float, years_seen: float, constants: Constants) -> float:
    """The weighted root mean square of the prior's scale and the location's own innovations."""
    of_prior = constants.prior_weight * constants.prior_scale**2
    of_counts = constants.surprise_weight * squared_innovations
    return math.sqrt((of_prior + of_counts) / (constants.prior_weight + years_seen))


@equation
def _total_below(by_age: np.ndarray, age_limit: int) -> float:
    total = 1e-9  # so that it can be divided by
    for age in range(age_limit):
        total += by_age[age]
    return total


@equation
def record_susceptible(course: Course, row: int, susceptible: np.ndarray) -> None:
    for age in range(AGES):
        course.susceptible[row, age] = susceptible[REACHABLE, age] + susceptible[MISSED, age]
        course.missed[row, age] = susceptible[MISSED, age]
