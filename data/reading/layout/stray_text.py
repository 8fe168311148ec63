"""Patients' rows that are not where they belong: taken for a header, or on one sheet with another table.

Messages quote headers, so a patient's row must not pass for one.
"""

import re
from dataclasses import replace

from data.basics.text import words
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import readings
from data.notation.period_notation import is_date
from data.reading.tables.hints import KEYS
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text

_LONGEST_HEADER = 40


def header_is_a_row(table: Table, private: bool) -> bool:
    """Whether a date or a blank stands above dates, as where a list has no header. A date may be a day number."""
    if not len(table.rows):
        return any(is_date(column.header) for column in table.having("figures"))
    headers = [column.header for column in table.columns if column.said == "date" or table.holds_dates(column)]
    if "" in headers and header_is_in_doubt(table):
        return True
    return any(is_date(header) or (private and readings(header)) for header in headers)


def header_is_in_doubt(table: Table) -> bool:
    """Whether it has too few of the words that headers have."""
    if any(column.said == "date" or vocabulary.has(vocabulary.DATE, words(column.header)) for column in table.columns):
        return False
    return sum(vocabulary.role(column.header) in (*PLACE_ROLES, *KEYS, "sex") for column in table.columns) < 2


def without_unknown_header(table: Table, column: Column) -> Column:
    """The column under its position, unless its header is a word of ours or of the user's."""
    named = column.header in table.hints.meanings or table.chooses_rows(column)
    if named or not column.header or vocabulary.role(column.header):
        return column
    return replace(column, header=f"#{column.index + 1}")


def list_starts_above(table: Table) -> bool:
    """Whether a row above the header is as full as that, and is a patient's or the header of a list."""
    width = max(2, sum(bool(column.header) for column in table.columns) - 1)
    for row in table.grid.top(table.header_row - 1):
        texts = [text for text in map(cell_text, row) if text]
        is_dated_title = len(texts) == 2 and not any(map(vocabulary.is_personal, texts))
        if len(texts) >= width and not is_dated_title and any(is_date(t) or _describes_a_person(t) for t in texts):
            return True
    return False


def has_another_list(table: Table) -> bool:
    """Whether the header of a list of people stands anywhere else on the sheet."""
    others = (row for number, row in table.grid.rows.items() if number != table.header_row)
    rows_of_words = {tuple(row) for row in others if not any(map(_is_a_plain_number, row))}
    return any(heads_a_list([cell_text(cell) for cell in row]) for row in rows_of_words)


def _is_a_plain_number(cell: Cell) -> bool:
    """A quick test, which passes over most rows of a large table."""
    return not isinstance(cell, str) or cell.isdigit()


def heads_a_list(row: list[str]) -> bool:
    headers = [text for text in row if text[:1].isalpha() and len(text) <= _LONGEST_HEADER]
    return any(map(vocabulary.is_personal, headers)) and sum(map(_describes_a_person, headers)) >= 2


def _describes_a_person(header: str) -> bool:
    label = words(header)
    if vocabulary.is_personal(header) or vocabulary.role(header) == "sex":
        return True
    return (
        bool(re.fullmatch(vocabulary.AGE, label))
        or vocabulary.has(vocabulary.RESULT, label)
        or vocabulary.has(vocabulary.DATE, label)
    )
