"""Finding the table in a grid: its title, its header rows and what each column is for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.notation import as_year, is_missing, readings
from data.reading.step1_cells import Cell, Grid
from data.reading.step3_measures import interpret
from data.text import tidy, words

PLACE_ROLES = ("district", "province", "code", "country", "location")
_KEY_ROLES = (*PLACE_ROLES, "region", "year", "indicator", "date", "month")
_HEADER_DEPTH = 60


@dataclass(frozen=True)
class Column:
    """`role` is from the vocabulary, `figures` for a named measure, or None for a column that is not read."""

    index: int
    header: str
    role: str | None
    label: str = ""  # what the header says of the measure
    qualifier: str = ""  # a unit below the header, or a group above it
    year: int | None = None
    month: int | None = None


@dataclass(frozen=True)
class Table:
    grid: Grid
    title: str
    columns: list[Column]
    cells: NDArray[np.object_]
    rows: NDArray[np.int64]  # row numbers, as a spreadsheet shows them

    def having(self, *roles: str | None) -> list[Column]:
        return [column for role in roles for column in self.columns if column.role == role]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def each(self, column: Column | None, convert: Callable[[Any], Any]) -> NDArray[np.object_]:
        """`convert` applied to a column, once for each distinct cell. An absent column counts as empty."""
        cells = self.cells[:, column.index] if column else np.full(len(self.rows), "", dtype=object)
        codes, distinct = pd.factorize(cells)
        return np.fromiter(map(convert, distinct), dtype=object, count=len(distinct))[codes]

    def text(self, column: Column | None) -> NDArray[np.object_]:
        return self.each(column, cell_text)

    def where(self, row: int, column: Column | None = None) -> str:
        return f"{self.grid.name}, row {self.rows[row]}" + (f', column "{column.header}"' if column else "")

    @property
    def is_campaigns(self) -> bool:
        return _is_campaigns([column.header for column in self.columns])


def cell_text(cell: Cell) -> str:
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def find_table(grid: Grid, notes: list[str]) -> Table | None:
    top = [[cell_text(cell) for cell in row] for row in grid.rows[: _HEADER_DEPTH + 4]]
    width = max(map(len, top), default=0)
    top = [row + [""] * (width - len(row)) for row in top]
    merits = [_merit(row) for row in top[:_HEADER_DEPTH]]
    if max(merits, default=0) < 1:
        return None
    at = merits.index(max(merits))
    start = end = at
    while start and at - start < 3 and _is_group_row(top[start - 1], top[at]):
        start -= 1
    while end + 1 < len(top) and end - at < 3 and _is_subheader(top[end + 1], top[at]):
        end += 1
    columns = _columns(top[start:at], top[at], top[at + 1 : end + 1])
    lines = (" ".join(filter(None, row)) for row in top[:start])
    title = " ".join(filter(None, [*lines, grid.sheet]))
    return Table(grid, title, columns, *_body(grid, end + 1, top[at], columns, notes))


def _is_campaigns(headers: list[str]) -> bool:
    roles = {v.role(header, campaigns=True) for header in headers}
    counts_cases = any(v.has("cases|kasus", words(header)) for header in headers)
    return bool(roles & {"age_from", "age_to"}) or ({"ages", "reached"} <= roles and not counts_cases)


def _classify(index: int, header: str, campaigns: bool = False, long: bool = False) -> Column:
    """`long` tables have a year column, so a year in a header is not the year of the figures under it."""
    if role := v.role(header, campaigns):
        return Column(index, header, role)
    label = words(header)
    if year := as_year(header):
        return Column(index, header, None if long else "value", year=year)
    years = re.findall(r"\b(?:19|20)\d\d\b", label)
    year = int(years[0]) if len(years) == 1 and not long else None
    if month := v.MONTHS.get(re.sub(r" ?\b\d{4}\b ?", "", label)):
        return Column(index, header, "value", year=year, month=month)
    return Column(index, header, "figures" if header else None, label=header, year=year)


def _merit(row: list[str]) -> float:
    """How much a row looks like a header: the number of names that it has from the vocabulary."""
    columns = [_classify(index, cell) for index, cell in enumerate(row) if cell and len(cell) < 200]
    if len(columns) < 2 or any(readings(column.header) and not column.year for column in columns):
        return 0
    keys = sum(column.role in _KEY_ROLES for column in columns)
    periods = [column.year or column.month for column in columns if column.role == "value"]
    if any(column.role == "year" for column in columns) and len(columns) == 2 and any(periods):
        return 0  # "Year, 2020" above the table
    named = sum(bool(column.role == "figures" and interpret(column.label, (), "", "", "", None)) for column in columns)
    steps = np.diff([period for period in periods if period])
    # A row of data can hold counts that look like years, but they do not run in order.
    wide = len(steps) and (abs(steps) <= 10).all() and ((steps > 0).all() or (steps < 0).all() or (steps == 0).any())
    lone_year = len(periods) == 1 and not row[0]
    if not (keys or wide or named > 1 or lone_year):
        return 0
    return named + sum(column.role != "figures" for column in columns) + len(columns) / 1000


def _is_group_row(row: list[str], header: list[str]) -> bool:
    if not any(row[1:]):
        return not header[0] and v.role(row[0]) in PLACE_ROLES  # merged down over the header's rows
    if any(readings(cell) and not as_year(cell) for cell in row):
        return False
    return not (row[0] and header[0] and sum(map(bool, row)) == 2 and row[1])  # "Source, WHO" is part of the title


def _is_subheader(row: list[str], header: list[str]) -> bool:
    if all(re.fullmatch(r"\(\d+\)|", cell) for cell in row):
        return any(row)  # statistical yearbooks number their columns
    if row[0].startswith("#") and "+" in "".join(row):
        return True  # the tags of the Humanitarian Exchange Language
    filled = [cell for cell in row[1:] if not is_missing(cell)]
    keys = [cell for cell, name in zip(row, header, strict=True) if v.role(name) in _KEY_ROLES]
    return (
        bool(filled)
        and not any(map(readings, row))
        and all(not cell or cell[0] in "([" or v.role(cell) for cell in keys)
    )


def _columns(above: list[list[str]], header: list[str], below: list[list[str]]) -> list[Column]:
    width = len(header)
    names = [header[i] or next((row[i] for row in above if v.role(row[i])), "") for i in range(width)]
    groups = [""] * width
    for row in above:
        group = ""
        for i in range(width):
            group = row[i] or group
            groups[i] += "" if v.role(group) else f" {group}"
    units = [
        " ".join(row[i] for row in below if not re.fullmatch(r"\(\d+\)|#.*", row[i])).strip() for i in range(width)
    ]
    campaigns, long = _is_campaigns(names), any(v.role(name) == "year" for name in names)

    columns, spanning = [], ""
    for i, (name, group, unit) in enumerate(zip(names, map(str.strip, groups), units, strict=True)):
        spanning = name or (spanning if unit else "")
        # A header that spans several columns (Campak: L, P, Total) is read together with each of their names.
        split = bool(unit) and (not name or (i + 1 < width and not names[i + 1] and bool(units[i + 1])))
        column = _classify(i, f"{spanning} {unit}".strip() if split else name, campaigns, long)
        if column.role in ("value", "figures") and not long:
            years = re.findall(r"\b(?:19|20)\d\d\b", group)
            column = replace(column, year=column.year or (int(years[0]) if len(years) == 1 else None))
        columns.append(replace(column, qualifier=group if split else f"{group} {unit}".strip()))

    if any(v.role(column.header) == "value" and "numeric" in words(column.header) for column in columns):
        columns = [replace(c, role=None) if words(c.header) == "value" else c for c in columns]  # its display copy
    if not any(column.role in PLACE_ROLES for column in columns):
        regions = [column for column in columns if column.role == "region"]
        for column in regions or ([columns[0]] if not columns[0].header and not long else []):
            columns[column.index] = replace(column, role="location")
    return columns


def _body(
    grid: Grid, start: int, header: list[str], columns: list[Column], notes: list[str]
) -> tuple[NDArray[np.object_], NDArray[np.int64]]:
    width = max(column.index for column in columns if column.header) + 1
    split_width = max(width, len(grid.rows[start - 1]))
    kept, numbers, short = [], [], []
    for number, row in enumerate(grid.rows[start:], start + 1):
        if not any(row) and 0.0 not in row:
            continue
        if row[0] == header[0] and [cell_text(cell) for cell in row[:width]] == header[:width]:
            continue  # the header again, as on a second page
        if grid.separator and len(row) != split_width and any(map(readings, row[1:])):
            if any(map(readings, row[split_width:])):
                raise InputError(
                    f"{grid.name}, row {number} has {len(row)} cells, but the header has {split_width}. Put quotes "
                    f"around cells that contain {grid.separator!r}, or name the extra column."
                )
            if len(row) < width:
                short.append(number)
        kept.append(row if len(row) == len(columns) else (row + [""] * len(columns))[: len(columns)])
        numbers.append(number)
    if short and short[-1] == len(grid.rows) and grid.ends_mid_line:
        raise InputError(
            f"{grid.name}, row {short[-1]} stops short of the header's {width} columns: the file looks cut off. "
            "Copy it again, or complete the row."
        )
    if short:
        notes.append(
            f"{grid.name}, row {short[0]}: {len(short)} row(s) end early. The cells left out count as unknown."
        )
    return np.array(kept, dtype=object).reshape(len(kept), len(columns)), np.array(numbers, dtype=np.int64)
