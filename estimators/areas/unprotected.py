"""Roughly how many children no dose has protected, for many areas at once. Arrays are `[area, year]`."""

import numpy as np

from estimators import measles
from estimators.cohort.constants import DEFAULT
from estimators.drivers import MID_YEAR

_AGES = np.arange(10)


def after_routine_doses(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The share of those who turn one in each year, from the coverage of both doses."""
    by_first = measles.FIRST_DOSE_EFFICACY * first
    by_second = (1 - measles.FIRST_DOSE_EFFICACY) * measles.SECOND_DOSE_EFFICACY * np.minimum(first, second)
    return 1 - by_first - by_second


def of_young_children(
    by_cohort: np.ndarray, rounds: np.ndarray, round_years: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """The share of ages 1 to 9, after campaigns, of which a year feels its own only in part.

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
