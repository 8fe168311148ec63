"""Vaccination and demography for every year that a model needs, with the gaps filled by stated rules."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from data import InputError, Location
from data.basics.messages import _
from data.basics.text import listing
from data.schema.columns import CAMPAIGNS, COVERAGE, DEMOGRAPHY, SAMPLE_SIZE
from data.views.area_arrays import rounds_of
from data.views.location import Known
from estimators.figure_use import (
    COVERAGE_FROM_DOSES,
    IMMUNITY,
    PEOPLE,
    PUBLISHED_MODELS,
    Use,
    whole_numbers,
)

VACCINE_ERA = 1975  # coverage before a location's first figure rises in a straight line from zero in this year
RUN_IN = 20  # years simulated before that, or before the first record, so that the starting state is forgotten
TREND_YEARS = 5
STEEPEST_TREND = 0.04  # a year
TREND_DAMPING = 0.03  # the share of a trend that is lost each year
SECOND_DOSE_RAMP = 10
SECOND_DOSE_RECORDS = 2000  # WHO's series starts here, however old the dose was by then
MID_YEAR = 6.5  # the month of a round that has none
DOSE_AGES = {"mcv1_age": 0.75, "mcv2_age": 1.5, "mcv3_age": 7.0}
ROUTINE_VACCINATION = (*COVERAGE, *DOSE_AGES)
HAS_COVERAGE = _("the same years have a figure for coverage")
_STANDS_IN_FOR = {"mcv1": "doses", "birth_rate": "births"}


class Regions(NamedTuple):
    """The areas of a location. Arrays by area have one more entry than `names`, for what belongs to none of them."""

    names: tuple[str, ...]
    people: np.ndarray  # shares of the whole's
    susceptible: np.ndarray  # shares of the whole's susceptible children
    extents: np.ndarray  # [round, area]: whether the round covered it
    births: np.ndarray  # [area, year], without the last entry
    death_rates: np.ndarray  # likewise
    coverage: Mapping[str, np.ndarray]  # by dose, and then likewise


@dataclass(frozen=True)
class Drivers:
    """Arrays over `years`. Coverage is a share, rates are per person and year, and ages are in years."""

    years: np.ndarray
    population: np.ndarray
    births: np.ndarray
    death_rate: np.ndarray
    mcv1: np.ndarray
    mcv2: np.ndarray
    mcv3: np.ndarray
    mcv1_age: np.ndarray
    mcv2_age: np.ndarray
    mcv3_age: np.ndarray
    doses: np.ndarray  # first doses given
    campaigns: np.ndarray  # a `data.views.area_arrays.ROUND` each
    regions: Regions | None = None

    def at(self, year: int) -> int:
        """The position of a year in the arrays."""
        return year - int(self.years[0])

    def with_coverage(self, dose: str, coverage: np.ndarray) -> "Drivers":
        return replace(self, **{dose: coverage})  # type: ignore[arg-type]


def own_drivers(location: Location, until: int) -> Drivers:
    """Return the drivers up to `until` from a place's own figures alone, without regard to its parent or its areas."""
    if missing := missing_columns(location):
        raise InputError(
            _(
                "{place} has no figures for {columns}. Add these columns to a yearly table: mcv1 is in percent, and "
                "the rates are per 1,000 people. One year is enough to start.",
                place=location.name,
                columns=listing(missing),
            )
        )
    first_on_record = int(location.yearly.index[0])
    years = np.arange(min(first_on_record, VACCINE_ERA) - RUN_IN, until + 1)
    death_rate = np.interp(years, *_known(location, "death_rate")) / 1000
    birth_rate = _birth_rate(location, years)
    population = _extended(years, _known(location, "population"), earlier_growth=birth_rate[0] - death_rate[0])
    births = _births(location, years, population, birth_rate)
    mcv1 = _first_dose(location, years, births)
    rounds = rounds_of(location.campaigns)
    return Drivers(
        years=years,
        population=population,
        births=births,
        death_rate=death_rate,
        mcv1=mcv1,
        mcv2=_later_dose(location, "mcv2", years),
        mcv3=_later_dose(location, "mcv3", years),
        mcv1_age=_dose_age(location, "mcv1_age", years),
        mcv2_age=_dose_age(location, "mcv2_age", years),
        mcv3_age=_dose_age(location, "mcv3_age", years),
        doses=_first_doses_given(location, years, mcv1 * births),
        campaigns=rounds[rounds["year"] <= until],
    )


def own_figures_read(location: Location, wanted: Collection[str]) -> Iterator[Use]:
    """Yield the figures from which `own_drivers` makes the `wanted` fields of `Drivers`."""
    place = (location.name,)
    known = location.known
    yield Use(place, ("population",), purpose=PEOPLE)
    if "births" in wanted:
        yield Use(place, ("births", "birth_rate"), purpose=PEOPLE)
    if "death_rate" in wanted:
        yield Use(place, ("death_rate",), purpose=PEOPLE)
    for name in ROUTINE_VACCINATION:
        if name in wanted:
            yield Use(place, (name,), whole_numbers(known[name].years), purpose=IMMUNITY)
    if "campaigns" in wanted:
        yield Use(place, (CAMPAIGNS,), whole_numbers(location.campaigns["year"]), purpose=IMMUNITY)
    if "mcv1" in wanted:
        without_coverage = np.setdiff1d(known["doses"].years, known["mcv1"].years)
        yield Use(place, ("doses",), whole_numbers(without_coverage), purpose=COVERAGE_FROM_DOSES)
        yield Use(place, ("doses",), reason=HAS_COVERAGE)
    if "doses" in wanted:
        yield Use(place, ("doses",), whole_numbers(known["doses"].years), purpose=PUBLISHED_MODELS)
    surveys = ("ever_vaccinated", SAMPLE_SIZE)
    yield Use(place, surveys, reason=_("a survey only compares areas, and this place is none"))


def own_population(location: Location, years: np.ndarray) -> np.ndarray:
    """People in `years`, on record or projected. NaN if there is no figure at all."""
    people = _known(location, "population")
    return _extended(years, people, earlier_growth=0) if len(people.years) else np.full(len(years), np.nan)


def missing_columns(location: Location) -> list[str]:
    """Return the measures that the models need, and for which a place has neither a figure nor a stand-in."""

    def lacks(name: str) -> bool:
        return not len(_known(location, name).years)

    return [name for name in ("mcv1", *DEMOGRAPHY) if lacks(name) and lacks(_STANDS_IN_FOR.get(name, name))]


def _known(location: Location, name: str) -> Known:
    """The values on record, followed by the projected ones."""
    recorded = location.known[name]
    if name not in DEMOGRAPHY or not len(recorded.years) or not len(location.projection):
        return recorded
    projected = location.projection[name].loc[recorded.years[-1] + 1 :]
    return Known(years=np.r_[recorded.years, projected.index], values=np.r_[recorded.values, projected])


def _birth_rate(location: Location, years: np.ndarray) -> np.ndarray:
    """Return births per person in each year, interpolated, from the birth rate or else from births over population."""
    rates = _known(location, "birth_rate")
    if len(rates.years):
        return np.interp(years, rates.years, rates.values / 1000)
    births = _known(location, "births")
    people_then = np.interp(births.years, *_known(location, "population"))
    return np.interp(years, births.years, births.values / people_then)


def _births(location: Location, years: np.ndarray, population: np.ndarray, birth_rate: np.ndarray) -> np.ndarray:
    """Return each year's births: population times birth rate, scaled to the counted births where there are any."""
    rates = _known(location, "birth_rate")
    if len(rates.years):
        birth_rate = _extended(years, Known(rates.years, rates.values / 1000), earlier_growth=0)
    births = population * birth_rate
    counted = _known(location, "births")
    if len(counted.years):
        counted_over_expected = counted.values / np.interp(counted.years, years, births)
        births *= np.interp(years, counted.years, counted_over_expected)
    return np.maximum(births, 1e-6 * population)


def _first_dose(location: Location, years: np.ndarray, births: np.ndarray) -> np.ndarray:
    """Return the first dose's coverage as a share.

    In a year that has doses but no coverage, it is doses over births.
    """
    doses = _known(location, "doses")
    by_year = dict(zip(doses.years, 100 * doses.values / np.interp(doses.years, years, births), strict=True))
    by_year.update(zip(*_known(location, "mcv1"), strict=True))
    known_years = sorted(by_year)
    percent = Known(np.array(known_years), np.array([by_year[year] for year in known_years]))
    return _coverage(years, percent, last_year_without=min(VACCINE_ERA, percent.years[0] - 1))


def _later_dose(location: Location, name: str, years: np.ndarray) -> np.ndarray:
    """Return a later dose's coverage as a share. It is 0 before its first figure.

    If the records themselves start with that figure, the dose is older, and rises from 0 over the ten years before.
    """
    percent = _known(location, name)
    if not len(percent.years):
        return np.zeros(len(years))
    first_figure = percent.years[0]
    is_older_than_records = first_figure in (location.yearly.index[0], SECOND_DOSE_RECORDS)
    ramp = SECOND_DOSE_RAMP if is_older_than_records else 1
    return _coverage(years, percent, last_year_without=first_figure - ramp)


def _coverage(years: np.ndarray, percent: Known, last_year_without: int) -> np.ndarray:
    """Return coverage as a share, in straight lines from zero through the figures, which are capped at 100%."""
    capped = np.minimum(percent.values, 100)
    return np.interp(years, np.r_[last_year_without, percent.years], np.r_[0, capped]) / 100


def _first_doses_given(location: Location, years: np.ndarray, by_coverage: np.ndarray) -> np.ndarray:
    counted = _known(location, "doses")
    doses = by_coverage.copy()
    doses[np.isin(years, counted.years)] = counted.values[counted.years <= years[-1]]
    return doses


def _dose_age(location: Location, name: str, years: np.ndarray) -> np.ndarray:
    """Return the age at a dose in each year.

    An age on record holds until the next, and the first also before its year.
    """
    ages = _known(location, name)
    if not len(ages.years):
        return np.full(len(years), DOSE_AGES[name])
    latest_figure = np.searchsorted(ages.years, years, "right") - 1
    return ages.values[np.maximum(latest_figure, 0)]


def _extended(years: np.ndarray, known: Known, earlier_growth: float) -> np.ndarray:
    """Return values for all `years`: log-linear between the known ones, and along their damped trend after them.

    Before the first they grow at the rate `earlier_growth`.
    """
    logs = np.log(known.values)
    first = known.years[0]
    last = known.years[-1]
    span = min(TREND_YEARS, last - first)
    trend = (logs[-1] - np.interp(last - span, known.years, logs)) / span if span else earlier_growth
    trend = np.clip(trend, -STEEPEST_TREND, STEEPEST_TREND)

    years_before = np.minimum(years - first, 0)
    years_after = np.maximum(years - last, 0)
    damped_years_after = (1 - (1 - TREND_DAMPING) ** years_after) / TREND_DAMPING
    return np.exp(np.interp(years, known.years, logs) + earlier_growth * years_before + trend * damped_years_after)


def assumptions(location: Location, until: int) -> Iterator[str]:
    """What `own_drivers` has to assume for this location."""
    population_years = _known(location, "population").years
    if len(population_years) and population_years[-1] < until:
        yield _(
            "No demographic projection after {year}: the trend of the last {span} years is extended.",
            year=population_years[-1],
            span=TREND_YEARS,
        )
    for name in ("mcv1", "mcv2", *DEMOGRAPHY):
        years = _known(location, name).years
        if len(years) and (gaps := sorted(set(range(years[0], years[-1])) - set(years))):
            yield _("{measure} is unknown in {years}: the models interpolate it.", measure=name, years=listing(gaps, 5))
    coverage_years = _known(location, "mcv1").years
    if len(coverage_years) and coverage_years[0] > VACCINE_ERA + 15:
        yield _(
            "mcv1 is unknown before {first}: the models let it rise from zero in {start}.",
            first=coverage_years[0],
            start=VACCINE_ERA,
        )
    if not len(_known(location, "mcv2").years):
        yield _("mcv2 is unknown: the models assume no second dose.")
    if location.campaigns.empty:
        yield _("No campaigns are on record: the models assume that there were none.")
