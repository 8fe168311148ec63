"""Finding data files, and reading one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.hints import Hints
from data.reading.notation import readings
from data.reading.step1_cells import SUFFIXES, Grid, read_grids
from data.reading.step2_columns import Table, find_table
from data.reading.step6_campaigns import read_campaigns
from data.reading.step6_values import NothingToRead, read_values
from data.text import listing, words

_DOCUMENTATION = r"metadata|meta data|read ?me|glossary|reference|links|notes?|catatan|keterangan|licen[sc]e"


@dataclass
class Contents:
    values: list[pd.DataFrame] = field(default_factory=list)
    campaigns: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def data_files(paths: Iterable[Path], notes: list[str] | None = None) -> list[Path]:
    """The files named, and the tables directly inside the folders named.

    Hidden files, lock files of Excel and LibreOffice, and unfinished downloads are passed over.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path given to --data.")
        inside = sorted(path.iterdir()) if path.is_dir() else []
        visible = [entry for entry in inside if not entry.name.startswith((".", "~$"))]
        tables = [e for e in visible if e.is_file() and e.suffix.lower() in SUFFIXES and words(e.stem) != "readme"]
        if notes is not None and (others := [entry.name for entry in visible if entry not in tables]):
            notes.append(f"{path}: not read, being no table files: {listing(others)}.")
        if notes is not None and path.is_dir() and not tables:
            notes.append(f"{path} holds no table file (CSV, TSV, xlsx, zip or JSON).")
        for file in tables if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _is_description(grid: Grid, table: Table | None) -> bool:
    """The metadata that comes with a download, or someone's notes in a text file."""
    if table:
        return any(words(column.header) in v.DESCRIPTION_HEADERS for column in table.columns)
    return grid.name.lower().endswith(".txt") and not any(readings(cell) for row in grid.rows for cell in row[1:])


def read_file(path: Path, hints: Hints) -> Contents:
    """Every table in a file. Sheets about other things are passed over, as long as one can be used."""
    contents, reasons, described = Contents(), [], False
    for grid in read_grids(path, hints.encoding):
        part = grid.sheet or (grid.name.rpartition("/")[2] if grid.name != str(path) else "")
        notes: list[str] = []
        table = find_table(grid, notes)
        if _is_description(grid, table):
            described = True
            continue
        try:
            if table and table.is_campaigns:
                contents.campaigns.append(read_campaigns(table, hints, notes))
            elif table:
                contents.values.append(read_values(table, hints, notes))
            contents.notes += notes
        except NothingToRead as reason:
            if not v.has(_DOCUMENTATION, words(part)):
                reasons.append((part, str(reason)))
    if not contents.values and not contents.campaigns:
        if described and not reasons:
            return Contents(notes=[f"{path}: not read, being a description and no table of figures."])
        raise InputError(
            reasons[0][1]
            if reasons
            else f"{path}: no header row was found. The table needs column names such as location, year and cases."
        )
    if reasons:
        contents.notes.append(f"{path}: nothing to use in {listing((part for part, _ in reasons), 4)}.")
    return contents
