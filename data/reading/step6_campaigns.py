"""Campaign tables: the project's own layout, and WHO's list with ages in free text."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import step4_rows
from data.reading import vocabulary as v
from data.reading.hints import Hints
from data.reading.notation import is_missing, readings
from data.reading.step2_columns import Column, Table, cell_text
from data.reading.step5_numbers import Block, read_blocks, refuse
from data.text import fold, listing, words

OLDEST = 100.0
_UNITS = r"m|mo|months?|bulan|bln|y|yrs?|years?|tahun|thn?"
_AGE = rf"(\d+(?:[.,]\d+)?) ?({_UNITS})?"


def age_range(text: str) -> tuple[float, float] | None:
    """Years from and to (exclusive). The last month or year named is included: `9 M-15 Y` is 0.75 to 16."""

    def years(number: str, unit: str, inclusive: bool = False) -> float:
        return (float(number.replace(",", ".")) + inclusive) / (12 if unit[0] in "mb" else 1)

    text = fold(text).replace("–", "-")
    if match := re.fullmatch(rf"{_AGE} ?(?:-|to|s\.?d\.?|sampai) ?(<)? ?{_AGE}", text):
        low, low_unit, below, high, high_unit = match.groups()
        ages = years(low, low_unit or high_unit or "y"), years(high, high_unit or low_unit or "y", not below)
    elif match := re.fullmatch(rf"< ?{_AGE}", text):
        ages = 0.0, years(match[1], match[2] or "y")
    elif match := re.fullmatch(rf"{_AGE}", text):
        ages = years(match[1], match[2] or "y"), years(match[1], match[2] or "y", True)
    else:
        return None
    return ages if ages[0] < ages[1] <= OLDEST else None


def read_campaigns(table: Table, hints: Hints, notes: list[str]) -> pd.DataFrame:
    name = table.grid.name
    needed = {"year": "year", "reached": "doses"} | (
        {} if table.having("ages") else {"age_from": "age_from", "age_to": "age_to"}
    )
    for role, header in needed.items():
        if not table.having(role):
            raise InputError(f'{name} is a campaign table without a "{header}" column. Add it.')
    doses_column, year_column = table.having("reached")[0], table.having("year")[0]
    keep = (table.each(year_column, readings).astype(bool)) | table.each(doses_column, readings).astype(bool)
    years = step4_rows.row_years(table, year_column, keep, notes)
    names = step4_rows.row_places(table, keep & ~np.isnan(years), hints, notes)
    keep = names != step4_rows.LEFT_OUT

    def leave_out(unusable: NDArray[np.bool_], reason: str) -> None:
        if (rows := table.rows[keep & unusable]).size:
            notes.append(f"{name}: left out {rows.size} round(s) {reason} (row {listing(rows, 3)}).")
        keep[unusable] = False

    def matches(role: str, pattern: str) -> NDArray[np.bool_]:
        return table.each(table.first(role), lambda cell: bool(re.search(pattern, words(cell_text(cell))))).astype(bool)

    leave_out(~matches("status", r"^(|done|completed?|finished|selesai)$"), "not marked as done")
    leave_out(~matches("intervention", rf"^$|\b({v.MEASLES}|mm?rv?|mcv)\b"), "without measles vaccine")
    leave_out(table.each(doses_column, is_missing).astype(bool), "with no dose count")
    age_columns = table.having("age_from", "age_to")
    if len(age_columns) < 2:
        ranges = table.each(table.first("ages"), lambda cell: age_range(cell_text(cell)))
        leave_out(pd.isna(ranges), "with no readable age range")
        age_columns = []

    rows = np.flatnonzero(keep)
    if not len(rows):
        notes.append(f"{name} lists no finished campaign.")
    blocks = [Block(doses_column, rows, True, 1e10), *(Block(column, rows, False, OLDEST) for column in age_columns)]
    doses, *ages = values = read_blocks(table, blocks, hints, notes)
    for block, value in zip(blocks, values, strict=True):
        refuse(table, block, np.isnan(value), "gives no age, and a campaign needs one. Fill it in")
        refuse(table, block, value > block.largest, "is too large. Ages are in years, and doses are a count")
    if ages:
        refuse(
            table, blocks[2], ages[1] <= ages[0], "is not above age_from. Ages are in years, and age_to is exclusive"
        )
    else:
        ages = list(np.array(ranges[rows].tolist(), dtype=float).reshape(-1, 2).T)
    return pd.DataFrame(
        {
            "location": names[rows],
            "year": years[rows].astype(int),
            "month": _months(table, keep)[rows],
            "age_from": ages[0],
            "age_to": ages[1],
            "doses": doses,
            "source": name,
        }
    )


def _months(table: Table, keep: NDArray[np.bool_]) -> NDArray[np.float64]:
    if column := table.first("month"):
        return step4_rows.row_parts(table, column, keep & ~table.each(column, is_missing).astype(bool))
    return _months_of_dates(table, table.first("date"))


def _months_of_dates(table: Table, column: Column | None) -> NDArray[np.float64]:
    """Day and month are told apart by the dates that can be read one way only. If none can, the month is unknown."""
    pattern = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-]\d{2,4}")
    dates = [match for text in set(table.text(column)) if (match := pattern.fullmatch(text))]
    possible = [at for at in (1, 2) if all(int(match[at]) <= 12 for match in dates)]

    def month(cell: str | float) -> int | None:
        if not (match := pattern.fullmatch(cell_text(cell))):
            return step4_rows.month_of(cell)
        candidates = {int(match[at]) for at in possible}
        return candidates.pop() if len(candidates) == 1 else None

    return table.each(column, month).astype(float)
