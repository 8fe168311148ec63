"""Counting a line list by place and month. No cell of a patient's row goes into a message or a result."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from data.columns import MONTHLY_KINDS
from data.errors import InputError
from data.reading.step2_people import holds_known_places
from data.reading.step3_measures import Labels, as_told
from data.reading.step4_periods import row_dates
from data.reading.step4_places import LEFT_OUT, UNKNOWN, row_places
from data.reading.step7_totals import add_up
from data.reading.table import AREA_ROLES, PLACE_ROLES, Column, Table, cell_words
from data.text import listing, words

_POSITIVE = ("positif", "positive", "pos", "confirmed", "konfirmasi")


def count_patients(whole: Table, table: Table) -> pd.DataFrame:
    """`table` has the rows of `whole` that count. A month within the list's span without such a row has 0 cases."""
    name, dated = table.grid.name, next((column for column in table.columns if column.said == "date"), None)
    if not dated or not _says_which_rows(table):
        raise InputError(
            f"{name} is a line list, with a row per patient. To count it by place and month, name its date and the "
            f"rows that count (or --rows all), and say with --measure if they are not confirmed cases. For example:\n"
            f"  {_example(whole)}"
        )
    if (table.hints.measure or "cases") not in MONTHLY_KINDS:
        raise InputError(f"{name} is a line list, which can give only counts of cases. Change --measure.")
    dates = row_dates(whole, dated)
    months = np.array([12 * day.year + day.month - 1 if day else -1 for day in dates])
    counted = np.isin(whole.rows, table.rows)
    if (undated := counted & (months < 0)).any():
        table.note(
            f"{undated.sum()} row(s) without a readable date are not counted, from row {whole.rows[undated][0]}."
        )
    if not (counted := counted & (months >= 0)).any():
        raise InputError(f'{name}: "{dated.header}" holds no readable date. Write dates like 2024-01-31.')
    places = row_places(_only_places(whole), counted)
    span = np.arange(months[months >= 0].min(), months.max() + 1)
    counts = pd.crosstab(places[places != LEFT_OUT], months[places != LEFT_OUT]).reindex(columns=span, fill_value=0)
    found = counts.rename_axis(index="location", columns="when").stack().rename("value").astype(float).reset_index()
    kind = as_told(table.hints.measure or "cases", Labels(""), "").kind
    table.note(
        f"a line list: {counted.sum()} row(s) are counted as {kind.replace('_', ' ')} cases, by place and month."
    )
    _note_unadded_numbers(table)
    periods = {"year": found["when"] // 12, "unit": "month", "part": found["when"] % 12 + 1}
    plain = replace(table, hints=table.hints.model_copy(update={"running_totals": False}))
    return add_up(plain, found.assign(**periods, measure="cases", kind=kind, row=0, running=False))


def _says_which_rows(table: Table) -> bool:
    """`--rows` may be meant for another file, whose columns this one lacks."""
    return any(map(table.chooses_rows, table.columns)) or "all" in (table.hints.rows or ())


def _note_unadded_numbers(table: Table) -> None:
    unread = [column for column in table.having("figures", "value") if not table.chooses_rows(column)]
    numeric = [column.header for column in unread if table.share(column) > 0.5]
    if numeric:
        table.note(
            f"each row counts as one case, and the numbers in these columns are not read: {listing(numeric, 5)}. "
            "If one of them counts cases, name it with --column."
        )


def _only_places(table: Table) -> Table:
    """With no role for any column but those of the place."""
    kept = _place_columns(table)
    if not kept and not table.hints.place:
        raise InputError(
            f"{table.grid.name} has no column of places that we know. Give --place NAME, or name a column that holds "
            'places alone with --column "HEADER=location".'
        )
    for column in table.having(*AREA_ROLES):
        if column not in kept and not table.hints.place:
            table.note(
                f'"{column.header}" is not read, as it holds no places that we know. To count by it, give --column '
                f'"{table.pair(column, "location")}".'
            )
    cells = table.cells.copy()
    for column in kept:  # an empty cell is no merged one, to be filled from the patient above
        cells[table.text(column) == "", column.index] = UNKNOWN
    columns = [column if column in kept else replace(column, role=None) for column in table.columns]
    return replace(table, columns=columns, cells=cells, title="")


def _place_columns(table: Table) -> list[Column]:
    """Those that the user named, or else those of places that we know. --place counts all rows together."""
    if any(column.said == "location" for column in table.columns):
        return table.having(*PLACE_ROLES, "parent")
    if table.hints.place:
        return []
    candidates = table.having("district", "province", "country", "location")
    return [column for column in candidates if holds_known_places(table, column)]


def _example(table: Table) -> str:
    dates = [column for column in table.columns if table.holds_dates(column)]
    dates = [column for column in dates if not re.search("lahir|birth|dob|nacimiento", words(column.header))]
    results = (
        f'"{table.pair(column, word)}"'
        for column in table.columns
        for word in _POSITIVE
        if table.share(column, lambda cell, word=word: cell_words(cell) == word)  # type: ignore[misc]
    )
    place = ""
    if not _place_columns(table) and not table.hints.place:
        areas = table.first(*AREA_ROLES)
        place = f' --column "{table.pair(areas, "location")}"' if areas else " --place NAME"
    date = table.pair(dates[0], "date") if dates else "HEADER=date"
    return f'--column "{date}" --rows {next(results, "all")}{place}'
