"""From the cells of a table to checked numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.columns import COUNTS, COVERAGE, FATALITY
from data.errors import InputError
from data.reading import notation
from data.reading.step1_cells import Cell
from data.reading.step3_blocks import Block
from data.reading.table import Mask, Table, cell_text
from data.text import words

Values = NDArray[np.float64]
_INDONESIAN = re.compile(r"\b(tahun|jumlah|kasus|provinsi|kabupaten|penduduk|cakupan|campak|lokasi|wilayah|dosis)\b")
_PERCENT = (*COVERAGE, "ever_vaccinated")
# The largest value and the unit of what is not a count. Administrative coverage rests on guessed denominators, and
# does run to several hundred percent.
_RANGES = {
    **dict.fromkeys(COVERAGE, (300, "percent")),
    "ever_vaccinated": (100, "percent"),
    "birth_rate": (100, "per 1,000 people"),
    "death_rate": (250, "per 1,000 people"),
    **dict.fromkeys(("mcv1_age", "mcv2_age", "mcv3_age"), (17, "years")),
    **dict.fromkeys(FATALITY, (40, "percent")),
    "age": (100, "years"),
}


def _largest(block: Block) -> tuple[float, str]:
    return _RANGES.get(block.meaning.measure, (1e10 / block.meaning.scale, "people"))


def _is_whole(block: Block) -> bool:
    return block.meaning.measure in ("cases", "measles_deaths", "reached") and block.meaning.scale == 1


@dataclass(frozen=True)
class Numbers:
    """`places` has each row's key. A bad cell becomes NaN, and a fault of its row's place in the table's account.

    In a `signed` table a count of cases may be negative: it corrects an earlier month.
    """

    table: Table
    places: NDArray[np.object_]
    signed: bool = False

    def read(self, blocks: Sequence[Block]) -> list[Values]:
        """Each block's numbers, NaN where missing, under one number format for the whole table."""
        table, figures, codes = self.table, [], []
        for block in blocks:
            code, distinct = pd.factorize(table.cells[block.rows, block.column.index])
            limits = _is_whole(block), _largest(block)[0], partial(self._locate, block)
            codes.append(code)
            figures.append([notation.Figure(cell, *limits) for cell in distinct])
        every = [figure for group in figures for figure in group]
        mark = table.hints.decimal or self._decimal_mark(every)
        table.explain(f"The decimal mark is a {mark}.")
        if marked := next((figure for figure in every if notation.has_footnote(figure.cell)), None):
            shown = table.quote(marked.cell)
            table.account.notes.append(f"{marked.where}: footnote marks, as in {shown}, are passed over.")
        values = [self._of_block(*parts, mark) for parts in zip(blocks, figures, codes, strict=True)]
        self._to_percent(blocks, values)
        for block, value in zip(blocks, values, strict=True):
            self._check_range(block, value)
        return values

    def _decimal_mark(self, figures: list[notation.Figure]) -> str:
        table = self.table
        unread = (cell for column in table.having("figures") for cell in table.cells[:, column.index])
        indonesian = _INDONESIAN.search(words(" ".join(column.header for column in table.columns)))
        try:
            return notation.decimal_mark(figures, unread, bool(indonesian) or table.grid.separator == ";")
        except InputError:  # which quotes the cells in doubt
            if not table.private:
                raise
        raise InputError(
            f"{table.grid.name}: its numbers have two readings. Give --decimal point (1,234.5) or --decimal comma "
            "(1.234,5)."
        )

    def _of_block(self, block: Block, figures: list[notation.Figure], codes: NDArray[np.intp], mark: str) -> Values:
        distinct = np.array([notation.readings(figure.cell).get(mark, np.nan) for figure in figures], dtype=float)
        others = {at: figures[at] for at in np.flatnonzero(np.isnan(distinct))}
        if broken := next((figure for figure in others.values() if notation.is_error(figure.cell)), None):
            self.table.account.notes.append(f"{broken.where}: the spreadsheet error {broken.cell} counts as unknown.")
        reasons = {at: notation.why_no_number(figure.cell, mark) for at, figure in others.items()}
        value = distinct[codes]
        for reason in set(reasons.values()) - {""}:
            self.refuse(block, value, np.isin(codes, [at for at in reasons if reasons[at] == reason]), reason)
        return value

    def _locate(self, block: Block, cell: object) -> str:
        row = next(row for row in block.rows if self.table.cells[row, block.column.index] == cell)
        return self.table.where(int(row), block.column)

    def refuse(self, block: Block, value: Values, bad: Mask, reason: str) -> None:
        for row in block.rows[bad].tolist():
            if self.places[row] not in self.table.account.faults:
                shown = self._shown(self.table.cells[row, block.column.index])
                self.table.account.faults[self.places[row]] = (
                    f"{self.table.where(row, block.column)}: {shown} {reason}."
                )
        value[bad] = np.nan

    def _shown(self, cell: Cell) -> str:
        if not cell_text(cell):
            return "an empty cell"
        if notation.readings(cell) and not self.table.private:
            return cell_text(cell)
        return self.table.quote(cell)

    def _to_percent(self, blocks: Sequence[Block], values: list[Values]) -> None:
        """Turn coverage given as fractions (0.85) into percent, in place. Each dose is judged over the whole table."""
        table, told = self.table, self.table.hints.coverage_unit
        remedy = "Write a percent sign after it, or give --coverage-unit percent or --coverage-unit fraction"
        bare: dict[str, list[tuple[Block, Values, Mask]]] = {}
        for block, value in zip(blocks, values, strict=True):
            published = block.meaning.kind != "given" and table.having("indicator")
            if block.meaning.measure in _PERCENT and not published and told != "percent":
                signed = table.test(block.column, lambda cell: "%" in str(cell))[block.rows]
                bare.setdefault(block.meaning.measure, []).append((block, value, ~signed & (value > 0)))
        units = {}
        for measure, parts in bare.items():
            seen = np.concatenate([value[mask] for _, value, mask in parts])
            if len(seen) and (seen != 1).any():
                units[measure] = "fraction" if seen.max() <= 1.5 else "percent"
        for measure, parts in bare.items():
            unit = told or units.get(measure) or next(iter(units.values()), None)
            for block, value, mask in parts:
                if unit is None:
                    self.refuse(block, value, mask, f"can mean 1% or 100%. {remedy}")
                elif unit == "percent":
                    self.refuse(block, value, mask & (value < 1), f"looks like a fraction among percentages. {remedy}")
                else:
                    value[mask] = np.round(value[mask] * 100, 10)
            if unit == "fraction":
                table.note(f"{measure} is given as a fraction, and was multiplied by 100.")

    def _check_range(self, block: Block, value: Values) -> None:
        measure, scale, refuse = block.meaning.measure, block.meaning.scale, partial(self.refuse, block, value)
        if not (self.signed and measure == "cases" and block.meaning.kind != "official"):
            refuse(value < 0, "is negative. Correct it, or leave the cell empty if it is unknown")
        if _is_whole(block):
            refuse(
                abs(value - value.round()) > 1e-6,
                "is not a whole number. Counts must be whole: check that it is no rate, and that a thousands separator "
                "was not typed as a decimal mark",
            )
        if block.meaning.kind not in ("administrative", "official") or measure not in COVERAGE:
            largest, unit = _largest(block)
            refuse(value > largest, f"is too large for {measure}, which is in {unit}. Check its unit")
        if measure in ("birth_rate", "death_rate"):
            refuse(value < 0.1, f"is too small for {measure}. Give it per 1,000 people")
        if measure == "population":
            refuse(value * scale < 1, "is no population. Correct it, or leave the cell empty")
            refuse(
                (scale == 1) & (value < 5000) & (value % 1 > 0),
                'is too small for a population. If it is in thousands or millions, add "(thousands)" or "(millions)" '
                "to the header",
            )
        if measure in COUNTS:
            value[:] = np.round(value * scale)
