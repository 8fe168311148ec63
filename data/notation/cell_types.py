"""What a cell can hold: a number or text. An empty cell is `""`."""

from typing import NamedTuple

from data.basics.messages import _

NEVER_CALCULATED = _("its formula was never calculated. Open the file in Excel, and save it.")
Cell = str | float
Rows = dict[int, list[Cell]]  # by the number that a spreadsheet shows. Empty rows are absent


class Percentage(str):
    """A number that a workbook shows with a percent sign, such as `85.5%`. No decimal mark is in doubt for it."""

    percent: float
    stored: float  # which is what a formula takes

    @classmethod
    def of(cls, stored: float, factor: float) -> "Percentage":
        """Return the percentage that a cell shows, whose number format multiplies the `stored` value by `factor`."""
        cell = cls(f"{stored * factor:.12g}%")
        cell.percent = float(cell.removesuffix("%"))
        cell.stored = stored
        return cell


class Formula(str):
    """The text of a formula whose result the workbook does not hold, such as `=B2+C2`."""


class Merge(NamedTuple):
    """Cells that a sheet shows as one. Rows are numbered from 1, and columns from 0."""

    rows: range
    columns: range


def is_filled(row: list[Cell]) -> bool:
    return any(row) or 0.0 in row


def address(row: int, column: int) -> str:
    """Return a cell's address in a spreadsheet, such as `C7`. Columns are counted from 0."""
    return f"{column_letters(column)}{row}"


def column_letters(column: int) -> str:
    """Return `A` for column 0, and `AA` for column 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
