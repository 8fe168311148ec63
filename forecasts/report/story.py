"""The sentences on what a place has counted, all in its own kind of count."""

import math
from collections.abc import Iterator, Sequence

from data.basics.messages import _, joined, ngettext
from data.basics.text import AND, listing
from data.places import display_name
from estimators.months.kinds import KINDS
from estimators.situation.own_counts import Counts
from estimators.situation.place_tree import Place
from estimators.situation.trends import FALLING, RISING, STEADY, Change
from forecasts.report.area_lists import concentration
from forecasts.report.page_parts import each_row
from forecasts.situation import Situation
from forecasts.wording.numbers import about, chance, month_alone, month_name, number, percent
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import period_in_words, span_in_words

_NAMED = 5


def series_of(counts: Counts) -> str:
    return SERIES[KINDS[counts.kind]]


def lead(situation: Situation, counts: Counts) -> list[str]:
    """Return the trend, the year so far, and where the cases are or else the month to come."""
    sentences = [
        *_trend(situation.place.name, counts),
        *_the_year(situation, counts),
        *_where(situation.place),
        *_next_month(situation, counts),
    ]
    return sentences[:3]


def _trend(place: str, counts: Counts) -> Iterator[str]:
    change = counts.change
    if not change or change.trend not in (RISING, FALLING, STEADY):
        return
    figures = _(
        "{recent} {series} in {period}, against {before} in {earlier}",
        recent=number(change.recent),
        series=series_of(counts),
        period=span_in_words(change.first, change.last),
        before=number(change.before),
        earlier=_as_long_before(change),
    )
    values = {"place": display_name(place), "figures": figures}
    if change.last.unit == "year":  # which may be long past
        yield {
            RISING: _("Cases rose in {place}: {figures}.", **values),
            FALLING: _("Cases fell in {place}: {figures}.", **values),
            STEADY: _("Cases showed no clear change in {place}: {figures}.", **values),
        }[change.trend]
    else:
        yield {
            RISING: _("Cases are rising in {place}: {figures}.", **values),
            FALLING: _("Cases are falling in {place}: {figures}.", **values),
            STEADY: _("Cases show no clear change in {place}: {figures}.", **values),
        }[change.trend]


def _as_long_before(change: Change) -> str:
    if change.last.unit == "year":
        return str(change.last.year - 1)
    if change.last.unit == "week":
        return _("the {count} weeks before", count=change.periods)
    return _("the month before") if change.periods == 1 else _("the {count} months before", count=change.periods)


def so_far(counts: Counts) -> str:
    """Return the count of its newest year as a sentence without its full stop."""
    count = _("at least {count}", count=number(counts.so_far)) if counts.has_gaps else number(counts.so_far)
    values = {"year": counts.last.year, "count": count, "series": series_of(counts)}
    if counts.is_of_a_whole_year:
        return _("{year} had {count} {series}", **values)
    return _("{year} had {count} {series} up to {period}", period=_end_within_year(counts), **values)


def _end_within_year(counts: Counts) -> str:
    last = counts.last
    if last.unit != "month":
        return _("week {week}", week=last.number)
    is_running = counts.months and counts.months.is_running
    return _("part of {month}", month=month_alone(last.number)) if is_running else month_alone(last.number)


def _the_year(situation: Situation, counts: Counts) -> Iterator[str]:
    """Yield the newest year's count and the range of its total, unless the sentence on the trend has that count."""
    (row,) = each_row(situation.own_rows(situation.situation))
    is_told_by_the_trend = counts.last.unit == "year" and counts.change and counts.change.recent == counts.so_far
    if is_told_by_the_trend and not math.isnan(row.before):
        return
    clauses = [so_far(counts)]
    if not math.isnan(counts.a_year_earlier):
        clauses.append(_("against {count} a year earlier", count=number(counts.a_year_earlier)))
    if row.year_upper_90 > row.year_lower_90:
        low, high = (about(end, counts.so_far) for end in (row.year_lower_90, row.year_upper_90))
        clauses.append(_("and the whole year should come to between {low} and {high}", low=low, high=high))
    yield joined("", [joined(", ", clauses), "."])


def _where(place: Place) -> Iterator[str]:
    if not (found := concentration(place)):
        return
    yield ngettext(
        "{places} has {cases} of the cases of {year}, and {people} of the people.",
        "{places} have {cases} of the cases of {year}, and {people} of the people.",
        len(found.names),
        places=_and_the_last(found.names),
        cases=percent(found.share_of_cases),
        year=found.year,
        people=percent(found.share_of_people),
    )


def _and_the_last(names: Sequence[str]) -> str:
    *others, last = names
    return joined(AND, [joined(", ", others), last]) if others else last


def _next_month(situation: Situation, counts: Counts) -> Iterator[str]:
    for row in each_row(situation.own_rows(situation.outlook).head(1)):
        counted = counts.months.counted[0] if counts.months and counts.months.is_running else 0
        yield _(
            "{month} should have between {low} and {high}.",
            month=month_name(row.year, row.month),
            low=about(row.lower_90, counted),
            high=about(row.upper_90, counted),
        )


def who_reported(place: Place, has_own_counts: bool) -> Iterator[str]:
    """Yield how much of a place its areas' counts cover, unless that is all of it or it `has_own_counts`."""
    areas = [area for area in place.areas_with_counts if not area.is_silent]
    if not areas or place.share_of_areas == 1:
        return
    share = chance(place.share_of_areas)  # which is never rounded to none or all
    if any(math.isnan(area.people) for area in place.areas):
        share = _("roughly {share}", share=share)
    if place.counts and place.counts.is_from_areas and all(math.isnan(area.people) for area in place.areas):
        yield _(
            "The newest counts are from {reporting} of {areas} areas. Ranges include an estimate for the rest.",
            reporting=sum(bool(area.counts) and not area.is_silent for area in place.areas),
            areas=len(place.areas),
        )
    elif place.counts and place.counts.is_from_areas:
        yield _(
            "The newest counts are from areas with {share} of the people. Ranges include an estimate for the rest.",
            share=share,
        )
    elif not has_own_counts:
        yield _(
            "Your counts cover only {share} of the people of {place}, in {places}, so they give no total for it.",
            share=share,
            place=display_name(place.name),
            places=listing([area.name for area in areas], _NAMED),
        )


def newest_period(place: Place) -> str:
    """Return how far the counts of a place run, or else those of its areas. It is empty if there are none."""
    with_counts = [place] if place.counts else place.areas_with_counts
    periods = [one.counts.last for one in with_counts if one.counts]
    return period_in_words(max(periods, key=lambda period: period.end)) if periods else ""
