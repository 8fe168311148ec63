"""The checked tables of a set of places, which are views of their observations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import places
from data.observations import stored_table
from data.observations.long_table import Observations
from data.observations.repaired_table import counts_by_place, with_repairs
from data.schema.columns import COLUMN_OF_KIND, COLUMNS, empty, typed
from data.schema.count_records import NO_COUNTS
from data.schema.csv_text import read_csv, to_csv
from data.views.area_arrays import Areas
from data.views.area_gathering import gather_areas
from data.views.location import Location, PartYears

_OF_A_LOCATION = ("yearly", "campaigns", "projection", "ages", "monthly", "to_date")
_INDEXED_BY_YEAR = ("yearly", "projection", "ages")
_WITH_OBSERVATIONS = ("sources", "monthly", "to_date", "series")
_IN_EVERY_RELEASE = ("yearly", "campaigns", "projection", "ages", "sources")


class _Loaded(NamedTuple):
    """A dataset's observations, and the tables of counts that were made from them."""

    observations: Observations
    monthly: pd.DataFrame
    to_date: pd.DataFrame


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
    _loaded: _Loaded | None = field(default=None, repr=False, compare=False)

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
        """Return all the chosen places, or those in `names`, which may be relatives."""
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
            counts = PartYears(tables["monthly"], tables["to_date"], self._counts.get(name, NO_COUNTS))
            return Location(
                name, **tables, parent=parent, areas=self._areas.get(name), series=series, _part_years=counts
            )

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
        """The kind of each location's newest yearly count, by the location's name."""
        values = self.with_relatives("sources")
        kinds = values[values["measure"] == "cases"].sort_values("year").groupby("location")["kind"].last()
        return {name: COLUMN_OF_KIND[kind] for name, kind in kinds.items()}

    @cached_property
    def _observations(self) -> Observations:
        loaded = self._loaded
        if loaded and loaded.monthly is self.monthly and loaded.to_date is self.to_date:
            return loaded.observations
        return stored_table.from_views({name: self.with_relatives(name) for name in _WITH_OBSERVATIONS})

    @cached_property
    def _counts(self) -> dict[str, np.ndarray]:
        """The `COUNT` records of each place that has counts for parts of a year."""
        if not (self._loaded or self.relatives or len(self.monthly) or len(self.to_date)):
            return {}
        return counts_by_place(self._observations)

    @cached_property
    def _areas(self) -> dict[str, Areas]:
        if self.parents.empty:
            return {}
        return gather_areas(
            parents=self.parents,
            values=self.with_relatives("sources"),
            campaigns=self.with_relatives("campaigns"),
            part_years=self._counts,
        )

    def csv(self) -> dict[str, str]:
        """Return each table, and the observations, as exact CSV text by file name. `Dataset.read` reverses it."""
        files = {f"{name}.csv": to_csv(getattr(self, name)) for name in COLUMNS}
        for name in COLUMNS if self.relatives else ():
            table = getattr(self.relatives, name)
            if len(table):
                files[f"relatives_{name}.csv"] = to_csv(table)
        return files | {stored_table.OBSERVATIONS_FILE: stored_table.as_text(self._observations)}

    @classmethod
    def read(cls, folder: Path, _prefix: str = "") -> "Dataset":
        """The tables in a stored run's `inputs` folder. Those that its release did not have are empty."""
        required = () if _prefix else _IN_EVERY_RELEASE
        tables = {}
        for name in COLUMNS:
            file = folder / f"{_prefix}{name}.csv"
            tables[name] = typed(read_csv(file)) if name in required or file.exists() else empty(name)
        has_relatives = not _prefix and any(folder.glob("relatives_*.csv"))
        dataset = cls(**tables, relatives=cls.read(folder, "relatives_") if has_relatives else None)
        if _prefix or not (folder / stored_table.OBSERVATIONS_FILE).exists():
            return dataset
        return with_observations(dataset, stored_table.read_table(folder / stored_table.OBSERVATIONS_FILE))


def with_observations(dataset: Dataset, observations: Observations) -> Dataset:
    """Return the dataset, tied to the observations of which its tables are views."""
    return replace(dataset, _loaded=_Loaded(observations, dataset.monthly, dataset.to_date))


def observations_of(dataset: Dataset) -> Observations:
    """Return the observations behind a dataset, before any repair. If a program built it, its tables give them."""
    return dataset._observations


def repaired_observations(dataset: Dataset) -> Observations:
    """Return the observations behind a dataset, with the repairs that its current forecasts make."""
    parent_of = dict(zip(dataset.parents["location"], dataset.parents["parent"], strict=True))
    return with_repairs(dataset._observations, dataset._counts, parent_of)
