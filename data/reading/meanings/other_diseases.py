"""Titles that name another disease, over figures that their header or an answer says are of measles."""

import re

from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.reading.tables.account import NothingToRead
from data.reading.tables.table import Table


def check_the_disease(table: Table) -> None:
    """Raise `NothingToRead` for such a table. If the user has named one of this very file's columns, warn instead."""
    if not (disease := _other_disease(table)):
        return
    table.record.other_disease = _(
        '{file} is about "{disease}", by its title or name, and not about measles. If that is a slip, correct it.',
        file=table.grid.name,
        disease=disease.upper() if len(disease) <= 4 else disease,
    )
    if table.has_carried_answers or not any(column.said for column in table.columns):
        raise NothingToRead(table.record.other_disease)
    table.account.notes.append(table.record.other_disease)


def _other_disease(table: Table) -> str:
    """Return our word for the disease that the title names, unless another column or other rows may be meant."""
    headers = words(" ".join(f"{column.qualifier} {column.header}" for column in table.columns))
    names_measles = vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, headers)
    around = words(table.title if names_measles else f"{table.title} {table.grid.stem}")
    has_other_subjects = any(vocabulary.is_other_disease(words(column.header)) for column in table.columns)
    chooses_rows = table.having("indicator", "disease") or any(
        vocabulary.has(vocabulary.MEASLES, words(text)) for text in table.hints.rows or ()
    )
    if has_other_subjects or chooses_rows or vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, around):
        return ""
    named = re.search(rf"\b(?:{vocabulary.OTHER_DISEASES})\b", around)
    return named[0] if named else ""
