"""The checked tables, and one location's share of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from data import places

MEASURES = ("cases", "mcv1", "mcv2", "population", "birth_rate", "death_rate")
OPTIONAL_MEASURES = ("births", "doses", "measles_deaths")
COUNTS = ("cases", "population", *OPTIONAL_MEASURES)
COVERAGE = ("mcv1", "mcv2")
DEMOGRAPHY = ("population", "birth_rate", "death_rate")
AGE_GROUPS = ("0-4", "5-9", "10-14", "15+")
COLUMNS = {
    "yearly": ("location", "year", *MEASURES),
    "campaigns": ("location", "year", "month", "age_from", "age_to", "doses"),
    "projection": ("location", "year", *DEMOGRAPHY),
    "ages": ("location", "year", *AGE_GROUPS),
    "sources": ("location", "year", "measure", "value", "kind", "source"),
}
TEXT_COLUMNS = ("location", "measure", "kind", "source")
FORMULA_STARTS = ("=", "+", "-", "@")


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """Text as text, years as integers and all else as floats, so that equal tables hash and print alike."""
    types = {name: "str" if name in TEXT_COLUMNS else "int64" if name == "year" else "float64" for name in table}
    return table.astype(types).reset_index(drop=True)


def empty(name: str) -> pd.DataFrame:
    return typed(pd.DataFrame(columns=COLUMNS[name]))


def to_csv(table: pd.DataFrame, *, header: bool = True, digits: int | None = None) -> str:
    """CSV text that is the same on every platform. Numbers are exact unless `digits` rounds them.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `unguard` takes off again.
    """

    def number(value: float) -> str:
        if value % 1 == 0 and abs(value) < 1e15:
            return str(int(value))
        return f"{value:.{digits}g}" if digits else repr(float(value))

    guarded = {
        name: column.map(_guard)
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column) and any(_guard(text) is not text for text in column.unique())
    }
    return table.assign(**guarded).to_csv(index=False, header=header, lineterminator="\n", float_format=number)


def _guard(text: object) -> object:
    return f"'{text}" if isinstance(text, str) and text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text


@dataclass(frozen=True)
class Location:
    """Everything known of one place. `yearly`, `projection` and `ages` are indexed by year."""

    name: str
    yearly: pd.DataFrame
    campaigns: pd.DataFrame
    projection: pd.DataFrame
    ages: pd.DataFrame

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

    def as_of(self, origin: int) -> "Location":
        """What was on record at the end of `origin`: no later cases, coverage, campaigns or projections."""

        def cut(table: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
            return table if (years <= origin).all() else table.take(np.flatnonzero(years <= origin))

        yearly, ages = (cut(table, table.index.to_numpy()) for table in (self.yearly, self.ages))
        campaigns = cut(self.campaigns, self.campaigns.to_numpy()[:, 0])
        return Location(
            self.name, yearly, campaigns, self.projection[:0] if len(self.projection) else self.projection, ages
        )

    def without_cases_after(self, origin: int) -> "Location":
        """The vaccination and demography that followed `origin`, but not the cases."""
        return replace(self, yearly=self.yearly.assign(cases=self.yearly["cases"].where(self.yearly.index <= origin)))


@dataclass(frozen=True)
class Dataset:
    """The checked tables of every location, sorted by location and year, with the notes made while reading."""

    yearly: pd.DataFrame
    campaigns: pd.DataFrame = field(default_factory=partial(empty, "campaigns"))
    projection: pd.DataFrame = field(default_factory=partial(empty, "projection"))
    ages: pd.DataFrame = field(default_factory=partial(empty, "ages"))
    sources: pd.DataFrame = field(default_factory=partial(empty, "sources"))
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return sorted({*self.yearly["location"].unique(), *self.campaigns["location"].unique()})

    def location(self, name: str) -> Location:
        return next(self.locations([name]))

    def locations(self, names: Sequence[str] | None = None) -> Iterator[Location]:
        """All of them, or those asked for by code or name."""
        held = self.names
        tables = (self.yearly, self.campaigns, self.projection, self.ages)
        rows = [table.groupby("location").indices for table in tables]
        tables = tuple(table.drop(columns="location") for table in tables)
        for name in held if names is None else [places.find(name, held) for name in names]:
            yearly, campaigns, projection, ages = (t.iloc[r.get(name, [])] for t, r in zip(tables, rows, strict=True))
            yield Location(
                name,
                yearly.set_index("year"),
                campaigns.reset_index(drop=True),
                projection.set_index("year"),
                ages.set_index("year"),
            )

    def csv(self) -> dict[str, str]:
        """Each table as exact CSV text, by file name. `Dataset.read` reverses it."""
        return {f"{name}.csv": to_csv(getattr(self, name)) for name in COLUMNS}

    @classmethod
    def read(cls, folder: Path) -> "Dataset":
        """The tables that a run stored."""
        return cls(**{name: typed(read_csv(folder / f"{name}.csv")) for name in COLUMNS})


def read_csv(source: object) -> pd.DataFrame:
    """A table that `to_csv` wrote."""
    table = pd.read_csv(source, dtype={"location": "str"}, keep_default_na=False, na_values=[""])
    for name in table:
        if pd.api.types.is_string_dtype(table[name]):
            table[name] = table[name].map(unguard, na_action="ignore")
    return table
