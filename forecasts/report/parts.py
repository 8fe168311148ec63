"""What pages are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import pandas as pd

from forecasts.report.language import Language


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    link: str = ""


@dataclass(frozen=True)
class Table:
    """`text` lists the columns of words, beyond the first, that align left."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    text: Sequence[int] = ()


@dataclass(frozen=True)
class Section:
    name: str
    heading: str
    text: Sequence[str] = ()
    figures: Sequence[str] = ()
    table: Table | None = None
    folded: Mapping[str, Table] = field(default_factory=dict)
    points: Sequence[str] = ()
    part: str = ""  # a heading above it


def year_span(say: Language, first: int, last: int) -> str:
    return str(first) if first == last else say("years", first=first, last=last)


def interval(say: Language, low: float, high: float) -> str:
    return say("span" if low < 0 else "range", low=say.about(low), high=say.about(high))


def headers(say: Language, keys: str) -> list[str]:
    return [say(key) for key in keys.split()]


def estimate(say: Language, median: float, low: float, high: float) -> Cell:
    return Cell(say.about(median), interval(say, low, high))


def each_row(table: pd.DataFrame) -> list[SimpleNamespace]:
    """`itertuples` compiles a class at every call, which a large run notices."""
    return [SimpleNamespace(**dict(zip(table.columns, row, strict=True))) for row in table.to_numpy(object).tolist()]


def cases_to(say: Language, row: Any) -> str:
    """For a row of the track record: its origin, or the last month that it saw after that."""
    if not isinstance(row.data_to, str) or row.data_to == f"{row.origin}-12":
        return str(row.origin)
    year, month = row.data_to.split("-")
    return say.month(int(year), int(month))
