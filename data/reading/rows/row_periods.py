"""Which year, and which part of it, each row of a table is about."""

import re
from datetime import date, timedelta
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from data import places
from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.terms import term
from data.basics.text import words
from data.notation import vocabulary
from data.notation.number_notation import as_year, is_missing
from data.notation.period_notation import (
    Period,
    date_of,
    date_of_number,
    day_orders,
    has_short_year,
    part_of,
    period_of,
    week_of,
)
from data.reading.tables.account import Question, Unclear
from data.reading.tables.hints import OPEN_PERIOD, DateOrder
from data.reading.tables.table import Column, Mask, Table, cell_text
from data.schema.periods import PARTS_OF_A_YEAR

DATED_WEEK = "dated_week"  # a unit whose parts are days of the year, until the place's calendar is known
_MONTH = "|".join(vocabulary.MONTHS)
_PART_YEAR = re.compile(
    rf"\b(triwulan|tw|kuartal|quarter|semester|minggu|week) (ke )?(\d\d?|i{{1,3}}|iv)\b|\bq[1-4]\b|\bytd\b|year to date"
    rf"|\b(s d|sd|sampai|sampai dengan|hingga|through|until|to|bulan|jan|january|januari) "
    rf"(?!de[cs])({_MONTH})\b(?! (s d |to )?de[cs])"
)


class Periods(NamedTuple):
    """The period of each row.

    `years` is NaN for a row to leave out, and 0 where the columns give the year. A `unit` is empty for a whole year,
    and otherwise a part of one, `day`, or `to_week` for a total since January.
    """

    years: NDArray[np.float64]
    units: NDArray[np.object_]
    parts: NDArray[np.float64]


def is_total_row(table: Table, row: int) -> bool:
    return any(isinstance(cell, str) and places.is_total(cell) for cell in table.cells[row])


def row_periods(table: Table, needed: Mask, columns: list[Column]) -> Periods:
    """Return each row's period. `columns` are those with figures, whose headers may hold the period instead."""
    _ask_for_open_periods(table, columns)
    _refuse_second_periods(table, columns, needed)
    by_part = table.first(*PARTS_OF_A_YEAR)
    if table.having("date") and not (table.having("year") and by_part):
        return _of_dates(table, table.having("date")[0], needed)
    years, units, parts = _years_and_periods(table, by_part, needed, columns)
    if by_part and by_part.role:
        units[:] = by_part.role
        parts = row_parts(table, by_part, by_part.role, needed & ~np.isnan(years))
    elif table.having("to_week") or table.hints.to_week:
        weeks = _last_weeks(table, needed)
        so_far = (units == "") & (weeks < PARTS_OF_A_YEAR["week"])
        units[so_far] = "to_week"
        parts[so_far] = weeks[so_far]
    return Periods(years=np.where(np.isnan(parts), np.nan, years), units=units, parts=parts)


def _ask_for_open_periods(table: Table, columns: list[Column]) -> None:
    questions = [
        Question(
            _('Which period is "{header}" for this time?', header=column.shown),
            "column",
            table.name_of(column),
            suggestion=f"{column.said}:{OPEN_PERIOD}",
        )
        for column in columns
        if column.said_period == OPEN_PERIOD
    ]
    if questions:
        raise table.unclear(_("{file}: its headers do not say its period.", file=table.grid.name), *questions)


def _refuse_second_periods(table: Table, columns: list[Column], needed: Mask) -> None:
    """Raise `InputError` where the user gives a column a period, and its rows have another."""
    for column in (one for one in columns if one.said_period):
        rival = table.first("date", "to_week", *PARTS_OF_A_YEAR)
        years = table.first("year")
        if years and column.year and (table.each(years, as_year)[needed] != column.year).any():
            rival = years
        if rival:
            raise InputError(
                _(
                    '{file}: you gave "{header}" the period {period}, but its rows have their own, in "{other}". Take '
                    "back the period, or leave that column out.",
                    file=table.grid.name,
                    header=column.shown,
                    period=column.said_period,
                    other=rival.shown,
                )
            )


def _years_and_periods(table: Table, by_part: Column | None, needed: Mask, columns: list[Column]) -> Periods:
    """Return the rows' periods from a column of years, from months or weeks that name their year, or from one year."""
    if year_column := table.first("year"):
        return row_years(table, year_column, needed)
    if by_part and table.share(by_part, lambda cell: _period(cell, by_part).year) > 0.5:
        return row_years(table, by_part, needed)
    has_parts = bool(by_part) or any(column.part for column in columns)
    year = 0 if all(column.year for column in columns) else _table_year(table, has_parts)
    rows = len(table.rows)
    return Periods(years=np.full(rows, float(year)), units=np.full(rows, "", dtype=object), parts=np.zeros(rows))


def _last_weeks(table: Table, needed: Mask) -> NDArray[np.float64]:
    if column := table.first("to_week"):
        return row_parts(table, column, "week", needed & ~table.test(column, is_missing))
    return np.full(len(table.rows), float(table.hints.to_week or 0))


def _period(cell: str | float, column: Column) -> Period:
    read = week_of if column.role == "week" else period_of
    return read(cell_text(cell)) or Period(None)


def row_years(table: Table, column: Column, needed: Mask) -> Periods:
    """Return the rows' periods from a column of years, or of periods such as `2023-01`."""
    found = table.each(column, lambda cell: _period(cell, column))
    years = np.array([period.year or np.nan for period in found], dtype=float)
    ancient = np.nanmin(years, initial=2100) < 1950  # some series reach back to antiquity
    for row in np.flatnonzero(needed & np.isnan(years)).tolist():
        text = cell_text(table.cells[row, column.index])
        if ancient and re.fullmatch(r"-\d{1,5}|1[0-8]\d\d|\d{1,3}", text):
            table.note(_("years before 1900 are left out."))
            table.pass_over(np.array([row]), _("their year is before 1900"))
        elif _PART_YEAR.search(words(text)):
            table.pass_over(np.array([row]), _("they are for part of a year"))
            table.account.notes.append(
                _(
                    "{where}: {cell} is part of a year, so the row is left out.",
                    where=table.where(row),
                    cell=table.quote(text),
                )
            )
        elif not text and row and table.having(*PARTS_OF_A_YEAR) and not is_total_row(table, row):
            years[row] = years[row - 1]  # a merged cell over the year's months
        elif not is_total_row(table, row):
            raise InputError(
                _(
                    "{where}: {cell} is not a year. Write it as four digits, like 2024.",
                    where=table.where(row, column),
                    cell=table.quote(text),
                )
            )
    units = np.array([period.unit for period in found], dtype=object)
    return Periods(years, units, np.array([period.part for period in found], dtype=float))


def row_parts(table: Table, column: Column, unit: str, needed: Mask) -> NDArray[np.float64]:
    """Return each row's month, quarter, semester or week, or NaN for a year's total."""
    parts = table.each(column, lambda cell: part_of(cell_text(cell), unit)).astype(float)
    for row in np.flatnonzero(needed & np.isnan(parts)).tolist():
        if not is_total_row(table, row):
            cell = table.cells[row, column.index]
            shown = _("nothing") if is_missing(cell) else table.quote(cell)
            raise InputError(
                _(
                    "{where}: {cell} is not a {unit}. Write its number.",
                    where=table.where(row, column),
                    cell=shown,
                    unit=term(unit),
                )
            )
    return parts


def _table_year(table: Table, by_part: bool) -> int:
    file = table.grid.name
    hints = table.hints
    if _PART_YEAR.search(words(table.title)) and not (by_part or hints.to_week):
        raise table.unclear(
            _("{file}: its title says that it covers part of a year.", file=file),
            Question(_("Up to which week of the year do its counts run?"), "to_week"),
        )
    in_name = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", table.grid.stem))
    if hints.year_from_name and len(in_name) == 1:
        year = int(in_name.pop())
        table.explain(_("The year is {year}, from the file's name.", year=year))
    elif in_title := year_in_title(table):
        year = in_title
        table.explain(_("The year is {year}, from the title.", year=year))
    elif hints.year:
        year = hints.year
        table.explain(_("The year is {year}, from --year.", year=year))
    elif hints.year_from_name:
        raise InputError(
            _("{file}: its name does not hold one year. Give --year in place of --year-from-name.", file=file)
        )
    else:
        raise Unclear(_('{file} has no "year" column.', file=file))
    return year


def year_in_title(table: Table) -> int | None:
    years = set(re.findall(r"\b(?:19|20)\d\d\b(?![-/]\d\d\b)", table.title))
    dates_the_file = vocabulary.has(
        r"exported|updated|created|downloaded|diunduh|dicetak|diperbarui", words(table.title)
    )
    return int(years.pop()) if len(years) == 1 and not dates_the_file else None


def row_dates(table: Table, column: Column) -> NDArray[np.object_]:
    """Return each row's date, or None."""
    texts = set(table.text(column))
    day_first = _is_day_first(table, column, texts)
    dates = {text: date_of(text, day_first) or date_of_number(text) for text in texts}
    if years := [day.year for text, day in dates.items() if day and has_short_year(text)]:
        span = {"header": column.shown, "first": min(years), "last": max(years)}
        table.note(_('the two-digit years in "{header}" are read as {first} to {last}.', **span))
    return table.each(column, lambda cell: dates[cell_text(cell)])


def _is_day_first(table: Table, column: Column, texts: set[str]) -> bool:
    """Return whether a column's dates begin with the day.

    The user's word decides, or else the dates that can be read one way only. Otherwise a note says which way was taken.
    """
    orders = day_orders(texts)
    if table.hints.date_order:
        return table.hints.date_order == "dmy"
    if not orders:
        raise InputError(
            _(
                '{file}: the dates in "{header}" mix day and month. Write them as 2024-01-31.',
                file=table.grid.name,
                header=column.header,
            )
        )
    in_doubt = [text for text in texts if date_of(text, day_first=True) != date_of(text, day_first=False)]
    if len(orders) == 1 or not in_doubt:
        return orders[0]
    begin_months = all(day.day == 1 for text in texts if (day := date_of(text, day_first=False)))
    taken = (
        _("the month first, so that 03/01 is 1 March") if begin_months else _("the day first, so that 01/03 is 1 March")
    )
    text = _(
        'Day and month could be either way in "{header}", and are read with {taken}. Which comes first?',
        header=column.shown,
        taken=taken,
    )
    table.ask(Question(text, "date_order", choices=get_args(DateOrder)))
    return not begin_months


def not_a_date(table: Table, row: int, column: Column) -> InputError:
    shown = table.quote(table.cells[row, column.index])
    return InputError(
        _("{where}: {cell} is not a date. Write it like 2024-01-31.", where=table.where(row, column), cell=shown)
    )


def _of_dates(table: Table, column: Column, needed: Mask) -> Periods:
    """The spacing of the dates shows whether they stand for years, months, weeks or days."""
    dates = row_dates(table, column)
    if not dates[needed].astype(bool).any():
        return row_years(table, column, needed)
    for row in np.flatnonzero(needed & ~dates.astype(bool)).tolist():
        if not is_total_row(table, row):
            raise not_a_date(table, row, column)
    days: list[date] = sorted(set(filter(None, dates[needed])))
    unit = _unit_by_spacing(days)
    table.explain(_("Each date stands for a {unit}, by their spacing.", unit=term(unit or "year")))
    if unit == "month" and not _mark_months(days):
        table.note(_("each date is taken to stand for the whole of its month. Write a quarter like 2024Q1."))
    periods = {day: _year_and_part(day, unit) for day in days}
    years, parts = np.array([periods.get(day, (np.nan, 0)) for day in dates], dtype=float).T
    units = np.full(len(dates), DATED_WEEK if unit == "week" else unit, dtype=object)
    return Periods(years=years, units=units, parts=parts)


def _unit_by_spacing(days: list[date]) -> str:
    """Return the period that dates stand for, by the gaps between them.

    It is empty for years, which are dated at their start, their middle or their end.
    """
    gaps = np.diff([day.toordinal() for day in days])
    if not len(gaps):
        return "month"
    if gaps.min() >= 365 and all(as_year(day.isoformat()) or day.month in (6, 7) for day in days):
        return ""
    if gaps.min() == 7 and not (gaps % 7).any():
        return "week"
    return "month" if gaps.min() >= 28 else "day"


def _mark_months(days: list[date]) -> bool:
    """Whether they are the first or last days of months, and not of every third one alone."""
    are_ends = all(day.day == 1 or (day + timedelta(1)).day == 1 for day in days)
    return are_ends and (len(days) == 1 or len({day.month % 3 for day in days}) > 1)


def _year_and_part(day: date, unit: str) -> tuple[int, int]:
    parts = {"": 0, "month": day.month}
    return day.year, parts.get(unit, day.timetuple().tm_yday)
