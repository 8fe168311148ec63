"""A web page with tables, which reporting systems export under the name of a workbook.

Excel shows such a page as one sheet, with a row for each line of text around the tables, and so do we.
"""

import re
from html.parser import HTMLParser

from data.basics.text import tidy
from data.notation.cell_types import Cell, Merge
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.workbooks.sheet import MOST_COLUMNS, Sheet, in_a_row

_SHEET = "Sheet1"
_NOT_SHOWN = ("script", "style", "title", "xml")
_LINE_ENDS = re.compile(r"br|p|div|h\d|li|caption|center")

Attributes = list[tuple[str, str | None]]


def has_a_table(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<t[dh][\s>]", text, re.IGNORECASE))


def web_page_sheet(text: str, size: SizeSoFar) -> Sheet:
    page = _Page(size)
    page.feed(text)
    page.close()
    page.end_row()
    return page.sheet


class _Page(HTMLParser):
    """Collects the sheet from the parser's events. A cell or a row also ends where the next begins."""

    def __init__(self, size: SizeSoFar) -> None:
        super().__init__()
        self.sheet = Sheet(_SHEET, rows={})
        self._size = size
        self._row_number = 1
        self._cells: dict[int, Cell] = {}
        self._column: int | None = None  # of the open cell
        self._next_column = 0
        self._covered_until: dict[int, int] = {}  # by column: the last row of a cell that reaches down into it
        self._texts: list[str] = []
        self._is_shown = True

    def handle_starttag(self, tag: str, attrs: Attributes) -> None:
        self._at_tag(tag)
        self._is_shown = tag not in _NOT_SHOWN and (self._is_shown or ":" not in tag)
        if tag in ("td", "th"):
            self._start_cell(dict(attrs))

    def handle_endtag(self, tag: str) -> None:
        self._at_tag(tag)
        self._is_shown |= tag in _NOT_SHOWN
        if tag == "table":
            self._covered_until = {}
            self._row_number += 1

    def handle_data(self, data: str) -> None:
        if self._is_shown:
            self._texts.append(data)

    def _at_tag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table") or (_LINE_ENDS.fullmatch(tag) and self._column is None):
            self.end_row()
        elif _LINE_ENDS.fullmatch(tag):
            self._texts.append(" ")

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        column = self._next_column
        while self._covered_until.get(column, 0) >= self._row_number:
            column += 1
        rows = range(self._row_number, self._row_number + _span(attributes.get("rowspan")))
        columns = range(column, min(column + _span(attributes.get("colspan")), MOST_COLUMNS))
        if len(rows) * len(columns) > 1:
            self._size.add(cells=len(columns))
            self.sheet.merges.append(Merge(rows, columns))
            self._covered_until |= dict.fromkeys(columns, rows[-1])
        self._column = column
        self._next_column = columns.stop

    def _end_cell(self) -> None:
        if text := tidy("".join(self._texts)):
            self._cells[self._next_column if self._column is None else self._column] = text
        self._texts = []
        self._column = None

    def end_row(self) -> None:
        self._end_cell()
        if self._cells or self._next_column:
            self.sheet.rows |= self._size.filled([(self._row_number, in_a_row(self._cells))])
            self._row_number += 1
        self._cells = {}
        self._next_column = 0


def _span(attribute: str | None) -> int:
    return max(int(attribute), 1) if attribute and re.fullmatch(r"[0-9]{1,6}", attribute) else 1
