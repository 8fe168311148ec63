"""The rates that the data determine for a compartment model."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from data import Location
from data.schema.columns import PEOPLE_BY_AGE
from estimators.definition import UNITS_PER_YEAR, Conditions, Model
from estimators.drivers.lineage import drivers_read
from estimators.drivers.lineage import population as population_of
from estimators.drivers.own_figures import Drivers
from estimators.figure_use import (
    PUBLISHED_MODELS,
    Use,
    fit_to_cases,
    whole_numbers,
)

AGE_GROUP_EDGES = np.array([0, 5, 10, 15, np.inf])
_DRIVERS_BEHIND = {  # each field of `Conditions` that comes from `Drivers`
    "birth_rate": ("births",),
    "death_rate": ("death_rate",),
    "mcv1": ("mcv1",),
    "mcv2": ("mcv2",),
    "doses": ("doses", "mcv1", "births"),
    "first_doses": ("doses", "mcv1", "births"),
    "age_groups": ("births",),
}


def conditions(model: Model, location: Location, drivers: Drivers | None, first: int, last: int) -> Conditions:
    """Return a location's rates, averaged over the years `first` to `last`, in the model's time unit.

    A model that reads no `drivers` needs none. All but the population, if that is known, is then NaN.
    """
    drivers = drivers or _unknown_drivers(location, np.arange(first, last + 1))
    start = drivers.at(first)
    window = slice(start, drivers.at(last) + 1)
    units_per_year = UNITS_PER_YEAR[model.time_unit]
    population = float(drivers.population[start])
    birth_rate = np.mean((drivers.births / drivers.population)[window])
    death_rate = np.mean(drivers.death_rate[window])
    doses_per_person = np.mean((drivers.doses / drivers.population)[window])
    return Conditions(
        population=population,
        birth_rate=birth_rate / units_per_year,
        death_rate=death_rate / units_per_year,
        mcv1=drivers.mcv1[window].mean(),
        mcv2=drivers.mcv2[window].mean(),
        doses=doses_per_person * population / units_per_year,
        first_doses=drivers.doses[start],
        first_cases=float(location.cases[first]),
        fatality=_deaths_per_case(location, first, last),
        age_groups=tuple(_age_shares(location, first, birth_rate) * population),
        units_per_year=units_per_year,
        years=last + 1 - first,
        usual_cases=float(np.exp(np.log1p(location.cases.loc[first:last]).mean())),
    )


def conditions_read(
    model: Model, window: Conditions, location: Location, first: int, also: Collection[str] = ()
) -> Iterator[Use]:
    """Yield the figures behind the conditions that a model asks for, and behind the drivers `also`.

    `window` are the conditions of its fit, from the year `first`.
    """
    asked = _fields_asked_for(model, window)
    last = first + window.years - 1
    drivers = {driver for name in asked for driver in _DRIVERS_BEHIND.get(name, ())}
    yield fit_to_cases(location.name, location.cases.index)
    yield from drivers_read(location, {"population", *drivers, *also})
    if "fatality" in asked:
        years = whole_numbers(location.cases.loc[first:last].index)
        yield Use((location.name,), ("measles_deaths",), years, purpose=PUBLISHED_MODELS)
    if "age_groups" in asked:
        yield Use((location.name,), (PEOPLE_BY_AGE,), (int(first),), purpose=PUBLISHED_MODELS)


def _fields_asked_for(model: Model, window: Conditions) -> set[str]:
    """Return the names that a model's own calibration takes from its conditions, by watching it do so."""
    asked = set()

    class Watched(Conditions):
        def __getattribute__(self, name: str) -> Any:
            asked.add(name)
            return super().__getattribute__(name)

    model.calibration.usual_setting(Watched(**vars(window)))
    return asked


def _unknown_drivers(location: Location, years: np.ndarray) -> Drivers:
    unknown: dict[str, Any] = {field.name: np.full(len(years), np.nan) for field in fields(Drivers)}
    return replace(Drivers(**unknown), years=years, population=population_of(location, years), regions=None)


def in_year(model: Model, window: Conditions, drivers: Drivers, year: int) -> Conditions:
    """The window's conditions, with the births, deaths and routine vaccination of one year."""
    at = drivers.at(year)
    population = drivers.population[at] if model.calibration.frequency_dependent else window.population
    return replace(
        window,
        population=population,
        birth_rate=drivers.births[at] / population / window.units_per_year,
        death_rate=drivers.death_rate[at] / window.units_per_year,
        mcv1=drivers.mcv1[at],
        mcv2=drivers.mcv2[at],
        doses=drivers.doses[at] / window.units_per_year,
    )


def stacked(years: Sequence[Conditions]) -> Conditions:
    """Return the conditions of several years as one. What differs is `[year, 1]`, so that it broadcasts over sets."""
    by_year = ("population", "birth_rate", "death_rate", "mcv1", "mcv2", "doses")
    columns: dict[str, Any] = {name: np.array([[getattr(year, name)] for year in years]) for name in by_year}
    return replace(years[0], **columns)


def with_coverage(last: Conditions, drivers: Drivers, year: int) -> Conditions:
    """The `last` fitted year's conditions, under a later year's coverage. Doses move in proportion to it."""
    at = drivers.at(year)
    doses_at_full_coverage = last.doses / last.mcv1 if last.mcv1 else last.births
    return replace(last, mcv1=drivers.mcv1[at], mcv2=drivers.mcv2[at], doses=drivers.mcv1[at] * doses_at_full_coverage)


def _deaths_per_case(location: Location, first: int, last: int) -> float | None:
    """Return measles deaths over cases, in the years from `first` to `last` that have both counts, or None."""
    if "measles_deaths" not in location.yearly:
        return None
    totals = location.yearly.loc[first:last, ["cases", "measles_deaths"]].dropna().sum()
    return min(1.0, totals["measles_deaths"] / totals["cases"]) if totals["cases"] else None


def _age_shares(location: Location, year: int, birth_rate: float) -> np.ndarray:
    """Return the shares of people aged 0-4, 5-9, 10-14 and 15+ in a year.

    Without a record they are those of a stable population, in which exp(-birth rate * a) are older than a.
    """
    if year in location.ages.index:
        people = location.ages.loc[year]
        return people.to_numpy() / people.sum()
    return -np.diff(np.exp(-birth_rate * AGE_GROUP_EDGES))
