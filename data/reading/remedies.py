"""Flags that would make an unclear table readable. They are guessed from its cells, and tried before they are shown."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from data.messages import _, joined
from data.reading import vocabulary as v
from data.reading.hints import Hints
from data.reading.notation import as_year, readings
from data.reading.periods import is_date, period_of
from data.reading.step2_people import singles_out_rows
from data.reading.step3_measures import Labels, interpret
from data.reading.table import PLACE_ROLES, Column, Table, cell_text, cell_words
from data.text import as_argument, listing, with_flags, words

Flags = dict[str, Any]


def advice(table: Table, works: Callable[[Hints], bool]) -> str:
    """The table's columns, and a line to paste if one was found."""
    headers = [column.header for column in table.columns if column.header]
    text = _("Its columns are {headers}.", headers=listing(headers, 20))
    for flags in _guesses(table):
        if flags and works(table.hints.overlaid(Hints(**flags))):
            if v.has(v.OTHER_DISEASES, words(table.about or table.grid.stem)):
                lead = _("Only if it is about measles after all, add:")
            else:
                lead = _("These flags would read it; change any that we guessed wrongly:")
            return with_flags(joined(" ", [text, lead]), _line(flags))
    return text


def _line(flags: Flags) -> str:
    parts = []
    for name, value in flags.items():
        for one in value if isinstance(value, list) else [value]:
            parts.append(
                f"--{name.replace('_', '-')}"
                + ("" if one is True else f" {as_argument(one) if '=' in str(one) else one}")
            )
    return " ".join(parts)


def _guesses(table: Table) -> Iterator[Flags]:
    """From the fewest flags to the most."""
    unknown = [column for column in table.having("figures", "value") if not column.said and table.sample(column)]
    keys = _keys(table, unknown)
    yield keys
    numeric = [column for column in unknown if table.share(column) > 0.5]
    if any(column.part or (column.year and not column.label) for column in numeric):
        for measure in dict.fromkeys([_measure(table, numeric[0], ()), "mcv1", "birth_rate"]):
            yield {"measure": measure} | keys
        return
    named: dict[Column, str] = {}
    for column in numeric:
        meaning = interpret(Labels(column.label))
        if not (meaning and meaning.problem) and (measure := _measure(table, column, tuple(named.values()))):
            named[column] = (meaning and meaning.measure) or measure
    said = keys.get("column", []) + [table.pair(column, measure) for column, measure in named.items()]
    choices = [] if table.private else list(_row_choices(table))
    for rows in ([choices[0]], choices) if choices else ([],):
        if _is_ours(table):
            yield keys | {"column": said} | ({"rows": rows} if rows else {})


def _is_ours(table: Table) -> bool:
    """We suggest no way to read another disease, another indicator or a rate as measles cases."""
    subjects = [cell_words(cell) for column in table.having("indicator", "disease") for cell in table.sample(column)]
    units = [cell_words(cell) for column in table.having("qualifier") for cell in table.sample(column)[:1]]
    foreign = rf"{v.OTHER_DISEASES}|{v.RATE}"
    if any(v.has(foreign, text) for text in (words(table.title), *units)):
        return False
    return not subjects or any(v.has(v.MEASLES, text) and not v.has(v.RATE, text) for text in subjects)


def _keys(table: Table, unknown: list[Column]) -> Flags:
    """The place and period, where they are missing. Columns that it uses are taken out of `unknown`."""
    said: list[str] = []
    flags: Flags = {}

    def take(meaning: str, condition: Callable[[Any], object]) -> bool:
        if column := next((c for c in unknown if not c.year and not c.part and table.share(c, condition) > 0.9), None):
            unknown.remove(column)
            said.append(table.pair(column, meaning))
        return bool(column)

    def is_period(cell: str | float) -> bool:
        period = period_of(cell_text(cell))
        return bool(period and period.year and (as_year(cell) or 0) <= date.today().year + 30)

    undated = not (table.having("year", "date") or any(column.year for column in table.columns))
    if undated and not (take("year", is_period) or take("date", lambda cell: is_date(cell_text(cell)))):
        if len(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", table.grid.stem)) == 1:
            flags["year_from_name"] = True
        elif not table.hints.year and not re.search(r"\b(19|20)\d\d\b", table.title):
            flags["year"] = date.today().year - 1
    if not table.having(*v.PARTS_OF_A_YEAR):
        take("month", lambda cell: cell_words(cell) in v.MONTHS)
    if not (table.having(*PLACE_ROLES) or table.hints.place):
        # The text of a column that the user names as the place is kept, so we name none that could be of people.
        withheld = [column for column in unknown if table.private and singles_out_rows(table, column)]
        unknown[:] = [column for column in unknown if column not in withheld]
        if not take("location", lambda cell: not readings(cell)) and not withheld:
            flags["place"] = "IDN"
    return ({"column": said} if said else {}) | flags


def _measure(table: Table, column: Column, taken: tuple[str, ...]) -> str | None:
    values = [max(found.values()) for found in map(readings, table.sample(column)) if found]
    if min(values) >= 20_000 and max(values) < 2 * min(values):
        options = ["population"]
    elif max(values) <= 120 and (any(value % 1 for value in values) or "cases" in taken or "%" in column.header):
        options = ["mcv1", "mcv2"]
    else:
        options = ["cases"]
    return next((measure for measure in options if measure not in taken), None)


def _row_choices(table: Table) -> Iterator[str]:
    """For each column of categories, the one that names measles, or else the first."""
    for column in table.having("indicator", "disease", "sex", "breakdown"):
        values = [text for text in dict.fromkeys(map(cell_text, table.sample(column))) if as_argument(text)]
        if values:
            yield table.pair(column, next((text for text in values if v.has(v.MEASLES, words(text))), values[0]))
