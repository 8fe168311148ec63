"""The page of the figures in use for a place and its areas, straight from the table of observations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from starlette.responses import Response

from data import Dataset, places
from data.basics import clock
from data.basics.messages import _, joined
from data.basics.terms import BUNDLED, SUM, each_source, in_sheet
from data.notation.cell_types import column_letters
from data.places.regions import NATION
from data.schema import statuses
from data.schema.columns import CAMPAIGNS, PEOPLE_BY_AGE, PROJECTED, measures_of
from data.schema.periods import start_of
from data.views.dataset import repaired_observations
from forecasts.wording.numbers import month_in_short
from forecasts.wording.output_words import term
from pipelines.app.long_listings import page_of
from pipelines.app.places import as_offered, place_groups
from pipelines.app.review import known_in
from pipelines.app.visits import Page, Visit

_MONTHS = range(1, 13)
_STATUSES = {
    statuses.USED: _("in use"),
    statuses.SUPERSEDED: _("replaced"),
    statuses.REPAIRED: _("corrected"),
    statuses.LEFT_OUT: _("left out"),
    statuses.UNUSED: _("not used"),
}


class Cell(NamedTuple):
    """The figure that says most of one place and period, if there is any. A gap `is_due` if a figure could be there."""

    figure: Any
    is_due: bool


class Grid(NamedTuple):
    """Places by months for one `measure`, or places by measures for a whole year if that is empty."""

    measure: str
    headers: list[str]
    rows: dict[str, list[Cell]]


def figures(visit: Visit) -> Response:
    settings = visit.desk.workspace.settings()
    known = known_in(settings)
    if not known.dataset:
        return visit.error(_("The files cannot be used together. Look at them under “Files”."), 409)
    rows = _observations(known.dataset)
    place = _place(visit, known.dataset, rows)
    parents = known.dataset.parents
    family = [place, *parents.loc[parents["parent"] == place, "location"]]
    rows = rows[rows["location"].isin(family)]
    years = sorted(set(rows["year"]), reverse=True)
    year = next((one for one in years if str(one) == visit.text("year")), _newest_year(rows))
    with_counts = [name for name in family if name in set(rows.loc[~rows["bundled"], "location"])]
    rows = rows[rows["year"] == year].sort_values(["time", "location"], ascending=[False, True])
    return visit.page(
        "figures.html",
        groups=place_groups(settings),
        place=as_offered(place),
        years=years,
        year=year,
        grids=list(_grids(rows, list(dict.fromkeys([*with_counts, *family])), with_counts, year)),
        sources={source: column_letters(at).lower() for at, source in enumerate(rows["source"].unique())},
        listed=page_of(rows, visit),
        source_in_words=_source_in_words,
        status_in_words=_status_in_words,
    )


def _observations(dataset: Dataset) -> pd.DataFrame:
    rows = repaired_observations(dataset).rows
    rows = rows[(rows["kind"] != PROJECTED) & ~rows["measure"].isin([PEOPLE_BY_AGE, CAMPAIGNS])]
    return rows.assign(measure=measures_of(rows), time=start_of(rows))


def _place(visit: Visit, dataset: Dataset, rows: pd.DataFrame) -> str:
    """Return the place that was asked for, or else the lowest that holds all the user's."""
    parent_of = dict(zip(dataset.parents["location"], dataset.parents["parent"], strict=True))
    if visit.text("place"):
        return places.find(visit.text("place"), {*rows["location"], *parent_of, *parent_of.values()})

    def line(name: str) -> list[str]:
        return [name, *line(parent_of[name])] if name in parent_of else [name]

    own = rows.loc[~rows["bundled"] & (rows["source"] != SUM), "location"].unique()
    lines = [line(name) for name in own] or [[NATION]]
    shared = [name for name in lines[0] if all(name in other for other in lines)]
    return shared[0] if shared else NATION if NATION in own else lines[0][-1]


def _newest_year(rows: pd.DataFrame) -> int:
    own = rows[~rows["bundled"] & (rows["status"] == statuses.USED)]
    return int(max((own if len(own) else rows)["year"], default=clock.today().year))


def _grids(rows: pd.DataFrame, family: list[str], with_own_figures: list[str], year: int) -> Iterator[Grid]:
    """Yield a grid for each measure that has months, and one of the whole year's figures."""
    today = clock.today()
    best = rows.assign(is_unused=rows["status"] != statuses.USED, is_replaced=rows["status"] == statuses.SUPERSEDED)
    best = best.sort_values(["is_unused", "is_replaced", "complete"], ascending=[True, True, False])
    for measure, months in best[best["unit"] == "month"].groupby("measure", sort=False):
        found = {(one.location, one.part): one for one in reversed(list(months.itertuples()))}
        names = [name for name in family if name in with_own_figures or name in set(months["location"])]
        cells = {
            name: [Cell(found.get((name, month)), (year, month) < (today.year, today.month)) for month in _MONTHS]
            for name in names
        }
        yield Grid(measure, [month_in_short(month) for month in _MONTHS], cells)

    yearly = best[(best["unit"] == "year") & (best["complete"] | ~best["is_unused"])]
    if len(yearly):
        found = {(one.location, one.measure): one for one in reversed(list(yearly.itertuples()))}
        measures = list(yearly["measure"].unique())
        names = [name for name in family if name in set(yearly["location"])]
        yield Grid("", measures, {name: [Cell(found.get((name, one)), False) for one in measures] for name in names})


def _source_in_words(source: str) -> str:
    if source == SUM:
        return SUM
    if source.startswith(BUNDLED):
        return _("comes with campak: {credit}", credit=term(source.removeprefix(BUNDLED)))
    return joined("; ", map(_without_folder, each_source(source)))


def _without_folder(source: str) -> str:
    file, has_sheet, sheet = source.partition(", sheet ")
    return in_sheet(Path(file).name, sheet) if has_sheet else Path(file).name


def _status_in_words(figure: Any) -> str:
    if figure.status == statuses.USED:
        return _STATUSES[figure.status] if figure.complete else _("in use, but a part is missing")
    return _("{status}, as {reason}", status=_STATUSES[figure.status], reason=_(figure.reason))


PAGES: dict[tuple[str, str], Page] = {("GET", "/figures"): figures}
