"""Footnotes and signatures under a table. They are cut off before any message can quote them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import readings, stands_for_a_number
from data.reading.tables.table import Mask, Table, cell_words

NOTES = _("they are notes under the table")
_LARGEST_FIGURE = 1e10  # a longer number identifies someone


def without_footers(table: Table) -> Table:
    """Cut off the rows after the last with a figure, and any run of rows without figures that has a signature."""
    if table.is_line_list or (lacks_figures := _lack_figures(table)).all():
        return table
    is_footer = np.zeros(len(table.rows), dtype=bool)
    positions = np.flatnonzero(lacks_figures)
    for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1):
        is_signed = any(vocabulary.has(vocabulary.SIGNATURE, cell_words(cell)) for cell in table.cells[run].ravel())
        is_footer[run] = is_signed or len(table.rows) - 1 in run
    if not is_footer.any():
        return table
    table.pass_over(is_footer, NOTES)
    return replace(table, cells=table.cells[~is_footer], rows=table.rows[~is_footer])


def _lack_figures(table: Table) -> Mask:
    """Return which rows have no figure. The columns of numbers are tried first, as they settle most rows."""
    lacks = np.ones(len(table.rows), dtype=bool)
    for column in sorted(table.columns, key=table.share, reverse=True):
        open_rows = np.flatnonzero(lacks)
        codes, cells = pd.factorize(table.cells[open_rows, column.index])
        has_one = np.array([_is_a_figure(cell) for cell in cells], dtype=bool)[codes]
        if column.index:
            has_one[has_one] = [
                not _labels_a_staff_number(cell) for cell in table.cells[open_rows[has_one], column.index - 1]
            ]
        lacks[open_rows] = ~has_one
    return lacks


def _is_a_figure(cell: Cell) -> bool:
    if numbers := readings(cell):
        return min(numbers.values()) < _LARGEST_FIGURE
    return stands_for_a_number(cell)


def _labels_a_staff_number(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip(" .:").lower() == "nip"
