"""From the figures of many sources for parts of a year to one for each place, period and measure."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from data.basics import clock
from data.basics.errors import Disagreement
from data.basics.messages import _, ngettext
from data.basics.terms import source_name, term
from data.basics.text import listing
from data.observations.choosing_years import OTHER_FILE, REPEATED, REPLACED
from data.observations.ledger import KEY, Ledger
from data.schema import weeks
from data.schema.periods import SHORTER_THAN_A_MONTH, last_month, period_name
from data.schema.statuses import LEFT_OUT, Reason

_NOT_BEGUN = Reason(LEFT_OUT, _("the months or weeks have not begun, or have no case yet and have not ended"))
_NOT_CASES = ["discarded", "suspected"]


def newest_of_each(parts: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return one figure for each place, period and measure.

    Counts get revised, so between files of equal precedence the one that runs later wins. If they end together and
    disagree, that is an error.
    """
    is_contested = parts.duplicated(KEY, keep=False)
    if not is_contested.any():
        return parts
    file_runs_to = _end_of_period(parts).groupby(parts["source"]).transform("max")
    rivals = parts.assign(age=-file_runs_to)[is_contested].sort_values(["precedence", "age", "source"], kind="stable")
    losers = rivals[rivals.duplicated(KEY)]
    pairs = losers.merge(rivals.drop_duplicates(KEY), on=KEY, suffixes=("", "_first"))
    ledger.set_aside(pairs[pairs["value"] == pairs["value_first"]], REPEATED)
    pairs = pairs[pairs["value"] != pairs["value_first"]]
    tied = (pairs["precedence"] == pairs["precedence_first"]) & (pairs["age"] == pairs["age_first"])
    for one in pairs[tied & ~pairs["is_relative"]].itertuples():
        raise Disagreement(_conflict(one)).between(one.source_first, one.source)
    for (winner, loser), count in pairs.groupby(["source_first", "source"]).size().items():
        notes.append(
            ngettext(
                "{winner} revises {count} count of {loser}.",
                "{winner} revises {count} counts of {loser}.",
                count,
                winner=source_name(winner),
                loser=source_name(loser),
            )
        )
    return ledger.keep(parts, ~parts["id"].isin(losers["id"]), OTHER_FILE)


def _month_number(parts: pd.DataFrame) -> pd.Series:
    """Return the month that each figure lies or ends in, counted from the year 0."""
    return 12 * parts["year"] + last_month(parts)


def _end_of_period(parts: pd.DataFrame) -> pd.Series:
    """Return a number that rises with the end of each figure's period. Days and weeks are told apart within a month."""
    within_month = (parts["part"] / 1000).where(parts["unit"].isin(SHORTER_THAN_A_MONTH), 0)
    return _month_number(parts) + within_month


def without_coming_periods(parts: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Leave out the cases of periods that have not begun, and a zero for the present one, which is likely a blank."""
    has_begun, has_ended = _against_today(parts)
    is_cases = parts["measure"] == "cases"
    coming = is_cases & ~has_begun
    for source, years in parts[coming].groupby("source")["year"]:
        notes.append(
            _(
                "{source}: counts for months or weeks of {years} that have not begun are left out.",
                source=source_name(source),
                years=listing(years.unique()),
            )
        )
    is_a_single_period = parts["unit"].isin(["month", "week"]) & parts["complete"]
    is_still_empty = is_cases & is_a_single_period & ~has_ended & (parts["value"] == 0)
    return ledger.keep(parts, ~coming & ~is_still_empty, _NOT_BEGUN)


def _against_today(parts: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each figure's month or week has begun, and whether it has ended.

    A week has begun if it has in either calendar, and has ended if it has in both.
    """
    today = clock.today()
    months_ago = (12 * today.year + today.month - _month_number(parts)).to_numpy()
    week = parts["year"].to_numpy(), parts["part"].to_numpy()
    middles = [weeks.middle_day(*week, np.array(calendar)) for calendar in get_args(weeks.Calendar)]
    days_ago = (np.datetime64(today) - np.array(middles)).astype(int)
    is_a_week = (parts["unit"] == "week").to_numpy()
    has_begun = np.where(is_a_week, days_ago.max(axis=0) >= -3, months_ago >= 0)
    has_ended = np.where(is_a_week, days_ago.min(axis=0) >= 3, months_ago > 0)
    return has_begun, has_ended


def _conflict(pair: Any) -> str:
    return _(
        "Conflicting {kind} counts of {place} for {period}: {first:.0f} ({first_source}) and {second:.0f} "
        "({second_source}). Remove one, or name the file that wins with --prefer FILE.",
        kind=term(pair.kind if pair.measure == "cases" else pair.measure),
        place=pair.location,
        period=period_name(pair.year, pair.unit, pair.part),
        first=pair.value_first,
        first_source=source_name(pair.source_first),
        second=pair.value,
        second_source=source_name(pair.source),
    )


def over_bundled_counts(own: pd.DataFrame, bundled: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the user's counts and the bundled ones, less those whose whole period the user's counts of cases cover."""
    own_cases = own[own["location"].isin(bundled["location"]) & ~own["kind"].isin(_NOT_CASES)]
    own_months = {month for months in _months_covered(own_cases) for month in months}
    is_covered = np.array([own_months.issuperset(months) for months in _months_covered(bundled)], dtype=bool)
    replaced = is_covered & ~bundled["kind"].isin(_NOT_CASES)
    if replaced.any():
        years = listing(sorted(set(bundled["year"][replaced])))
        notes.append(_("Your own counts replace the bundled provisional ones in {years}.", years=years))
    both = pd.concat([own, ledger.keep(bundled, ~replaced, REPLACED)], ignore_index=True)
    return ledger.keep(both, ~both.duplicated(KEY), REPLACED)


def _months_covered(parts: pd.DataFrame) -> list[range]:
    """Return the months of each monthly count or total since January, counted from the year 0."""
    last_months = _month_number(parts).astype(int)
    first_months = last_months.where(parts["month"] > 0, 12 * parts["year"] + 1)
    return [range(int(first), last + 1) for first, last in zip(first_months, last_months, strict=True)]
