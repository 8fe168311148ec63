"""The answers for one file, carried over to a later file of its layout. Only what must still be true is kept."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from data import places
from data.basics.text import words
from data.notation import title_places, vocabulary
from data.notation.period_notation import Period, period_of, without_periods
from data.places.regions import region
from data.reading.cells.grids import Grid
from data.reading.layout.headers import HEADER_DEPTH, find_table
from data.reading.rows.row_periods import year_in_title
from data.reading.tables.account import Account
from data.reading.tables.hints import OPEN_PERIOD, FileHints, Hints, Said
from data.reading.tables.table import Table, cell_text

_MONTH_NAMES = {number: name.title() for name, number in reversed(vocabulary.MONTHS.items())}
_BEFORE_ITS_NUMBER = {"week": "W", "quarter": "Q", "semester": "semester "}


class Carried(NamedTuple):
    file: str  # for which the answers were given
    answers: Hints


class _Fit(NamedTuple):
    """An earlier file's headers, and those of a row that is like them. Both are folded words."""

    file: str
    grid: Grid
    old: list[str]
    new: list[str]

    @property
    def has_grown(self) -> bool:
        return set(self.old) < set(self.new)

    @property
    def keeps_positions(self) -> bool:
        return self.new[: len(self.old)] == self.old


def carried_to(grids: Sequence[Grid], layouts: Mapping[str, FileHints]) -> Carried | None:
    """Return the answers of the last of the `layouts` that a file has, if there are any. Equal headers go first."""
    rows = [(grid, _folded(row)) for grid in grids if layouts for row in grid.top(HEADER_DEPTH)]
    pairs = (_Fit(name, grid, _folded(own.headers or ()), row) for name, own in layouts.items() for grid, row in rows)
    fits = sorted(filter(_differs_in_periods_at_most, pairs), key=lambda fit: fit.old == fit.new)
    if not fits:
        return None
    fit = fits[-1]
    earlier = Hints().overlaid(layouts[fit.file])
    table = find_table(fit.grid, earlier, Account())
    answers = _still_true(earlier, table, fit) if table else Hints()
    return None if answers.is_empty else Carried(fit.file, answers)


def _folded(row: Sequence[str | float]) -> list[str]:
    return list(filter(None, (words(cell_text(cell)) for cell in row)))


def _differs_in_periods_at_most(fit: _Fit) -> bool:
    """Return whether the headers are the old ones, or those with other periods, as `Bln 3 POS` after `Bln 2 POS`.

    Bare periods say nothing of what they head, so they must all be there still.
    """
    if not fit.old or fit.new[:1] != fit.old[:1] or fit.old == fit.new:
        return bool(fit.old) and fit.old == fit.new
    shapes = [list(dict.fromkeys(map(without_periods, headers))) for headers in (fit.old, fit.new)]
    gone = set(fit.old) - set(fit.new)
    return shapes[0] == shapes[1] and not any(map(period_of, gone))


def _still_true(earlier: Hints, table: Table, fit: _Fit) -> Hints:
    """Return the answers without those that were true of the earlier file alone. A growing table keeps its year."""
    columns = [_for_this_file(said, table, fit) for said in earlier.said.values() if _has_its_column(said, table, fit)]
    own = {
        "column": tuple(map(str, columns)) or None,
        "year": earlier.year if fit.has_grown else None,
        "to_week": None,
        "place": _place(earlier.place, earlier.parent, table.title),
        "parent": _place(earlier.parent, None, table.title),
    }
    return earlier.model_copy(update=own)


def _has_its_column(said: Said, table: Table, fit: _Fit) -> bool:
    is_by_position = bool(re.fullmatch(r"#\d+", said.header))
    return any(column.is_called(said.header) for column in table.columns) and (
        fit.keeps_positions or not is_by_position
    )


def _for_this_file(said: Said, table: Table, fit: _Fit) -> Said:
    """Return an answer with as much of its period as still holds. A header without one is asked about again."""
    if not (period := period_of(said.period)):
        return said
    if without_periods(said.header) == words(said.header):
        return said._replace(period=OPEN_PERIOD)
    in_title = year_in_title(table)
    keeps_its_year = str(period.year) in said.header or (in_title == period.year if in_title else fit.has_grown)
    return said if keeps_its_year else said._replace(period=_without_its_year(period))


def _without_its_year(period: Period) -> str:
    if period.unit == "month":
        return _MONTH_NAMES[period.part]
    return f"{_BEFORE_ITS_NUMBER[period.unit]}{period.part}" if period.unit else OPEN_PERIOD


def _place(earlier: str | None, its_parent: str | None, title: str) -> str | None:
    """Return the place that was typed in for the earlier file, unless this one's title names another."""
    if not earlier:
        return None
    known = region(earlier)
    if not known and title_places.names_a_smaller_place(title):
        return earlier if words(earlier) in words(title) else None
    if not (in_title := title_places.place_in(title)):
        return earlier
    own_and_above = (known.code, known.parent) if known else (places.place_key(its_parent or earlier),)
    return earlier if in_title.code in own_and_above else in_title.name
