"""Warnings in words. The terminal of `campak serve` says them too, so this needs no more than their table."""

import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from estimators.months.warning import ABOVE, ON_ITS_WAY
from forecasts.report.page_parts import each_row
from forecasts.wording.numbers import chance, month_name, number
from forecasts.wording.output_words import SERIES

_NAMED = 5
_RISE = 1.5  # of the last three months over the three before
_LEAST_RISING = 5  # cases in the last three months


def is_rising(warnings: pd.DataFrame) -> pd.Series:
    recent = warnings["last_3_months"]
    has_risen = (recent >= _LEAST_RISING) & (recent > _RISE * warnings["previous_3_months"])
    return has_risen | (warnings["unusual"] == 1)


def month_of(row: SimpleNamespace) -> str:
    year, month, _day = map(int, row.origin_date.split("-"))
    return month_name(year, month)


def twelve_months(row: SimpleNamespace) -> str:
    """Return a warning's cases in twelve months, marked as a lower bound or an estimate if they are no plain count."""
    count = number(row.cases_12_months)
    if row.months_unknown > 0:
        return _("at least {count}", count=count)
    is_estimated = row.months_estimated > 0 or row.series == "suspected_cases"
    return _("about {count}", count=count) if is_estimated else count


def on_all(warnings: pd.DataFrame) -> Iterator[str]:
    return sentences(
        above=warnings[warnings["state"] == ABOVE],
        on_its_way=warnings[warnings["state"] == ON_ITS_WAY],
        unusual=warnings[warnings["unusual"] == 1],
    )


def sentences(above: pd.DataFrame, on_its_way: pd.DataFrame, unusual: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each of these sets of rows of `warnings.csv` that has any."""
    if len(unusual):
        places = _listed(unusual, "last_month", _unusual)
        yield _("A month's count is far above the place's own outlook in: {places}.", places=places)
    if len(on_its_way):
        yield _(
            "On the way to WHO's mark of a large outbreak, with the chance of reaching it within six months: {places}.",
            places=_listed(on_its_way, "probability", _on_its_way),
        )
    if len(above):
        yield _(
            "Already above WHO's mark of a large outbreak, which is 20 cases per million in twelve months: {places}.",
            places=_listed(above, "cases_12_months", _above),
        )


def _listed(rows: pd.DataFrame, largest_first: str, in_words: Callable[[SimpleNamespace], str]) -> str:
    ordered = each_row(rows.sort_values(largest_first, ascending=False))
    return listing([joined("", [display_name(row.location), " (", in_words(row), ")"]) for row in ordered], _NAMED)


def _unusual(row: SimpleNamespace) -> str:
    return _(
        "{count} {series} in {month}", count=number(row.last_month), series=SERIES[row.series], month=month_of(row)
    )


def _on_its_way(row: SimpleNamespace) -> str:
    return chance(row.probability)


def _above(row: SimpleNamespace) -> str:
    values = {"count": twelve_months(row), "limit": number(math.ceil(row.limit))}
    if row.series == "suspected_cases":
        return _("{count}, estimated from suspected cases, against {limit}", **values)
    return _("{count} against {limit}", **values)
