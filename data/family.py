"""Which place is part of which, what each is called, and the sums that follow. Places are given by their keys."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data import places
from data.errors import InputError
from data.places.regions import NATION, island, parts_of, region, regions
from data.reading.account import Account
from data.text import listing, words

_PERIOD = ["year", "month", "to_week", "measure", "kind"]
SUM = "the sum of its areas"


@dataclass(frozen=True)
class Family:
    names: Mapping[str, str]
    parents: Mapping[str, str]

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(location=table["location"].map(self.names).astype("str"))

    def line(self, key: str) -> list[str]:
        """The place, and those above it in order."""
        keys = [key]
        while keys[-1] in self.parents:
            if self.parents[keys[-1]] in keys:
                raise InputError(
                    f"{self.names[keys[-1]]} is part of itself, by its parents. Correct the parent column."
                )
            keys.append(self.parents[keys[-1]])
        return keys

    def related(self, keys: Iterable[str], among: Iterable[str]) -> set[str]:
        """Those of `among` that share a top with one of `keys`, and all the places above them."""
        tops = {self.line(key)[-1] for key in keys}
        return {above for line in map(self.line, among) if line[-1] in tops for above in line}

    def keys_of(self, text: str, parent: str) -> list[str]:
        """The areas of `parent` in a list such as `Java; Bali`."""
        keys = []
        for name in filter(None, map(str.strip, re.split(r"[;|]" if re.search("[;|]", text) else ",", text))):
            known = region(name)
            if parent == NATION and (island(name) or known):
                keys += [known.code] if known else island(name)
            else:
                inside = {called: key for key, called in self.names.items() if parent in self.line(key)[1:]}
                keys.append(inside[places.find(name, inside)])
        return list(dict.fromkeys(keys))


def family_of(account: Account, bundled: bool) -> Family:
    """A place keeps the spelling of the user's first file. Where two places share a name, it is made longer."""
    names = {key: place.name for key, place in account.places.items()}
    parents = {key: place.parent for key, place in account.places.items() if place.parent}
    if bundled or not regions().keys().isdisjoint([*names, *account.mentioned]):
        names = {NATION: NATION} | {code: one.name for code, one in regions().items()} | names
        parents |= {code: one.parent for code, one in regions().items()}
    names = account.mentioned | names
    shared: dict[str, list[str]] = {}
    for key, name in names.items():
        shared.setdefault(name.casefold(), []).append(key)
    for keys in (keys for keys in shared.values() if len(keys) > 1):
        # The name stays with the user's own place, unless that lies in the province of that name.
        keeper = min(keys, key=lambda key: (key not in map(parents.get, keys), key not in account.places, len(key)))
        for key in set(keys) - {keeper}:
            longer = f"{names[key]} ({names[parents[key]] if key in parents else 'area'})"
            names[key] = regions()[key].name if "." in key and key in regions() and key in account.places else longer
    account.notes += _near_matches([names[key] for key in account.places if key.startswith("~")])
    return Family(names, parents)


def _near_matches(names: list[str]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(re.sub(r"^(provinsi|kecamatan|kec|kabupaten|kab) | ", "", words(name)), []).append(name)
    if pairs := [" and ".join(group) for key, group in alike.items() if key and len(group) > 1]:
        yield f"Spelt alike, but kept as different places: {listing(pairs, 4)}. If they are one, spell them one way."


def sums(values: pd.DataFrame, family: Family, notes: list[str]) -> pd.DataFrame:
    """Counts for a place that lacks them, from a complete set of its areas.

    Indonesia's register says what is complete. Any other place below a country, if it has no figures at all, is taken
    to consist of the areas listed. The nation's own count is an official one, so its provinces' sum is provisional.
    """
    have = set(values["location"].unique())
    listed = Counter(family.parents[key] for key in family.related(have, have) if key in family.parents)
    members = {
        key: len(parts_of(key)) or listed[key] for key in listed if parts_of(key) or (key not in have and key[0] == "~")
    }
    if not members:
        return values[:0]
    depth = {key: len(family.line(key)) for key in members}
    known = values[values["measure"].isin(["cases", "population", "births"])].sort_values("precedence", kind="stable")
    made: list[pd.DataFrame] = []
    short = []
    for level in sorted(set(depth.values()), reverse=True):
        parts = pd.concat([known, *made]).drop_duplicates(["location", *_PERIOD]).reset_index(drop=True)
        above = parts["location"].map(family.parents).astype("str")
        counted = above.map(depth).eq(level) & (parts["location"].isin(regions()) | above.str.startswith("~"))
        groups = parts[counted].assign(location=above[counted]).groupby(["location", *_PERIOD], as_index=False)
        totals = groups.agg(value=("value", "sum"), found=("value", "size"), summed=("summed", "any"))
        totals = totals.merge(parts[["location", *_PERIOD]], "left_anti")
        totals = totals[(totals["measure"] == "cases") | totals["location"].str.startswith("~")]
        whole = totals["found"] == totals["location"].map(members)
        made.append(totals[whole].drop(columns="found").assign(source=SUM, row=0, precedence=np.inf))
        lacking = totals[~whole & (totals["measure"] == "cases") & (totals["location"] != NATION)]
        for one in lacking.drop_duplicates(["location", "year"]).itertuples():
            short.append(f"{family.names[one.location]} {one.year:.0f} ({one.found:.0f} of {members[one.location]})")
    added = pd.concat(made, ignore_index=True).astype({"year": int})
    if len(summed := added.loc[added["location"] != NATION, "location"].unique()):
        notes.append(f"Added up from all their areas: {listing(family.names[key] for key in summed)}.")
    if short:
        notes.append(f"Not added up, as some areas have no count: {listing(short, 4)}.")
    national = (added["location"] == NATION) & (added["kind"] == "official")
    return added.assign(kind=added["kind"].mask(national, "provisional"), summed=added["summed"].astype(bool))


def split_rounds(rounds: pd.DataFrame, values: pd.DataFrame, family: Family) -> pd.DataFrame:
    """A row for each area that a round names. Rows of one `whole` share its doses, by people, ages and `reach`."""
    people = values[values["measure"] == "population"].sort_values("year").groupby("location")["value"].last()
    shares = []
    for _, named in rounds.groupby("whole"):
        try:
            parts = named.assign(location=[family.keys_of(*pair) for pair in named[["areas", "location"]].to_numpy()])
        except InputError as error:
            raise InputError(f"{named['source'].iloc[0]}, the areas of {named['year'].iloc[0]}: {error}") from None
        parts = parts.explode("location", ignore_index=True).dropna(subset="location")
        size = parts["location"].map(people).astype(float)
        weight = size.fillna(size.mean()).fillna(1) * (parts["age_to"] - parts["age_from"]) * parts["reach"]
        shares.append(parts.assign(doses=(parts["doses"] * weight / weight.sum()).round()))
    return pd.concat([rounds[:0], *shares], ignore_index=True)


def register(keys: Collection[str], every_district: bool) -> set[str]:
    """The nation's provinces, and all the districts of each province of which `keys` name one."""
    provinces = parts_of(NATION)
    wanted = provinces if every_district else {regions()[key].parent for key in keys if key in regions()} - {NATION}
    return {NATION, *provinces, *(code for province in wanted for code in parts_of(province))}
