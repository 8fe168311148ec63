"""The rows under a table's header, all made as wide as it is."""

import numpy as np
from numpy.typing import NDArray

from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.text import listing
from data.notation.cell_types import Cell
from data.notation.number_notation import readings
from data.reading.cells.grids import Grid, cut_off
from data.reading.tables.account import Account, Unclear
from data.reading.tables.hints import Hints
from data.reading.tables.table import Column, cell_text


def body_of(
    grid: Grid, start: int, header_rows: list[list[str]], columns: list[Column], hints: Hints, account: Account
) -> tuple[NDArray[np.object_], NDArray[np.int64]]:
    """Return the cells below the row numbered `start`, and each row's number. Repeated `header_rows` are left out."""
    named_width = max(column.index for column in columns if column.header) + 1
    header_width = max(named_width, len(grid.rows.get(start, ())))
    headers = {tuple(row[:named_width]) for row in header_rows}
    first_cells = {row[0] for row in headers}
    kept = []
    numbers = []
    short = []
    for number, row in grid.rows.items():
        if number <= start:
            continue
        if cell_text(row[0]) in first_cells and _as_text(row, named_width) in headers:
            continue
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


def _as_text(row: list[Cell], width: int) -> tuple[str, ...]:
    return tuple(map(cell_text, (row + [""] * width)[:width]))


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
                "{headers}. Remove the extra name. Or say which is which by position, like --column "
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
