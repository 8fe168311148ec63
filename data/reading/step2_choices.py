"""Narrowing a table down to what is meant: the user's words first, then what the cells show."""

from dataclasses import replace

import numpy as np

from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.hints import KEYS
from data.reading.notation import as_year
from data.reading.periods import is_date
from data.reading.table import AREA_ROLES, PLACE_ROLES, Column, Table, cell_text, is_called
from data.text import fold, listing, words

_CODES = ("province_code", "district_code")
_TIMES = ("year", "date", "to_week", *v.PARTS_OF_A_YEAR)


def with_roles(table: Table) -> Table:
    table = _one_table(_as_said(table))
    return replace(table, columns=[_by_content(table, column) for column in table.columns])


def _as_said(table: Table) -> Table:
    columns = list(table.columns)
    for name, meaning in table.hints.meanings.items():
        for column in table.columns:
            if is_called(name, column.index, column.header):
                table.account.matched.add(name)
                columns[column.index] = replace(column, role=_role(table, column, meaning), said=meaning)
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
    columns = [replace(c, role=None) if c.role in displaced and not c.said else c for c in columns]
    return replace(table, columns=columns)


def _role(table: Table, column: Column, meaning: str) -> str | None:
    if meaning == "location" and column.role in (*PLACE_ROLES, *_CODES):
        return column.role.removesuffix("_code")
    if meaning == "doses" and table.is_campaigns:
        return "reached"
    return None if meaning == "ignore" else meaning if meaning in KEYS else "figures"


def _one_table(table: Table) -> Table:
    """A second table may stand beside the first: past an empty column, with keys or a length of its own."""
    filled, columns = table.cells != "", table.columns
    used = filled.any(0)
    for column in columns[2:]:
        at, before = column.index, columns[column.index - 1]
        gap = column.header and not before.header and not used[at - 1]
        twin = next((c for c in columns[:at] if c.role and words(c.header) == words(column.header)), None)
        again = twin and column.role in (*PLACE_ROLES, "year") and (table.text(twin) != table.text(column)).any()
        if not (gap or (again and used[at] and table.share(column, as_year if column.role == "year" else bool) > 0.5)):
            continue
        left, right = columns[:at], columns[at:]
        keyed = [any(c.role in (*PLACE_ROLES, *_TIMES) for c in side) for side in (left, right)]
        if not keyed[0] or not (keyed[1] or filled[:, :at].any(1).sum() < filled[:, at:].any(1).sum()):
            continue
        named = [any(c.said and c.role for c in side) for side in (left, right)]
        if not all(named):
            other = left if named[1] else right
            headers = listing(filter(None, (c.header for c in other)), 4)
            table.note(
                f"a second table stands beside this one, and is not read: {headers}. "
                "To read it, name one of its columns with --column."
            )
            return replace(table, columns=[replace(c, role=None) if c in other else c for c in columns])
    return table


def _by_content(table: Table, column: Column) -> Column:
    """Some headers mean one thing above numbers and another above text."""
    label = words(column.header)
    if column.said or not column.role:
        return column
    if label == "data" and table.share(column) > 0.5:
        return replace(column, role="value")
    if label == "population" and table.having("value") and table.sample(column) and not table.share(column):
        return replace(column, role="qualifier")  # ECDC's word for a kind of case
    if column.role == "year" and table.share(column, lambda cell: is_date(cell_text(cell)) and not as_year(cell)) > 0.3:
        return replace(column, role="date")
    if column.role == "disease" and not table.having("indicator"):
        return replace(column, role="indicator")
    if column.role in _CODES and not table.having(*PLACE_ROLES):
        level = column.role.removesuffix("_code")
        if "bps" not in label:
            table.note("its codes are read as the Ministry of Home Affairs'. BPS numbers some places differently.")
            return replace(column, role=level)
        return replace(column, role="location")
    return column


def chosen_rows(table: Table) -> Table:
    """Those that `--rows` asks for."""
    keep, columns = np.ones(len(table.rows), dtype=bool), list(table.columns)
    for name, values in table.hints.wanted_rows.items():
        column = next((c for c in table.columns if is_called(name, c.index, c.header)), None)
        if not column:
            continue
        table.account.matched.add(name)
        keep &= np.isin(table.each(column, lambda cell: fold(cell_text(cell))), [fold(value) for value in values])
        if not keep.any():
            held = "" if table.private else f" It holds {listing(dict.fromkeys(filter(None, table.text(column))))}."
            raise InputError(
                f'{table.grid.name}: no row is left with "{column.header}" = {listing(values)}.{held} Check --rows.'
            )
        if column.role == "breakdown" or (column.role == "sex" and len(values) == 1):
            columns[column.index] = replace(column, role=None)
        table.explain(f'Only rows whose "{column.header}" is {listing(values)} are read, as you said.')
    return replace(table, columns=columns, cells=table.cells[keep], rows=table.rows[keep])
