"""Which cells of a table hold which measure."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.errors import InputError
from data.basics.messages import _, joined, ngettext
from data.basics.text import listing, words
from data.notation import vocabulary
from data.notation.dose_labels import named_doses
from data.notation.measure_labels import AS_SAID, BY_MEASURE_FLAG, Labels, Meaning, as_told, interpret
from data.notation.number_notation import readings
from data.reading.layout.dose_columns import of_dose
from data.reading.meanings.column_findings import Block, account_for, note_assumptions, note_unread
from data.reading.meanings.describing import describe_figures
from data.reading.meanings.neighbouring_columns import Neighbours
from data.reading.meanings.other_diseases import check_the_disease
from data.reading.meanings.unread_labels import ask_about_unread_labels
from data.reading.rows.row_periods import is_total_row
from data.reading.tables.account import NothingToRead, Question
from data.reading.tables.table import Column, Mask, Table, cell_words
from data.schema.columns import COUNTS, COVERAGE, MONTHLY_KINDS

_SEX_IN_A_LABEL = {
    sex: re.compile(rf"(?:(?P<before>.+?) )?(?:{pattern})(?P<after> (?:jml|jumlah|abs|percent))?")
    for sex, pattern in {"": vocabulary.BOTH_SEXES, **vocabulary.SEXES}.items()
}


class _Group(NamedTuple):
    """What some rows have in common."""

    indicators: tuple[str, ...]
    qualifier: str
    sex: str
    is_one_age: bool  # one at which coverage is measured, and not everyone
    dose: str  # the cell that names it, if any


Groups = dict[_Group, list[int]]


def source_kind(table: Table) -> str:
    headers = {words(column.header) for column in table.columns}
    return next((kind for needed, kind in vocabulary.SOURCE_KINDS.items() if headers.issuperset(needed)), "")


def find_blocks(table: Table) -> list[Block]:
    if source_kind(table) == "regional" and not table.having("code", "country"):
        raise NothingToRead(
            _("{file} holds regional totals alone. Download the figures by country.", file=table.grid.name)
        )
    columns = _figure_columns(table)
    groups = _groups(table)
    labelled = _with_lone_sexes_refused(table, list(_labelled_blocks(table, columns, groups)))
    labelled = [_without_cells(table, block) for block in labelled]
    refused = [block for block in labelled if block.meaning.problem]
    blocks = _users_word_first(table, [block for block in labelled if not block.meaning.problem])
    blocks += _by_measure_flag(table, columns, blocks, [block.column for block in refused], groups)
    account_for(table, blocks, refused)
    if not groups:  # no row is left to give the columns a meaning, so their labels alone do
        labelled_alone = {column.index: interpret(Labels(column.label)) for column in columns if column.label}
        describe_figures(table, {index: [meaning] for index, meaning in labelled_alone.items() if meaning})
    if not blocks:
        raise NothingToRead(_why_nothing(table, columns, [block.meaning for block in refused]))
    if any(block.meaning.measure in ("cases", "doses", *COVERAGE) for block in blocks):
        check_the_disease(table)
    ask_about_unread_labels(table, blocks)
    note_unread(table, blocks, refused)
    note_assumptions(table, blocks)
    return blocks


def _labelled_blocks(table: Table, columns: list[Column], groups: Groups) -> Iterator[Block]:
    """Yield the blocks of cells whose labels give a measure that we can use, or a problem."""
    kind = source_kind(table)
    neighbours = Neighbours(table)
    needs_an_indicator = bool(table.having("indicator")) and len({group.indicators for group in groups}) > 1
    for group, positions in groups.items():
        rows = np.array(positions)
        if needs_an_indicator and not group.indicators:
            _refuse_unlabelled(table, positions, columns)
            continue
        for column in columns:
            meaning, sex = _meaning(neighbours, column, rows, _labels(table, column, group, kind), group.sex)
            if not meaning:
                continue
            meaning = of_dose(meaning, group.dose)
            suits_the_age = not group.is_one_age or meaning.measure in COVERAGE
            suits_the_sex = not sex or meaning.measure in COUNTS  # which can be added up
            if meaning.problem or (suits_the_age and suits_the_sex):
                yield Block(column, rows, meaning, sex)
            elif sex and not group.sex:
                yield Block(column, rows, _of_one_sex(column), sex)
            else:
                table.pass_over(rows, _("they are for one sex or age alone"))


def _of_one_sex(column: Column) -> Meaning:
    return Meaning(problem=_('"{header}" is for one sex alone', header=column.header))


def _with_lone_sexes_refused(table: Table, blocks: list[Block]) -> list[Block]:
    """Return the blocks with a column for one sex refused, unless the other's is there or the user has named it."""
    if table.having("sex"):
        return blocks
    sexes = {(block.meaning.measure, block.sex) for block in blocks}

    def checked(block: Block) -> Block:
        if (
            not block.sex
            or block.meaning.problem
            or all((block.meaning.measure, sex) in sexes for sex in vocabulary.SEXES)
        ):
            return block
        if block.column.said:
            return replace(block, sex="")
        return replace(block, meaning=_of_one_sex(block.column))

    return list(map(checked, blocks))


def _labels(table: Table, column: Column, group: _Group, kind: str) -> Labels:
    """What stands above or below a header qualifies its label. Without a label, it is part of the title."""
    has_label = bool(column.label or group.indicators)
    return Labels(
        header=column.label,
        indicators=group.indicators,
        qualifier=f"{group.qualifier} {column.qualifier if has_label else ''}".strip(),
        title=table.title if has_label else f"{table.title} {column.qualifier}",
        file=table.about or table.grid.stem,
        source_kind=kind,
    )


def _users_word_first(table: Table, blocks: list[Block]) -> list[Block]:
    """Return the blocks without any that has the same measure, kind and period as a column which the user named."""

    def subject(block: Block) -> tuple[object, ...]:
        column = block.column
        return block.meaning.measure, block.meaning.kind, column.year, column.unit, column.part

    said = {subject(block) for block in blocks if block.column.said}
    kept = [block for block in blocks if block.column.said or subject(block) not in said]
    displaced = {block.column for block in blocks} - {block.column for block in kept}
    instead = Meaning(problem=_("you named another column for the same figures"))
    describe_figures(table, {column.index: [instead] for column in displaced})
    return kept


def _without_cells(table: Table, block: Block) -> Block:
    """Return a private table's block with a problem that quotes none of its cells and titles."""
    if not (table.private and block.meaning.problem):
        return block
    problem = _(
        '"{header}" holds no measles or demographic figures that we use, from row {row}',
        header=block.column.header,
        row=table.rows[block.rows[0]],
    )
    return replace(block, meaning=replace(block.meaning, problem=problem))


def _figure_columns(table: Table) -> list[Column]:
    """Return the columns that may hold figures.

    Beside years or months, one without a label is their total, and is not.
    """
    columns = table.having("figures", "value")
    if any(column.place for column in columns):
        return [column for column in columns if column.place]
    if any(column.part for column in columns):
        return [column for column in columns if column.part or column.said]
    if any(column.year and not column.label for column in columns):
        return [column for column in columns if column.year or column.label or column.said]
    return columns


def _matching(table: Table, role: str, pattern: str) -> Mask:
    tests = [table.test(column, lambda cell: re.fullmatch(pattern, cell_words(cell))) for column in table.having(role)]
    return np.all([np.ones(len(table.rows), dtype=bool), *tests], axis=0)


def _sex(cell: str | float) -> str:
    """Return the sex that a cell names, or `other`. It is empty for everyone."""
    for sex, pattern in {"": vocabulary.EVERYONE, **vocabulary.SEXES}.items():
        if re.fullmatch(pattern, cell_words(cell)):
            return sex
    return "other"


def _names_measles(table: Table) -> Mask:
    """Return whether each row is about measles. One that names no disease may be."""
    return _matching(table, "disease", rf"|.*\b({vocabulary.MEASLES})\b.*")


def _is_everyone(table: Table) -> Mask:
    """Return whether each row is for all ages and groups. An age group counts too if it is to be added up.

    A variant of a projection is never added up.
    """
    is_everyone = np.ones(len(table.rows), dtype=bool)
    for column in table.having("breakdown"):
        if not table.hints.add_up or words(column.header) == "variant":
            is_everyone &= table.test(column, lambda cell: re.fullmatch(vocabulary.EVERYONE, cell_words(cell)))
    return is_everyone


def _account_for_split_rows(table: Table, split: Mask) -> None:
    """Note the rows that are for one group alone. If no row is their total, ask whether they add up to one."""
    for column in table.having("breakdown"):
        is_whole = table.test(
            column, lambda cell: re.fullmatch(f"{vocabulary.EVERYONE}|{vocabulary.DOSE_AGES}", cell_words(cell))
        )
        if not (rows := split & ~is_whole).any():
            continue
        table.pass_over(rows, _('they are for one group of "{header}" alone', header=column.shown))
        finding = ngettext(
            '{count} row is left out, as it is for one group of "{header}" alone.',
            '{count} rows are left out, as each is for one group of "{header}" alone.',
            rows.sum(),
            header=column.shown,
        )
        if (is_whole & (table.text(column) != "")).any():
            table.note(finding)
        else:
            table.ask(
                Question(joined(" ", [finding, _("Are such rows parts of one figure, to be added up?")]), "add_up")
            )


def _groups(table: Table) -> Groups:
    """The rows that count, by what they have in common."""
    indicators = table.having("indicator")
    qualifiers = table.having("qualifier", "disease")
    is_everyone = _is_everyone(table)
    counted = is_everyone | _matching(table, "breakdown", f"{vocabulary.EVERYONE}|{vocabulary.DOSE_AGES}")
    is_measles = _names_measles(table) | any(column.said for column in table.having("figures"))
    table.pass_over(~is_measles, _("they are about another disease"))
    _account_for_split_rows(table, is_measles & ~counted)
    counted &= is_measles
    sexes = table.each(table.first("sex"), _sex)
    doses = table.text(table.first("dose"))
    texts = [table.text(column) for column in (*indicators, *qualifiers)]

    rows_by_cells: dict[tuple[Any, ...], list[int]] = {}
    for row, cells in enumerate(zip(is_everyone, sexes, doses, *texts, strict=True)):
        if counted[row]:
            rows_by_cells.setdefault(cells, []).append(row)
    groups: Groups = {}
    for (everyone, sex, dose, *labels), rows in rows_by_cells.items():
        group = _Group(
            indicators=tuple(filter(None, labels[: len(indicators)])),
            qualifier=" ".join(labels[len(indicators) :]),
            sex=sex,
            is_one_age=not everyone,
            dose=dose,
        )
        groups.setdefault(group, []).extend(rows)
    return groups


def _meaning(
    neighbours: Neighbours, column: Column, rows: NDArray[np.intp], labels: Labels, sex: str
) -> tuple[Meaning | None, str]:
    """Return what a column's figures measure, and the sex that they are of, which its header may name."""

    def meaning_of(labels: Labels) -> Meaning | None:
        return neighbours.settle(column, rows, labels, interpret(labels, neighbours.table.hints.measure))

    if column.said:
        is_a_count = column.said in (*COUNTS, *MONTHLY_KINDS)
        meaning = as_told(column.said, labels._replace(header=column.header), AS_SAID)
        in_header = _sex_and_rest(column, column.header) if is_a_count and not neighbours.table.having("sex") else None
        return meaning, sex or (in_header[0] if in_header else "")
    if by_label := meaning_of(labels):
        return by_label, sex
    if in_label := _sex_and_rest(column, column.label):
        return meaning_of(labels._replace(header=in_label[1])), in_label[0] or sex
    return None, sex


def _sex_and_rest(column: Column, label: str) -> tuple[str, str] | None:
    """Return the sex that a label such as `Campak L %` names, which is empty for both, and the rest of the label.

    A bare `L` names one only under a period.
    """
    for sex, pattern in _SEX_IN_A_LABEL.items():
        if (match := pattern.fullmatch(words(label))) and (match["before"] or column.part):
            return sex, f"{match['before'] or ''}{match['after'] or ''}".strip()
    return None


def _by_measure_flag(
    table: Table, columns: list[Column], blocks: list[Block], foreign: list[Column], groups: Groups
) -> list[Block]:
    """Return the blocks of the one unknown column of numbers, which `--measure` names.

    Among several files, that applies only where nothing else is read.
    """
    taken = [*(block.column for block in blocks), *foreign]
    unknown = [column for column in columns if column not in taken and table.share(column) > 0.5]
    has_one_indicator = len({group.indicators for group in groups}) == 1
    if not table.hints.measure or len(unknown) != 1 or not has_one_indicator or (blocks and not table.alone):
        return []
    (column,) = unknown
    meaning = as_told(table.hints.measure, Labels(column.header, title=table.title), BY_MEASURE_FLAG)
    if named_doses(words(column.header)):
        meaning = of_dose(meaning, column.header)
    around = words(f"{table.title} {table.grid.stem}")
    names_another_disease = vocabulary.has(vocabulary.OTHER_DISEASES, around) and not vocabulary.has(
        vocabulary.MEASLES, around
    )
    if names_another_disease and meaning.measure in ("cases", *COVERAGE):
        return []
    if any(block.meaning.measure == meaning.measure for block in blocks):
        return []
    by_group = [Block(column, np.array(rows), of_dose(meaning, one.dose), one.sex) for one, rows in groups.items()]
    return [block for block in by_group if not block.meaning.problem]


def _refuse_unlabelled(table: Table, rows: list[int], columns: list[Column]) -> None:
    for row in rows:
        if any(readings(table.cells[row, column.index]) for column in columns) and not is_total_row(table, row):
            where = table.where(row, table.first("indicator"))
            raise InputError(_("{where} is empty, so the row's figures have no meaning. Fill it in.", where=where))


def _why_nothing(table: Table, columns: list[Column], refused: list[Meaning]) -> str:
    file = table.grid.name
    if doubts := [meaning.problem for meaning in refused if not meaning.sure]:
        return joined("", [file, ": ", doubts[0], "."])
    problems = list(dict.fromkeys(meaning.problem for meaning in refused))
    may_hold_others = any(
        not one.sure and vocabulary.has(vocabulary.MEASLES, words(one.header)) for one in table.record.columns
    )
    if problems and not may_hold_others:
        return _(
            "{file}: {problems}. Download reported measles cases or coverage, or remove the file.",
            file=file,
            problems=joined("; ", problems[:2]),
        )
    if not _names_measles(table).any():
        disease = table.having("disease")[0]
        if table.private:
            return _('{file}: "{header}" never names measles. Remove the file.', file=file, header=disease.header)
        return _(
            "{file} is about {diseases}, not measles. Remove the file.",
            file=file,
            diseases=listing(pd.unique(table.text(disease)), 3),
        )
    is_for_everyone = _matching(table, "breakdown", vocabulary.EVERYONE) & _matching(table, "sex", vocabulary.EVERYONE)
    has_known_figures = any(interpret(Labels(column.label)) for column in columns) or table.having("indicator")
    if has_known_figures and not is_for_everyone.all():
        indicators = "" if table.private else listing(pd.unique(table.text(table.first("indicator"))), 2)
        figures = _("its figures ({indicators})", indicators=indicators) if indicators else _("its figures")
        return _(
            "{file}: {figures} are split by age or sex, with no total of measles cases or coverage.",
            file=file,
            figures=figures,
        )
    if any(column.role == "value" for column in columns):
        return _("{file} does not say what it measures.", file=file)
    return _("{file} has no column that we know as measles or demographic figures.", file=file)
