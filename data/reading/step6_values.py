"""From a long or wide table to values, a row per place, period and measure."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.messages import _, joined
from data.reading import vocabulary as v
from data.reading.account import NothingToRead
from data.reading.notation import is_missing, readings
from data.reading.step3_blocks import Block, find_blocks, source_kind
from data.reading.step4_periods import Periods, row_periods
from data.reading.step4_places import LEFT_OUT, row_places
from data.reading.step5_numbers import Numbers, Values
from data.reading.step7_totals import SERIES, add_up, label
from data.reading.table import PLACE_ROLES, Column, Mask, Table
from data.terms import term
from data.text import as_argument, words

_KEY = [*SERIES, "unit", "part"]


def read_values(table: Table) -> pd.DataFrame:
    """See `add_up` for the columns."""
    if not len(table.rows):
        raise NothingToRead(_("{file} has a header but no rows. Export it again.", file=table.grid.name))
    blocks = find_blocks(table)
    found = _row_per_figure(table, blocks)
    table.record.rows.take(found["row"])
    found = _both_sexes(table, found)
    found = _one_per_period(table, found)
    if source_kind(table) == "provisional" and any(block.column.part for block in blocks):
        found = _without_future_zeros(table, found)
    found = add_up(table, found)
    if found.empty and not table.account.faults:
        problem = _(
            "{file} has no figure for a year or month and a single location. Check its rows.", file=table.grid.name
        )
        raise NothingToRead(joined(" ", [problem, *table.account.notes]))
    return found


def _row_per_figure(table: Table, blocks: list[Block]) -> pd.DataFrame:
    columns = list(dict.fromkeys(block.column for block in blocks))
    is_filled = _has_figures(table, blocks)
    has_figures = is_filled & _is_data(table, columns)
    table.pass_over(is_filled & ~has_figures, _("they are notes under the table"))
    periods = row_periods(table, has_figures, columns)
    table.pass_over(has_figures & np.isnan(periods.years), _("they are totals of other rows"))
    places = row_places(table, has_figures & ~np.isnan(periods.years))
    kept = places != LEFT_OUT
    blocks = [replace(block, rows=block.rows[kept[block.rows]]) for block in blocks]

    has_part_years = bool((periods.units != "").any() or any(column.part for column in columns))
    numbers = Numbers(table, places, signed=has_part_years).read(blocks)
    frames = [_frame(table, block, values, places, periods) for block, values in zip(blocks, numbers, strict=True)]
    return pd.concat(frames, ignore_index=True).astype({"year": int, "part": int})


def _has_figures(table: Table, blocks: list[Block]) -> Mask:
    filled = {column: ~table.test(column, is_missing) for column in {block.column for block in blocks}}
    has_figures = np.zeros(len(table.rows), dtype=bool)
    for block in blocks:
        has_figures[block.rows] |= filled[block.column][block.rows]
    return has_figures


def _frame(table: Table, block: Block, values: Values, places: NDArray[np.object_], periods: Periods) -> pd.DataFrame:
    """A period that the column's header gives goes before the row's."""
    column = block.column
    known = ~np.isnan(values)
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
            "sex": block.sex,
            "running": _is_running(table, block),
        }
    )


def _is_running(table: Table, block: Block) -> bool:
    if table.hints.running_totals is not None:
        return table.hints.running_totals
    return v.has(v.RUNNING, words(f"{block.column.header} {block.column.qualifier} {table.title}"))


def _is_data(table: Table, columns: list[Column]) -> Mask:
    """Footnotes spill over a few cells, but hold no number where the figures or the year should be."""
    has_number = np.any([table.test(column, readings) for column in {*columns, *table.having("year")}], axis=0)
    last_with_number = np.flatnonzero(has_number).max(initial=-1)
    return np.arange(len(has_number)) <= last_with_number


def _both_sexes(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Counts by sex are added up, unless their total is given too or one sex is missing."""
    split = found["sex"] != ""
    if not split.any():
        return found
    parts = found[split].merge(found.loc[~split, _KEY].drop_duplicates(), how="left_anti", on=_KEY)
    sums = (
        parts.assign(male=parts["sex"] == "male", female=parts["sex"] == "female")
        .groupby([*_KEY, "running"], as_index=False)
        .agg(value=("value", "sum"), row=("row", "first"), male=("male", "sum"), female=("female", "sum"))
    )
    complete = (sums["male"] == 1) & (sums["female"] == 1)
    if complete.any():
        table.note(_("the figures of the two sexes are added up."))
    if not complete.all():
        table.note(
            _(
                "left out figures split by age or sex that lack one row for each sex: {places}.",
                places=label(table, sums[~complete]),
            )
        )
    return pd.concat([found[~split], sums[complete].drop(columns=["male", "female"])], ignore_index=True)


def _one_per_period(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Two rows for one period are a fault of their place. Only a yearly value may be repeated, if it is the same."""
    repeated = found.duplicated(_KEY, keep=False)
    if not repeated.any():
        return found
    first = found[repeated].groupby(_KEY)[["value", "row"]].transform("first")
    pairs = found.loc[first.index].join(first.add_suffix("_first"))
    is_another_row = pairs["row"] != pairs["row_first"]
    conflicts = pairs[is_another_row & ((pairs["value"] != pairs["value_first"]) | (pairs["unit"] != ""))]
    for pair in conflicts.drop_duplicates("location").itertuples():
        table.account.faults.setdefault(pair.location, _two_values(table, pair))
    found = found.drop(conflicts.index)
    is_repeat_in_row = found.duplicated([*_KEY, "value"]) & (found["unit"] != "")
    return found[~is_repeat_in_row]


def _two_values(table: Table, pair: Any) -> str:
    period = (
        _("{unit} {number} of {year}", unit=term(pair.unit), number=pair.part, year=pair.year)
        if pair.unit
        else pair.year
    )
    first = _figure_at(table, pair.value_first, pair.row_first)
    second = _figure_at(table, pair.value, pair.row)
    problem = _(
        "Two values for {measure} of {place} in {period}: {first} and {second}.",
        measure=term(pair.measure),
        place=table.account.places[pair.location].name,
        period=period,
        first=first,
        second=second,
    )
    return joined(" ", [problem, _how_to_choose(table, pair.row_first, pair.row)])


def _figure_at(table: Table, value: float, row: int) -> str:
    if table.private:
        return _("{file}, row {row}", file=table.grid.name, row=row)
    return _("{value:.15g} ({source}, row {row:.0f})", value=value, source=table.grid.name, row=row)


def _how_to_choose(table: Table, row: int, other_row: int) -> str:
    """Often a column that was not read tells two rows apart."""
    cells, other_cells = table.cells[np.searchsorted(table.rows, [row, other_row])]

    def tells_apart(column: Column) -> bool:
        cell = cells[column.index]
        is_category = bool(column.header and column.role) and column.role not in PLACE_ROLES and not readings(cell)
        return is_category and cell != other_cells[column.index]

    if column := next(filter(tells_apart, table.columns), None):
        value = "VALUE" if table.private else cells[column.index]
        if choice := as_argument(f"{column.header}={value}"):
            return _(
                'They differ in "{header}": choose with, for example, --rows {choice}.',
                header=column.header,
                choice=choice,
            )
    return _("Keep one of the duplicate rows.")


def _without_future_zeros(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """WHO's older workbook fills the months after its release with 0."""
    months = 12 * found["year"] + found["part"]
    later = months > months[found["value"] != 0].max()
    if later.any():
        table.record.rows.drop(found["row"][later], _("their months were not yet reported"))
        table.note(
            _(
                "zeros after the last month with any case count as not yet reported, from {year}.",
                year=found["year"][later].min(),
            )
        )
    return found[~later]
