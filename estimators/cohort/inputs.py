"""From drivers to the arrays by year and age that the compiled equations read."""

import numpy as np

from estimators import measles
from estimators.cohort.constants import DEFAULT
from estimators.cohort.immunity import AGES, Inputs
from estimators.drivers import Drivers, Regions

_ALL_AGES = np.arange(100)


def people_by_age(given: Drivers) -> np.ndarray:
    """`[year, age]`: each year's births, thinned by the crude death rate. Migration is not modelled."""
    growth = np.log(given.population[1] / given.population[0])
    born = np.concatenate([np.log(given.births[0]) + growth * np.arange(1 - AGES, 0), np.log(given.births)])
    lost = np.cumsum(np.concatenate([np.full(AGES - 1, given.death_rate[0]), given.death_rate]))
    cohorts = np.exp(born + lost)[np.arange(AGES - 1, len(born))[:, None] - _ALL_AGES[:AGES]]
    return cohorts * np.exp(-lost[AGES - 1 :, None])


def eligible(people: np.ndarray, age_from: np.ndarray, age_to: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For rounds with `people[round, age]`: the share of each year of age in their range, and the people in it."""
    overlap = np.clip(np.minimum(_ALL_AGES + 1, age_to[:, None]) - np.maximum(_ALL_AGES, age_from[:, None]), 0, 1)
    return overlap[:, :AGES], (overlap[:, :AGES] * people).sum(1) + overlap[:, AGES:].sum(1) * people[:, -1]


def inputs(given: Drivers, people: np.ndarray | None = None) -> Inputs:
    """Rounds in one year add up, as they mostly cover different areas. One without a month is put in mid-year."""
    people = people_by_age(given) if people is None else people
    kept = given.campaigns[:, 0] >= given.years[0]
    year, month, age_from, age_to, doses = given.campaigns[kept].T
    at = (year - given.years[0]).astype(int)
    overlap, target = eligible(people[at], age_from, age_to)
    reach = overlap * (doses / target)[:, None]
    held = (np.arange(len(people))[:, None] == at).astype(float)
    total, early = held @ reach, (held * (12.5 - np.where(np.isnan(month), 6.5, month)) / 12) @ reach
    protected = measles.CAMPAIGN_EFFICACY * np.minimum(total, 1)
    if given.regions and not (extents := given.regions.extents[kept]).all():
        first = at[~extents.all(1)].min()
        later = at >= first
        protected[first:] = _regional(
            given.regions, extents[later], at[later] - first, reach[later], len(people) - first
        )
    return Inputs(
        given.mcv1,
        np.column_stack([given.mcv2, given.mcv3]),
        np.maximum(np.ceil(given.dose_ages[:, 1:] - 0.01), 2).astype(np.int64),
        given.population,
        1 - given.death_rate,
        people,
        protected,
        protected * early / np.maximum(total, 1e-12),
        np.interp(given.dose_ages[:, 0], (0.75, 1), (measles.FIRST_DOSE_EFFICACY, measles.SECOND_DOSE_EFFICACY)),
        measles.SECOND_DOSE_EFFICACY,
    )


def _regional(regions: Regions, extents: np.ndarray, at: np.ndarray, reach: np.ndarray, years: int) -> np.ndarray:
    """The share of the whole's susceptible that each year's rounds protect, when some are confined to areas.

    Each cohort's susceptible are followed area by area. So a round finds more of them where coverage is low, and
    where no earlier round has been.
    """
    local = extents / np.maximum(extents @ regions.people, 1e-12)[:, None]
    where, protected = np.tile(regions.susceptible, (years + AGES, 1)), np.zeros((years, AGES))
    for year in np.unique(at):
        now, ages = at == year, where[years - year : years - year + AGES]
        share = measles.CAMPAIGN_EFFICACY * np.minimum(reach[now].T @ local[now], 1)
        protected[year] = (ages * share).sum(1)
        ages[1:] *= 1 - DEFAULT.campaign_share * share[1:]
        ages /= ages.sum(1, keepdims=True)
    return protected
