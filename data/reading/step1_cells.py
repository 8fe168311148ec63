"""From a file of any supported format to rectangles of cells."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from data.errors import InputError
from data.messages import _
from data.reading import limits
from data.reading.step1_replies import reply_rows
from data.reading.step1_workbooks import Sheets, ods_sheets, xls_sheets, xlsx_sheets
from data.terms import in_sheet
from data.text import decode

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".json")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".zip", ".xls", ".ods")

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # the first bytes of such a file
_ZIP = b"PK\x03\x04"

Cell = str | float


@dataclass(frozen=True)
class Grid:
    """A sheet or a text table. Row `i` is row `i + 1` in a spreadsheet; an empty cell is `""`."""

    name: str
    rows: list[list[Cell]]
    file: str
    sheet: str = ""
    separator: str = ""  # empty unless the cells were split from text
    ends_mid_line: bool = False

    @property
    def stem(self) -> str:
        return Path(self.file).stem


def read_grids(path: Path, encoding: str | None = None, content: bytes | None = None) -> Iterator[Grid]:
    """With its `content`, the file need not be on any disk."""
    raw = _content_of(path) if content is None else content
    limits.check(str(path), len(raw), limits.MAX_FILE_BYTES, limits.BYTES)
    return _grids(raw, str(path), encoding, nested=False)


def _content_of(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(_("{path} is not a file. Check the path given to --data.", path=path))
        limits.check(str(path), path.stat().st_size, limits.MAX_FILE_BYTES, limits.BYTES)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            _(
                "{path} cannot be read: {cause}. Close it elsewhere, or check its rights.",
                path=path,
                cause=error.strerror,
            )
        ) from None


def _grids(raw: bytes, name: str, encoding: str | None, nested: bool) -> Iterator[Grid]:
    if raw.startswith(_OLD_EXCEL):
        yield from _grids_of_sheets(xls_sheets(raw, name), name)
        return
    if not raw.startswith(_ZIP):
        yield _text_grid(decode(raw, name, encoding), name)
        return
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            yield from _grids_of_archive(raw, archive, name, encoding, nested)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(
            _(
                "{file} is damaged, cut off or encrypted ({cause}). Download or save it again.",
                file=name,
                cause=str(error),
            )
        ) from None


def _grids_of_sheets(sheets: Sheets, name: str) -> list[Grid]:
    return [Grid(name=in_sheet(name, title), rows=rows, file=name, sheet=title) for title, rows in sheets]


def _grids_of_archive(
    raw: bytes, archive: zipfile.ZipFile, name: str, encoding: str | None, nested: bool
) -> Iterator[Grid]:
    """A workbook is one too."""
    unpacked = sum(entry.file_size for entry in archive.infolist())
    limits.check(name, unpacked, limits.MAX_UNPACKED_BYTES, limits.UNPACKED_BYTES)
    if "xl/workbook.xml" in archive.namelist():
        yield from _grids_of_sheets(xlsx_sheets(raw, archive, name), name)
    elif "content.xml" in archive.namelist():
        yield from _grids_of_sheets(ods_sheets(raw, archive, name), name)
    elif nested:
        raise InputError(_("{file} is an archive inside an archive. Unpack it first.", file=name))
    else:
        yield from _members(archive, name, encoding)


def _members(archive: zipfile.ZipFile, name: str, encoding: str | None) -> Iterator[Grid]:
    for entry in archive.infolist():
        if entry.filename.lower().endswith(SUFFIXES) and not Path(entry.filename).name.startswith("."):
            limits.check(f"{name}/{entry.filename}", entry.file_size, limits.MAX_FILE_BYTES, limits.BYTES)
            yield from _grids(archive.read(entry), f"{name}/{entry.filename}", encoding, nested=True)


def _text_grid(text: str, name: str) -> Grid:
    if not text.strip():
        raise InputError(_("{file} is empty. Export it again, or take it out of the folder.", file=name))
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return Grid(name, limits.bounded(reply_rows(text, name), name), name)
    if re.match(r"\s*<(!doctype|html|\?xml)|%PDF", text, re.IGNORECASE):
        raise InputError(
            _("{file} is a web page or document, not a table. Download the data as CSV or xlsx.", file=name)
        )
    return _separated_grid(text, name)


def _separated_grid(text: str, name: str) -> Grid:
    limits.check(name, max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, limits.ROWS)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:100_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = limits.bounded(reader, name)
    except csv.Error as error:
        raise InputError(
            _(
                "{file}, line {line}: {cause}. Look for an unclosed quote above.",
                file=name,
                line=reader.line_num,
                cause=str(error),
            )
        ) from None
    if text.count('"') % 2 and rows[-1] and re.search(r"[\r\n].", rows[-1][-1]):
        raise InputError(
            _("{file}, row {row}: a quote is opened and never closed. Close or remove it.", file=name, row=len(rows))
        )
    if declared:
        rows[0] = []
    return Grid(name, rows, name, separator=separator, ends_mid_line=not text.endswith(("\n", "\r")))


def _separator(sample: str) -> str:
    """The separator that splits the most rows to one width, a header of words among them."""

    def merit(separator: str) -> tuple[bool, int]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, 200) if len(row) > 1]
        if not rows:
            return False, 0
        count, width = max((count, width) for width, count in Counter(map(len, rows)).items())
        # Decimal commas split data rows evenly too, but leave the true separator inside the cells.
        others = [other for other in "\t;|" if other != separator]
        unsplit = sum(any(other in cell for cell in row for other in others) for row in rows)
        header = "".join(next(row for row in rows if len(row) == width))
        has_header_of_words = width > 3 and not re.search(r"[\d\t;|]", header)
        return unsplit < len(rows) / 2 or has_header_of_words, count * width

    return max("\t;|,", key=merit)
