"""Results for formulas that were never calculated, as in workbooks that a program wrote.

Excel works such formulas out when it opens the file. We do the same for numbers, cells of the same sheet, `+ - * /` and
`SUM`. Any other formula stays a `Formula`, which is a bad cell wherever a figure is needed.
"""

import ast
import math
import operator
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from openpyxl.utils.cell import range_boundaries

from data.basics.messages import ngettext
from data.basics.text import listing
from data.notation.cell_types import Cell, Formula, Percentage, address
from data.reading.cells.workbooks.sheet import Sheet, as_cell

Position = tuple[int, int]  # a row's number, and a column counted from 0
_REFERENCE = re.compile(r"\b[A-Z]{1,3}\d+(:[A-Z]{1,3}\d+)?\b")
_PLAIN = re.compile(r"(SUM|[\d.+\-*/(), ])*")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_LONGEST_FORMULA = 1000
_LARGEST_RANGE = 10_000


class _Unsupported(Exception):
    """The formula needs more than we can do, or refers to itself."""


def calculate(sheet: Sheet, number_formats: Mapping[Position, str]) -> None:
    """Put results in place of the sheet's formulas, whose positions `number_formats` has, and note that."""
    calculator = _Calculator(sheet)
    results = {}
    for position, number_format in number_formats.items():
        with suppress(_Unsupported, RecursionError):
            results[position] = as_cell(calculator.value_at(*position), number_format)
    for (row, column), result in results.items():
        sheet.rows[row][column] = result
    if results:
        sheet.notes.append(
            ngettext(
                "the formula in {cells} was never calculated, so we worked it out. Check the figure.",
                "the formulas in {cells} were never calculated, so we worked them out. Check the figures.",
                len(results),
                cells=listing((address(*position) for position in results), 3),
            )
        )


class _Calculator:
    def __init__(self, sheet: Sheet) -> None:
        self._rows = sheet.rows
        self._results: dict[Position, float | None] = {}  # None while it is being worked out, or if that failed

    def value_at(self, row: int, column: int) -> float:
        """Return a cell's number, working out its formula if need be. An empty cell is 0, as in Excel."""
        cell = self._cell(row, column)
        if isinstance(cell, Formula):
            return self._result((row, column), cell)
        if isinstance(cell, Percentage):
            return cell.stored
        if isinstance(cell, str) and cell:
            raise _Unsupported
        return float(cell or 0)

    def _cell(self, row: int, column: int) -> Cell:
        cells = self._rows.get(row, [])
        return cells[column] if column < len(cells) else ""

    def _result(self, position: Position, formula: Formula) -> float:
        if position not in self._results:
            self._results[position] = None
            self._results[position] = self._evaluate(_parsed(formula))
        result = self._results[position]
        if result is None or not math.isfinite(result):
            raise _Unsupported
        return result

    def _evaluate(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=str(reference)) if ":" not in reference:
                return self.value_at(*next(_positions(reference)))
            case ast.Constant(value=int(number) | float(number)):
                return float(str(number))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return (-1 if isinstance(sign, ast.USub) else 1) * self._evaluate(operand)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                with suppress(ZeroDivisionError):
                    return _OPERATORS[type(sign)](self._evaluate(left), self._evaluate(right))
            case ast.Call(func=ast.Name(id="SUM"), args=arguments, keywords=[]):
                return math.fsum(term for argument in arguments for term in self._terms(argument))
        raise _Unsupported

    def _terms(self, argument: ast.expr) -> Iterator[float]:
        """Yield the numbers that one argument of `SUM` adds. Text in a range is passed over, but an error is not."""
        if not (isinstance(argument, ast.Constant) and isinstance(argument.value, str)):
            yield self._evaluate(argument)
            return
        for position in _positions(argument.value):
            cell = self._cell(*position)
            if type(cell) is not str or cell.startswith("#"):
                yield self.value_at(*position)


def _parsed(formula: str) -> ast.expr:
    """Parse it as a Python expression, in which each reference has become a string. Nothing is executed."""
    text = formula.removeprefix("=").replace("$", "").upper().strip()
    if len(text) <= _LONGEST_FORMULA and _PLAIN.fullmatch(_REFERENCE.sub("1", text)):
        with suppress(SyntaxError, MemoryError):
            return ast.parse(_REFERENCE.sub(r'"\g<0>"', text), mode="eval").body
    raise _Unsupported


def _positions(reference: str) -> Iterator[Position]:
    try:
        left, top, right, bottom = range_boundaries(reference)
    except ValueError:
        raise _Unsupported from None
    rows = range(top, bottom + 1)
    columns = range(left - 1, right)
    if not 0 < len(rows) * len(columns) <= _LARGEST_RANGE:
        raise _Unsupported
    return ((row, column) for row in rows for column in columns)
