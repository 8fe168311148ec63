"""The checked tables, and one location's share of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import places
from data.schema.columns import COLUMN_OF_KIND, COLUMNS, MEASURES, OPTIONAL_MEASURES, VACCINATION, empty, typed
from data.schema.csv_text import read_csv, to_csv
from data.views.area_arrays import Areas
from data.views.area_gathering import gather_areas

EVERY_MONTH = 10_000
_OF_A_LOCATION = ("yearly", "campaigns", "projection", "ages", "monthly", "to_date")
_INDEXED_BY_YEAR = ("yearly", "projection", "ages")
_IN_EVERY_RELEASE = ("yearly", "campaigns", "projection", "ages", "sources")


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

    @cached_property
    def known(self) -> dict[str, Known]:
        """For every measure, a pair of arrays: the years that have a value, and those values."""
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
        monthly, to_date = self._part_years(origin, months)
        parts = {
            "yearly": _kept(self.yearly, self.yearly.index.to_numpy() <= origin),
            "campaigns": _kept(self.campaigns, self.campaigns["year"].to_numpy() <= origin),
            "projection": self.projection[:0] if len(self.projection) else self.projection,
            "ages": _kept(self.ages, self.ages.index.to_numpy() <= origin),
            "monthly": monthly,
            "to_date": to_date,
            "parent": self.parent and self.parent.as_of(origin, months),
            "areas": self.areas and self.areas.as_of(origin, months),
        }
        if all(part is getattr(self, name) for name, part in parts.items()):
            return self  # with what it has cached
        return replace(self, **parts)

    def without_cases_after(self, origin: int, months: int | None = None) -> "Location":
        """With the vaccination and demography that followed the year `origin`, but not the cases.

        `months` is as in `as_of`.
        """
        monthly, to_date = self._part_years(origin, months)
        cases = self.yearly["cases"].where(self.yearly.index <= origin)
        return replace(
            self,
            yearly=self.yearly.assign(cases=cases),
            monthly=monthly,
            to_date=to_date,
            parent=self.parent and self.parent.without_cases_after(origin, months),
            areas=self.areas and self.areas.without_cases_after(origin, months),
        )

    def without_vaccination_from(self, start: int) -> "Location":
        """For the current forecast: projections and the vaccination on record, but no plans from the year `start`."""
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

    def _part_years(self, origin: int, months: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`monthly` and `to_date`, up to `months` after the origin's year."""
        if months is None or not (len(self.monthly) or len(self.to_date)):
            return _no_rows("monthly"), _no_rows("to_date")

        def cut(table: pd.DataFrame, month: pd.Series) -> pd.DataFrame:
            months_after_origin = 12 * (table["year"].to_numpy() - origin - 1) + month.to_numpy()
            return _kept(table, months_after_origin <= months)

        monthly = cut(self.monthly, self.monthly["month"])
        to_date = cut(self.to_date, self.to_date["to_week"] * 12 / 52)
        return monthly, to_date


class _ByLocation:
    """One table of a dataset, from which a location's rows can be taken quickly."""

    def __init__(self, table: pd.DataFrame, indexed_by_year: bool) -> None:
        self.positions = table.groupby("location").indices
        self.table = table.drop(columns="location")
        self.indexed_by_year = indexed_by_year
        if indexed_by_year:
            self.table = self.table.set_index("year")

    def rows_of(self, location: str) -> pd.DataFrame:
        rows = self.table.iloc[self.positions.get(location, [])]
        return rows if self.indexed_by_year else rows.reset_index(drop=True)


@dataclass(frozen=True)
class Dataset:
    """The checked tables of the chosen locations, as `load` gives them. `location` picks one place out for a fit.

    Each table begins with the columns `location` and `year`, by which it is sorted. `help(Location)` has the other
    columns and the units of `yearly`, `campaigns`, `projection`, `ages`, `monthly` and `to_date`.

    Attributes:
        sources: A row per yearly value: its `measure`, `value`, `kind` (such as `official`) and `source` file.
        notes: What was assumed, replaced or left out while reading, in English. Show them to whoever gave the files.
        parents: A row per `location` that is part of a `parent`.
        relatives: The figures of the places that the chosen ones are part of or contain, if there are any.
        series: What was read besides `sources`: part years, campaigns, and all that was left out, with the reason.
            A row is of one `measure` and `source`, from the period `first` to `last`.
    """

    yearly: pd.DataFrame
    campaigns: pd.DataFrame = field(default_factory=partial(empty, "campaigns"))
    projection: pd.DataFrame = field(default_factory=partial(empty, "projection"))
    ages: pd.DataFrame = field(default_factory=partial(empty, "ages"))
    sources: pd.DataFrame = field(default_factory=partial(empty, "sources"))
    notes: tuple[str, ...] = ()
    monthly: pd.DataFrame = field(default_factory=partial(empty, "monthly"))
    to_date: pd.DataFrame = field(default_factory=partial(empty, "to_date"))
    parents: pd.DataFrame = field(default_factory=partial(empty, "parents"))
    relatives: "Dataset | None" = None
    series: pd.DataFrame = field(default_factory=partial(empty, "series"))

    @property
    def names(self) -> list[str]:
        """The chosen locations that have yearly figures, or can take them from a parent, in alphabetical order."""
        with_months = pd.concat([self.monthly["location"], self.to_date["location"]])
        parts_with_months = with_months[with_months.isin(self.parents["location"])]
        columns = self.yearly["location"], self.campaigns["location"], parts_with_months
        return sorted({name for column in columns for name in column.unique()})

    def location(self, name: str) -> Location:
        """One place, by its code or any spelling of its name. Raises `InputError` if the dataset lacks it."""
        return next(self.locations([name]))

    def locations(self, names: Sequence[str] | None = None) -> Iterator[Location]:
        """All the chosen places, or those in `names`, which may be relatives."""
        parent_of = dict(zip(self.parents["location"], self.parents["parent"], strict=True))

        @cache
        def as_parent(name: str) -> Location | None:
            """A parent counts only if it, or one above it, has cases to share out."""
            parent = build(name)
            return parent if parent.parent or len(parent.cases) else None

        def build(name: str) -> Location:
            tables = {table: self._rows(table, name) for table in _OF_A_LOCATION}
            parent = as_parent(parent_of[name]) if name in parent_of else None
            series = self._kinds_of_count.get(name, "cases")
            return Location(name, **tables, parent=parent, areas=self._areas.get(name), series=series)

        if names is None:
            return map(build, self.names)
        chosen = set(self.names)
        held = {*chosen, *self.monthly["location"].unique(), *parent_of, *parent_of.values()}
        return map(build, [places.find(name, held, first=chosen) for name in names])

    @cached_property
    def _by_location(self) -> dict[str, _ByLocation]:
        return {name: _ByLocation(getattr(self, name), name in _INDEXED_BY_YEAR) for name in _OF_A_LOCATION}

    def _rows(self, name: str, location: str) -> pd.DataFrame:
        table = self._by_location[name]
        if location not in table.positions and self.relatives:
            return self.relatives._rows(name, location)
        return table.rows_of(location)

    def with_relatives(self, name: str) -> pd.DataFrame:
        """The table of that name, such as `yearly`, with the relatives' rows after the chosen locations'."""
        tables = [getattr(dataset, name) for dataset in (self, self.relatives) if dataset]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def _kinds_of_count(self) -> dict[str, str]:
        """By location, the kind of its newest yearly count."""
        values = self.with_relatives("sources")
        kinds = values[values["measure"] == "cases"].sort_values("year").groupby("location")["kind"].last()
        return {name: COLUMN_OF_KIND[kind] for name, kind in kinds.items()}

    @cached_property
    def _areas(self) -> dict[str, Areas]:
        if self.parents.empty:
            return {}
        return gather_areas(
            parents=self.parents,
            values=self.with_relatives("sources"),
            campaigns=self.with_relatives("campaigns"),
            part_years=pd.concat([self.with_relatives("monthly"), self.with_relatives("to_date")]),
        )

    def csv(self) -> dict[str, str]:
        """Each table as exact CSV text, by file name. `Dataset.read` reverses it."""
        files = {f"{name}.csv": to_csv(getattr(self, name)) for name in COLUMNS}
        for name in COLUMNS if self.relatives else ():
            table = getattr(self.relatives, name)
            if len(table):
                files[f"relatives_{name}.csv"] = to_csv(table)
        return files

    @classmethod
    def read(cls, folder: Path, _prefix: str = "") -> "Dataset":
        """The tables in a stored run's `inputs` folder. Those that its release did not have are empty."""
        required = () if _prefix else _IN_EVERY_RELEASE
        tables = {}
        for name in COLUMNS:
            file = folder / f"{_prefix}{name}.csv"
            tables[name] = typed(read_csv(file)) if name in required or file.exists() else empty(name)
        has_relatives = not _prefix and any(folder.glob("relatives_*.csv"))
        return cls(**tables, relatives=cls.read(folder, "relatives_") if has_relatives else None)
