"""The headings that stand over each column of a stacked header, as in `CAMPAK RUBELA 2 > L+P > %`."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from data.notation import vocabulary
from data.notation.cell_types import Merge
from data.notation.number_notation import readings

_MOSTLY = 0.75  # of the cells and the steps in a row of column numbers, which offices often mistype


class Heading(NamedTuple):
    """A header's cell, and the columns that it stands over."""

    text: str = ""
    columns: range = range(0)


class HeaderPath(NamedTuple):
    """What stands over one column: its `name`, the groups `above` that, and the units or parts `below` it."""

    above: tuple[str, ...]
    name: str
    below: tuple[str, ...]
    shares_its_name: bool  # with a neighbour, so that only what stands below tells them apart


def header_paths(rows: Sequence[list[str]], names_at: int, merges: Sequence[Merge]) -> list[HeaderPath]:
    """Return the path of each column. `rows[names_at]` has the names, and `merges` count those rows from 0."""
    headings: list[list[Heading]] = []
    for level in range(len(rows)):
        headings.append(_spread(rows, level, headings, merges))
    return [_path(column, stack, names_at) for column, stack in enumerate(zip(*headings, strict=True))]


def _spread(
    rows: Sequence[list[str]], level: int, upper: list[list[Heading]], merges: Sequence[Merge]
) -> list[Heading]:
    """Return the heading of each column in one row.

    A merged heading stands over its range. Any other, as in a CSV file, goes on to the right over the empty cells that
    have something below them, until a heading above it ends.
    """
    row = rows[level]
    in_row = [merge for merge in merges if level in merge.rows]
    merged = {column: merge for merge in in_row for column in range(len(row)) if column in merge.columns}
    spans = {heading.columns for headings in upper for heading in headings}
    ends = {edge for span in spans for edge in (span.start, span.stop)}

    def goes_on_over(column: int) -> bool:
        is_free = column < len(row) and not row[column] and column not in merged and column not in ends
        return is_free and any(lower[column] for lower in rows[level + 1 :])

    headings = [Heading()] * len(row)
    for start in (column for column, text in enumerate(row) if text):
        stop = start + 1
        while (merged.get(stop) == merged[start] and not row[stop]) if start in merged else goes_on_over(stop):
            stop += 1
        headings[start:stop] = [Heading(row[start], range(start, stop))] * (stop - start)
    return headings


def _path(column: int, stack: Sequence[Heading], names_at: int) -> HeaderPath:
    above = [heading for heading in stack[:names_at] if heading.text]
    name = stack[names_at]
    below = tuple(heading.text for heading in stack[names_at + 1 :] if heading.text)
    if not name.text and (reaching_down := _reaching_down(column, above, has_parts=bool(below))):
        name = reaching_down
        above.remove(name)
    groups = tuple(heading.text for heading in above if not vocabulary.role(heading.text))
    return HeaderPath(groups, name.text, below, shares_its_name=len(name.columns) != 1)


def _reaching_down(column: int, above: Sequence[Heading], has_parts: bool) -> Heading | None:
    """Return the upper heading that names a column whose own cell is empty: a key, or else the nearest."""
    keys = [one for one in above if vocabulary.role(one.text) and one.columns.start == column]
    nearest = [one for one in above[-1:] if has_parts or len(one.columns) == 1]
    return next(iter(keys + nearest), None)


def numbers_the_columns(row: list[str], next_row: list[str]) -> bool:
    """Return whether a row is `(1) (2) (3)`, or is `1 2 3` above a row that has text in one of those columns."""
    filled = {column: cell for column, cell in enumerate(row) if cell}
    if filled and all(re.fullmatch(r"\(\d+\)", cell) for cell in filled.values()):
        return True
    numbers = [number for number in map(_column_number, filled.values()) if number]
    if len(numbers) < _MOSTLY * len(filled) or numbers[:3] != [1, 2, 3]:
        return False
    steps_of_one = sum(right - left == 1 for left, right in pairwise(numbers))
    has_text_below = any(re.search(r"[^\W\d]{3}", next_row[column]) for column in list(filled)[:3])
    return has_text_below and steps_of_one >= _MOSTLY * (len(numbers) - 1)


def _column_number(cell: str) -> int | None:
    """Return the number in `3`, `(3)` or `5=3+4`. Excel turns a typed (3) into -3."""
    found = readings(re.sub(r"^[(\[]|[)\]]? ?[=(].*|[)\]]$", "", cell))
    return abs(int(found["point"])) if "point" in found and found["point"] % 1 == 0 else None
