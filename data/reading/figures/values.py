"""From a long or wide table to values, a row per place, period and measure."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.errors import InputError
from data.basics.messages import _, joined
from data.basics.text import listing, words
from data.notation import vocabulary
from data.notation.number_notation import is_missing, stands_for_a_number
from data.reading.figures.checked_numbers import Numbers, Values
from data.reading.figures.closing_totals import with_total
from data.reading.figures.handing_over import leave_out
from data.reading.figures.part_year_figures import by_period
from data.reading.figures.repeated_rows import one_per_period
from data.reading.layout.district_parts import is_of_centres
from data.reading.layout.footers import NOTES
from data.reading.meanings.blocks import find_blocks, source_kind
from data.reading.meanings.column_findings import Block
from data.reading.rows.row_periods import Periods, row_periods
from data.reading.rows.row_places import LEFT_OUT, column_places, row_places
from data.reading.rows.week_calendars import with_calendars
from data.reading.tables.account import Account, NothingToRead
from data.reading.tables.table import PLACE_ROLES, Column, Mask, Table
from data.reading.tables.tally import RowTally
from data.schema import statuses
from data.schema.columns import OF_A_DISTRICTS_PARTS
from data.schema.statuses import Reason

_BAD_CELL = Reason(statuses.LEFT_OUT, _("they have a bad cell"))
_AFTER_THE_RELEASE = Reason(statuses.LEFT_OUT, _("their months were not yet reported"))


def read_values(table: Table) -> pd.DataFrame:
    """Return a row for each place, period and measure, with the columns of `as_figures`."""
    if not len(table.rows):
        raise NothingToRead(_("{file} has a header but no rows. Export it again.", file=table.grid.name))
    blocks = find_blocks(table)
    is_total = table.rows == table.total_row
    found = _figures_in(table, _within(blocks, ~is_total))
    if is_total.any() and len(found):
        found = with_total(table, found, _figures_of_total(table, _within(blocks, is_total), like=found))
    if source_kind(table) == "provisional" and any(block.column.part for block in blocks):
        found = _without_future_zeros(table, found)
    found = by_period(table, found)
    if found.empty and not table.account.faults:
        problem = _(
            "{file} has no figure for a year or month and a single location. Check its rows.", file=table.grid.name
        )
        raise NothingToRead(joined(" ", [problem, *table.account.notes]))
    return found


def _within(blocks: list[Block], rows: Mask) -> list[Block]:
    return [replace(block, rows=block.rows[rows[block.rows]]) for block in blocks]


def _figures_in(table: Table, blocks: list[Block]) -> pd.DataFrame:
    found = with_calendars(table, _row_per_figure(table, blocks))
    table.record.rows.take(found["row"])
    leave_out(table, found[found["value"].isna()], _BAD_CELL)
    return one_per_period(table, found.dropna(subset="value"))


def _figures_of_total(table: Table, blocks: list[Block], like: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of the total's row, as if of the first place in `like`. Its bad cells stop nothing."""
    apart = replace(
        table,
        columns=[replace(one, role=None) if one.role in (*PLACE_ROLES, "parent") else one for one in table.columns],
        hints=table.hints.model_copy(update={"place": table.account.places[like["location"].iloc[0]].name}),
        account=Account(),
        record=replace(table.record, rows=RowTally(table.rows), questions=[], remarks=[]),
    )
    try:
        return _figures_in(apart, blocks).reindex(columns=like.columns)
    except InputError:
        return like[:0]


def _row_per_figure(table: Table, blocks: list[Block]) -> pd.DataFrame:
    columns = list(dict.fromkeys(block.column for block in blocks))
    is_filled = _has_figures(table, blocks)
    has_figures = is_filled & _is_data(table, columns)
    table.pass_over(is_filled & ~has_figures, NOTES)
    periods = row_periods(table, has_figures, columns)
    table.pass_over(has_figures & np.isnan(periods.years), _("they are totals of other rows"))
    places = _places_by_column(table, blocks, has_figures & ~np.isnan(periods.years))
    blocks = [replace(block, rows=block.rows[places[block.column][block.rows] != LEFT_OUT]) for block in blocks]

    has_part_years = bool((periods.units != "").any() or any(column.part for column in columns))
    numbers = Numbers(table, places, signed=has_part_years).read(blocks)
    frames = [
        _frame(table, block, values, places[block.column], periods)
        for block, values in zip(blocks, numbers, strict=True)
    ]
    if table.hints.add_up:
        _note_parts_without_figures(table, blocks, numbers)
    return pd.concat(frames, ignore_index=True).astype({"year": int, "part": int})


def _places_by_column(table: Table, blocks: list[Block], needed: Mask) -> dict[Column, NDArray[np.object_]]:
    """Return the key of each row's place, for each column of figures.

    Where the user adds up health centres, only their cases, doses and targets stay their own.
    """
    if any(block.column.place for block in blocks):
        return {column: np.where(needed, key, LEFT_OUT).astype(object) for column, key in column_places(table).items()}
    keys = row_places(table, needed)
    by_column = dict.fromkeys((block.column for block in blocks), keys)
    if table.hints.add_up and is_of_centres(table):
        known = table.account.places
        parents = [known[key].parent if key and known[key].parent in known else key for key in keys]
        of_districts = [block.column for block in blocks if block.meaning.measure not in OF_A_DISTRICTS_PARTS]
        by_column |= dict.fromkeys(of_districts, np.array(parents, dtype=object))
    return by_column


def _note_parts_without_figures(table: Table, blocks: list[Block], numbers: list[Values]) -> None:
    """Note the empty cells among rows that are added up. They are unknown, so the sums may be too low."""
    empty = [block.rows[np.isnan(values)] for block, values in zip(blocks, numbers, strict=True)]
    if len(rows := np.unique(table.rows[np.concatenate(empty)])):
        table.note(_("empty cells add nothing to the sums, which may be too low: row {rows}.", rows=listing(rows, 3)))


def _has_figures(table: Table, blocks: list[Block]) -> Mask:
    filled = {column: ~table.test(column, is_missing) for column in {block.column for block in blocks}}
    has_figures = np.zeros(len(table.rows), dtype=bool)
    for block in blocks:
        has_figures[block.rows] |= filled[block.column][block.rows]
    return has_figures


def _frame(table: Table, block: Block, values: Values, places: NDArray[np.object_], periods: Periods) -> pd.DataFrame:
    """Return a row for each figure of a block. A period that the column's header gives goes before the row's."""
    column = block.column
    known = ~np.isnan(values)
    if table.account.faults:  # a bad cell is a figure without a value
        known |= ~table.test(column, is_missing)[block.rows]
    rows = block.rows[known]
    has_year_in_header = column.year and not table.having("year", "date")
    return pd.DataFrame(
        {
            "location": pd.Series(places[rows], dtype=object),
            "year": column.year if has_year_in_header else periods.years[rows],
            "measure": block.meaning.measure,
            "kind": block.meaning.kind,
            "unit": column.unit or pd.Series(periods.units[rows], dtype=object),
            "part": column.part or periods.parts[rows],
            "value": values[known],
            "row": table.rows[rows],
            "at": rows,
            "column": column.index,
            "sex": block.sex,
            "running": _is_running(table, block),
        }
    )


def _is_running(table: Table, block: Block) -> bool:
    if table.hints.running_totals is not None:
        return table.hints.running_totals
    return vocabulary.has(vocabulary.RUNNING, words(f"{block.column.header} {block.column.qualifier} {table.title}"))


def _is_data(table: Table, columns: list[Column]) -> Mask:
    """Return whether each row comes before the footnotes, which hold no number where figures or the year should be."""
    has_number = np.any(
        [table.test(column, stands_for_a_number) for column in {*columns, *table.having("year")}], axis=0
    )
    last_with_number = np.flatnonzero(has_number).max(initial=-1)
    return np.arange(len(has_number)) <= last_with_number


def _without_future_zeros(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Leave out the zeros after a table's last month with any case. WHO's older workbook fills future months with 0."""
    months = 12 * found["year"] + found["part"]
    later = months > months[found["value"] != 0].max()
    if later.any():
        leave_out(table, found[later], _AFTER_THE_RELEASE)
        table.note(
            _(
                "zeros after the last month with any case count as not yet reported, from {year}.",
                year=found["year"][later].min(),
            )
        )
    return found[~later]
