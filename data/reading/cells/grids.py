"""From a file of any supported format to grids of cells."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.terms import in_sheet
from data.basics.text import decode
from data.notation.cell_types import Cell, Merge, Rows
from data.reading.cells import limits
from data.reading.cells.limits import SizeSoFar
from data.reading.cells.replies import reply_rows
from data.reading.cells.stray_cells import without_stray_cells
from data.reading.cells.workbooks import ods, web_page, xlsx
from data.reading.cells.workbooks.sheet import Sheet, shown_rows
from data.reading.cells.workbooks.xls import xls_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".json")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".zip", ".xls", ".ods")

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # the first bytes of such a file
_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class Grid:
    """A sheet or a text table. `notes` name the cells that its `rows` leave out, or do not give as they are stored."""

    name: str
    rows: Rows
    file: str
    sheet: str = ""
    separator: str = ""  # empty unless the cells were split from text
    ends_mid_line: bool = False
    is_hidden: bool = False
    merges: tuple[Merge, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def stem(self) -> str:
        return Path(self.file).stem

    @property
    def last_row(self) -> int:
        return next(reversed(self.rows), 0)

    @property
    def first_row(self) -> int:
        return next(iter(self.rows), 1)

    def top(self, depth: int) -> list[list[Cell]]:
        """The first `depth` rows, with the empty ones."""
        return [self.rows.get(number, []) for number in range(1, min(depth, self.last_row) + 1)]


def read_grids(path: Path, encoding: str | None = None, content: bytes | None = None) -> Iterator[Grid]:
    """Yield the grids of a file's tables. If its `content` is given, the file need not be on any disk."""
    raw = _content_of(path) if content is None else content
    limits.check(str(path), len(raw), limits.MAX_FILE_BYTES, limits.BYTES)
    return _grids(raw, str(path), encoding, SizeSoFar(str(path)))


def is_a_workbook(path: Path, grids: Sequence[Grid]) -> bool:
    """Whether they are the sheets of the file at `path`, and not text, or the files of a zip."""
    return any(grid.sheet and grid.file == str(path) for grid in grids)


def cut_off(grid: Grid, header_width: int) -> InputError:
    """Return the error for a text table whose last row ends too early, and without a line end."""
    return InputError(
        _(
            "{file}, row {row} stops short of the header's {columns} columns: the file looks cut off. Copy it "
            "again, or complete the row.",
            file=grid.name,
            row=grid.last_row,
            columns=header_width,
        )
    )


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


def _grids(raw: bytes, name: str, encoding: str | None, size: SizeSoFar) -> Iterator[Grid]:
    if raw.startswith(_OLD_EXCEL):
        yield from _grids_of_sheets(xls_sheets(raw, name, size), name, size)
        return
    if not raw.startswith(_ZIP):
        yield from _grids_of_text(decode(raw, name, encoding), name, size)
        return
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            yield from _grids_of_archive(raw, archive, name, encoding, size)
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


def _grids_of_sheets(sheets: list[Sheet], name: str, size: SizeSoFar) -> Iterator[Grid]:
    for sheet in sheets:
        rows, on_hidden = shown_rows(sheet)
        rows, on_strays = without_stray_cells(rows)
        size.add_padding(rows)
        yield Grid(
            name=in_sheet(name, sheet.title),
            rows=rows,
            file=name,
            sheet=sheet.title,
            is_hidden=sheet.is_hidden,
            merges=tuple(sheet.merges),
            notes=(*on_hidden, *on_strays, *sheet.notes),
        )


def _grids_of_archive(
    raw: bytes, archive: zipfile.ZipFile, name: str, encoding: str | None, size: SizeSoFar
) -> Iterator[Grid]:
    """Yield the grids of a zip archive's files, or of a workbook, which is such an archive too."""
    size.add_unpacked(sum(entry.file_size for entry in archive.infolist()))
    if xlsx.WORKBOOK in archive.namelist():
        yield from _grids_of_sheets(xlsx.xlsx_sheets(raw, archive, name, size), name, size)
    elif ods.CONTENT in archive.namelist():
        yield from _grids_of_sheets(ods.ods_sheets(archive, name, size), name, size)
    elif name != size.name:
        raise InputError(_("{file} is an archive inside an archive. Unpack it first.", file=name))
    else:
        yield from _members(archive, name, encoding, size)


def _members(archive: zipfile.ZipFile, name: str, encoding: str | None, size: SizeSoFar) -> Iterator[Grid]:
    for entry in archive.infolist():
        if entry.filename.lower().endswith(SUFFIXES) and not Path(entry.filename).name.startswith("."):
            limits.check(f"{name}/{entry.filename}", entry.file_size, limits.MAX_FILE_BYTES, limits.BYTES)
            yield from _grids(archive.read(entry), f"{name}/{entry.filename}", encoding, size)


def _grids_of_text(text: str, name: str, size: SizeSoFar) -> Iterator[Grid]:
    """Yield a text file's grid. A web page counts only under a workbook's name, or it may be a download's error."""
    if name.lower().endswith((".xls", ".xlsx")) and web_page.has_a_table(text):
        yield from _grids_of_sheets([web_page.web_page_sheet(text, size)], name, size)
    else:
        yield _text_grid(text, name, size)


def _text_grid(text: str, name: str, size: SizeSoFar) -> Grid:
    if not text.strip():
        raise InputError(_("{file} is empty. Export it again, or take it out of the folder.", file=name))
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return Grid(name, size.filled(enumerate(reply_rows(text, name), 1)), name)
    if re.match(r"\s*<(!doctype|html|\?xml)|%PDF", text, re.IGNORECASE):
        raise InputError(
            _("{file} is a web page or document, not a table. Download the data as CSV or xlsx.", file=name)
        )
    return _separated_grid(text, name, size)


def _separated_grid(text: str, name: str, size: SizeSoFar) -> Grid:
    limits.check(name, max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, limits.ROWS)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:100_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = size.filled(enumerate(reader, 1))  # type: ignore[arg-type]
    except csv.Error as error:
        raise InputError(
            _(
                "{file}, line {line}: {cause}. Look for an unclosed quote above.",
                file=name,
                line=reader.line_num,
                cause=str(error),
            )
        ) from None
    last = next(reversed(rows), 0)
    if text.count('"') % 2 and last and re.search(r"[\r\n].", str(rows[last][-1])):
        raise InputError(
            _("{file}, row {row}: a quote is opened and never closed. Close or remove it.", file=name, row=last)
        )
    if declared:
        rows.pop(1, None)
    size.add_padding(rows)
    rows, notes = without_stray_cells(rows)
    ends_mid_line = not text.endswith(("\n", "\r"))
    return Grid(name, rows, name, separator=separator, ends_mid_line=ends_mid_line, notes=tuple(notes))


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
