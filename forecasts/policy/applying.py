"""What a scenario does to a location's drivers, and the doses and money that it takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from data import InputError, Location, places
from data.basics.messages import _, joined, message_of
from data.places.regions import NATION, island, region, regions
from data.schema.columns import COVERAGE
from data.views.area_arrays import ROUND
from estimators.cohort.inputs import eligible
from estimators.drivers.own_figures import Drivers
from forecasts.prices import Prices
from forecasts.scenario import ROUTINE_DOSES, Campaign, Scenario


@dataclass(frozen=True)
class Applied:
    """A scenario's drivers, and its doses and cost by year beyond those of `continue`."""

    drivers: Drivers
    doses: np.ndarray
    cost: np.ndarray


def unchanged(drivers: Drivers) -> Applied:
    return Applied(drivers, doses=np.zeros(len(drivers.years)), cost=np.zeros(len(drivers.years)))


def apply_scenario(
    scenario: Scenario, location: Location, drivers: Drivers, people: np.ndarray, prices: Prices
) -> Applied:
    """Return the drivers under a scenario, with its doses and cost. `people` are by `[year, age]`.

    A scenario that changes nothing gives the very same `drivers`.
    """
    assert scenario.start is not None
    applied = unchanged(drivers)
    for dose in COVERAGE:
        if percent_by_year := getattr(scenario, dose):
            applied = _with_coverage(applied, dose, percent_by_year, scenario.start, prices)
    for dose in ROUTINE_DOSES:
        if any(getattr(routine, dose) for routine in scenario.routine):
            applied = _with_coverage_of_areas(applied, dose, scenario, location, drivers, prices)
    areas = drivers.regions.names if drivers.regions else ()
    for campaign in scenario.campaign:
        extent = _extent(campaign.areas, location, areas)
        if campaign.year <= drivers.years[-1] and extent.any():
            applied = _with_campaign(applied, campaign, extent, people, prices)
    return applied


def _with_coverage(
    applied: Applied, dose: str, percent_by_year: Mapping[int, float], start: int, prices: Prices
) -> Applied:
    drivers = applied.drivers
    before = getattr(drivers, dose)
    after = _course(before, drivers.years, percent_by_year, start)
    extra_cost_per_child = prices.routine_cost(after) - prices.routine_cost(before)
    return Applied(
        drivers=drivers.with_coverage(dose, after),
        doses=applied.doses + (after - before) * drivers.births,
        cost=applied.cost + extra_cost_per_child * drivers.births,
    )


def _course(before: np.ndarray, years: np.ndarray, percent_by_year: Mapping[int, float], start: int) -> np.ndarray:
    """Return coverage that moves in straight lines from that of the year before `start` through the given percents."""
    year_before = min(start - 1 - years[0], len(before) - 1)
    points = {start - 1: 100 * before[year_before], **dict(sorted(percent_by_year.items()))}
    course = np.interp(years, list(points), list(points.values())) / 100
    return np.where(years >= start, course, before)


def _with_coverage_of_areas(
    applied: Applied, dose: str, scenario: Scenario, location: Location, on_record: Drivers, prices: Prices
) -> Applied:
    """Return the drivers with one dose's coverage changed in some areas.

    A dose is priced by its own area's coverage. Its effect is that of a dose anywhere in the location.
    """
    assert scenario.start is not None
    drivers = applied.drivers
    regions = drivers.regions
    of_whole = getattr(drivers, dose)
    recorded = regions.coverage[dose] if regions else getattr(on_record, dose)[None]
    births = regions.births if regions else drivers.births[None]

    # A change in the whole's coverage changes every area's unvaccinated in the same proportion.
    still_unvaccinated = (1 - of_whole + 1e-9) / (1 - getattr(on_record, dose) + 1e-9)
    before = (recorded + (1 - recorded) * (1 - still_unvaccinated)).clip(min=0)
    after = before.copy()
    for routine in scenario.routine:
        if percent_by_year := getattr(routine, dose):
            extent = _extent(routine.areas, location, regions.names if regions else ())
            for area in np.flatnonzero(extent[: len(after)]):
                course = _course(recorded[area], drivers.years, percent_by_year, scenario.start)
                after[area] = np.maximum(after[area], course)

    doses = ((after - before) * births).sum(axis=0)
    cost = ((prices.routine_cost(after) - prices.routine_cost(before)) * births).sum(axis=0)
    coverage = np.minimum(of_whole + doses / drivers.births, 1)
    return Applied(drivers.with_coverage(dose, coverage), doses=applied.doses + doses, cost=applied.cost + cost)


def _with_campaign(
    applied: Applied, campaign: Campaign, extent: np.ndarray, people: np.ndarray, prices: Prices
) -> Applied:
    drivers = applied.drivers
    is_its_year = drivers.years == campaign.year
    (targeted,) = eligible(people[is_its_year], np.array([campaign.age_from]), np.array([campaign.age_to])).people
    if drivers.regions:
        targeted *= drivers.regions.people[extent].sum()
        extents = np.vstack([drivers.regions.extents, extent])
        drivers = replace(drivers, regions=drivers.regions._replace(extents=extents))

    reach = campaign.reach / 100
    doses = reach * targeted
    cost = prices.campaign_cost(np.array(reach)) * targeted
    new_round = np.empty(1, ROUND)
    new_round["year"] = campaign.year
    new_round["month"] = campaign.month
    new_round["age_from"] = campaign.age_from
    new_round["age_to"] = campaign.age_to
    new_round["doses"] = doses
    return Applied(
        drivers=replace(drivers, campaigns=np.concatenate([drivers.campaigns, new_round])),
        doses=applied.doses + is_its_year * doses,
        cost=applied.cost + is_its_year * cost,
    )


def _extent(named: tuple[str, ...], location: Location, areas: tuple[str, ...]) -> np.ndarray:
    """Which of the location's `areas`, and their remainder, are `named`. No name means all."""
    extent = np.full(len(areas) + 1, not named)
    for wanted in named:
        if wanted in areas:
            extent[areas.index(wanted)] = True
        else:
            extent |= _extent_of_name(wanted, location, areas)
    return extent


def _extent_of_name(wanted: str, location: Location, areas: tuple[str, ...]) -> np.ndarray:
    """Return which `areas`, and their remainder, a name covers.

    A place above covers all, and one beside covers none.
    """
    lineage = [location]
    while parent := lineage[-1].parent:
        lineage.append(parent)
    named = _places_named(wanted, lineage, areas)
    if any(place.name in named for place in lineage):
        return np.ones(len(areas) + 1, dtype=bool)
    return np.array([*(name in named for name in areas), False])


def _places_named(wanted: str, lineage: list[Location], areas: tuple[str, ...]) -> set[str]:
    """One place, or the provinces of one of Indonesia's islands. `lineage` runs from the location to its country."""
    country = lineage[-1]
    beside = [name for place in lineage[1:] if place.areas for name in place.areas.names]
    provinces = [regions()[code].name for code in island(wanted)] if country.name == NATION else []
    try:
        return {places.find(name, [*areas, *beside, country.name], first=areas) for name in provinces or [wanted]}
    except InputError as error:
        sentences = [_("A scenario's areas: {problem}", problem=message_of(error))]
        if region(wanted):
            sentences.append(_("A scenario can name only the level just below the location."))
        raise InputError(joined(" ", sentences)) from None
