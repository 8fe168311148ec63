"""Columns of text that are not read, but may say that some rows are of another dose or another disease."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing, words
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.dose_labels import meant_doses, named_doses
from data.reading.meanings.column_findings import Block
from data.reading.tables.account import Question
from data.reading.tables.table import Column, Mask, Table, cell_words
from data.schema.columns import COVERAGE

_DOSE_OF = {"doses": 1, **{measure: dose for dose, measure in enumerate(COVERAGE, 1)}}
_MOST_CHOICES = 12


def ask_about_unread_labels(table: Table, blocks: list[Block]) -> None:
    """Stop at a column that labels most rows with a dose or a disease. A stray remark gets a note."""
    for column in _unread_text(table, blocks):
        in_doubt = np.zeros(len(table.rows), dtype=bool)
        for block in blocks:
            in_doubt[block.rows] |= _contradicted(table, column, block)[block.rows]
        if not in_doubt.any():
            continue
        finding = _(
            '"{header}" is not read, but seems to name another dose or disease in row {rows}.',
            header=column.shown,
            rows=listing(table.rows[in_doubt], 3),
        )
        if not column.said and table.test(column, _names_a_dose_or_disease).mean() > 0.5:
            raise table.unclear(joined(": ", [table.grid.name, finding]), _which_rows(table, column))
        table.note(finding)
        if not column.said:
            table.ask(_which_rows(table, column))


def _unread_text(table: Table, blocks: list[Block]) -> list[Column]:
    read = {block.column for block in blocks}
    unread = [column for column in table.having("figures", "number", "region", None) if column not in read]
    return [one for one in unread if table.sample(one) and table.share(one) <= 0.5 and not table.chooses_rows(one)]


def _contradicted(table: Table, column: Column, block: Block) -> Mask:
    """Return the rows in which the column names another disease or dose than the block's figures.

    Figures whose own header or indicator names measles, or their dose, are not in doubt about that.
    """
    measure = block.meaning.measure
    labels = [table.cells[block.rows[0], one.index] for one in table.having("indicator", "disease", "dose")]
    own = " ".join([words(block.column.header), *map(cell_words, labels)])
    tests: list[Callable[[str], bool]] = []
    if measure in ("cases", *_DOSE_OF) and not vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, own):
        tests.append(vocabulary.is_other_disease)
    if measure in _DOSE_OF and not (named_doses(own) or table.having("dose")):
        tests.append(partial(_means_another_dose, _DOSE_OF[measure]))
    if not tests:
        return np.zeros(len(table.rows), dtype=bool)
    return table.test(column, lambda cell: any(test(cell_words(cell)) for test in tests))


def _means_another_dose(dose: int, label: str) -> bool:
    return bool(meant_doses(label) - {dose})


def _names_a_dose_or_disease(cell: Cell) -> bool:
    label = cell_words(cell)
    return (
        bool(meant_doses(label))
        or vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, label)
        or vocabulary.is_other_disease(label)
    )


def _which_rows(table: Table, column: Column) -> Question:
    values = () if table.private else tuple(filter(None, pd.unique(table.text(column))))[:_MOST_CHOICES]
    text = _(
        'Which value of "{header}" marks the rows to read? If the column does not matter, give it the meaning '
        '"ignore".',
        header=column.shown,
    )
    return Question(text, "rows", table.name_of(column), choices=values)
