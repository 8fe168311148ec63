"""Counts for parts of a year as an array of records, which is how the models take them. A record is one count."""

import numpy as np
import pandas as pd

from data.schema.columns import CASE_KINDS, MONTHLY_KINDS
from data.schema.periods import WHOLE_YEAR, months_elapsed

KINDS = (*CASE_KINDS, "discarded")
CASES, PROVISIONAL, LAB, SUSPECTED, DISCARDED = range(len(KINDS))
COUNT = np.dtype(
    [
        ("year", int),
        ("month", int),  # 0 for a total
        ("week", int),  # 0 unless it is a single week's count, which is also part of the count of its `month`
        ("to_week", float),  # of a total since January, and 0 for a month
        ("kind", int),  # a position in `KINDS`
        ("value", float),
        ("lacking", float),  # the share of its month that a part month does not cover
        ("real_zeros", bool),  # whether the user has said that the closing zeros of its source are real
        ("source", int),  # the same number for the counts of one source
        ("bundled", bool),
        ("chosen", bool),  # false if another source's count takes its place. It still bears on its own source's repair
        ("id", int),  # in the table of observations, or 0
    ]
)
_OF_THE_COUNT = ("year", "month", "week", "to_week", "kind", "value", "lacking", "real_zeros")
NO_COUNTS = np.zeros(0, COUNT)
_POSITION_OF_KIND = {MONTHLY_KINDS[column]: position for position, column in enumerate(KINDS)}


def records_of(figures: pd.DataFrame, chosen: pd.Series) -> np.ndarray:
    """Return a `COUNT` for each of some observations of cases, which are indexed by their ids."""
    records = np.zeros(len(figures), COUNT)
    for name in ("year", "month", "to_week", "value", "bundled", "real_zeros"):
        records[name] = figures[name]
    records["week"] = figures["part"].where(figures["unit"] == "week", 0)
    records["lacking"] = (1 - figures["covered"]).where(figures["unit"] == "month", 0)
    records["kind"] = figures["kind"].map(_POSITION_OF_KIND)
    records["source"] = pd.factorize(figures["source"])[0]
    records["chosen"] = chosen
    records["id"] = figures.index
    return records


def records_by_column(*tables: pd.DataFrame) -> np.ndarray:
    """Return a `COUNT` for each filled cell of tables that have a column per kind, as `Location.monthly` has."""
    found = [NO_COUNTS]
    for table in filter(len, tables):
        rows = np.zeros(len(table), COUNT)
        rows["chosen"] = True
        for name in table.columns.intersection(["year", "month", "to_week"]):
            rows[name] = table[name]
        if "source" in table:
            rows["source"] = pd.factorize(table["source"])[0]
        for column in table.columns.intersection(KINDS):
            rows["kind"] = KINDS.index(column)
            rows["value"] = table[column]
            found.append(rows[~np.isnan(rows["value"])])
    return np.concatenate(found)


def whole_year_totals(years: np.ndarray, counts: np.ndarray, column: str) -> np.ndarray:
    """Return yearly counts of the kind that `column` names as totals to the year's last week."""
    records = np.zeros(len(years), COUNT)
    records["year"] = years
    records["to_week"] = WHOLE_YEAR
    records["kind"] = KINDS.index(column)
    records["value"] = counts
    records["chosen"] = True
    return records


def of_cases(records: np.ndarray) -> np.ndarray:
    """Return whether each record is a chosen count of cases, rather than of discarded suspects."""
    return records["chosen"] & (records["kind"] != DISCARDED)


def is_a_month(records: np.ndarray) -> np.ndarray:
    """Return whether each record is the count of a month, or of a part month."""
    return (records["month"] > 0) & (records["week"] == 0)


def is_a_whole_month(records: np.ndarray) -> np.ndarray:
    return is_a_month(records) & (records["lacking"] == 0)


def months_since(year: int, counts: np.ndarray | pd.DataFrame) -> np.ndarray:
    """Return how many months lie between the start of `year` and the end of each count's period."""
    names = (counts.dtype.names or ()) if isinstance(counts, np.ndarray) else counts.columns
    month = np.asarray(counts["month"]) if "month" in names else 0
    to_week = np.asarray(counts["to_week"]) if "to_week" in names else 0
    return 12 * (np.asarray(counts["year"]) - year) + month + months_elapsed(to_week)


def fingerprint(records: np.ndarray) -> bytes:
    """Return bytes that are equal for equal counts, whatever files they came from."""
    return b"".join(records[name].tobytes() for name in _OF_THE_COUNT)
