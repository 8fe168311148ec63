"""Reducing a file to the tables that are read from it, so that nothing else in it need be stored.

Nothing is kept for looking harmless. The header and the cells that are read stay, with the table's other small numbers.
Any other part, such as a title, stays only if the figures would read differently without it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from data import places
from data.notation.cell_types import Cell, Rows, is_filled
from data.notation.number_notation import is_error, is_missing, readings
from data.notation.period_notation import is_date, period_of
from data.reading.cells import rewriting
from data.reading.cells.grids import Grid
from data.reading.files import Contents, Reading
from data.reading.layout.footers import NOTES
from data.reading.tables.account import TableAccount
from data.reading.tables.table import cell_text

_LEAST_IDENTIFIER = 1_000_000  # an unread number from which it could be a record's or a telephone's
_MOST_TITLE_CELLS = 4  # in a row whose cells are weighed one by one


class Reduced(NamedTuple):
    """A file that reads as the original does. An old or a LibreOffice workbook has become xlsx, and its `name` too."""

    name: str
    content: bytes


class _Part(NamedTuple):
    """Some cells of a grid that may be needed."""

    grid: str
    cells: Rows
    is_heading: bool = False


def reduced(reading: Reading, raw: bytes, contents: Contents) -> Reduced | None:
    """Return the file's tables alone, or None if they cannot be had without risking people's details."""
    if contents.may_hold_people:
        return None
    grids = reading.grids(raw)
    if rewriting.is_a_reply(grids):
        return Reduced(reading.path.name, raw)
    kept = _needed_cells(reading, grids, contents)
    if rewriting.is_text(reading.path, grids) and _is_all(kept, grids):
        return Reduced(reading.path.name, raw)
    name = rewriting.name_for(reading.path, grids)
    try:
        content = rewriting.as_file(reading.path, kept)
    except rewriting.Unwritable:
        return None
    reread = replace(reading, path=reading.path.with_name(name)).contents(content)
    return Reduced(name, content) if _read_alike(reread, contents) else None


def holds_more(reading: Reading, raw: bytes, contents: Contents) -> bool:
    """Whether a file that reads may hold anything that `reduced` would leave out."""
    if contents.may_hold_people:
        return True
    grids = reading.grids(raw)
    if rewriting.is_a_reply(grids):
        return False
    return not (
        rewriting.has_cells_alone(raw, reading.path, grids) and _is_all(_needed_cells(reading, grids, contents), grids)
    )


def _is_all(kept: Sequence[Grid], grids: Sequence[Grid]) -> bool:
    rows_kept = {grid.name: grid.rows for grid in kept}
    return all(not grid.notes and grid.rows == rows_kept.get(grid.name, {}) for grid in grids)


def _needed_cells(reading: Reading, grids: Sequence[Grid], contents: Contents) -> list[Grid]:
    """Return the grids with only the cells that give the same figures.

    The tables are tried alone, then with their headings, and then with all the other parts.
    """
    cores = []
    parts: list[_Part] = []
    for grid in grids:
        tables = [table for table in contents.account.tables if table.name == grid.name]
        if all(table.problem for table in tables):
            parts += _first_cell(grid)
        end_of_table_above = 0
        for table in tables:
            if not table.problem:
                core, further = _split(grid, table, after=end_of_table_above)
                cores.append(_Part(grid.name, core))
                parts += [part for part in further if part.cells]
            end_of_table_above = int(table.rows.numbers.max(initial=table.header_row))

    def suffice(chosen: Iterable[_Part]) -> bool:
        return _read_alike(reading.contents_of(_assembled(grids, [*cores, *chosen])), contents)

    if not parts or suffice([]):
        return _assembled(grids, cores)
    headings = [part for part in parts if part.is_heading]
    needed = headings if headings and suffice(headings) else parts
    for part in reversed(needed):
        others = [other for other in needed if other is not part]
        needed = others if others and suffice(others) else needed
    return _assembled(grids, [*cores, *needed])


def _first_cell(grid: Grid) -> list[_Part]:
    """Return a sheet's first cell as a part. On a sheet of notes, it may say what the later sheets hold."""
    first = grid.rows.get(1, [""])[0]
    return [_Part(grid.name, {1: [first]})] if first != "" and not grid.is_hidden else []


def _split(grid: Grid, table: TableAccount, after: int) -> tuple[Rows, list[_Part]]:
    """Return the cells that are kept in any case, and the other parts. Footnotes and signatures are in neither."""
    read = {column.position for column in table.columns if column.is_read}
    body, strange_rows = _body(grid, table, read)
    unread_text = _columns_with_text(body, but=read)
    header = {table.header_row: grid.rows[table.header_row]} if table.header_row in grid.rows else {}
    core = {number: _without(row, unread_text) for number, row in body.items()}
    further = [{number: _only(row, read) for number, row in strange_rows.items()}]
    further += [{number: _only(row, {column}) for number, row in body.items()} for column in sorted(unread_text)]
    headings = _headings(grid, table.header_row, after, below=int(table.rows.numbers.min(initial=grid.last_row)))
    return header | core, [*headings, *(_Part(grid.name, cells) for cells in further)]


def _body(grid: Grid, table: TableAccount, read: set[int]) -> tuple[Rows, Rows]:
    """Return the table's rows, and apart from them those that are left out and have text of their own."""
    left_out = table.rows.counts().left_out
    footers = set(left_out.get(NOTES, ()))
    unused = {number for numbers in left_out.values() for number in numbers.tolist()}
    rows = {number: grid.rows[number] for number in table.rows.numbers.tolist() if number not in footers}
    labels = {cell for number, row in rows.items() if number not in unused for cell in _only(row, read)}
    of_unused = {cell for number in unused - footers for cell in _only(rows[number], read)}
    strange = {cell for cell in of_unused - labels if not _is_plain(cell)}
    strange_rows = {number: rows[number] for number in unused - footers if strange & set(_only(rows[number], read))}
    return {number: row for number, row in rows.items() if number not in strange_rows}, strange_rows


def _columns_with_text(rows: Rows, but: set[int]) -> set[int]:
    """Return the columns, other than those named, that hold anything but small numbers."""
    columns = set(range(max(map(len, rows.values()), default=0))) - but
    cells = {column: {row[column] for row in rows.values() if column < len(row)} for column in columns}
    return {column for column in columns if not all(map(_is_a_small_number, cells[column]))}


def _headings(grid: Grid, header_row: int, after: int, below: int) -> Iterator[_Part]:
    """The titles and the further header rows, which stand between the rows numbered `after` and `below`."""
    for number, row in enumerate(grid.top(below - 1), 1):
        filled = [at for at, cell in enumerate(row) if cell != ""]
        if number == header_row or number <= after or not filled:
            continue
        is_a_title = number < header_row and len(filled) <= _MOST_TITLE_CELLS
        for columns in [{at} for at in filled] if is_a_title else [set(filled)]:
            yield _Part(grid.name, {number: _only(row, columns)}, is_heading=True)


def _only(row: list[Cell], columns: set[int]) -> list[Cell]:
    return [cell if at in columns else "" for at, cell in enumerate(row)]


def _without(row: list[Cell], columns: set[int]) -> list[Cell]:
    return ["" if at in columns else cell for at, cell in enumerate(row)]


def _is_a_small_number(cell: Cell) -> bool:
    """Whether it is a number too small to identify anyone, or a mark for a missing one."""
    numbers = readings(cell).values()
    return max(map(abs, numbers)) < _LEAST_IDENTIFIER if numbers else is_missing(cell) or is_error(cell)


def _is_plain(cell: Cell) -> bool:
    """Whether it is a figure, a period, a total's label or a place that we know."""
    text = cell_text(cell)
    if readings(cell) or is_missing(cell) or is_error(cell) or is_date(text) or period_of(text):
        return True
    return places.is_total(text) or places.is_known(text)


def _assembled(grids: Sequence[Grid], parts: Iterable[_Part]) -> list[Grid]:
    """Return the grids that have any of the parts, with those cells alone, each where it stood."""
    rows_by_grid: dict[str, Rows] = defaultdict(dict)
    for part in parts:
        rows = rows_by_grid[part.grid]
        for number, cells in part.cells.items():
            rows[number] = _overlaid(rows[number], cells) if number in rows else cells
    assembled = []
    for grid in grids:
        rows = {number: row for number, row in sorted(rows_by_grid[grid.name].items()) if is_filled(row)}
        if rows:
            assembled.append(replace(grid, rows=rows, notes=(), is_hidden=False))
    return assembled


def _overlaid(row: list[Cell], cells: list[Cell]) -> list[Cell]:
    return [below if above == "" else above for below, above in zip(row, cells, strict=True)]


def _read_alike(one: Contents, other: Contents) -> bool:
    """Whether they have the same figures and places, and are as sure that those are about measles."""
    if one.problem or one.may_hold_people or not one.account.faults.keys() <= other.account.faults.keys():
        return False
    assumptions = [[table.assumes_measles for table in it.account.tables if not table.problem] for it in (one, other)]
    tables = [[table.drop(columns="source") for table in (*it.values, *it.campaigns)] for it in (one, other)]
    if assumptions[0] != assumptions[1] or not all(map(pd.DataFrame.equals, *tables)):
        return False
    return one.account.places.items() <= other.account.places.items()
