"""Where a scenario applies: the place that it was made for, and the areas that it names."""

from typing import NamedTuple

import numpy as np

from data import InputError, Location, places
from data.basics.messages import _, joined, message_of
from data.places import display_name
from data.places.regions import NATION, island, region, regions
from data.views.area_arrays import Areas
from estimators.drivers.lineage import names_in_line
from forecasts.scenario import Scenario


class Surroundings(NamedTuple):
    """A place's name and those above it, up to its country, and the names of the places `beside` any of them."""

    line: tuple[str, ...]
    beside: tuple[str, ...]

    @classmethod
    def of(cls, location: Location) -> "Surroundings":
        if not (parent := location.parent):
            return cls((location.name,), ())
        return cls.of(parent).within(location.name, parent.areas.names if parent.areas else ())

    def within(self, area: str, siblings: tuple[str, ...]) -> "Surroundings":
        return Surroundings((area, *self.line), (*siblings, *self.beside))


def is_for(scenario: Scenario, location: Location) -> bool:
    """Return whether a scenario has no place of its own, or is for this one, a place above it or one within it."""
    try:
        home_of(scenario, location)
    except InputError:
        return False
    return True


def home_of(scenario: Scenario, location: Location) -> str:
    """Return the name of a scenario's own place, which by default is the location. An unrelated one is refused."""
    if scenario.location in (None, location.name):
        return location.name
    try:
        return places.find(scenario.location or "", names_in_line(location))
    except InputError:
        raise InputError(
            _(
                'The scenario "{name}" was made for {home}, which is neither part of {place} nor above it. Leave it '
                "out, or make the forecast for its own place.",
                name=scenario.name,
                home=display_name(scenario.location or ""),
                place=display_name(location.name),
            )
        ) from None


def route_to(name: str, areas: Areas | None) -> tuple[int, ...]:
    """Return the position of each place on the way down to one among `areas`. It is empty if that is not there."""
    if not areas:
        return ()
    if name in areas.names:
        return (areas.names.index(name),)
    routes = ((area, *route) for area, parts in areas.divided() if (route := route_to(name, parts)))
    return next(routes, ())


def extent_of(named: tuple[str, ...], surroundings: Surroundings, areas: tuple[str, ...]) -> np.ndarray:
    """Return which of a place's `areas`, and their remainder, are `named`. No name means all.

    A place above covers all, and one beside covers none.
    """
    extent = np.full(len(areas) + 1, not named)
    for wanted in named:
        meant = {wanted} if wanted in areas else _places_named(wanted, surroundings, areas)
        if meant.isdisjoint(surroundings.line):
            extent[[areas.index(name) for name in meant if name in areas]] = True
        else:
            extent[:] = True
    return extent


def _places_named(wanted: str, surroundings: Surroundings, areas: tuple[str, ...]) -> set[str]:
    """Return one place, or the provinces of one of Indonesia's islands."""
    country = surroundings.line[-1]
    provinces = [regions()[code].name for code in island(wanted)] if country == NATION else []
    known = [*areas, *surroundings.beside, country]
    try:
        return {places.find(name, known, first=areas) for name in provinces or [wanted]}
    except InputError as error:
        sentences = [_("A scenario's areas: {problem}", problem=message_of(error))]
        if region(wanted):
            sentences.append(_("A scenario can name only the level just below the location."))
        raise InputError(joined(" ", sentences)) from None
