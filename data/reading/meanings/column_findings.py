"""The blocks of figures that were found in a table, and what the user is told of them and of all the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.messages import _, as_aside
from data.basics.text import listing, words
from data.notation import vocabulary
from data.notation.measure_labels import BY_FILE_NAME, Meaning
from data.notation.period_notation import without_periods
from data.reading.meanings.describing import describe_figures
from data.reading.tables.account import Question
from data.reading.tables.table import PLACE_ROLES, Column, Mask, Table, cell_words
from data.schema.columns import COVERAGE


@dataclass(frozen=True)
class Block:
    """Some rows of one column, and what they count. `sex` is empty for everyone."""

    column: Column
    rows: NDArray[np.intp]
    meaning: Meaning
    sex: str = ""


def account_for(table: Table, blocks: list[Block], refused: list[Block]) -> None:
    meanings: dict[int, list[Meaning]] = {}
    for block in (*blocks, *refused):
        if not (block.meaning.problem and vocabulary.is_other_subject(block.column.header)):
            meanings.setdefault(block.column.index, []).append(block.meaning)
    describe_figures(table, meanings)
    is_read = _rows_of(table, blocks)
    for block in refused:
        table.pass_over(block.rows[~is_read[block.rows]], block.meaning.problem)
    table.pass_over(~is_read, _("they name nothing that we read"))


def _rows_of(table: Table, blocks: list[Block]) -> Mask:
    is_in_a_block = np.zeros(len(table.rows), dtype=bool)
    for block in blocks:
        is_in_a_block[block.rows] = True
    return is_in_a_block


def note_unread(table: Table, blocks: list[Block], refused: list[Block]) -> None:
    """Note the columns that were not read, except the many of no concern in a publisher's table with an indicator."""
    used = {block.column for block in blocks}
    unread = [column for column in table.having("figures") if column not in used and table.sample(column)]
    unread = [column for column in unread if not table.chooses_rows(column)]
    names_read = {column.shared_name for column in used if column.shared_name}
    beside_the_read = {block.column for block in refused if block.column.shared_name in names_read}
    unread = [column for column in unread if column not in beside_the_read]
    of_measles = [
        column for column in unread if vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, words(column.header))
    ]
    for column in of_measles:
        text = _('"{header}" names measles, but is not read. What does it hold?', header=column.header)
        table.ask(Question(text, "column", table.name_of(column)))
    further_periods = [column for column in _further_periods(table, blocks) if column not in of_measles]
    for column in further_periods:
        text = _('"{header}" is not read. What does it hold, and for which period?', header=column.header)
        table.ask(Question(text, "column", table.name_of(column)))
    others = [column for column in unread if column not in (*of_measles, *further_periods)]
    if others and not table.having("indicator"):
        headers = [one.header if one.shared_name in ("", *names_read) else one.shared_name for one in others]
        table.note(_("columns not read: {headers}.", headers=listing(dict.fromkeys(headers), 20)))
    _note_unread_labels(table, ~_rows_of(table, blocks))
    _note_unread_categories(table, others if table.having("indicator") else [])


def _further_periods(table: Table, blocks: list[Block]) -> list[Column]:
    """Return the unread columns of numbers whose headers differ from that of a read one only in their period."""
    used = {block.column for block in blocks}
    alike = {without_periods(column.header) for column in used if column.said and (column.year or column.part)}
    unread = [column for column in table.having("figures", "value") if column not in used and table.share(column)]
    return [column for column in unread if without_periods(column.header) in alike]


def _note_unread_categories(table: Table, unread: list[Column]) -> None:
    """Note the unread columns whose words differ between the rows of one place and indicator."""
    keys = [table.text(column) for column in table.having(*PLACE_ROLES, "indicator")]
    of_words = [column for column in unread if table.share(column, lambda cell: cell_words(cell)[:1].isalpha()) > 0.5]
    varying = [one.header for one in of_words if pd.Series(table.text(one)).groupby(keys).nunique().max() > 1]
    if varying and not table.hints.add_up:
        table.note(_("columns not read: {headers}.", headers=listing(varying, 20)))


def _note_unread_labels(table: Table, unread: Mask) -> None:
    """Note the doses, and the indicators that name measles, of whose rows none is read."""
    for column in [*table.having("indicator")[:1], *table.having("dose")]:
        labels = table.text(column)
        never_read = sorted(set(labels[unread]) - set(labels[~unread]) - {""})
        if column.role == "indicator":
            never_read = [
                label for label in never_read if vocabulary.has(vocabulary.MEASLES_OR_ITS_VACCINE, words(label))
            ]
        if never_read:
            by_number = _("row {rows}", rows=listing(table.rows[np.isin(labels, never_read)], 3))
            shown = by_number if table.private else listing(never_read, 5)
            table.note(_('these rows of "{header}" are not read: {labels}.', header=column.header, labels=shown))


def _note_what_was_inferred(table: Table, blocks: list[Block]) -> None:
    """Note the meanings that were inferred. A bare name that is taken for cases is usual, and gets no note."""
    inferred: dict[Column, list[Meaning]] = {}
    for block in blocks:
        meaning = block.meaning
        if not meaning.sure and meaning.why != BY_FILE_NAME and meaning.measure != "cases":
            inferred.setdefault(block.column, []).append(meaning)
    for column, meanings in inferred.items():
        table.note(
            _(
                '"{header}" is read as {measure}, {why}. If it is not, name it with --column.',
                header=column.shown,
                measure=listing(dict.fromkeys(meaning.measure for meaning in meanings)),
                why=meanings[0].why,
            )
        )


def note_assumptions(table: Table, blocks: list[Block]) -> None:
    meanings = [block.meaning for block in blocks]
    of_a_disease = [meaning for meaning in meanings if meaning.measure in ("cases", "doses", *COVERAGE)]
    if of_a_disease and all(meaning.assumed for meaning in of_a_disease):
        table.record.assumes_measles = True
        table.note(as_aside(_("no disease is named, so measles is assumed.")))
    if by_name := [meaning.measure for meaning in meanings if meaning.why == BY_FILE_NAME]:
        table.note(_("only the file's name says what it holds. It is read as {measure}.", measure=by_name[0]))
    _note_what_was_inferred(table, blocks)
    if any(meaning.measure == "ever_vaccinated" for meaning in meanings):
        table.note(
            _(
                "children ever vaccinated are not first-dose coverage (mcv1), as they include infants too young for a "
                "dose. The figures serve only to compare areas. To take them as coverage, give --measure mcv1."
            )
        )
