"""The two short lists of areas: where cases are highest and rising, and where most children are unprotected."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.schema.count_records import SUSPECTED
from estimators.months.kinds import KINDS
from estimators.situation.own_counts import Counts
from estimators.situation.place_tree import Place
from estimators.situation.trends import FALLING, RISING
from forecasts.report.page_parts import each_row
from forecasts.summary import AreaList, ListedArea
from forecasts.wording.numbers import about, number, percent
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import span_in_words, year_so_far

_LISTED = 5
_LEAST_CASES = 5  # for an area to be listed
_CONCENTRATED = 2  # times the cases per person of all the areas
_GAPS_DIFFER = 0.005  # by how much an area's unprotected share must exceed the median one, to be listed
_HIGH_COVERAGE = 90  # percent
_MANY_CASES = 20
_MANY_PER_MILLION = 100  # in a year, and twice that if they are suspected cases
_MONTHS_LONG = {"week": 12 / 52, "month": 1, "year": 12}


class _Newest(NamedTuple):
    """An area's cases in its newest periods. Where those have no count of their own, they are the year so far."""

    area: Place
    counts: Counts
    cases: float
    months: float  # how long those periods are
    span: str

    @property
    def pace(self) -> float:
        return self.cases / self.months

    @property
    def people(self) -> float:
        return self.area.people * self.area.reporting_share


class Concentration(NamedTuple):
    """The areas that lead the list, and their shares of the cases and people of all that report."""

    names: list[str]
    year: int
    share_of_cases: float
    share_of_people: float


def _newest(area: Place, counts: Counts) -> _Newest:
    change = counts.change
    if change and not math.isnan(change.recent):
        months = change.periods * _MONTHS_LONG[change.last.unit]
        return _Newest(area, counts, change.recent, months, span_in_words(change.first, change.last))
    last = counts.last
    return _Newest(area, counts, counts.so_far, last.end - 12 * last.year, year_so_far(last))


def _reporting(place: Place) -> list[_Newest]:
    return [_newest(area, area.counts) for area in place.areas_with_counts if area.counts and not area.is_silent]


def _ranked(areas: Sequence[_Newest]) -> list[_Newest]:
    """Return the areas with an excess of cases, the largest first.

    The excess is over what an area's people would have at the rate of all those that count the same kind, or over its
    own count before if it is rising. An area without a population, or alone of its kind, has all its cases in excess.
    """
    rates = {kind: _pace_per_person(areas, kind) for kind in {one.counts.kind for one in areas}}

    def excess(one: _Newest) -> float:
        expected = np.nan_to_num(one.people * rates[one.counts.kind])
        change = one.counts.change
        if change and change.trend == RISING:
            expected = min(expected, change.before / one.months)
        return one.pace - expected

    return sorted((one for one in areas if one.cases >= _LEAST_CASES and excess(one) > 0), key=excess, reverse=True)


def _pace_per_person(areas: Sequence[_Newest], kind: int) -> float:
    alike = [one for one in areas if one.counts.kind == kind and one.people > 0]
    return sum(one.pace for one in alike) / sum(one.people for one in alike) if len(alike) > 1 else math.nan


def concentration(place: Place) -> Concentration | None:
    """Return the first areas of the list, as far as each has twice the year's cases per person of them all."""
    reporting = _reporting(place)
    ranked = _ranked(reporting)[:_LISTED]
    if not (ranked and place.counts and place.counts.so_far > 0):
        return None
    own = place.counts
    people = place.people * place.reporting_share
    leading = []
    for one in ranked:
        is_part_of_the_count = (one.counts.kind, one.counts.last.year) == (own.kind, own.last.year)
        if not (is_part_of_the_count and one.counts.so_far / own.so_far >= _CONCENTRATED * one.people / people):
            break
        leading.append(one)
    share_of_cases = sum(one.counts.so_far for one in leading) / own.so_far
    if not 0 < share_of_cases <= 1:
        return None
    names = [one.area.name for one in leading]
    return Concentration(names, own.last.year, share_of_cases, sum(one.people for one in leading) / people)


def most_cases(place: Place) -> AreaList | None:
    listed = _ranked(_reporting(place))[:_LISTED]
    if not listed:
        return None
    measures = [_("{series} in {period}", series=SERIES[KINDS[one.counts.kind]], period=one.span) for one in listed]
    ((usual, _times),) = Counter(measures).most_common(1)
    rows = [
        _row_of_cases(one, measure if measure != usual else "") for one, measure in zip(listed, measures, strict=True)
    ]
    caveat = _("Counts follow surveillance as well as disease.")
    return AreaList(_heading_that_holds(listed), usual, tuple(rows), caveat)


def _heading_that_holds(listed: Sequence[_Newest]) -> str:
    are_rising = [bool(one.counts.change and one.counts.change.trend == RISING) for one in listed]
    if all(are_rising):
        return _("Where cases are highest and rising")
    return _("Where cases are highest or rising") if any(are_rising) else _("Where cases are highest")


def _row_of_cases(one: _Newest, own_measure: str) -> ListedArea:
    change = one.counts.change
    details = [own_measure] if own_measure else []
    if change and change.trend == RISING:
        details.append(_("rising from {count}", count=number(change.before)))
    elif change and change.trend == FALLING:
        details.append(_("falling from {count}", count=number(change.before)))
    if one.people > 0:
        details.append(_("{rate} per million", rate=about(1e6 * one.cases / one.people)))
    return ListedArea(one.area.name, number(one.cases), joined("; ", details))


def least_protected(own_areas: pd.DataFrame) -> AreaList | None:
    """Return the areas whose share of unprotected children stands out, from their rows of `areas.csv` in that order."""
    shares = own_areas["susceptible_share_under_5"]
    rows = [
        ListedArea(
            row.location,
            percent(row.susceptible_share_under_5),
            "" if math.isnan(row.susceptible_under_5) else _("{count} children", count=about(row.susceptible_under_5)),
        )
        for row in each_row(own_areas[shares > shares.median() + _GAPS_DIFFER].head(_LISTED))
    ]
    measure = _("under-fives without immunity, as modelled")
    caveat = _("This includes infants too young for a dose, and predicts no outbreak.")
    return AreaList(_("Where most children are unprotected"), measure, tuple(rows), caveat) if rows else None


def coverage_in_doubt(place: Place) -> Iterator[str]:
    """Yield a sentence on where reported coverage is high and cases are many, among its areas or else in itself."""
    doubted = [one for one in place.areas_with_counts if _is_in_doubt(one)] or list(filter(_is_in_doubt, [place]))
    doubted.sort(key=lambda one: one.counts.so_far if one.counts else 0, reverse=True)
    if named := [joined("", [one.name, " (", percent(one.first_dose / 100), ")"]) for one in doubted]:
        yield _(
            "Coverage is in doubt where it is reported as high and yet cases are many: {places}.",
            places=listing(named, _LISTED),
        )


def _is_in_doubt(place: Place) -> bool:
    if not (place.counts and place.first_dose >= _HIGH_COVERAGE):
        return False
    many_per_million = _MANY_PER_MILLION * (2 if place.counts.kind == SUSPECTED else 1)
    return place.counts.so_far >= _MANY_CASES and 1e6 * place.counts.so_far / place.people >= many_per_million
