"""One place's share of a dataset."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data.schema.columns import MEASURES, OPTIONAL_MEASURES, VACCINATION, empty
from data.schema.count_records import months_since, records_by_column
from data.views.area_arrays import Areas

EVERY_MONTH = 10_000


@cache
def _no_rows(name: str) -> pd.DataFrame:
    return empty(name).drop(columns="location")


def _kept(table: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    """The very same table if all its rows are kept."""
    return table if keep.all() else table.take(np.flatnonzero(keep))


class Known(NamedTuple):
    """The years in which a measure has a value, in order, and those values."""

    years: np.ndarray
    values: np.ndarray


class PartYears(NamedTuple):
    """A location's two tables of counts for parts of a year, and the `COUNT` records that they show."""

    monthly: pd.DataFrame
    to_date: pd.DataFrame
    records: np.ndarray


@dataclass(frozen=True)
class Location:
    """Everything known of one place. Get one from `Dataset.location`. In its tables, NaN means unknown.

    Attributes:
        name: A country's ISO3 code, or else the place's name.
        yearly: Indexed by year. Reported `cases`; coverage `mcv1` and `mcv2`, in percent; `population`, in people;
            `birth_rate` and `death_rate`, per 1,000 people a year; and any optional measure that was given.
        campaigns: A row per round: `year`, `month`, `age_from` and `age_to` (in years, the latter exclusive), `doses`.
        projection: Indexed by year. The projected `population`, `birth_rate` and `death_rate`, in the same units.
        ages: Indexed by year. People aged `0-4`, `5-9`, `10-14` and `15+`.
        monthly: A row per `year` and `month`, with a column for each kind of count: `cases`, `provisional_cases`,
            `suspected_cases`, `lab_confirmed` and `discarded`.
        to_date: Likewise, for totals from January to the week `to_week`.
        parent: The location that this one is part of, if any.
        areas: Its own parts, if any.
        series: The kind of count that its yearly `cases` are, by the name of its column in `monthly`.
    """

    name: str
    yearly: pd.DataFrame
    campaigns: pd.DataFrame
    projection: pd.DataFrame
    ages: pd.DataFrame
    monthly: pd.DataFrame = field(default_factory=partial(_no_rows, "monthly"))
    to_date: pd.DataFrame = field(default_factory=partial(_no_rows, "to_date"))
    parent: "Location | None" = None
    areas: Areas | None = None
    series: str = "cases"
    _part_years: PartYears | None = field(default=None, repr=False, compare=False)

    @cached_property
    def known(self) -> dict[str, Known]:
        """The years that have a value, and those values, for every measure."""
        years = self.yearly.index.to_numpy()
        columns = dict(zip(self.yearly, self.yearly.to_numpy().T, strict=True))
        absent = np.full(len(years), np.nan)
        known = {}
        for measure in (*MEASURES, *OPTIONAL_MEASURES):
            values = columns.get(measure, absent)
            has_value = ~np.isnan(values)
            known[measure] = Known(years[has_value], values[has_value])
        return known

    @cached_property
    def cases(self) -> pd.Series:
        """Reported cases, indexed by the years that have a count."""
        counts = self.known["cases"]
        return pd.Series(counts.values, index=counts.years, name="cases")

    def as_of(self, origin: int, months: int | None = None) -> "Location":
        """What was on record at the end of the year `origin`: no later cases, coverage, campaigns or projections.

        Counts for parts of a year are kept up to `months` after that, and without `months` not at all.
        """
        parts = {
            "yearly": _kept(self.yearly, self.yearly.index.to_numpy() <= origin),
            "campaigns": _kept(self.campaigns, self.campaigns["year"].to_numpy() <= origin),
            "projection": self.projection[:0] if len(self.projection) else self.projection,
            "ages": _kept(self.ages, self.ages.index.to_numpy() <= origin),
            **self._part_years_to(origin, months),
            "parent": self.parent and self.parent.as_of(origin, months),
            "areas": self.areas and self.areas.as_of(origin, months),
        }
        if all(part is getattr(self, name) for name, part in parts.items()):
            return self  # with what it has cached
        return replace(self, **parts)

    def without_cases_after(self, origin: int, months: int | None = None) -> "Location":
        """Return the location with the vaccination and demography that followed the year `origin`, but not the cases.

        Counts for parts of a year are kept up to `months` after that year, and without `months` not at all.
        """
        cases = self.yearly["cases"].where(self.yearly.index <= origin)
        return replace(
            self,
            yearly=self.yearly.assign(cases=cases),
            **self._part_years_to(origin, months),
            parent=self.parent and self.parent.without_cases_after(origin, months),
            areas=self.areas and self.areas.without_cases_after(origin, months),
        )

    def without_vaccination_from(self, start: int) -> "Location":
        """Return the location without its vaccination from the year `start`, which is a plan and no record."""
        yearly = self.yearly.copy()
        vaccination = [name for name in VACCINATION if name in yearly]
        yearly.loc[yearly.index >= start, vaccination] = np.nan
        return replace(
            self,
            yearly=yearly,
            campaigns=self.campaigns[self.campaigns["year"] < start],
            parent=self.parent and self.parent.without_vaccination_from(start),
            areas=self.areas and self.areas.without_vaccination_from(start),
        )

    def _part_years_to(self, origin: int, months: int | None) -> dict[str, Any]:
        """Return the fields that hold counts for parts of a year, cut `months` after the year `origin`."""
        records = part_year_counts(self)
        if months is None or not len(records):
            return {"monthly": _no_rows("monthly"), "to_date": _no_rows("to_date"), "_part_years": None}
        monthly = _kept(self.monthly, months_since(origin + 1, self.monthly) <= months)
        to_date = _kept(self.to_date, months_since(origin + 1, self.to_date) <= months)
        is_known = months_since(origin + 1, records) <= months
        if monthly is self.monthly and to_date is self.to_date and is_known.all():
            return {}
        return {"monthly": monthly, "to_date": to_date, "_part_years": PartYears(monthly, to_date, records[is_known])}


def part_year_counts(location: Location) -> np.ndarray:
    """Return a `COUNT` for each of a location's months, weeks and totals to a week.

    They are the observations behind its tables. If a program has replaced those tables, they are taken from the tables.
    """
    loaded = location._part_years
    if loaded and loaded.monthly is location.monthly and loaded.to_date is location.to_date:
        return loaded.records
    return records_by_column(location.monthly, location.to_date)
