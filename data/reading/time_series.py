"""A modeller's table: a column of times, and a column for each compartment that was observed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from data import places
from data.basics.errors import InputError
from data.basics.messages import _, joined, message_of
from data.basics.text import fold, listing, tidy
from data.notation import number_notation
from data.notation.cell_types import NEVER_CALCULATED, Cell, Formula
from data.notation.typed_numbers import ambiguity_notes
from data.reading.cells.grids import Grid, cut_off, read_grids
from data.reading.layout.headers import HEADER_DEPTH
from data.reading.tables.hints import Hints
from data.reading.tables.table import cell_text, is_called

TIME_COLUMNS = ("time", "year", "month", "week", "day")
_TIME_HEADERS = {
    **{name: name for name in TIME_COLUMNS},
    **{f"{name}s": name for name in TIME_COLUMNS},
    **{"t": "time", "waktu": "time", "tahun": "year", "bulan": "month", "minggu": "week", "hari": "day"},
}


def _meaning(header: str, compartments: Sequence[str]) -> str | None:
    """Letter case matters only where it tells two names apart. A compartment may be written as `I(t)`."""
    name = re.sub(r"\s*\(t\)$|[\s:*]+$", "", tidy(header))
    if name in compartments:
        return name
    alike = [compartment for compartment in compartments if fold(compartment) == fold(name)]
    return _TIME_HEADERS.get(fold(name)) or (alike[0] if len(alike) == 1 else None)


def columns_of(headers: Sequence[str], compartments: Sequence[str], source: str) -> dict[str, int]:
    """Return the positions of one of the `TIME_COLUMNS` and of each compartment that has a column."""
    meanings = [_meaning(header, compartments) for header in headers]
    times = [name for name in meanings if name and name not in compartments]
    observed = [name for name in meanings if name in compartments]
    values = {"source": source, "known": listing(compartments, 20), "headers": listing(filter(None, headers), 20)}
    if len(times) != 1 or not observed:
        raise InputError(
            _(
                '{source} needs one column "time" or "year", and a column for any of {known}. Its columns are '
                '{headers}. Rename them, or say which is which, like --column "HEADER=time".',
                **values,
            )
        )
    if twice := [name for name in observed if observed.count(name) > 1]:
        raise InputError(_("{source} has two columns for {name}. Keep one.", source=source, name=twice[0]))
    return {name: at for at, name in enumerate(meanings) if name}


def _header_and_meaning(text: str, compartments: Sequence[str]) -> tuple[str, str]:
    header, _equals, meaning = map(str.strip, text.rpartition("="))
    if not header or not (_meaning(meaning, compartments) or meaning == "ignore"):
        known = listing(["time", "year", *compartments, "ignore"], 40)
        raise InputError(_('"{text}" is not HEADER=MEANING. The meanings are {known}.', text=text, known=known))
    return header, meaning


def read_time_series(
    path: Path, compartments: Sequence[str], hints: Hints, meanings: Sequence[str] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table's numbers under the names of their meanings, and notes on what was left out.

    Of the `hints`, the sheet, header row, decimal mark and encoding apply. `meanings` are texts `HEADER=MEANING`.
    """
    renamed = dict(_header_and_meaning(text, compartments) for text in meanings)
    grids = [grid for grid in read_grids(path, hints.encoding) if grid.rows]
    shown = [grid for grid in grids if (fold(grid.sheet) == fold(hints.sheet) if hints.sheet else not grid.is_hidden)]
    if not shown:
        raise InputError(_("{file} has no such table. Check the file, and --sheet.", file=path))
    readers = [_SeriesReader(grid, compartments, hints, renamed) for grid in shown]
    usable = [reader for reader in readers if reader.header_row()]
    if len(usable) > 1:
        sheets = listing(reader.grid.sheet or reader.grid.name for reader in usable)
        raise InputError(
            _("{file} has several such tables: {sheets}. Choose one with --sheet.", file=path, sheets=sheets)
        )
    reader = (usable or readers)[0]
    table = reader.table()
    if others := [grid.sheet or grid.name for grid in grids if grid is not reader.grid and not hints.sheet]:
        reader.notes.append(_("{file}: nothing to use in {parts}.", file=path, parts=listing(others, 4)))
    return table, [*(joined(": ", [reader.grid.name, note]) for note in reader.grid.notes), *reader.notes]


@dataclass
class _SeriesReader:
    grid: Grid
    compartments: Sequence[str]
    hints: Hints
    renamed: Mapping[str, str]
    notes: list[str] = field(default_factory=list)

    def _headers(self, number: int) -> list[str]:
        """Return a row's text, with the user's meanings in place of the headers that they name."""
        headers = [cell_text(cell) for cell in self.grid.rows.get(number, [])]
        for at, header in enumerate(headers):
            headers[at] = next((to for name, to in self.renamed.items() if is_called(name, at, header)), header)
        return headers

    def header_row(self) -> int | None:
        """Return the number of the first row that names a time and a compartment."""
        for number in [self.hints.header_row] if self.hints.header_row else list(self.grid.rows)[:HEADER_DEPTH]:
            meanings = {_meaning(header, self.compartments) for header in self._headers(number)}
            if meanings & set(self.compartments) and meanings & set(TIME_COLUMNS):
                return number
        return None

    def table(self) -> pd.DataFrame:
        widest = max(list(self.grid.rows)[:HEADER_DEPTH], key=lambda number: len(self.grid.rows[number]))
        number = self.header_row() or self.hints.header_row or widest
        is_a_header = not any(map(number_notation.readings, self.grid.rows.get(number, [])))
        headers = self._headers(number) if is_a_header or self.header_row() else []
        columns = columns_of(headers, self.compartments, self.grid.name)
        if unread := [header for at, header in enumerate(headers) if header and at not in columns.values()]:
            self.notes.append(
                _("These columns are no compartments, and are not read: {headers}.", headers=listing(unread))
            )
        rows = self._body(number if is_a_header else number - 1, columns)
        figures = {
            name: [
                number_notation.Figure(
                    row[at], whole=False, largest=np.inf, locate=partial(self._where, row_number, name)
                )
                for row_number, row in rows.items()
            ]
            for name, at in columns.items()
        }
        mark = self.hints.decimal or self._decimal_mark([figure for column in figures.values() for figure in column])
        return pd.DataFrame({name: [self._number(one, mark) for one in column] for name, column in figures.items()})

    def _body(self, header_row: int, columns: Mapping[str, int]) -> dict[int, list[Cell]]:
        """Return the rows below the header, but for its repeats, totals, and lines of text."""
        header = self.grid.rows.get(header_row, [])
        width = max(len(header), max(columns.values()) + 1)
        body = {}
        skipped = []
        for number, row in self.grid.rows.items():
            if number <= header_row or row == header:
                continue
            if self.grid.separator and any(map(number_notation.readings, row[width:])):
                raise InputError(
                    _("{file}, row {row} has more figures than there are headers.", file=self.grid.name, row=number)
                )
            is_cut_off = len(row) < len(header) and number == self.grid.last_row and self.grid.ends_mid_line
            row = row + [""] * (width - len(row))
            has_figures = any(number_notation.stands_for_a_number(row[at]) for at in columns.values())
            if has_figures and not any(places.is_total(cell_text(cell)) for cell in row):
                if is_cut_off:
                    raise cut_off(self.grid, len(header))
                body[number] = row
            else:
                skipped.append(number)
        if skipped:
            self.notes.append(
                _(
                    "{file}: these rows are text or totals, and are not read: {rows}.",
                    file=self.grid.name,
                    rows=listing(skipped),
                )
            )
        return body

    def _where(self, row: int, name: str, _cell: Cell) -> str:
        return _('{file}, row {row}, column "{header}"', file=self.grid.name, row=row, header=name)

    def _decimal_mark(self, figures: list[number_notation.Figure]) -> str:
        """Return the table's decimal mark.

        Where commas part the cells, `1.234` is decimal unless a cell shows otherwise.
        """
        if self.grid.separator == "," and not number_notation.proofs(figures):
            in_doubt = (one for one in figures if number_notation.is_read_as_less(one.cell, "point"))
            self.notes += [note for one in islice(in_doubt, 1) for note in ambiguity_notes(one.where, one.cell)]
            return "point"
        try:
            return number_notation.decimal_mark(figures, others=(), point_groups_counts=False)
        except InputError as error:
            raise InputError(joined(" ", [message_of(error), _("Give --decimal point or --decimal comma.")])) from None

    def _number(self, figure: number_notation.Figure, mark: str) -> float:
        cell = figure.cell
        if number_notation.is_error(cell):
            self.notes.append(
                _("{where}: the spreadsheet error {cell} counts as unknown.", where=figure.where, cell=cell)
            )
        elif isinstance(cell, Formula):
            raise InputError(joined(": ", [figure.where, NEVER_CALCULATED]))
        elif mark in number_notation.readings(cell) and not number_notation.is_percentage(cell):
            return number_notation.readings(cell)[mark]
        elif not number_notation.is_missing(cell):
            raise InputError(
                _(
                    "{where}: this is no plain number. Write one, such as the days since the start for a date.",
                    where=figure.where,
                )
            )
        return np.nan
