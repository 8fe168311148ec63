"""Reading one file."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from data.errors import InputError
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


def _is_description(grid: Grid, table: Table | None) -> bool:
    """The metadata that comes with a download, or someone's notes in a text file."""
    if table:
        return any(words(column.header) in v.DESCRIPTION_HEADERS for column in table.columns)
    return grid.name.lower().endswith(".txt") and not any(readings(cell) for row in grid.rows for cell in row[1:])


def read_file(path: Path, hints: Hints, alone: bool = True) -> Contents:
    """Every table in a file. Sheets about other things are passed over, as long as one can be used."""
    contents, described, about = Contents(), False, ""
    unused: list[tuple[str, NothingToRead, Table]] = []
    for grid in _chosen_grids(path, hints):
        part = grid.sheet or (grid.name.rpartition("/")[2] if grid.name != str(path) else "")
        documentation = v.has(_DOCUMENTATION, words(part)) and not hints.sheet
        account = Account(reasons=[grid.name])
        found = find_table(grid, hints, account)
        table = _prepared(found)
        if documentation and grid.rows and grid.rows[0] and not (table and table.private):
            about = f"{grid.stem}: {cell_text(grid.rows[0][0])}"
        if _is_description(grid, table):
            described = True
        elif table:
            table = replace(table, about=about, alone=alone)
            try:
                (contents.campaigns if table.is_campaigns else contents.values).append(_read(table))
                contents.account.add(account)
            except NothingToRead as reason:
                contents.account.reasons += [grid.name, f"  Not used: {reason}"]
                if not documentation:
                    unused.append((part, reason, table))
            except Unclear as reason:
                raise _with_advice(reason, table) from None
        elif found:
            contents.account.notes.append(f"{grid.name}: not read, as it has no header row. Add one.")
    if not contents.values and not contents.campaigns:
        if unused:
            raise _with_advice(*unused[0][1:])
        if not described:
            raise InputError(
                f"{path}: no header row was found. The table needs column names such as location, year and cases. "
                "If it has some, give their row with --header-row."
            )
        contents.account.notes.append(f"{path}: not read, being a description and no table of figures.")
    if unused:
        contents.account.notes.append(f"{path}: nothing to use in {listing((part for part, _, _ in unused), 4)}.")
    return contents


def _chosen_grids(path: Path, hints: Hints) -> list[Grid]:
    grids = list(read_grids(path, hints.encoding))
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if not (hints.sheet and sheets):
        return grids
    if not (chosen := [grid for grid in grids if fold(grid.sheet) == fold(hints.sheet)]):
        raise InputError(f'{path} has no sheet "{hints.sheet}". Choose --sheet from: {listing(sheets, 20)}.')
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

    return InputError(f"{reason} {advice(table, works)}")
