"""Vaccination and demography for every year that a model needs, with the gaps filled by stated rules."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from data import InputError, Location
from data.columns import DEMOGRAPHY
from data.text import listing

VACCINE_ERA = 1975  # coverage before a location's first figure rises in a straight line from zero in this year
RUN_IN = 20  # years simulated before that, or before the first record, so that the starting state is forgotten
TREND_YEARS = 5
SECOND_DOSE_RAMP = 10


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

    at, percent = _known(location, "mcv2")
    mcv2 = np.zeros(len(years))
    if len(at):  # not yet introduced, unless the table itself starts with it
        since = at[0] - (SECOND_DOSE_RAMP if at[0] == first else 1)
        mcv2 = between((np.r_[since, at], np.r_[0, np.minimum(percent, 100)])) / 100
    campaigns = location.campaigns.to_numpy(dtype=float)
    return Drivers(years, mcv1, mcv2, people, births, death_rate, doses, campaigns[campaigns[:, 0] <= until])


def population(location: Location, years: np.ndarray) -> np.ndarray:
    """People in `years`, on record or projected. NaN if there is no figure at all."""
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
    """What `drivers` has to assume for this location."""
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
