"""The sheets of an xls workbook, the format of Excel up to 2003."""

import io
from contextlib import suppress
from typing import Any

import xlrd

from data.basics.errors import InputError
from data.basics.messages import ngettext
from data.basics.text import listing
from data.notation.cell_types import Cell, Merge, address
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.workbooks.sheet import Sheet, as_cell, in_a_row, unreadable


def xls_sheets(raw: bytes, name: str, size: SizeSoFar) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=raw,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            ignore_workbook_corruption=True,  # which is what it calls the files of some reporting systems
            logfile=io.StringIO(),
        )
        return [_sheet(book, position, size) for position in range(book.nsheets)]
    except InputError:
        raise
    except Exception as error:  # xlrd passes on whatever its parsers raise
        raise unreadable(name, error) from None


def _sheet(book: Any, position: int, size: SizeSoFar) -> Sheet:
    stored = book.sheet_by_index(position)
    book.unload_sheet(position)
    with_cells = {
        at + 1: stored.row(at) for at in range(stored.nrows) if any(map(_holds_a_value, stored.row_types(at)))
    }
    rows = (
        (number, in_a_row({column: _cell(book, cell) for column, cell in enumerate(row)}))
        for number, row in with_cells.items()
    )
    sheet = Sheet(
        title=stored.name,
        rows=size.filled(rows),
        is_hidden=bool(stored.visibility),
        hidden_rows={at + 1 for at, row in stored.rowinfo_map.items() if row.hidden},
        hidden_columns={at for at, column in stored.colinfo_map.items() if column.hidden or not column.width},
        merges=[_merge(*corners) for corners in stored.merged_cells],
    )
    without_result = [
        address(number, column)
        for number, row in with_cells.items()
        for column, cell in enumerate(row)
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
    ]
    if without_result:
        sheet.notes.append(_note_on_empty_results(without_result))
    return sheet


def _merge(top: int, below: int, left: int, beyond: int) -> Merge:
    return Merge(range(top + 1, below + 1), range(left, beyond))


def _holds_a_value(cell_type: int) -> bool:
    return cell_type not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)


def _note_on_empty_results(addresses: list[str]) -> str:
    """Return a note on formulas that give empty text, which this format stores just as those never calculated."""
    return ngettext(
        "{cells} is empty text or a formula without a result, and counts as unknown. If Excel shows a figure there, "
        "save the file again.",
        "{cells} are empty text or formulas without a result, and count as unknown. If Excel shows figures there, "
        "save the file again.",
        len(addresses),
        cells=listing(addresses, 3),
    )


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return as_cell(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError, ValueError):
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_cell(moment if cell.value >= 1 else moment.time())
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return as_cell(cell.value, getattr(number_format, "format_str", None) or "")
