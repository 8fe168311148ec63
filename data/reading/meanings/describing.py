"""The account of a table's columns: what each is taken for, why, and whether that is sure."""

from collections.abc import Mapping, Sequence

from data.basics.messages import _, joined
from data.basics.terms import measure_and_kind
from data.notation import vocabulary
from data.notation.measure_labels import AS_SAID, Meaning
from data.reading.layout.people import place_columns
from data.reading.tables.account import ColumnAccount
from data.reading.tables.hints import KEYS
from data.reading.tables.table import PLACE_ROLES, Column, Table, cell_text
from data.schema.columns import COLUMN_OF_KIND
from data.schema.periods import PARTS_OF_A_YEAR

_FIRST_ROWS = 300
_BY_HEADER = _("by its header")
_MEANING_OF_ROLE = {**dict.fromkeys(PLACE_ROLES, "location"), **{key: key for key in KEYS}}
_MEANING_IN_CAMPAIGNS = {"reached": "doses", "target": "target"}
_LABELS = ("indicator", "disease", "qualifier", "dose", "sex", "breakdown", "level")
_CODES = ("number", "region", "province_code", "district_code")


def describe(table: Table) -> None:
    """Record in the table's account what its headers say of each column. No cell of a private table is kept."""
    record = table.record
    record.private = table.private
    record.is_line_list = table.is_line_list
    record.columns = [_by_role(table, column) for column in table.columns if column.header or table.sample(column)]
    if not table.private:
        record.first_rows = [[cell_text(cell) for cell in row] for row in table.cells[:_FIRST_ROWS]]
    elif tuple(column.header for column in table.columns) != record.headers:
        record.headers = ()  # the row may be a patient's


def describe_figures(table: Table, meanings: Mapping[int, Sequence[Meaning]]) -> None:
    """Record what the columns at these positions measure, or the problems that keep them from being read."""
    table.record.columns = [_by_meanings(one, meanings.get(one.position, ())) for one in table.record.columns]


def _by_role(table: Table, column: Column) -> ColumnAccount:
    def account(reason: str, meaning: str = "", sure: bool = True) -> ColumnAccount:
        meanings = (meaning,) if meaning else ()
        return ColumnAccount(
            position=column.index,
            header=column.header,
            name=table.name_of(column),
            meanings=meanings,
            reason=reason,
            sure=sure,
            said=column.said,
            said_period=column.said_period,
            can_take_a_period=bool(column.said_period) or _lacks_a_period(table, column),
            has_one_meaning=column.role == "figures" and not table.having("indicator"),
        )

    role = column.role or ""
    if column.said == "ignore":
        return account(_("left out, as you said"), "ignore")
    if table.is_line_list and not (column.said or table.chooses_rows(column) or column in place_columns(table)):
        return account(_("left out"))
    if role in _MEANING_OF_ROLE or role in _MEANING_IN_CAMPAIGNS:
        meaning = _MEANING_OF_ROLE.get(role) or _MEANING_IN_CAMPAIGNS[role]
        if not (column.header or column.said):
            return account(_("as it is the first column and has no header"), meaning, sure=False)._replace(
                taken_for=role
            )
        return account(AS_SAID if column.said else _BY_HEADER, meaning)._replace(taken_for=role)
    if table.chooses_rows(column):
        return account(_("it chooses the rows, as you said"))._replace(labels_rows=True)
    if role in _LABELS or (table.is_campaigns and role not in ("", "figures", *_CODES)):
        return account(_("it says what each row is about"))._replace(labels_rows=True)
    if role in _CODES or not role or not table.sample(column):
        is_nameless = not (role or column.header or table.private)
        return account(_("left out"), sure=not is_nameless)
    if role == "value" and not column.part and any(one.part for one in table.columns):
        return account(_("left out, as it is the total of the other columns"))
    if vocabulary.is_other_subject(column.header):
        return account(_("left out, as it is a rate or is not about measles"))
    return account(_("left out, as we do not know what it holds"), sure=False)


def _lacks_a_period(table: Table, column: Column) -> bool:
    has_one = column.part or table.is_line_list or table.having("date", "to_week", *PARTS_OF_A_YEAR)
    return column.role in ("figures", "value") and not has_one and table.share(column) > 0.5


def _by_meanings(column: ColumnAccount, meanings: Sequence[Meaning]) -> ColumnAccount:
    read = [meaning for meaning in meanings if not meaning.problem]
    if read:
        return column._replace(
            meanings=tuple(dict.fromkeys(map(_name_of, read))),
            taken_for=joined("; ", dict.fromkeys(map(_in_words, read))),
            reason=joined("; ", dict.fromkeys(meaning.why for meaning in read)),
            sure=all(meaning.sure for meaning in read),
        )
    if meanings:
        reason = _("left out, as {problem}", problem=meanings[0].problem)
        return column._replace(reason=reason, sure=all(meaning.sure for meaning in meanings))
    return column


def _name_of(meaning: Meaning) -> str:
    return COLUMN_OF_KIND.get(meaning.kind, "cases") if meaning.measure == "cases" else meaning.measure


def _in_words(meaning: Meaning) -> str:
    measure = measure_and_kind(meaning.measure, meaning.kind)
    if meaning.scale != 1:
        measure = _("{measure} times {scale:,.0f}", measure=measure, scale=meaning.scale)
    return measure
