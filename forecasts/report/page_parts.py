"""What pages are made of."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import pandas as pd

from forecasts.wording.numbers import about, interval, month_name


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    link: str = ""


Row = Mapping[str, str | Cell]  # by the header of each column


@dataclass(frozen=True)
class Table:
    """Every row has the same headers, in the same order. The first column aligns left, and so do those of `words`."""

    rows: Sequence[Row]
    words: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    text: Sequence[str] = ()
    figures: Sequence[str] = ()
    table: Table | None = None
    folded: Mapping[str, Table] = field(default_factory=dict)  # by the line that opens each
    points: Sequence[str] = ()
    part: str = ""  # a heading above it


def estimate(row: Any, counted: float = math.nan) -> Cell:
    """Return a cell with the `median` of a row, and its interval from `lower_90` to `upper_90`."""
    return Cell(about(row.median, counted), interval(row.lower_90, row.upper_90, counted))


def each_row(table: pd.DataFrame) -> list[SimpleNamespace]:
    """Return a table's rows with their cells as attributes. `itertuples` would compile a class at every call."""
    rows = table.to_numpy(object).tolist()
    return [SimpleNamespace(**dict(zip(table.columns, row, strict=True))) for row in rows]


def saw_months(row: Any) -> bool:
    """Return whether a forecast in the track record saw any month after its origin's year."""
    return isinstance(row.data_to, str) and row.data_to != f"{row.origin}-12"


def cases_to(row: Any) -> str:
    """Return the origin of a forecast in the track record, or the last month that it saw after that."""
    if not saw_months(row):
        return str(row.origin)
    year, month = row.data_to.split("-")
    return month_name(int(year), int(month))


def rows_of(table: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    """Return the rows of an output that are of one fit."""
    return table[(table["model"] == model) & (table["origin"] == origin)]


def course_of(compartments: pd.DataFrame, model: str, origin: int) -> pd.DataFrame:
    """Return one fit's rows of `compartments.csv` by year, with a column for each compartment."""
    rows = rows_of(compartments, model, origin)
    table = rows.pivot(index="year", columns="compartment", values="value")
    return table[rows["compartment"].unique()]
