"""Counts for a place that lacks them, added up from its areas'. A sum that lacks an area is kept as incomplete."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from data.basics.messages import _, as_aside
from data.basics.terms import SUM
from data.basics.text import listing
from data.observations.choosing_years import is_best
from data.observations.district_sums import notes_on_districts, parts_of_districts, summed_districts
from data.observations.hierarchy import Hierarchy
from data.observations.ledger import KEY, Ledger
from data.places import UNKNOWN_PLACE
from data.places.regions import NATION, parts_of, regions
from data.schema.statuses import UNUSED, Reason

_LACKS_AN_AREA = Reason(UNUSED, _("some of the areas have no count"))
ADDITIVE = ("cases", "population", "births")


def with_area_sums(
    figures: pd.DataFrame, hierarchy: Hierarchy, people: Mapping[str, float], ledger: Ledger, notes: list[str]
) -> pd.DataFrame:
    """Return the figures, and the complete sums of areas, from the lowest level up.

    Indonesia's own count is an official one, so the sum of its provinces is provisional. `people` are the districts'
    populations, by key.
    """
    figures = _with_district_sums(figures, hierarchy, people, ledger, notes)
    keys = hierarchy.keys_of_names(figures["location"].unique())
    areas_needed = _areas_needed(set(keys.values()), hierarchy)
    if not areas_needed:
        return figures
    depth = {key: len(hierarchy.line(key)) for key in areas_needed}
    tables = [figures]
    lacking = []
    for level in sorted(set(depth.values()), reverse=True):
        wholes = {key: needed for key, needed in areas_needed.items() if depth[key] == level}
        parts = _parts_of(pd.concat(tables, ignore_index=True), wholes, hierarchy)
        is_national = (parts["location"] == NATION) & (parts["kind"] == "official")
        sums = _add_up(parts[~is_national], ledger)
        if is_national.any():
            sums = pd.concat([sums, _add_up(parts[is_national].assign(kind="provisional"), ledger)])
        lacking.append(sums[~sums["complete"]])
        tables.append(ledger.keep(sums, sums["complete"], _LACKS_AN_AREA)[figures.columns])

    added = pd.concat(tables[1:])
    if len(places := added.loc[added["location"] != NATION, "location"].unique()):
        notes.append(as_aside(_("Added up from all their areas: {places}.", places=listing(sorted(places)))))
    if shortfalls := _shortfalls(pd.concat(lacking)):
        notes.append(as_aside(_("Not added up, as some areas have no count: {places}.", places=listing(shortfalls, 4))))
    return pd.concat(tables, ignore_index=True)


def _with_district_sums(
    figures: pd.DataFrame, hierarchy: Hierarchy, people: Mapping[str, float], ledger: Ledger, notes: list[str]
) -> pd.DataFrame:
    if not summed_districts(hierarchy.keyed(figures), hierarchy):
        return figures
    parts = _lacked_by_parents(parts_of_districts(figures, hierarchy, people, notes), figures, hierarchy)
    if parts.empty:
        return figures
    notes += notes_on_districts(parts, hierarchy)
    sums = _add_up(parts, ledger)
    return pd.concat([figures, ledger.keep(sums, sums["complete"], _LACKS_AN_AREA)[figures.columns]], ignore_index=True)


def _parts_of(figures: pd.DataFrame, areas_needed: Mapping[str, int], hierarchy: Hierarchy) -> pd.DataFrame:
    """Return the areas' figures that a parent lacks, under its name, with how many areas are `found` and `needed`.

    `areas_needed` has the parents, by key. People and births are added up only for a place that no register knows.
    """
    additive = figures[figures["measure"].isin(ADDITIVE)]
    keys = additive["location"].map(hierarchy.keys_of_names(additive["location"].unique())).astype("str")
    parents = keys.map(hierarchy.parents).astype("str")
    has_unknown_parent = parents.str.startswith(UNKNOWN_PLACE)
    is_registered_count = keys.isin(regions()) & (additive["measure"] == "cases")
    is_part = parents.isin(areas_needed) & (is_registered_count | has_unknown_parent)
    parts = additive.assign(parent=parents, needed=parents.map(areas_needed))[is_part]
    return _lacked_by_parents(parts, additive[keys.isin(areas_needed)], hierarchy)


def _lacked_by_parents(parts: pd.DataFrame, own: pd.DataFrame, hierarchy: Hierarchy) -> pd.DataFrame:
    """Return the parts under the name of their `parent`, where that has no `own` figure, and how many are `found`."""
    parts = _undisputed(parts)
    parts = parts.assign(location=parts["parent"].map(hierarchy.names).astype("str"))
    parts = parts.merge(own[KEY], how="left_anti", on=KEY)
    return parts.assign(found=parts.groupby(KEY)["value"].transform("size"))


def _undisputed(figures: pd.DataFrame) -> pd.DataFrame:
    """Return one figure for each place, period and measure: the preferred file's, unless equal files disagree."""
    if not figures.duplicated(KEY).any():
        return figures
    preferred = figures[is_best(figures, figures["precedence"], by=KEY)]
    return preferred[preferred.groupby(KEY)["value"].transform("nunique") == 1].drop_duplicates(KEY)


def _add_up(parts: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    is_complete = parts["found"] == parts["needed"]
    return ledger.add_up(parts.assign(source=str(SUM), row=0, precedence=np.inf, complete=is_complete))


def _areas_needed(with_figures: set[str], hierarchy: Hierarchy) -> dict[str, int]:
    """Return how many areas make a complete set, for each place that may be added up, by its key.

    Indonesia's register says so. Any other place below a country, if it has no figures at all, is taken to consist of
    the areas listed.
    """
    related = hierarchy.related(with_figures, with_figures)
    listed = Counter(hierarchy.parents[key] for key in related if key in hierarchy.parents)
    needed = {}
    for key, areas in listed.items():
        if parts_of(key):
            needed[key] = len(parts_of(key))
        elif key not in with_figures and key.startswith(UNKNOWN_PLACE):
            needed[key] = areas
    return needed


def _shortfalls(sums: pd.DataFrame) -> list[str]:
    of_areas = sums[(sums["measure"] == "cases") & (sums["location"] != NATION)]
    return [
        _(
            "{place} {year:.0f} ({found:.0f} of {needed:.0f})",
            place=row.location,
            year=row.year,
            found=row.found,
            needed=row.needed,
        )
        for row in of_areas.sort_values(KEY).drop_duplicates(["location", "year"]).itertuples()
    ]
