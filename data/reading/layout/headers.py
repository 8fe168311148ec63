"""Finding the table in a grid: its title, its header rows and what each column is for."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.text import listing, words
from data.notation import vocabulary
from data.notation.measure_labels import Labels, interpret
from data.notation.number_notation import as_year, is_missing, readings
from data.notation.period_notation import Period, date_of, is_date, period_of
from data.reading.cells.grids import Grid, cut_off
from data.reading.tables.account import Account, TableAccount, Unclear
from data.reading.tables.hints import Hints, Measure
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text, is_called
from data.reading.tables.tally import RowTally

_KEY_ROLES = (*PLACE_ROLES, "region", "year", "indicator", "disease", "date", "month", "province_code", "district_code")
HEADER_DEPTH = 60
_MOST_EXTRA_ROWS = 3  # above a header, or below it


def find_table(grid: Grid, hints: Hints, account: Account) -> Table | None:
    top = _top_rows(grid, hints)
    if hints.header_row == 0:
        return _without_a_header(grid, len(top[0]), hints, account) if any(map(any, top)) else None
    if (at := _header_row(top, hints)) is None:
        return None
    if at and not hints.header_row and _has_the_keys_above(top[at], top[at - 1]):
        at -= 1
    first, last = _header_span(top, at, hints)
    above = top[first:at]
    below = top[at + 1 : last + 1]
    names = _names(top[at], above)
    campaigns = _is_campaigns(names, hints)
    columns = _columns(above, names, below, campaigns)
    title_lines = [" ".join(filter(None, row)) for row in top[:first]]
    cells, rows = _body(grid, last + 1, top[at], columns, hints, account)
    table = Table(
        grid=grid,
        title=" ".join(filter(None, [*title_lines, grid.sheet])),
        header_row=at + 1,
        columns=columns,
        cells=cells,
        rows=rows,
        hints=hints,
        account=account,
        record=TableAccount(name=grid.name, rows=RowTally(rows), header_row=at + 1, headers=tuple(top[at])),
        is_campaigns=campaigns,
    )
    if hints.header_row:
        table.explain(_("The header is row {row}, as you said.", row=table.header_row))
    else:
        table.explain(_("The header is row {row}, which looks most like one.", row=table.header_row))
    return table


def _without_a_header(grid: Grid, width: int, hints: Hints, account: Account) -> Table:
    names = [f"#{index + 1}" for index in range(width)]
    columns = [Column(index, name, "figures", label=name) for index, name in enumerate(names)]
    cells, rows = _body(grid, 0, names, columns, hints, account)
    record = TableAccount(name=grid.name, rows=RowTally(rows), header_row=0, headers=tuple(names))
    record.remarks.append(_("There is no header, as you said."))
    return Table(
        grid=grid,
        title=grid.sheet,
        header_row=0,
        columns=columns,
        cells=cells,
        rows=rows,
        hints=hints,
        account=account,
        record=record,
        is_campaigns=_is_campaigns(names, hints),
    )


def _has_the_keys_above(row: list[str], above: list[str]) -> bool:
    """Whether a row of years has several columns before them, which the row above names in words that we lack."""
    are_named_above = not any(row[:2]) and all(above[:2]) and not any(map(vocabulary.role, above[:2]))
    return are_named_above and _is_row_of_periods(row, above)


def _is_row_of_periods(row: list[str], header: list[str]) -> bool:
    """Whether it has only years or months, each under a header that stands over several columns."""
    filled = [at for at, cell in enumerate(row) if cell]

    def is_spanned(at: int) -> bool:
        return not header[at] or header[at + 1 : at + 2] == [""] or header.count(header[at]) > 1

    return (
        len(filled) > 1
        and _filled(header) > 1
        and not row[0]
        and all(period_of(row[at]) and is_spanned(at) for at in filled)
    )


def _top_rows(grid: Grid, hints: Hints) -> list[list[str]]:
    """Return the rows among which the header must be, as text, all of one length."""
    depth = max(HEADER_DEPTH, hints.header_row or 0) + _MOST_EXTRA_ROWS + 1
    rows = [[cell_text(cell) for cell in row] for row in grid.top(depth)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _header_span(top: list[list[str]], at: int, hints: Hints) -> tuple[int, int]:
    """The first and the last row of a header that has groups above it, or units below."""
    first = at
    highest = at if hints.header_row else max(0, at - _MOST_EXTRA_ROWS)
    while first > highest and _is_group_row(top[first - 1], top[at]):
        first -= 1
    last = at
    lowest = min(len(top) - 1, at + _MOST_EXTRA_ROWS)
    while last < lowest and _is_subheader(top[last + 1], top[at], hints):
        last += 1
    return first, last


def _names(header: list[str], above: list[list[str]]) -> list[str]:
    """The name of a key may be merged down over the header's rows, and then stands in an upper one."""

    def merged_from_above(column: int) -> str:
        return next((row[column] for row in above if vocabulary.role(row[column])), "")

    return [name or merged_from_above(column) for column, name in enumerate(header)]


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_figure(row: list[str]) -> bool:
    return any(readings(cell) or is_date(cell) for cell in row)


def _header_row(top: list[list[str]], hints: Hints) -> int | None:
    """The row that the user names, or has their headers, or our words. Failing all that, the first row of words."""
    if hints.header_row:
        return hints.header_row - 1 if hints.header_row <= len(top) and any(top[hints.header_row - 1]) else None
    top = top[:HEADER_DEPTH]
    said = {words(header) for header in hints.meanings if not re.fullmatch(r"#\d+", header)}
    merits = [_merit(row) + 100 * sum(words(cell) in said for cell in row if cell) for row in top]
    if max(merits, default=0) >= 1:
        return merits.index(max(merits))
    widest = max(map(_filled, top), default=0)
    for at, (row, next_row) in enumerate(pairwise(top)):
        if _has_figure(row) and _filled(row) > widest / 2:
            break
        if (_filled(row) >= max(2, widest - 1) and _has_figure(next_row)) or _is_row_of_periods(next_row, row):
            return at
    return None


def _is_campaigns(headers: list[str], hints: Hints) -> bool:
    roles = set()
    for index, header in enumerate(headers):
        said = [meaning for name, meaning in hints.meanings.items() if is_called(name, index, header)]
        roles.add(said[-1] if said else vocabulary.role(header, campaigns=True))
    counts_cases = any(vocabulary.has("cases|kasus", words(header)) for header in headers)
    if roles & (set(get_args(Measure)) - {"doses", "target"}):
        return False
    return bool(roles & {"age_from", "age_to"}) or ({"ages", "reached"} <= roles and not counts_cases)


def _classify(index: int, header: str, campaigns: bool = False, long: bool = False) -> Column:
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
    wide = _run_in_order(periods) or sum(bool(column.part and column.year) for column in columns) > 2
    lone_year = len(periods) == 1 and not row[0]
    if not (keys or wide or named > 1 or lone_year):
        return 0
    with_a_role = sum(column.role not in ("figures", None) for column in columns)
    return named + with_a_role + len(columns) / 1000


def _run_in_order(periods: list[int | None]) -> bool:
    """A row of data can hold counts that look like years, but they do not."""
    steps = np.diff([period for period in periods if period])
    if not len(steps) or (abs(steps) > 10).any():
        return False
    return bool((steps > 0).all() or (steps < 0).all() or (steps == 0).any())


def _is_group_row(row: list[str], header: list[str]) -> bool:
    if not any(row[1:]):
        return not header[0] and vocabulary.role(row[0]) in PLACE_ROLES  # merged down over the header's rows
    if any(readings(cell) and not as_year(cell) for cell in row):
        return False
    return not (row[0] and header[0] and _filled(row) == 2 and row[1])  # "Source, WHO" is part of the title


def _is_subheader(row: list[str], header: list[str], hints: Hints) -> bool:
    if all(re.fullmatch(r"\(\d+\)|", cell) for cell in row):
        return any(row)  # statistical yearbooks number their columns
    if row[0].startswith("#") and "+" in "".join(row):
        return True  # the tags of the Humanitarian Exchange Language
    if _is_row_of_periods(row, header):
        return True
    if any(_is_someones(cell, name) for cell, name in zip(row, header, strict=True)):
        return False
    filled = [cell for cell in row[1:] if not is_missing(cell)]
    keys = [cell for cell, name in zip(row, header, strict=True) if vocabulary.role(name) in _KEY_ROLES]
    if not keys and row[0] and (hints.column or _filled(row) == _filled(header)):
        return False  # with no known key to go by, a full row is data
    keys_are_remarks = all(not cell or cell[0] in "([" or vocabulary.role(cell) for cell in keys)
    return bool(filled) and not _has_figure(row) and keys_are_remarks


def _is_someones(cell: str, header: str) -> bool:
    """Whether the cell stands under a personal header, as in the row of a patient whose date is not filled in."""
    is_remark = not cell or cell[0] in "(["
    return not is_remark and not vocabulary.role(cell) and vocabulary.is_personal(header)


def _columns(above: list[list[str]], names: list[str], below: list[list[str]], campaigns: bool) -> list[Column]:
    groups = _groups_above(above, len(names))
    units = _units_below(below, len(names))
    long = any(vocabulary.role(name) == "year" for name in names)
    columns = []
    spanning = ""
    for at, (name, group, unit) in enumerate(zip(names, groups, units, strict=True)):
        # A header that spans several columns (Campak: L, P, Total) is read together with each of their names.
        spanning = name or (spanning if unit else "")
        spans_the_next = at + 1 < len(names) and not names[at + 1] and bool(units[at + 1])
        is_split = bool(unit) and (not name or spans_the_next)
        column = _classify(at, f"{spanning} {unit}".strip() if is_split else name, campaigns, long)
        if column.role in ("value", "figures") and not long:
            column = replace(column, year=column.year or _only_year(group))
        if column.role in ("value", "figures"):
            column = _under_its_header(column, spanning if unit else group, period_of(unit), long)
        columns.append(replace(column, qualifier=group if is_split else f"{group} {unit}".strip()))
    return _with_a_place(_beside_neighbours(columns), long)


def _under_its_header(column: Column, spanning: str, below: Period | None, long: bool) -> Column:
    """Return a column as part of the header `spanning` it, with any period that a second row gives it `below`."""
    column = replace(column, spanned_by=spanning)
    if not below or (long and not below.part) or period_of(spanning):
        return column
    label = "" if vocabulary.role(spanning) else spanning
    year = None if long else below.year or column.year
    return replace(
        column, label=label, role=column.role if label else "value", year=year, unit=below.unit, part=below.part
    )


def _groups_above(rows: list[list[str]], width: int) -> list[str]:
    """Return the heading above each column. A heading holds for the columns to its right, up to the next."""
    groups = [""] * width
    for row in rows:
        group = ""
        for column in range(width):
            group = row[column] or group
            if not vocabulary.role(group):
                groups[column] += f" {group}"
    return [group.strip() for group in groups]


def _units_below(rows: list[list[str]], width: int) -> list[str]:
    """Return what the rows below the header say of each column, without column numbers and tags."""
    units = []
    for column in range(width):
        cells = [row[column] for row in rows if not re.fullmatch(r"\(\d+\)|#.*", row[column])]
        units.append(" ".join(cells).strip())
    return units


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


def _body(
    grid: Grid, start: int, header: list[str], columns: list[Column], hints: Hints, account: Account
) -> tuple[NDArray[np.object_], NDArray[np.int64]]:
    """The cells from the position `start` on, and each row's number."""
    named_width = max(column.index for column in columns if column.header) + 1
    header_width = max(named_width, len(grid.rows.get(start, ())))
    kept = []
    numbers = []
    short = []
    for number, row in grid.rows.items():
        if number <= start:
            continue
        if row[0] == header[0] and [cell_text(cell) for cell in row[:named_width]] == header[:named_width]:
            continue  # the header again, as on a second page
        if grid.separator and len(row) != header_width and any(map(readings, row[1:])):
            _refuse_figures_beyond(header_width, grid, number)
            if len(row) < named_width:
                short.append(number)
        kept.append(row if len(row) == len(columns) else (row + [""] * len(columns))[: len(columns)])
        numbers.append(number)
    if _header_seems_too_long(grid, columns, len(short), len(kept)):
        _ask_for_positions(grid, columns, hints, row_number=short[0])
    elif short:
        _account_for_short_rows(grid, short, named_width, account)
    return np.array(kept, dtype=object).reshape(len(kept), len(columns)), np.array(numbers, dtype=np.int64)


def _refuse_figures_beyond(header_width: int, grid: Grid, row_number: int) -> None:
    row = grid.rows[row_number]
    if any(map(readings, row[header_width:])):
        raise InputError(
            _(
                "{file}, row {row} has {cells} cells, but the header has {headers}. Put quotes around cells that "
                "contain {separator}, or name the extra column.",
                file=grid.name,
                row=row_number,
                cells=len(row),
                headers=header_width,
                separator=repr(grid.separator),
            )
        )


def _header_seems_too_long(grid: Grid, columns: list[Column], short_rows: int, rows: int) -> bool:
    headers = [column.header for column in columns if column.header]
    repeats_a_name = len(set(headers)) < len(headers)
    return short_rows == rows > 1 and (grid.ends_mid_line or repeats_a_name)


def _ask_for_positions(grid: Grid, columns: list[Column], hints: Hints, row_number: int) -> None:
    """Stop and ask which column holds what, for a header that does not fit its rows, unless the user has said so."""
    if not hints.column:
        headers = listing([column.header for column in columns if column.header], 12)
        last_cell = len(grid.rows[row_number])
        raise Unclear(
            _(
                "{file}: the header has more columns than any row, so the figures may stand under the wrong names: "
                "{headers}. Remove the extra name, or say which is which by position, like --column "
                '"#{position}=mcv1".',
                file=grid.name,
                headers=headers,
                position=last_cell,
            )
        )


def _account_for_short_rows(grid: Grid, short: list[int], width: int, account: Account) -> None:
    if short[-1] == grid.last_row and grid.ends_mid_line:
        raise cut_off(grid, width)
    account.notes.append(
        ngettext(
            "{file}, row {row}: {count} row ends early. The cells left out count as unknown.",
            "{file}, row {row}: {count} rows end early. The cells left out count as unknown.",
            len(short),
            file=grid.name,
            row=short[0],
        )
    )
