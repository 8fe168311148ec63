"""Infections and deaths. Both are modelled: no count of either enters the fit."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import ndtri

from data import Location
from data.basics.messages import _
from data.schema.columns import FATALITY
from data.views.location import Known
from estimators.drivers.lineage import country_of
from estimators.drivers.own_figures import Drivers
from estimators.figure_use import (
    Use,
)
from estimators.learnt import read_learnt
from estimators.results import INTERVAL, Band, Paths, band_of

if TYPE_CHECKING:  # it loads numba, which a run that has nothing to refit can do without
    from estimators.cohort.course import Course

FILE = Path(__file__).with_name("burden.toml")
FIRST_YEAR = 2000
# Deviations on the log scale, which are chosen. Counts of reports fix how infections move, but hardly their level.
INFECTIONS_DEVIATION = 0.4
FATALITY_DEVIATION = 0.5
USUAL_BIRTH_RATE = 0.02  # per person
USUAL_DEATH_RATE = 0.008
_HIGHEST_FATALITY = 0.1


class _Regression(NamedTuple):
    """The regression for deaths per infection in places without a figure, learnt on Portnoy et al.'s countries."""

    usual_under_5: float  # at the usual birth and death rates
    power_of_birth_rate: float
    power_of_death_rate: float
    log_scatter: float
    from_5_over_under_5: float


_REGRESSION = _Regression(**read_learnt(FILE))


class Burden(NamedTuple):
    """People by year, under the names that they have in `burden.csv`."""

    infections: Band
    deaths: Band


class Fatality:
    """Deaths per infection in the years of `drivers`, from the place's figures, its country's, or the regression."""

    def __init__(self, location: Location, drivers: Drivers) -> None:
        under_5 = _on_record(location, "fatality_under_5")
        from_5 = _on_record(location, "fatality_from_5")
        if under_5:
            self.under_5 = np.interp(drivers.years, *under_5) / 100
            self.log_deviation = FATALITY_DEVIATION
        else:
            self.under_5 = _by_regression(drivers)
            self.log_deviation = float(np.hypot(FATALITY_DEVIATION, _REGRESSION.log_scatter))
        if from_5:
            self.from_5 = np.interp(drivers.years, *from_5) / 100
        else:
            self.from_5 = _REGRESSION.from_5_over_under_5 * self.under_5

    def overall(self, share_under_5: np.ndarray, years: slice) -> np.ndarray:
        """Return the deaths per infection when that share of infections are under five. `years` index the drivers."""
        return self.from_5[years] + share_under_5 * (self.under_5[years] - self.from_5[years])

    def deaths(self, paths: Paths) -> np.ndarray:
        """Return the deaths by `[path, year]`, for paths that end in the drivers' last year."""
        assert paths.infections is not None and paths.under_5 is not None
        return paths.infections * self.overall(paths.under_5, slice(-len(paths.years), None))


def _place_with(location: Location, measure: str) -> Location | None:
    """Return the location if it has figures for a measure, or else its country if that has."""
    return next((place for place in (location, country_of(location)) if len(place.known[measure].years)), None)


def _on_record(location: Location, measure: str) -> Known | None:
    place = _place_with(location, measure)
    return place.known[measure] if place else None


def fatality_read(location: Location) -> Iterator[Use]:
    """Yield the figures that `Fatality` reads."""
    for measure in FATALITY:
        if place := _place_with(location, measure):
            yield Use((place.name,), (measure,), purpose=_("modelled deaths"))
    if location.areas:
        reason = _("an area's deaths are modelled only in a run for that area")
        yield Use(tuple(location.areas.names_at_every_level()), FATALITY, reason=reason)


def _by_regression(drivers: Drivers) -> np.ndarray:
    births = (drivers.births / drivers.population / USUAL_BIRTH_RATE) ** _REGRESSION.power_of_birth_rate
    deaths = (drivers.death_rate / USUAL_DEATH_RATE) ** _REGRESSION.power_of_death_rate
    return np.minimum(_REGRESSION.usual_under_5 * births * deaths, _HIGHEST_FATALITY)


def has_fatality(location: Location) -> bool:
    """Whether it, or its country, has figures for deaths per infection under five."""
    return _on_record(location, "fatality_under_5") is not None


def of_the_past(course: "Course", fatality: Fatality, reported: np.ndarray) -> Burden:
    """Return the infections and deaths of the past years, which `course` and `reported` cover, with 90% intervals.

    A surprising count may have been an outbreak or a change in reporting, and the course says how unsure the filter is.
    """
    z = ndtri([0.5, *INTERVAL])[:, None]
    log_deviation = np.hypot(course.log_deviation, INFECTIONS_DEVIATION)
    most_infections = np.maximum(course.susceptible.sum(axis=1), course.infections)
    by_level = np.minimum(course.infections * np.exp(z * log_deviation), most_infections)
    infections = Band(*np.fmax(by_level, reported))

    median_deaths = infections.median * fatality.overall(course.share_under_5, slice(len(reported)))
    margin_of_infections = np.log(np.array(infections) / infections.median)
    margin_of_deaths = np.sign(z) * np.hypot(margin_of_infections, z * fatality.log_deviation)
    return Burden(infections=infections, deaths=Band(*median_deaths * np.exp(margin_of_deaths)))


class LevelErrors(NamedTuple):
    """Standard normal, by path: how far off the model's levels are. All scenarios and years share them."""

    of_infections: np.ndarray
    of_fatality: np.ndarray

    def on_infections(self) -> np.ndarray:
        """Return the factor by which each path's infections are off."""
        return np.exp(INFECTIONS_DEVIATION * self.of_infections)

    def on_deaths(self, fatality: Fatality) -> np.ndarray:
        return self.on_infections() * np.exp(fatality.log_deviation * self.of_fatality)


def of_the_future(paths: Paths, fatality: Fatality, errors: LevelErrors) -> Burden:
    assert paths.infections is not None
    infections = np.maximum(paths.infections * errors.on_infections(), paths.cases)
    deaths = fatality.deaths(paths) * errors.on_deaths(fatality)
    return Burden(infections=band_of(infections), deaths=band_of(deaths))
