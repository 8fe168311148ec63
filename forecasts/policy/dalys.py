"""Disability-adjusted life years: those that deaths cut short, and the days of illness."""

import numpy as np

from data.bundled.indonesia import LIFE_EXPECTANCY
from estimators.results import Paths
from forecasts.burden import Fatality
from forecasts.valuation import Valuation

# The mean ages at death, which are chosen. With discounting, they matter little.
AGE_UNDER_5 = 2
AGE_FROM_5 = 15
# The Global Burden of Disease study takes half the cases as moderate and half as severe, for ten days.
YEARS_PER_ILLNESS = (0.051 + 0.133) / 2 * 10 / 365


def dalys(paths: Paths, fatality: Fatality, valuation: Valuation, start: int) -> np.ndarray:
    """Return each path's disability-adjusted life years lost, over all its years and discounted to `start`.

    Indonesia's life expectancy serves for every place.
    """
    assert paths.infections is not None and paths.under_5 is not None
    years = slice(-len(paths.years), None)
    per_young_infection = fatality.under_5[years] * valuation.discounted_years(LIFE_EXPECTANCY - AGE_UNDER_5)
    per_older_infection = fatality.from_5[years] * valuation.discounted_years(LIFE_EXPECTANCY - AGE_FROM_5)
    years_of_life_lost = paths.under_5 * per_young_infection + (1 - paths.under_5) * per_older_infection
    by_year = paths.infections * (years_of_life_lost + YEARS_PER_ILLNESS)
    return by_year @ valuation.present_value(paths.years - start)
