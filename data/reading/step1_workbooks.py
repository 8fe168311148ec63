"""The sheets of a workbook: xlsx, xls or ods."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date
from typing import Any

from data.errors import InputError
from data.messages import _
from data.reading import limits

Sheets = list[tuple[str, list[Any]]]


def xlsx_sheets(raw: bytes, archive: zipfile.ZipFile, name: str) -> Sheets:
    """openpyxl is slower than calamine, but forgives some faults in the archive, such as those of UNICEF's workbook."""
    quick = _read_quickly(raw) if _is_plain(archive, name) else None
    return _as_cells(quick or _read_patiently(raw, name), name)


def ods_sheets(raw: bytes, archive: zipfile.ZipFile, name: str) -> Sheets:
    """A few bytes can repeat a cell a billion times, so the rectangle is measured before calamine allocates it."""

    def repeats(tag: bytes) -> int:
        return int(found[1]) if (found := re.search(rb'-repeated="(\d{1,12})"', tag)) else 1

    row = column = width = 0
    for tag in re.finditer(rb"<table:table(-row|-cell)?\s?[^<>]*>", archive.read("content.xml")):
        if tag[1] == b"-row":
            row = row + repeats(tag[0])
            column = 0
        elif tag[1]:
            column += repeats(tag[0])
            if b"value-type" in tag[0]:
                width = max(width, column)
                limits.check(name, row, limits.MAX_ROWS, limits.ROWS)
                limits.check(name, row * width, limits.MAX_CELLS, limits.CELLS)
        elif tag[0].startswith(b"<table:table "):
            row = width = 0
    return xls_sheets(raw, name)


def xls_sheets(raw: bytes, name: str) -> Sheets:
    if (sheets := _read_quickly(raw)) is None:
        raise InputError(
            _("{file} is a damaged or password-protected workbook. Save it as plain .xlsx or CSV.", file=name)
        )
    return _as_cells(sheets, name)


def _as_cells(sheets: Sheets, name: str) -> Sheets:
    def cells(row: Sequence[Any]) -> list[Any]:
        return [cell if type(cell) in (str, float) else _cell(cell) for cell in row]

    return [(title, list(map(cells, limits.bounded(rows, name)))) for title, rows in sheets]


def _is_plain(archive: zipfile.ZipFile, name: str) -> bool:
    """Whether calamine suits: it turns error cells into blanks and allocates each sheet's whole rectangle."""
    sheets = [entry for entry in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry)]
    suits = [_is_plain_sheet(archive, entry, name) for entry in sheets]  # each of them, as each is checked too
    return all(suits)


def _is_plain_sheet(archive: zipfile.ZipFile, entry: str, name: str) -> bool:
    rows = 0
    height = 0
    width = 26  # at most, if no column has two letters
    has_errors = False
    with archive.open(entry) as sheet:
        while chunk := sheet.read(4_000_000) + sheet.readline(200):
            if re.search(rb"</f>(<v ?/>|<v></v>)?</c>", chunk) and b't="str"' not in chunk:
                raise InputError(
                    _("{file} has formulas that were never calculated. Open it in Excel and save it.", file=name)
                )
            row_numbers = re.findall(rb'row r="(\d+)"', chunk)
            rows += len(row_numbers)
            limits.check(name, rows, limits.MAX_ROWS, limits.ROWS)
            height = max([height, *map(int, row_numbers)])
            for letters in set(re.findall(rb'c r="([A-Z]{2,3})', chunk)):
                first_letter = letters[0] - ord("A") + 1
                width = max(width, (first_letter + 1) * 26 ** (len(letters) - 1))
            has_errors |= b't="e"' in chunk
    return not has_errors and height * width <= limits.MAX_CELLS


def _read_quickly(raw: bytes) -> Sheets | None:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return [(title, book.get_sheet_by_name(title).to_python(skip_empty_area=False)) for title in book.sheet_names]
    except KeyboardInterrupt:
        raise
    except BaseException:  # a panic in its Rust code is no Exception
        return None


def _read_patiently(raw: bytes, name: str) -> Sheets:
    import openpyxl

    def trimmed(row: Sequence[Any]) -> Sequence[Any]:
        return row[: next((at + 1 for at in reversed(range(len(row))) if row[at] is not None), 0)]

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()
            return [
                (sheet.title, limits.bounded(map(trimmed, sheet.iter_rows(values_only=True)), name)) for sheet in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise, and their messages may quote a cell
        kind = type(error).__name__
        raise InputError(
            _("{file} is not a readable workbook ({cause}). Open it in Excel and save it again.", file=name, cause=kind)
        ) from None


def _cell(value: object) -> str | float:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)
