"""What the yearly forecast made of the counts since the last yearly one."""

from collections.abc import Collection, Iterator
from types import SimpleNamespace

import pandas as pd

from data import Location
from data.basics.messages import _, ngettext
from data.basics.text import listing
from data.places import display_name
from estimators.drivers.lineage import country_of, is_area
from forecasts.areas import Basis
from forecasts.report.page_parts import each_row
from forecasts.report.recent_figures import RecentFigures
from forecasts.wording.numbers import month_name, number, significant
from forecasts.wording.output_words import SERIES, term

_NAMED_AREAS = 5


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


def far_above(place: str, recent: RecentFigures, already_named: Collection[str]) -> Iterator[str]:
    """Yield where the newest year runs far above what was expected: in its lowest such areas, or else in the place."""
    rows = recent.area_rows
    rows = rows[(rows["far_above"] == 1) & (rows["location"] != place)]
    rows = rows[~rows["location"].isin(rows["parent"])] if len(rows) else recent.nowcast.query("far_above == 1")
    rows = rows[(rows["year"] == rows["year"].max()) & ~rows["location"].isin(already_named)]
    if len(rows):
        names = map(display_name, rows.sort_values("median", ascending=False)["location"])
        yield _(
            "In {year}, cases run far above what was expected in: {places}.",
            year=rows["year"].max(),
            places=listing(names, _NAMED_AREAS),
        )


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
