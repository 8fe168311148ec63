"""The sections on the counts: the location's next six months, and what each of its areas has counted."""

import math
from collections.abc import Iterator
from types import SimpleNamespace

from data.basics.messages import _
from data.basics.text import listing
from estimators.months.outlook import LEAST_MONTHS
from estimators.situation.place_tree import Place
from estimators.situation.trends import FALLING, RISING, STEADY
from forecasts.report import story, watch
from forecasts.report.page_parts import Cell, Row, Section, Table, each_row
from forecasts.situation import Situation
from forecasts.wording.numbers import UNKNOWN, about, chance, interval, month_name, number
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import period_in_words, period_named

_SHOWN_AREAS = 60
_TRENDS = {RISING: _("rising"), FALLING: _("falling"), STEADY: _("no clear change")}


def six_months(situation: Situation, large_figure: str) -> Iterator[Section]:
    """Yield the section on the place's months. It has their figure, unless that is the first page's `large_figure`."""
    counts = situation.place.counts
    if not (counts and "month" in counts.curves):
        return
    figures = [] if large_figure == "months" else ["months"]
    rows = each_row(situation.own_rows(situation.outlook))
    if not rows:
        yield from [Section(name="months", heading=_("Month by month"), figures=figures)] if figures else []
        return
    counted = counts.months.counted[0] if counts.months and counts.months.is_running else 0
    yield Section(
        name="months",
        heading=_("The next six months"),
        text=[
            _(
                "These are {series}, as they will stand once all reports are in. The outlook reads the recent months "
                "and the season. It knows of no campaign or other response.",
                series=story.series_of(counts),
            )
        ],
        figures=figures,
        table=Table([_month_row(rows[0], counted), *map(_month_row, rows[1:])]),
        points=[
            *_own_chance(situation),
            _(
                "The newest month is usually incomplete. If it lies below what the months before led to expect, the "
                "outlook assumes that reports are still to come."
            ),
        ],
    )


def _month_row(row: SimpleNamespace, counted: float = 0) -> Row:
    return {
        _("Month"): month_name(row.year, row.month),
        _("Median"): about(row.median, counted),
        _("50% interval"): interval(row.lower_50, row.upper_50, counted),
        _("90% interval"): interval(row.lower_90, row.upper_90, counted),
    }


def _own_chance(situation: Situation) -> Iterator[str]:
    rows = situation.own_rows(situation.warnings).dropna(subset="limit")
    for row in each_row(rows[rows["series"] != "suspected_cases"]):
        yield _(
            "WHO's mark of a large outbreak is 20 cases per million people in twelve months. Reaching it is no KLB, "
            "which only the authorities declare."
        )
        yield _(
            "Here the mark is {limit} cases, and the last twelve months had {count}. The chance of being at or above "
            "it in one of the next six months is {chance}.",
            limit=number(math.ceil(row.limit)),
            count=watch.twelve_months(row),
            chance=chance(row.probability),
        )


def counts_by_area(situation: Situation) -> Iterator[Section]:
    place = situation.place.name
    rows = situation.situation[situation.situation["location"] != place]
    if rows.empty:
        return
    rows = rows.assign(is_rising=rows["trend"] == RISING).sort_values(
        ["silent", "is_rising", "counted"], ascending=False
    )
    yield Section(
        name="counted",
        heading=_("What the areas have counted"),
        text=[_("Silent and rising areas come first. All of them are in situation.csv.")],
        table=Table([_area_row(place, row) for row in each_row(rows[:_SHOWN_AREAS])]),
        points=list(_without_an_outlook(situation.place)),
    )


def _without_an_outlook(place: Place) -> Iterator[str]:
    months = {area.name: area.counts.months for area in place.areas_with_counts if area.counts}
    if names := [name for name, of_area in months.items() if of_area and not of_area.can_be_forecast]:
        yield _(
            "These have under {needed} single months, so no outlook: {places}.",
            needed=LEAST_MONTHS,
            places=listing(names),
        )


def _area_row(place: str, row: SimpleNamespace) -> Row:
    last = period_named(row.last_period)
    has_total = not math.isnan(row.year_median)
    return {
        _("Area"): Cell(row.location, "" if row.parent == place else row.parent),
        _("Up to"): period_in_words(last),
        _("Counted"): Cell(number(row.counted), SERIES[row.series]),
        _("Per million"): number(row.per_million),
        _("Trend"): _trend(row),
        _("Whole year"): interval(row.year_lower_90, row.year_upper_90, row.counted) if has_total else UNKNOWN,
    }


def _trend(row: SimpleNamespace) -> str | Cell:
    if row.silent:
        return _("silent")
    if row.trend not in _TRENDS:
        return UNKNOWN
    return Cell(
        _TRENDS[row.trend], _("from {before} to {recent}", before=number(row.before), recent=number(row.recent))
    )
