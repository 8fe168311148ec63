"""Counting a line list by place and month. No cell of a patient's row goes into a message or a result."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from data.basics.errors import InputError
from data.basics.messages import _, ngettext
from data.basics.terms import term
from data.basics.text import listing, words
from data.reading.figures.list_slips import far_from_the_rest, note_near_spellings, note_repeated_rows
from data.reading.figures.part_year_figures import by_period
from data.reading.layout.people import place_columns
from data.reading.meanings.other_diseases import check_the_disease
from data.reading.rows.row_periods import row_dates
from data.reading.rows.row_places import LEFT_OUT, UNKNOWN, holds_places_alone, row_places
from data.reading.tables.account import Question
from data.reading.tables.hints import ANY_HEADER
from data.reading.tables.table import AREA_ROLES, Column, Mask, Table, cell_words
from data.schema.columns import MONTHLY_KINDS

_UNDATED = -1
_POSITIVE = ("positif", "positive", "pos", "confirmed", "konfirmasi")


def count_patients(whole: Table, table: Table) -> pd.DataFrame:
    """Return the monthly counts of a list of patients. A month within its span that has no row has 0 cases.

    `table` has those rows of the `whole` list that count.
    """
    date_column = _date_column(whole, table)
    kind = _kind_of_case(table)
    check_the_disease(table)
    months = np.array([12 * day.year + day.month - 1 if day else _UNDATED for day in row_dates(whole, date_column)])
    chosen = np.isin(whole.rows, table.rows)
    counted = _dated_rows(whole, chosen, months, date_column)
    note_repeated_rows(whole, counted)
    note_near_spellings(whole, chosen)
    counts = _by_place_and_month(row_places(_only_places(whole), counted), months, _span(whole, months))
    table.record.rows.take(whole.rows[counted])
    table.record.rows.add(whole.rows[counted])
    table.note(
        ngettext(
            "a line list: {count} row is counted as {kind} cases, by place and month.",
            "a line list: {count} rows are counted as {kind} cases, by place and month.",
            counted.sum(),
            kind=term(kind),
        )
    )
    _note_unadded_numbers(table)
    not_running = replace(table, hints=table.hints.model_copy(update={"running_totals": False}))
    return by_period(not_running, counts.assign(measure="cases", kind=kind, row=0, running=False))


def _date_column(whole: Table, table: Table) -> Column:
    """Return the column of dates by which a list is counted. The user must have named it, and the rows that count."""
    dated = [column for column in table.columns if column.said == "date"]
    if not dated or not _says_which_rows(table):
        problem = _(
            "{file} is a line list, with a row per patient. It can be counted by place and month.", file=table.grid.name
        )
        raise table.unclear(problem, *_questions(whole))
    return dated[0]


def _kind_of_case(table: Table) -> str:
    measure = table.hints.measure or "cases"
    if measure not in MONTHLY_KINDS:
        raise InputError(
            _("{file} is a line list, which can give only counts of cases. Change --measure.", file=table.grid.name)
        )
    return MONTHLY_KINDS[measure]


def _dated_rows(whole: Table, wanted: Mask, months: np.ndarray, date_column: Column) -> Mask:
    undated = whole.rows[wanted & (months == _UNDATED)]
    if len(undated):
        whole.record.rows.pass_over(undated, _("they have no readable date"))
        whole.note(
            ngettext(
                "{count} row without a readable date is not counted, from row {row}.",
                "{count} rows without a readable date are not counted, from row {row}.",
                len(undated),
                row=undated[0],
            )
        )
    dated = wanted & (months != _UNDATED)
    if not dated.any():
        raise InputError(
            _(
                '{file}: "{header}" holds no readable date. Write dates like 2024-01-31.',
                file=whole.grid.name,
                header=date_column.header,
            )
        )
    return dated


def _span(whole: Table, months: np.ndarray) -> np.ndarray:
    """Return the months from the list's first to its last. A date that is years away adds its own month alone."""
    dated = months[months != _UNDATED]
    is_far = far_from_the_rest(dated)
    if is_far.any():
        rows = listing(whole.rows[months != _UNDATED][is_far], 5)
        whole.note(_("the date in row {rows} is years away from the others. Check its year.", rows=rows))
    return np.union1d(np.arange(dated[~is_far].min(), dated[~is_far].max() + 1), dated[is_far])


def _by_place_and_month(places: np.ndarray, months: np.ndarray, span: np.ndarray) -> pd.DataFrame:
    """Return how many rows each place has in every month of the `span`. Months count from year 0."""
    counted = places != LEFT_OUT
    counts = pd.crosstab(places[counted], months[counted]).reindex(columns=span, fill_value=0)
    rows = counts.rename_axis(index="location", columns="when").stack().rename("value").astype(float).reset_index()
    return rows.assign(year=rows["when"] // 12, unit="month", part=rows["when"] % 12 + 1)


def _says_which_rows(table: Table) -> bool:
    """Return whether the user has said which of this table's rows count. `--rows` may be meant for another file."""
    return any(map(table.chooses_rows, table.columns)) or "all" in (table.hints.rows or ())


def _note_unadded_numbers(table: Table) -> None:
    unread = [column for column in table.having("figures", "value") if not table.chooses_rows(column)]
    numeric = [column.header for column in unread if table.share(column) > 0.5]
    if numeric:
        table.note(
            _(
                "each row counts as one case, and the numbers in these columns are not read: {headers}. If one of "
                "them counts cases, name it with --column.",
                headers=listing(numeric, 5),
            )
        )


def _only_places(table: Table) -> Table:
    """Return the table with no role for any column but those of the place."""
    kept = place_columns(table)
    if not kept and not table.hints.place:
        problem = _("{file} has no column of places that we know.", file=table.grid.name)
        raise table.unclear(problem, _which_place(table))
    for column in table.having(*AREA_ROLES):
        if column not in kept and not table.hints.place:
            table.note(
                _(
                    '"{header}" is not read, as it holds no places that we know. To count by it, give --column '
                    '"{pair}".',
                    header=column.header,
                    pair=table.pair(column, "location"),
                )
            )
    cells = table.cells.copy()
    for column in kept:  # an empty cell is no merged one, to be filled from the patient above
        cells[table.text(column) == "", column.index] = UNKNOWN
    columns = [column if column in kept else replace(column, role=None) for column in table.columns]
    return replace(table, columns=columns, cells=cells, title="")


def _questions(table: Table) -> Iterator[Question]:
    if not any(column.said == "date" for column in table.columns):
        yield _which_date(table)
    if not _says_which_rows(table):
        yield _which_rows(table)
    if not table.hints.measure:
        yield Question(_("Which kind of case do those rows count?"), "measure", choices=tuple(MONTHLY_KINDS))
    if not place_columns(table) and not table.hints.place:
        yield _which_place(table)


def _which_date(table: Table) -> Question:
    """Return the question which column dates the patients. It suggests one only where no other could be meant."""
    dates = [column for column in table.columns if table.holds_dates(column)]
    dates = [column for column in dates if not re.search("lahir|birth|dob|nacimiento", words(column.header))]
    names = tuple(map(table.name_of, dates))
    text = _("Which column has the date on which each patient fell ill?")
    return Question(text, "column", names[0] if len(names) == 1 else ANY_HEADER, choices=names, suggestion="date")


def _which_rows(table: Table) -> Question:
    """Return the question which rows count. Of a patient's cells, only a word of ours is ever suggested."""
    results = [
        (column, word)
        for column in table.columns
        for word in _POSITIVE
        if table.share(column, lambda cell, word=word: cell_words(cell) == word)  # type: ignore[misc]
    ]
    text = _('Which rows count? Name a column and its value, or answer "all".')
    if len(results) != 1:
        return Question(text, "rows", ANY_HEADER)
    ((column, word),) = results
    return Question(text, "rows", table.name_of(column), suggestion=word)


def _which_place(table: Table) -> Question:
    if areas := table.first(*AREA_ROLES):
        return holds_places_alone(table, areas, "location")
    return Question(_("Which place are the figures of?"), "place")
