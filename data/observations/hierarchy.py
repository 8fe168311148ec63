"""Which place is part of which, and what each is called. Places are given by their keys."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from data import places
from data.basics.errors import InputError
from data.basics.messages import _, joined
from data.basics.text import AND, listing, words
from data.places.regions import NATION, island, parts_of, region, regions
from data.reading.tables.account import Account
from data.schema.columns import COLUMNS, typed


@dataclass(frozen=True)
class Hierarchy:
    names: Mapping[str, str]
    parents: Mapping[str, str]
    subdistricts: frozenset[str] = frozenset()

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        positions, keys = pd.factorize(table["location"])
        return table.assign(location=pd.array([self.names[key] for key in keys], dtype="str")[positions])

    @cached_property
    def _key_by_name(self) -> dict[str, str]:
        return {name: key for key, name in self.names.items()}

    def keys_of_names(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self._key_by_name[name] for name in names}

    def keyed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with each `location` as its key, which undoes `named`."""
        return table.assign(location=table["location"].map(self._key_by_name).astype("str"))

    def line(self, key: str) -> list[str]:
        """The place, and those above it in order."""
        keys = [key]
        while key in self.parents:
            if self.parents[key] in keys:
                raise InputError(
                    _("{place} is part of itself, by its parents. Correct the parent column.", place=self.names[key])
                )
            key = self.parents[key]
            keys.append(key)
        return keys

    def related(self, keys: Iterable[str], among: Iterable[str]) -> set[str]:
        """Return those of `among` that lie in the same country as one of `keys`, and all the places above them."""
        countries = {self.line(key)[-1] for key in keys}
        return {above for line in map(self.line, among) if line[-1] in countries for above in line}

    def parents_table(self, keys: Iterable[str]) -> pd.DataFrame:
        pairs = [(self.names[key], self.names[self.parents[key]]) for key in keys if key in self.parents]
        return typed(pd.DataFrame(sorted(pairs), columns=COLUMNS["parents"]))

    def keys_of(self, text: str, parent: str) -> list[str]:
        """The areas of `parent` in a list such as `Java; Bali`."""
        separator = "[;|]" if re.search("[;|]", text) else ","
        names = [name.strip() for name in re.split(separator, text)]
        keys = [key for name in names if name for key in self._keys_of_name(name, parent)]
        return list(dict.fromkeys(keys))

    def _keys_of_name(self, name: str, parent: str) -> list[str]:
        if parent == NATION and (known := region(name)):
            return [known.code]
        if parent == NATION and island(name):
            return island(name)
        inside = {called: key for key, called in self.names.items() if parent in self.line(key)[1:]}
        return [inside[places.find(name, inside)]]


def hierarchy_of(account: Account, bundled: bool) -> Hierarchy:
    """Return the names and parents of the places in some files, and of Indonesia's regions if they are needed.

    A place keeps the spelling of the user's first file. A name that another place shares is made longer. So is one that
    would otherwise mean a province, such as `Yogyakarta` for the city.
    """
    names = {key: place.name for key, place in account.places.items()}
    parents = {key: place.parent for key, place in account.places.items() if place.parent}
    names_a_region = not regions().keys().isdisjoint([*names, *account.mentioned])
    if bundled or names_a_region:
        names = {NATION: NATION} | {code: one.name for code, one in regions().items()} | names
        parents |= {code: one.parent for code, one in regions().items()}
    names = account.mentioned | names
    for key in account.places:
        province = places.province_called(names[key])
        if province != key and province in names:
            names[key] = _longer_name(key, names, parents)
    _tell_namesakes_apart(names, parents, in_files=account.places.keys())
    account.notes += _near_matches([names[key] for key in account.places if key.startswith(places.UNKNOWN_PLACE)])
    subdistricts = frozenset(key for key, place in account.places.items() if place.is_subdistrict)
    return Hierarchy(names, parents, subdistricts)


def _tell_namesakes_apart(names: dict[str, str], parents: Mapping[str, str], in_files: Collection[str]) -> None:
    keys_by_name: dict[str, list[str]] = {}
    for key, name in names.items():
        keys_by_name.setdefault(name.casefold(), []).append(key)
    for namesakes in keys_by_name.values():
        if len(namesakes) == 1:
            continue
        for key in set(namesakes) - {_keeper_of_name(namesakes, parents, in_files)}:
            names[key] = _longer_name(key, names, parents) if key in in_files else _with_its_parent(key, names, parents)


def _longer_name(key: str, names: Mapping[str, str], parents: Mapping[str, str]) -> str:
    """A district's full name, or else the name with its parent's."""
    is_a_district = key in regions() and regions()[key].kind != "province"
    return regions()[key].name if is_a_district else _with_its_parent(key, names, parents)


def _with_its_parent(key: str, names: Mapping[str, str], parents: Mapping[str, str]) -> str:
    return f"{names[key]} ({names[parents[key]] if key in parents else 'area'})"


def _keeper_of_name(namesakes: list[str], parents: Mapping[str, str], in_files: Collection[str]) -> str:
    """The name stays with the user's own place, unless that lies in the province of that name."""
    their_parents = {parents.get(key) for key in namesakes}
    return min(namesakes, key=lambda key: (key not in their_parents, key not in in_files, len(key)))


def _near_matches(names: list[str]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for name in names:
        bare = re.sub(r"^(provinsi|kecamatan|kec|kabupaten|kab) | ", "", words(name))
        alike.setdefault(bare, []).append(name)
    if pairs := [joined(AND, group) for bare, group in alike.items() if bare and len(group) > 1]:
        yield _(
            "Spelt alike, but kept as different places: {places}. If they are one, spell them one way.",
            places=listing(pairs, 4),
        )


def register(keys: Collection[str], every_district: bool) -> set[str]:
    """The nation's provinces, and all the districts of each province of which `keys` name one."""
    provinces = parts_of(NATION)
    with_a_district_named = {regions()[key].parent for key in keys if key in regions()} - {NATION}
    divided = provinces if every_district else with_a_district_named
    districts = [code for province in divided for code in parts_of(province)]
    return {NATION, *provinces, *districts}
