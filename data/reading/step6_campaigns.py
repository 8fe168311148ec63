"""Campaign tables: the project's own layout, and WHO's list with ages in free text."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.account import Unclear
from data.reading.notation import is_missing, readings
from data.reading.periods import date_of, day_orders, month_of
from data.reading.step3_blocks import Block
from data.reading.step3_measures import Meaning
from data.reading.step4_periods import row_parts, row_years
from data.reading.step4_places import LEFT_OUT, row_places
from data.reading.step5_numbers import Numbers
from data.reading.table import Mask, Table, cell_text, cell_words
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


def read_campaigns(table: Table) -> pd.DataFrame:
    """`areas` has the names of the areas that a round was confined to."""
    name = table.grid.name
    counts = table.having("reached")[:1] or table.having("target")[:1] + table.having("reach")[:1]
    needed = ["year", *([] if table.having("ages") else ["age_from", "age_to"])]
    lacking = [role for role in needed if not table.having(role)]
    if lacking or not (table.having("reached") or len(counts) == 2):
        raise Unclear(
            f'{name} is a campaign table without a "{[*lacking, "doses"][0]}" column. Add it, or name it with --column.'
        )
    if table.private and (areas := table.first("areas")) and not areas.said:
        raise InputError(
            f'{name}: its rows may be people. If "{areas.header}" holds places alone, and no name or address, add:\n'
            f'  --column "{table.pair(areas, "areas")}"'
        )
    year_column = table.having("year")[0]
    keep = table.test(year_column, readings) | table.test(counts[0], readings)
    years = row_years(table, year_column, keep).years
    places = row_places(table, keep & ~np.isnan(years))
    keep = places != LEFT_OUT

    def leave_out(unusable: Mask, reason: str) -> None:
        if (rows := table.rows[keep & unusable]).size:
            table.note(f"left out {rows.size} round(s) {reason} (row {listing(rows, 3)}).")
        keep[unusable] = False

    def matches(role: str, pattern: str) -> Mask:
        return table.test(table.first(role), lambda cell: re.search(pattern, cell_words(cell)))

    leave_out(~matches("status", r"^(|done|completed?|finished|selesai)$"), "not marked as done")
    leave_out(matches("activity", "routine|rutin") | matches("intervention", "^mcv ?[12]$"), "of routine vaccination")
    leave_out(~matches("intervention", rf"^$|\b({v.MEASLES}|mm?rv?|mcv)\b"), "without measles vaccine")
    leave_out(np.any([table.test(column, is_missing) for column in counts], axis=0), "with no dose count")
    age_columns = table.having("age_from")[:1] + table.having("age_to")[:1]
    if len(age_columns) < 2:
        ranges = table.each(table.first("ages"), lambda cell: age_range(cell_text(cell)))
        leave_out(pd.isna(ranges), "with no readable age range")
        age_columns = []

    rows = np.flatnonzero(keep)
    if not len(rows):
        table.account.notes.append(f"{name} lists no finished campaign.")
    measures = {"reached": "reached", "target": "doses", "reach": "mcv1", "age_from": "age", "age_to": "age"}
    blocks = [Block(column, rows, Meaning(measures[column.role or ""])) for column in (*counts, *age_columns)]
    numbers = Numbers(table, places)
    values = numbers.read(blocks)
    for block, value in zip(blocks, values, strict=True):
        numbers.refuse(block, value, np.isnan(value), "gives no figure, and a campaign needs one. Fill it in")
    doses = values[0] if len(counts) == 1 else np.round(values[0] * values[1] / 100)
    if len(counts) == 2:
        table.note("it lists campaigns, not routine coverage. Their doses are the target times the coverage.")
    if age_columns:
        first, last = values[-2], values[-1] + words(age_columns[1].header).endswith("last")
        numbers.refuse(
            blocks[-1], last, last <= first, "is not above age_from. Ages are in years, and age_to is exclusive"
        )
    else:
        first, last = np.array(ranges[rows].tolist(), dtype=float).reshape(-1, 2).T
    table.explain(
        f"A campaign table: {listing(f'{c.header} ({c.role})' for c in (year_column, *counts, *age_columns))}."
    )
    rounds = {"location": places[rows], "year": years[rows].astype(int), "month": _months(table, keep)[rows]}
    rounds |= {"age_from": first, "age_to": last, "doses": doses, "areas": table.text(table.first("areas"))[rows]}
    return pd.DataFrame(rounds).dropna(subset=["age_from", "age_to", "doses"]).assign(source=name)


def _months(table: Table, keep: Mask) -> NDArray[np.float64]:
    """Where the dates do not tell day from month, the month is unknown."""
    if column := table.first("month"):
        return row_parts(table, column, "month", keep & ~table.test(column, is_missing))
    orders = day_orders(set(table.text(table.first("date"))))

    def month(cell: str | float) -> int | None:
        text = cell_text(cell)
        months = {day.month for day_first in orders if (day := date_of(text, day_first))}
        return month_of(text) if not months else months.pop() if len(months) == 1 else None

    return table.each(table.first("date"), month).astype(float)
