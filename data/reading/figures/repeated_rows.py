"""Several figures for one place, period and measure: reports of different dates, the two sexes, or a conflict."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from data.basics.messages import _, joined, ngettext
from data.basics.terms import term
from data.basics.text import listing
from data.reading.figures.handing_over import leave_out
from data.reading.figures.part_year_figures import ADDABLE, label
from data.reading.figures.strata import HAS_ITS_TOTAL, KEY, LACKS_THE_OTHER_SEX, add_parts, splitting_columns
from data.reading.rows.row_periods import not_a_date, row_dates
from data.reading.tables.account import Question
from data.reading.tables.answers import with_questions
from data.reading.tables.table import Column, Table
from data.schema.statuses import LEFT_OUT, SUPERSEDED, Reason

_MOST_CHOICES = 12
_OLDER_REPORT = Reason(SUPERSEDED, _("a newer report gives the same period"))
_REPEAT = Reason(SUPERSEDED, _("they repeat another row"))
_CONFLICT = Reason(LEFT_OUT, _("another row gives the same place and period"))


def one_per_period(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Return one figure for each place, period and measure.

    `found` has a row per figure, with the position `at` of its row in the table and the index of its `column`.
    """
    found = _one_column_each(table, found)
    if report_date := table.first("report_date"):
        found = _newest_reports(table, found, report_date)
    if not table.hints.add_up:
        return _both_sexes(table, _without_conflicts(table, found), KEY)
    if not table.having("sex"):  # the sexes may be columns, which make up their row's figure
        found = _both_sexes(table, found, [*KEY, "at"])
    return add_parts(table, found)


def _one_column_each(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Return one figure for each row and measure. Two columns that differ are a fault, unless they are to be added."""
    key = [*KEY, "sex", "at"]
    if table.hints.add_up:
        found = _with_named_columns_added(table, found, key)
    is_repeat = found.duplicated(key)
    if not is_repeat.any():
        return found
    pairs = found[is_repeat].merge(found[~is_repeat], on=key, suffixes=("", "_first"))
    conflicts = pairs[pairs["value"] != pairs["value_first"]]
    for pair in conflicts.drop_duplicates("location").itertuples():
        first = table.columns[pair.column_first]
        second = table.columns[pair.column]
        problem = _(
            '{where}: two columns give {measure} of {place} in {period}, and they differ: "{first}" and "{second}".',
            where=table.where(pair.at),
            measure=term(pair.measure),
            place=table.account.places[pair.location].name,
            period=_period_of(pair),
            first=first.shown,
            second=second.shown,
        )
        text = _(
            'What does column {number}, "{header}", hold? To leave it out, answer "ignore".',
            number=second.index + 1,
            header=second.shown,
        )
        _fault(table, pair.location, problem, [Question(text, "column", table.name_of(second))])
    return found[~is_repeat]


def _with_named_columns_added(table: Table, found: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Add up the columns that the user gave one meaning, such as age groups that stand side by side."""
    named = [column.index for column in table.columns if column.said]
    is_part = found["column"].isin(named) & found["measure"].isin(ADDABLE) & found.duplicated(key, keep=False)
    if not is_part.any():
        return found
    parts = found[is_part]
    headers = [f'"{table.columns[index].shown}"' for index in parts["column"].unique()]
    table.note(_("these columns are added up: {headers}.", headers=listing(headers)))
    sums = parts.assign(value=parts.groupby(key)["value"].transform("sum")).drop_duplicates(key)
    return pd.concat([found[~is_part], sums], ignore_index=True)


def _fault(table: Table, place: str, problem: str, questions: list[Question]) -> None:
    """The account keeps the questions of the first."""
    if not table.account.faults:
        table.record.questions += questions
        table.record.conflict = problem
    table.account.faults.setdefault(place, with_questions(problem, questions))


def _newest_reports(table: Table, found: pd.DataFrame, column: Column) -> pd.DataFrame:
    """Return the figures of each period's newest report.

    Where rows are to be added up, each part has its own newest.
    """
    dates = row_dates(table, column)[found["at"]]
    if (undated := ~dates.astype(bool)).any():
        raise not_a_date(table, found["at"].to_numpy()[undated][0], column)
    parts = [table.text(one)[found["at"]] for one in splitting_columns(table) if table.hints.add_up]
    days = pd.Series([day.toordinal() for day in dates], index=found.index, dtype=int)
    is_older = days < days.groupby([*(found[name] for name in (*KEY, "sex")), *parts]).transform("max")
    if is_older.any():
        leave_out(table, found[is_older], _OLDER_REPORT)
        table.note(
            ngettext(
                '{count} figure gives way to a newer report, by "{header}".',
                '{count} figures give way to newer reports, by "{header}".',
                is_older.sum(),
                header=column.shown,
            )
        )
    return found[~is_older]


def _without_conflicts(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Return one figure for each period.

    Two rows for one are a fault of their place, unless they repeat a yearly value.
    """
    key = [*KEY, "sex"]
    is_repeat = found.duplicated(key)
    if not is_repeat.any():
        return found
    pairs = found[is_repeat].reset_index().merge(found[~is_repeat], on=key, suffixes=("", "_first")).set_index("index")
    is_same = (pairs["value"] == pairs["value_first"]) & (pairs["unit"] == "")
    _ask_about_equal_parts(table, pairs[is_same])
    leave_out(table, pairs[is_same], _REPEAT)
    conflicts = pairs[~is_same]
    leave_out(table, conflicts, _CONFLICT)
    for pair in conflicts[conflicts["sex"] == ""].drop_duplicates("location").itertuples():
        _fault(table, pair.location, _two_values(table, pair), list(_how_to_choose(table, pair)))
    return _without_repeated_sexes(table, found[~is_repeat], conflicts[conflicts["sex"] != ""])


def _ask_about_equal_parts(table: Table, pairs: pd.DataFrame) -> None:
    """Ask whether rows with equal counts and different labels, such as two villages, are to be added up."""
    counts = pairs[pairs["measure"].isin(ADDABLE) & ~pairs["measure"].isin(["population", "target"])]
    for column in splitting_columns(table):
        differ = table.cells[counts["at"], column.index] != table.cells[counts["at_first"], column.index]
        if column.role != "number" and differ.any():
            text = _(
                'Row {rows} has the same count as another for its place and period, and counts once, though "{header}" '
                "differs. Are such rows parts of one figure, to be added up?",
                rows=listing(counts["row"][differ].unique(), 3),
                header=column.shown,
            )
            table.ask(Question(text, "add_up"))
            return


def _without_repeated_sexes(table: Table, found: pd.DataFrame, conflicts: pd.DataFrame) -> pd.DataFrame:
    """Leave out the figures by sex that something else splits too. They give no total, and do not stop the others."""
    if conflicts.empty:
        return found
    is_unclear = pd.MultiIndex.from_frame(found[KEY]).isin(pd.MultiIndex.from_frame(conflicts[KEY]))
    is_unclear &= found["sex"] != ""
    leave_out(table, found[is_unclear], _CONFLICT)
    first = next(conflicts.itertuples())
    problem = _("left out figures with several rows for one sex: {places}.", places=label(table, conflicts))
    table.note(joined(" ", [problem, _what_differs(table, first)]))
    for question in _how_to_choose(table, first):
        table.ask(question)
    return found[~is_unclear]


def _period_of(pair: Any) -> object:
    if not pair.unit:
        return pair.year
    return _("{unit} {number} of {year}", unit=term(pair.unit), number=pair.part, year=pair.year)


def _two_values(table: Table, pair: Any) -> str:
    problem = _(
        "Two values for {measure} of {place} in {period}: {first} and {second}.",
        measure=term(pair.measure),
        place=table.account.places[pair.location].name,
        period=_period_of(pair),
        first=_figure_at(table, pair.value_first, pair.row_first),
        second=_figure_at(table, pair.value, pair.row),
    )
    return joined(" ", [problem, _what_differs(table, pair)])


def _figure_at(table: Table, value: float, row: int) -> str:
    if table.private:
        return _("{file}, row {row}", file=table.grid.name, row=row)
    return _("{value:.15g} ({source}, row {row:.0f})", value=value, source=table.grid.name, row=row)


def _differing_columns(table: Table, pair: Any) -> list[Column]:
    """Return the columns in which two conflicting rows differ, those of text first."""
    candidates = [*splitting_columns(table), *table.having("indicator", "disease", "qualifier")]
    cells = table.cells
    differing = [one for one in candidates if cells[pair.at, one.index] != cells[pair.at_first, one.index]]
    return sorted((one for one in differing if one.role != "number"), key=lambda one: table.share(one) > 0.5)


def _what_differs(table: Table, pair: Any) -> str:
    if headers := [f'"{column.shown}"' for column in _differing_columns(table, pair)]:
        return _("The rows differ in {headers}.", headers=listing(headers, 5))
    return _("Keep one of the duplicate rows.")


def _how_to_choose(table: Table, pair: Any) -> Iterator[Question]:
    """Yield the questions that would settle two conflicting rows.

    We cannot tell which is right, so none is suggested.
    """
    differing = _differing_columns(table, pair)
    if dated := next(filter(table.holds_dates, differing), None):
        text = _('What does "{header}" hold? If it is the date of a report, answer "report_date".', header=dated.shown)
        yield Question(text, "column", table.name_of(dated))
        return
    if pair.measure in ADDABLE:
        yield Question(_("Are such rows parts of one figure, to be added up?"), "add_up")
    for column in differing[:1]:
        values = () if table.private else tuple(filter(None, pd.unique(table.text(column))))[:_MOST_CHOICES]
        text = _('Should only the rows with one value of "{header}" be read?', header=column.shown)
        yield Question(text, "rows", table.name_of(column), choices=values)


def _both_sexes(table: Table, found: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Return the figures with counts by sex added up, unless their total is given too or one sex is missing."""
    totals = found[found["sex"] == ""]
    split = found[found["sex"] != ""]
    if split.empty:
        return found
    has_total = pd.MultiIndex.from_frame(split[key]).isin(pd.MultiIndex.from_frame(totals[key]))
    leave_out(table, split[has_total], HAS_ITS_TOTAL)
    split = split[~has_total]
    is_complete = split["sex"].isin(["male", "female"]).groupby([split[name] for name in key]).transform("sum") == 2
    if is_complete.any():
        table.note(_("the figures of the two sexes are added up."))
        table.record.rows.add(split["row"][is_complete])
    if not is_complete.all():
        leave_out(table, split[~is_complete], LACKS_THE_OTHER_SEX)
        table.note(
            _(
                "left out figures split by age or sex that lack one row for each sex: {places}.",
                places=label(table, split[~is_complete]),
            )
        )
    split = split[is_complete]
    sums = split.assign(value=split.groupby(key)["value"].transform("sum"), sex="").drop_duplicates(key)
    return pd.concat([totals, sums], ignore_index=True)
