"""The form on which a person says what a table means. Its fields are those of `Hints`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from data import InputError
from data.basics.messages import _
from data.notation.config import check
from data.notation.vocabulary import is_personal
from data.reading.tables.account import ColumnAccount, Question, TableAccount
from data.reading.tables.hints import SWITCHES, Hints, Said
from data.reading.tables.table import is_called
from pipelines.app.plain_words import MEANINGS, MEASURES
from pipelines.app.visits import Visit

ALL_ROWS = "all"
_LABELS = {
    "year": _("The year, if the file names none"),
    "place": _("The place, if the file names none"),
    "parent": _("The place that the file's places are part of"),
    "measure": _("What the figures measure, if the file does not say"),
    "add_up": _("Add up the rows that have the same place and period"),
    "places_in_columns": _("Each column of figures is a place"),
    "running_totals": _("The counts are totals since January"),
    "real_zeros": _("Zeros in the newest months are real"),
    "to_week": _("The last week, if the counts cover part of a year"),
    "sheet": _("The one sheet to read"),
    "header_row": _("The number of the header row, or 0 if there is none"),
    "decimal": _("The decimal mark"),
    "date_order": _("The order of day and month"),
    "weeks": _("The calendar of weeks"),
    "coverage_unit": _("The unit of coverage"),
    "encoding": _("The text encoding"),
}
_CHOICES: dict[str, Mapping[str, str]] = {
    "measure": MEASURES,
    "decimal": {"comma": _("a comma, as in 1.234,5"), "point": _("a point, as in 1,234.5")},
    "date_order": {"dmy": _("the day first"), "mdy": _("the month first")},
    "weeks": {"sunday": _("from Sunday, as in Indonesia"), "iso": _("from Monday (ISO)")},
    "coverage_unit": {"percent": _("percent, as in 85"), "fraction": _("a fraction, as in 0.85")},
}


class Field(NamedTuple):
    name: str
    label: str  # the reader's question, if it has one
    value: object
    choices: dict[str, str]
    is_switch: bool
    is_asked: bool


class RowChoice(NamedTuple):
    column: str
    value: str


def meanings_for(table: TableAccount, column: ColumnAccount) -> Mapping[str, str]:
    """The text of a place is kept and shown, so a slip must not make patients' names or addresses into places."""
    if table.is_line_list and is_personal(column.header):
        return {"ignore": MEANINGS["ignore"]}
    return MEANINGS


def fields_for(answers: Hints, questions: Sequence[Question]) -> list[Field]:
    asked = {question.setting: question for question in questions}
    fields = []
    for name, label in _LABELS.items():
        question = asked.get(name)
        choices = _CHOICES.get(name, {})
        if question and question.choices:
            choices = {choice: choices[choice] for choice in question.choices}
        value = getattr(answers, name)
        fields.append(
            Field(
                name=name,
                label=question.text if question else label,
                value="" if value is None else value,
                choices=dict(choices),
                is_switch=name in SWITCHES,
                is_asked=bool(question),
            )
        )
    return fields


def row_choices(answers: Hints) -> list[RowChoice]:
    """Return the choices of rows that the user has made, and an empty one for the form."""
    made = [RowChoice(*text.split("=", 1)) if "=" in text else RowChoice(ALL_ROWS, "") for text in answers.rows or ()]
    return [*made, RowChoice("", "")]


def as_on_the_page(answers: Hints, tables: Sequence[TableAccount]) -> Hints:
    """The same answers, with each column under the name that the page gives it. Its header may be spelt anew."""
    columns = [column for table in tables for column in table.columns]
    if not columns:
        return answers

    def renamed(choice: str) -> str:
        name, equals, value = choice.partition("=")
        called = (one.name for one in columns if equals and is_called(name, one.position, one.header))
        return f"{next(called, name)}{equals}{value}"

    said = (Said(column.name, column.said, column.said_period) for column in columns if column.said)
    meanings = tuple(dict.fromkeys(map(str, said)))
    rows = tuple(map(renamed, answers.rows or ()))
    return answers.model_copy(update={"column": meanings or None, "rows": rows or None})


def answers_in(visit: Visit, before: Hints) -> Hints:
    """Return the answers in a form. `year_from_name` has no field, and stays as it was `before`."""
    given: dict[str, object] = {name: visit.text(name) for name in _LABELS if visit.text(name)}
    given["column"] = list(map(str, _columns_in(visit))) or None
    given["rows"] = list(_rows_in(visit)) or None
    given["year_from_name"] = before.year_from_name
    return check(Hints, given, _("Your answers"))


def _columns_in(visit: Visit) -> Iterator[Said]:
    for name, meaning, period in zip_longest(*map(visit.texts, ("column", "meaning", "period")), fillvalue=""):
        if meaning:
            yield Said(name, meaning, period if meaning != "ignore" else "")
        elif period:
            raise InputError(_('You gave "{header}" a period. Choose from its list what it holds, too.', header=name))


def _rows_in(visit: Visit) -> Iterator[str]:
    for name, value in zip(visit.texts("rows_column"), visit.texts("rows_value"), strict=False):
        if name == ALL_ROWS:
            yield name
        elif name and value:
            yield f"{name}={value}"
