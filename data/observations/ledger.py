"""Follows every figure from its file to the tables, so that none is left out without a reason on record."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.schema.columns import COLUMN_OF_KIND, COLUMNS, typed

# Why a figure was left out. Each is a whole clause, and stands in `evidence.csv`.
OTHER_PLACE = _("they are of a place that was not asked for")
RUNNING_YEAR = _("the year has not ended, and the table does not say how far they run")
NOT_BEGUN = _("the months have not begun, or have no case yet and have not ended")
OTHER_SERIES = _("another kind of count is the yearly series")
OTHER_COVERAGE = _("a preferred kind of coverage covers the same years")
OTHER_FILE = _("another file or row gives the same figures, or overrules them")
REPLACED = _("your own figures replace them")
CONTRADICTED = _("your own figures replace them, and differ by more than a tenth")
OTHER_UNIT = _("they seem to be in another unit than the bundled ones")
REASONS = (
    OTHER_PLACE,
    RUNNING_YEAR,
    NOT_BEGUN,
    OTHER_SERIES,
    OTHER_COVERAGE,
    OTHER_FILE,
    REPLACED,
    CONTRADICTED,
    OTHER_UNIT,
)

CAMPAIGNS = "campaigns"  # as a measure
_DESCRIPTION = ["location", "year", "month", "to_week", "measure", "kind", "source"]


class Ledger:
    """A figure is known by its number, which it carries in the column `figure`. A derived one has none."""

    def __init__(self) -> None:
        self._entered: list[pd.DataFrame] = []
        self._reasons: list[pd.Series] = []

    def enter(self, values: pd.DataFrame) -> pd.DataFrame:
        """The same values, with their numbers. Places are given by their keys. Years added up from months have none."""
        is_read = ~values["summed"].to_numpy(bool) if "summed" in values else np.ones(len(values), bool)
        first = sum(map(len, self._entered))
        self._entered.append(values.loc[is_read, _DESCRIPTION])
        return values.assign(figure=np.where(is_read, first + np.cumsum(is_read) - 1, np.nan))

    def leave_out(self, values: pd.DataFrame, reason: str) -> None:
        """The first reason for a figure stands."""
        self._reasons.append(pd.Series(str(reason), index=values["figure"].dropna().astype(int), dtype="str"))

    def kept(self, before: pd.DataFrame, after: pd.DataFrame, reason: str) -> pd.DataFrame:
        """Gives `after`, and leaves out whatever it lacks."""
        if after is not before:
            self.leave_out(before[~before["figure"].isin(after["figure"])], reason)
        return after

    def has_left_out(self, reason: str) -> bool:
        return any((reasons == reason).any() for reasons in self._reasons)

    def series(self, names: Mapping[str, str], in_sources: pd.DataFrame) -> pd.DataFrame:
        """A `Dataset`'s table of that name, of all but the values `in_sources`. `names` are the places', by key."""
        figures = pd.concat(self._entered, ignore_index=True)
        reasons = pd.concat(self._reasons)
        figures["left_out_because"] = reasons[~reasons.index.duplicated()].reindex(figures.index, fill_value="")
        figures = figures[~figures.index.isin(in_sources["figure"])]
        return spans(figures.assign(location=figures["location"].map(names)))


def is_yearly(figures: pd.DataFrame) -> pd.Series:
    return (figures["month"] == 0) & (figures["to_week"] == 0)


def measures_of(figures: pd.DataFrame) -> pd.Series:
    """A count of cases goes by the name of its kind's column, such as `lab_confirmed`."""
    return figures["measure"].mask(figures["measure"] == "cases", figures["kind"].map(COLUMN_OF_KIND))


def spans(figures: pd.DataFrame) -> pd.DataFrame:
    """A row for each series and year, or for all the years of a series that were left out for one reason."""
    figures = figures.assign(
        measure=measures_of(figures),
        own_year=figures["year"].where(figures["left_out_because"] == "", 0),
        has_month=figures["month"] > 0,
        has_week=figures["to_week"] > 0,
    )
    key = ["location", "measure", "source", "left_out_because", "own_year", "has_month", "has_week"]
    groups = figures.sort_values(["year", "month", "to_week"]).groupby(key, as_index=False)
    first = groups[["year", "month", "to_week"]].first()
    last = groups[["year", "month", "to_week"]].last()
    table = first.assign(first=_periods(first), last=_periods(last))
    return typed(table[list(COLUMNS["series"])])


def _periods(figures: pd.DataFrame) -> list[str]:
    """Such as `2025`, `2025-03`, and `2025-W07` for a total to that week."""
    return [
        f"{year}-{month:02.0f}" if month else f"{year}-W{week:02.0f}" if week else str(year)
        for year, month, week in zip(figures["year"], figures["month"], figures["to_week"], strict=True)
    ]
