"""Tables that stand under one another on one sheet."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from data.basics.text import words
from data.notation import title_places, vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import as_year, readings
from data.reading.cells.grids import Grid
from data.reading.layout.headers import merit
from data.reading.layout.stray_text import heads_a_list
from data.reading.tables.table import cell_text

_PLAIN_HEADER = 2  # the merit of a key and a measure
_YEAR = r"(?:19|20)\d\d"
_SUBJECTS = "|".join(
    [_YEAR, vocabulary.MEASLES, vocabulary.OTHER_DISEASES, *vocabulary.KINDS.values(), *vocabulary.MONTHS]
)
_OF_A_FOOTER = rf"sumber|source|keterangan|catatan|notes?|{vocabulary.SIGNATURE}"


def each_table(grid: Grid) -> list[Grid]:
    """Return a grid for each table on a sheet, with the rows under their own numbers.

    A header that only stands again, as on a second page, begins no table. Nor is a sheet with a list of people divided.
    """
    openings = {number: _texts(row) for number, row in _after_a_gap_or_a_line(grid) if not any(map(_is_a_figure, row))}
    if any(map(heads_a_list, openings.values())):
        return [grid]
    headers = _headers_among(openings)
    starts = [start for above, below in pairwise(headers) if (start := _start_of_table(grid, above, below))]
    if not starts:
        return [grid]
    return [
        replace(
            grid,
            rows={number: row for number, row in grid.rows.items() if start <= number < stop},
            ends_mid_line=grid.ends_mid_line and stop > grid.last_row,
        )
        for start, stop in pairwise([1, *starts, grid.last_row + 1])
    ]


def with_the_sheets_title(title: str, first_title: str, sheet: str) -> str:
    """Return a lower table's title with the year and the place of the first table's, where it names none."""
    if title == sheet:
        return first_title
    years = [] if re.search(_YEAR, title) else re.findall(rf"\b{_YEAR}\b", first_title)
    place = None if title_places.place_in(title) else title_places.place_in(first_title)
    level = "Provinsi" if place and place.kind == "province" else ""
    return " ".join(filter(None, [title, level, place.name if place else "", *years]))


def _texts(row: list[Cell]) -> list[str]:
    return [cell_text(cell) for cell in row]


def _after_a_gap_or_a_line(grid: Grid) -> Iterator[tuple[int, list[Cell]]]:
    """Yield the rows of several cells that follow an empty row or a line of text, with their numbers."""
    may_open_a_table = 0
    previous = -1
    for number, row in grid.rows.items():
        if len(row) - row.count("") == 1:
            may_open_a_table = number + 1
        elif number == may_open_a_table or number > previous + 1:
            yield number, row
        previous = number


def _is_a_figure(cell: Cell) -> bool:
    return bool(readings(cell)) and not as_year(cell)


def _headers_among(openings: dict[int, list[str]]) -> list[int]:
    """Return the rows that have words of ours, or that repeat the first."""
    first = _words_of(next(iter(openings.values()), []))
    like_the_first = {number for number, row in openings.items() if _words_of(row) == first}
    with_our_words = {
        number for number, row in openings.items() if any(map(vocabulary.role, row)) and merit(row) >= _PLAIN_HEADER
    }
    return sorted(with_our_words | like_the_first if len(like_the_first) > 1 else with_our_words)


def _words_of(row: list[str]) -> list[str]:
    return [words(cell) for cell in row if cell]


def _start_of_table(grid: Grid, above: int, header: int) -> int | None:
    """Return the first row of the table that has this `header`, or None if it belongs to the table `above`."""
    last_figure = _last_figure_before(grid, header)
    if last_figure <= above:
        return None
    title_rows = _title_rows(grid, after=last_figure, header=header)
    if _words_of(_texts(grid.rows[header])) == _words_of(_texts(grid.rows[above])):
        title_above = _subjects(grid, _title_rows(grid, after=_last_figure_before(grid, above), header=above))
        if _subjects(grid, title_rows) <= title_above:
            return None
    return min([*title_rows, header])


def _last_figure_before(grid: Grid, header: int) -> int:
    return next((number for number in range(header - 1, 0, -1) if _has_figures(grid.rows.get(number, []))), 0)


def _has_figures(row: list[Cell]) -> bool:
    """Return whether a row has a label and a number, and is no line of a title such as `TAHUN, 2024`."""
    filled = [cell for cell in row if cell != ""]
    is_a_title = len(filled) == 2 and bool(as_year(filled[1]) and vocabulary.role(cell_text(filled[0])))
    return len(filled) > 1 and any(map(readings, filled)) and not is_a_title


def _title_rows(grid: Grid, after: int, header: int) -> list[int]:
    """Return the rows between two tables that follow the last note or signature, and any block that holds one."""
    rows: list[int] = []
    is_in_a_footer = False
    for number in range(after + 1, header):
        if number not in grid.rows:
            is_in_a_footer = False
        elif is_in_a_footer or vocabulary.has(_OF_A_FOOTER, words(" ".join(_texts(grid.rows[number])))):
            is_in_a_footer = True
            rows = []
        else:
            rows.append(number)
    return rows


def _subjects(grid: Grid, rows: list[int]) -> set[str]:
    """Return the periods, diseases, kinds of count and place that some rows of a title name."""
    title = " ".join(text for number in rows for text in _texts(grid.rows[number]))
    named = {match[0] for match in re.finditer(rf"\b(?:{_SUBJECTS})\b", words(title))}
    place = title_places.place_in(title)
    return named | {place.code} if place else named
