"""Maps on the user's boundaries: the immunity gap, and the newest year's cases where areas have counted some."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from data.places import display_name
from forecasts.area_map import WIDTH, AreaMap, Outline
from forecasts.report.follow_up import MOST_NAMED
from forecasts.report.recent_figures import RecentFigures
from forecasts.report.tiles import SHADES
from forecasts.study import Study
from forecasts.wording.numbers import number
from forecasts.wording.output_words import SERIES
from forecasts.wording.period_words import period_named

_CASE_SHADES = (1, 10, 100, 1000)
_LABELLED = 5  # areas, those with the highest values
_LABEL_SIZE = (330, 34)  # in the drawing's units, roughly


class Patch(NamedTuple):
    outline: Outline
    title: str
    shade: int | None  # None without a figure
    is_silent: bool


class Label(NamedTuple):
    x: int
    y: int
    text: str
    anchor: str  # which keeps the text inside the drawing


class Choropleth(NamedTuple):
    caption: str
    width: int
    height: int
    patches: list[Patch]
    labels: list[Label]
    edges: Sequence[int]  # at which each darker shade begins


def choropleths(study: Study, this_year: int, recent: RecentFigures, situation: pd.DataFrame) -> Iterator[Choropleth]:
    drawn = study.map
    if not (drawn and drawn.outlines and len(recent.areas)):
        return
    yield from _of_counts(drawn, situation[situation["location"].isin(drawn.outlines)].set_index("location"))
    areas = recent.areas.set_index("location").reindex(list(drawn.outlines))
    percent = (100 * areas["susceptible_share_under_5"].astype(float)).round()
    yield _choropleth(drawn, _("Under-fives without immunity in {year}, percent", year=this_year), percent, SHADES)


def _of_counts(drawn: AreaMap, situation: pd.DataFrame) -> Iterator[Choropleth]:
    """Yield the map of the newest year's counts, in the commonest kind. A silent area's count is not drawn."""
    reporting = situation[situation["silent"] == 0]
    if reporting.empty:
        return
    years = reporting["last_period"].map(lambda name: period_named(name).year)
    reporting = reporting[years == years.max()]
    series = reporting["series"].mode()[0]
    counts = reporting.loc[reporting["series"] == series, "counted"].astype(float).reindex(list(drawn.outlines))
    caption = _("Counted in {year}: {series}", year=years.max(), series=SERIES[series])
    yield _choropleth(drawn, caption, counts, _CASE_SHADES, silent=set(situation.index[situation["silent"] == 1]))


def _choropleth(
    drawn: AreaMap, caption: str, values: pd.Series, edges: Sequence[int], silent: Collection[str] = ()
) -> Choropleth:
    patches = [
        Patch(
            outline=drawn.outlines[name],
            title=joined(": ", [name, _("silent") if name in silent else number(value)]),
            shade=None if math.isnan(value) else sum(value >= edge for edge in edges),
            is_silent=name in silent,
        )
        for name, value in values.items()
    ]
    return Choropleth(caption, WIDTH, drawn.height, patches, _labels(drawn, values), edges)


def _labels(drawn: AreaMap, values: pd.Series) -> list[Label]:
    """Return labels for the areas with the highest values, as far as their names do not overlap."""
    width, height = _LABEL_SIZE
    labels: list[Label] = []
    for name, value in values[values > values.fillna(0).min()].nlargest(_LABELLED).items():
        outline = drawn.outlines[name]
        x, y = outline.label_x, outline.label_y
        if all(abs(x - other.x) > width or abs(y - other.y) > height for other in labels):
            anchor = ("start", "middle", "middle", "end")[4 * x // (WIDTH + 1)]
            labels.append(Label(x, y, joined(" ", [name, number(value)]), anchor))
    return labels


def notes(study: Study, place: str, areas: pd.DataFrame) -> Iterator[str]:
    """Yield the notes on areas and shapes that did not match."""
    drawn = study.map
    if not drawn:
        return
    if not (drawn.outlines and len(areas)):
        yield _(
            "Your map is not drawn, as this report has no area of {place} that it shows.",
            place=display_name(place),
        )
        return
    if drawn.without_shape:
        yield _("Your map has no shape for {places}.", places=listing(drawn.without_shape, MOST_NAMED))
    if drawn.strays:
        yield _("These shapes on your map match no single place: {places}.", places=listing(drawn.strays, MOST_NAMED))
    if drawn.by_code_alone:
        yield _(
            "Your map has no names, so its codes were taken as those of the Ministry of Home Affairs. Some of BPS's "
            "codes differ."
        )
    gaps = areas.loc[areas["location"].isin(drawn.outlines), "susceptible_share_under_5"]
    if len(gaps) > 1 and (100 * gaps).round().nunique() == 1:
        yield _("The map of immunity has one colour, because these areas have no coverage figures that set them apart.")
