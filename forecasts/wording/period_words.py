"""Weeks, months and years in words."""

import re

from data.basics.messages import _
from estimators.situation.curves import Period
from forecasts.wording.numbers import month_alone, month_name

_NAME = re.compile(r"(?P<year>\d+)(?:-(?P<month>\d+)|-W(?P<week>\d+))?")


def period_named(name: str) -> Period:
    """Return the period of a name such as `2025`, `2025-03` or `2025-W12`. A span gives its last period."""
    parts = _NAME.fullmatch(name.rpartition("/")[-1])
    assert parts
    unit = "month" if parts["month"] else "week" if parts["week"] else "year"
    return Period(int(parts["year"]), unit, int(parts["month"] or parts["week"] or 0))


def period_in_words(period: Period) -> str:
    if period.unit == "year":
        return str(period.year)
    if period.unit == "month":
        return month_name(period.year, period.number)
    return _("week {week} of {year}", week=period.number, year=period.year)


def span_in_words(first: Period, last: Period) -> str:
    """Return the periods from `first` to `last`, which have the same unit."""
    if first == last:
        return period_in_words(last)
    if first.year != last.year:
        return _("{low} to {high}", low=period_in_words(first), high=period_in_words(last))
    if last.unit == "month":
        return _("{low} to {high}", low=month_alone(first.number), high=period_in_words(last))
    return _("weeks {first} to {last} of {year}", first=first.number, last=last.number, year=last.year)


def year_so_far(last: Period) -> str:
    """Return the time from January to the end of a period."""
    return str(last.year) if last.unit == "year" else _("the year up to {period}", period=period_in_words(last))
