"""Finding the table in a grid: its title, its header rows and what each column is for."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.account import Account, Unclear
from data.reading.hints import Hints, Measure
from data.reading.notation import as_year, is_missing, readings
from data.reading.periods import Period, date_of, is_date, period_of
from data.reading.step1_cells import Grid
from data.reading.step3_measures import Labels, interpret
from data.reading.table import PLACE_ROLES, Column, Table, cell_text, is_called
from data.text import listing, words

_KEY_ROLES = (*PLACE_ROLES, "region", "year", "indicator", "disease", "date", "month", "province_code", "district_code")
_HEADER_DEPTH = 60


def find_table(grid: Grid, hints: Hints, account: Account) -> Table | None:
    depth = max(_HEADER_DEPTH, hints.header_row or 0)
    top = [[cell_text(cell) for cell in row] for row in grid.rows[: depth + 4]]
    width = max(map(len, top), default=0)
    top = [row + [""] * (width - len(row)) for row in top]
    if (at := _header_row(top, hints)) is None:
        return None
    start = end = at
    while start and at - start < 3 and not hints.header_row and _is_group_row(top[start - 1], top[at]):
        start -= 1
    while end + 1 < len(top) and end - at < 3 and _is_subheader(top[end + 1], top[at], hints):
        end += 1
    names = [top[at][i] or next((row[i] for row in top[start:at] if v.role(row[i])), "") for i in range(width)]
    campaigns = _is_campaigns(names, hints)
    columns = _columns(top[start:at], names, top[at + 1 : end + 1], campaigns)
    lines = (" ".join(filter(None, row)) for row in top[:start])
    title = " ".join(filter(None, [*lines, grid.sheet]))
    cells, rows = _body(grid, end + 1, top[at], columns, hints, account)
    table = Table(grid, title, at + 1, columns, cells, rows, hints, account, campaigns)
    table.explain(f"The header is row {at + 1}, {'as you said' if hints.header_row else 'which looks most like one'}.")
    return table


def _header_row(top: list[list[str]], hints: Hints) -> int | None:
    """The row that the user names, or has their headers, or our words. Failing all that, the first row of words."""
    if hints.header_row:
        return hints.header_row - 1 if hints.header_row <= len(top) and any(top[hints.header_row - 1]) else None
    top = top[:_HEADER_DEPTH]
    said = {words(header) for header in hints.meanings if not re.fullmatch(r"#\d+", header)}
    merits = [_merit(row) + 100 * sum(words(cell) in said for cell in row if cell) for row in top]
    if max(merits, default=0) >= 1:
        return merits.index(max(merits))
    widest = max((sum(map(bool, row)) for row in top), default=0)
    for at, row in enumerate(top[:-1]):
        if any(readings(cell) or is_date(cell) for cell in row) and sum(map(bool, row)) > widest / 2:
            break
        if sum(map(bool, row)) >= max(2, widest - 1) and any(readings(cell) or is_date(cell) for cell in top[at + 1]):
            return at
    return None


def _is_campaigns(headers: list[str], hints: Hints) -> bool:
    roles = set()
    for index, header in enumerate(headers):
        said = [meaning for name, meaning in hints.meanings.items() if is_called(name, index, header)]
        roles.add(said[-1] if said else v.role(header, campaigns=True))
    counts_cases = any(v.has("cases|kasus", words(header)) for header in headers)
    if roles & (set(get_args(Measure)) - {"doses"}):
        return False
    return bool(roles & {"age_from", "age_to"}) or ({"ages", "reached"} <= roles and not counts_cases)


def _classify(index: int, header: str, campaigns: bool = False, long: bool = False) -> Column:
    """`long` tables have a year column, so a year in a header is not the year of the figures under it."""
    if role := v.role(header, campaigns):
        return Column(index, header, role)
    day = date_of(header)
    period = Period(day.year, "month", day.month) if day and day.day == 1 and day.month > 1 else period_of(header)
    if period:
        role = None if long and not period.part else "value"
        return Column(index, header, role, year=None if long else period.year, unit=period.unit, part=period.part)
    if not header or re.fullmatch(r"1[5-8]\d\d", header):  # some series reach back centuries
        return Column(index, header, None)
    years = re.findall(r"\b(?:19|20)\d\d\b", words(header))
    return Column(index, header, "figures", label=header, year=int(years[0]) if len(years) == 1 and not long else None)


def _merit(row: list[str]) -> float:
    """How much a row looks like a header: the number of names that it has from the vocabulary."""
    columns = [_classify(index, cell) for index, cell in enumerate(row) if not is_missing(cell) and len(cell) < 200]
    if len(columns) == 1 and not row[0] and columns[0].year and not columns[0].label:
        return 1  # BPS puts a single year alone above its figures
    if len(columns) < 2 or any(readings(c.header) and c.role == "figures" for c in columns):
        return 0
    keys = sum(column.role in _KEY_ROLES for column in columns)
    periods = [column.part or column.year for column in columns if column.role == "value"]
    if any(column.role == "year" for column in columns) and len(columns) == 2 and any(periods):
        return 0  # "Year, 2020" above the table
    named = sum(bool(column.role == "figures" and interpret(Labels(column.label))) for column in columns)
    steps = np.diff([period for period in periods if period])
    # A row of data can hold counts that look like years, but they do not run in order.
    wide = len(steps) and (abs(steps) <= 10).all() and ((steps > 0).all() or (steps < 0).all() or (steps == 0).any())
    wide = wide or sum(bool(column.part and column.year) for column in columns) > 2
    lone_year = len(periods) == 1 and not row[0]
    if not (keys or wide or named > 1 or lone_year):
        return 0
    return named + sum(column.role not in ("figures", None) for column in columns) + len(columns) / 1000


def _is_group_row(row: list[str], header: list[str]) -> bool:
    if not any(row[1:]):
        return not header[0] and v.role(row[0]) in PLACE_ROLES  # merged down over the header's rows
    if any(readings(cell) and not as_year(cell) for cell in row):
        return False
    return not (row[0] and header[0] and sum(map(bool, row)) == 2 and row[1])  # "Source, WHO" is part of the title


def _is_subheader(row: list[str], header: list[str], hints: Hints) -> bool:
    if all(re.fullmatch(r"\(\d+\)|", cell) for cell in row):
        return any(row)  # statistical yearbooks number their columns
    if row[0].startswith("#") and "+" in "".join(row):
        return True  # the tags of the Humanitarian Exchange Language
    if any(_is_someones(cell, name) for cell, name in zip(row, header, strict=True)):
        return False
    filled = [cell for cell in row[1:] if not is_missing(cell)]
    keys = [cell for cell, name in zip(row, header, strict=True) if v.role(name) in _KEY_ROLES]
    if not keys and row[0] and (hints.column or sum(map(bool, row)) == sum(map(bool, header))):
        return False  # with no known key to go by, a full row is data
    return (
        bool(filled)
        and not any(readings(cell) or is_date(cell) for cell in row)
        and all(not cell or cell[0] in "([" or v.role(cell) for cell in keys)
    )


def _is_someones(cell: str, header: str) -> bool:
    """Whether the cell stands under a personal header, as in the row of a patient whose date is not filled in."""
    is_remark = not cell or cell[0] in "(["
    return not is_remark and not v.role(cell) and v.is_personal(header)


def _columns(above: list[list[str]], names: list[str], below: list[list[str]], campaigns: bool) -> list[Column]:
    width = len(names)
    groups = [""] * width
    for row in above:
        group = ""
        for i in range(width):
            group = row[i] or group
            groups[i] += "" if v.role(group) else f" {group}"
    units = [
        " ".join(row[i] for row in below if not re.fullmatch(r"\(\d+\)|#.*", row[i])).strip() for i in range(width)
    ]
    long = any(v.role(name) == "year" for name in names)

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
    if any(column.unit == "month" and column.year for column in columns):  # there 2023-01-01 is a January
        columns = [replace(c, unit="month", part=1) if c.header.endswith("-01-01") else c for c in columns]
    if not any(column.role in PLACE_ROLES for column in columns):
        regions = [column for column in columns if column.role == "region"]
        for column in regions or ([columns[0]] if not columns[0].header and not long else []):
            columns[column.index] = replace(column, role="location")
    return columns


def _body(
    grid: Grid, start: int, header: list[str], columns: list[Column], hints: Hints, account: Account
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
    headers = [column.header for column in columns if column.header]
    if len(short) == len(kept) > 1 and (grid.ends_mid_line or len(set(headers)) < len(headers)):
        if not hints.column:
            raise Unclear(
                f"{grid.name}: the header has more columns than any row, so the figures may stand under the wrong "
                f"names: {listing(headers, 12)}. Remove the extra name, or say which is which by position, like "
                f'--column "#{len(grid.rows[short[0] - 1])}=mcv1".'
            )
    elif short and short[-1] == len(grid.rows) and grid.ends_mid_line:
        raise InputError(
            f"{grid.name}, row {short[-1]} stops short of the header's {width} columns: the file looks cut off. "
            "Copy it again, or complete the row."
        )
    elif short:
        account.notes.append(
            f"{grid.name}, row {short[0]}: {len(short)} row(s) end early. The cells left out count as unknown."
        )
    return np.array(kept, dtype=object).reshape(len(kept), len(columns)), np.array(numbers, dtype=np.int64)
