"""The sections on the next six months: the location's own outlook, and the areas to watch."""

import math
from collections.abc import Iterator
from types import SimpleNamespace

import pandas as pd

from data.basics.messages import _
from data.basics.text import listing
from data.places import display_name
from estimators.months.kinds import KINDS
from estimators.months.outlook import LEAST_MONTHS
from estimators.months.warning import ABOVE, ON_ITS_WAY
from forecasts.months import TOO_FEW, TOO_OLD, Monthly
from forecasts.report import watch
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import Cell, Row, Section, Table, each_row
from forecasts.wording.numbers import UNKNOWN, about, chance, interval, month_name, number
from forecasts.wording.output_words import SERIES

_SHOWN_AREAS = 10
_FOLDED_AREAS = 40
_ON_THE_MARK = _(
    "WHO's mark of a large outbreak is 20 cases per million people in twelve months. Reaching it is no KLB, which only "
    "the authorities declare."
)


def own_outlook(place: str, monthly: Monthly) -> pd.DataFrame:
    rows = monthly.outlook
    return rows[rows["location"] == place]


def why_there_is_no_outlook(main: MainForecast, monthly: Monthly) -> Iterator[str]:
    if not monthly.monthly_counts:
        return
    place = display_name(main.place)
    if monthly.without_outlook.get(main.place) == TOO_OLD:
        yield _(
            "There is no monthly outlook for {place}. Its figures end in {month}, and the six months after that are "
            "over.",
            place=place,
            month=month_name(monthly.monthly_counts.newest_year, monthly.monthly_counts.newest_month % 12 + 1),
        )
    elif monthly.without_outlook.get(main.place) == TOO_FEW:
        yield _(
            "There is no monthly outlook for {place}. That takes the counts of {needed} single months, and it has "
            "{found}.",
            place=place,
            needed=LEAST_MONTHS,
            found=monthly.monthly_counts.months_of_its_own,
        )


def six_months(main: MainForecast, monthly: Monthly) -> Iterator[Section]:
    """Yield the section on the place's months. If it has an outlook, its figure is on the first page instead."""
    if not monthly.monthly_counts:
        return
    rows = each_row(own_outlook(main.place, monthly))
    if not rows:
        yield Section(
            name="months",
            heading=_("Month by month"),
            text=list(why_there_is_no_outlook(main, monthly)),
            figures=["months"],
        )
        return
    yield Section(
        name="months",
        heading=_("The next six months"),
        text=[
            _(
                "These are {series}, as they will stand once all reports are in. The outlook reads the recent months "
                "and the season. It knows of no campaign or other response.",
                series=SERIES[KINDS[monthly.monthly_counts.newest_kind]],
            )
        ],
        table=Table([_month_row(row) for row in rows]),
        points=[
            *_own_chance(main.place, monthly),
            _(
                "The newest month is usually incomplete. If it lies below what the months before led to expect, the "
                "outlook assumes that reports are still to come."
            ),
        ],
    )


def _month_row(row: SimpleNamespace) -> Row:
    return {
        _("Month"): month_name(row.year, row.month),
        _("Median"): about(row.median),
        _("50% interval"): interval(row.lower_50, row.upper_50),
        _("90% interval"): interval(row.lower_90, row.upper_90),
    }


def _own_chance(place: str, monthly: Monthly) -> Iterator[str]:
    rows = monthly.warnings
    for row in each_row(rows[rows["location"] == place].dropna(subset="limit")):
        yield _ON_THE_MARK
        yield _(
            "Here the mark is {limit} cases, and the last twelve months had {count}. The chance of being at or above "
            "it "
            "in one of the next six months is {chance}.",
            limit=number(math.ceil(row.limit)),
            count=watch.twelve_months(row),
            chance=chance(row.probability),
        )


def watch_list(place: str, monthly: Monthly) -> Iterator[Section]:
    rows = monthly.warnings[monthly.warnings["location"] != place]
    left_out = {name: why for name, why in monthly.without_outlook.items() if name != place}
    if rows.empty and not left_out:
        return
    rows = rows.sort_values(["unusual", "last_3_months"], ascending=False)
    is_watched = watch.is_rising(rows) | (rows["state"] == ON_ITS_WAY)
    watched = [_watch_row(row) for row in each_row(rows[is_watched])]
    folded = {
        _("More areas to watch (all are in warnings.csv)"): watched[_SHOWN_AREAS : _SHOWN_AREAS + _FOLDED_AREAS],
        _("Above the mark, but not known to be rising"): [
            _watch_row(row) for row in each_row(rows[~is_watched & (rows["state"] == ABOVE)][:_FOLDED_AREAS])
        ],
    }
    yield Section(
        name="watch",
        heading=_("Areas to watch"),
        text=[
            _(
                "An area is listed if its last three months had over half as many cases again as the three before, if "
                "its last month lies far above its own outlook (▲), or if it is on its way to WHO's mark. {listed} of "
                "{count} areas with recent months are.",
                listed=len(watched),
                count=len(rows),
            )
        ],
        table=Table(watched[:_SHOWN_AREAS]) if watched else None,
        folded={summary: Table(table) for summary, table in folded.items() if table},
        points=[_ON_THE_MARK, *_limits_of_the_list(rows, left_out)],
    )


def _watch_row(row: SimpleNamespace) -> Row:
    if row.state == ABOVE:
        reaching: str = _("already above")
    else:
        reaching = UNKNOWN if math.isnan(row.probability) else chance(row.probability)
    return {
        _("Area"): Cell(f"{row.location} ▲" if row.unusual else row.location, SERIES[row.series]),
        _("Last month"): Cell(number(row.last_month), watch.month_of(row)),
        _("Last three"): number(row.last_3_months),
        _("Three before"): number(row.previous_3_months),
        _("Last twelve"): watch.twelve_months(row),
        _("WHO's mark"): UNKNOWN if math.isnan(row.limit) else number(math.ceil(row.limit)),
        _("Chance of reaching it"): reaching,
    }


def _limits_of_the_list(rows: pd.DataFrame, left_out: dict[str, str]) -> Iterator[str]:
    yield _("In a small area a handful of cases passes the mark, so look first at those that are marked ▲.")
    if (rows["series"] == "suspected_cases").any():
        yield _("For an area that counts suspected cases, the last twelve months are turned into reported cases.")
    if names := [name for name, why in left_out.items() if why == TOO_FEW]:
        yield _("These have under twelve single months, so no outlook and no chance: {places}.", places=listing(names))
    if names := [name for name, why in left_out.items() if why == TOO_OLD]:
        yield _("These have no figure for over six months, and are left out: {places}.", places=listing(names))
    if len(names := rows.loc[rows["limit"].isna(), "location"]):
        yield _("These have no population, so no mark: {places}.", places=listing(names))
