"""Vaccination and demography for every year that a model needs, with the gaps filled by stated rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from data import InputError, Location
from data.columns import DEMOGRAPHY
from data.text import listing

if TYPE_CHECKING:
    from estimators.areas.inheritance import Family

VACCINE_ERA = 1975  # coverage before a location's first figure rises in a straight line from zero in this year
RUN_IN = 20  # years simulated before that, or before the first record, so that the starting state is forgotten
TREND_YEARS = 5
SECOND_DOSE_RAMP = 10
SECOND_DOSE_RECORDS = 2000  # WHO's series starts here, however old the dose was by then
DOSE_AGES = {"mcv1_age": 0.75, "mcv2_age": 1.5, "mcv3_age": 7.0}


class Regions(NamedTuple):
    """Each area's share of the people and of the susceptible children, a remainder last, and `extents[round, area]`."""

    names: tuple[str, ...]
    people: np.ndarray
    susceptible: np.ndarray
    extents: np.ndarray


@dataclass(frozen=True)
class Drivers:
    """Arrays over `years`. Coverage is a share and rates are per person.

    `campaigns` has a row (year, month, age_from, age_to, doses) per round; the month may be NaN.
    """

    years: np.ndarray
    mcv1: np.ndarray
    mcv2: np.ndarray
    population: np.ndarray
    births: np.ndarray
    death_rate: np.ndarray
    doses: np.ndarray
    campaigns: np.ndarray
    mcv3: np.ndarray
    dose_ages: np.ndarray  # [year, dose]
    regions: Regions | None = None

    def at(self, year: int) -> int:
        return year - int(self.years[0])


def _known(location: Location, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Years and values on record, followed by the projected ones."""
    years, values = location.known[name]
    if name in DEMOGRAPHY and len(years) and len(location.projection):
        later = location.projection[name].loc[years[-1] + 1 :]
        return np.r_[years, later.index], np.r_[values, later]
    return years, values


def missing_columns(location: Location) -> list[str]:
    missing = [name for name in ("mcv1", *DEMOGRAPHY) if not len(_known(location, name)[0])]
    alternatives = {"mcv1": "doses", "birth_rate": "births"}
    return [name for name in missing if not len(_known(location, alternatives.get(name, name))[0])]


def drivers(location: Location, until: int) -> Drivers:
    """All that `location` holds is used, so cut it with `as_of` first for a forecast that must not see later years."""
    return family(location, until).whole() if location.areas else plain_drivers(location, until)


def family(location: Location, until: int) -> "Family":
    """A location with its areas."""
    from estimators.areas.inheritance import Family  # which builds on this file

    assert location.areas
    return Family(plain_drivers(location, until), location.areas)


def plain_drivers(location: Location, until: int) -> Drivers:
    """Without regard to its areas, which only `cohort` needs."""
    if location.parent and location.parent.areas and is_part(location):
        return family(location.parent, until).drivers(location.parent.areas.names.index(location.name))
    return _own_drivers(location, until)


def _own_drivers(location: Location, until: int) -> Drivers:
    if missing := missing_columns(location):
        raise InputError(
            f"{location.name} has no figures for {listing(missing)}. Add these columns to a yearly table: mcv1 is in "
            "percent, and the rates are per 1,000 people. One year is enough to start."
        )
    first = int(location.yearly.index[0])
    years = np.arange(min(first, VACCINE_ERA) - RUN_IN, until + 1)

    def between(known: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return np.interp(years, *known)

    death_rate = between(_known(location, "death_rate")) / 1000
    counted = _known(location, "population")
    at, rates = _known(location, "birth_rate")
    born_in, born = _known(location, "births")
    birth_rate = between((at, rates / 1000) if len(at) else (born_in, born / np.interp(born_in, *counted)))
    people = _extended(years, *counted, growth=birth_rate[0] - death_rate[0])
    births = people * (_extended(years, at, rates / 1000, growth=0) if len(at) else birth_rate)
    if len(born_in):  # counted births set the level; the rate carries it to other years
        births *= between((born_in, born / np.interp(born_in, years, births)))
    births = np.maximum(births, 1e-6 * people)

    given_in, given = _known(location, "doses")
    at, percent = _known(location, "mcv1")
    if not len(at):
        at, percent = given_in, 100 * given / np.interp(given_in, years, births)
    mcv1 = between((np.r_[min(VACCINE_ERA, at[0] - 1), at], np.r_[0, np.minimum(percent, 100)])) / 100
    doses = mcv1 * births
    doses[np.isin(years, given_in)] = given[given_in <= until]

    def later_dose(name: str) -> np.ndarray:
        """Not yet introduced before its first figure, unless the records themselves start with it."""
        at, percent = _known(location, name)
        if not len(at):
            return np.zeros(len(years))
        since = at[0] - (SECOND_DOSE_RAMP if at[0] in (first, SECOND_DOSE_RECORDS) else 1)
        return between((np.r_[since, at], np.r_[0, np.minimum(percent, 100)])) / 100

    def age(name: str) -> np.ndarray:
        at, ages = _known(location, name)
        return (
            ages[np.maximum(np.searchsorted(at, years, "right") - 1, 0)]
            if len(at)
            else np.full(len(years), DOSE_AGES[name])
        )

    campaigns = location.campaigns.to_numpy(dtype=float)
    return Drivers(
        years,
        mcv1,
        later_dose("mcv2"),
        people,
        births,
        death_rate,
        doses,
        campaigns[campaigns[:, 0] <= until],
        later_dose("mcv3"),
        np.column_stack([age(name) for name in DOSE_AGES]),
    )


def is_part(location: Location) -> bool:
    """Whether a place above it has all that a forecast needs. If none has, it must stand on its own figures."""
    parent = location.parent
    return parent is not None and (is_part(parent) or (len(parent.cases) > 0 and not missing_columns(parent)))


def top(location: Location) -> Location:
    return top(location.parent) if location.parent and is_part(location) else location


def population(location: Location, years: np.ndarray) -> np.ndarray:
    """People in `years`, on record or projected. NaN if there is no figure at all."""
    if is_part(location):
        given = plain_drivers(location, int(years[-1]))
        return np.interp(years, given.years, given.population)
    at, people = _known(location, "population")
    return _extended(years, at, people, growth=0) if len(at) else np.full(len(years), np.nan)


def _extended(years: np.ndarray, at: np.ndarray, values: np.ndarray, growth: float) -> np.ndarray:
    """Log-linear between the known years, at the rate `growth` before them, and along their damped trend after them."""
    logs = np.log(values)
    span = min(TREND_YEARS, at[-1] - at[0])
    trend = np.clip((logs[-1] - np.interp(at[-1] - span, at, logs)) / span if span else growth, -0.04, 0.04)
    ahead = (1 - 0.97 ** np.maximum(years - at[-1], 0)) / 0.03
    return np.exp(np.interp(years, at, logs) + growth * np.minimum(years - at[0], 0) + trend * ahead)


def projected_to(location: Location) -> int | None:
    """The last year with a population, recorded or projected."""
    return next(map(int, reversed(_known(location, "population")[0])), None)


def assumptions(location: Location, until: int) -> Iterator[str]:
    """What `drivers` has to assume for this location, or for the one at its top."""
    location = top(location)
    if (last := projected_to(location)) and last < until:
        yield f"No demographic projection after {last}: the trend of the last {TREND_YEARS} years is extended."
    for name in ("mcv1", "mcv2", *DEMOGRAPHY):
        at = _known(location, name)[0]
        if len(at) and (gaps := sorted(set(range(at[0], at[-1])) - set(at))):
            yield f"{name} is unknown in {listing(gaps, 5)}: the models interpolate it."
    at = _known(location, "mcv1")[0]
    if len(at) and at[0] > VACCINE_ERA + 15:
        yield f"mcv1 is unknown before {at[0]}: the models let it rise from zero in {VACCINE_ERA}."
    if not len(_known(location, "mcv2")[0]):
        yield "mcv2 is unknown: the models assume no second dose."
    if location.campaigns.empty:
        yield "No campaigns are on record: the models assume that there were none."
