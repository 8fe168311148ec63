"""Finding the data files, and reading them all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path

import pandas as pd

from data.columns import empty
from data.errors import InputError
from data.reading.account import Account
from data.reading.files import Contents, read_file
from data.reading.hints import Hints
from data.reading.step1_cells import SUFFIXES
from data.text import listing, words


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
            notes.append(f"{path} holds no table file (CSV, TSV, a workbook, zip or JSON).")
        for file in tables if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def names_file(pattern: str, path: Path) -> bool:
    return pattern == path.name or fnmatch(path.name, pattern) or Path(pattern).resolve() == path.resolve()


def _read_each(files: list[Path], hints: Hints, file_hints: Mapping[str, Hints]) -> Iterator[Contents | InputError]:
    for file in files:
        given, alone = hints, len(files) == 1
        for own in (own for pattern, own in file_hints.items() if names_file(pattern, file)):
            given, alone = given.overlaid(own), alone or bool(own.measure)
        try:
            yield read_file(file, given, alone)
        except InputError as problem:
            yield problem


def read_all(
    paths: Sequence[str | Path], hints: Hints, file_hints: Mapping[str, Hints], prefer: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame, Account]:
    """Values and campaigns, with the `precedence` of their files: first those in `prefer`, in its order."""
    account, problems = Account(), []
    files = data_files(map(Path, paths), account.notes)
    for setting, patterns in (("prefer", prefer), ("files", file_hints)):
        for pattern in patterns:
            if not any(names_file(pattern, file) for file in files):
                account.notes.append(f"{setting}: {pattern} matches no data file.")
    values = [empty("sources").assign(row=0, precedence=0, month=0.0, to_week=0.0, summed=False)]
    rounds = [empty("campaigns").assign(areas="", source="", precedence=0)]
    for file, contents in zip(files, _read_each(files, hints, file_hints), strict=True):
        if isinstance(contents, InputError):
            problems.append(str(contents))
            continue
        rank = next((at for at, pattern in enumerate(prefer) if names_file(pattern, file)), len(prefer))
        values += [table.assign(precedence=rank) for table in contents.values if len(table)]
        rounds += [table.assign(precedence=rank) for table in contents.campaigns if len(table)]
        account.add(contents.account)
    if problems:
        raise InputError("\n".join(problems))
    used = [hints, *(own for pattern, own in file_hints.items() if any(names_file(pattern, file) for file in files))]
    if unknown := {name for own in used for name in (*own.meanings, *own.wanted_rows)} - account.matched:
        raise InputError(
            f"No table has the column {listing(sorted(unknown))}. Check --column and --rows: campak data --explain "
            "lists the headers."
        )
    text = {"location": "str"}
    return pd.concat(values, ignore_index=True).astype(text), pd.concat(rounds, ignore_index=True).astype(text), account


def explain(paths: Sequence[str | Path], hints: Hints, file_hints: Mapping[str, Hints]) -> Iterator[str]:
    """For each file: what was taken for what and why, and what was left out."""
    files = data_files(map(Path, paths))
    for file, contents in zip(files, _read_each(files, hints, file_hints), strict=True):
        if isinstance(contents, InputError):
            yield from (str(file), f"  Not read: {contents}")
            continue
        yield from contents.account.reasons
        for values in contents.values:
            period = pd.Series("yearly", values.index).mask(values["to_week"] > 0, "to a week")
            for (measure, kind, unit), rows in values.groupby(
                ["measure", "kind", period.mask(values["month"] > 0, "monthly")]
            ):
                what = measure if kind == "given" else f"{measure} ({kind.replace('_', ' ')})"
                span = f"{rows['location'].nunique()} place(s), {rows['year'].min()} to {rows['year'].max()}"
                yield f"  Result: {len(rows)} value(s) of {what}, {unit}, for {span}."
        for rounds in contents.campaigns:
            yield f"  Result: {len(rounds)} campaign round(s), for {rounds['location'].nunique()} place(s)."
        yield from (f"  Note: {note}" for note in dict.fromkeys(contents.account.notes))
        yield from (f"  Bad cell: {fault}" for fault in list(contents.account.faults.values())[:10])
