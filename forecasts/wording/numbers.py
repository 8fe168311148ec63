"""Numbers for people. Each is a message, so it takes the marks and the words of the language that it is said in."""

import math
from datetime import date
from functools import lru_cache, partial

from babel import Locale

from data.basics.messages import Message, _, joined
from data.basics.numerals import formatted
from forecasts.prices import Prices

UNKNOWN = "–"


@lru_cache(maxsize=4096)
def number(value: float, decimals: int = 0) -> str:
    if math.isnan(value):
        return UNKNOWN
    rounded = round(value, decimals) + 0.0  # which turns -0.0 into 0.0
    return formatted(rounded, f",.{decimals}f")


def significant(value: float, digits: int = 2) -> str:
    """Return a value rounded to so many significant figures."""
    if math.isnan(value) or value == 0:
        return number(value)
    value = float(f"{value:.{digits}g}")  # which may carry over into the next power of ten
    magnitude = math.floor(math.log10(abs(value)))
    if magnitude < -4:
        return joined("e", [number(value / 10**magnitude, digits - 1), magnitude])
    decimals = digits - 1 - magnitude
    return number(value, max(0, decimals))


def about(count: float, counted: float = math.nan) -> str:
    """A forecast count, without false precision. It is not rounded to below the cases already `counted`."""
    if float(f"{count:.2g}") < counted <= count:
        return number(counted)
    if abs(count) >= 1e6:
        return _("{number} million", number=significant(count / 1e6, 3))
    return significant(count) if abs(count) >= 100 else number(count)


def percent(share: float) -> str:
    return UNKNOWN if math.isnan(share) else joined("", [number(100 * share), "%"])


def chance(probability: float) -> str:
    """Return a probability as a percentage. Sampling cannot show certainty, so it never reads 0% or 100%."""
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else percent(probability)


def money(amount: float, currency: str = "") -> str:
    return in_currency(_in_large_units(amount, digits=3) if abs(amount) >= 1e6 else about(amount), currency)


def exact_money(amount: float, currency: str) -> str:
    """Return a cost or a budget in whole units, so that a cost is the same everywhere and never looks over budget."""
    return in_currency(number(amount), currency)


def rough_money(amount: float, prices: Prices) -> str:
    """Return an amount to two significant figures, or to one at foreign prices unless that figure is a 1."""
    if math.isnan(amount) or amount == 0:
        return money(amount, prices.currency)
    first_two = f"{abs(amount):.1e}"
    needs_two = first_two.startswith("1") or not prices.are_foreign
    digits = 2 if needs_two and ".0" not in first_two else 1
    return in_currency(_in_large_units(float(f"{amount:.{digits}g}"), digits), prices.currency)


def in_currency(figure: str, currency: str) -> str:
    return joined(" ", [currency, figure]) if currency else figure


def _in_large_units(amount: float, digits: int) -> str:
    if abs(amount) >= 1e12:
        return _("{number} trillion", number=significant(amount / 1e12, digits))
    if abs(amount) >= 1e9:
        return _("{number} billion", number=significant(amount / 1e9, digits))
    if abs(amount) >= 1e6:
        return _("{number} million", number=significant(amount / 1e6, digits))
    return significant(amount, digits)


def interval(low: float, high: float, counted: float = math.nan) -> str:
    """Return an interval with a dash, or with "to" where a dash would read as a minus sign."""
    if low < 0:
        return _("{low} to {high}", low=about(low), high=about(high))
    return joined("–", [about(low, counted), about(high, counted)])


def year_span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def month_name(year: int, month: int) -> Message:
    return Message(partial(_month_in, year, month, "wide"))


def day_name(day: date) -> str:
    return joined(" ", [day.day, month_name(day.year, day.month)])


def month_alone(month: int) -> Message:
    return Message(partial(_name_of_month, month, "wide"))


def month_in_short(month: int) -> Message:
    return Message(partial(_name_of_month, month, "abbreviated"))


def short_month(year: int, month: int) -> Message:
    return Message(partial(_month_in, year, month, "abbreviated"))


def _month_in(year: int, month: int, length: str, language: str) -> str:
    return f"{_name_of_month(month, length, language)} {year}"


def _name_of_month(month: int, length: str, language: str) -> str:
    return Locale(language).months["format"][length][month]
