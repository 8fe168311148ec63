"""Roughly how many children no dose has protected, for many areas at once. Arrays are `[area, year]`."""

import numpy as np

from estimators import measles
from estimators.cohort.constants import DEFAULT
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.own_figures import MID_YEAR

_AGES = np.arange(10)


def unprotected_children(area_drivers: AreaDrivers) -> np.ndarray:
    """Return the share of ages 1 to 9 that neither routine doses nor campaigns have protected.

    There is a row for each area, and a last one for the parent as a whole.
    """
    parent = area_drivers.parent
    rounds, extents = area_drivers.campaigns
    round_years = (rounds["year"].astype(int) - parent.years[0]).clip(min=0)
    eligible = parent.births[round_years] * (rounds["age_to"] - rounds["age_from"])
    reach = extents * (area_drivers.doses_if_everywhere / eligible)[:, None]
    reach[:, -1] = rounds["doses"] / eligible
    return _after_campaigns(area_drivers.unprotected, rounds, round_years, reach)


def _after_campaigns(
    by_cohort: np.ndarray, rounds: np.ndarray, round_years: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Return the unprotected share of ages 1 to 9 after campaigns, which protect only for the rest of their year.

    `by_cohort` is from `after_routine_doses`. `round_years` are positions in it, and `reach` is by `[round, area]`.
    """
    years = np.arange(by_cohort.shape[1])
    turned_one = (years[:, None] - _AGES + 1).clip(0, years[-1])
    unprotected = by_cohort[:, turned_one]  # [area, year, age]
    overlap = np.minimum(_AGES + 1, rounds["age_to"][:, None]) - np.maximum(_AGES, rounds["age_from"][:, None])
    for year in np.unique(round_years):
        held = round_years == year
        reached = (reach[held].T @ overlap[held].clip(0, 1)).clip(max=1)  # [area, age]
        spared = 1 - measles.CAMPAIGN_EFFICACY * DEFAULT.campaign_share * reached
        month = np.nan_to_num(rounds["month"][held], nan=MID_YEAR).mean()
        unprotected[:, year] *= 1 - (1 - spared) * DEFAULT.promptness * (12.5 - month) / 12
        for later in range(1, min(len(_AGES), len(years) - year)):
            unprotected[:, year + later, later:] *= spared[:, :-later]
    return unprotected[:, :, 1:].mean(axis=2)
