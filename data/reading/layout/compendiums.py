"""Workbooks of many numbered tables on all subjects, such as the annex of a Profil Kesehatan.

Their other tables have headers such as `JUMLAH KASUS` too, and give births and people in several versions.
"""

import re
from collections.abc import Sequence

from data.basics.text import words
from data.notation import vocabulary
from data.reading.cells.grids import Grid
from data.reading.layout.headers import find_table
from data.reading.tables.account import Account
from data.reading.tables.hints import Hints
from data.reading.tables.table import cell_text

_LEAST_OTHER_TABLES = 3
_TITLE_ROWS = 6
_NUMBERED = re.compile(r"(tabel|table|lampiran) ?\d{1,3}(?!\d).*")


def on_other_subjects(grids: Sequence[Grid], hints: Hints) -> list[Grid]:
    """Return the sheets of a compendium whose titles and headers do not name measles. Any other file has none."""
    sheets = [grid for grid in grids if grid.sheet and grid.rows and not grid.is_hidden]
    if sum(map(_is_numbered, sheets)) <= _LEAST_OTHER_TABLES:
        return []
    others = [grid for grid in sheets if not _names_measles(grid, hints)]
    is_a_compendium = len(others) < len(sheets) and sum(map(_is_numbered, others)) >= _LEAST_OTHER_TABLES
    return others if is_a_compendium else []


def _is_numbered(grid: Grid) -> bool:
    lines = [grid.sheet, *(" ".join(map(cell_text, row)) for row in grid.top(_TITLE_ROWS))]
    return any(_NUMBERED.fullmatch(words(line)) for line in lines)


def _names_measles(grid: Grid, hints: Hints) -> bool:
    if not (table := find_table(grid, hints, Account())):
        return False
    labels = [table.title, *(f"{column.qualifier} {column.header}" for column in table.columns)]
    return vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, words(" ".join(labels)))
