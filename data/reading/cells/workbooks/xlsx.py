"""The sheets of an xlsx workbook.

Calamine is ten times as fast as openpyxl, but gives values alone: no formats, errors or hidden rows. It also allocates
a sheet's whole rectangle. So it reads the workbooks that are plain, and openpyxl's parser reads the rest, cell by cell.
"""

import io
import re
import zipfile
from typing import IO, Any

from data.basics.errors import InputError
from data.notation.cell_types import Merge, Rows
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.workbooks.sheet import Sheet, as_cell

WORKBOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_PERCENT_STYLE = re.compile(rb"""numFmtId=["'](9|10)["']|formatCode=("[^"]*|'[^']*)%""")
_NOT_PLAIN = (b"<f>", b"<f ", b":f>", b't="e"', b'hidden="1"', b'hidden="true"', b' ht="0"', b' width="0"')
_CELLS_FOR_EACH_FILLED = 20  # in a rectangle that calamine may allocate
_SMALL_RECTANGLE = 10_000


def xlsx_sheets(raw: bytes, archive: zipfile.ZipFile, name: str, size: SizeSoFar) -> list[Sheet]:
    """Return a workbook's sheets, by calamine if it is plain, and otherwise by openpyxl.

    That also forgives some faults in the archive, such as those of UNICEF's workbook.
    """
    if _is_plain(archive, size) and (sheets := _read_quickly(raw, size)):
        return sheets
    from data.reading.cells.workbooks.xlsx_in_full import read_in_full

    # Programs that write a workbook store 0 for each formula, and ask Excel to calculate on opening.
    zeros_are_blanks = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read(WORKBOOK)))
    return read_in_full(raw, name, zeros_are_blanks, size)


def _is_plain(archive: zipfile.ZipFile, size: SizeSoFar) -> bool:
    if _STYLES in archive.namelist() and _PERCENT_STYLE.search(archive.read(_STYLES)):
        return False
    sheets = [entry for entry in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry)]
    return bool(sheets) and all(_is_plain_sheet(archive, entry, size) for entry in sheets)


def _is_plain_sheet(archive: zipfile.ZipFile, entry: str, size: SizeSoFar) -> bool:
    cells = 0
    height = 0
    width = 26  # at most, if no column has two letters
    with archive.open(entry) as sheet:
        while chunk := sheet.read(4_000_000) + _to_the_end_of_a_tag(sheet):
            row_numbers = re.findall(rb'row r="(\d+)"', chunk)
            if any(sign in chunk for sign in _NOT_PLAIN) or len(row_numbers) < chunk.count(b"row>") - 1:
                return False
            cells += chunk.count(b'c r="')
            height = max([height, *map(int, row_numbers)])
            for letters in set(re.findall(rb' r="([A-Z]{2,3})', chunk)):
                first_letter = letters[0] - ord("A") + 1
                width = max(width, (first_letter + 1) * 26 ** (len(letters) - 1))
    is_compact = height * width <= _CELLS_FOR_EACH_FILLED * cells + _SMALL_RECTANGLE
    return is_compact and size.has_room_for(height * width)


def _to_the_end_of_a_tag(file: IO[bytes]) -> bytes:
    """Read on to the next `>`, so that no tag is split between two chunks."""
    read = b""
    while not read.endswith(b">") and len(read) < 1000 and (byte := file.read(1)):
        read += byte
    return read


def _read_quickly(raw: bytes, size: SizeSoFar) -> list[Sheet] | None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                stored = book.get_sheet_by_name(about.name)
                is_hidden = about.visible != SheetVisibleEnum.Visible
                sheets.append(Sheet(about.name, _rows_of(stored, size), is_hidden, merges=_merges_of(stored)))
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException:  # a panic in its Rust code is no Exception
        return None
    return sheets


def _rows_of(stored: Any, size: SizeSoFar) -> Rows:
    values = stored.to_python(skip_empty_area=False)
    rows = ([cell if type(cell) in (str, float) else as_cell(cell) for cell in row] for row in values)
    return size.filled(enumerate(rows, 1))


def _merges_of(stored: Any) -> list[Merge]:
    corners = stored.merged_cell_ranges or ()
    return [Merge(range(top + 1, bottom + 2), range(left, right + 1)) for (top, left), (bottom, right) in corners]
