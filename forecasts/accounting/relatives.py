"""Where each place of a dataset stands to those that a run is about."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from data import Location
from data.views.area_arrays import Areas
from estimators.drivers.lineage import top


class Relatives(NamedTuple):
    tops: dict[str, Location]  # by name, the places that are part of no other
    top_of: dict[str, str]  # by the name of each of those, and of all their areas
    in_view: set[str]  # the studied places, those above them and those within them
    beside: set[str]  # the other areas of their parents


def names_within(areas: Areas | None) -> Iterator[str]:
    """At every level below."""
    if areas:
        yield from areas.names
        for parts in areas.within.values():
            yield from names_within(parts)


def line_of(place: Location) -> set[str]:
    """The names of the place, of those above it and of those within it."""
    names = {place.name, *names_within(place.areas)}
    while place.parent:
        place = place.parent
        names.add(place.name)
    return names


def relatives_of(places: Sequence[Location]) -> Relatives:
    tops = {whole.name: whole for whole in map(top, places)}
    top_of = {name: whole.name for whole in tops.values() for name in (whole.name, *names_within(whole.areas))}
    in_view = {name for place in places for name in line_of(place)}
    parents = {}
    for place in places:
        while place.parent:
            place = place.parent
            parents[place.name] = place
    siblings = {name for parent in parents.values() if parent.areas for name in parent.areas.names}
    return Relatives(tops=tops, top_of=top_of, in_view=in_view, beside=siblings - in_view)
