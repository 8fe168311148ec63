"""Reading a table that a test has written out."""

from pathlib import Path

from data import Hints, load
from data.reading.files import read_file


def read(text, name="t.csv", bundled=False, **hints):
    Path(name).write_text(text, encoding="utf-8")
    return load([name], bundled=bundled, hints=Hints(**hints))


def account_of(text, name="t.csv", **hints):
    Path(name).write_text(text, encoding="utf-8")
    (table,) = read_file(Path(name), Hints(**hints)).account.tables
    return table


def values(dataset):
    return {(row.location, row.year, row.measure): row.value for row in dataset.sources.itertuples()}


def months(dataset, kind="cases"):
    return {(row["year"], row["month"]): row[kind] for row in dataset.monthly.to_dict("records")}


def notes(dataset):
    return " ".join(dataset.notes)


def lines(header, rows):
    return header + "\n" + "".join(f"{row}\n" for row in rows)
