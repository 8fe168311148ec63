"""What the headings over each column say of its role and its period."""

import re
from dataclasses import replace

from data.basics.text import words
from data.notation import vocabulary
from data.notation.period_notation import Period, date_of, period_of
from data.reading.layout.header_paths import HeaderPath
from data.reading.tables.table import PLACE_ROLES, Column

_BY_PERIOD = re.compile(r" (per|menurut|by) (bulan|minggu|triwulan|tahun|month|week|quarter|year)$", re.IGNORECASE)


def columns_of(paths: list[HeaderPath], campaigns: bool) -> list[Column]:
    long = any(vocabulary.role(path.name) == "year" and not _is_split(path) for path in paths)
    columns = [_column(index, path, campaigns, long) for index, path in enumerate(paths)]
    return _with_a_place(_beside_neighbours(columns), long)


def _is_split(path: HeaderPath) -> bool:
    """Return whether a name spans several columns (Campak: L, P, Total), and so is read with what stands below it."""
    return path.shares_its_name and bool(path.below)


def _column(index: int, path: HeaderPath, campaigns: bool, long: bool) -> Column:
    group = " ".join(path.above)
    unit = " ".join(path.below)
    column = classify(index, f"{path.name} {unit}".strip() if _is_split(path) else path.name, campaigns, long)
    if column.role in ("value", "figures"):
        year = None if long else column.year or _only_year(group)
        column = _with_period_of_path(replace(column, year=year, spanned_by=path.name if unit else group), path, long)
    return replace(column, qualifier=group if _is_split(path) else f"{group} {unit}".strip())


def _with_period_of_path(column: Column, path: HeaderPath, long: bool) -> Column:
    """Return a column with the period that one of its headings gives. Its other headings are then its label."""
    if column.part or period_of(column.header):
        return column
    own = [path.name, *path.below]
    periods = {text: period for text in (*path.above, *own) if (period := period_of(text))}
    periods = {text: period for text, period in periods.items() if period.part or (text in path.below and not long)}
    if not periods:
        return column
    finest = max(periods.values(), key=lambda period: bool(period.part))
    is_a_key = vocabulary.role(path.name) not in (None, "value") or len(periods) == len(path.below) > 0
    labels = [text for text in own if not period_of(text) and not (is_a_key and vocabulary.role(text))]
    label = _BY_PERIOD.sub("", " ".join(labels)).strip()
    year = None if long else finest.year or _only_year(" ".join(own)) or column.year
    return replace(
        column, label=label, role=column.role if label else "value", year=year, unit=finest.unit, part=finest.part
    )


def classify(index: int, header: str, campaigns: bool = False, long: bool = False) -> Column:
    """Return a column with the role or the period that its header gives.

    A `long` table has a column of years, so a year in a header is not the year of the figures under it.
    """
    if role := vocabulary.role(header, campaigns):
        return Column(index, header, role)
    day = date_of(header)
    period = Period(day.year, "month", day.month) if day and day.day == 1 and day.month > 1 else period_of(header)
    if period:
        role = None if long and not period.part else "value"
        return Column(index, header, role, year=None if long else period.year, unit=period.unit, part=period.part)
    if not header or re.fullmatch(r"1[5-8]\d\d", header):  # some series reach back centuries
        return Column(index, header, None)
    return Column(index, header, "figures", label=header, year=None if long else _only_year(words(header)))


def _only_year(text: str) -> int | None:
    years = re.findall(r"\b(?:19|20)\d\d\b", text)
    return int(years[0]) if len(years) == 1 else None


def _beside_neighbours(columns: list[Column]) -> list[Column]:
    """Return the columns with the roles that some headers have only beside certain others."""
    has_numeric_value = any(
        vocabulary.role(one.header) == "value" and "numeric" in words(one.header) for one in columns
    )
    has_months = any(one.unit == "month" and one.year for one in columns)

    def corrected(column: Column) -> Column:
        if has_numeric_value and words(column.header) == "value":
            return replace(column, role=None)  # a copy for display
        if has_months and column.header.endswith("-01-01"):
            return replace(column, unit="month", part=1)  # a January, not a year
        return column

    return [corrected(column) for column in columns]


def _with_a_place(columns: list[Column], long: bool) -> list[Column]:
    """Return the columns with one of them as the place.

    If none is yet, that is a region, or else the first column of a wide table that leaves it unnamed.
    """
    if any(column.role in PLACE_ROLES for column in columns):
        return columns
    places = [column for column in columns if column.role == "region"]
    if not places and not columns[0].header and not long:
        places = columns[:1]
    return [replace(column, role="location") if column in places else column for column in columns]
