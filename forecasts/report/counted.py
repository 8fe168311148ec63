"""What was counted since the last yearly count, by the location and by its areas, and what the forecast made of it."""

import math
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data import Location
from data.basics.messages import _, joined, ngettext
from data.basics.text import listing
from data.places import display_name
from data.schema.count_records import SUSPECTED
from estimators.drivers.lineage import country_of, is_area
from estimators.months.kinds import KINDS
from forecasts.areas import Basis
from forecasts.report.follow_up import MOST_NAMED
from forecasts.report.page_parts import Cell, Row, Section, Table, each_row, estimate
from forecasts.report.recent_figures import RecentFigures
from forecasts.summary import Card
from forecasts.wording.numbers import UNKNOWN, about, month_alone, month_name, number, significant
from forecasts.wording.output_words import SERIES, term

_NAMED_AREAS = 5
_SHOWN_AREAS = 10
_FOLDED_AREAS = 40


class _Count(NamedTuple):
    """A sentence, and when the figures in it end."""

    year: int
    month: int
    text: str


def card(location: Location, place: str, this_year: int, recent: RecentFigures) -> Card:
    """The newest count leads."""
    counts = [
        *_own_counts(recent),
        *_counts_of_areas(this_year, recent.own_areas, recent.nowcast),
        *_last_yearly_count(location),
    ]
    newest_first = [count.text for count in sorted(counts, key=lambda count: (count.year, count.month), reverse=True)]
    answer, *others = newest_first or [_("No count of cases is on record for {place}.", place=display_name(place))]
    return Card(
        question=_("What was counted?"),
        answer=answer,
        detail=joined(" ", [*others, *_reporting_areas(place, this_year, recent.areas, recent.own_areas)]),
    )


def _own_counts(recent: RecentFigures) -> Iterator[_Count]:
    """Yield the place's counts so far, in the kind that each year rests on, and the suspected cases beside those."""
    for row in each_row(recent.nowcast):
        yield _Count(row.year, row.to_month, _so_far_in_words(row.counted, SERIES[row.series], row.year, row.to_month))
        monthly_counts = recent.own_months
        assert monthly_counts
        months_of_suspected = 1 + np.flatnonzero(~np.isnan(monthly_counts.of_year(row.year)[SUSPECTED]))
        if row.series != KINDS[SUSPECTED] and len(months_of_suspected):
            count = monthly_counts.so_far[SUSPECTED, row.year - monthly_counts.first]
            month = int(months_of_suspected[-1])
            yield _Count(row.year, month, _so_far_in_words(count, SERIES["suspected_cases"], row.year, month))


def _so_far_in_words(count: float, series: str, year: int, month: int) -> str:
    return _(
        "{count} {series} in {year}, up to {month}.",
        count=number(count),
        series=series,
        year=year,
        month=month_alone(month),
    )


def _counts_of_areas(this_year: int, own_areas: pd.DataFrame, nowcast: pd.DataFrame) -> Iterator[_Count]:
    reporting = own_areas.dropna(subset="to_month")
    if reporting.empty:
        return
    month = int(reporting["to_month"].max())
    totals = {series_of(reporting["counted_series"]): reporting["counted"].sum()}
    if reporting["suspected"].notna().any():
        totals = {series: total for series, total in totals.items() if total}
        totals[SERIES["suspected_cases"]] = reporting["suspected"].sum()
    for series, total in totals.items():
        if total not in nowcast["counted"].tolist():
            text = _(
                "{count} {series} from its areas' own reports, the newest up to {month}.",
                count=number(total),
                series=series,
                month=month_name(this_year, month),
            )
            yield _Count(this_year, month, text)


def series_of(cells: Iterable[str]) -> str:
    """Return in words the kinds of count that cells of the column `counted_series` name."""
    kinds = sorted({kind for cell in cells for kind in cell.split("; ") if kind}) or ["cases"]
    return joined(_(" or "), [SERIES[kind] for kind in kinds])


def _reporting_areas(place: str, this_year: int, areas: pd.DataFrame, own_areas: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence that names the areas with figures, at the lowest level, if some of the place's own have none."""
    reporting = areas[areas["location"] != place].dropna(subset="to_month")
    reporting = reporting[~reporting["location"].isin(reporting["parent"])].sort_values("median", ascending=False)
    if len(reporting) and own_areas["to_month"].isna().any():
        yield _(
            "Only these areas have figures for {year}: {places}.",
            year=this_year,
            places=listing(reporting["location"], MOST_NAMED),
        )


def _last_yearly_count(location: Location) -> Iterator[_Count]:
    for year, cases in location.cases.tail(1).items():
        text = _("{year} had {count} {series} in all.", count=number(cases), series=SERIES[location.series], year=year)
        yield _Count(year, 12, text)


def source_of_coverage(area: SimpleNamespace) -> str:
    own = Basis.read(area.basis).own
    if "coverage" in own:
        return _("It rests on the area's own coverage figures.")
    if "survey" in own:
        return _("It rests on surveys, as the area has no coverage figures of its own.")
    return _(
        "It is the figure of {parent}, as the area has no coverage figures of its own.",
        parent=display_name(area.parent),
    )


def far_above(place: str, recent: RecentFigures) -> pd.DataFrame:
    """The areas that run far above what was expected, at the lowest level that shows it, the largest first."""
    rows = recent.area_rows
    rows = rows[(rows["far_above"] == 1) & (rows["location"] != place)]
    as_parents = set(zip(rows["parent"], rows["year"], strict=True))
    is_lowest = [(row.location, row.year) not in as_parents for row in each_row(rows)]
    return rows.loc[is_lowest].sort_values("median", ascending=False)


def areas_far_above(place: str, recent: RecentFigures) -> Iterator[str]:
    for year, lowest in far_above(place, recent).groupby("year"):
        places = [
            _(
                "{place}, with {counted}, against about {expected} for the whole year",
                place=row.location,
                counted=_counted_in_words(row),
                expected=about(row.expected),
            )
            for row in each_row(lowest)
        ]
        yield _(
            "In {year}, cases run far above what was expected in: {places}.",
            year=year,
            places=listing(places, _NAMED_AREAS, separator="; "),
        )


def _counted_in_words(row: SimpleNamespace) -> str:
    if row.counted or math.isnan(row.suspected):
        return joined(" ", [number(row.counted), series_of([row.counted_series])])
    return joined(" ", [number(row.suspected), SERIES["suspected_cases"]])


def nowcast_points(location: Location, target_year: int, recent: RecentFigures) -> Iterator[str]:
    nowcasts = each_row(recent.nowcast)
    for row in nowcasts:
        yield _(
            "{year} rests on {counted} {series}, to {month} ({source}).",
            year=row.year,
            counted=number(row.counted),
            series=SERIES[row.series],
            month=month_name(row.year, row.to_month),
            source=term(row.source),
        )
        if row.series != country_of(location).series:
            yield _(
                "The forecast is of the yearly reported count, which is another series. Each of the {series} is taken "
                "to stand for {ratio} reported cases. That ratio comes from the place's own past years, or else from "
                "its country's or from other countries'.",
                series=SERIES[row.series],
                ratio=significant(row.reporting_ratio),
            )
    yield from recent.notes_on_months
    if nowcasts and target_year > nowcasts[-1].year + 1:
        yield _("Monthly figures sharpen their own year, and tell little about {year}.", year=target_year)


def basis_of_an_area(location: Location, own_areas: pd.DataFrame, nowcast: pd.DataFrame) -> Iterator[str]:
    """Yield the caution on what an area's forecast rests on. A country has none."""
    if not is_area(location):
        return
    whole = display_name(country_of(location).name)
    if len(nowcast) or own_areas["to_month"].notna().any():
        yield _(
            "The figures of this area set the forecast of their own year. Later years rest more and more on its share "
            "of the forecast for {top}.",
            top=whole,
        )
    else:
        yield ngettext(
            "This forecast is a share of {top}'s. The area has no figures for this year, and {count} year of cases. "
            "Its own coverage and newest cases would help most.",
            "This forecast is a share of {top}'s. The area has no figures for this year, and {count} years of cases. "
            "Its own coverage and newest cases would help most.",
            len(location.cases),
            top=whole,
        )


def by_area(place: str, this_year: int, areas: pd.DataFrame) -> Iterator[Section]:
    rows = areas[areas["location"] != place].dropna(subset="to_month")
    if rows.empty:
        return
    table = [_area_row(place, row) for row in each_row(rows.sort_values("median", ascending=False))]
    others = table[_SHOWN_AREAS : _SHOWN_AREAS + _FOLDED_AREAS]
    yield Section(
        name="counted",
        heading=_("What the areas have counted in {year}", year=this_year),
        text=[
            _(
                "An area with figures is forecast from them, and never below what it counted. A parent's figures "
                "include those of its parts."
            )
        ],
        table=Table(table[:_SHOWN_AREAS]),
        folded={_("More areas (all are in areas.csv)"): Table(others)} if others else {},
        points=[
            _(
                "The forecast is of the yearly reported count. Suspected and laboratory-confirmed cases are turned "
                "into it at the ratio that the area had in past years, or else its country, or else other countries. "
                "So it can be below the suspected cases, and well above the confirmed ones."
            )
        ],
    )


def _area_row(place: str, row: SimpleNamespace) -> Row:
    has_only_suspected = not row.counted and not math.isnan(row.suspected)
    return {
        _("Area"): Cell(row.location, "" if row.parent == place else row.parent),
        _("Counted"): UNKNOWN if has_only_suspected else Cell(number(row.counted), series_of([row.counted_series])),
        _("Suspected"): number(row.suspected),
        _("Up to"): month_name(row.year, int(row.to_month)),
        _("Whole year"): estimate(row, row.counted),
        _("Expected without them"): about(row.expected),
    }
