"""An xlsx workbook with its number formats, formulas, and hidden rows and columns, through openpyxl.

Its sheet parser is used directly, because its public rows fill every gap and do not say what is hidden.
"""

import io
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from data.basics.errors import InputError
from data.notation.cell_types import Cell, Formula, Merge
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.workbooks.cell_formulas import Position, calculate
from data.reading.cells.workbooks.sheet import MOST_COLUMNS, Sheet, as_cell, in_a_row, unreadable


def read_in_full(raw: bytes, name: str, zeros_are_blanks: bool, size: SizeSoFar) -> list[Sheet]:
    """Return a workbook's sheets, with their formulas and number formats.

    With `zeros_are_blanks`, a formula whose stored result is 0 counts as never calculated.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            return [_sheet(stored, zeros_are_blanks, size) for stored in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise unreadable(name, error) from None


def _sheet(stored: Any, zeros_are_blanks: bool, size: SizeSoFar) -> Sheet:
    parser = _Parser(stored, zeros_are_blanks)
    rows = size.filled(parser.rows())
    sheet = Sheet(
        title=stored.title,
        rows=rows,
        is_hidden=stored.sheet_state != "visible",
        hidden_rows=parser.hidden_rows,
        hidden_columns=parser.hidden_columns(),
        merges=parser.merges(),
    )
    calculate(sheet, parser.formats_of_formulas)
    return sheet


class _Parser(WorkSheetParser):
    def __init__(self, stored: Any, zeros_are_blanks: bool) -> None:
        book = stored.parent
        super().__init__(
            stored._get_source(),
            stored._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self._stored = stored
        self._zeros_are_blanks = zeros_are_blanks
        self._formats_by_style: dict[int, str] = {}
        self.hidden_rows: set[int] = set()
        self.formats_of_formulas: dict[Position, str] = {}

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        for number, parsed in self.parse():
            if _is_hidden(self.row_dimensions.pop(str(number), {}), extent="ht"):
                self.hidden_rows.add(number)
            yield number, in_a_row({cell["column"] - 1: self._as_shown(number, cell) for cell in parsed})

    def hidden_columns(self) -> set[int]:
        spans = [span for span in self.column_dimensions.values() if _is_hidden(span, extent="width")]
        return {column for span in spans for column in range(int(span["min"]) - 1, min(int(span["max"]), MOST_COLUMNS))}

    def merges(self) -> list[Merge]:
        ranges = self.merged_cells.mergeCell if self.merged_cells else ()
        return [Merge(range(one.min_row, one.max_row + 1), range(one.min_col - 1, one.max_col)) for one in ranges]

    def parse_cell(self, element: Any) -> dict[str, Any]:
        """Give a cell whose formula has no result that formula as its value."""
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is None:
            return cell
        has_no_value = cell["value"] is None and element.get("t") != "str"
        if has_no_value or self._zeros_are_blanks:
            formula = self.parse_formula(element)  # also one with a result, as later cells may share it
            if has_no_value or element.findtext(VALUE_TAG) == "0":
                cell["value"] = Formula(formula if isinstance(formula, str) else "=")
        return cell

    def _as_shown(self, row: int, parsed: Mapping[str, Any]) -> Cell:
        value = parsed["value"]
        if isinstance(value, Formula):
            self.formats_of_formulas[row, parsed["column"] - 1] = self._number_format(parsed["style_id"])
        return value if isinstance(value, str) else as_cell(value, self._number_format(parsed["style_id"]))

    def _number_format(self, style: int) -> str:
        if style and style not in self._formats_by_style:
            self._formats_by_style[style] = ReadOnlyCell(self._stored, 1, 1, None, style_id=style).number_format
        return self._formats_by_style.get(style, "")


def _is_hidden(attributes: Mapping[str, str], extent: str) -> bool:
    """Whether a row or column is marked as hidden, or its `extent` is nil."""
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(extent, 1)) == 0
