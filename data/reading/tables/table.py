"""A table as the reader holds it between its steps."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.messages import Aside, _, as_aside, joined
from data.basics.text import as_argument, tidy, words
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import is_missing, readings
from data.notation.period_notation import is_date
from data.reading.cells.grids import Grid
from data.reading.tables.account import Account, Question, TableAccount, Unclear
from data.reading.tables.answers import in_a_sentence
from data.reading.tables.hints import Hints

AREA_ROLES = ("subdistrict", "district", "province")
PLACE_ROLES = (*AREA_ROLES, "code", "country", "location")
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    """A table's column. Its `role` is from the vocabulary, `figures` for a named measure, or None if it is not read."""

    index: int
    header: str
    role: str | None
    label: str = ""  # what the header says of the measure
    qualifier: str = ""  # a unit below the header, or a group above it
    year: int | None = None
    unit: str = ""  # the part of a year that the column is for
    part: int = 0
    said: str = ""  # the meaning that the user gave it
    said_period: str = ""  # likewise, as it was typed
    place: str = ""  # of a column that is for one
    spanned_by: str = ""  # a header that stands over it and its neighbours

    def is_called(self, name: str) -> bool:
        return is_called(name, self.index, self.header) or is_called(name, self.index, self.spanned_by)

    @property
    def shared_name(self) -> str:
        """The name that it shares with its neighbours, as `Campak` for `Campak L`. It is empty if there is none."""
        return self.spanned_by if self.spanned_by and self.header.startswith(f"{self.spanned_by} ") else ""

    @property
    def shown(self) -> str:
        return self.header or f"#{self.index + 1}"


@dataclass(frozen=True)
class Table:
    """One table of a file, with its header found and its columns given roles.

    `about` is what the file's notes say it holds. `alone` marks the only file to which `hints.measure` applies.

    A table is `private` until `layout.people` has found that its rows cannot be people. Of a private table, messages
    give headers and row numbers only, and the only text that is kept is a place that we know or that the user named.
    """

    grid: Grid
    title: str
    header_row: int
    columns: list[Column]
    cells: NDArray[np.object_]
    rows: NDArray[np.int64]  # row numbers, as a spreadsheet shows them
    hints: Hints
    account: Account
    record: TableAccount
    is_campaigns: bool = False
    about: str = ""
    alone: bool = True
    has_carried_answers: bool = False
    private: bool = True
    is_line_list: bool = False
    total_row: int = 0  # the number of the row that is the total of all its places, if it has one

    def having(self, *roles: str | None) -> list[Column]:
        return [column for role in roles for column in self.columns if column.role == role]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.having(*roles)), None)

    @property
    def has_places(self) -> bool:
        return bool(self.having(*PLACE_ROLES)) or any(column.place for column in self.columns)

    @property
    def is_in_indonesian(self) -> bool:
        return vocabulary.has(vocabulary.INDONESIAN, words(" ".join(column.header for column in self.columns)))

    def each(self, column: Column | None, convert: Callable[[Any], Any]) -> NDArray[np.object_]:
        """Return `convert` of each cell of a column, calling it once per distinct cell.

        An absent column counts as empty.
        """
        cells = self.cells[:, column.index] if column else np.full(len(self.rows), "", dtype=object)
        codes, distinct = pd.factorize(cells)
        return np.fromiter(map(convert, distinct), dtype=object, count=len(distinct))[codes]

    def text(self, column: Column | None) -> NDArray[np.object_]:
        return self.each(column, cell_text)

    def test(self, column: Column | None, condition: Callable[[Any], object]) -> Mask:
        return self.each(column, lambda cell: bool(condition(cell))).astype(bool)

    def sample(self, column: Column) -> list[Cell]:
        """Some filled cells from all over a column, by which to judge what it holds."""
        return self._samples[column.index]

    @cached_property
    def _samples(self) -> list[list[Cell]]:
        filled = (cells[cells != ""] for cells in self.cells.T)
        return [[cell for cell in cells[:: len(cells) // 200 + 1] if not is_missing(cell)] for cells in filled]

    def share(self, column: Column, condition: Callable[[Any], object] = readings) -> float:
        """Return the share of a column's filled cells that are numbers, or that meet another `condition`."""
        cells = self.sample(column)
        return sum(bool(condition(cell)) for cell in cells) / max(len(cells), 1)

    def holds_dates(self, column: Column) -> bool:
        return self.share(column, lambda cell: is_date(cell_text(cell))) > 0.5

    def chooses_rows(self, column: Column) -> bool:
        """Whether `--rows` names the column."""
        return any(map(column.is_called, self.hints.wanted_rows))

    def where(self, row: int, column: Column | None = None) -> str:
        if column:
            return _(
                '{file}, row {row}, column "{header}"', file=self.grid.name, row=self.rows[row], header=column.header
            )
        return _("{file}, row {row}", file=self.grid.name, row=self.rows[row])

    def name_of(self, column: Column) -> str:
        """Return a column's name in a flag: its header, or its position if that is empty, repeated or unsafe."""
        is_one_period = column.spanned_by and (column.year or column.part)  # its neighbours hold the same measure
        name = column.spanned_by if is_one_period else column.header
        unique = is_one_period or self._header_counts[words(name)] == 1
        return name if unique and name and "=" not in name and as_argument(name) else f"#{column.index + 1}"

    @cached_property
    def _header_counts(self) -> Counter[str]:
        return Counter(words(column.header) for column in self.columns)

    def pair(self, column: Column, value: str) -> str:
        return f"{self.name_of(column)}={value}"

    def quote(self, cell: Cell) -> str:
        """The cell, for a message."""
        return _("the cell") if self.private else f'"{cell_text(cell)}"'

    def note(self, text: str) -> None:
        note = joined(": ", [self.grid.name, text])
        self.account.notes.append(as_aside(note) if isinstance(text, Aside) else note)

    def explain(self, text: str) -> None:
        self.record.remarks.append(text)

    def ask(self, question: Question) -> None:
        """About something that was assumed or left out. The reading goes on."""
        self.record.questions.append(question)
        self.note(in_a_sentence(question))

    def unclear(self, problem: str, *questions: Question) -> Unclear:
        """An error to raise, as the reading cannot go on without the answers."""
        self.record.questions += questions
        return Unclear(problem)

    def pass_over(self, rows: Mask | NDArray[np.intp], reason: str) -> None:
        self.record.rows.pass_over(self.rows[rows], reason)


def cell_text(cell: Cell) -> str:
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def cell_words(cell: Cell) -> str:
    return words(cell_text(cell))


def is_called(name: str, index: int, header: str) -> bool:
    """Whether the user's `name` for a column, its header or its position, means this one."""
    return name == f"#{index + 1}" or (bool(header) and (words(name) or name) == (words(header) or header))
