"""Where a location stands among its parent and its areas, and the drivers that follow from that."""

from collections.abc import Collection, Iterator

import numpy as np

from data import Location
from estimators.drivers.inheritance import AreaDrivers, area_figures_read
from estimators.drivers.own_figures import Drivers, missing_columns, own_drivers, own_figures_read, own_population
from estimators.figure_use import (
    Use,
)


def is_area(location: Location) -> bool:
    """Whether a place above it has all that a forecast needs. If none has, it must stand on its own figures."""
    parent = location.parent
    if parent is None:
        return False
    return is_area(parent) or (len(parent.cases) > 0 and not missing_columns(parent))


def country_of(location: Location) -> Location:
    """Return the highest place of which a location is an area, or else itself. That is usually a country."""
    return country_of(location.parent) if location.parent and is_area(location) else location


def route_from_country(location: Location) -> tuple[int, ...]:
    """Return the way from a place's country down to it: the position of each place among its parent's areas."""
    parent = location.parent
    if not (parent and parent.areas and is_area(location)):
        return ()
    return (*route_from_country(parent), parent.areas.names.index(location.name))


def drivers_of(location: Location, until: int) -> Drivers:
    """Return a place's vaccination and demography up to `until`, with the areas that each campaign covered.

    All that `location` holds is used, so cut it with `as_of` first for a forecast that must not see later years.
    """
    return area_drivers_of(location, until).whole() if location.areas else undivided_drivers(location, until)


def undivided_drivers(location: Location, until: int) -> Drivers:
    """Return a place's drivers without regard to its own areas, which only `cohort` needs."""
    parent = location.parent
    if parent and parent.areas and is_area(location):
        return area_drivers_of(parent, until).drivers_of(parent.areas.names.index(location.name))
    return own_drivers(location, until)


def drivers_read(location: Location, wanted: Collection[str]) -> Iterator[Use]:
    """Yield the figures behind the `wanted` fields of its `undivided_drivers`. An area's include its siblings'."""
    parent = location.parent
    if parent and parent.areas and is_area(location):
        yield from drivers_read(parent, wanted)
        yield from area_figures_read(parent.areas, wanted)
    else:
        yield from own_figures_read(location, wanted)


def area_drivers_of(location: Location, until: int) -> AreaDrivers:
    """Return the drivers of a location together with its areas, up to the year `until`."""
    assert location.areas
    return AreaDrivers(parent=undivided_drivers(location, until), areas=location.areas)


def population(location: Location, years: np.ndarray) -> np.ndarray:
    """People in `years`: on record, projected, or its share of its parent's. NaN if there is no figure at all."""
    if not is_area(location):
        return own_population(location, years)
    drivers = undivided_drivers(location, int(years[-1]))
    return np.interp(years, drivers.years, drivers.population)


def names_within(location: Location) -> set[str]:
    """Return the names of a place and of its areas at every level."""
    return {location.name, *(location.areas.names_at_every_level() if location.areas else ())}


def names_in_line(location: Location) -> set[str]:
    """Return the names of a place, of those above it and of those within it."""
    names = names_within(location)
    while location.parent:
        location = location.parent
        names.add(location.name)
    return names
