"""From the counts of many files for parts of a year to the monthly table and the totals to a week."""

from typing import Any

import numpy as np
import pandas as pd

from data.basics import clock
from data.basics.errors import Disagreement
from data.basics.messages import _, ngettext
from data.basics.terms import source_name, term
from data.basics.text import listing
from data.schema.columns import CASE_KINDS, MONTHLY_KINDS, empty, typed

_KEY = ["location", "year", "month", "to_week", "kind"]
_PERIOD_OF = {"monthly": "month", "to_date": "to_week"}
_NOT_CASES = ["discarded", "suspected"]
WHOLE_YEAR = 52  # weeks
# The counts of a `month`, or the totals from January `to_week`. The other of those two is 0.
PART_YEAR = np.dtype([("year", int), ("month", int), ("to_week", float), *((kind, float) for kind in CASE_KINDS)])


def part_years_of(*tables: pd.DataFrame) -> np.ndarray:
    """A `PART_YEAR` for each row of monthly tables and of totals to a week, in their order."""
    parts = []
    for table in tables:
        records = np.zeros(len(table), PART_YEAR)
        for name in table.columns.intersection(PART_YEAR.names):
            records[name] = table[name].to_numpy()
        parts.append(records)
    return np.concatenate(parts)


def whole_year_totals(years: np.ndarray, counts: np.ndarray, column: str) -> np.ndarray:
    """Yearly counts of one kind, as a `PART_YEAR` each."""
    records = np.zeros(len(years), PART_YEAR)
    for kind in CASE_KINDS:
        records[kind] = counts if kind == column else np.nan
    records["year"] = years
    records["to_week"] = WHOLE_YEAR
    return records


def month_of_week(weeks: pd.Series) -> pd.Series:
    """The month, from 1 to 12, in which a total to that week ends."""
    return np.ceil(weeks.clip(upper=52) * 12 / 52)


def _last_month(parts: pd.DataFrame) -> pd.Series:
    """Counted from year 0: the one that a value is for, or ends in."""
    return 12 * parts["year"] + parts["month"] + month_of_week(parts["to_week"])


def _months_covered(parts: pd.DataFrame) -> list[range]:
    """By row, counted likewise."""
    last_months = _last_month(parts).astype(int)
    first_months = last_months.where(parts["month"] > 0, 12 * parts["year"] + 1)
    return [range(int(first), last + 1) for first, last in zip(first_months, last_months, strict=True)]


def settle(parts: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row per key. Such counts get revised, so between files of equal precedence the one that runs later wins."""
    if parts.empty:
        return parts
    file_runs_to = _last_month(parts).groupby(parts["source"]).transform("max")
    parts = parts.assign(age=-file_runs_to).sort_values(["precedence", "age"], kind="stable")
    winners = parts.drop_duplicates(_KEY)
    pairs = parts[parts.duplicated(_KEY)].merge(winners, on=_KEY, suffixes=("", "_first"))
    pairs = pairs[pairs["value"] != pairs["value_first"]]
    tied = (pairs["precedence"] == pairs["precedence_first"]) & (pairs["age"] == pairs["age_first"])
    for one in pairs[tied & ~pairs["aside"]].itertuples():
        raise Disagreement(_conflict(one)).between(one.source_first, one.source)
    for (winner, loser), count in pairs.groupby(["source_first", "source"]).size().items():
        notes.append(
            ngettext(
                "{winner} revises {count} monthly or year-to-date count of {loser}.",
                "{winner} revises {count} monthly or year-to-date counts of {loser}.",
                count,
                winner=source_name(winner),
                loser=source_name(loser),
            )
        )
    return winners


def without_coming_months(parts: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Also without a zero for the present month, which is more likely a blank than a count."""
    today = clock.today()
    coming = _last_month(parts) > 12 * today.year + today.month
    for source, years in parts[coming].groupby("source")["year"]:
        notes.append(
            _(
                "{source}: counts for months of {years} that have not begun are left out.",
                source=source_name(source),
                years=listing(years.unique()),
            )
        )
    is_still_empty = (parts["year"] == today.year) & (parts["month"] == today.month) & (parts["value"] == 0)
    return parts[~coming & ~is_still_empty]


def _conflict(pair: Any) -> str:
    period = f"{pair.year}-{pair.month:02.0f}" if pair.month else f"{pair.year}-W{pair.to_week:02.0f}"
    return _(
        "Conflicting {kind} counts of {place} for {period}: {first:.0f} ({first_source}) and {second:.0f} "
        "({second_source}). Remove one, or name the file that wins with --prefer FILE.",
        kind=term(pair.kind),
        place=pair.location,
        period=period,
        first=pair.value_first,
        first_source=source_name(pair.source_first),
        second=pair.value,
        second_source=source_name(pair.source),
    )


def lay_over(parts: pd.DataFrame, bundled: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A bundled count gives way where the user's own counts of cases cover its whole period."""
    own_cases = parts[parts["location"].isin(bundled["location"]) & ~parts["kind"].isin(_NOT_CASES)]
    own_months = {month for months in _months_covered(own_cases) for month in months}
    is_covered = np.array([own_months.issuperset(months) for months in _months_covered(bundled)], dtype=bool)
    replaced = is_covered & ~bundled["kind"].isin(_NOT_CASES)
    if replaced.any():
        years = listing(sorted(set(bundled["year"][replaced])))
        notes.append(_("Your own counts replace the bundled provisional ones in {years}.", years=years))
    return pd.concat([parts, bundled[~replaced]], ignore_index=True).drop_duplicates(_KEY)


def wide(parts: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table `monthly` or `to_date`."""
    period = _PERIOD_OF[name]
    key = ["location", "year", period]
    parts = parts[parts[period] > 0]
    if parts.empty:
        return empty(name)
    by_kind = parts.pivot(index=key, columns="kind", values="value")
    table = by_kind.reindex(columns=list(MONTHLY_KINDS.values())).set_axis(list(MONTHLY_KINDS), axis=1)
    return typed(table.assign(source=parts.groupby(key)["source"].first()).reset_index())
