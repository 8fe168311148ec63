"""Narrowing a table down to what is meant: the user's words first, then what the cells show."""

import re
from dataclasses import replace

import numpy as np

from data.basics import clock
from data.basics.errors import InputError
from data.basics.messages import _, joined
from data.basics.text import fold, listing, words
from data.notation.cell_types import NEVER_CALCULATED, Cell, Formula
from data.notation.number_notation import as_year
from data.notation.period_notation import date_of_number, is_date, period_of
from data.reading.layout.dose_columns import holds_doses
from data.reading.layout.places_in_columns import with_places_in_columns
from data.reading.tables.hints import KEYS
from data.reading.tables.table import AREA_ROLES, PLACE_ROLES, Column, Mask, Table, cell_text
from data.schema.periods import PARTS_OF_A_YEAR

_CODES = ("province_code", "district_code")
_TIMES = ("year", "date", "to_week", *PARTS_OF_A_YEAR)


def with_roles(table: Table) -> Table:
    table = _one_table(_as_said(table))
    table = replace(table, columns=[_by_content(table, column) for column in table.columns])
    return with_places_in_columns(table)


def _as_said(table: Table) -> Table:
    columns = list(table.columns)
    for name, said in table.hints.said.items():
        for column in table.columns:
            if column.is_called(name):
                table.account.matched.add(name)
                named = replace(column, role=_role(table, column, said.meaning), said=said.meaning)
                columns[column.index] = _with_period(named, said.period)
    displaced = _displaced_roles(columns)
    guessed_wrongly = [column for column in columns if column.role in displaced and not column.said]
    return replace(table, columns=_unread(columns, guessed_wrongly))


def _with_period(column: Column, typed: str) -> Column:
    """Return a column with the period that the user typed for it, if any. Without a year, it keeps its own."""
    if not (period := period_of(typed)):
        return replace(column, said_period=typed)
    column = replace(column, said_period=typed, year=period.year or column.year)
    return replace(column, unit=period.unit, part=period.part) if period.part else column


def _unread(columns: list[Column], unwanted: list[Column]) -> list[Column]:
    return [replace(column, role=None) if column in unwanted else column for column in columns]


def _displaced_roles(columns: list[Column]) -> set[str]:
    """Return the roles that no header may claim, because the user has named another column for the same job."""
    said = {column.said for column in columns}
    displaced = said & set(KEYS)
    if "date" in said:
        displaced |= set(_TIMES)
    if "year" in said:
        displaced.add("date")
    if "location" in said:
        level = next(column.role for column in columns if column.said == "location")
        above = AREA_ROLES[AREA_ROLES.index(level) + 1 :] if level in AREA_ROLES else ()
        displaced |= set(PLACE_ROLES) - set(above)
    return displaced


def _role(table: Table, column: Column, meaning: str) -> str | None:
    if meaning == "location" and column.role in (*PLACE_ROLES, *_CODES):
        return column.role.removesuffix("_code")
    if meaning in ("doses", "target") and table.is_campaigns:
        return "reached" if meaning == "doses" else "target"
    if meaning == "ignore":
        return None
    return meaning if meaning in KEYS else "figures"


def _one_table(table: Table) -> Table:
    """Return the table without a second one beside it, which is read only if the user names its columns."""
    filled = table.cells != ""
    for column in table.columns[2:]:
        if not _begins_second_table(table, column, filled):
            continue
        left = table.columns[: column.index]
        right = table.columns[column.index :]
        if _has_named_column(left) and _has_named_column(right):
            continue
        other = left if _has_named_column(right) else right
        headers = listing([one.header for one in other if one.header], 4)
        table.note(
            _(
                "a second table stands beside this one, and is not read: {headers}. To read it, name one of its "
                "columns with --column.",
                headers=headers,
            )
        )
        return replace(table, columns=_unread(table.columns, other))
    return table


def _begins_second_table(table: Table, column: Column, filled: Mask) -> bool:
    """Return whether a column begins another table: after a gap or a key again, with its own keys or length."""
    at = column.index
    follows_a_gap = bool(column.header) and not table.columns[at - 1].header and not filled[:, at - 1].any()
    if not (follows_a_gap or _repeats_a_key(table, column)) or not _has_key(table.columns[:at]):
        return False
    is_longer = filled[:, at:].any(axis=1).sum() > filled[:, :at].any(axis=1).sum()
    return _has_key(table.columns[at:]) or bool(is_longer)


def _repeats_a_key(table: Table, column: Column) -> bool:
    """Whether it has the header of an earlier place or year, above other cells."""
    if column.role not in (*PLACE_ROLES, "year"):
        return False
    earlier = table.columns[: column.index]
    twin = next((other for other in earlier if other.role and words(other.header) == words(column.header)), None)
    if not twin or (table.text(twin) == table.text(column)).all():
        return False
    return table.share(column, as_year if column.role == "year" else bool) > 0.5


def _has_key(columns: list[Column]) -> bool:
    return any(column.role in (*PLACE_ROLES, *_TIMES) for column in columns)


def _has_named_column(columns: list[Column]) -> bool:
    return any(column.said and column.role for column in columns)


def _by_content(table: Table, column: Column) -> Column:
    """Return a column with the role that its cells show, as a header can mean one thing above numbers only."""
    label = words(column.header)
    if column.said or not column.role:
        return column
    if column.role == "facility":
        return replace(column, role="figures", label=column.header)  # until it is known to hold a district's centres
    if label == "data" and table.share(column) > 0.5:
        return replace(column, role="value")
    if label == "population" and table.having("value") and table.sample(column) and not table.share(column):
        return replace(column, role="qualifier")  # ECDC's word for a kind of case
    if column.role == "year" and table.share(column, lambda cell: is_date(cell_text(cell)) and not as_year(cell)) > 0.3:
        return replace(column, role="date")
    if column.role in ("year", "month") and table.share(column, _is_a_recent_day_number) > 0.5:
        return replace(column, role="date")
    if column.role == "report_date" and not (table.having(*_TIMES) or any(one.year for one in table.columns)):
        return replace(column, role="figures", label=column.header)  # it may stand for the date of the cases
    if column.role in ("figures", "reached", "number") and holds_doses(table, column):
        return replace(column, role="dose")
    if column.role == "disease" and not table.having("indicator"):
        return replace(column, role="indicator")
    if column.role in _CODES and not table.having(*PLACE_ROLES):
        level = column.role.removesuffix("_code")
        if "bps" not in label:
            table.note(_("its codes are read as the Ministry of Home Affairs'. BPS numbers some places differently."))
            return replace(column, role=level)
        return replace(column, role="location")
    return column


def _is_a_recent_day_number(cell: Cell) -> bool:
    """Return whether a cell is Excel's number for a day since 2000.

    A mistyped year, such as 20201, would be earlier.
    """
    day = date_of_number(cell_text(cell))
    return bool(day and 2000 <= day.year <= clock.today().year + 1)


def refuse_formulas_as_labels(table: Table) -> None:
    """Raise `InputError` for a formula without a result where a place, a period or a category should be."""
    for column in table.columns:
        if column.role not in (None, "figures", "value", "number") or table.chooses_rows(column):
            rows = np.flatnonzero(table.test(column, lambda cell: isinstance(cell, Formula)))
            if len(rows):
                raise InputError(joined(": ", [table.where(rows[0], column), NEVER_CALCULATED]))


def chosen_rows(table: Table) -> Table:
    """Return the table with only the rows that `--rows` asks for."""
    keep = np.ones(len(table.rows), dtype=bool)
    columns = list(table.columns)
    for name, values in table.hints.wanted_rows.items():
        column = next((c for c in table.columns if c.is_called(name)), None)
        if not column:
            continue
        table.account.matched.add(name)
        keep &= np.isin(table.each(column, _comparable), list(map(_comparable, values)))
        table.pass_over(~keep, _('you chose other values of "{header}"', header=column.shown))
        if not keep.any():
            raise InputError(_no_row_left(table, column, values))
        if (column.role == "breakdown" and not table.hints.add_up) or (column.role == "sex" and len(values) == 1):
            columns[column.index] = replace(column, role=None)
        table.explain(
            _(
                'Only rows whose "{header}" is {values} are read, as you said.',
                header=column.header,
                values=listing(values),
            )
        )
    return replace(table, columns=columns, cells=table.cells[keep], rows=table.rows[keep])


def _comparable(cell: Cell) -> str:
    """Return a cell in a form in which `1`, `01` and `1.0` are equal, as is a word with or without its full stop."""
    text = fold(cell_text(cell)).rstrip(".")
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", text)


def _no_row_left(table: Table, column: Column, wanted: list[str]) -> str:
    sentences = [
        _(
            '{file}: no row is left with "{header}" = {values}.',
            file=table.grid.name,
            header=column.header,
            values=listing(wanted),
        )
    ]
    if not table.private:
        held = dict.fromkeys(filter(None, table.text(column)))
        sentences.append(_("It holds {values}.", values=listing(held)))
    return joined(" ", [*sentences, _("Check --rows.")])
