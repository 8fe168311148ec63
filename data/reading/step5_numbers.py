"""From the cells of a table to checked numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.errors import InputError
from data.reading import notation
from data.reading.hints import Hints
from data.reading.step2_columns import Column, Table
from data.text import words

_INDONESIAN = re.compile(r"\b(tahun|jumlah|kasus|provinsi|kabupaten|penduduk|cakupan|campak|lokasi|wilayah|dosis)\b")


@dataclass(frozen=True)
class Block:
    """Some rows of one column, and what their measure allows."""

    column: Column
    rows: NDArray[np.intp]
    whole: bool
    largest: float
    signed: bool = False  # a month of provisional data may be negative: it corrects an earlier one


def read_blocks(table: Table, blocks: Sequence[Block], hints: Hints, notes: list[str]) -> list[NDArray[np.float64]]:
    """Each block's numbers, NaN where missing, under one number format for the whole table."""
    figures, codes = [], []
    for block in blocks:
        cells = table.cells[block.rows, block.column.index]
        code, distinct = pd.factorize(cells)
        locate = partial(_locate, table, block)
        codes.append(code)
        figures.append([notation.Figure(cell, block.whole, block.largest, locate) for cell in distinct])
        if broken := next((figure for figure in figures[-1] if notation.is_error(figure.cell)), None):
            notes.append(f"{broken.where}: the spreadsheet error {broken.cell} counts as unknown.")

    unread = (cell for column in table.having("figures") for cell in table.cells[:, column.index])
    indonesian = _INDONESIAN.search(words(" ".join(column.header for column in table.columns)))
    mark = hints.decimal or notation.decimal_mark(
        [figure for group in figures for figure in group], unread, bool(indonesian) or table.grid.separator == ";"
    )
    values = [
        np.array([notation.number(figure, mark) for figure in group], dtype=float)[code]
        for group, code in zip(figures, codes, strict=True)
    ]
    for block, value in zip(blocks, values, strict=True):
        refuse(
            table,
            block,
            (value < 0) & (not block.signed),
            "is negative. Correct it, or leave the cell empty if it is unknown",
        )
        if block.whole:
            advice = "is not a whole number. Counts must be whole: check that it is no rate, and that a thousands "
            refuse(
                table, block, abs(value - value.round()) > 1e-6, advice + "separator was not typed as a decimal mark"
            )
    return values


def _locate(table: Table, block: Block, cell: object) -> str:
    row = next(row for row in block.rows if table.cells[row, block.column.index] == cell)
    return table.where(int(row), block.column)


def refuse(table: Table, block: Block, bad: NDArray[np.bool_], reason: str) -> None:
    if bad.any():
        row = int(block.rows[bad.argmax()])
        cell = table.cells[row, block.column.index]
        shown = (cell.strip() or "an empty cell") if isinstance(cell, str) else f"{cell:.15g}"
        raise InputError(f"{table.where(row, block.column)}: {shown} {reason}.")
