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
from data.reading import limits
from data.reading.step1_replies import reply_rows
from data.reading.step1_workbooks import Sheets, ods_sheets, xls_sheets, xlsx_sheets
from data.text import decode

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".json")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".zip", ".xls", ".ods")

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


def read_grids(path: Path, encoding: str | None = None) -> Iterator[Grid]:
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Check the path given to --data.")
        limits.check(str(path), path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close it elsewhere, or check its rights.") from None
    yield from _grids(raw, str(path), encoding, nested=False)


def _grids(raw: bytes, name: str, encoding: str | None, nested: bool) -> Iterator[Grid]:
    def of(sheets: Sheets) -> list[Grid]:
        return [Grid(f"{name}, sheet {title}", rows, name, title) for title, rows in sheets]

    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        yield from of(xls_sheets(raw, name))
        return
    if not raw.startswith(b"PK\x03\x04"):
        yield _text_grid(decode(raw, name, encoding), name)
        return
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            limits.check(
                name, sum(entry.file_size for entry in archive.infolist()), limits.MAX_UNPACKED_BYTES, "bytes unpacked"
            )
            if "xl/workbook.xml" in archive.namelist():
                yield from of(xlsx_sheets(raw, archive, name))
            elif "content.xml" in archive.namelist():
                yield from of(ods_sheets(raw, archive, name))
            elif nested:
                raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
            else:
                yield from _members(archive, name, encoding)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{name} is damaged, cut off or encrypted ({error}). Download or save it again.") from None


def _members(archive: zipfile.ZipFile, name: str, encoding: str | None) -> Iterator[Grid]:
    for entry in archive.infolist():
        if entry.filename.lower().endswith(SUFFIXES) and not Path(entry.filename).name.startswith("."):
            limits.check(f"{name}/{entry.filename}", entry.file_size, limits.MAX_FILE_BYTES, "bytes")
            yield from _grids(archive.read(entry), f"{name}/{entry.filename}", encoding, nested=True)


def _text_grid(text: str, name: str) -> Grid:
    if not text.strip():
        raise InputError(f"{name} is empty. Export it again, or take it out of the folder.")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return Grid(name, limits.bounded(reply_rows(text, name), name), name)
    if re.match(r"\s*<(!doctype|html|\?xml)|%PDF", text, re.IGNORECASE):
        raise InputError(f"{name} is a web page or document, not a table. Download the data as CSV or xlsx.")
    limits.check(name, max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:100_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = limits.bounded(reader, name)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Look for an unclosed quote above.") from None
    if text.count('"') % 2 and rows[-1] and re.search(r"[\r\n].", rows[-1][-1]):
        raise InputError(f"{name}, row {len(rows)}: a quote is opened and never closed. Close or remove it.")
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
        width, count = max(Counter(map(len, rows)).items(), key=lambda item: (item[1], item[0]))
        # Decimal commas split data rows evenly too, but leave the true separator inside the cells.
        others = [other for other in "\t;|" if other != separator]
        unsplit = sum(any(other in cell for cell in row for other in others) for row in rows)
        header = "".join(next(row for row in rows if len(row) == width))
        return unsplit < len(rows) / 2 or (width > 3 and not re.search(r"[\d\t;|]", header)), count * width

    return max("\t;|,", key=merit)
