"""Reading one file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from data.basics.errors import InputError
from data.basics.messages import _, joined, message_of
from data.basics.text import fold, listing, words
from data.notation import vocabulary
from data.notation.number_notation import readings
from data.reading.carried_answers import Carried, carried_to
from data.reading.cells.grids import Grid, is_a_workbook, read_grids
from data.reading.figures.campaign_rounds import read_campaigns
from data.reading.figures.line_lists import count_patients
from data.reading.figures.values import read_values
from data.reading.layout.closing_rows import with_closing_total
from data.reading.layout.compendiums import on_other_subjects
from data.reading.layout.district_parts import with_levels
from data.reading.layout.footers import without_footers
from data.reading.layout.further_tables import each_table, with_the_sheets_title
from data.reading.layout.headers import find_table
from data.reading.layout.people import screened
from data.reading.layout.selection import chosen_rows, refuse_formulas_as_labels, with_roles
from data.reading.meanings.describing import describe
from data.reading.questions import open_questions
from data.reading.tables.account import Account, NothingToRead, Question, Unclear
from data.reading.tables.answers import with_questions
from data.reading.tables.hints import FileHints, Hints
from data.reading.tables.table import Table, cell_text

_DOCUMENTATION = r"metadata|meta data|read ?me|glossary|reference|links|notes?|catatan|keterangan|licen[sc]e"


@dataclass
class Contents:
    """Places are given by their keys in the account. With a `problem`, the file is not to be used."""

    values: list[pd.DataFrame] = field(default_factory=list)
    campaigns: list[pd.DataFrame] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    problem: str = ""
    on_cells: list[str] = field(default_factory=list)  # notes on hidden and stray ones, which may explain a problem
    is_a_workbook: bool = False
    carried: Carried | None = None  # an earlier file's answers, if it was read with any

    @property
    def may_hold_people(self) -> bool:
        return any(table.private for table in self.account.tables)


class _Unused(NamedTuple):
    part: str  # the sheet, or the file within an archive
    table: Table


@dataclass(frozen=True)
class Reading:
    """How one file is to be read. Sheets about other things are passed over, as long as one can be used.

    `alone` marks the only file to which `hints.measure` applies. `layouts` are the answers for other files, by their
    names. The last that fits fills in what `hints` leave open.
    """

    path: Path
    hints: Hints
    alone: bool = True
    layouts: Mapping[str, FileHints] = field(default_factory=dict)

    def grids(self, raw: bytes | None = None) -> list[Grid]:
        """Return the file's grids. If its `raw` bytes are given, the file need not be on any disk."""
        return list(read_grids(self.path, self.hints.encoding, raw))

    def contents(self, raw: bytes | None = None) -> Contents:
        try:
            grids = self.grids(raw)
        except InputError as error:
            return Contents(problem=message_of(error))
        return self.contents_of(grids)

    def contents_of(self, grids: list[Grid]) -> Contents:
        reader = _FileReader(self.path, self.hints, self.alone, Contents(is_a_workbook=is_a_workbook(self.path, grids)))
        try:
            reader.take_layout(grids, self.layouts)
            for grid in reader.without_other_subjects(_chosen_grids(self.path, grids, reader.hints)):
                reader.read(grid)
            reader.finish()
        except InputError as error:
            reader.contents.problem = joined("\n", [*reader.contents.on_cells, message_of(error)])
        return reader.contents


def read_file(path: Path, hints: Hints) -> Contents:
    return Reading(path, hints).contents()


@dataclass
class _FileReader:
    path: Path
    hints: Hints
    alone: bool
    contents: Contents
    unused: list[_Unused] = field(default_factory=list)
    has_description: bool = False
    about: str = ""  # what a sheet of notes says that the later sheets hold

    def take_layout(self, grids: list[Grid], layouts: Mapping[str, FileHints]) -> None:
        if not (carried := carried_to(grids, layouts)):
            return
        self.hints = carried.answers.overlaid(self.hints)
        self.alone |= bool(carried.answers.measure)
        self.contents.carried = carried
        self.contents.account.notes.append(
            _(
                "{file} has the headers of {other}, and is read with the same answers.",
                file=self.path,
                other=carried.file,
            )
        )

    def without_other_subjects(self, grids: list[Grid]) -> list[Grid]:
        others = {grid.name for grid in on_other_subjects(grids, self.hints)}
        if others:
            note = _(
                "{file}: {count} of its tables do not name measles, and are not read. To read one, choose its sheet.",
                file=self.path,
                count=len(others),
            )
            self.contents.account.notes.append(note)
        return [grid for grid in grids if grid.name not in others]

    def read(self, grid: Grid) -> None:
        if grid.is_hidden and not self.hints.sheet:
            if grid.rows:
                self._note_cells(grid, [_("it is hidden, and is not read. To use it, show it in Excel.")])
            return
        self._note_cells(grid, grid.notes)
        first, *lower = [grid] if self.hints.header_row is not None else each_table(grid)
        topmost = find_table(first, self.hints, Account())
        self._read_found(first, topmost)
        for part in lower:
            found = find_table(part, self.hints, Account())
            if found and topmost:
                found = replace(found, title=with_the_sheets_title(found.title, topmost.title, grid.sheet))
            self._read_found(part, found)

    def _read_found(self, grid: Grid, found: Table | None) -> None:
        table = screened(with_roles(found)) if found else None
        first_row = grid.rows.get(1)
        if self._is_documentation(grid) and first_row and not (table and table.private):
            self.about = f"{grid.stem}: {cell_text(first_row[0])}"
        if _is_description(grid, table):
            self.has_description = True
        elif table:
            table = with_closing_total(without_footers(with_levels(table)))
            is_carried = bool(self.contents.carried)
            self._read_table(replace(table, about=self.about, alone=self.alone, has_carried_answers=is_carried))
        elif found:
            self.contents.account.notes.append(_("{file}: not read, as it has no header row. Add one.", file=grid.name))

    def _note_cells(self, grid: Grid, notes: Iterable[str]) -> None:
        located = [joined(": ", [grid.name, note]) for note in notes]
        self.contents.on_cells += located
        self.contents.account.notes += located

    def _part(self, grid: Grid) -> str:
        """Return the name of a grid's sheet, or of its file within an archive.

        It is empty for a file that is one table.
        """
        is_in_archive = grid.name != str(self.path)
        return grid.sheet or (grid.name.split("/")[-1] if is_in_archive else "")

    def _name_of(self, table: Table) -> str:
        """Return the name of a table's part of the file, or its row if that does not tell it from another table."""
        part = self._part(table.grid)
        is_first = sum(one.name == table.grid.name for one in self.contents.account.tables) == 1
        return part if part and is_first else _("the table at row {row}", row=table.header_row)

    def _is_documentation(self, grid: Grid) -> bool:
        return vocabulary.has(_DOCUMENTATION, words(self._part(grid))) and not self.hints.sheet

    def _read_table(self, table: Table) -> None:
        tables = self.contents.campaigns if table.is_campaigns else self.contents.values
        describe(table)
        self.contents.account.tables.append(table.record)
        try:
            tables.append(_read(table))
            self.contents.account.add(table.account)
        except InputError as error:
            table.record.problem = message_of(error)
            if isinstance(error, Unclear):
                table.record.questions = _questions_about(table, error)
            if not isinstance(error, NothingToRead):
                raise _refusal(table) if isinstance(error, Unclear) else error from None
            if not self._is_documentation(table.grid):
                self.unused.append(_Unused(self._name_of(table), table))

    def finish(self) -> None:
        notes = self.contents.account.notes
        if self.contents.values or self.contents.campaigns:
            if parts := [unused.part for unused in self.unused]:
                notes.append(_("{file}: nothing to use in {parts}.", file=self.path, parts=listing(parts, 4)))
        elif self.unused:
            raise _refusal(self.unused[0].table)
        elif self.has_description:
            notes.append(_("{file}: not read, being a description and no table of figures.", file=self.path))
        else:
            raise InputError(
                _(
                    "{file}: no header row was found. The table needs column names such as location, year and cases. "
                    "If it has some, give their row with --header-row. If it has none, give --header-row 0.",
                    file=self.path,
                )
            )


def _is_description(grid: Grid, table: Table | None) -> bool:
    """The metadata that comes with a download, or someone's notes in a text file."""
    if table:
        return any(words(column.header) in vocabulary.DESCRIPTION_HEADERS for column in table.columns)
    return grid.name.lower().endswith(".txt") and not any(
        readings(cell) for row in grid.rows.values() for cell in row[1:]
    )


def _chosen_grids(path: Path, grids: list[Grid], hints: Hints) -> list[Grid]:
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if not (hints.sheet and sheets):
        return grids
    if not (chosen := [grid for grid in grids if fold(grid.sheet) == fold(hints.sheet)]):
        raise InputError(
            _(
                '{file} has no sheet "{sheet}". Its sheets are {sheets}. Choose one with --sheet.',
                file=path,
                sheet=hints.sheet,
                sheets=listing(sheets, 20),
            )
        )
    return chosen


def _read(table: Table) -> pd.DataFrame:
    refuse_formulas_as_labels(table)
    if table.is_line_list:
        return count_patients(table, chosen_rows(table))
    table = chosen_rows(table)
    return read_campaigns(table) if table.is_campaigns else read_values(table)


def _questions_about(table: Table, error: Unclear) -> list[Question]:
    """Return the questions that would let a table be read. One that is plainly about something else gets none."""
    asked = table.record.questions
    if table.is_line_list or table.is_campaigns or table.record.other_disease:
        return asked
    may_hold_figures = any(
        not one.sure and table.share(table.columns[one.position]) > 0.5 for one in table.record.columns
    )
    if isinstance(error, NothingToRead) and not (asked or may_hold_figures):
        return []
    return [*open_questions(table), *asked]


def _refusal(table: Table) -> InputError:
    """What is wrong, what is known, and what is asked."""
    record = table.record
    headers = [column.header for column in record.columns if column.header]
    sentences = [record.problem, _("Its columns are {headers}.", headers=listing(headers, 20))]
    known = [
        _('"{header}" as {meanings}', header=column.header, meanings=listing(column.meanings))
        for column in record.columns
        if column.meanings and column.sure and column.header
    ]
    if known and record.questions:
        sentences.append(_("We read {known}.", known=listing(known)))
    return InputError(with_questions(joined(" ", sentences), record.questions))
