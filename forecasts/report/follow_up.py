"""The planning rule for follow-up campaigns, in words."""

import math
from collections.abc import Iterator

import pandas as pd

from data.basics.messages import _, joined, ngettext
from data.basics.text import listing
from data.places import display_name
from estimators.areas.immunity_gaps import USUAL_INTERVAL, PlanningRule
from forecasts.report.main_forecast import MainForecast
from forecasts.report.recent_figures import RecentFigures
from forecasts.study import Design
from forecasts.summary import Card
from forecasts.wording.numbers import number

MOST_NAMED = 24  # places in one sentence
_NAMED_ON_FIRST_PAGE = 5
NO_FORECAST = _("The rule did not predict outbreaks in other countries, so a later date is no sign of safety.")


def when_reached(design: Design, year: float) -> str:
    """Return the year in which a campaign falls due, for a table. NaN means not within the forecast."""
    if math.isnan(year):
        return _("after {year}", year=design.until)
    return _("overdue") if year <= design.today.year else str(int(year))


def ratio_in_words(ratio: float) -> str:
    """Return the planning rule's ratio rounded down, so that it reads 1 only once the rule is reached."""
    return number(math.floor(100 * ratio) / 100, 2)


def card(design: Design, main: MainForecast, recent: RecentFigures, planning_rule: PlanningRule | None) -> Card | None:
    if not planning_rule:
        return None
    answer = _answer(design, main, planning_rule)
    detail = [*_areas_due(design, recent.own_areas), NO_FORECAST]
    if recent.nowcast["far_above"].any():
        detail.insert(0, answer)
        answer = _("Do not wait for the planning rule, which takes no account of the present cases.")
    return Card(question=_("When is a follow-up campaign due?"), answer=answer, detail=joined(" ", detail))


def _answer(design: Design, main: MainForecast, planning_rule: PlanningRule) -> str:
    place = display_name(main.place)
    year = planning_rule.due(design.today.year)
    if math.isnan(year):
        return _("The planning rule sets no date up to {year} for {place} as a whole.", year=design.until, place=place)
    if year <= design.today.year:
        return _("It is overdue, by the planning rule.")
    return _("By {year} for {place} as a whole, under the planning rule.", year=int(year), place=place)


def _areas_due(design: Design, own_areas: pd.DataFrame) -> Iterator[str]:
    """Yield the areas whose campaign is overdue, or else those where it falls due by the scenarios' start."""
    overdue = own_areas.loc[own_areas["campaign_due"] <= design.today.year, "location"]
    due = own_areas.loc[own_areas["campaign_due"] <= design.start, "location"]
    if 0 < len(overdue) < len(own_areas):
        yield _("It is overdue in {places}.", places=listing(overdue, _NAMED_ON_FIRST_PAGE))
    elif 0 < len(due) < len(own_areas):
        yield _("It is due by {year} in {places}.", year=design.start, places=listing(due, _NAMED_ON_FIRST_PAGE))


def standing_of(place: str, this_year: int, rule: PlanningRule | None) -> Iterator[str]:
    """Yield when a place's last campaign was, and how near it is to the planning rule."""
    if not rule:
        return
    now = this_year - rule.years[0]
    values = {"place": display_name(place), "least": USUAL_INTERVAL[0], "most": USUAL_INTERVAL[1]}
    if math.isnan(years_ago := rule.years_since_campaign[now]):
        yield _("No campaign is on record for {place}. The usual interval is {least} to {most} years.", **values)
    else:
        yield ngettext(
            "The last campaign in {place} was in {year}, {count} year ago, and the usual interval is {least} to "
            "{most} years.",
            "The last campaign in {place} was in {year}, {count} years ago, and the usual interval is {least} to "
            "{most} years.",
            years_ago,
            year=int(this_year - years_ago),
            **values,
        )
    yield _(
        "The children left unprotected since then come to {ratio} times one year's births, and the rule calls for a "
        "campaign before that is 1.",
        ratio=ratio_in_words(rule.unprotected_cohorts[now]),
    )
