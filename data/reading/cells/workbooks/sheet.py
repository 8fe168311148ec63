"""A sheet as a workbook stores it, and the part of it that a spreadsheet program shows."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.text import listing
from data.notation.cell_types import Cell, Merge, Percentage, Rows, column_letters, is_filled

MOST_COLUMNS = 16_384  # in any spreadsheet program


@dataclass
class Sheet:
    """Rows are numbered from 1, and columns from 0. `notes` say what was not read as it is stored."""

    title: str
    rows: Rows
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def as_cell(value: object, number_format: str = "") -> Cell:
    """Return a stored value as it is shown, though unrounded: a date as ISO text, and 0.85 under `0%` as `85%`."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    factor = _factor_to_percent(number_format)
    return Percentage.of(value, factor) if factor else float(value)


@lru_cache(maxsize=1024)
def _factor_to_percent(number_format: str) -> int | None:
    """A percent sign multiplies by 100, unless it is quoted. None for a format that shows none."""
    shown = re.sub(r"[_*].|\[.*?\]", "", number_format)
    if "%" not in shown:
        return None
    return 100 if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else 1


def in_a_row(cells: dict[int, Cell]) -> list[Cell]:
    """Lay out cells by their columns, up to the last that is filled."""
    width = max((column + 1 for column, cell in cells.items() if cell != ""), default=0)
    return [cells.get(column, "") for column in range(width)]


def shown_rows(sheet: Sheet) -> tuple[Rows, list[str]]:
    """Return the rows without hidden rows and columns, and notes on those that held something."""
    notes: list[str] = []
    rows = sheet.rows
    if hidden := sorted(sheet.hidden_rows & rows.keys()):
        rows = {number: row for number, row in rows.items() if number not in sheet.hidden_rows}
        notes.append(
            ngettext(
                "{count} row is hidden or filtered out, and is not read: row {rows}. To use it, show it in Excel.",
                "{count} rows are hidden or filtered out, and are not read: rows {rows}. To use them, show them in "
                "Excel.",
                len(hidden),
                rows=listing(hidden, 3),
            )
        )
    if hidden := sorted(sheet.hidden_columns and sheet.hidden_columns & filled_columns(rows)):
        rows = without_columns(rows, set(hidden))
        notes.append(
            ngettext(
                "column {columns} is hidden, and is not read. To use it, show it in Excel.",
                "columns {columns} are hidden, and are not read. To use them, show them in Excel.",
                len(hidden),
                columns=listing(map(column_letters, hidden), 5),
            )
        )
    return rows, notes


def filled_columns(rows: Rows) -> set[int]:
    return {column for row in rows.values() for column, cell in enumerate(row) if cell != ""}


def without_columns(rows: Rows, columns: set[int]) -> Rows:
    """Return the rows with those columns emptied. The other columns stay where they are."""
    emptied = {
        number: in_a_row({column: cell for column, cell in enumerate(row) if column not in columns})
        for number, row in rows.items()
    }
    return {number: row for number, row in emptied.items() if is_filled(row)}


def unreadable(name: str, error: BaseException) -> InputError:
    """Return the error for a damaged workbook.

    It names only the kind of fault, as a parser's message may quote a cell.
    """
    return InputError(
        _(
            "{file} is a damaged or password-protected workbook ({cause}). Open it in Excel, and save it as plain "
            ".xlsx or CSV.",
            file=name,
            cause=type(error).__name__,
        )
    )
