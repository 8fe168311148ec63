"""The sheets of an ods workbook, the format of LibreOffice.

It is parsed here, as calamine gives no errors, percentages or hidden rows, and a few bytes can make it repeat a cell a
billion times.
"""

import re
import zipfile
from collections.abc import Mapping
from xml.parsers import expat

from data.notation.cell_types import Cell, Formula, Merge, Percentage
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.workbooks.sheet import MOST_COLUMNS, Sheet, in_a_row, unreadable

CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_BESIDE_THE_TEXT = re.compile(r"office:annotation|draw:.*")  # comments and shapes
_SPACES = ("text:s", "text:tab", "text:line-break", "text:p")

Attributes = Mapping[str, str]


def ods_sheets(archive: zipfile.ZipFile, name: str, size: SizeSoFar) -> list[Sheet]:
    content = _Content(size)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = content.start
    parser.EndElementHandler = content.end
    parser.CharacterDataHandler = content.text
    try:
        with archive.open(CONTENT) as file:
            parser.ParseFile(file)
    except (expat.ExpatError, IndexError) as error:
        raise unreadable(name, error) from None
    return content.sheets


class _Content:
    """Collects the sheets from the parser's events."""

    def __init__(self, size: SizeSoFar) -> None:
        self.sheets: list[Sheet] = []
        self._size = size
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._columns_declared = 0
        self._row_number = 1
        self._row: Attributes = {}
        self._cells: dict[int, Cell] = {}
        self._column = 0
        self._cell: Attributes = {}
        self._texts: list[str] = []
        self._depth_beside = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._depth_beside or _BESIDE_THE_TEXT.fullmatch(tag):
            self._depth_beside += 1
        elif tag in _CELLS:
            self._cell = attributes
            self._texts = []
        elif tag in _SPACES:
            self._texts.append(" ")
        elif tag == "table:table-row":
            self._row = attributes
            self._cells = {}
            self._column = 0
        elif tag == "table:table-column":
            self._declare_columns(attributes)
        elif tag == "table:table":
            self._start_sheet(attributes)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if not self._depth_beside:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        if self._depth_beside:
            self._depth_beside -= 1
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            self._end_row()

    def _start_sheet(self, attributes: Attributes) -> None:
        is_hidden = attributes.get("table:style-name") in self._hidden_styles
        self.sheets.append(Sheet(attributes.get("table:name", ""), rows={}, is_hidden=is_hidden))
        self._columns_declared = 0
        self._row_number = 1

    def _declare_columns(self, attributes: Attributes) -> None:
        columns = _columns_from(self._columns_declared, attributes)
        self._columns_declared = columns.stop
        if _is_hidden(attributes):
            self.sheets[-1].hidden_columns.update(columns)

    def _end_cell(self) -> None:
        columns = _columns_from(self._column, self._cell)
        self._column = columns.stop
        if (cell := _value(self._cell, "".join(self._texts))) != "":
            self._cells |= dict.fromkeys(columns, cell)
            self._note_merge(columns.start)

    def _note_merge(self, column: int) -> None:
        height = int(self._cell.get("table:number-rows-spanned", 1))
        width = int(self._cell.get("table:number-columns-spanned", 1))
        if height * width > 1:
            rows = range(self._row_number, self._row_number + height)
            self.sheets[-1].merges.append(Merge(rows, range(column, column + width)))

    def _end_row(self) -> None:
        repeats = int(self._row.get("table:number-rows-repeated", 1))
        numbers = range(self._row_number, self._row_number + repeats)
        self._row_number = numbers.stop
        if row := in_a_row(self._cells):
            self._size.add(rows=len(numbers), cells=len(numbers) * len(row))
            self.sheets[-1].rows |= dict.fromkeys(numbers, row)
            if _is_hidden(self._row):
                self.sheets[-1].hidden_rows.update(numbers)


def _columns_from(first: int, attributes: Attributes) -> range:
    return range(first, min(first + int(attributes.get("table:number-columns-repeated", 1)), MOST_COLUMNS))


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("table:visibility") in ("collapse", "filter")


def _value(attributes: Attributes, paragraphs: str) -> Cell:
    """Return a cell's value, from its attributes and the `paragraphs` that it shows.

    Each of those comes after a space. A formula that gives empty text has an empty one.
    """
    text = paragraphs.strip()
    kind = attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error":
        return text
    if kind in ("float", "currency", "percentage") and "office:value" in attributes:
        number = float(attributes["office:value"])
        if kind == "percentage":
            return Percentage.of(number, factor=100)
        return Percentage.of(number, factor=1) if text.endswith("%") else number
    if kind == "date":
        return attributes.get("office:date-value", text)[:10]
    if "table:formula" in attributes and not (kind or paragraphs):
        return Formula(attributes["table:formula"])
    return text or attributes.get("office:string-value", "")
