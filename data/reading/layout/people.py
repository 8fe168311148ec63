"""Whether a table's rows may be people, and whether to count them.

The first question errs towards yes, since it only decides what may be said: see `Table.private`. The second decides how
the table is read. A wrong answer to it gives away nothing.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from data import places
from data.basics.messages import _
from data.basics.text import words
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.measure_labels import Labels, interpret
from data.notation.number_notation import readings
from data.notation.period_notation import date_of, day_orders, period_of
from data.reading.layout.stray_text import (
    has_another_list,
    header_is_a_row,
    header_is_in_doubt,
    list_starts_above,
    without_unknown_header,
)
from data.reading.tables.hints import KEYS
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text, cell_words

MOST_OF_ONE_PERSON = 9  # no dose count or code in a patient's row is larger


def screened(table: Table) -> Table | None:
    """The table, marked as private or not. None if what passed for its header is itself someone's row."""
    personal = _personal_columns(table)
    private = bool(personal) or _may_hold_people(table)
    if header_is_a_row(table, private):
        return None
    if not private:
        return replace(table, private=False)
    line_list = _is_line_list(table, personal)
    unread = [column for column in personal if not column.said and not _is_the_only_place(table, column)]
    columns = [replace(column, role=None) if column in unread else column for column in table.columns]
    has_free_text = any(_holds_free_text(table, column) for column in table.columns)
    if list_starts_above(table) or (has_free_text and header_is_in_doubt(table)):
        columns = [without_unknown_header(table, column) for column in columns]
    table.explain(_("Its rows may be people, so no cell is shown."))
    return replace(table, columns=columns, is_line_list=line_list, is_campaigns=table.is_campaigns and not line_list)


def _may_hold_people(table: Table) -> bool:
    """Return whether the rows of a table may be people, although no column says who they are."""
    if _is_told_to_count(table) or list_starts_above(table) or has_another_list(table):
        return True
    if not table.header_row and any(_holds_free_text(table, column) for column in table.columns if not column.said):
        return True
    traits = _traits(table)
    if _date_columns(table):
        return "result" in traits or not _is_series(table)
    if "result" in traits:
        return len(traits) >= 2 or not _has_totals(table)
    return len(traits) >= 2 and not _figure_columns(table)


def _is_line_list(table: Table, personal: list[Column]) -> bool:
    """Whether each row of a private table is one case. If not, the table has its counts in a column."""
    if any(_is_said_to_be_figures(column) for column in table.columns):
        return False
    traits = _traits(table)
    if personal and ("result" in traits or len(traits) >= 2):
        return True
    if _has_totals(table) or _has_case_counts(table):
        return False
    dated = bool(_date_columns(table))
    if personal:
        return dated or bool(traits) or len(personal) > 1
    if _is_told_to_count(table) and not _figure_columns(table) and _has_a_row_per_record(table):
        return True
    if "result" not in traits and (_figure_columns(table) or _is_named_by_measure_flag(table, traits)):
        return False
    return _is_told_to_count(table) or len(traits) + dated >= 2


def _has_a_row_per_record(table: Table) -> bool:
    """Whether a column of identifiers singles out every row, as in a list whose cells are all codes."""
    identifiers = [column for column in table.columns if vocabulary.has("id|folio", words(column.header))]
    return any(len(set(table.text(column))) == len(table.rows) for column in identifiers)


def _is_told_to_count(table: Table) -> bool:
    return bool(table.hints.rows) and any(column.said == "date" for column in table.columns)


# What the columns say of a person


def _personal_columns(table: Table) -> list[Column]:
    """Return the columns that say who someone is. One that the user named as the place is not among them."""
    found = [column for column in table.columns if _is_personal(table, column)]
    if len(found) == 1 and _names_places(table, found[0]):
        return []
    return found


def _names_places(table: Table, column: Column) -> bool:
    """Return whether a bare `name` is a place's, as in `name, year, cases`: beside totals, and nothing personal."""
    if words(column.header) not in vocabulary.BARE_NAMES or _date_columns(table) or _traits(table):
        return False
    others = [c for c in table.columns if c != column and c.role != "code" and not table.chooses_rows(c)]
    return _has_totals(table) and not any(singles_out_rows(table, other) for other in others)


def _is_the_only_place(table: Table, column: Column) -> bool:
    """Return whether a bare name could be all that a table says of the place. The user is then asked about it."""
    return table.having(*PLACE_ROLES) == [column] and not table.hints.place


def _is_personal(table: Table, column: Column) -> bool:
    if column.said in ("location", "parent") or not vocabulary.is_personal(column.header):
        return False
    if re.fullmatch(vocabulary.PERSONAL_DETAILS, words(column.header)):
        return True
    is_a_count = column.role == "figures" and table.share(column) > 0.5  # as under `Penderita`
    return not is_a_count and not holds_known_places(table, column)


def _traits(table: Table) -> set[str]:
    """Which of `age`, `sex` and `result` its columns give. Totals can be split by these too."""
    found = set()
    sexes = "|".join(vocabulary.SEXES.values())
    for column in table.columns:
        label = words(column.header)
        if re.fullmatch(vocabulary.AGE, label):
            found.add("age")
        elif column.role == "sex" or table.share(column, lambda cell: re.fullmatch(sexes, cell_words(cell))) > 0.8:
            found.add("sex")
        elif vocabulary.has(vocabulary.RESULT, label) and (table.share(column) <= 0.5 or table.chooses_rows(column)):
            found.add("result")
    return found


def _date_columns(table: Table) -> list[Column]:
    """Return the columns that hold dates, by their headers or by their cells."""
    return [
        column
        for column in table.columns
        if column.role == "date" or vocabulary.has(vocabulary.DATE, words(column.header)) or table.holds_dates(column)
    ]


def holds_known_places(table: Table, column: Column) -> bool:
    return table.share(column, lambda cell: places.is_known(places.area_name(cell_text(cell)))) > 0.5


def _holds_free_text(table: Table, column: Column) -> bool:
    """Whether it is not mostly numbers, dates, periods or places that we know."""
    if not table.sample(column) or table.share(column) > 0.5 or table.holds_dates(column):
        return False
    holds_periods = table.share(column, lambda cell: period_of(cell_text(cell))) > 0.5
    return not holds_periods and not holds_known_places(table, column)


def singles_out_rows(table: Table, column: Column) -> bool:
    """Whether its text differs from row to row, as names and addresses do."""
    if not _holds_free_text(table, column):
        return False
    distinct = set(table.text(column)) - {""}
    return len(distinct) > max(1, len(table.rows) / 2)


# What the numbers say


def _is_series(table: Table) -> bool:
    """Whether dated rows are a place's figures. Small ones would fit a person too, so the places must then recur."""
    if not _figure_columns(table):
        return False
    unnamed = [column for column in table.columns if column.said not in ("location", "parent")]
    suspects = [column for column in unnamed if column.role in ("figures", None)] if _has_totals(table) else unnamed
    return not any(singles_out_rows(table, column) for column in suspects)


def _has_totals(table: Table) -> bool:
    return any(_exceeds(table, column, MOST_OF_ONE_PERSON) for column in _figure_columns(table))


def _has_case_counts(table: Table) -> bool:
    """Whether some row counts more than one case."""
    if table.hints.rows == ("all",):
        return False
    counts = [column for column in _figure_columns(table) if column.role == "value" or _measure(column) == "cases"]
    return any(_exceeds(table, column, 1) for column in counts)


def _figure_columns(table: Table) -> list[Column]:
    """The columns of numbers that could be read as a place's figures."""
    return [column for column in table.having("figures", "value", "reached", "target") if _is_figures(table, column)]


def _is_figures(table: Table, column: Column) -> bool:
    if table.share(column) <= 0.5 or table.chooses_rows(column):
        return False
    if column.said:
        return True
    if column.role == "figures" and _measure(column) is None:
        return False
    if column.role in ("reached", "target") or _measure(column) == "doses":
        return _exceeds(table, column, MOST_OF_ONE_PERSON)
    if _is_all_ones(table, column):  # a list may give each patient a 1 to add up
        return _is_evenly_dated(table)
    return not _numbers_the_rows(table, column)


def _is_all_ones(table: Table, column: Column) -> bool:
    return not _exceeds(table, column, 1) and _numbers(table.cells[:, column.index]) == [1]


def _is_evenly_dated(table: Table) -> bool:
    """Whether every day, week or month has as many rows as the next, which patients do not."""
    column = next(filter(table.holds_dates, table.columns), None)
    if not column:
        return False
    rows_by_date = Counter(table.text(column))
    if len(set(rows_by_date.values())) > 1:
        return False
    for day_first in day_orders(rows_by_date):
        days = sorted(filter(None, (date_of(text, day_first) for text in rows_by_date)))
        gaps = [(later - earlier).days for earlier, later in pairwise(days)]
        if len(set(gaps)) <= 1 or all(28 <= gap <= 31 for gap in gaps):
            return True
    return False


def _numbers_the_rows(table: Table, column: Column) -> bool:
    """Return whether a column only numbers the rows, as `No Kasus` does, or a first column `Kasus` above 1, 2, 3."""
    says_so = bool(re.fullmatch(vocabulary.CASE_NUMBER, words(column.header)))
    if not says_so and column.index > 0:
        return False
    numbers = _numbers(table.cells[:, column.index])
    counts_up = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return len(numbers) == len(table.rows) and (says_so or counts_up)


def _exceeds(table: Table, column: Column, limit: float) -> bool:
    """Whether any of its numbers does. A sample settles that for most columns, which spares reading a large table."""
    sample_then_all = table.sample(column), table.cells[:, column.index]
    return any(number > limit for cells in sample_then_all for number in _numbers(cells))


def _numbers(cells: Iterable[Cell]) -> list[float]:
    """The distinct ones, in order."""
    return sorted({max(found.values()) for found in map(readings, set(cells)) if found})


def _measure(column: Column) -> str | None:
    """What its header names: None for nothing, and empty for figures that the models do not use."""
    meaning = interpret(Labels(column.label))
    return meaning.measure if meaning else None


def _is_said_to_be_figures(column: Column) -> bool:
    return column.said not in ("", "ignore", *KEYS)


def _is_named_by_measure_flag(table: Table, traits: set[str]) -> bool:
    """Whether `--measure` can mean its one unknown column of numbers."""
    unknown = [column for column in table.having("figures") if _measure(column) is None and table.share(column) > 0.5]
    return bool(table.hints.measure) and len(unknown) == 1 and not traits and table.hints.rows != ("all",)


def place_columns(table: Table) -> list[Column]:
    """Return the columns by which patients are counted: those that the user named, or else those of known places.

    With `--place` there are none, as all rows are counted together.
    """
    if any(column.said == "location" for column in table.columns):
        return table.having(*PLACE_ROLES, "parent")
    if table.hints.place:
        return []
    candidates = table.having("district", "province", "country", "location")
    return [column for column in candidates if holds_known_places(table, column)]
