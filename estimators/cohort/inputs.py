"""From drivers to the arrays by year and age that the compiled equations read."""

import numpy as np

from estimators import measles
from estimators.cohort.immunity import AGES, Inputs
from estimators.drivers import Drivers

_ALL_AGES = np.arange(100)


def people_by_age(given: Drivers) -> np.ndarray:
    """`[year, age]`: each year's births, thinned by the crude death rate. Migration is not modelled."""
    growth = np.log(given.population[1] / given.population[0])
    born = np.r_[np.log(given.births[0]) + growth * np.arange(1 - AGES, 0), np.log(given.births)]
    lost = np.cumsum(np.r_[np.full(AGES - 1, given.death_rate[0]), given.death_rate])
    cohorts = np.lib.stride_tricks.sliding_window_view(np.exp(born + lost), AGES)[:, ::-1]
    return cohorts * np.exp(-lost[AGES - 1 :, None])


def eligible(people: np.ndarray, age_from: np.ndarray, age_to: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For rounds with `people[round, age]`: the share of each year of age in their range, and the people in it."""
    overlap = np.clip(np.minimum(_ALL_AGES + 1, age_to[:, None]) - np.maximum(_ALL_AGES, age_from[:, None]), 0, 1)
    return overlap[:, :AGES], (overlap[:, :AGES] * people).sum(1) + overlap[:, AGES:].sum(1) * people[:, -1]


def inputs(given: Drivers, people: np.ndarray | None = None) -> Inputs:
    """Rounds in one year add up, as they mostly cover different areas. One without a month is put in mid-year."""
    people = people_by_age(given) if people is None else people
    year, month, age_from, age_to, doses = given.campaigns[given.campaigns[:, 0] >= given.years[0]].T
    at = (year - given.years[0]).astype(int)
    overlap, target = eligible(people[at], age_from, age_to)
    reach = overlap * (doses / target)[:, None]
    total, early = np.zeros(people.shape), np.zeros(people.shape)
    np.add.at(total, at, reach)
    np.add.at(early, at, reach * ((12.5 - np.where(np.isnan(month), 6.5, month)) / 12)[:, None])
    protects = measles.CAMPAIGN_EFFICACY / np.maximum(total, 1)
    return Inputs(
        given.mcv1,
        given.mcv2,
        given.population,
        1 - given.death_rate,
        people,
        total * protects,
        early * protects,
        measles.FIRST_DOSE_EFFICACY,
        measles.SECOND_DOSE_EFFICACY,
    )
