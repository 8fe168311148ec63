"""Which calendar a table's weeks are in."""

from typing import get_args

import pandas as pd

from data import places
from data.basics.messages import _
from data.basics.text import listing
from data.places.regions import NATION, regions
from data.reading.rows.row_periods import DATED_WEEK
from data.reading.tables.account import Question
from data.reading.tables.table import Table
from data.schema import weeks

_CALENDARS = {"sunday": _("from Sunday to Saturday, as in Indonesia's surveillance"), "iso": _("from Monday, as ISO's")}


def with_calendars(table: Table, found: pd.DataFrame) -> pd.DataFrame:
    """Give the figures of weeks their `calendar`, and those that are dated their week's `year` and number (`part`)."""
    is_weekly = found["unit"].isin(["week", DATED_WEEK])
    if not is_weekly.any():
        return found
    calendars = {place: _calendar_of(table, place) for place in found["location"][is_weekly].unique()}
    _explain(table, calendars)
    found = found.assign(calendar=found["location"].map(calendars))
    if (is_dated := found["unit"] == DATED_WEEK).any():
        found.loc[is_dated] = _numbered(table, found[is_dated])
    _check_week_53(table, found[is_weekly])
    return found


def _calendar_of(table: Table, place: str) -> str:
    """Return the user's calendar, or else `sunday` for an Indonesian place and `iso` for any other.

    A place that we do not know is judged by its parent, or else by the language of the table's headers.
    """
    if table.hints.weeks:
        return table.hints.weeks
    for key in (place, table.account.places[place].parent):
        if key and not key.startswith(places.UNKNOWN_PLACE):
            return "sunday" if key == NATION or key in regions() else "iso"
    return "sunday" if table.is_in_indonesian else "iso"


def _explain(table: Table, calendars: dict[str, str]) -> None:
    for calendar, description in _CALENDARS.items():
        names = [table.account.places[place].name for place, its_own in calendars.items() if its_own == calendar]
        if names:
            table.explain(
                _(
                    "Weeks run {description}, in {places} (--weeks {calendar}).",
                    description=description,
                    places=listing(names, 3),
                    calendar=calendar,
                )
            )


def _numbered(table: Table, dated: pd.DataFrame) -> pd.DataFrame:
    """Return dated weeks with their years and numbers. Each date stands for the week that holds it."""
    calendars = dated["calendar"].to_numpy()
    days = weeks.day_of_year(dated["year"].to_numpy(), dated["part"].to_numpy())
    years, numbers = weeks.week_of(days, calendars)
    weekdays = weeks.days_into_week(days, calendars)
    if not table.hints.weeks and ((calendars == "iso") & (weekdays == 6)).any():
        _ask(table, _("Its weeks are dated by Sundays, and are taken to end on those. Which calendar are they in?"))
    if not table.hints.weeks and ((calendars == "sunday") & (weekdays == 1)).any():
        _ask(table, _("Its weeks are dated by Mondays, but are taken to run from Sunday. Which calendar are they in?"))
    return dated.assign(year=years, unit="week", part=numbers)


def _check_week_53(table: Table, weekly: pd.DataFrame) -> None:
    """Many tables give every year 52 weeks, so a year is not refused for lacking its last."""
    last = weekly.groupby(["calendar", "year"], as_index=False)["part"].max()
    in_calendar = weeks.weeks_in(last["year"].to_numpy(), last["calendar"].to_numpy())
    if len(lacking := last["year"][(last["part"] == 52) & (in_calendar == 53)]):
        table.note(
            _(
                "it lacks week 53 of {years}, so that December and its year may be too low.",
                years=listing(lacking.unique()),
            )
        )
    if len(surplus := last["year"][last["part"] > in_calendar]):
        _ask(
            table,
            _(
                "Its calendar has no week 53 in {years}, so that week is added to December. Which calendar are its "
                "weeks in?",
                years=listing(surplus.unique()),
            ),
        )


def _ask(table: Table, text: str) -> None:
    table.ask(Question(text, "weeks", choices=get_args(weeks.Calendar)))
