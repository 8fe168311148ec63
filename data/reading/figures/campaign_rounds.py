"""Campaign tables: the project's own layout, and WHO's list with ages in free text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.messages import _, ngettext
from data.basics.text import fold, listing, words
from data.notation import vocabulary
from data.notation.measure_labels import Meaning
from data.notation.number_notation import is_missing, readings
from data.notation.period_notation import date_of, date_of_number, day_orders, month_of
from data.reading.figures.checked_numbers import Numbers, Values
from data.reading.meanings.column_findings import Block
from data.reading.rows.row_periods import row_parts, row_years
from data.reading.rows.row_places import LEFT_OUT, holds_places_alone, row_places
from data.reading.tables.account import Unclear
from data.reading.tables.table import Column, Mask, Table, cell_text, cell_words

OLDEST = 100.0
_UNITS = r"m|mo|months?|bulan|bln|y|yrs?|years?|tahun|thn?"
_AGE = rf"(\d+(?:[.,]\d+)?) ?({_UNITS})?"
# By a column's role, the measure whose range its numbers must keep to.
_CHECKED_AS = {"reached": "reached", "target": "doses", "reach": "mcv1", "age_from": "age", "age_to": "age"}


class AgeRange(NamedTuple):
    """A campaign's ages in years, from `age_from` to below `age_to`."""

    age_from: float
    age_to: float


class _Layout(NamedTuple):
    """The columns of a campaign table."""

    year: Column
    counts: list[Column]  # the doses, or else the target and the percent reached
    ages: list[Column]  # from and to, or none where one column has both as text


def age_range(text: str) -> AgeRange | None:
    """The last month or year named is included: `9 M-15 Y` is 0.75 to 16."""
    text = fold(text).replace("–", "-")
    if match := re.fullmatch(rf"{_AGE} ?(?:-|to|s\.?d\.?|sampai) ?(<)? ?{_AGE}", text):
        low, low_unit, below, high, high_unit = match.groups()
        ages = AgeRange(_years(low, low_unit or high_unit), _years(high, high_unit or low_unit, inclusive=not below))
    elif match := re.fullmatch(rf"< ?{_AGE}", text):
        number, unit = match.groups()
        ages = AgeRange(0.0, _years(number, unit))
    elif match := re.fullmatch(_AGE, text):
        number, unit = match.groups()
        ages = AgeRange(_years(number, unit), _years(number, unit, inclusive=True))
    else:
        return None
    return ages if ages.age_from < ages.age_to <= OLDEST else None


def _years(number: str, unit: str | None, inclusive: bool = False) -> float:
    age = float(number.replace(",", ".")) + inclusive
    is_in_months = (unit or "").startswith(("m", "b"))
    return age / 12 if is_in_months else age


def read_campaigns(table: Table) -> pd.DataFrame:
    """A row per finished round. `areas` has the names of the areas that a round was confined to."""
    layout = _layout(table)
    _refuse_areas_of_people(table)
    has_figures = table.test(layout.year, readings) | table.test(layout.counts[0], readings)
    years = row_years(table, layout.year, has_figures).years
    places = row_places(table, has_figures & ~np.isnan(years))
    usable = _usable_rounds(table, layout, places != LEFT_OUT)
    rows = np.flatnonzero(usable)

    numbers = Numbers(table, dict.fromkeys(table.columns, places))
    figures = _figures(numbers, layout, rows)
    doses = _doses(table, figures)
    age_from, age_to = _ages_in_columns(numbers, layout, rows, figures) if layout.ages else _ages_in_text(table, rows)
    columns = [f"{column.header} ({column.role})" for column in (layout.year, *layout.counts, *layout.ages)]
    table.explain(_("A campaign table: {columns}.", columns=listing(columns)))
    rounds = {
        "location": places[rows],
        "year": years[rows].astype(int),
        "month": _months(table, usable)[rows],
        "age_from": age_from,
        "age_to": age_to,
        "doses": doses,
        "areas": table.text(table.first("areas"))[rows],
    }
    complete = pd.DataFrame(rounds).dropna(subset=["age_from", "age_to", "doses"])
    table.record.rows.take(table.rows[rows[complete.index]])
    return complete.assign(source=str(table.grid.name))


def _layout(table: Table) -> _Layout:
    def first_of_each(*roles: str) -> list[Column]:
        """None, unless it has them all."""
        columns = [column for role in roles if (column := table.first(role))]
        return columns if len(columns) == len(roles) else []

    counts = first_of_each("reached") or first_of_each("target", "reach")
    needed = ["year"] if table.having("ages") else ["year", "age_from", "age_to"]
    lacking = [role for role in needed if not table.having(role)]
    if not counts:
        lacking.append("doses")
    if lacking:
        raise Unclear(
            _(
                '{file} is a campaign table without a "{column}" column. Add it, or name it with --column.',
                file=table.grid.name,
                column=lacking[0],
            )
        )
    return _Layout(year=table.having("year")[0], counts=counts, ages=first_of_each("age_from", "age_to"))


def _refuse_areas_of_people(table: Table) -> None:
    areas = table.first("areas")
    if table.private and areas and not areas.said:
        problem = _("{file}: its rows may be people.", file=table.grid.name)
        raise table.unclear(problem, holds_places_alone(table, areas, "areas"))


def _usable_rounds(table: Table, layout: _Layout, rounds: Mask) -> Mask:
    """Return which rows are rounds that can be used. Each of the others is noted under the first reason that it has."""
    for unusable, reason in _reasons_to_leave_out(table, layout):
        numbers = table.rows[rounds & unusable]
        if len(numbers):
            table.pass_over(rounds & unusable, _("they are rounds {reason}", reason=reason))
            table.note(
                ngettext(
                    "left out {count} round {reason} (row {rows}).",
                    "left out {count} rounds {reason} (row {rows}).",
                    len(numbers),
                    reason=reason,
                    rows=listing(numbers, 3),
                )
            )
        rounds = rounds & ~unusable
    if not rounds.any():
        table.account.notes.append(_("{file} lists no finished campaign.", file=table.grid.name))
    return rounds


def _reasons_to_leave_out(table: Table, layout: _Layout) -> Iterator[tuple[Mask, str]]:
    def matches(role: str, pattern: str) -> Mask:
        return table.test(table.first(role), lambda cell: re.search(pattern, cell_words(cell)))

    yield ~matches("status", r"^(|done|completed?|finished|selesai)$"), _("not marked as done")
    yield matches("activity", "routine|rutin") | matches("intervention", "^mcv ?[12]$"), _("of routine vaccination")
    yield ~matches("intervention", rf"^$|\b({vocabulary.MEASLES}|mm?rv?|mcv)\b"), _("without measles vaccine")
    yield np.any([table.test(column, is_missing) for column in layout.counts], axis=0), _("with no dose count")
    if not layout.ages:
        yield pd.isna(_age_ranges(table)), _("with no readable age range")


def _block(column: Column, rows: NDArray[np.intp]) -> Block:
    return Block(column, rows, Meaning(_CHECKED_AS[column.role or ""]))


def _figures(numbers: Numbers, layout: _Layout, rows: NDArray[np.intp]) -> dict[str, Values]:
    """Return the rounds' doses and ages as numbers, by the role of their column."""
    blocks = [_block(column, rows) for column in (*layout.counts, *layout.ages)]
    figures = {}
    for block, values in zip(blocks, numbers.read(blocks), strict=True):
        numbers.refuse(
            block,
            values,
            np.isnan(values),
            lambda cell: _("{cell} gives no figure, and a campaign needs one. Fill it in.", cell=cell),
        )
        figures[block.column.role or ""] = values
    return figures


def _doses(table: Table, figures: dict[str, Values]) -> Values:
    if "reached" in figures:
        return figures["reached"]
    table.note(_("it lists campaigns, not routine coverage. Their doses are the target times the coverage."))
    return np.round(figures["target"] * figures["reach"] / 100)


def _ages_in_columns(
    numbers: Numbers, layout: _Layout, rows: NDArray[np.intp], figures: dict[str, Values]
) -> tuple[Values, Values]:
    """Return the rounds' ages from two columns. A header such as `age_last` names the last age that is included."""
    upper_column = layout.ages[-1]
    includes_last = words(upper_column.header).endswith("last")
    age_from = figures["age_from"]
    age_to = figures["age_to"] + includes_last
    numbers.refuse(
        _block(upper_column, rows),
        age_to,
        age_to <= age_from,
        lambda cell: _("{cell} is not above age_from. Ages are in years, and age_to is exclusive.", cell=cell),
    )
    return age_from, age_to


def _age_ranges(table: Table) -> NDArray[np.object_]:
    return table.each(table.first("ages"), lambda cell: age_range(cell_text(cell)))


def _ages_in_text(table: Table, rows: NDArray[np.intp]) -> tuple[Values, Values]:
    ranges = _age_ranges(table)[rows]
    return np.array([ages.age_from for ages in ranges]), np.array([ages.age_to for ages in ranges])


def _months(table: Table, usable: Mask) -> NDArray[np.float64]:
    """Return each round's month. It is NaN where the dates do not tell day from month."""
    if column := table.first("month"):
        return row_parts(table, column, "month", usable & ~table.test(column, is_missing))
    orders = day_orders(set(table.text(table.first("date"))))

    if table.hints.date_order:
        orders = [table.hints.date_order == "dmy"]

    def month(cell: str | float) -> int | None:
        text = cell_text(cell)
        possible = {day.month for day_first in orders if (day := date_of(text, day_first))}
        if not possible:
            return day.month if (day := date_of_number(text)) else month_of(text)
        return possible.pop() if len(possible) == 1 else None

    return table.each(table.first("date"), month).astype(float)
