"""Counts for a place that lacks them, from a complete set of its areas. Places are given by their keys."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.text import listing
from data.observations.hierarchy import Family
from data.places import UNKNOWN_PLACE
from data.places.regions import NATION, parts_of, regions

SUM = _("the sum of its areas")  # as the source of a value
_PERIOD = ["year", "month", "to_week", "measure", "kind"]
_KEY = ["location", *_PERIOD]


def sums(values: pd.DataFrame, family: Family, notes: list[str]) -> pd.DataFrame:
    """From the lowest level up. The nation's own count is an official one, so its provinces' sum is provisional."""
    areas_needed = _areas_needed(values, family)
    if not areas_needed:
        return values[:0]
    depth = {key: len(family.line(key)) for key in areas_needed}
    additive = values[values["measure"].isin(["cases", "population", "births"])]
    additive = additive.sort_values("precedence", kind="stable")
    added: list[pd.DataFrame] = []
    incomplete: list[str] = []
    for level in sorted(set(depth.values()), reverse=True):
        wholes = [key for key in depth if depth[key] == level]
        totals = _totals(pd.concat([additive, *added]), wholes, family)
        is_complete = totals["found"] == totals["location"].map(areas_needed)
        added.append(totals[is_complete].drop(columns="found").assign(source=str(SUM), row=0, precedence=np.inf))
        incomplete += _shortfalls(totals[~is_complete], areas_needed, family)

    table = pd.concat(added, ignore_index=True).astype({"year": int, "summed": bool})
    is_national = table["location"] == NATION
    if summed := [family.names[key] for key in table.loc[~is_national, "location"].unique()]:
        notes.append(_("Added up from all their areas: {places}.", places=listing(summed)))
    if incomplete:
        notes.append(_("Not added up, as some areas have no count: {places}.", places=listing(incomplete, 4)))
    return table.assign(kind=table["kind"].mask(is_national & (table["kind"] == "official"), "provisional"))


def _areas_needed(values: pd.DataFrame, family: Family) -> dict[str, int]:
    """For each place that may be added up, how many areas make a complete set.

    Indonesia's register says so. Any other place below a country, if it has no figures at all, is taken to consist of
    the areas listed.
    """
    with_figures = set(values["location"].unique())
    related = family.related(with_figures, with_figures)
    listed = Counter(family.parents[key] for key in related if key in family.parents)
    needed = {}
    for key, areas in listed.items():
        if parts_of(key):
            needed[key] = len(parts_of(key))
        elif key not in with_figures and key.startswith(UNKNOWN_PLACE):
            needed[key] = areas
    return needed


def _totals(values: pd.DataFrame, wholes: list[str], family: Family) -> pd.DataFrame:
    """For each of `wholes` and each period that it lacks: its areas' sum, and how many were `found`."""
    values = values.drop_duplicates(_KEY).reset_index(drop=True)
    parents = values["location"].map(family.parents).astype("str")
    is_registered_part = values["location"].isin(regions()) | parents.str.startswith(UNKNOWN_PLACE)
    counted = parents.isin(wholes) & is_registered_part
    groups = values[counted].assign(location=parents[counted]).groupby(_KEY, as_index=False)
    totals = groups.agg(value=("value", "sum"), found=("value", "size"), summed=("summed", "any"))
    totals = totals.merge(values[_KEY], how="left_anti")
    return totals[(totals["measure"] == "cases") | totals["location"].str.startswith(UNKNOWN_PLACE)]


def _shortfalls(totals: pd.DataFrame, areas_needed: Mapping[str, int], family: Family) -> list[str]:
    of_areas = totals[(totals["measure"] == "cases") & (totals["location"] != NATION)]
    return [
        _(
            "{place} {year:.0f} ({found:.0f} of {needed})",
            place=family.names[row.location],
            year=row.year,
            found=row.found,
            needed=areas_needed[row.location],
        )
        for row in of_areas.drop_duplicates(["location", "year"]).itertuples()
    ]
