"""The situation of a location, and of its areas at every level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from data import Location
from data.basics.messages import _
from data.places.regions import NATION
from data.schema.count_records import of_cases, whole_year_totals
from data.schema.periods import WHOLE_YEAR
from data.views.area_arrays import Areas
from data.views.location import part_year_counts
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import area_drivers_of, country_of, is_area, population, route_from_country
from estimators.drivers.own_figures import missing_columns
from estimators.figure_use import Use
from estimators.months.count_arrays import latest_counts_of_areas, monthly_counts_of
from estimators.months.kinds import HISTORY, KINDS
from estimators.months.monthly_counts import MonthlyCounts
from estimators.situation import pooling
from estimators.situation.curves import Period
from estimators.situation.month_paths import Simulation
from estimators.situation.own_counts import Counts, newest_counts
from estimators.situation.silence import are_silent

_LIKE_A_HEALTH_CENTRE = 50_000  # people
_LEVEL_OF_DISTRICTS = 2  # below Indonesia
_ROUNDING = 0.001  # a share of people that is left over when all areas are listed
_YEARS_OF_COVERAGE = 3  # up to that of the counts, in which a coverage figure can be set against them
_PURPOSE = _("the counts so far, their trend and any monthly outlook")


@dataclass(frozen=True)
class Place:
    name: str
    parent: str
    counts: Counts | None  # its own, or its areas' together
    people: float  # NaN without a population of its own
    share: float = 1.0  # of its parent's people, which is a guess without a population
    is_silent: bool = False
    is_small: bool = False  # as a health centre
    first_dose: float = np.nan  # the percent coverage that an area has lately reported
    areas: tuple["Place", ...] = ()

    def with_all_within(self) -> Iterator["Place"]:
        yield self
        for area in self.areas:
            yield from area.with_all_within()

    @property
    def areas_with_counts(self) -> list["Place"]:
        """Its areas that have counts. One that has none gives way to those of its parts that do."""
        return [found for area in self.areas for found in ([area] if area.counts else area.areas_with_counts)]

    @property
    def share_of_areas(self) -> float:
        """The share of its people whose areas still report. If it is their sum, only those in that sum count."""
        share = sum(area.share * area.reporting_share for area in self.areas if self._counts_as_reporting(area))
        return 1.0 if share > 1 - _ROUNDING else share

    def _counts_as_reporting(self, area: "Place") -> bool:
        if area.is_silent or not (self.counts and self.counts.is_from_areas):
            return not area.is_silent
        counts = area.counts
        return counts is not None and counts.kind == self.counts.kind and counts.last.year >= self.counts.last.year

    @property
    def reporting_share(self) -> float:
        """The share of its people that its newest count covers, or that its areas' do if it has none."""
        return 1.0 if self.counts and not self.counts.is_from_areas else self.share_of_areas

    def figures_read(self) -> Iterator[Use]:
        """Yield the counts behind its own situation and its areas'."""
        places: dict[Use, list[str]] = {}
        for place in self.with_all_within():
            if counts := place.counts:
                years = range(counts.last.year - (HISTORY if counts.months else 1), counts.last.year + 1)
                use = Use((), (KINDS[counts.kind],), tuple(years), False if counts.months else None, _PURPOSE)
                places.setdefault(use, []).append(place.name)
        return (replace(use, places=tuple(names)) for use, names in places.items())


class _Context(NamedTuple):
    """What all the areas of one country have in common."""

    origin: int  # the year of the country's last count
    national: MonthlyCounts | None
    is_indonesia: bool
    simulation: Simulation


def situation_of(location: Location, simulation: Simulation) -> Place:
    """Return where a location and its areas stand. The bundled history of Indonesia's provinces has no part in it."""
    country = country_of(location)
    origin = int(country.cases.index[-1])
    context = _Context(origin, monthly_counts_of(country, origin), country.name == NATION, simulation)
    year = max(simulation.this_month // 12, origin)
    if location.parent and is_area(location):
        route = route_from_country(location)
        siblings = _areas_of(
            location.parent.name, area_drivers_of(location.parent, year), len(route), context, route[-1]
        )
        return _with_silence(siblings, of_parent=None)[route[-1]]

    own = newest_counts(context.national, _yearly_counts_of(location))
    areas: Sequence[Place] = ()
    if location.areas and not missing_columns(location):
        areas = _areas_of(location.name, area_drivers_of(location, year), level=1, context=context)
    parent = location.parent.name if location.parent else ""
    place = _with_areas(Place(location.name, parent, own, people=np.nan), areas, least_areas=2, simulation=simulation)
    assert place.counts
    (people,) = population(location, np.array([place.counts.last.year]))
    return replace(place, people=people, is_small=people < _LIKE_A_HEALTH_CENTRE)


def _yearly_counts_of(country: Location) -> np.ndarray:
    records = part_year_counts(country)
    of_other_kinds = records[of_cases(records) & (records["to_week"] >= WHOLE_YEAR)]
    return np.concatenate([whole_year_totals(*country.known["cases"], country.series), of_other_kinds])


def _areas_of(
    parent: str, area_drivers: AreaDrivers, level: int, context: _Context, only_within: int | None = None
) -> list[Place]:
    """Return a parent's areas, `level` steps below their country. `only_within` limits whose parts are read."""
    areas = area_drivers.areas
    monthly_counts = latest_counts_of_areas(areas, context.origin, context.national)
    has_population = area_drivers.has("population")
    places = []
    for area, name in enumerate(areas.names):
        records = areas.records_of(area, whole_years_after=0)
        yearly = records[(records["to_week"] >= WHOLE_YEAR) & ~records["bundled"]]
        place = Place(name, parent, newest_counts(monthly_counts.get(area), yearly), people=np.nan)
        if name in areas.within and areas.within[name].has_counts and only_within in (None, area):
            parts = _areas_of(name, area_drivers.within(area), level + 1, context)
            place = _with_areas(place, parts, least_areas=1, simulation=context.simulation)

        years = area_drivers.parent.years
        year = place.counts.last.year if place.counts else years[-1]
        position = np.clip(year - years[0], 0, len(years) - 1)
        share = area_drivers.people[area, position]
        people = share * area_drivers.parent.population[position] if has_population[area] else np.nan
        is_small = people < _LIKE_A_HEALTH_CENTRE or (context.is_indonesia and level > _LEVEL_OF_DISTRICTS)
        first_dose = _reported_first_dose(areas, area, year)
        places.append(replace(place, people=people, share=share, is_small=is_small, first_dose=first_dose))
    return places


def _reported_first_dose(areas: Areas, area: int, year: int) -> float:
    coverage = areas.of("mcv1")[area, (areas.years > year - _YEARS_OF_COVERAGE) & (areas.years <= year)]
    known = coverage[~np.isnan(coverage)]
    return float(known[-1]) if len(known) else np.nan


def _with_silence(areas: Sequence[Place], of_parent: Period | None) -> list[Place]:
    last_periods = {area.name: area.counts.last for area in areas if area.counts}
    is_silent = dict(zip(last_periods, are_silent(list(last_periods.values()), of_parent).tolist(), strict=True))
    return [replace(area, is_silent=is_silent.get(area.name, False)) for area in areas]


def _with_areas(place: Place, areas: Sequence[Place], least_areas: int, simulation: Simulation) -> Place:
    """Return a place with its areas, and with their counts together if those say more than its own."""
    has_own_months = place.counts and place.counts.months and not place.counts.months.is_bundled
    areas = _with_silence(areas, of_parent=place.counts.last if place.counts and has_own_months else None)
    members = [pooling.Member(area.share, area.counts, area.is_silent) for area in areas]
    if (remainder := 1 - sum(area.share for area in areas)) > _ROUNDING:
        members.append(pooling.Member(remainder, counts=None, is_silent=False))
    return replace(place, counts=pooling.of_parent(place.counts, members, least_areas, simulation), areas=tuple(areas))
