"""What was counted since the last yearly count, by the location and by its areas, and what the forecast made of it."""

import math
from collections.abc import Iterator
from types import SimpleNamespace

from data.messages import _, joined, ngettext
from data.places import display_name
from data.text import listing
from estimators.areas.lineage import is_part, top
from forecasts.report.numbers import UNKNOWN, about, month_name, number, significant
from forecasts.report.outlook import Outlook
from forecasts.report.parts import Cell, Row, Section, Table, each_row, estimate
from forecasts.report.terms import SERIES, term

_NAMED_AREAS = 5
_SHOWN_AREAS = 10
_FOLDED_AREAS = 40


def so_far(view: Outlook) -> Iterator[str]:
    """For the first page: this year's counts."""
    for row in each_row(view.current.nowcast):
        if row.year == view.this_year:
            yield _(
                "Counted so far: {counted} {series}, to {month}.",
                counted=number(row.counted),
                series=SERIES[row.series],
                month=month_name(row.year, row.to_month),
            )
    reporting = view.own_areas.dropna(subset="to_month")
    counted = reporting["counted"].sum()
    if counted and counted not in view.current.nowcast["counted"].tolist():
        yield ngettext(
            "{count} of its areas has counted {counted} cases, to {month}.",
            "{count} of its areas have counted {counted} cases, the newest to {month}.",
            (reporting["counted"] > 0).sum(),
            counted=number(counted),
            month=month_name(view.this_year, int(reporting["to_month"].max())),
        )


def areas_far_above(view: Outlook) -> Iterator[str]:
    """Those at the lowest level that shows it, the largest first."""
    rows = view.current.areas
    rows = rows[(rows["far_above"] == 1) & (rows["location"] != view.location)]
    for year, of_year in rows.groupby("year"):
        lowest = of_year[~of_year["location"].isin(of_year["parent"])].sort_values("median", ascending=False)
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
        return _("{cases} cases", cases=number(row.counted))
    return joined(" ", [number(row.suspected), SERIES["suspected_cases"]])


def nowcast_points(view: Outlook) -> Iterator[str]:
    nowcasts = each_row(view.current.nowcast)
    for row in nowcasts:
        yield _(
            "{year} rests on {counted} {series}, to {month} ({source}).",
            year=row.year,
            counted=number(row.counted),
            series=SERIES[row.series],
            month=month_name(row.year, row.to_month),
            source=term(row.source),
        )
        if row.series != top(view.study.location).series:
            yield _(
                "The forecast is of the yearly reported count, which is another series. Each of the {series} is taken "
                "to stand for {ratio} reported cases. That ratio comes from the place's own past years, or else from "
                "its country's or from other countries'.",
                series=SERIES[row.series],
                ratio=significant(row.reporting_ratio),
            )
    yield from view.notes_on_months
    if nowcasts and view.year > nowcasts[-1].year + 1:
        yield _("Monthly figures sharpen their own year, and tell little about {year}.", year=view.year)


def basis_of_an_area(view: Outlook) -> Iterator[str]:
    """A warning, for a location that is an area."""
    location = view.study.location
    if not is_part(location):
        return
    whole = display_name(top(location).name)
    if len(view.current.nowcast) or view.own_areas["to_month"].notna().any():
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


def by_area(view: Outlook) -> Iterator[Section]:
    rows = view.areas[view.areas["location"] != view.location].dropna(subset="to_month")
    if rows.empty:
        return
    table = [_area_row(view, row) for row in each_row(rows.sort_values("median", ascending=False))]
    others = table[_SHOWN_AREAS : _SHOWN_AREAS + _FOLDED_AREAS]
    yield Section(
        name="counted",
        heading=_("What the areas have counted in {year}", year=view.this_year),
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


def _area_row(view: Outlook, row: SimpleNamespace) -> Row:
    has_only_suspected = not row.counted and not math.isnan(row.suspected)
    return {
        _("Area"): Cell(row.location, "" if row.parent == view.location else row.parent),
        _("Counted"): UNKNOWN if has_only_suspected else number(row.counted),
        _("Suspected"): number(row.suspected),
        _("Up to"): month_name(row.year, int(row.to_month)),
        _("Whole year"): estimate(row, row.counted),
        _("Expected without them"): about(row.expected),
    }
