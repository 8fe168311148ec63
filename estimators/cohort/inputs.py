"""From drivers to the arrays by year and age that the compiled equations read."""

from typing import NamedTuple

import numpy as np

from estimators import measles
from estimators.cohort.constants import DEFAULT
from estimators.cohort.immunity import AGES, Inputs
from estimators.drivers.own_figures import MID_YEAR, ROUTINE_VACCINATION, Drivers, Regions

DRIVERS_READ = ("population", "births", "death_rate", *ROUTINE_VACCINATION, "campaigns")
_ALL_AGES = np.arange(100)


class Eligible(NamedTuple):
    """Whom each round is for."""

    share_of_age: np.ndarray  # [round, age]: how much of that year of age lies in its range
    people: np.ndarray  # [round]


def people_by_age(drivers: Drivers) -> np.ndarray:
    """Return the people by `[year, age]`: each year's births, thinned by the crude death rate, without migration."""
    # The oldest were born before the drivers begin, when the first year's growth and death rate are taken to have held.
    growth = np.log(drivers.population[1] / drivers.population[0])
    earlier_log_births = np.log(drivers.births[0]) + growth * np.arange(1 - AGES, 0)
    earlier_death_rates = np.full(AGES - 1, drivers.death_rate[0])
    log_births = np.concatenate([earlier_log_births, np.log(drivers.births)])
    cumulative_hazard = np.cumsum(np.concatenate([earlier_death_rates, drivers.death_rate]))

    years = np.arange(AGES - 1, len(log_births))[:, None]
    birth_years = years - _ALL_AGES[:AGES]
    return np.exp(log_births + cumulative_hazard)[birth_years] * np.exp(-cumulative_hazard[years])


def people_of_areas(regions: Regions, year: int) -> np.ndarray:
    """Return what `people_by_age` gives each area in one year, by `[area, age]`. `year` is its position."""
    birth_years = year - _ALL_AGES[:AGES]
    cumulative_hazard = np.cumsum(regions.death_rates, axis=1)
    return regions.births[:, birth_years] * np.exp(cumulative_hazard[:, birth_years] - cumulative_hazard[:, [year]])


def eligible(people: np.ndarray, age_from: np.ndarray, age_to: np.ndarray) -> Eligible:
    """Return whom each round is for, from `people[round, age]`.

    Each age beyond the model's is as numerous as its last.
    """
    overlap = np.minimum(_ALL_AGES + 1, age_to[:, None]) - np.maximum(_ALL_AGES, age_from[:, None])
    share = np.clip(overlap, 0, 1)
    within_model = (share[:, :AGES] * people).sum(axis=1)
    older = share[:, AGES:].sum(axis=1) * people[:, -1]
    return Eligible(share_of_age=share[:, :AGES], people=within_model + older)


def inputs_of(drivers: Drivers, people: np.ndarray | None = None) -> Inputs:
    """Return the drivers as the arrays that the equations read. `people` is `people_by_age(drivers)`, if at hand."""
    if people is None:
        people = people_by_age(drivers)
    protected, protected_early = _protected_by_campaigns(drivers, people)
    later_ages = np.column_stack([drivers.mcv2_age, drivers.mcv3_age])
    next_birthdays = np.maximum(np.ceil(later_ages - 0.01), 2)
    efficacy_by_age = {0.75: measles.FIRST_DOSE_EFFICACY, 1: measles.SECOND_DOSE_EFFICACY}
    return Inputs(
        first_dose=drivers.mcv1,
        later_doses=np.column_stack([drivers.mcv2, drivers.mcv3]),
        later_ages=next_birthdays.astype(np.int64),
        population=drivers.population,
        survival=1 - drivers.death_rate,
        people=people,
        protected=protected,
        protected_early=protected_early,
        first_efficacy=np.interp(drivers.mcv1_age, list(efficacy_by_age), list(efficacy_by_age.values())),
        later_efficacy=measles.SECOND_DOSE_EFFICACY,
    )


def _protected_by_campaigns(drivers: Drivers, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the share that campaigns protect by `[year, age]`: by the end of the year, and on average over it.

    Rounds in one year add up, as they mostly cover different areas.
    """
    modelled = drivers.campaigns["year"] >= drivers.years[0]
    rounds = drivers.campaigns[modelled]
    round_years = (rounds["year"] - drivers.years[0]).astype(int)
    targets = eligible(people[round_years], rounds["age_from"], rounds["age_to"])
    reach = targets.share_of_age * (rounds["doses"] / targets.people)[:, None]

    held_in = (np.arange(len(people))[:, None] == round_years).astype(float)  # [year, round]
    months = np.where(np.isnan(rounds["month"]), MID_YEAR, rounds["month"])
    rest_of_year = held_in * (12.5 - months) / 12
    yearly_reach = held_in @ reach
    protected = measles.CAMPAIGN_EFFICACY * np.minimum(yearly_reach, 1)

    if drivers.regions:
        extents = drivers.regions.extents[modelled]
        confined = ~extents.all(axis=1)
        if confined.any():
            first = round_years[confined].min()
            since = round_years >= first
            protected[first:] = _protected_by_area(
                drivers.regions, extents[since], round_years[since] - first, reach[since], years=len(people) - first
            )
    return protected, protected * (rest_of_year @ reach) / np.maximum(yearly_reach, 1e-12)


def _protected_by_area(
    regions: Regions, extents: np.ndarray, round_years: np.ndarray, reach: np.ndarray, years: int
) -> np.ndarray:
    """Return the share of all the susceptible that rounds protect, by `[year, age]`, when some are confined to areas.

    Each cohort's susceptible are followed area by area. So a round finds more of them where coverage is low, and where
    no earlier round has been.
    """
    concentration = extents / np.maximum(extents @ regions.people, 1e-12)[:, None]  # [round, area]
    susceptible_by_cohort = np.tile(regions.susceptible, (years + AGES, 1))  # [cohort, area], the youngest first
    protected = np.zeros((years, AGES))
    for year in np.unique(round_years):
        held = round_years == year
        susceptible = susceptible_by_cohort[years - year : years - year + AGES]  # [age, area]
        protected_in_area = measles.CAMPAIGN_EFFICACY * np.minimum(reach[held].T @ concentration[held], 1)
        protected[year] = (susceptible * protected_in_area).sum(axis=1)
        susceptible[1:] *= 1 - DEFAULT.campaign_share * protected_in_area[1:]
        susceptible /= susceptible.sum(axis=1, keepdims=True)
    return protected
