"""From the counts of many files for parts of a year to the monthly table and the totals to a week."""

from datetime import date

import numpy as np
import pandas as pd

from data.columns import COLUMNS, MONTHLY_KINDS, empty, typed
from data.errors import InputError
from data.text import listing

_KEY = ["location", "year", "month", "to_week", "kind"]


def month_of_week(weeks: pd.Series) -> pd.Series:
    """The month, from 1 to 12, in which a total to that week ends."""
    return np.ceil(weeks.clip(upper=52) * 12 / 52)


def _month(parts: pd.DataFrame) -> pd.Series:
    """Counted from year 0: the one that a value is for, or ends in."""
    return 12 * parts["year"] + parts["month"] + month_of_week(parts["to_week"])


def settle(parts: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row per key. Such counts get revised, so between files of equal precedence the one that runs later wins."""
    if parts.empty:
        return parts
    coming = _month(parts) > 12 * date.today().year + date.today().month
    for source, years in parts[coming].groupby("source")["year"]:
        notes.append(f"{source}: counts for months of {listing(years.unique())} that have not begun are left out.")
    parts = parts[~coming]
    parts = parts.assign(age=-_month(parts).groupby(parts["source"]).transform("max"))
    parts = parts.sort_values(["precedence", "age"], kind="stable")
    winners = parts.drop_duplicates(_KEY)
    pairs = parts[parts.duplicated(_KEY)].merge(winners, on=_KEY, suffixes=("", "_first"))
    pairs = pairs[pairs["value"] != pairs["value_first"]]
    tied = (pairs["precedence"] == pairs["precedence_first"]) & (pairs["age"] == pairs["age_first"])
    for one in pairs[tied & ~pairs["aside"]].itertuples():
        when = f"{one.year}-{one.month:02.0f}" if one.month else f"{one.year}-W{one.to_week:02.0f}"
        raise InputError(
            f"Conflicting {one.kind} counts of {one.location} for {when}: {one.value_first:.0f} ({one.source_first}) "
            f"and {one.value:.0f} ({one.source}). Remove one, or name the file that wins with --prefer FILE."
        )
    for (winner, loser), count in pairs.groupby(["source_first", "source"]).size().items():
        notes.append(f"{winner} revises {count} monthly or year-to-date count(s) of {loser}.")
    return winners


def lay_over(parts: pd.DataFrame, bundled: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A bundled count gives way where the user's own counts of cases cover its whole period."""
    own = parts[parts["location"].isin(bundled["location"]) & ~parts["kind"].isin(["discarded", "suspected"])]
    months, totals = set(_month(own[own["month"] > 0])), own[own["to_week"] > 0]
    for total in totals.assign(end=_month(totals)).itertuples():
        months |= set(range(12 * total.year + 1, int(total.end) + 1))
    ends = _month(bundled).astype(int)
    starts = ends.where(bundled["month"] > 0, 12 * bundled["year"] + 1)
    covered = np.array([months.issuperset(range(a, b + 1)) for a, b in zip(starts, ends, strict=True)], dtype=bool)
    replaced = covered & ~bundled["kind"].isin(["discarded", "suspected"])
    if replaced.any():
        years = listing(sorted(set(bundled["year"][replaced])))
        notes.append(f"Your own counts replace the bundled provisional ones in {years}.")
    return pd.concat([parts, bundled[~replaced]], ignore_index=True).drop_duplicates(_KEY)


def wide(parts: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table `monthly` or `to_date`."""
    key = list(COLUMNS[name][:3])
    parts = parts[parts[key[2]] > 0]
    if parts.empty:
        return empty(name)
    table = parts.pivot(index=key, columns="kind", values="value").reindex(columns=list(MONTHLY_KINDS.values()))
    table.columns = list(MONTHLY_KINDS)
    return typed(table.assign(source=parts.groupby(key)["source"].first()).reset_index())
