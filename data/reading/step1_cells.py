"""From a file of any supported format to rectangles of cells."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.reading.step1_replies import reply_rows
from data.text import decode

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".json")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".zip", ".xls", ".ods")
_SMALLER = "Export fewer countries, years or indicators, or split the file."

Cell = str | float


@dataclass(frozen=True)
class Grid:
    """A sheet or a text table. Row `i` is row `i + 1` in a spreadsheet; an empty cell is `""`."""

    name: str
    rows: list[list[Cell]]
    sheet: str = ""
    separator: str = ""  # empty unless the cells were split from text
    ends_mid_line: bool = False


def read_grids(path: Path, encoding: str | None = None) -> Iterator[Grid]:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Check the path given to --data.")
        _limit(str(path), path.stat().st_size, MAX_FILE_BYTES, "bytes")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close it elsewhere, or check its rights.") from None
    yield from _grids(raw, str(path), encoding, nested=False)


def _limit(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{name} is over the limit of {limit:,} {unit}. {_SMALLER}")


def _grids(raw: bytes, name: str, encoding: str | None, nested: bool) -> Iterator[Grid]:
    if raw.startswith(b"\xd0\xcf\x11\xe0") or name.lower().endswith(".ods"):
        raise InputError(f"{name} is an .xls, .ods or password-protected workbook. Save it as plain .xlsx or CSV.")
    if not raw.startswith(b"PK\x03\x04"):
        yield _text_grid(decode(raw, name, encoding), name)
        return
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _limit(name, sum(entry.file_size for entry in archive.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
            if "xl/workbook.xml" in archive.namelist():
                yield from _workbook(raw, archive, name)
            elif nested:
                raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
            else:
                yield from _members(archive, name, encoding)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} is damaged, cut off or encrypted ({error}). Download or save it again.") from None


def _members(archive: zipfile.ZipFile, name: str, encoding: str | None) -> Iterator[Grid]:
    for entry in archive.infolist():
        if entry.filename.lower().endswith(SUFFIXES) and not Path(entry.filename).name.startswith("."):
            _limit(f"{name}/{entry.filename}", entry.file_size, MAX_FILE_BYTES, "bytes")
            yield from _grids(archive.read(entry), f"{name}/{entry.filename}", encoding, nested=True)


def _bounded(rows: Iterable[Sequence[Any]], name: str) -> list[Any]:
    kept, width = [], 0
    for row in rows:
        kept.append(row)
        width = max(width, len(row))
        if len(kept) > MAX_ROWS or len(kept) * width > MAX_CELLS:
            _limit(name, len(kept), MAX_ROWS, "rows")
            _limit(name, len(kept) * width, MAX_CELLS, "cells")
    return kept


def _text_grid(text: str, name: str) -> Grid:
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again, or take it out of the folder.")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return Grid(name, _bounded(reply_rows(text, name), name))
    if re.match(r"\s*<(!doctype|html|\?xml)|%PDF", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or document, not a table. Download the data as CSV or xlsx.")
    _limit(name, max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:100_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = _bounded(reader, name)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Look for an unclosed quote above.") from None
    if text.count('"') % 2 and rows[-1] and re.search(r"[\r\n].", rows[-1][-1]):
        raise InputError(f"{name}, row {len(rows)}: a quote is opened and never closed. Close or remove it.")
    if declared:
        rows[0] = []
    return Grid(name, rows, separator=separator, ends_mid_line=not text.endswith(("\n", "\r")))


def _separator(sample: str) -> str:
    """The separator that splits the most rows to one width, a header of words among them."""

    def merit(separator: str) -> tuple[bool, int]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, 200) if len(row) > 1]
        if not rows:
            return False, 0
        width, count = max(Counter(map(len, rows)).items(), key=lambda item: (item[1], item[0]))
        # Decimal commas split data rows evenly too, but leave the true separator inside the cells.
        others = [other for other in "\t;|" if other != separator]
        unsplit = sum(any(other in cell for cell in row for other in others) for row in rows)
        return unsplit < len(rows) / 2, count * width

    return max("\t;|,", key=merit)


def _workbook(raw: bytes, archive: zipfile.ZipFile, name: str) -> Iterator[Grid]:
    from python_calamine import CalamineError

    sheets = None
    if _is_plain(archive, name):
        try:
            sheets = _read_quickly(raw)
        except CalamineError:
            sheets = None  # openpyxl forgives some faults in the archive, such as those of UNICEF's workbook
    for title, rows in sheets or _read_patiently(raw, name):
        cells = [[cell if type(cell) in (str, float) else _cell(cell) for cell in row] for row in _bounded(rows, name)]
        yield Grid(f"{name}, sheet {title}", cells, sheet=title)


def _is_plain(archive: zipfile.ZipFile, name: str) -> bool:
    """Whether calamine suits: it turns error cells into blanks and allocates each sheet's whole rectangle."""
    plain = True
    for entry in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry):
            continue
        height, width, count = 0, 26, 0
        with archive.open(entry) as sheet:
            while chunk := sheet.read(4_000_000) + sheet.readline(200):
                if re.search(rb"</f>(<v ?/>|<v></v>)?</c>", chunk) and b't="str"' not in chunk:
                    raise InputError(f"{name} has formulas that were never calculated. Open it in Excel and save it.")
                numbers = re.findall(rb'row r="(\d+)"', chunk)
                count += len(numbers)
                _limit(name, count, MAX_ROWS, "rows")
                height = max([height, *map(int, numbers)])
                for letters in set(re.findall(rb'c r="([A-Z]{2,3})', chunk)):
                    width = max(width, (letters[0] - 63) * 26 ** (len(letters) - 1))
                plain &= b't="e"' not in chunk
        plain &= height * width <= MAX_CELLS
    return plain


def _read_quickly(raw: bytes) -> list[tuple[str, list[Any]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return [(title, book.get_sheet_by_name(title).to_python(skip_empty_area=False)) for title in book.sheet_names]


def _read_patiently(raw: bytes, name: str) -> list[tuple[str, list[Any]]]:
    import openpyxl

    def trimmed(row: Sequence[Any]) -> Sequence[Any]:
        return row[: next((at + 1 for at in reversed(range(len(row))) if row[at] is not None), 0)]

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()
            return [(sheet.title, _bounded(map(trimmed, sheet.iter_rows(values_only=True)), name)) for sheet in sheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML parser raises
        raise InputError(f"{name} is not a readable workbook ({error}). Open it in Excel and save it again.") from None


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)
