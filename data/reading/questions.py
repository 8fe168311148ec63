"""What to ask about a table that could not be read, all at once. Nothing is suggested that its cells do not show."""

from collections.abc import Iterator

from data.basics import clock
from data.basics.messages import _
from data.notation import vocabulary
from data.notation.cell_types import Cell
from data.notation.number_notation import as_year
from data.notation.period_notation import period_of
from data.reading.layout.people import holds_known_places, singles_out_rows
from data.reading.rows.row_periods import year_in_title
from data.reading.tables.account import Question
from data.reading.tables.hints import MEASURE_NAMES
from data.reading.tables.table import Column, Table, cell_text, cell_words
from data.schema.periods import PARTS_OF_A_YEAR

_MOST_COLUMNS = 12
_NEARLY_ALL = 0.9
_FIRST_LIKELY_YEAR = 1950


def open_questions(table: Table) -> list[Question]:
    """About the place and the period, where the table lacks them, and about the columns that may hold figures."""
    unsure = {column.position for column in table.record.columns if not column.sure and not column.meanings}
    unknown = [column for column in table.columns if column.index in unsure]
    keys = [*_about_the_place(table, unknown), *_about_the_period(table, unknown)]
    asked = {question.column for question in (*keys, *table.record.questions)}
    numeric = [column for column in unknown if table.share(column) > 0.5 and table.name_of(column) not in asked]
    if len(numeric) > 1 and any(question.setting == "place" for question in keys):
        keys.insert(0, Question(_("Is each column of figures a place?"), "places_in_columns"))
    return list(dict.fromkeys([*keys, *_about_figures(table, numeric)]))


def what_it_holds(table: Table, column: Column) -> Question:
    name = table.name_of(column)
    return Question(
        _('What does "{header}" hold?', header=name if name == column.spanned_by else column.shown), "column", name
    )


def _is_it(table: Table, column: Column, text: str, meaning: str) -> Question:
    return Question(text, "column", table.name_of(column), suggestion=meaning)


def _the_only(columns: list[Column]) -> Column | None:
    return columns[0] if len(columns) == 1 else None


def _about_the_place(table: Table, unknown: list[Column]) -> Iterator[Question]:
    if table.has_places or table.hints.place:
        return
    texts = [column for column in unknown if table.share(column) <= 0.5 and not _holds_periods(table, column)]
    if (column := _the_only(texts)) and holds_known_places(table, column):
        text = _('Is "{header}" the place of the figures? It holds places that we know.', header=column.shown)
        yield _is_it(table, column, text, "location")
        return
    # The text of a column that the user names as the place is kept, so we ask about none that could be of people.
    texts = [column for column in texts if not (table.private and singles_out_rows(table, column))]
    yield from (what_it_holds(table, column) for column in texts[:_MOST_COLUMNS])
    if not texts:
        yield Question(_("Which place are the figures of?"), "place")


def _holds_months(table: Table, column: Column) -> bool:
    return table.share(column, lambda cell: cell_words(cell) in vocabulary.MONTHS) > _NEARLY_ALL


def _holds_years(table: Table, column: Column) -> bool:
    return table.share(column, lambda cell: as_year(cell) in _likely_years()) == 1


def _names_a_year(cell: Cell) -> bool:
    period = period_of(cell_text(cell))
    return bool(period and period.year in _likely_years())


def _holds_periods(table: Table, column: Column) -> bool:
    return table.holds_dates(column) or _holds_months(table, column) or table.share(column, _names_a_year) > 0.5


def _about_the_period(table: Table, unknown: list[Column]) -> Iterator[Question]:
    """A date may be of the cases or of their report, so it gets no suggestion."""
    months = _the_only([column for column in unknown if _holds_months(table, column)])
    if months and not table.having(*PARTS_OF_A_YEAR):
        yield _is_it(table, months, _('Is "{header}" the month of the figures?', header=months.shown), "month")
    has_a_year = table.hints.year or table.hints.year_from_name or year_in_title(table)
    in_parts = any(table.share(column, _names_a_year) > 0.5 for column in table.having(*PARTS_OF_A_YEAR))
    if has_a_year or in_parts or table.having("year", "date") or any(column.year for column in table.columns):
        return
    if years := _the_only([column for column in unknown if _holds_years(table, column)]):
        yield _is_it(table, years, _('Is "{header}" the year of the figures?', header=years.shown), "year")
    elif periods := [column for column in unknown if column != months and _holds_periods(table, column)]:
        yield from (what_it_holds(table, column) for column in periods[:_MOST_COLUMNS])
    else:
        yield Question(_("Which year are the figures of?"), "year")


def _about_figures(table: Table, numeric: list[Column]) -> Iterator[Question]:
    """Yield the questions on what the unknown columns of numbers hold, unless some figures are read already."""
    if any(set(column.meanings) & set(MEASURE_NAMES) for column in table.record.columns):
        return
    is_one_measure = len({column.spanned_by for column in numeric}) == 1
    if is_one_measure and any(column.role == "value" for column in numeric) and not table.having("indicator"):
        yield Question(_("What do its figures measure?"), "measure")
        return
    yield from (what_it_holds(table, column) for column in numeric[:_MOST_COLUMNS])


def _likely_years() -> range:
    return range(_FIRST_LIKELY_YEAR, clock.today().year + 2)
