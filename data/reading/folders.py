"""Finding the data files, and reading them all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from data.basics.errors import InputError
from data.basics.messages import _, joined
from data.basics.text import listing, words
from data.places.regions import regions
from data.reading.cells.grids import SUFFIXES
from data.reading.files import Contents, Reading
from data.reading.tables.account import Account
from data.reading.tables.hints import FileHints, Hints
from data.schema.columns import FIGURE_DEFAULTS, empty


class Read(NamedTuple):
    """Values and rounds have the `precedence` of their file, of which the lowest wins. Places are given by keys."""

    values: pd.DataFrame
    rounds: pd.DataFrame
    account: Account


def data_files(paths: Iterable[Path], notes: list[str] | None = None) -> list[Path]:
    """The files named, and the tables directly inside the folders named, each once."""
    files: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(_("{path} does not exist. Check the path given to --data.", path=path))
        tables = _tables_in(path, [] if notes is None else notes) if path.is_dir() else [path]
        for file in tables:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _tables_in(folder: Path, notes: list[str]) -> list[Path]:
    """Return a folder's table files, without hidden files, spreadsheets' lock files and unfinished downloads."""
    visible = [entry for entry in sorted(folder.iterdir()) if not entry.name.startswith((".", "~$"))]
    tables = [entry for entry in visible if _is_table(entry)]
    if others := [entry.name for entry in visible if entry not in tables]:
        notes.append(_("{folder}: not read, being no table files: {files}.", folder=folder, files=listing(others)))
    if not tables:
        notes.append(_("{folder} holds no table file (CSV, TSV, a workbook, zip or JSON).", folder=folder))
    return tables


def _is_table(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in SUFFIXES and words(path.stem) != "readme"


def names_file(pattern: str, path: Path) -> bool:
    return pattern == path.name or fnmatch(path.name, pattern) or Path(pattern).resolve() == path.resolve()


def read_each(files: list[Path], hints: Hints, file_hints: Mapping[str, Hints]) -> Iterator[Contents]:
    return (reading.contents() for reading in readings_of(files, hints, file_hints))


def readings_of(files: list[Path], hints: Hints, file_hints: Mapping[str, Hints]) -> Iterator[Reading]:
    for file in files:
        own_hints = [own for pattern, own in file_hints.items() if names_file(pattern, file)]
        alone = len(files) == 1 or any(own.measure for own in own_hints)
        has_own_layout = bool(layouts_in({pattern: own for pattern, own in file_hints.items() if own in own_hints}))
        layouts = {} if has_own_layout else layouts_in(file_hints)
        yield Reading(file, reduce(Hints.overlaid, own_hints, hints), alone, layouts)


def layouts_in(file_hints: Mapping[str, Hints]) -> dict[str, FileHints]:
    return {name: own for name, own in file_hints.items() if isinstance(own, FileHints) and own.headers is not None}


def read_all(paths: Sequence[str | Path], hints: Hints, file_hints: Mapping[str, Hints], prefer: Sequence[str]) -> Read:
    notes: list[str] = []
    files = data_files(map(Path, paths), notes)
    notes += _unmatched("prefer", prefer, files)
    notes += _unmatched("files", [pattern for pattern in file_hints if pattern not in layouts_in(file_hints)], files)
    read = combined(zip(files, read_each(files, hints, file_hints), strict=True), prefer, notes)
    hints_in_use = [hints, *(own for pattern, own in file_hints.items() if _names_any(pattern, files))]
    refuse_unknown_headers(hints_in_use, read.account)
    return read


def combined(files: Iterable[tuple[Path, Contents]], prefer: Sequence[str], notes: Sequence[str] = ()) -> Read:
    """The files in `prefer` take precedence, in its order."""
    account = Account(notes=list(notes))
    values = [empty("sources").assign(unit="year", part=0, precedence=0, **FIGURE_DEFAULTS)]
    rounds = [empty("campaigns").assign(areas="", source="", precedence=0)]
    problems = []
    for file, contents in files:
        if contents.problem:
            problems.append(contents.problem)
            continue
        contents = _apart_from_namesakes(contents, account)
        rank = next((at for at, pattern in enumerate(prefer) if names_file(pattern, file)), len(prefer))
        values += [table.assign(precedence=rank) for table in contents.values if len(table)]
        rounds += [table.assign(precedence=rank) for table in contents.campaigns if len(table)]
        account.add(contents.account)
    if problems:
        raise InputError(joined("\n", problems))
    return Read(values=_stacked(values), rounds=_stacked(rounds), account=account)


def _apart_from_namesakes(contents: Contents, earlier: Account) -> Contents:
    """Return a file's contents with new keys for the areas whose names an earlier file has in another district."""
    own = contents.account
    districts = {key for key, one in regions().items() if one.kind != "province"}
    new_keys = {
        key: f"{key} in {place.parent}"
        for key, place in own.places.items()
        if key in earlier.places and len({place.parent, earlier.places[key].parent} & districts) == 2
    }
    if not new_keys:
        return contents

    def rekeyed(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
        return [table.assign(location=table["location"].replace(new_keys)) for table in tables]

    account = replace(
        own,
        places={new_keys.get(key, key): place for key, place in own.places.items()},
        faults={new_keys.get(key, key): fault for key, fault in own.faults.items()},
        left_out=rekeyed(own.left_out),
    )
    return replace(contents, values=rekeyed(contents.values), campaigns=rekeyed(contents.campaigns), account=account)


def _names_any(pattern: str, files: Iterable[Path]) -> bool:
    return any(names_file(pattern, file) for file in files)


def _unmatched(setting: str, patterns: Iterable[str], files: Sequence[Path]) -> Iterator[str]:
    for pattern in patterns:
        if not _names_any(pattern, files):
            yield _("{setting}: {pattern} matches no data file.", setting=setting, pattern=pattern)


def refuse_unknown_headers(hints_in_use: Iterable[Hints], account: Account) -> None:
    named = {header for hints in hints_in_use for header in (*hints.meanings, *hints.wanted_rows)}
    if unknown := named - account.matched:
        raise InputError(
            _(
                "No table has the column {headers}. Check --column and --rows: campak data --explain lists the "
                "headers.",
                headers=listing(sorted(unknown)),
            )
        )


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True).astype({"location": "str"})
