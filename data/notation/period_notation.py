"""Periods as people write them: `2023`, `2023-01`, `202301`, `Januari 2023`, `2023W05`, `2023Q1`, and dates."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from data.basics import clock
from data.basics.text import words
from data.notation import vocabulary
from data.notation.number_notation import as_year, readings
from data.schema.periods import PARTS_OF_A_YEAR

_UNITS = {
    "month": "m|bulan|month",
    "week": "w|mg|minggu|pekan|week",
    "quarter": "q|tw|triwulan|quarter",
    "semester": "s|semester",
}
_EXCEL_DAY_0 = date(1899, 12, 30)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR = r"(?:19|20)\d\d"
_YEAR_THEN_NUMBER = re.compile(rf"(?P<year>{_YEAR})(?:[-/]| ?(?=\d\d))(?P<number>\d\d?)")
_MONTH_THEN_YEAR = re.compile(rf"(?P<number>\d\d?)[-/](?P<year>{_YEAR})")
_NUMERIC_DATE = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)(?: \d.*)?")


class Period(NamedTuple):
    """A year or a part of one. `part` is the number of the `unit`, such as the month, and 0 for a whole year."""

    year: int | None
    unit: str = ""
    part: int = 0


def is_part(unit: str, number: int) -> bool:
    return 1 <= number <= PARTS_OF_A_YEAR[unit] + (unit == "week")


def period_of(text: str) -> Period | None:
    """A year, a part of a year, or both."""
    if year := as_year(text):
        return Period(year)
    if monthly := _YEAR_THEN_NUMBER.fullmatch(text) or _MONTH_THEN_YEAR.fullmatch(text):
        month = int(monthly["number"])
        return Period(int(monthly["year"]), "month", month) if is_part("month", month) else None
    first_year = text.partition("-")[0][-4:]
    label = words(re.sub(rf" {_YEAR}-\d\d-\d\d - .*", f" {first_year}", text))  # DHIS2 spells out a week's days
    return _period_in_words(label)


def week_of(text: str) -> Period | None:
    """Return the period of a cell in a column of weeks, where `202403` is a week and no month."""
    if not (match := _YEAR_THEN_NUMBER.fullmatch(text)):
        return period_of(text)
    week = int(match["number"])
    return Period(int(match["year"]), "week", week) if is_part("week", week) else None


def _period_in_words(label: str) -> Period | None:
    years = re.findall(rf"(?<!\d){_YEAR}(?!\d)", label)
    year = int(years[0]) if len(years) == 1 else None
    rest = label.replace(str(year), "").strip()
    if rest in vocabulary.MONTHS:
        return Period(year, "month", vocabulary.MONTHS[rest])
    for unit, pattern in _UNITS.items():
        if match := re.fullmatch(rf"({pattern}) ?(?:ke )?(\d\d?|i+|iv)", rest):
            word, numeral = match.groups()
            number = int(numeral) if numeral.isdecimal() else _ROMAN.get(numeral, 0)
            is_unmistakable = year or len(word) > 1 or unit in ("week", "quarter")  # a bare M1 or S1 could be anything
            if is_part(unit, number) and is_unmistakable:
                return Period(year, unit, number)
    return None


def without_periods(header: str) -> str:
    """Return a header's words with `#` for each number and month, so that `Bln 1 POS` and `Bln 2 POS` are equal."""
    label = re.sub(rf"\b(bln|{'|'.join(_UNITS.values())})(?=\d)", r"\1 ", words(header))
    return " ".join("#" if word.isdecimal() or word in vocabulary.MONTHS else word for word in label.split())


def part_of(text: str, unit: str) -> int | None:
    """The number of a month, week, quarter or semester, from a column of them."""
    if unit == "month":
        return month_of(text)
    last = (words(re.sub(r"(?<=\d)[.,]0+$", "", text)).split() or [""])[-1]
    digits = re.fullmatch(r"(?:\d{4})?[a-z]{0,2}(\d\d?)", last)
    number = int(digits[1]) if digits else _ROMAN.get(last, 0)
    return number if is_part(unit, number) else None


def month_of(text: str) -> int | None:
    """Return the month, from 1 to 12, that a name, a number or an ISO date gives, or None."""
    if iso := re.fullmatch(r"\d{4}[-/](\d\d?)([-/]\d\d?.*)?", text):
        text = iso[1]
    value = readings(text).get("point") or readings(text).get("comma")
    if value is not None:
        return int(value) if value in range(1, 13) else None
    return next((vocabulary.MONTHS[word] for word in words(text).split() if word in vocabulary.MONTHS), None)


def day_orders(texts: Iterable[str]) -> list[bool]:
    """The values of `day_first` that explain every date such as `4/5/2020`."""
    dates = [match for text in texts if (match := _NUMERIC_DATE.fullmatch(text))]
    return [at == 2 for at in (2, 1) if all(int(match[at]) <= 12 for match in dates)]


def date_of(text: str, day_first: bool = True) -> date | None:
    named = re.fullmatch(r"(\d\d?) ([a-z]+) (\d{4})", words(text)) if len(text) < 30 else None
    if iso := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T]\d.*)?", text):
        year, month, day = map(int, iso.groups())
    elif numeric := _NUMERIC_DATE.fullmatch(text):
        day, month, year = map(int, numeric.groups() if day_first else numeric.group(2, 1, 3))
        year = _in_full(year)
    elif named and named[2] in vocabulary.MONTHS:
        day = int(named[1])
        month = vocabulary.MONTHS[named[2]]
        year = int(named[3])
    else:
        return None
    with suppress(ValueError):
        return date(year, month, day) if 1900 <= year <= 2100 else None
    return None


def _in_full(year: int) -> int:
    """Return a year with its century. One of two digits is next year at the latest."""
    if year >= 100:
        return year
    return 2000 + year if 2000 + year <= clock.today().year + 1 else 1900 + year


def has_short_year(text: str) -> bool:
    match = _NUMERIC_DATE.fullmatch(text)
    return bool(match and len(match[3]) == 2)


def date_of_number(text: str) -> date | None:
    """Excel's day number, or `20240131`. Only in a column that is known to hold dates can a number be one."""
    if match := re.fullmatch(r"([2-6]\d{4})(?:[.,]\d+)?", text):
        return _EXCEL_DAY_0 + timedelta(int(match[1]))
    return date_of(f"{text[:4]}-{text[4:6]}-{text[6:]}") if re.fullmatch(r"\d{8}", text) else None


def is_date(text: str) -> bool:
    return bool(date_of(text) or date_of(text, day_first=False))
