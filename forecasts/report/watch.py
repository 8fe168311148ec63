"""Alarms in words. Pages, the terminal, `campak serve` and comparisons all say them, so they need only tables."""

import math
from collections.abc import Collection, Iterable, Iterator
from types import SimpleNamespace
from typing import NamedTuple

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from estimators.months.warning import ABOVE, ON_ITS_WAY
from estimators.situation.curves import Period
from estimators.situation.trends import RISING
from forecasts.report.page_parts import each_row
from forecasts.wording.numbers import chance, month_name, number
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import period_in_words, period_named

SIGNAL, FIVE_IN_FOUR, UNUSUAL, SILENT = "signal", "five_in_four_weeks", "unusual", "silent"
SIGNS_OF_AN_OUTBREAK = (SIGNAL, FIVE_IN_FOUR, UNUSUAL, ON_ITS_WAY, ABOVE)
EVERY_KIND = (*SIGNS_OF_AN_OUTBREAK, RISING, SILENT)
_NAMED = {SILENT: 8}  # places in a sentence
_USUALLY_NAMED = 4
_WEEKS_OF_A_SIGNAL = 2  # the newest, in which a signal is still news


class Tables(NamedTuple):
    """The outputs of those names."""

    situation: pd.DataFrame
    signals: pd.DataFrame
    warnings: pd.DataFrame


class Alarm(NamedTuple):
    kind: str
    place: str
    detail: str
    size: float  # by which those of a kind are ranked
    occasion: str = ""  # which makes it another alarm than the last of its kind there


def alarms_in(tables: Tables) -> list[Alarm]:
    """Return the alarms of all the places. A silent place has no other, and a weekly signal outranks a month's."""
    silent = list(_silent(tables.situation))
    weekly = list(_of_weeks(tables.signals))
    with_a_signal = {alarm.place for alarm in weekly if alarm.kind == SIGNAL}
    monthly = [one for one in _of_months(tables.warnings) if not (one.kind == UNUSUAL and one.place in with_a_signal)]
    silent_places = {alarm.place for alarm in silent}
    return [
        *(one for one in (*weekly, *monthly, *_rising(tables.situation)) if one.place not in silent_places),
        *silent,
    ]


def new_among(alarms: Iterable[Alarm], earlier: Iterable[Alarm]) -> list[Alarm]:
    """Return the alarms that the `earlier` ones lack. To be on the way to WHO's mark is no news after being above."""
    told = {(alarm.kind, alarm.place, alarm.occasion) for alarm in earlier}
    told |= {(ON_ITS_WAY, place, occasion) for kind, place, occasion in told if kind == ABOVE}
    return [alarm for alarm in alarms if (alarm.kind, alarm.place, alarm.occasion) not in told]


def in_words(alarms: Collection[Alarm], kinds: Iterable[str] = EVERY_KIND) -> Iterator[str]:
    """Yield a sentence for each of those kinds of which there is any alarm."""
    for kind in kinds:
        largest_first = sorted((one for one in alarms if one.kind == kind), key=lambda one: one.size, reverse=True)
        if named := [joined("", [display_name(one.place), " (", one.detail, ")"]) for one in largest_first]:
            yield _sentence(kind, listing(named, _NAMED.get(kind, _USUALLY_NAMED)))


def _sentence(kind: str, places: str) -> str:
    return {
        SIGNAL: _("Weekly signal in {places}.", places=places),
        FIVE_IN_FOUR: _(
            "Five cases in four weeks in {places}. Investigate whether they are linked, which by the Ministry's rule "
            "is a suspected outbreak.",
            places=places,
        ),
        UNUSUAL: _("The newest month is unusually high in {places}.", places=places),
        ON_ITS_WAY: _(
            "On the way to WHO's mark of a large outbreak, with the chance of reaching it within six months: {places}.",
            places=places,
        ),
        ABOVE: _(
            "Already above WHO's mark of a large outbreak, which is 20 cases per million in twelve months: {places}.",
            places=places,
        ),
        RISING: _("Cases are rising in {places}.", places=places),
        SILENT: _("Reports have stopped in {places}.", places=places),
    }[kind]


def _silent(situation: pd.DataFrame) -> Iterator[Alarm]:
    for row in each_row(situation[situation["silent"] == 1]):
        detail = _("silent since {period}", period=period_in_words(period_named(row.last_period)))
        yield Alarm(SILENT, row.location, detail, size=row.counted)


def _rising(situation: pd.DataFrame) -> Iterator[Alarm]:
    for row in each_row(situation[situation["trend"] == RISING]):
        detail = _("from {before} to {recent}", before=number(row.before), recent=number(row.recent))
        yield Alarm(RISING, row.location, detail, size=row.recent - row.before)


def _of_weeks(signals: pd.DataFrame) -> Iterator[Alarm]:
    newest = signals.groupby("location").tail(_WEEKS_OF_A_SIGNAL)
    for row in each_row(newest[newest["signal"] == 1].drop_duplicates("location", keep="last")):
        detail = _(
            "{count} in {week}, where {usual} is usual",
            count=number(row.recent),
            week=_week_of(row),
            usual=number(row.usual) if row.usual >= 1 else _("under 1"),
        )
        yield Alarm(SIGNAL, row.location, detail, size=row.recent)
    last = signals.drop_duplicates("location", keep="last")
    for row in each_row(last[last["five_in_four_weeks"] == 1]):
        yield Alarm(FIVE_IN_FOUR, row.location, _("up to {period}", period=_week_of(row)), size=row.recent)


def _week_of(row: SimpleNamespace) -> str:
    return period_in_words(Period(int(row.year), "week", int(row.week)))


def _of_months(warnings: pd.DataFrame) -> Iterator[Alarm]:
    """Yield the unusual months, and the places at or near WHO's mark. Suspected cases pass that nearly everywhere."""
    for row in each_row(warnings[warnings["unusual"] == 1]):
        year, month, _day = map(int, row.origin_date.split("-"))
        detail = _(
            "{count} {series} in {month}",
            count=number(row.last_month),
            series=SERIES[row.series],
            month=month_name(year, month),
        )
        yield Alarm(UNUSUAL, row.location, detail, size=row.last_month, occasion=row.origin_date)
    for row in each_row(warnings[warnings["series"] != "suspected_cases"]):
        if row.state == ON_ITS_WAY:
            yield Alarm(ON_ITS_WAY, row.location, chance(row.probability), size=row.probability)
        elif row.state == ABOVE:
            detail = _("{count} against {limit}", count=twelve_months(row), limit=number(math.ceil(row.limit)))
            yield Alarm(ABOVE, row.location, detail, size=row.cases_12_months)


def twelve_months(row: SimpleNamespace) -> str:
    """Return a warning's cases in twelve months, marked as a lower bound or an estimate if they are no plain count."""
    count = number(row.cases_12_months)
    if row.months_unknown > 0:
        return _("at least {count}", count=count)
    return _("about {count}", count=count) if row.months_estimated > 0 else count
