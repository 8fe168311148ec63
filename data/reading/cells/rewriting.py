"""Writing grids as a new file, which has their cells and nothing else: no comments, properties or pictures."""

import csv
import html
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby, product
from pathlib import Path

from data.basics.text import words
from data.notation.cell_types import Merge, Percentage
from data.reading.cells.grids import Grid, is_a_workbook

_LONG_AGO = datetime(2000, 1, 1)  # so that the same cells always give the same bytes
_LARGEST_HEADING = 1000  # cells
_PLAIN_PARTS = re.compile(
    r"\[Content_Types\]\.xml|_rels/\.rels|docProps/(app|core)\.xml|.*/"
    r"|xl/(_rels/workbook\.xml\.rels|theme/theme\d+\.xml|(workbook|styles|sharedStrings|calcChain)\.xml)"
    r"|xl/worksheets/sheet\d+\.xml"
)
_PARTS_WITH_TEXT = re.compile(r"xl/sharedStrings\.xml|xl/worksheets/.*\.xml|docProps/core\.xml")
_NO_CONTENT = re.compile(r"<(v|dc:creator|dc:language|cp:lastModifiedBy|dcterms:\w+)\b[^>]*>[^<]*|<[^>]*>")


class Unwritable(Exception):
    """The grids do not fit the format, as when a sheet's name is too long for xlsx."""


def is_a_reply(grids: Sequence[Grid]) -> bool:
    """Whether they are from a download service's JSON, whose fields are all known."""
    return len(grids) == 1 and not (grids[0].sheet or grids[0].separator)


def is_text(path: Path, grids: Sequence[Grid]) -> bool:
    return [grid.name for grid in grids] == [str(path)]


def _is_a_zip(path: Path, grids: Sequence[Grid]) -> bool:
    return any(grid.file != str(path) for grid in grids)


def name_for(path: Path, grids: Sequence[Grid]) -> str:
    """Return the name of the file that `as_file` makes of the one at `path`."""
    return (
        path.with_suffix(".xlsx").name if is_a_workbook(path, grids) and path.suffix.lower() != ".xlsx" else path.name
    )


def as_file(path: Path, grids: Sequence[Grid]) -> bytes:
    """Return a text table, an xlsx workbook, or a zip of those, as the file at `path` was."""
    if not _is_a_zip(path, grids):
        return _as_workbook(grids) if grids[0].sheet else _as_text(grids[0])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for file, of_file in groupby(grids, key=lambda grid: grid.file):
            member = list(of_file)
            entry = zipfile.ZipInfo(name_for(Path(file), member))
            archive.writestr(entry, as_file(Path(file), member), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _as_text(grid: Grid) -> bytes:
    """The byte order mark makes Excel, and our reader, take it for UTF-8 whatever the original was."""
    text = io.StringIO()
    csv.writer(text, delimiter=grid.separator or ",").writerows(grid.top(grid.last_row))
    return text.getvalue().encode("utf-8-sig")


def _as_workbook(grids: Sequence[Grid]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"created": _LONG_AGO})
        percent = book.add_format({"num_format": "0.0%"})
        for grid in grids:
            try:
                sheet = book.add_worksheet(grid.sheet)
            except xlsxwriter.exceptions.XlsxInputError:
                raise Unwritable from None
            for rows, columns in _merges_of_text(grid):
                sheet.merge_range(rows[0] - 1, columns[0], rows[-1] - 1, columns[-1], "")
            for number, row in grid.rows.items():
                for column, cell in enumerate(row):
                    if isinstance(cell, Percentage):
                        sheet.write_number(number - 1, column, cell.percent / 100, percent)
                    elif not isinstance(cell, str):
                        sheet.write_number(number - 1, column, cell)
                    elif cell:
                        sheet.write_string(number - 1, column, str(cell))
    return content.getvalue()


def _merges_of_text(grid: Grid) -> Iterator[Merge]:
    """Yield the merged ranges that may be headings: small, with text in their first cell, and apart from each other."""
    taken: set[tuple[int, int]] = set()
    for merge in grid.merges:
        first = grid.rows.get(merge.rows[0], [])[merge.columns[0] :][:1]
        if first in ([], [""]) or not 1 < len(merge.rows) * len(merge.columns) <= _LARGEST_HEADING:
            continue
        cells = set(product(merge.rows, merge.columns))
        if taken.isdisjoint(cells):
            taken |= cells
            yield merge


def has_cells_alone(raw: bytes, path: Path, grids: Sequence[Grid]) -> bool:
    """Whether the file is known to hold nothing but those grids' cells. Of xls and ods that is never known."""
    if is_text(path, grids):
        return True
    if not zipfile.is_zipfile(io.BytesIO(raw)):
        return False
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if not _is_a_zip(path, grids):
            return _workbook_has_cells_alone(archive, grids)
        members = {f"{path}/{name}": name for name in archive.namelist()}
        of_members = {file: [grid for grid in grids if grid.file == file] for file in members}
        return all(
            own and has_cells_alone(archive.read(members[file]), Path(file), own) for file, own in of_members.items()
        )


def _workbook_has_cells_alone(archive: zipfile.ZipFile, grids: Sequence[Grid]) -> bool:
    """Whether a workbook has only the usual parts, and no word outside its cells, such as a page's footer."""
    if not all(map(_PLAIN_PARTS.fullmatch, archive.namelist())):
        return False
    xml = " ".join(
        archive.read(name).decode(errors="replace") for name in filter(_PARTS_WITH_TEXT.fullmatch, archive.namelist())
    )
    stored = html.unescape(_NO_CONTENT.sub(" ", xml))
    cells = {cell for grid in grids for row in grid.rows.values() for cell in row if isinstance(cell, str)}
    return _words_in(stored.split()) <= _words_in(cells)


def _words_in(texts: Iterable[str]) -> set[str]:
    return {word for text in set(texts) for word in words(text).split() if not word.isdecimal() or len(word) > 4}
