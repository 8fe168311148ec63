"""Numbers as people write them: `6.328`, `6,328`, `6 328`, `85,5`, `85%`, and the marks for a missing value."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from data.errors import InputError
from data.reading.step1_cells import Cell
from data.text import tidy

_MISSING_MARKS = r"- -- --- – — − . .. ... .... : ? na n/a n.a. n.a nan null none nd n.d. nr #n/a <na> tad \n".split()
_MISSING_WORDS = "missing|unknown|no data|not available|not reported|tidak ada data|tidak tersedia|kosong".split("|")
MISSING = frozenset(["", *_MISSING_MARKS, *_MISSING_WORDS])
_FOOTNOTE = re.compile(r"(?<=[\d%]) ?(?:[*†‡]+\)?|\[\w\]|\([a-z*]\)|[a-z]\))$|(?<=[\d%]) \d\)$")
_SUFFIXES = {"k": 1e3, "M": 1e6, "B": 1e9}  # Gapminder's
SPREADSHEET_ERRORS = frozenset({"#div/0!", "#ref!", "#value!", "#name?", "#num!", "#null!"})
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


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in SPREADSHEET_ERRORS


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can explain it."""
    if not isinstance(cell, str) or (cell.isdigit() and cell.isascii() and len(cell) < 30):
        return {"point": float(cell), "comma": float(cell)}
    if cell[-1:] in _SUFFIXES and re.fullmatch(r"\d{1,4}(\.\d{1,2})?.", cell, re.ASCII):
        return dict.fromkeys(_FORMS, float(round(float(cell[:-1]) * _SUFFIXES[cell[-1]])))
    text, found = _bare(cell), {}
    for mark, group in (("point", ","), ("comma", ".")):
        if _FORMS[mark].fullmatch(text):
            value = float(text.replace(group, "").replace(" ", "").replace("'", "").replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    if re.fullmatch(r"\d[.,]\d+e[+-]?\d{1,2}", text):  # scientific notation has no thousands
        return dict.fromkeys(_FORMS, float(text.replace(",", ".")))
    return found


def as_year(cell: Cell) -> int | None:
    """`2023`, `2023.00`, `2.023`, `2023 [YR2023]`, `Tahun 2023` or a date that stands for a year."""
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


def decimal_mark(figures: list[Figure], others: Iterable[Cell], point_groups_counts: bool) -> str:
    """The file's decimal mark, from the strongest evidence that it holds.

    First, numbers that only one mark explains (`85,5`). Then meaning: a birth rate is not 16204, and cases are whole.
    Then the `others`, cells that are not read. A lone `1.907` in an English, comma-separated file is as likely a rate
    put in the wrong column as a count, so there (`point_groups_counts` false) wholeness does not decide.
    """
    proof: dict[str, Figure] = {}
    open_cases = []
    for figure in figures:
        found = readings(figure.cell)
        if len(found) == 1:
            proof.setdefault(next(iter(found)), figure)
        elif found and found["point"] != found["comma"]:
            open_cases.append((figure, found))
    if len(proof) == 2:
        raise InputError(
            f'{proof["point"].where}: "{proof["point"].cell}" is in English number format, but {proof["comma"].where} '
            f'has "{proof["comma"].cell}", in Indonesian format. Write all numbers one way.'
        )
    if proof or not open_cases:
        return next(iter(proof), "point")

    too_large = {mark for figure, found in open_cases for mark in found if found[mark] > figure.largest}
    fractional = {mark for figure, found in open_cases for mark in found if figure.whole and found[mark] % 1}
    if not point_groups_counts:
        fractional.discard("point")
    for ruled_out in (too_large, fractional):
        if len(ruled_out) == 1:
            return "comma" if "point" in ruled_out else "point"
    elsewhere = {next(iter(found)) for found in map(readings, others) if len(found) == 1}
    if len(elsewhere) == 1:
        return elsewhere.pop()
    figure, found = open_cases[0]
    raise InputError(
        f'{figure.where}: "{figure.cell}" can mean {found["point"]:g} or {found["comma"]:g}, and nothing else in the '
        "file settles it. Give --decimal point (1,234.5) or --decimal comma (1.234,5), or set decimal in campak.toml."
    )


def why_no_number(cell: Cell, mark: str) -> str:
    """Empty for a number, and for a mark of a missing one."""
    found = readings(cell)
    if mark in found or is_missing(cell) or is_error(cell):
        return ""
    if found:
        return f"does not fit --decimal {mark}. Change one or the other"
    return "is not a number. Write a number, or leave the cell empty"
