"""The checked tables, and one location's share of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from data import places
from data.areas import Areas, gather_areas
from data.columns import COLUMNS, MEASURES, OPTIONAL_MEASURES, VACCINATION, empty, read_csv, to_csv, typed

EVERY_MONTH = 10_000
_OF_A_LOCATION = ("yearly", "campaigns", "projection", "ages", "monthly", "to_date")


@cache
def _none(name: str) -> pd.DataFrame:
    return empty(name).drop(columns="location")


def _kept(table: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
    return table if keep.all() else table.take(np.flatnonzero(keep))


@dataclass(frozen=True)
class Location:
    """Everything known of one place. `yearly`, `projection` and `ages` are indexed by year.

    `monthly` and `to_date` hold counts for parts of a year. `parent` is the location that this one is part of, and
    `areas` are its own parts.
    """

    name: str
    yearly: pd.DataFrame
    campaigns: pd.DataFrame
    projection: pd.DataFrame
    ages: pd.DataFrame
    monthly: pd.DataFrame = field(default_factory=partial(_none, "monthly"))
    to_date: pd.DataFrame = field(default_factory=partial(_none, "to_date"))
    parent: "Location | None" = None
    areas: Areas | None = None

    @cached_property
    def known(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """For every measure, the years that have a value and those values."""
        years, columns = self.yearly.index.to_numpy(), dict(zip(self.yearly, self.yearly.to_numpy().T, strict=True))
        absent = np.full(len(years), np.nan)
        values = {name: columns.get(name, absent) for name in (*MEASURES, *OPTIONAL_MEASURES)}
        return {name: (years[~np.isnan(column)], column[~np.isnan(column)]) for name, column in values.items()}

    @cached_property
    def cases(self) -> pd.Series:
        """Reported cases, for the years that have a count."""
        years, counts = self.known["cases"]
        return pd.Series(counts, years, name="cases")

    def as_of(self, origin: int, months: int | None = None) -> "Location":
        """What was on record at the end of `origin`: no later cases, coverage, campaigns or projections.

        Counts for parts of a year are kept up to `months` after that, and without `months` not at all.
        """
        monthly, to_date = self._part_years(origin, months)
        parts = {
            "yearly": _kept(self.yearly, self.yearly.index.to_numpy() <= origin),
            "campaigns": _kept(self.campaigns, self.campaigns.to_numpy()[:, 0] <= origin),
            "projection": self.projection[:0] if len(self.projection) else self.projection,
            "ages": _kept(self.ages, self.ages.index.to_numpy() <= origin),
            "monthly": monthly,
            "to_date": to_date,
            "parent": self.parent and self.parent.as_of(origin, months),
            "areas": self.areas and self.areas.as_of(origin, months),
        }
        if all(part is getattr(self, name) for name, part in parts.items()):
            return self  # with what it has cached
        return Location(self.name, **parts)

    def without_cases_after(self, origin: int, months: int | None = None) -> "Location":
        """The vaccination and demography that followed `origin`, but not the cases. `months` is as in `as_of`."""
        monthly, to_date = self._part_years(origin, months)
        return replace(
            self,
            yearly=self.yearly.assign(cases=self.yearly["cases"].where(self.yearly.index <= origin)),
            monthly=monthly,
            to_date=to_date,
            parent=self.parent and self.parent.without_cases_after(origin, months),
            areas=self.areas and self.areas.without_cases_after(origin, months),
        )

    def without_vaccination_from(self, start: int) -> "Location":
        """For the current forecast: projections and the vaccination already on record, but no plans."""
        yearly = self.yearly.copy()
        yearly.loc[yearly.index >= start, [name for name in VACCINATION if name in yearly]] = np.nan
        return replace(
            self,
            yearly=yearly,
            campaigns=self.campaigns[self.campaigns["year"] < start],
            parent=self.parent and self.parent.without_vaccination_from(start),
            areas=self.areas and self.areas.without_vaccination_from(start),
        )

    def _part_years(self, origin: int, months: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        if months is None or not (len(self.monthly) or len(self.to_date)):
            return _none("monthly"), _none("to_date")

        def cut(table: pd.DataFrame, month: pd.Series) -> pd.DataFrame:
            return _kept(table, 12 * (table["year"].to_numpy() - origin - 1) + month.to_numpy() <= months)

        return cut(self.monthly, self.monthly["month"]), cut(self.to_date, self.to_date["to_week"] * 12 / 52)


@dataclass(frozen=True)
class Dataset:
    """The checked tables of the chosen locations, sorted by location and year, with the notes made while reading.

    `relatives` has the figures of the places that those are part of or contain, and `parents` says which is in which.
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

    @property
    def names(self) -> list[str]:
        """The chosen locations that have yearly figures, or can take them from a parent."""
        parts = self.monthly["location"][self.monthly["location"].isin(self.parents["location"])]
        return sorted({*self.yearly["location"].unique(), *self.campaigns["location"].unique(), *parts.unique()})

    def location(self, name: str) -> Location:
        return next(self.locations([name]))

    def locations(self, names: Sequence[str] | None = None) -> Iterator[Location]:
        """All of them, or those asked for by code or name, which may be relatives."""
        own, parents = set(self.names), dict(self.parents.to_numpy())
        held = {*own, *self.monthly["location"].unique(), *parents, *parents.values()}

        @cache
        def whole(name: str) -> Location | None:
            """A parent counts only if it, or one above it, has cases to share out."""
            found = build(name)
            return found if found.parent or len(found.cases) else None

        def build(name: str) -> Location:
            tables = {table: self._rows(table, name) for table in _OF_A_LOCATION}
            parent = whole(parents[name]) if name in parents else None
            return Location(name, **tables, parent=parent, areas=self._areas.get(name))

        return map(build, self.names if names is None else [places.find(name, held, own) for name in names])

    @cached_property
    def _grouped(self) -> dict[str, tuple[pd.DataFrame, dict[str, np.ndarray]]]:
        grouped = {}
        for name in _OF_A_LOCATION:
            table = getattr(self, name)
            rest = table.drop(columns="location")
            by_year = name in ("yearly", "projection", "ages")
            grouped[name] = rest.set_index("year") if by_year else rest, table.groupby("location").indices
        return grouped

    def _rows(self, name: str, location: str) -> pd.DataFrame:
        table, rows = self._grouped[name]
        if location not in rows and self.relatives:
            return self.relatives._rows(name, location)
        found = table.iloc[rows.get(location, [])]
        return found if table.index.name else found.reset_index(drop=True)

    def with_relatives(self, name: str) -> pd.DataFrame:
        return pd.concat([getattr(part, name) for part in (self, self.relatives) if part], ignore_index=True)

    @cached_property
    def _areas(self) -> dict[str, Areas]:
        if self.parents.empty:
            return {}
        return gather_areas(self.parents, *map(self.with_relatives, ("sources", "campaigns", "monthly")))

    def csv(self) -> dict[str, str]:
        """Each table as exact CSV text, by file name. `Dataset.read` reverses it."""
        others = self.relatives.csv() if self.relatives else {}
        own = {f"{name}.csv": to_csv(getattr(self, name)) for name in COLUMNS}
        return own | {f"relatives_{file}": text for file, text in others.items() if text.count("\n") > 1}

    @classmethod
    def read(cls, folder: Path, _prefix: str = "") -> "Dataset":
        """The tables that a run stored. Those that its release did not have are empty."""
        files = {name: folder / f"{_prefix}{name}.csv" for name in COLUMNS}
        needed = () if _prefix else ("yearly", "campaigns", "projection", "ages", "sources")
        tables = {
            name: typed(read_csv(f)) if name in needed or f.exists() else empty(name) for name, f in files.items()
        }
        has_relatives = not _prefix and any(folder.glob("relatives_*.csv"))
        return cls(**tables, relatives=cls.read(folder, "relatives_") if has_relatives else None)
