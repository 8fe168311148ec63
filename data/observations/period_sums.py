"""Days and weeks add up to months, and months and quarters to years, whichever files they come from.

A sum that lacks a part is kept in the table as incomplete. Of those, only a month of cases still stands.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data.basics.messages import _, as_aside, joined
from data.basics.terms import SOURCE_SEPARATOR, source_name, term
from data.basics.text import listing
from data.observations.choosing_part_years import newest_of_each, without_coming_periods
from data.observations.ledger import KEY, Ledger
from data.observations.repairs import closing_zeros
from data.schema.periods import (
    LONGER_THAN_A_MONTH,
    PARTS_OF_A_YEAR,
    SHORTER_THAN_A_MONTH,
    in_unit,
    is_yearly,
    share_of_its_month,
)
from data.schema.statuses import SUPERSEDED, UNUSED, Reason

PART_OF_A_MONTH = Reason(UNUSED, _("they cover only a part of their month"))
_MONTH_IS_GIVEN = Reason(SUPERSEDED, _("another count covers more of their month"))
_PART_OF_A_YEAR = Reason(UNUSED, _("they cover only a part of their year"))
YEAR_IS_GIVEN = Reason(SUPERSEDED, _("their year has a figure of its own"))
_SERIES = ["location", "measure", "kind"]
_YEAR = [*_SERIES, "year"]
_LARGE_TOTAL = 200
_YEARLY_KINDS = ("official", "suspected", "given")  # of which a user may expect a yearly total


def with_period_sums(figures: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the yearly figures, and one count of cases for each month and total to a week. Sums are among them."""
    yearly = figures[is_yearly(figures)]
    if len(yearly) == len(figures):
        return figures
    parts = with_months(figures[~is_yearly(figures)], ledger, notes)
    parts = without_coming_periods(parts, ledger, notes)
    _choose_part_months(parts, ledger, notes)
    parts = newest_of_each(parts[parts["complete"]], ledger, notes)

    standing = [yearly, parts[(parts["measure"] == "cases") & parts["unit"].isin(["month", "to_week"])]]
    for unit, of_unit in parts[parts["unit"] != "to_week"].groupby("unit"):
        of_unit = of_unit.sort_values("part", kind="stable")
        standing.append(_years(of_unit, unit, yearly, ledger, notes))
        if unit in LONGER_THAN_A_MONTH:
            standing.append(_totals_so_far(of_unit[of_unit["measure"] == "cases"], unit, ledger))
    return pd.concat(standing, ignore_index=True)


def with_months(figures: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the figures with months in the place of their days and weeks. Not all of those months are `complete`."""
    is_short = figures["unit"].isin(SHORTER_THAN_A_MONTH)
    tables = [figures[~is_short]]
    for _unit, parts in figures[is_short].groupby("unit"):
        parts = newest_of_each(without_coming_periods(parts, ledger, notes), ledger, notes)
        covered = share_of_its_month(parts)
        parts = parts.assign(covered=covered, complete=covered == 1)
        notes += _notes_on_missing_weeks(parts)
        tables.append(ledger.add_up(in_unit(parts, "month", parts["month"])))
    return pd.concat(tables, ignore_index=True)


def _choose_part_months(figures: pd.DataFrame, ledger: Ledger, notes: list[str]) -> None:
    """Let an incomplete month of cases stand, unless another count covers more of it. Set the others aside."""
    if figures["complete"].all():
        return
    is_of_cases = (figures["measure"] == "cases") & (figures["kind"] != "discarded")
    figures = ledger.keep(figures, figures["complete"] | is_of_cases, PART_OF_A_MONTH)
    fullest_first = figures.sort_values(["covered", "value", "source"], ascending=False)
    standing = ledger.keep(fullest_first, fullest_first["complete"] | ~fullest_first.duplicated(KEY), _MONTH_IS_GIVEN)
    notes += _notes_on_part_months(standing[~standing["complete"]])


def _years(parts: pd.DataFrame, unit: str, given: pd.DataFrame, ledger: Ledger, notes: list[str]) -> pd.DataFrame:
    """Return the complete yearly sums of months, quarters or semesters, unless a `given` figure takes their place."""
    years = parts.groupby(_YEAR)
    has_every_part = (years["part"].transform("size") == PARTS_OF_A_YEAR[unit]) | years["spans_year"].transform("all")
    is_complete = has_every_part & (years["value"].transform("sum") >= 0) & ~_awaits_a_report(parts)
    sums = ledger.add_up(in_unit(parts, "year").assign(summed=True, complete=is_complete))

    lacking = parts[~has_every_part & parts["kind"].isin(_YEARLY_KINDS)]
    notes += _notes_on_part_years(lacking.merge(given[_YEAR], how="left_anti", on=_YEAR), unit)
    if unit == "month":
        notes += _notes_on_even_counts(parts[is_complete])
    sums = ledger.keep(sums, ~_gives_way(sums, given), YEAR_IS_GIVEN)
    return ledger.keep(sums, sums["complete"], _PART_OF_A_YEAR)


def _awaits_a_report(parts: pd.DataFrame) -> pd.Series:
    """Return whether each figure's year is provisional, and ends in months that count as not yet reported."""
    is_judged = (parts["kind"] == "provisional") & (parts["unit"] == "month") & ~parts["real_zeros"]
    months = parts[is_judged].sort_values(["year", "part"])
    newest = months.drop_duplicates("location", keep="last")
    ending_in_zero = months[months["location"].isin(newest.loc[newest["value"] <= 0, "location"])]
    awaits = pd.Series(False, parts.index)
    for _place, series in ending_in_zero.groupby("location"):
        is_unreported = closing_zeros((12 * series["year"] + series["part"]).to_numpy(), series["value"].to_numpy())
        awaits[series.index] = series["year"].isin(series["year"][is_unreported])
    return awaits


def _gives_way(sums: pd.DataFrame, given: pd.DataFrame) -> np.ndarray:
    """Return whether each yearly sum gives way to a given figure: its own file's, or any if it is of several files.

    One file's sum and another file's yearly figure are left to be compared as any two files' figures are.
    """

    def is_among_given(key: list[str]) -> np.ndarray:
        return pd.MultiIndex.from_frame(sums[key]).isin(pd.MultiIndex.from_frame(given[key]))

    is_of_several_files = sums["source"].str.contains(SOURCE_SEPARATOR, regex=False).to_numpy()
    return is_among_given([*_YEAR, "source"]) | (is_of_several_files & is_among_given(_YEAR))


def _totals_so_far(parts: pd.DataFrame, unit: str, ledger: Ledger) -> pd.DataFrame:
    """Return the totals of the quarters or semesters from January up to the first gap, in years that have one."""
    has_no_gap_before = parts.groupby(_YEAR).cumcount() + 1 == parts["part"]
    parts = parts[has_no_gap_before]
    parts = parts[parts.groupby(_YEAR)["part"].transform("max") < PARTS_OF_A_YEAR[unit]]
    return ledger.add_up(in_unit(parts, "to_week", parts.groupby(_YEAR)["to_week"].transform("max")))


def _notes_on_part_years(parts: pd.DataFrame, unit: str) -> Iterator[str]:
    for source, of_source in parts.sort_values(_YEAR).groupby("source"):
        present = set(parts.merge(of_source[_YEAR].head(1))["part"])
        text = _(
            "no yearly total for part years, which lack a {unit}: {places}. The first lacks {unit} {number}.",
            unit=term(unit),
            places=_places_and_years(of_source),
            number=min(set(range(1, PARTS_OF_A_YEAR[unit] + 1)) - present),
        )
        yield as_aside(_of_source(source, text))


def _notes_on_even_counts(months: pd.DataFrame) -> Iterator[str]:
    """Yield a warning on the large yearly totals of even months. Such a total is not changed."""
    years = months.assign(odd=months["value"] % 2).groupby([*_YEAR, "source"], as_index=False)
    years = years.agg(odd=("odd", "sum"), total=("value", "sum"), months=("value", "size"))
    all_even = years[(years["odd"] == 0) & (years["months"] == 12) & (years["total"] >= _LARGE_TOTAL)]
    for source, of_source in all_even.groupby("source"):
        text = _("every month's count is even, as if entered twice, in {places}.", places=_places_and_years(of_source))
        yield _of_source(source, text)


def _places_and_years(figures: pd.DataFrame) -> str:
    pairs = figures[["location", "year"]].drop_duplicates().sort_values(["location", "year"])
    return listing(f"{place} {year}" for place, year in pairs.itertuples(index=False))


def _notes_on_part_months(months: pd.DataFrame) -> Iterator[str]:
    for source, of_source in months.sort_values([*_YEAR, "month"]).groupby("source"):
        names = dict.fromkeys(f"{row.location} {row.year}-{row.month:02.0f}" for row in of_source.itertuples())
        text = _("these months are covered only in part, and give no monthly count: {months}.", months=listing(names))
        yield as_aside(_of_source(source, text))


def _notes_on_missing_weeks(parts: pd.DataFrame) -> Iterator[str]:
    key = [*_YEAR, "month"]
    weeks = parts[~parts["complete"] & (parts["measure"] == "cases") & (parts["unit"] == "week")].sort_values(key)
    for source, of_source in weeks.groupby("source"):
        first = next(of_source.itertuples())
        present = set(weeks.merge(of_source[key].head(1))["part"])
        week = min(set(range(first.first_week, first.first_week + first.parts_needed)) - present)
        text = _("{place} lacks week {number} of {year}.", place=first.location, number=week, year=first.year)
        yield as_aside(_of_source(source, text))


def _of_source(source: str, text: str) -> str:
    return joined(": ", [source_name(source), text])
