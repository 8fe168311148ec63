"""The reader's account in words, for `campak data --explain` and the app."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from data.basics.messages import _, indented, joined, ngettext
from data.basics.terms import measure_and_kind
from data.basics.text import listing
from data.reading.files import Contents
from data.reading.folders import data_files, read_each
from data.reading.tables.account import TableAccount
from data.reading.tables.hints import Hints

_PERIODS = {
    "year": _("yearly"),
    "semester": _("by semester"),
    "quarter": _("quarterly"),
    "month": _("monthly"),
    "week": _("weekly"),
    "day": _("daily"),
    "to_week": _("to a week"),
}
NameOf = Callable[[str, str], str]  # from a measure and its kind
_MOST_REASONS = 20
_MOST_FAULTS = 10


def explain(paths: Sequence[str | Path], hints: Hints, file_hints: Mapping[str, Hints]) -> Iterator[str]:
    """Yield the lines that say, for each file, what was taken for what and why, and what was left out."""
    files = data_files(map(Path, paths))
    for file, contents in zip(files, read_each(files, hints, file_hints), strict=True):
        for table in contents.account.tables:
            yield table.name
            yield from map(indented, _of_table(table, file_is_read=not contents.problem))
        if not contents.account.tables:
            yield str(file)
        if contents.problem:
            yield indented(_("Not read: {reason}", reason=contents.problem))
            continue
        yield from map(indented, results(contents))
        yield from map(as_note, dict.fromkeys(contents.account.notes))
        for fault in list(contents.account.faults.values())[:_MOST_FAULTS]:
            yield indented(_("Bad cell: {fault}", fault=fault))


def as_note(note: str) -> str:
    """Return a note as the line that `explain` gives for it."""
    return indented(_("Note: {note}", note=note))


def _of_table(table: TableAccount, file_is_read: bool) -> Iterator[str]:
    yield from table.remarks
    yield from _of_columns(table)
    if not table.problem:
        yield from rows_in_words(table)
    elif file_is_read:
        yield _("Not used: {reason}", reason=table.problem)


def _of_columns(table: TableAccount) -> Iterator[str]:
    """Yield the lines that say what each column was taken for. Columns that were taken alike share a line."""
    headers_by_reason: dict[str, list[str]] = {}
    for column in table.columns:
        taken = joined(", ", filter(None, [column.taken_for, column.reason]))
        reason: str = taken if column.sure else _("{reason} (not sure)", reason=taken)
        headers_by_reason.setdefault(reason, []).append(f'"{column.header}"' if column.header else column.name)
    for reason, headers in headers_by_reason.items():
        yield joined("", [listing(headers, 14), ": ", reason, "."])


def rows_in_words(table: TableAccount) -> Iterator[str]:
    counts = table.rows.counts()
    yield _(
        "Rows: {read} read, {added} added up with others, and {left_out} left out.",
        read=counts.read,
        added=counts.added,
        left_out=sum(map(len, counts.left_out.values())),
    )
    largest_first = sorted(counts.left_out.items(), key=lambda item: -len(item[1]))
    for reason, rows in largest_first[:_MOST_REASONS]:
        yield ngettext(
            "{count} row is left out, because {reason} (row {rows}).",
            "{count} rows are left out, because {reason} (rows {rows}).",
            len(rows),
            reason=reason,
            rows=listing(rows, 3),
        )


def results(contents: Contents, name_of: NameOf = measure_and_kind) -> Iterator[str]:
    for values in contents.values:
        yield from _results_of_values(values, name_of)
    for rounds in contents.campaigns:
        yield ngettext(
            "Result: {count} campaign round, for {places}.",
            "Result: {count} campaign rounds, for {places}.",
            len(rounds),
            places=_count_of_places(rounds),
        )


def _count_of_places(rows: pd.DataFrame) -> str:
    return ngettext("{count} place", "{count} places", rows["location"].nunique())


def _results_of_values(values: pd.DataFrame, name_of: NameOf) -> Iterator[str]:
    for (measure, kind, period), rows in values.groupby(["measure", "kind", "unit"]):
        yield ngettext(
            "Result: {count} value of {measure}, {period}, for {places}, {first} to {last}.",
            "Result: {count} values of {measure}, {period}, for {places}, {first} to {last}.",
            len(rows),
            measure=name_of(measure, kind),
            period=_PERIODS[period],
            places=_count_of_places(rows),
            first=rows["year"].min(),
            last=rows["year"].max(),
        )
