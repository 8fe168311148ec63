"""Counting a line list by place and month. No cell of a patient's row goes into a message or a result."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from data.columns import MONTHLY_KINDS
from data.errors import InputError
from data.reading.periods import is_date
from data.reading.step3_measures import Labels, as_told
from data.reading.step4_periods import row_dates
from data.reading.step4_places import LEFT_OUT, row_places
from data.reading.step7_totals import add_up
from data.reading.table import AREA_ROLES, PLACE_ROLES, Table, cell_text, cell_words
from data.text import as_argument, words

_POSITIVE = ("positif", "positive", "pos", "confirmed", "konfirmasi")


def count_patients(whole: Table, table: Table) -> pd.DataFrame:
    """`table` has the rows of `whole` that count. A month within the list's span without such a row has 0 cases."""
    name, dated = table.grid.name, next((column for column in table.columns if column.said == "date"), None)
    if not dated or not table.hints.rows:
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
    periods = {"year": found["when"] // 12, "unit": "month", "part": found["when"] % 12 + 1}
    plain = replace(table, hints=table.hints.model_copy(update={"running_totals": False}))
    return add_up(plain, found.assign(**periods, measure="cases", kind=kind, row=0, running=False))


def _only_places(table: Table) -> Table:
    """A column such as `Nama` is a person's here. --place counts all rows together."""
    said = any(column.said == "location" for column in table.columns)
    roles = (*PLACE_ROLES, "parent") if said else () if table.hints.place else (*AREA_ROLES, "country")
    columns = [column if column.role in roles else replace(column, role=None) for column in table.columns]
    if not table.hints.place and not any(column.role for column in columns):
        raise InputError(f'{table.grid.name} does not say where. Give --place NAME, or --column "HEADER=location".')
    cells = table.cells.copy()
    for column in columns:  # an empty cell is no merged one, to be filled from the patient above
        if column.role:
            cells[table.text(column) == "", column.index] = "Unknown"
    return replace(table, columns=columns, cells=cells, title="")


def _example(table: Table) -> str:
    def called(index: int, value: str) -> str:
        return as_argument(f"{table.columns[index].header}={value}") or f'"#{index + 1}={value}"'

    dates = [c for c in table.columns if table.share(c, lambda cell: is_date(cell_text(cell))) > 0.5]
    dates = [column for column in dates if not re.search("lahir|birth|dob", words(column.header))]
    results = (
        called(column.index, word)
        for column in table.columns
        for word in _POSITIVE
        if table.share(column, lambda cell, word=word: cell_words(cell) == word)  # type: ignore[misc]
    )
    place = "" if table.having(*AREA_ROLES, "country") or table.hints.place else " --place IDN"
    date = called(dates[0].index, "date") if dates else '"HEADER=date"'
    return f"--column {date} --rows {next(results, 'all')}{place}"
