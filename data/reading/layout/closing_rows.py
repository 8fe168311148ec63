"""The rows that close a list of places: a form's unused rows, the total, and the rates below that."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from data import places
from data.basics.text import words
from data.notation import title_places, vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import is_error, is_missing, readings
from data.notation.period_notation import period_of
from data.places.regions import NATION, region
from data.reading.layout.footers import NOTES
from data.reading.tables.table import AREA_ROLES, PLACE_ROLES, Column, Mask, Table, cell_text
from data.reading.tables.tally import NO_FIGURE
from data.schema.periods import PARTS_OF_A_YEAR

_TOTAL = "Total"
_OF_A_RATE = rf"{vocabulary.RATE}|percent|persen\w*|proporsi|rasio|angka|cakupan|rata"
_PARTS_OF_A_PLACE = ("year", "date", *PARTS_OF_A_YEAR, "indicator", "disease", "sex", "breakdown", "dose")


def with_closing_total(table: Table) -> Table:
    """Return the table with each total's label in the column of places, and without the rates below the last.

    If each row is a whole place, the total at their foot is the table's `total_row`.
    """
    column = table.first(*AREA_ROLES, "location")
    if not column or table.private or table.is_campaigns or not len(table.rows):
        return table
    has_a_row_per_place = not table.having(*_PARTS_OF_A_PLACE)
    if has_a_row_per_place:
        table = _without_unused_rows(table, column)
    table, is_total = _with_totals_labelled(table, column)
    is_a_place = ~is_total & table.test(column, _may_name_a_place)
    is_closing = np.arange(len(table.rows)) > np.flatnonzero(is_a_place).max(initial=-1)
    if not (closing_totals := table.rows[is_total & is_closing]).size:
        return table
    totals_of_all = closing_totals[1:] if (is_total & ~is_closing).any() else closing_totals  # after the last subtotal
    if has_a_row_per_place and totals_of_all.size:
        table = replace(table, total_row=int(totals_of_all[0]))
    return _without(table, ~is_total & (table.rows > closing_totals[0]), NOTES)


def _without(table: Table, rows: Mask, reason: str) -> Table:
    table.pass_over(rows, reason)
    return replace(table, cells=table.cells[~rows], rows=table.rows[~rows]) if rows.any() else table


def _without_unused_rows(table: Table, column: Column) -> Table:
    """Return the table without the rows in which a form's formulas show only zeros and errors."""
    cells = table.cells.copy()
    for of_places in table.having(*PLACE_ROLES):
        cells[table.text(of_places) == "0", of_places.index] = ""
    table = replace(table, cells=cells)
    is_unused = table.text(column) == ""
    if is_unused.any():
        is_unused &= np.all([table.test(one, _is_nothing) for one in table.columns if one.role != "number"], axis=0)
    return _without(table, is_unused, NO_FIGURE)


def _is_nothing(cell: Cell) -> bool:
    return is_missing(cell) or is_error(cell) or set(readings(cell).values()) == {0}


def _with_totals_labelled(table: Table, column: Column) -> tuple[Table, Mask]:
    """Return the table with the labels that stand beside the column of places put into it, and which are totals."""
    is_total = table.test(column, lambda cell: places.is_total(cell_text(cell)))
    is_nameless = table.text(column) == ""
    if not is_nameless.any():
        return table, is_total
    cells = table.cells.copy()
    for other in _columns_for_labels(table, column):
        rows = is_nameless & table.test(other, partial(_labels_a_total, table, other))
        cells[rows, column.index] = _TOTAL
        is_total |= rows
    return replace(table, cells=cells), is_total


def _columns_for_labels(table: Table, column: Column) -> list[Column]:
    before = [one for one in table.having("number", None, *PLACE_ROLES) if one.index < column.index]
    return before + [one for one in table.having("figures") if vocabulary.role(one.header) == "facility"]


def _labels_a_total(table: Table, column: Column, cell: Cell) -> bool:
    """Return whether a cell says total, or names the whole that the table is about in a column for no places."""
    text = cell_text(cell)
    if places.is_total(text):
        return True
    if column.role in PLACE_ROLES or not text[:1].isalpha():
        return False
    whole = title_places.place_in(table.title)
    names_a_level = re.fullmatch(r"kab(upaten)?( kota)?|kota|pro[vp]insi", words(text))
    return bool(places.country_code(text) == NATION or names_a_level or (whole and region(text) == whole))


def _may_name_a_place(cell: Cell) -> bool:
    text = cell_text(cell)
    is_a_remark = vocabulary.has(_OF_A_RATE, words(text)) or period_of(text)
    return bool(text) and (not is_a_remark or places.is_known(text))
