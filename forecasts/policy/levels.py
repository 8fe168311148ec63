"""A scenario in a report on its own place, on a place above that, or on one within it."""

from dataclasses import replace

import numpy as np

from data import Location
from data.schema.columns import COVERAGE
from estimators.cohort.inputs import eligible, people_by_age
from estimators.drivers.inheritance import AreaDrivers
from estimators.drivers.lineage import area_drivers_of, drivers_of, is_area
from estimators.drivers.own_figures import Drivers
from forecasts.policy.applying import Applied, apply_here, course_of, share_unlisted, with_round
from forecasts.policy.extents import Surroundings, home_of, route_to
from forecasts.prices import Prices
from forecasts.scenario import Scenario


def apply_scenario(
    scenario: Scenario, location: Location, drivers: Drivers, people: np.ndarray, prices: Prices
) -> Applied:
    """Return a location's drivers under a scenario, with its doses and cost. `people` are by `[year, age]`."""
    home = home_of(scenario, location)
    surroundings = Surroundings.of(location)
    if home == location.name:
        return apply_here(scenario, surroundings, drivers, people, prices)
    if route := route_to(home, location.areas):
        area_drivers = area_drivers_of(location, int(drivers.years[-1]))
        return _from_below(scenario, route, surroundings, area_drivers, drivers, prices)
    return apply_here(_from_above(scenario, home, location, drivers), surroundings, drivers, people, prices)


def drivers_at_home(scenario: Scenario, location: Location, until: int) -> Drivers:
    """Return the drivers of a scenario's own place, as they are on record."""
    home = home_of(scenario, location)
    if route := route_to(home, location.areas):
        area_drivers = area_drivers_of(location, until)
        for area in route[:-1]:
            area_drivers = area_drivers.within(area)
        return _with_its_areas(area_drivers, route[-1])
    while location.name != home and location.parent:
        location = location.parent
    return drivers_of(location, until)


def _with_its_areas(area_drivers: AreaDrivers, area: int) -> Drivers:
    has_areas = area_drivers.areas.names[area] in area_drivers.areas.within
    return area_drivers.within(area).whole() if has_areas else area_drivers.drivers_of(area)


def _from_below(
    scenario: Scenario,
    route: tuple[int, ...],
    surroundings: Surroundings,
    area_drivers: AreaDrivers,
    drivers: Drivers,
    prices: Prices,
) -> Applied:
    """Return a place's drivers under the scenario of an area, to which `route` leads. It buys what the area does."""
    area, *further = route
    names = area_drivers.areas.names
    inside = surroundings.within(names[area], names)
    own = _with_its_areas(area_drivers, area)
    if further:
        in_area = _from_below(scenario, tuple(further), inside, area_drivers.within(area), own, prices)
    else:
        in_area = apply_here(scenario, inside, own, people_by_age(own), prices)
    return replace(in_area, drivers=_with_areas_changes(drivers, area, before=own, after=in_area))


def _with_areas_changes(drivers: Drivers, area: int, before: Drivers, after: Applied) -> Drivers:
    """Return a whole's drivers with the doses that one of its areas adds."""
    assert drivers.regions
    for dose in COVERAGE:
        doses = (getattr(after.drivers, dose) - getattr(before, dose)) * before.births
        drivers = drivers.with_coverage(dose, np.clip(getattr(drivers, dose) + doses / drivers.births, 0, 1))

    assert drivers.regions
    share_of_people = drivers.regions.people[area]
    extent = np.arange(len(drivers.regions.people)) == area
    rounds = after.drivers.campaigns[len(before.campaigns) :]
    years = (rounds["year"] - before.years[0]).astype(int)
    reaches = rounds["doses"] / eligible(people_by_age(before)[years], rounds["age_from"], rounds["age_to"]).people
    campaigns = [purchase.campaign for purchase in after.purchases if purchase.campaign]
    for campaign, reach in zip(campaigns, reaches, strict=True):
        drivers = with_round(drivers, campaign, reach * share_of_people, extent, people_by_age(drivers))
    return drivers


def _from_above(scenario: Scenario, home: str, location: Location, drivers: Drivers) -> Scenario:
    """Return the scenario of a place above the location, with the location's own part in any change of coverage."""
    assert scenario.start is not None
    if not is_area(location):
        return scenario
    years = drivers.years[drivers.years >= scenario.start].tolist()
    courses = {}
    for dose in (dose for dose in COVERAGE if getattr(scenario, dose) and years):
        doses = _doses_from_above(scenario, dose, home, location, int(drivers.years[-1]))
        percent = 100 * np.clip(getattr(drivers, dose) + doses / drivers.births, 0, 1)
        courses[dose] = dict(zip(years, percent[-len(years) :].tolist(), strict=True))
    return scenario.model_copy(update=courses)


def _doses_from_above(scenario: Scenario, dose: str, home: str, place: Location, until: int) -> np.ndarray:
    """Return the extra doses by year that fall to a place at or below the scenario's `home`."""
    assert scenario.start is not None
    if place.name == home or not place.parent:
        drivers = drivers_of(place, until)
        before = getattr(drivers, dose)
        return (course_of(before, drivers.years, getattr(scenario, dose), scenario.start) - before) * drivers.births
    of_parent = _doses_from_above(scenario, dose, home, place.parent, until)
    drivers = drivers_of(place.parent, until)
    assert drivers.regions
    return shared_out(of_parent, dose, drivers)[drivers.regions.names.index(place.name)]


def shared_out(doses: np.ndarray, dose: str, drivers: Drivers) -> np.ndarray:
    """Return a whole's extra routine doses by `[area, year]`, with a last row for what belongs to no area.

    A rise goes to each area by its unvaccinated children, and a fall by its vaccinated ones.
    """
    regions = drivers.regions
    assert regions
    births = np.vstack([regions.births, share_unlisted(regions) * drivers.births])
    coverage = np.vstack([regions.coverage[dose], getattr(drivers, dose)])
    weights = births * (np.where(doses >= 0, 1 - coverage, coverage) + 1e-12)
    return doses * weights / weights.sum(axis=0)
