"""Finding the table in a grid: its title, its header rows and what each column is for."""

import re
from itertools import pairwise
from typing import get_args

import numpy as np

from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.notation.cell_types import Merge
from data.notation.measure_labels import Labels, interpret
from data.notation.number_notation import as_year, is_missing, readings
from data.notation.period_notation import is_date, period_of
from data.reading.cells.grids import Grid
from data.reading.layout.body import body_of
from data.reading.layout.header_columns import classify, columns_of
from data.reading.layout.header_paths import HeaderPath, header_paths, numbers_the_columns
from data.reading.tables.account import Account, TableAccount
from data.reading.tables.hints import Hints, Measure
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text, is_called
from data.reading.tables.tally import RowTally

_PLACE_KEYS = (*PLACE_ROLES, "region", "facility", "province_code", "district_code")
_KEY_ROLES = (*_PLACE_KEYS, "year", "indicator", "disease", "date", "month")
HEADER_DEPTH = 60
_MOST_EXTRA_ROWS = 5  # above a header, or below it


def find_table(grid: Grid, hints: Hints, account: Account) -> Table | None:
    top = _top_rows(grid, hints)
    if hints.header_row == 0:
        return _without_a_header(grid, len(top[0]), hints, account) if any(map(any, top)) else None
    if (at := _header_row(top, hints)) is None:
        return None
    if at and not hints.header_row and _has_the_keys_above(top[at], top[at - 1]):
        at -= 1
    first, last = _header_span(top, at, hints)
    if not hints.header_row:
        at = _row_of_names(top, at, last)
    paths = _paths(grid, top, first, at, last)
    campaigns = _is_campaigns([path.name for path in paths], hints)
    columns = columns_of(paths, campaigns)
    title_lines = [" ".join(filter(None, row)) for row in top[:first]]
    cells, rows = body_of(grid, last + 1, top[first : last + 1], columns, hints, account)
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
    cells, rows = body_of(grid, 0, [names], columns, hints, account)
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
    """Whether it has only periods and their total, each under a header that stands over several columns."""
    filled = [at for at, cell in enumerate(row) if cell]

    def is_spanned(at: int) -> bool:
        return not header[at] or header[at + 1 : at + 2] == [""] or header.count(header[at]) > 1

    def is_a_period(at: int) -> bool:
        spanning = next(filter(None, reversed(header[: at + 1])), "")
        return bool(period_of(row[at]) or (vocabulary.role(spanning) and period_of(f"{spanning} {row[at]}")))

    return (
        len(filled) > 1
        and _filled(header) > 1
        and not row[0]
        and all(is_spanned(at) and is_a_period(at) for at in filled if vocabulary.role(row[at]) != "value")
        and any(map(is_a_period, filled))
    )


def _top_rows(grid: Grid, hints: Hints) -> list[list[str]]:
    """Return the rows among which the header must be, as text, all of one length."""
    depth = max(grid.first_row + HEADER_DEPTH, hints.header_row or 0) + _MOST_EXTRA_ROWS + 1
    rows = [[cell_text(cell) for cell in row] for row in grid.top(depth)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _header_span(top: list[list[str]], at: int, hints: Hints) -> tuple[int, int]:
    """Return the first and the last row of a header with groups above it or units below. Column numbers end it."""
    first = at
    highest = at if hints.header_row else max(0, at - _MOST_EXTRA_ROWS)
    while first > highest and _is_group_row(top[first - 1], top[at]):
        first -= 1
    lowest = min(len(top) - 1, at + _MOST_EXTRA_ROWS)
    for last in range(at + 1, lowest + 1):
        if _is_numbering(top, last):
            return first, last
        if any(readings(cell) for cell in top[last]) and not _is_row_of_periods(top[last], top[at]):
            break
    last = at
    while last < lowest and _is_subheader(top[last + 1], top[at], hints):
        last += 1
    return first, last


def _is_numbering(top: list[list[str]], at: int) -> bool:
    next_row = next((row for row in top[at + 1 :] if any(row)), [""] * len(top[at]))
    return numbers_the_columns(top[at], next_row)


def _has_tags(row: list[str]) -> bool:
    """Return whether a row has the tags of the Humanitarian Exchange Language."""
    return row[0].startswith("#") and "+" in "".join(row)


def _row_of_names(top: list[list[str]], at: int, last: int) -> int:
    """Return the header's row that names the columns. In a deep stack, that is the one which names measles."""
    below = [number for number in _rows_of_words(top, at, last) if number > at]
    naming = [number for number in below[:-1] if vocabulary.has(vocabulary.MEASLES, words(" ".join(top[number])))]
    return naming[0] if naming else at


def _rows_of_words(top: list[list[str]], first: int, last: int) -> list[int]:
    """Return the positions of a header's rows, without one of column numbers or of tags."""
    return [at for at in range(first, last + 1) if not (_is_numbering(top, at) or _has_tags(top[at]))]


def _paths(grid: Grid, top: list[list[str]], first: int, at: int, last: int) -> list[HeaderPath]:
    positions = sorted({at, *_rows_of_words(top, first, last)})
    merges = [
        Merge(range(rows.start - 1 - first, rows.stop - 1 - first), columns)
        for rows, columns in grid.merges
        if first < rows.start <= last + 1
    ]
    rows = [top[position] if position in positions else [""] * len(top[at]) for position in range(first, last + 1)]
    return header_paths(rows, at - first, merges)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_figure(row: list[str]) -> bool:
    return any(readings(cell) or is_date(cell) for cell in row)


def _header_row(top: list[list[str]], hints: Hints) -> int | None:
    """The row that the user names, or has their headers, or our words. Failing all that, the first row of words."""
    if hints.header_row:
        return hints.header_row - 1 if hints.header_row <= len(top) and any(top[hints.header_row - 1]) else None
    top = top[: next((at for at, row in enumerate(top) if any(row)), 0) + HEADER_DEPTH]
    said = {words(header) for header in hints.meanings if not re.fullmatch(r"#\d+", header)}
    merits = [merit(row) + 100 * sum(words(cell) in said for cell in row if cell) for row in top]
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


def merit(row: list[str]) -> float:
    """How much a row looks like a header: the number of names that it has from the vocabulary."""
    columns = [classify(index, cell) for index, cell in enumerate(row) if not is_missing(cell) and len(cell) < 200]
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
    return not _is_a_line_of_the_title(row, header)


def _is_a_line_of_the_title(row: list[str], header: list[str]) -> bool:
    """Return whether a row is a label and its value, as in `Source, WHO` or `TAHUN, 2024`."""
    filled = [at for at, cell in enumerate(row) if cell]
    if len(filled) != 2 or not header[0]:
        return False
    return filled == [0, 1] or vocabulary.role(row[filled[0]]) in ("year", "district", "province")


def _is_subheader(row: list[str], header: list[str], hints: Hints) -> bool:
    if _has_tags(row) or _is_row_of_periods(row, header):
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
