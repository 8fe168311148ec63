"""The places that a page offers."""

from typing import NamedTuple

from data.basics.messages import _
from data.places import display_name, place_key
from data.places.regions import NATION, parts_of, regions
from pipelines.app.review import known_in
from pipelines.settings import Settings


class Group(NamedTuple):
    heading: str
    places: dict[str, str]  # their labels, by the name that --location takes


def place_groups(settings: Settings) -> list[Group]:
    """Return the places to choose from, in groups. Those in the user's files come first."""
    files = known_in(settings).files.values()
    own = {key: place.name for contents in files for key, place in contents.account.places.items()}
    of_files = {_as_offered(key, name): display_name(_as_offered(key, name)) for key, name in own.items()}
    groups = [Group(_("In your files"), dict(sorted(of_files.items())))] if own else []
    if not settings.bundled:
        return groups
    groups.insert(0, Group(_("The nation"), {NATION: display_name(NATION)}))
    groups.append(Group(_("Provinces"), _named(parts_of(NATION))))
    return groups + [Group(regions()[code].name, _named(parts_of(code))) for code in parts_of(NATION)]


def _named(codes: tuple[str, ...]) -> dict[str, str]:
    return {regions()[code].name: regions()[code].name for code in codes}


def _as_offered(key: str, name: str) -> str:
    return regions()[key].name if key in regions() else name


def as_offered(name: str) -> str:
    """A place as a run spells it, by the name under which it is offered."""
    return _as_offered(place_key(name), name)
