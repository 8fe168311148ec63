"""From a long or wide table to values, a row per place, period and measure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data.reading import vocabulary as v
from data.reading.account import NothingToRead
from data.reading.notation import is_missing, readings
from data.reading.step3_blocks import Block, find_blocks, source_kind
from data.reading.step4_periods import row_periods
from data.reading.step4_places import LEFT_OUT, row_places
from data.reading.step5_numbers import Numbers
from data.reading.step7_totals import SERIES, add_up, label
from data.reading.table import PLACE_ROLES, Column, Mask, Table
from data.text import as_argument, words

_KEY = [*SERIES, "unit", "part"]


def read_values(table: Table) -> pd.DataFrame:
    """See `add_up` for the columns."""
    if not len(table.rows):
        raise NothingToRead(f"{table.grid.name} has a header but no rows. Export it again.")
    blocks = find_blocks(table)
    columns = list(dict.fromkeys(block.column for block in blocks))
    filled = {column: ~table.test(column, is_missing) for column in columns}
    has_figures = np.zeros(len(table.rows), dtype=bool)
    for block in blocks:
        has_figures[block.rows] |= filled[block.column][block.rows]
    has_figures &= _is_data(table, columns)
    years, units, parts = row_periods(table, has_figures, columns)
    places = row_places(table, has_figures & ~np.isnan(years))
    keep = places != LEFT_OUT
    blocks = [replace(block, rows=block.rows[keep[block.rows]]) for block in blocks]

    by_part = bool((units != "").any() or any(column.part for column in columns))
    frames = []
    for block, value in zip(blocks, Numbers(table, places, by_part).read(blocks), strict=True):
        known, column = ~np.isnan(value), block.column
        at = block.rows[known]
        frame = {
            "location": pd.Series(places[at], dtype=object),
            "year": column.year if column.year and not table.having("year", "date") else years[at],
            "measure": block.meaning.measure,
            "kind": block.meaning.kind,
            "unit": column.unit or pd.Series(units[at], dtype=object),
            "part": column.part or parts[at],
            "value": value[known],
            "row": table.rows[at],
            "sex": block.sex,
            "running": _is_running(table, block),
        }
        frames.append(pd.DataFrame(frame))
    found = pd.concat(frames, ignore_index=True).astype({"year": int, "part": int})
    del frames  # as large again
    found = _one_per_period(table, _both_sexes(table, found))
    if source_kind(table) == "provisional" and any(column.part for column in columns):
        found = _without_future_zeros(table, found)
    found = add_up(table, found)
    if found.empty and not table.account.faults:
        problem = f"{table.grid.name} has no figure for a year or month and a single location. Check its rows."
        raise NothingToRead(" ".join([problem, *table.account.notes]))
    return found


def _is_running(table: Table, block: Block) -> bool:
    if table.hints.running_totals is not None:
        return table.hints.running_totals
    return v.has(v.RUNNING, words(f"{block.column.header} {block.column.qualifier} {table.title}"))


def _is_data(table: Table, columns: list[Column]) -> Mask:
    """Footnotes spill over a few cells, but hold no number where the figures or the year should be."""
    numeric = np.any([table.test(column, readings) for column in {*columns, *table.having("year")}], axis=0)
    return numeric | (np.arange(len(numeric)) < np.flatnonzero(numeric).max(initial=-1))


def _both_sexes(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Counts by sex are added up, unless their total is given too or one sex is missing."""
    split = found["sex"] != ""
    if not split.any():
        return found
    parts = found[split].merge(found.loc[~split, _KEY].drop_duplicates(), "left_anti", _KEY)
    sums = (
        parts.assign(male=parts["sex"] == "male", female=parts["sex"] == "female")
        .groupby([*_KEY, "running"], as_index=False)
        .agg(value=("value", "sum"), row=("row", "first"), male=("male", "sum"), female=("female", "sum"))
    )
    complete = (sums["male"] == 1) & (sums["female"] == 1)
    if complete.any():
        table.note("the figures of the two sexes are added up.")
    if not complete.all():
        table.note(
            f"left out figures split by age or sex that lack one row for each sex: {label(table, sums[~complete])}."
        )
    return pd.concat([found[~split], sums[complete].drop(columns=["male", "female"])], ignore_index=True)


def _one_per_period(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Two rows for one period are a fault of their place. Often a column that was not read tells them apart."""
    if not (repeated := found.duplicated(_KEY, keep=False)).any():
        return found
    first = found[repeated].groupby(_KEY)[["value", "row"]].transform("first")
    again = found.loc[first.index].join(first.add_suffix("_first"))
    again = again[
        (again["row"] != again["row_first"]) & ((again["value"] != again["value_first"]) | (again["unit"] != ""))
    ]
    for one in again.drop_duplicates("location").itertuples():
        when = f"{one.unit} {one.part} of {one.year}" if one.unit else one.year
        earlier = _figure_at(table, one.value_first, one.row_first)
        later = _figure_at(table, one.value, one.row)
        table.account.faults.setdefault(
            one.location,
            f"Two values for {one.measure} of {table.account.places[one.location].name} in {when}: "
            f"{earlier} and {later}. {_how_to_choose(table, one.row_first, one.row)}.",
        )
    found = found.drop(again.index)
    return found[~(found.duplicated([*_KEY, "value"]) & (found["unit"] != ""))]


def _figure_at(table: Table, value: float, row: int) -> str:
    where = f"{table.grid.name}, row {row}"
    return where if table.private else f"{value:.15g} ({where})"


def _how_to_choose(table: Table, row: int, other_row: int) -> str:
    cells, other_cells = table.cells[np.searchsorted(table.rows, [row, other_row])]
    differing = [c for c in table.columns if cells[c.index] != other_cells[c.index] and c.role not in PLACE_ROLES]
    apart = next((c for c in differing if c.role and c.header and not readings(cells[c.index])), None)
    if apart:
        value = "VALUE" if table.private else cells[apart.index]
        if choice := as_argument(f"{apart.header}={value}"):
            return f'They differ in "{apart.header}": choose with, for example, --rows {choice}'
    return "Keep one of the duplicate rows"


def _without_future_zeros(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """WHO's older workbook fills the months after its release with 0."""
    when = 12 * found["year"] + found["part"]
    later = when > when[found["value"] != 0].max()
    if later.any():
        table.note(
            f"zeros after the last month with any case count as not yet reported, from {found['year'][later].min()}."
        )
    return found[~later]
