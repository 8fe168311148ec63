"""Which cells of a table hold which measure."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.columns import COUNTS, COVERAGE
from data.errors import InputError
from data.messages import _, joined
from data.reading import vocabulary as v
from data.reading.account import NothingToRead
from data.reading.notation import readings
from data.reading.step3_measures import AS_SAID, BY_FILE_NAME, BY_MEASURE_FLAG, Labels, Meaning, as_told, interpret
from data.reading.step4_periods import is_total_row
from data.reading.table import Column, Mask, Table, cell_words
from data.terms import measure_and_kind
from data.text import listing, words

_SEX_AT_END = {sex: re.compile(rf"(.+) (?:{pattern})") for sex, pattern in v.SEXES.items()}


@dataclass(frozen=True)
class Block:
    """Some rows of one column, and what they count. `sex` is empty for everyone."""

    column: Column
    rows: NDArray[np.intp]
    meaning: Meaning
    sex: str = ""


class _Group(NamedTuple):
    """What some rows have in common."""

    indicators: tuple[str, ...]
    qualifier: str
    sex: str
    is_one_age: bool  # one at which coverage is measured, and not everyone


Groups = dict[_Group, list[int]]


def source_kind(table: Table) -> str:
    headers = {words(column.header) for column in table.columns}
    return next((kind for needed, kind in v.SOURCE_KINDS.items() if headers.issuperset(needed)), "")


def find_blocks(table: Table) -> list[Block]:
    if source_kind(table) == "regional" and not table.having("code", "country"):
        raise NothingToRead(
            _("{file} holds regional totals alone. Download the figures by country.", file=table.grid.name)
        )
    columns = _figure_columns(table)
    groups = _groups(table)
    blocks = []
    problems: dict[str, Column] = {}
    for block in _labelled_blocks(table, columns, groups):
        if not block.meaning.problem:
            blocks.append(block)
        else:
            problems[_without_cells(table, block) if table.private else block.meaning.problem] = block.column
    blocks = _users_word_first(blocks)
    blocks += _by_measure_flag(table, columns, blocks, list(problems.values()), groups)
    if not blocks:
        raise NothingToRead(_why_nothing(table, columns, list(problems)))
    _explain_columns(table, blocks, problems)
    _note_assumptions(table, blocks)
    return blocks


def _labelled_blocks(table: Table, columns: list[Column], groups: Groups) -> Iterator[Block]:
    """Those whose labels give a measure that we can use, or a problem."""
    kind = source_kind(table)
    needs_an_indicator = bool(table.having("indicator")) and len({group.indicators for group in groups}) > 1
    for group, rows in groups.items():
        if needs_an_indicator and not group.indicators:
            _refuse_unlabelled(table, rows, columns)
            continue
        for column in columns:
            meaning, sex = _meaning(table, column, _labels(table, column, group, kind), group.sex)
            if not meaning:
                continue
            suits_the_age = not group.is_one_age or meaning.measure in COVERAGE
            suits_the_sex = not sex or meaning.measure in COUNTS  # which can be added up
            if meaning.problem or (suits_the_age and suits_the_sex):
                yield Block(column, np.array(rows), meaning, sex)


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


def _users_word_first(blocks: list[Block]) -> list[Block]:
    """A column that the user named displaces any other of the same measure and kind."""
    said = {(block.meaning.measure, block.meaning.kind) for block in blocks if block.column.said}
    return [block for block in blocks if block.column.said or (block.meaning.measure, block.meaning.kind) not in said]


def _without_cells(table: Table, block: Block) -> str:
    """In place of a problem's own words, which quote the cells and titles that label the figures."""
    return _(
        '"{header}" holds no measles or demographic figures that we use, from row {row}',
        header=block.column.header,
        row=table.rows[block.rows[0]],
    )


def _figure_columns(table: Table) -> list[Column]:
    """Beside years or months, a column without a label is their total."""
    columns = table.having("figures", "value")
    if any(column.part for column in columns):
        return [column for column in columns if column.part or column.said]
    if any(column.year and not column.label for column in columns):
        return [column for column in columns if column.year or column.label or column.said]
    return columns


def _matching(table: Table, role: str, pattern: str) -> Mask:
    tests = [table.test(column, lambda cell: re.fullmatch(pattern, cell_words(cell))) for column in table.having(role)]
    return np.all([np.ones(len(table.rows), dtype=bool), *tests], axis=0)


def _sex(cell: str | float) -> str:
    """Empty for everyone."""
    for sex, pattern in {"": v.EVERYONE, **v.SEXES}.items():
        if re.fullmatch(pattern, cell_words(cell)):
            return sex
    return "other"


def _names_measles(table: Table) -> Mask:
    """By row. One that names no disease may be measles too."""
    return _matching(table, "disease", rf"|.*\b({v.MEASLES})\b.*")


def _groups(table: Table) -> Groups:
    """The rows that count, by what they have in common."""
    indicators = table.having("indicator")
    qualifiers = table.having("qualifier", "disease")
    counted = _matching(table, "breakdown", f"{v.EVERYONE}|{v.DOSE_AGES}")
    if not any(column.said for column in table.having("figures")):
        counted &= _names_measles(table)
    is_everyone = _matching(table, "breakdown", v.EVERYONE)
    sexes = table.each(table.first("sex"), _sex)
    texts = [table.text(column) for column in (*indicators, *qualifiers)]

    rows_by_cells: dict[tuple[Any, ...], list[int]] = {}
    for row, cells in enumerate(zip(is_everyone, sexes, *texts, strict=True)):
        if counted[row]:
            rows_by_cells.setdefault(cells, []).append(row)
    groups: Groups = {}
    for (everyone, sex, *labels), rows in rows_by_cells.items():
        group = _Group(
            indicators=tuple(filter(None, labels[: len(indicators)])),
            qualifier=" ".join(labels[len(indicators) :]),
            sex=sex,
            is_one_age=not everyone,
        )
        groups.setdefault(group, []).extend(rows)
    return groups


def _meaning(table: Table, column: Column, labels: Labels, sex: str) -> tuple[Meaning | None, str]:
    """And whose figures they are: a header may end in a sex."""
    if column.said:
        return as_told(column.said, labels._replace(header=column.header), AS_SAID), sex
    if meaning := interpret(labels, table.hints.measure):
        return meaning, sex
    for name, pattern in _SEX_AT_END.items():
        if match := pattern.fullmatch(words(column.label)):
            return interpret(labels._replace(header=match[1]), table.hints.measure), name
    return None, sex


def _by_measure_flag(
    table: Table, columns: list[Column], blocks: list[Block], foreign: list[Column], groups: Groups
) -> list[Block]:
    """`--measure` names the one unknown column of numbers. Among several files, only where nothing else is read."""
    taken = [*(block.column for block in blocks), *foreign]
    unknown = [column for column in columns if column not in taken and table.share(column) > 0.5]
    has_one_indicator = len({group.indicators for group in groups}) == 1
    if not table.hints.measure or len(unknown) != 1 or not has_one_indicator or (blocks and not table.alone):
        return []
    (column,) = unknown
    meaning = as_told(table.hints.measure, Labels(column.header, title=table.title), BY_MEASURE_FLAG)
    around = words(f"{table.title} {table.grid.stem}")
    names_another_disease = v.has(v.OTHER_DISEASES, around) and not v.has(v.MEASLES, around)
    if names_another_disease and meaning.measure in ("cases", *COVERAGE):
        return []
    if any(block.meaning.measure == meaning.measure for block in blocks):
        return []
    return [Block(column, np.array(rows), meaning, group.sex) for group, rows in groups.items()]


def _explain_columns(table: Table, blocks: list[Block], problems: dict[str, Column]) -> None:
    """Columns that were taken alike share a line."""
    meanings: dict[Column, dict[str, None]] = {}
    for block in blocks:
        meanings.setdefault(block.column, {})[_meaning_in_words(block.meaning)] = None
    headers_by_use: dict[str, list[str]] = {}
    for column in table.columns:
        use = joined("; ", meanings[column]) if column in meanings else _role_in_words(column)
        if column.header or column.role:
            name = f'"{column.header}"' if column.header else f"#{column.index + 1}"
            headers_by_use.setdefault(use, []).append(name)
    for use, headers in headers_by_use.items():
        table.explain(joined("", [listing(headers, 14), ": ", use, "."]))
    for problem in list(problems)[:20]:
        table.explain(_("Left out: {problem}.", problem=problem))


def _meaning_in_words(meaning: Meaning) -> str:
    measure = measure_and_kind(meaning.measure, meaning.kind)
    if meaning.scale != 1:
        measure = _("{measure} times {scale:,.0f}", measure=measure, scale=meaning.scale)
    return joined(", ", [measure, meaning.why])


def _role_in_words(column: Column) -> str:
    """For a column that gives no figures."""
    if column.role in ("figures", "value", "number", "region", None):
        return _("left out, as you said") if column.said else _("left out")
    return joined(", ", [column.role, AS_SAID if column.said else _("by its header")])


def _note_assumptions(table: Table, blocks: list[Block]) -> None:
    used = {block.column for block in blocks}
    unread = [column.header for column in table.having("figures") if column not in used and table.share(column)]
    if unread and not table.having("indicator"):
        table.note(_("columns not read: {headers}.", headers=listing(unread, 5)))
    meanings = [block.meaning for block in blocks]
    of_a_disease = [meaning for meaning in meanings if meaning.measure in ("cases", *COVERAGE)]
    if all(meaning.assumed for meaning in of_a_disease) and any(meaning.assumed for meaning in meanings):
        table.note(_("no disease is named, so measles is assumed."))
    if by_name := [meaning.measure for meaning in meanings if meaning.why == BY_FILE_NAME]:
        table.note(_("only the file's name says what it holds. It is read as {measure}.", measure=by_name[0]))
    if any(meaning.measure == "ever_vaccinated" for meaning in meanings):
        table.note(
            _(
                "children ever vaccinated are not first-dose coverage (mcv1), as they include infants too young for a "
                "dose. The figures serve only to compare areas. To take them as coverage, give --measure mcv1."
            )
        )


def _refuse_unlabelled(table: Table, rows: list[int], columns: list[Column]) -> None:
    for row in rows:
        if any(readings(table.cells[row, column.index]) for column in columns) and not is_total_row(table, row):
            where = table.where(row, table.first("indicator"))
            raise InputError(_("{where} is empty, so the row's figures have no meaning. Fill it in.", where=where))


def _why_nothing(table: Table, columns: list[Column], problems: list[str]) -> str:
    file = table.grid.name
    if problems:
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
    if not (_matching(table, "breakdown", v.EVERYONE) & _matching(table, "sex", v.EVERYONE)).all():
        indicators = "" if table.private else listing(pd.unique(table.text(table.first("indicator"))), 2)
        figures = _("its figures ({indicators})", indicators=indicators) if indicators else _("its figures")
        return _(
            "{file}: {figures} are split by age or sex, with no total of measles cases or coverage. Give one row per "
            "location and year, or choose the rows with --rows.",
            file=file,
            figures=figures,
        )
    if any(column.role == "value" for column in columns):
        return _("{file} does not say what it measures. Give --measure cases (or mcv1, mcv2, population).", file=file)
    return _("{file} has no column that we know as measles or demographic figures. Name one with --column.", file=file)
