"""Which cells of a table hold which measure."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.columns import COUNTS, COVERAGE
from data.errors import InputError
from data.reading import vocabulary as v
from data.reading.account import NothingToRead
from data.reading.notation import readings
from data.reading.step3_measures import BY_FILE_NAME, Labels, Meaning, as_told, interpret
from data.reading.step4_periods import is_total_row
from data.reading.table import Column, Mask, Table, cell_words
from data.text import listing, words

_SEX_AT_END = {sex: re.compile(rf"(.+) (?:{pattern})") for sex, pattern in v.SEXES.items()}


@dataclass(frozen=True)
class Block:
    """Some rows of one column, and what they count. `sex` is empty for everyone."""

    column: Column
    rows: NDArray[np.intp]
    meaning: Meaning
    sex: str = ""


def source_kind(table: Table) -> str:
    headers = {words(column.header) for column in table.columns}
    return next((kind for needed, kind in v.SOURCE_KINDS.items() if headers.issuperset(needed)), "")


def find_blocks(table: Table) -> list[Block]:
    kind = source_kind(table)
    if kind == "regional" and not table.having("code", "country"):
        raise NothingToRead(f"{table.grid.name} holds regional totals alone. Download the figures by country.")
    columns, groups = _figure_columns(table), _groups(table)
    blocks: list[Block] = []
    problems: dict[str, Column] = {}
    for (named, beside, sex, age), rows in groups.items():
        if table.having("indicator") and not named and len({key[0] for key in groups}) > 1:
            _refuse_unlabelled(table, rows, columns)
            continue
        for column in columns:
            labelled = bool(column.label or named)
            qualifier = f"{beside} {column.qualifier if labelled else ''}".strip()
            title = table.title if labelled else f"{table.title} {column.qualifier}"
            labels = Labels(column.label, named, qualifier, title, table.about or table.grid.stem, kind)
            meaning, whose = _meaning(table, column, labels, sex)
            if meaning and meaning.problem:
                problems[_without_cells(table, column, rows) if table.private else meaning.problem] = column
            elif meaning and (not age or meaning.measure in COVERAGE) and (not whose or meaning.measure in COUNTS):
                blocks.append(Block(column, np.array(rows), meaning, whose))
    told = {(block.meaning.measure, block.meaning.kind) for block in blocks if block.column.said}
    blocks = [b for b in blocks if b.column.said or (b.meaning.measure, b.meaning.kind) not in told]
    blocks += _by_measure_flag(table, columns, blocks, list(problems.values()), groups)
    if not blocks:
        raise NothingToRead(_why_nothing(table, columns, list(problems)))
    _give_account(table, blocks, problems)
    return blocks


def _without_cells(table: Table, column: Column, rows: list[int]) -> str:
    """In place of a problem's own words, which quote the cells and titles that label the figures."""
    return f'"{column.header}" holds no measles or demographic figures that we use, from row {table.rows[rows[0]]}'


def _figure_columns(table: Table) -> list[Column]:
    """Beside years or months, a column without a label is their total."""
    columns = table.having("figures", "value")
    if any(column.part for column in columns):
        return [column for column in columns if column.part or column.said]
    if any(column.year and not column.label for column in columns):
        return [column for column in columns if column.year or column.label or column.said]
    return columns


Groups = dict[tuple[tuple[str, ...], str, str, bool], list[int]]


def _matching(table: Table, role: str, pattern: str) -> Mask:
    tests = [table.test(column, lambda cell: re.fullmatch(pattern, cell_words(cell))) for column in table.having(role)]
    return np.all([np.ones(len(table.rows), dtype=bool), *tests], axis=0)


def _groups(table: Table) -> Groups:
    """Rows by their indicators, qualifiers, sex, and whether they are of an age at which coverage is measured."""

    def sex(cell: str | float) -> str:
        found = (
            name for name, pattern in {"": v.EVERYONE, **v.SEXES}.items() if re.fullmatch(pattern, cell_words(cell))
        )
        return next(found, "other")

    indicators, qualifiers = table.having("indicator"), table.having("qualifier", "disease")
    everyone = _matching(table, "breakdown", v.EVERYONE)
    counted = _matching(table, "breakdown", f"{v.EVERYONE}|{v.DOSE_AGES}")
    if not any(column.said for column in table.having("figures")):
        counted &= _matching(table, "disease", rf"|.*\b({v.MEASLES})\b.*")
    texts = (table.text(column) for column in (*indicators, *qualifiers))
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, (wanted, *key) in enumerate(
        zip(counted, everyone, table.each(table.first("sex"), sex), *texts, strict=True)
    ):
        if wanted:
            rows.setdefault(tuple(key), []).append(row)
    groups: Groups = {}
    for (whole, whose, *cells), members in rows.items():
        named, beside = tuple(filter(None, cells[: len(indicators)])), " ".join(cells[len(indicators) :])
        groups.setdefault((named, beside, whose, not whole), []).extend(members)
    return groups


def _meaning(table: Table, column: Column, labels: Labels, sex: str) -> tuple[Meaning | None, str]:
    """And whose figures they are: a header may end in a sex."""
    if column.said:
        return as_told(column.said, labels._replace(header=column.header), "as you said"), sex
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
    hint, used = table.hints.measure, {block.column for block in blocks}
    unknown = [column for column in columns if column not in (*used, *foreign) and table.share(column) > 0.5]
    if not hint or len(unknown) != 1 or len({key[0] for key in groups}) != 1 or (blocks and not table.alone):
        return []
    labels = Labels(unknown[0].header, title=table.title)
    meaning = as_told(hint, labels, "by --measure")
    text = words(f"{table.title} {table.grid.stem}")
    other_disease = (
        v.has(v.OTHER_DISEASES, text) and not v.has(v.MEASLES, text) and meaning.measure in ("cases", *COVERAGE)
    )
    if other_disease or any(block.meaning.measure == meaning.measure for block in blocks):
        return []
    return [Block(unknown[0], np.array(rows), meaning, sex) for (_, _, sex, _), rows in groups.items()]


def _give_account(table: Table, blocks: list[Block], problems: dict[str, Column]) -> None:
    used: dict[Column, dict[str, None]] = {}
    for block in blocks:
        meaning = block.meaning
        kind = "" if meaning.kind == "given" else f" ({meaning.kind.replace('_', ' ')})"
        scale = "" if meaning.scale == 1 else f" times {meaning.scale:,.0f}"
        used.setdefault(block.column, {})[f"{meaning.measure}{kind}{scale}, {meaning.why}"] = None
    alike: dict[str, list[str]] = {}
    for column in table.columns:
        if column in used:
            taken = "; ".join(used[column])
        elif column.role in ("figures", "value", "number", "region", None):
            taken = "left out, as you said" if column.said else "left out"
        else:
            taken = f"{column.role}, {'as you said' if column.said else 'by its header'}"
        if column.header or column.role:
            alike.setdefault(taken, []).append(f'"{column.header}"' if column.header else f"#{column.index + 1}")
    for taken, headers in alike.items():
        table.explain(f"{listing(headers, 14)}: {taken}.")
    for problem in list(problems)[:20]:
        table.explain(f"Left out: {problem}.")

    meanings = [block.meaning for block in blocks]
    unread = [c.header for c in table.having("figures") if c not in used and table.share(c)]
    if unread and not table.having("indicator"):
        table.note(f"columns not read: {listing(unread, 5)}.")
    if all(m.assumed for m in meanings if m.measure in ("cases", *COVERAGE)) and any(m.assumed for m in meanings):
        table.note("no disease is named, so measles is assumed.")
    if guessed := next((m.measure for m in meanings if m.why == BY_FILE_NAME), None):
        table.note(f"only the file's name says what it holds. It is read as {guessed}.")
    if any(m.measure == "ever_vaccinated" for m in meanings):
        table.note(
            "children ever vaccinated are not first-dose coverage (mcv1), as they include infants too young for a "
            "dose. The figures serve only to compare areas. To take them as coverage, give --measure mcv1."
        )


def _refuse_unlabelled(table: Table, rows: list[int], columns: list[Column]) -> None:
    for row in rows:
        if any(readings(table.cells[row, column.index]) for column in columns) and not is_total_row(table, row):
            where = table.where(row, table.first("indicator"))
            raise InputError(f"{where} is empty, so the row's figures have no meaning. Fill it in.")


def _why_nothing(table: Table, columns: list[Column], problems: list[str]) -> str:
    name = table.grid.name
    if problems:
        return f"{name}: {'; '.join(problems[:2])}. Download reported measles cases or coverage, or remove the file."
    if not _matching(table, "disease", rf"|.*\b({v.MEASLES})\b.*").any():
        if table.private:
            return f'{name}: "{table.having("disease")[0].header}" never names measles. Remove the file.'
        diseases = listing(pd.unique(table.text(table.first("disease"))), 3)
        return f"{name} is about {diseases}, not measles. Remove the file."
    if not (_matching(table, "breakdown", v.EVERYONE) & _matching(table, "sex", v.EVERYONE)).all():
        indicators = "" if table.private else listing(pd.unique(table.text(table.first("indicator"))), 2)
        return (
            f"{name}: its figures{f' ({indicators})' if indicators else ''} are split by age or sex, with no total of "
            "measles cases or coverage. Give one row per location and year, or choose the rows with --rows."
        )
    if any(column.role == "value" for column in columns):
        return f"{name} does not say what it measures. Give --measure cases (or mcv1, mcv2, population)."
    return f"{name} has no column that we know as measles or demographic figures. Name one with --column."
