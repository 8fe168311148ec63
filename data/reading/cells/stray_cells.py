"""Cells far from a sheet's table, which are an ordinary accident of typing."""

from itertools import pairwise

from data.basics.messages import ngettext
from data.basics.text import listing
from data.notation.cell_types import Rows, address
from data.reading.cells.workbooks.sheet import filled_columns, without_columns

_FAR_ROWS = 100
_FAR_COLUMNS = 50


def without_stray_cells(rows: Rows) -> tuple[Rows, list[str]]:
    """Return the rows without cells far to the right, or alone far below, and a note that names those cells."""
    strays = []
    if columns := _far_columns(rows):
        strays += [(number, at) for number, row in rows.items() for at in columns if row[at : at + 1] not in ([], [""])]
        rows = without_columns(rows, columns)
    if alone := _alone_far_below(rows):
        strays += alone.items()
        rows = {number: row for number, row in rows.items() if number not in alone}
    if not strays:
        return rows, []
    note = ngettext(
        "the cell {cells} lies far from the table, and is not read.",
        "the cells {cells} lie far from the table, and are not read.",
        len(strays),
        cells=listing((address(*stray) for stray in sorted(strays)), 3),
    )
    return rows, [note]


def _far_columns(rows: Rows) -> set[int]:
    """The filled columns beyond the first wide gap."""
    if max(map(len, rows.values()), default=0) <= _FAR_COLUMNS:
        return set()
    filled = sorted(filled_columns(rows))
    beyond = next((right for left, right in pairwise(filled) if right - left > _FAR_COLUMNS), None)
    return {column for column in filled if beyond and column >= beyond}


def _alone_far_below(rows: Rows) -> dict[int, int]:
    """Return the row and column of each cell that is alone in its row, and far below the last row that is kept."""
    alone = {}
    last_kept = next(iter(rows), 0)
    for number, row in rows.items():
        filled = [at for at, cell in enumerate(row) if cell != ""] if number - last_kept > _FAR_ROWS else []
        if len(filled) == 1:
            alone[number] = filled[0]
        else:
            last_kept = number
    return alone
