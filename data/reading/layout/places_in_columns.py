"""Tables with a column for each place."""

from dataclasses import replace

from data import places
from data.basics.messages import _
from data.notation.measure_labels import Labels, interpret
from data.reading.tables.table import Column, Table


def with_places_in_columns(table: Table) -> Table:
    """Return the table with a place for each column of figures, if the user says so or most headers are places."""
    if table.has_places:
        if table.hints.places_in_columns:
            table.note(_("its places stand in a column. So --places-in-columns does not apply to it."))
        return table
    further = [column for column in table.having("figures", "value") if _may_be_a_place(table, column)]
    if table.hints.places_in_columns or (table.hints.places_in_columns is None and _are_known(table, further)):
        table.explain(_("Each column of figures is a place."))
        return replace(table, columns=[_as_a_place(one) if one in further else one for one in table.columns])
    return table


def _may_be_a_place(table: Table, column: Column) -> bool:
    holds_text = bool(table.sample(column)) and table.share(column) <= 0.5
    return bool(column.header) and not (column.said or column.year or column.part or holds_text)


def _are_known(table: Table, columns: list[Column]) -> bool:
    """Return whether most of these columns are headed by places. `MMR` alone is more often a vaccine than Myanmar."""
    if any(column.said and column.role == "figures" for column in table.columns):
        return False
    named = [column.header for column in columns if not places.is_total(column.header)]
    known = [name for name in named if places.is_known(name) and not interpret(Labels(name))]
    is_one_code = len(known) == 1 and len(known[0]) <= 3
    return 2 * len(known) > len(named) and not is_one_code


def _as_a_place(column: Column) -> Column:
    return replace(column, role="value", label="", place=column.header)
