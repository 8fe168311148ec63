"""From the values of many files to one value per location, year and measure."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from data.columns import COUNTS, COVERAGE
from data.errors import InputError
from data.family import SUM
from data.reading.hints import Series
from data.text import listing

KEY = ["location", "year", "measure"]
_COVERAGE_RANK = {"wuenic": 0, "given": 0, "official": 1, "administrative": 2, "survey": 3}


def _best(values: pd.DataFrame, rank: pd.Series, by: list[str]) -> pd.Series:
    return rank == rank.groupby([values[name] for name in by]).transform("min")


def choose_series(values: pd.DataFrame, series: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """Keep one kind of case count for each location, or the kinds that `series` asks for, in its order.

    Unasked, official counts win; suspected ones serve where there is nothing else; provisional ones never do.
    """
    cases = values[values["measure"] == "cases"]
    # Suspected cases added up from a table that also has provisional ones are no series of their own.
    provisional = cases["source"].isin(cases.loc[cases["kind"] == "provisional", "source"])
    beside = provisional & cases["summed"] & (cases["kind"] == "suspected")
    order = series or ("official", "suspected")
    rank = cases["kind"].map({kind: at for at, kind in enumerate(order)}).astype(float).mask(beside)
    chosen = _best(cases, rank, ["location", "year"] if series else ["location"])
    shown = ~(cases["bundled"] & cases["aside"]) & (cases["source"] != SUM) & cases["kind"].isin(get_args(Series))
    for (source, kind), group in cases[~chosen & shown & ~beside].groupby(["source", "kind"]):
        remedy = f"To use them, give --series {kind}." if kind not in series else "An earlier --series covers them."
        notes.append(
            f"{source}: its {kind} case counts for {listing(group['location'].unique(), 4)} are not taken as the "
            f"yearly count. {remedy}"
        )
    kinds = cases[chosen & shown].drop_duplicates(["location", "kind"]).sort_values("kind")
    kinds = kinds.groupby("location")["kind"].agg(" and ".join)
    for kind, group in kinds[kinds != "official"].groupby(kinds):
        joined = ", joined as asked: they are not comparable" if " and " in kind else ", not official ones"
        notes.append(f"The cases of {listing(group.index, 4)} are {kind} counts{joined}.")
    return values.drop(cases.index[~chosen])


def choose_coverage(values: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Prefer WUENIC. A file's categories are never mixed within a location's series."""
    coverage = values[values["measure"].isin(COVERAGE)]
    rank = coverage["kind"].map(_COVERAGE_RANK).astype(float)
    kept = coverage[_best(coverage, rank, ["source", "location", "measure"])]
    kept = kept[_best(kept, kept["precedence"] * 10 + rank[kept.index], KEY)]
    passed_over = coverage[rank > 0].drop(kept.index, errors="ignore")
    for source, kinds in passed_over.groupby("source")["kind"].unique().items():
        notes.append(f"{source}: {' and '.join(kinds)} coverage is passed over. WUENIC is preferred, then official.")
    for (source, kind), group in kept[rank[kept.index] > 0].groupby(["source", "kind"]):
        notes.append(f"{source}: {kind} coverage is used for {listing(group['location'].unique(), 4)}, lacking WUENIC.")
    return values.drop(coverage.index.difference(kept.index))


def _differ(measure: pd.Series, one: pd.Series, other: pd.Series) -> pd.Series:
    return (one - other).abs() > np.where(measure.isin(COUNTS), 0.5, 1e-6 * one.abs())


def settle(values: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row per key. Values that disagree are an error unless precedence tells them apart."""
    repeated = values.duplicated(KEY, keep=False)
    rivals = values[repeated].sort_values("precedence", kind="stable")
    winners = rivals.drop_duplicates(KEY)
    pairs = rivals.merge(winners, on=KEY, suffixes=("", "_first"))
    pairs = pairs[_differ(pairs["measure"], pairs["value"], pairs["value_first"])]
    clashes = pairs[pairs["precedence"] == pairs["precedence_first"]]
    if len(aside := clashes[clashes["aside"]]):
        notes.append(f"Left out values on which the files disagree, for {listing(aside['location'].unique(), 4)}.")
        winners = winners[~pd.MultiIndex.from_frame(winners[KEY]).isin(pd.MultiIndex.from_frame(aside[KEY]))]
    if len(clashes := clashes[~clashes["aside"]]):
        one = clashes.iloc[0]
        remedy = (
            "Keep one of the duplicate rows"
            if one["source"] == one["source_first"]
            else "Remove one, or name the file that wins with --prefer FILE"
        )
        raise InputError(
            f"Conflicting values for {one['measure']} of {one['location']} in {one['year']}: "
            f"{one['value_first']:.15g} ({one['source_first']}, row {one['row_first']:.0f}) and "
            f"{one['value']:.15g} ({one['source']}, row {one['row']:.0f}). {remedy}."
            + (f" {len(clashes) - 1} more values conflict." if len(clashes) > 1 else "")
        )
    for (winner, loser), count in pairs.groupby(["source_first", "source"]).size().items():
        notes.append(f"{winner} overrules {count} different value(s) of {loser}, as preferred.")
    return pd.concat([values[~repeated], winners])


def lay_over(values: pd.DataFrame, bundled: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The user's values, and the bundled ones that they leave standing. Every replaced value is reported."""
    both = bundled.merge(values[values["location"].isin(bundled["location"])], "left", KEY, suffixes=("_old", ""))
    changed = both[_differ(both["measure"], both["value"], both["value_old"])]
    for (source, measure), group in changed.groupby(["source", "measure"]):
        if group["location"].nunique() > 1:
            notes.append(f"{source} replaces bundled {measure} of {listing(group['location'].unique(), 4)}.")
            continue
        changes = ", ".join(f"{row.year}: {row.value_old:.15g} -> {row.value:.15g}" for row in group.itertuples())
        notes.append(f"{source} replaces bundled {measure} of {group['location'].iloc[0]} in {changes}.")
    return pd.concat([values, bundled[both["value"].isna().to_numpy()]], ignore_index=True)


def settle_campaigns(rounds: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Each round once, however many files list it. Rounds are the same if place, year and ages are."""
    key = ["location", "year", "age_from", "age_to"]
    rounds = rounds.assign(age_from=rounds["age_from"].round(4), age_to=rounds["age_to"].round(4))
    totals = rounds.groupby([*key, "source", "precedence"], as_index=False)["doses"].sum()
    totals = totals[_best(totals, totals["precedence"], key)]
    rivals = totals.merge(totals.drop_duplicates(key), on=key, suffixes=("", "_first"))
    for one in rivals[(rivals["doses"] - rivals["doses_first"]).abs() > 0.5].itertuples():
        raise InputError(
            f"Conflicting doses for the {one.year} campaign in {one.location} "
            f"(ages {one.age_from:g} to {one.age_to:g}): {one.doses_first:.0f} ({one.source_first}) and "
            f"{one.doses:.0f} ({one.source}). "
            "Remove one, or name the file that wins with --prefer FILE."
        )
    rounds = rounds.merge(totals.drop_duplicates(key)[[*key, "source"]])
    for one in rounds[rounds.duplicated()].itertuples():
        notes.append(f"{one.source}: a {one.year} round in {one.location} is listed twice, and counts twice.")
    return rounds


def lay_campaigns_over(rounds: pd.DataFrame, bundled: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A year for which the user lists rounds is the user's alone."""
    ours = rounds[rounds["location"].isin(bundled["location"])]
    replaced = bundled["year"].isin(ours["year"])
    for year, old in bundled[replaced].groupby("year"):
        new = ours[ours["year"] == year]
        if len(new) != len(old) or abs(new["doses"].sum() - old["doses"].sum()) > 0.5:
            notes.append(
                f"{new['source'].iloc[0]} replaces the bundled campaigns of {year}: {len(old)} round(s) of "
                f"{old['doses'].sum():.0f} doses -> {len(new)} of {new['doses'].sum():.0f}."
            )
    return pd.concat([rounds, bundled[~replaced]])
