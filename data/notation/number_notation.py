"""Numbers as people write them: `6.328`, `6,328`, `6 328`, `85,5`, `85%`, and the marks for a missing value."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from data.basics.errors import InputError
from data.basics.messages import _
from data.basics.text import tidy
from data.notation.cell_types import Cell, Formula, Percentage

_MISSING_MARKS = r"- -- --- – — − . .. ... .... : ? na n/a n.a. n.a nan null none nd n.d. nr #n/a <na> tad \n".split()
_MISSING_WORDS = "missing|unknown|no data|not available|not reported|tidak ada data|tidak tersedia|kosong".split("|")
MISSING = frozenset(["", *_MISSING_MARKS, *_MISSING_WORDS])
_FOOTNOTE = re.compile(r"(?<=[\d%]) ?(?:[*†‡]+\)?|\[\w\]|\([a-z*]\)|[a-z]\))$|(?<=[\d%]) \d\)$")
_SUFFIXES = {"k": 1e3, "M": 1e6, "B": 1e9}  # Gapminder's
_SPREADSHEET_ERROR = re.compile(r"#(div/0|ref|value|num|null|spill|calc)!|#name\?|err:\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
        rf"|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
        rf"(?:{point}\d+)?|{point}\d+)(?:e[+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, point, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}


def _marked(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", re.sub("[¹²³⁰-⁹ᵃᵇᶜᵈ]+⁾?", "*", cell)).replace("−", "-")
    return tidy(cell).lower().lstrip("'")


def _bare(cell: str) -> str:
    return _FOOTNOTE.sub("", _marked(cell)).removesuffix("%").strip()


def has_footnote(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.replace(".", "").isdigit() and bool(_FOOTNOTE.search(_marked(cell)))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _bare(cell) in MISSING


def is_percentage(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.rstrip().endswith("%")


def stands_for_a_number(cell: Cell) -> bool:
    """Whether it is a number, or a formula or an error in the place of one."""
    return bool(readings(cell)) or is_error(cell) or isinstance(cell, Formula)


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SPREADSHEET_ERROR.fullmatch(cell.strip().lower()))


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can explain it."""
    if not isinstance(cell, str) or (cell.isdigit() and cell.isascii() and len(cell) < 30):
        return {"point": float(cell), "comma": float(cell)}
    if isinstance(cell, Percentage):
        return dict.fromkeys(_FORMS, cell.percent)
    if cell[-1:] in _SUFFIXES and re.fullmatch(r"\d{1,4}(\.\d{1,2})?.", cell, re.ASCII):
        return dict.fromkeys(_FORMS, float(round(float(cell[:-1]) * _SUFFIXES[cell[-1]])))
    text = _bare(cell)
    found = {}
    for mark, group in (("point", ","), ("comma", ".")):
        if _FORMS[mark].fullmatch(text):
            value = float(text.replace(group, "").replace(" ", "").replace("'", "").replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    if re.fullmatch(r"\d[.,]\d+e[+-]?\d{1,2}", text):  # scientific notation has no thousands
        return dict.fromkeys(_FORMS, float(text.replace(",", ".")))
    return found


def as_year(cell: Cell) -> int | None:
    """Return the year in `2023`, `2023.00`, `2.023`, `2023 [YR2023]`, `Tahun 2023` or a date for a year, or None."""
    if isinstance(cell, str):
        match = re.fullmatch(r"(?:tahun|year|yr|y|x)? ?(\d{4})(?: \[yr\d{4}\]|-01-01|-12-31)?", _bare(cell))
        cell = match[1] if match else cell
    return next((int(value) for value in readings(cell).values() if 1900 <= value <= 2100 and value % 1 == 0), None)


class Figure(NamedTuple):
    """A cell to be read, with what its measure allows."""

    cell: Cell
    whole: bool
    largest: float
    locate: Callable[[Cell], str]

    @property
    def where(self) -> str:
        return self.locate(self.cell)


def proofs(figures: Iterable[Figure]) -> dict[str, Figure]:
    """Return the first figure that can be read only with each decimal mark, by that mark."""
    found: dict[str, Figure] = {}
    for figure in figures:
        if _has_a_mark(figure.cell) and len(marks := readings(figure.cell)) == 1:
            found.setdefault(next(iter(marks)), figure)
    return found


def _has_a_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.isdigit()


def is_read_as_less(cell: Cell, mark: str) -> bool:
    """Whether the other mark would make it a thousand times as much."""
    found = readings(cell) if _has_a_mark(cell) else {}
    return mark in found and abs(found[mark]) < max(map(abs, found.values()))


def decimal_mark(figures: list[Figure], others: Iterable[Cell], point_groups_counts: bool) -> str:
    """The file's decimal mark, from the strongest evidence that it holds.

    First, numbers that only one mark explains (`85,5`). Then meaning: a birth rate is not 16204, and cases are whole.
    Then the `others`, cells that are not read. A lone `1.907` in an English, comma-separated file is as likely a rate
    put in the wrong column as a count, so there (`point_groups_counts` false) wholeness does not decide.
    """
    proof = proofs(figures)
    if len(proof) == 2:
        raise InputError(_mixed_formats(english=proof["point"], indonesian=proof["comma"]))
    ambiguous = [] if proof else [figure for figure in figures if len(set(readings(figure.cell).values())) == 2]
    if not ambiguous:
        return next(iter(proof), "point")
    if settled := _mark_by_meaning(ambiguous, point_groups_counts) or _mark_of_others(others):
        return settled
    raise InputError(_two_readings(ambiguous[0]))


def _mark_by_meaning(ambiguous: list[Figure], point_groups_counts: bool) -> str | None:
    """The one that is left, if the other makes a figure too large, or else a count fractional."""
    too_large = set()
    fractional = set()
    for figure in ambiguous:
        for mark, value in readings(figure.cell).items():
            if value > figure.largest:
                too_large.add(mark)
            if figure.whole and value % 1:
                fractional.add(mark)
    if not point_groups_counts:
        fractional.discard("point")
    for ruled_out in (too_large, fractional):
        if len(ruled_out) == 1:
            return "comma" if "point" in ruled_out else "point"
    return None


def _mark_of_others(cells: Iterable[Cell]) -> str | None:
    marks = {mark for found in map(readings, cells) if len(found) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else None


def _mixed_formats(english: Figure, indonesian: Figure) -> str:
    return _(
        '{where}: "{cell}" is in English number format, but {other_where} has "{other_cell}", in Indonesian format. '
        "Write all numbers one way.",
        where=english.where,
        cell=english.cell,
        other_where=indonesian.where,
        other_cell=indonesian.cell,
    )


def _two_readings(figure: Figure) -> str:
    found = readings(figure.cell)
    return _(
        '{where}: "{cell}" can mean {with_point:g} or {with_comma:g}, and nothing else in the file settles it.',
        where=figure.where,
        cell=figure.cell,
        with_point=found["point"],
        with_comma=found["comma"],
    )
