"""From a long or wide table to yearly values, a row per location, year and measure."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import step4_rows
from data.reading import vocabulary as v
from data.reading.hints import Hints
from data.reading.notation import is_missing, readings
from data.reading.step2_columns import Column, Table, cell_text
from data.reading.step3_measures import Meaning, interpret
from data.reading.step5_numbers import Block, read_blocks, refuse
from data.tables import COUNTS, COVERAGE
from data.text import listing, words

# Administrative coverage rests on guessed denominators and does run to several hundred percent.
_LARGEST = {"mcv1": 300, "mcv2": 300, "birth_rate": 100, "death_rate": 250}
_EVERYONE = r"|total|all( ages)?|both( sexes)?|(sex )?btsx|semua( umur)?|jumlah|l \+ p"
Part = tuple[Block, Meaning]


class NothingToRead(InputError):
    """A table holds no measure that the models use. That is an error only if its file holds nothing else."""


def read_values(table: Table, hints: Hints, notes: list[str]) -> pd.DataFrame:
    """Columns `location, year, measure, value, kind, source`, and the `row` that each value came from."""
    if not len(table.rows):
        raise NothingToRead(f"{table.grid.name} has a header but no rows. Export it again.")
    parts = _parts(table, hints, notes)
    has_figures = np.zeros(len(table.rows), dtype=bool)
    year_column = table.first("year")
    for block, _ in parts:
        has_figures[block.rows] |= ~table.each(block.column, is_missing)[block.rows].astype(bool)
    has_figures &= _is_data(table, [block.column for block, _ in parts])

    default_year = None if year_column else _require_year(table, parts, hints)
    years = step4_rows.row_years(table, year_column, has_figures, notes) if year_column else np.zeros(len(table.rows))
    period = table.first(*v.PARTS_OF_A_YEAR)
    periods = step4_rows.row_parts(table, period, has_figures) if period else np.zeros(len(table.rows))
    has_figures &= ~np.isnan(years + periods)
    names = step4_rows.row_places(table, has_figures, hints, notes)
    keep = names != step4_rows.LEFT_OUT
    parts = [(replace(block, rows=block.rows[keep[block.rows]]), meaning) for block, meaning in parts]

    values = read_blocks(table, [block for block, _ in parts], hints, notes)
    _to_percent(table, parts, values, hints, notes)
    frames = []
    for (block, meaning), value in zip(parts, values, strict=True):
        _check_range(table, block, meaning, value)
        known = ~np.isnan(value)
        at = block.rows[known]
        frames.append(
            pd.DataFrame(
                {
                    "location": pd.Series(names[at], dtype=object),
                    "year": years[at] if year_column else block.column.year or default_year,
                    "measure": meaning.measure,
                    "value": np.round(value[known] * meaning.scale) if meaning.measure in COUNTS else value[known],
                    "kind": meaning.kind,
                    "row": table.rows[at],
                    "part": block.column.month or periods[at],
                }
            )
        )
    found = pd.concat(frames, ignore_index=True).astype({"year": int})
    found = _whole_years(found, period.role if period and period.role else "month", table.grid.name, notes)
    if found.empty:
        problem = f"{table.grid.name} has no figure for a whole year and a single location. Check its rows."
        raise NothingToRead(" ".join([problem, *notes]))
    return found.assign(source=table.grid.name)


def _is_data(table: Table, columns: list[Column]) -> NDArray[np.bool_]:
    """Footnotes spill over a few cells, but hold no number where the figures or the year should be."""
    numeric = np.zeros(len(table.rows), dtype=bool)
    for column in {*columns, *table.having("year")}:
        numeric |= table.each(column, lambda cell: bool(readings(cell))).astype(bool)
    last = np.flatnonzero(numeric).max(initial=-1)
    return numeric | (np.arange(len(numeric)) < last)


def _parts(table: Table, hints: Hints, notes: list[str]) -> list[Part]:
    """The blocks of cells that hold a measure, each with its meaning."""
    indicators, qualifiers = table.having("indicator"), table.having("qualifier")
    groups: dict[tuple[str, ...], list[int]] = {}
    everyone = _whole_population(table)
    keys = zip(everyone, *(table.text(column) for column in (*indicators, *qualifiers)), strict=True)
    for row, (counted, *cells) in enumerate(keys):
        if counted:
            groups.setdefault(tuple(cells), []).append(row)
    headers = {words(column.header) for column in table.columns}
    source_kind = next((kind for needed, kind in v.SOURCE_KINDS.items() if headers.issuperset(needed)), "")
    if source_kind == "regional" and not table.having("code", "country"):
        raise NothingToRead(f"{table.grid.name} holds regional totals alone. Download the figures by country.")
    columns = table.having("figures", "value")
    if any(column.month or (column.year and not column.label) for column in columns):
        columns = [column for column in columns if column.month or column.year or column.label]  # not the row totals
    if any(column.month for column in columns):
        columns = [column for column in columns if column.month]

    parts: list[Part] = []
    problems: dict[str, None] = {}
    for key, members in groups.items():
        named, beside = tuple(filter(None, key[: len(indicators)])), " ".join(key[len(indicators) :])
        if indicators and not named and len(groups) > 1:
            _refuse_unlabelled(table, members, columns, indicators[0])
            continue
        for column in columns:
            qualifier, title = (
                (column.qualifier, table.title) if column.label or named else ("", f"{table.title} {column.qualifier}")
            )
            meaning = interpret(column.label, named, f"{beside} {qualifier}".strip(), title, source_kind, hints.measure)
            if meaning and meaning.problem:
                problems[meaning.problem] = None
            elif meaning and not (source_kind == "provisional" and meaning.kind == "suspected"):
                whole = meaning.measure in ("cases", "measles_deaths") and meaning.scale == 1
                largest = _LARGEST.get(meaning.measure, 1e10 / meaning.scale)
                signed = source_kind == "provisional" and bool(table.having("month"))
                parts.append((Block(column, np.array(members), whole, largest, signed), meaning))
    if not parts:
        raise NothingToRead(_why_nothing(table, columns, list(problems), hints))
    used = {block.column for block, _ in parts}
    unread = [
        c.header for c in table.having("figures") if c not in used and any(map(readings, table.cells[:50, c.index]))
    ]
    if unread and not indicators:
        notes.append(f"{table.grid.name}: columns not read: {listing(unread, 5)}.")
    return parts


def _refuse_unlabelled(table: Table, members: list[int], columns: list[Column], indicator: Column) -> None:
    for row in members:
        if any(readings(table.cells[row, column.index]) for column in columns) and not step4_rows.is_total_row(
            table, row
        ):
            raise InputError(
                f"{table.where(row, indicator)} is empty, so the row's figures have no meaning. Fill it in."
            )


def _whole_population(table: Table) -> NDArray[np.bool_]:
    everyone = np.ones(len(table.rows), dtype=bool)
    for column in table.having("breakdown"):
        everyone &= table.each(column, lambda cell: re.fullmatch(_EVERYONE, words(cell_text(cell))) is not None).astype(
            bool
        )
    return everyone


def _why_nothing(table: Table, columns: list[Column], problems: list[str], hints: Hints) -> str:
    name = table.grid.name
    if problems:
        return f"{name}: {'; '.join(problems[:2])}. Download reported measles cases or coverage, or remove the file."
    if table.having("breakdown") and not _whole_population(table).all():
        indicators = listing(pd.unique(table.text(table.first("indicator"))), 2)
        return (
            f"{name}: its figures{f' ({indicators})' if indicators else ''} are split by age or sex, with no total of "
            "measles cases or coverage. Give one row per location and year."
        )
    if any(column.role == "value" for column in columns):
        undated = not (table.having("year") or any(c.year for c in columns) or step4_rows.table_year(table, hints))
        return (
            f"{name} does not say what it measures{' or for which year' if undated else ''}. Give --measure cases "
            f"(or mcv1, mcv2, population){' and --year' if undated else ''}, or set this under "
            '[files."NAME"] in campak.toml.'
        )
    return (
        f"{name} has no column of measles or demographic figures. Its columns are "
        f'{listing(filter(None, (c.header for c in table.columns)))}. Name one "cases" (or mcv1, mcv2, population, '
        "birth_rate, death_rate)."
    )


def _require_year(table: Table, parts: list[Part], hints: Hints) -> int | None:
    monthly = any(block.column.month for block, _ in parts) or table.having(*v.PARTS_OF_A_YEAR)
    if table.having("date"):
        raise InputError(f'{table.grid.name} has dates but no "year" column. Add the counts up by year, or by month.')
    if all(block.column.year for block, _ in parts):
        return None
    if step4_rows.is_part_year(table.title) and not monthly:
        raise InputError(f'{table.grid.name}: "{table.title}" covers part of a year. Only whole years can be used.')
    if year := step4_rows.table_year(table, hints):
        return year
    raise InputError(f'{table.grid.name} has no "year" column. Add one, or give its year with --year.')


def _to_percent(
    table: Table,
    parts: list[Part],
    values: list[NDArray[np.float64]],
    hints: Hints,
    notes: list[str],
) -> None:
    """Turn coverage given as fractions (0.85) into percent, in place. Each dose is judged over the whole table."""
    remedy = "Write a percent sign after it, or give --coverage-unit percent or --coverage-unit fraction"
    bare: dict[str, list[tuple[Block, NDArray[np.float64], NDArray[np.bool_]]]] = {}
    for (block, meaning), value in zip(parts, values, strict=True):
        published = meaning.kind != "given" and table.having("indicator")
        if meaning.measure in COVERAGE and not published and hints.coverage_unit != "percent":
            signed = table.each(block.column, lambda cell: "%" in str(cell))[block.rows].astype(bool)
            bare.setdefault(meaning.measure, []).append((block, value, ~signed & (value > 0)))
    units = {}
    for measure, blocks in bare.items():
        seen = np.concatenate([value[mask] for _, value, mask in blocks])
        if len(seen) and (seen != 1).any():
            units[measure] = "fraction" if seen.max() <= 1.5 else "percent"
    for measure, blocks in bare.items():
        unit = hints.coverage_unit or units.get(measure) or next(iter(units.values()), None)
        for block, value, mask in blocks:
            if unit is None:
                refuse(table, block, mask, f"can mean 1% or 100%. {remedy}")
            elif unit == "percent":
                refuse(table, block, mask & (value < 1), f"looks like a fraction among percentages. {remedy}")
            else:
                value[mask] = np.round(value[mask] * 100, 10)
        if unit == "fraction":
            notes.append(f"{table.grid.name}: {measure} is given as a fraction, and was multiplied by 100.")


def _check_range(table: Table, block: Block, meaning: Meaning, value: NDArray[np.float64]) -> None:
    if meaning.kind not in ("administrative", "official") or meaning.measure not in COVERAGE:
        unit = (
            "percent" if meaning.measure in COVERAGE else "people" if meaning.measure in COUNTS else "per 1,000 people"
        )
        refuse(
            table,
            block,
            value > block.largest,
            f"is too large for {meaning.measure}, which is in {unit}. Check its unit",
        )
    if meaning.measure in ("birth_rate", "death_rate"):
        refuse(table, block, value < 0.1, f"is too small for {meaning.measure}. Give it per 1,000 people")
    if meaning.measure == "population":
        refuse(table, block, value * meaning.scale < 1, "is no population. Correct it, or leave the cell empty")
        if meaning.scale == 1:
            advice = (
                'is too small for a population. If it is in thousands or millions, add "(thousands)" or "(millions)"'
            )
            refuse(table, block, (value < 5000) & (value % 1 > 0), f"{advice} to the header")


def _whole_years(found: pd.DataFrame, period: str, name: str, notes: list[str]) -> pd.DataFrame:
    """Add months (or quarters, or weeks) up to years. A year that lacks one is left out."""
    if not found["part"].any():
        return found.drop(columns="part")
    keys = ["location", "year", "measure", "kind"]
    if (twice := found.duplicated([*keys, "part"])).any():
        again = found[twice].iloc[0]
        raise InputError(
            f"{name}, row {again['row']}: {period} {again['part']:.0f} of {again['year']} appears twice for "
            f"{again['location']}. Keep one of the rows."
        )
    additive = found["measure"].isin([measure for measure in COUNTS if measure != "population"])
    if not additive.all():
        notes.append(
            f"{name}: {listing(found['measure'][~additive].unique())} by {period} is not read. Give it by year."
        )
    found = found[additive].assign(odd=found["value"] % 2)
    years = found.groupby(keys, as_index=False).agg(
        value=("value", "sum"), row=("row", "first"), parts=("part", "size"), odd=("odd", "sum")
    )
    whole = (years["parts"] >= v.PARTS_OF_A_YEAR[period]) & (years["value"] >= 0)

    def label(rows: pd.DataFrame) -> str:
        return listing((rows["location"] + " " + rows["year"].astype(str)).unique())

    if len(negative := found[found["value"] < 0]):
        notes.append(f"{name}: negative counts are added in as corrections, in {label(negative)}.")
    if not whole.all():
        notes.append(f"{name}: left out part years, which lack a {period}: {label(years[~whole])}.")
    if (doubled := whole & (years["odd"] == 0) & (years["parts"] >= 12) & (years["value"] >= 200)).any():
        notes.append(f"{name}: every {period}'s count is even, as if entered twice, in {label(years[doubled])}.")
    return years[whole].drop(columns=["parts", "odd"])
