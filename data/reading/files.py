"""Reading one file."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from data.errors import InputError
from data.messages import _, indented, joined, message_of
from data.reading import vocabulary as v
from data.reading.account import Account, NothingToRead, Unclear
from data.reading.hints import Hints
from data.reading.notation import readings
from data.reading.remedies import advice
from data.reading.step1_cells import Grid, read_grids
from data.reading.step2_choices import chosen_rows, with_roles
from data.reading.step2_columns import find_table
from data.reading.step2_people import screened
from data.reading.step6_campaigns import read_campaigns
from data.reading.step6_patients import count_patients
from data.reading.step6_values import read_values
from data.reading.table import Table, cell_text
from data.text import fold, listing, words

_DOCUMENTATION = r"metadata|meta data|read ?me|glossary|reference|links|notes?|catatan|keterangan|licen[sc]e"


@dataclass
class Contents:
    """Places are given by their keys in the account."""

    values: list[pd.DataFrame] = field(default_factory=list)
    campaigns: list[pd.DataFrame] = field(default_factory=list)
    account: Account = field(default_factory=Account)


class _Unused(NamedTuple):
    part: str  # the sheet, or the file within an archive
    reason: NothingToRead
    table: Table


def read_file(path: Path, hints: Hints, alone: bool = True) -> Contents:
    """Every table in a file. Sheets about other things are passed over, as long as one can be used."""
    reader = _FileReader(path, hints, alone)
    for grid in _chosen_grids(path, hints):
        reader.read(grid)
    return reader.finish()


@dataclass
class _FileReader:
    path: Path
    hints: Hints
    alone: bool
    contents: Contents = field(default_factory=Contents)
    unused: list[_Unused] = field(default_factory=list)
    has_description: bool = False
    about: str = ""  # what a sheet of notes says that the later sheets hold

    def read(self, grid: Grid) -> None:
        account = Account(reasons=[grid.name])
        found = find_table(grid, self.hints, account)
        table = _prepared(found)
        first_row = grid.rows[0] if grid.rows else []
        if self._is_documentation(grid) and first_row and not (table and table.private):
            self.about = f"{grid.stem}: {cell_text(first_row[0])}"
        if _is_description(grid, table):
            self.has_description = True
        elif table:
            self._read_table(replace(table, about=self.about, alone=self.alone))
        elif found:
            self.contents.account.notes.append(_("{file}: not read, as it has no header row. Add one.", file=grid.name))

    def _part(self, grid: Grid) -> str:
        """Empty for a file that is one table."""
        is_in_archive = grid.name != str(self.path)
        return grid.sheet or (grid.name.split("/")[-1] if is_in_archive else "")

    def _is_documentation(self, grid: Grid) -> bool:
        return v.has(_DOCUMENTATION, words(self._part(grid))) and not self.hints.sheet

    def _read_table(self, table: Table) -> None:
        tables = self.contents.campaigns if table.is_campaigns else self.contents.values
        try:
            tables.append(_read(table))
            self.contents.account.add(table.account)
        except NothingToRead as reason:
            self.contents.account.reasons += [
                table.grid.name,
                indented(_("Not used: {reason}", reason=message_of(reason))),
            ]
            if not self._is_documentation(table.grid):
                self.unused.append(_Unused(self._part(table.grid), reason, table))
        except Unclear as reason:
            raise _with_advice(reason, table) from None

    def finish(self) -> Contents:
        notes = self.contents.account.notes
        if self.contents.values or self.contents.campaigns:
            if parts := [unused.part for unused in self.unused]:
                notes.append(_("{file}: nothing to use in {parts}.", file=self.path, parts=listing(parts, 4)))
        elif self.unused:
            raise _with_advice(self.unused[0].reason, self.unused[0].table)
        elif self.has_description:
            notes.append(_("{file}: not read, being a description and no table of figures.", file=self.path))
        else:
            raise InputError(
                _(
                    "{file}: no header row was found. The table needs column names such as location, year and cases. "
                    "If it has some, give their row with --header-row.",
                    file=self.path,
                )
            )
        return self.contents


def _is_description(grid: Grid, table: Table | None) -> bool:
    """The metadata that comes with a download, or someone's notes in a text file."""
    if table:
        return any(words(column.header) in v.DESCRIPTION_HEADERS for column in table.columns)
    return grid.name.lower().endswith(".txt") and not any(readings(cell) for row in grid.rows for cell in row[1:])


def _chosen_grids(path: Path, hints: Hints) -> list[Grid]:
    grids = list(read_grids(path, hints.encoding))
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if not (hints.sheet and sheets):
        return grids
    if not (chosen := [grid for grid in grids if fold(grid.sheet) == fold(hints.sheet)]):
        raise InputError(
            _(
                '{file} has no sheet "{sheet}". Choose --sheet from: {sheets}.',
                file=path,
                sheet=hints.sheet,
                sheets=listing(sheets, 20),
            )
        )
    return chosen


def _prepared(table: Table | None) -> Table | None:
    return screened(with_roles(table)) if table else None


def _read(table: Table) -> pd.DataFrame:
    if table.is_line_list:
        return count_patients(table, chosen_rows(table))
    table = chosen_rows(table)
    return read_campaigns(table) if table.is_campaigns else read_values(table)


def _with_advice(reason: Unclear, table: Table) -> InputError:
    def works(hints: Hints) -> bool:
        with suppress(InputError):
            if again := _prepared(find_table(table.grid, hints, Account())):
                return len(_read(replace(again, about=table.about))) > 0 and not again.account.faults
        return False

    return InputError(joined(" ", [message_of(reason), advice(table, works)]))
