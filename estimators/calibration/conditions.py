"""The rates that the data determine for a compartment model."""

import numpy as np

from data import Location
from estimators.definition import UNITS_PER_YEAR, Conditions, Model
from estimators.drivers import Drivers


def conditions(model: Model, location: Location, given: Drivers, first: int, last: int) -> Conditions:
    """Averages over the years `first` to `last`, converted from years to the model's time unit."""
    start, window = given.at(first), slice(given.at(first), given.at(last) + 1)
    units = UNITS_PER_YEAR[model.time_unit]
    birth_rate, death_rate = np.mean((given.births / given.population)[window]), np.mean(given.death_rate[window])
    population = float(given.population[start])

    fatality = None
    if "measles_deaths" in location.yearly:
        both = location.yearly.loc[first:last, ["cases", "measles_deaths"]].dropna().sum()
        fatality = min(1.0, both["measles_deaths"] / both["cases"]) if both["cases"] else None
    if first in location.ages.index:
        shares = location.ages.loc[first].to_numpy() / location.ages.loc[first].sum()
    else:  # in a stable population, the share older than a is exp(-birth rate * a)
        shares = -np.diff(np.exp(-birth_rate * np.array([0, 5, 10, 15, np.inf])))
    return Conditions(
        population=population,
        birth_rate=birth_rate / units,
        death_rate=death_rate / units,
        mcv1=given.mcv1[window].mean(),
        mcv2=given.mcv2[window].mean(),
        doses=np.mean((given.doses / given.population)[window]) * population / units,
        first_doses=given.doses[start],
        first_cases=float(location.cases[first]),
        fatality=fatality,
        age_groups=tuple(shares * population),
        units_per_year=units,
    )
