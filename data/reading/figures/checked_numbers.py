"""From the cells of a table to checked numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.basics.errors import InputError
from data.basics.messages import _, joined, message_of
from data.basics.terms import term
from data.notation import number_notation
from data.notation.cell_types import NEVER_CALCULATED, Cell, Formula
from data.reading.meanings.column_findings import Block
from data.reading.tables.account import Question
from data.reading.tables.hints import DecimalMark
from data.reading.tables.table import Column, Mask, Table, cell_text
from data.schema.columns import COUNTS, COVERAGE, FATALITY

Values = NDArray[np.float64]
_PERCENT = (*COVERAGE, "ever_vaccinated")
Complaint = Callable[[str], str]  # from a cell, as it may be shown, to the sentence that refuses it


class _Range(NamedTuple):
    largest: float
    unit: str


_PERCENT_UNIT = _("percent")
_PER_THOUSAND = _("per 1,000 people")
_YEARS = _("years")
# Of what is not a count. Administrative coverage rests on guessed denominators, and can be several hundred percent.
_RANGES = {
    **dict.fromkeys(COVERAGE, _Range(300, _PERCENT_UNIT)),
    "ever_vaccinated": _Range(100, _PERCENT_UNIT),
    "birth_rate": _Range(100, _PER_THOUSAND),
    "death_rate": _Range(250, _PER_THOUSAND),
    **dict.fromkeys(("mcv1_age", "mcv2_age", "mcv3_age"), _Range(17, _YEARS)),
    **dict.fromkeys(FATALITY, _Range(40, _PERCENT_UNIT)),
    "age": _Range(100, _YEARS),
}


class _DistinctCells(NamedTuple):
    """A block's cells, each of which is read only once."""

    figures: list[number_notation.Figure]
    positions: NDArray[np.intp]  # by row of the block, in `figures`


class _BareCoverage(NamedTuple):
    """A block of coverage, and which of its values have no percent sign to say their unit."""

    block: Block
    values: Values
    bare: Mask


def _range(block: Block) -> _Range:
    return _RANGES.get(block.meaning.measure) or _Range(1e10 / block.meaning.scale, _("people"))


def _is_whole(block: Block) -> bool:
    return block.meaning.measure in ("cases", "measles_deaths", "reached") and block.meaning.scale == 1


@dataclass(frozen=True)
class Numbers:
    """Turns a table's cells into checked numbers.

    `places` has each row's key, by column. A bad cell becomes NaN, and a fault of its place in the account. In a
    `signed` table a count of cases may be negative: it corrects an earlier month.
    """

    table: Table
    places: Mapping[Column, NDArray[np.object_]]
    signed: bool = False

    def read(self, blocks: Sequence[Block]) -> list[Values]:
        """Return each block's numbers, which are NaN where missing."""
        table = self.table
        distinct = [self._distinct_cells(block) for block in blocks]
        figures = [figure for cells in distinct for figure in cells.figures]
        marks = self._decimal_marks(blocks, distinct)
        if marked := next((figure for figure in figures if number_notation.has_footnote(figure.cell)), None):
            table.account.notes.append(
                _(
                    "{where}: footnote marks, as in {cell}, are passed over.",
                    where=marked.where,
                    cell=table.quote(marked.cell),
                )
            )
        values = [
            self._of_block(block, cells, marks[block.column]) for block, cells in zip(blocks, distinct, strict=True)
        ]
        self._to_percent(blocks, values)
        for block, value in zip(blocks, values, strict=True):
            self._check_range(block, value)
            if block.meaning.measure in COUNTS:
                value[:] = np.round(value * block.meaning.scale)
        return values

    def _distinct_cells(self, block: Block) -> _DistinctCells:
        positions, cells = pd.factorize(self.table.cells[block.rows, block.column.index])
        whole = _is_whole(block) or (block.meaning.measure in ("doses", "target") and block.meaning.scale == 1)
        largest = _range(block).largest
        locate = partial(self._locate, block)
        return _DistinctCells([number_notation.Figure(cell, whole, largest, locate) for cell in cells], positions)

    def _decimal_marks(self, blocks: Sequence[Block], distinct: Sequence[_DistinctCells]) -> dict[Column, str]:
        """Return each column's decimal mark: one for the whole table, unless its columns prove different ones."""
        table = self.table
        by_column: dict[Column, list[number_notation.Figure]] = {}
        for block, cells in zip(blocks, distinct, strict=True):
            by_column.setdefault(block.column, []).extend(cells.figures)
        figures = [figure for of_column in by_column.values() for figure in of_column]
        if not table.hints.decimal and len(number_notation.proofs(figures)) == 2:
            marks = {column: self._decimal_mark(of_column, unread=()) for column, of_column in by_column.items()}
            table.note(_("its columns have different number formats, and each is read in its own."))
            return marks
        unread = (cell for column in table.having("figures") for cell in table.cells[:, column.index])
        mark = table.hints.decimal or self._decimal_mark(figures, unread)
        table.explain(_("The decimal mark is a point.") if mark == "point" else _("The decimal mark is a comma."))
        return dict.fromkeys(by_column, mark)

    def _decimal_mark(self, figures: list[number_notation.Figure], unread: Iterable[Cell]) -> str:
        table = self.table
        try:
            return number_notation.decimal_mark(figures, unread, table.is_in_indonesian or table.grid.separator == ";")
        except InputError as error:  # which quotes the cells in doubt
            without_cells = _("{file}: its numbers have two readings.", file=table.grid.name)
            problem = without_cells if table.private else message_of(error)
        text = _("Is the decimal mark a point, as in 1,234.5, or a comma, as in 1.234,5?")
        raise table.unclear(problem, Question(text, "decimal", choices=get_args(DecimalMark)))

    def _of_block(self, block: Block, cells: _DistinctCells, mark: str) -> Values:
        numbers = np.array(
            [number_notation.readings(figure.cell).get(mark, np.nan) for figure in cells.figures], dtype=float
        )
        errors = []
        in_other_format = []
        not_numbers = []
        formulas = []
        for at in np.flatnonzero(np.isnan(numbers)):
            figure = cells.figures[at]
            if number_notation.is_error(figure.cell):
                errors.append(figure)
            elif isinstance(figure.cell, Formula):
                formulas.append(at)
            elif number_notation.readings(figure.cell):
                in_other_format.append(at)
            elif not number_notation.is_missing(figure.cell):
                not_numbers.append(at)
        if errors:
            self.table.account.notes.append(
                _(
                    "{where}: the spreadsheet error {cell} counts as unknown.",
                    where=errors[0].where,
                    cell=errors[0].cell,
                )
            )
        values = numbers[cells.positions]
        refuse = partial(self.refuse, block, values)
        refuse(
            np.isin(cells.positions, not_numbers),
            lambda cell: _("{cell} is not a number. Write a number, or leave the cell empty.", cell=cell),
        )
        refuse(np.isin(cells.positions, formulas), lambda _cell: NEVER_CALCULATED)
        if _range(block).unit != _PERCENT_UNIT:
            percentages = [at for at, figure in enumerate(cells.figures) if number_notation.is_percentage(figure.cell)]
            refuse(np.isin(cells.positions, percentages), _a_percentage)
        if block.meaning.measure in COUNTS and block.meaning.scale == 1 and not self.table.hints.decimal:
            self._check_thousands(block, cells, values, mark)
        refuse(
            np.isin(cells.positions, in_other_format),
            lambda cell: _(
                "{cell} does not fit the decimal mark that you gave. Check --decimal {mark}.", cell=cell, mark=mark
            ),
        )
        return values

    def _check_thousands(self, block: Block, cells: _DistinctCells, values: Values, mark: str) -> None:
        """Check the counts that another column's number format may have shrunk, as from 41.250 people to 41."""
        shrunk = [at for at, figure in enumerate(cells.figures) if number_notation.is_read_as_less(figure.cell, mark)]
        if not shrunk or number_notation.proofs(cells.figures):
            return
        is_fraction = np.isin(cells.positions, shrunk) & (values % 1 > 0)
        if is_fraction.any() and block.meaning.measure != "population":
            self.refuse(block, values, is_fraction, _not_whole)
        elif not is_fraction.any() and not self.table.private:
            figure = cells.figures[shrunk[0]]
            self.table.account.notes.append(
                _(
                    '{where}: "{cell}" is read as {number:g}, in the format of the other columns. If it means '
                    "thousands, write it without a separator.",
                    where=figure.where,
                    cell=figure.cell,
                    number=number_notation.readings(figure.cell)[mark],
                )
            )

    def _locate(self, block: Block, cell: object) -> str:
        row = next(row for row in block.rows if self.table.cells[row, block.column.index] == cell)
        return self.table.where(int(row), block.column)

    def refuse(self, block: Block, values: Values, bad: Mask, complaint: Complaint) -> None:
        faults = self.table.account.faults
        places = self.places[block.column]
        for row in block.rows[bad].tolist():
            if places[row] not in faults:
                shown = self._shown(self.table.cells[row, block.column.index])
                faults[places[row]] = joined(": ", [self.table.where(row, block.column), complaint(shown)])
        self.table.pass_over(block.rows[bad], _("they have a bad cell"))
        values[bad] = np.nan

    def _shown(self, cell: Cell) -> str:
        if not cell_text(cell):
            return _("an empty cell")
        if number_notation.readings(cell) and not self.table.private:
            return cell_text(cell)
        return self.table.quote(cell)

    def _to_percent(self, blocks: Sequence[Block], values: list[Values]) -> None:
        """Turn coverage given as fractions (0.85) into percent, in place. Each dose is judged over the whole table."""
        stated_unit = self.table.hints.coverage_unit
        if stated_unit == "percent":
            return
        by_measure = self._bare_coverage(blocks, values)
        units = {measure: unit for measure, parts in by_measure.items() if (unit := _unit_by_size(parts))}
        for measure, parts in by_measure.items():
            unit_of_another_dose = next(iter(units.values()), None)
            unit = stated_unit or units.get(measure) or unit_of_another_dose
            for part in parts:
                self._convert(part, unit)
            if unit == "fraction":
                self.table.note(
                    _("{measure} is given as a fraction, and was multiplied by 100.", measure=term(measure))
                )

    def _bare_coverage(self, blocks: Sequence[Block], values: list[Values]) -> dict[str, list[_BareCoverage]]:
        """Return the coverage that is written without a percent sign, by measure.

        A publisher's indicator is in percent.
        """
        by_measure: dict[str, list[_BareCoverage]] = {}
        for block, value in zip(blocks, values, strict=True):
            is_published = block.meaning.kind != "given" and self.table.having("indicator")
            if block.meaning.measure in _PERCENT and not is_published:
                has_sign = self.table.test(block.column, lambda cell: "%" in str(cell))[block.rows]
                part = _BareCoverage(block, value, bare=~has_sign & (value > 0))
                by_measure.setdefault(block.meaning.measure, []).append(part)
        return by_measure

    def _convert(self, part: _BareCoverage, unit: str | None) -> None:
        refuse = partial(self.refuse, part.block, part.values)
        remedy = _("Write a percent sign after it. Or give --coverage-unit percent or --coverage-unit fraction.")
        if unit is None:
            refuse(part.bare, lambda cell: _("{cell} can mean 1% or 100%. {remedy}", cell=cell, remedy=remedy))
        elif unit == "percent":
            refuse(
                part.bare & (part.values < 1),
                lambda cell: _("{cell} looks like a fraction among percentages. {remedy}", cell=cell, remedy=remedy),
            )
        else:
            part.values[part.bare] = np.round(part.values[part.bare] * 100, 10)

    def _check_range(self, block: Block, values: Values) -> None:
        measure = block.meaning.measure
        kind = block.meaning.kind
        refuse = partial(self.refuse, block, values)
        may_be_a_correction = self.signed and measure == "cases" and kind != "official"
        if not may_be_a_correction:
            refuse(
                values < 0,
                lambda cell: _("{cell} is negative. Correct it, or leave the cell empty if it is unknown.", cell=cell),
            )
        if _is_whole(block):
            refuse(abs(values - values.round()) > 1e-6, _not_whole)
        is_reported_coverage = measure in COVERAGE and kind in ("administrative", "official")
        if not is_reported_coverage:
            largest, unit = _range(block)
            refuse(
                values > largest,
                lambda cell: _(
                    "{cell} is too large for {measure}, which is in {unit}. Check its unit.",
                    cell=cell,
                    measure=term(measure),
                    unit=unit,
                ),
            )
        if measure in ("birth_rate", "death_rate"):
            refuse(
                values < 0.1,
                lambda cell: _(
                    "{cell} is too small for {measure}. Give it per 1,000 people.", cell=cell, measure=term(measure)
                ),
            )
        if measure == "population":
            self._check_population(block, values)

    def _check_population(self, block: Block, values: Values) -> None:
        refuse = partial(self.refuse, block, values)
        scale = block.meaning.scale
        refuse(
            values * scale < 1,
            lambda cell: _("{cell} is no population. Correct it, or leave the cell empty.", cell=cell),
        )
        lacks_its_scale = (scale == 1) & (values < 5000) & (values % 1 > 0)
        refuse(
            lacks_its_scale,
            lambda cell: _(
                '{cell} is too small for a population. If it is in thousands or millions, add "(thousands)" or '
                '"(millions)" to the header.',
                cell=cell,
            ),
        )


def _a_percentage(cell: str) -> str:
    return _("{cell} is a percentage, which this column cannot hold. Correct the cell or its format.", cell=cell)


def _not_whole(cell: str) -> str:
    return _(
        "{cell} is not a whole number. Counts must be whole: check that it is no rate, and that a "
        "thousands separator was not typed as a decimal mark.",
        cell=cell,
    )


def _unit_by_size(parts: Sequence[_BareCoverage]) -> str | None:
    """Return `fraction` or `percent`, by the size of the figures, or None if they are all 1."""
    seen = np.concatenate([part.values[part.bare] for part in parts])
    if (seen == 1).all():
        return None
    return "fraction" if seen.max() <= 1.5 else "percent"
