"""Likely slips of typing in a list of patients. Each is named by its row number alone."""

import re
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from data.basics.messages import _
from data.basics.text import listing, words
from data.notation import vocabulary
from data.reading.tables.table import Column, Mask, Table, cell_words

_ALIKE = 0.75  # the share of letters that two spellings have in common
_SHORTEST_ABBREVIATION = 3
_NEGATION = r"non|not|no|tidak|bukan|belum|un"
_LONG_GAP = 18  # months without any patient
_FEW = 0.1  # of the rows


def note_repeated_rows(table: Table, counted: Mask) -> None:
    """Note the rows that equal an earlier one but for their running number. Rows of nameless people may well do so."""
    columns = [column for column in table.columns if words(column.header) not in ("no", "nomor")]
    if not any(vocabulary.is_personal(column.header) or column.role == "number" for column in columns):
        return
    texts = pd.DataFrame({column.index: table.each(column, cell_words)[counted] for column in columns})
    if (is_repeat := texts.duplicated().to_numpy()).any():
        rows = listing(table.rows[counted][is_repeat], 5)
        table.note(
            _("row {rows} repeats an earlier row, and is counted twice. Delete it if it is one patient.", rows=rows)
        )


def note_near_spellings(table: Table, chosen: Mask) -> None:
    """Note the rows that are not counted, although their value is spelt nearly like one that the user chose."""
    for name, values in table.hints.wanted_rows.items():
        for column in (one for one in table.columns if one.is_called(name)):
            if (is_near := ~chosen & _resemble(table, column, values)).any():
                table.note(
                    _(
                        'in row {rows}, "{header}" is spelt nearly like {values}, and is not counted. Correct it if '
                        "it means that.",
                        rows=listing(table.rows[is_near], 5),
                        header=column.shown,
                        values=listing(values),
                    )
                )


def _resemble(table: Table, column: Column, values: list[str]) -> Mask:
    wanted = [words(value) for value in values]

    def resembles(cell: str | float) -> bool:
        text = cell_words(cell)
        return text not in wanted and any(_are_alike(text, value) for value in wanted)

    return table.test(column, resembles)


def _are_alike(text: str, wanted: str) -> bool:
    """Return whether one word abbreviates, extends or mistypes the other. A code or a negation does none of that."""
    if not re.search(r"[a-z]{3}", wanted) or vocabulary.has(_NEGATION, text) != vocabulary.has(_NEGATION, wanted):
        return False
    if text == "+" and wanted.startswith("pos"):
        return True
    shorter, longer = sorted([text, wanted], key=len)
    is_abbreviated = len(shorter) >= _SHORTEST_ABBREVIATION and bool(re.search(rf"\b{re.escape(shorter)}", longer))
    return is_abbreviated or SequenceMatcher(a=text, b=wanted).ratio() >= _ALIKE


def far_from_the_rest(months: np.ndarray) -> Mask:
    """Return which of some patients' months, counted from year 0, lie beyond a long gap with few others."""
    distinct = np.unique(months)
    clusters = np.searchsorted(distinct[1:][np.diff(distinct) > _LONG_GAP], months, side="right")
    sizes = np.bincount(clusters)
    is_small = (sizes <= max(1, _FEW * len(months))) & (sizes < sizes.max())
    return is_small[clusters]
