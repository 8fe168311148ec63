"""The first page, for a reader with two minutes: what was counted, what may come, the risk, the places and the steps.

It names no flag, no model and no column.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd

from data import Location
from data.basics.messages import _, joined
from data.basics.text import listing
from estimators.drivers.lineage import is_area, population
from estimators.months.count_arrays import faults_of
from forecasts import target
from forecasts.report import cautions, counted, follow_up, steps
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import each_row
from forecasts.report.recent_figures import RecentFigures
from forecasts.report.study_results import Results
from forecasts.summary import Card
from forecasts.wording.numbers import about, chance, number, percent
from forecasts.wording.output_words import CRITERIA

_NEEDIEST_SHOWN = 5
_GAPS_DIFFER = 0.005  # by how much an area's share must exceed the median one, to be named


@dataclass(frozen=True)
class FirstPage:
    counted: Card
    forecast: Card
    target: Card
    outbreak: Card
    signals: list[str]
    places: Card | None
    follow_up: Card | None
    steps: steps.Steps | None
    limits: list[str]

    @property
    def cards(self) -> Iterator[Card]:
        """The page's questions and answers, in the order that the terminal and the workbook have them."""
        yield from filter(None, [self.counted, self.forecast, self.target, self.outbreak, self.places, self.follow_up])
        if self.steps:
            yield from self.steps.cards


def first_page(results: Results) -> FirstPage:
    advice = results.current.advice
    signals = list(cautions.signals(results.main.place, results.recent, results.current.monthly))
    return FirstPage(
        counted=counted.card(results.study.location, results.main.place, results.main.this_year, results.recent),
        forecast=_forecast(results.main, results.recent.counted),
        target=_target(results.study.location, results.main, results.recent.discards),
        outbreak=_outbreak(results.study.location, results.main),
        signals=signals,
        places=_places(results.main.place, results.recent),
        follow_up=follow_up.card(results.study.design, results.main, results.recent, results.current.planning_rule),
        steps=steps.in_words(advice.ladder, results.main.place, is_under_way=bool(signals)) if advice else None,
        limits=list(
            cautions.limits(
                results.study,
                results.main,
                results.recent,
                results.current.monthly,
                results.validation.surprises,
                results.projection,
            )
        ),
    )


def _forecast(main: MainForecast, counted_by_year: dict[int, float]) -> Card:
    now = main.unchanged[main.this_year]
    least = counted_by_year.get(main.this_year, 0)
    answer = _(
        "{low} to {high} reported cases in all of {year}.",
        low=about(now.lower_90, least),
        high=about(now.upper_90, least),
        year=main.this_year,
    )
    detail = [_("The count should lie in that range nine times in ten."), *_target_year(main)]
    return Card(question=_("What may come?"), answer=answer, detail=joined(" ", detail))


def _target_year(main: MainForecast) -> Iterator[str]:
    then = main.unchanged[main.target_year]
    if main.target_year != main.this_year:
        yield _(
            "On present vaccination, the range for {year} is {low} to {high}.",
            year=main.target_year,
            low=about(then.lower_90),
            high=about(then.upper_90),
        )
    present_level = main.unchanged[main.this_year].median
    if then.lower_90 < present_level < then.upper_90 and main.target_year != main.this_year:
        yield _("It holds both a fall and a rise, so do not count on a fall.")


def _target(location: Location, main: MainForecast, discards: pd.Series) -> Card:
    detail: list[str] = [
        _(
            "The target is {criterion}. It is our own marker for the measles-free goal of the study that we follow, "
            "and "
            "not WHO's test of elimination.",
            criterion=CRITERIA[main.criterion],
        )
    ]
    if is_area(location):
        detail.append(_("An area can meet it just by reporting few of its cases."))
    elif len(discards):
        detail += _discards(location, main.origin, discards)
    return Card(
        question=_("Will the target be met?"),
        answer=_("The chance is {chance} in {year}.", chance=chance(main.chance), year=main.target_year),
        detail=joined(" ", detail),
    )


def _discards(location: Location, origin: int, discards: pd.Series) -> Iterator[str]:
    year = discards.index[-1]
    yield _(
        "To show that cases are being looked for, WHO asks for at least {standard} discarded cases per 100,000 people "
        "a "
        "year. In {year} there were {rate}.",
        standard=target.DISCARD_STANDARD,
        year=year,
        rate=number(discards.iloc[-1], 1),
    )
    faults = faults_of(location, origin)
    if year in faults.years_of(faults.doubled):
        yield _("That rate rests on monthly counts which appear doubled at their source, and which we halved.")


def _outbreak(location: Location, main: MainForecast) -> Card:
    question = _("How likely is a large outbreak?")
    years = [year for year in (main.this_year, main.this_year + 1) if year in main.unchanged]
    (mark,) = target.limit(target.OUTBREAK, population(location, np.array(years[:1])))
    if np.isnan(mark):
        return Card(question, answer=_("That cannot be said without a population."), detail="")
    chances = [
        _("{chance} in {year}", chance=chance(getattr(main.unchanged[year], target.OUTBREAK)), year=year)
        for year in years
    ]
    detail = [
        _(
            "That is the chance of passing WHO's mark of 20 reported cases per million people in a year, which is "
            "{cases} here.",
            cases=about(np.ceil(mark)),
        )
    ]
    if is_area(location):
        detail.append(_("For areas it is untested in Indonesia, so a low chance is no sign of safety."))
    elif main.model == "cohort":
        detail.append(
            _(
                "In other countries it told outbreak years from quiet ones, though not much better than the last "
                "count did."
            )
        )
    return Card(question, answer=joined("", [joined(", ", chances), "."]), detail=joined(" ", detail))


def _places(place: str, recent: RecentFigures) -> Card | None:
    """Return where to go first: areas with an outbreak, then those with the largest immunity gaps.

    If they are all alike, the card gives the place's own gap.
    """
    question = _("Where to go first?")
    gaps = recent.own_areas["susceptible_share_under_5"]
    neediest = each_row(recent.own_areas[gaps > gaps.median() + _GAPS_DIFFER].head(_NEEDIEST_SHOWN))
    with_shares = joined(", ", [_with_its_share(row) for row in neediest])
    if len(urgent := counted.far_above(place, recent)["location"].unique()):
        detail = [_("Cases there run far above what was expected.")]
        if neediest:
            detail.append(_("The share of under-fives without immunity is highest in {places}.", places=with_shares))
        return Card(question, answer=joined("", [listing(urgent, _NEEDIEST_SHOWN), "."]), detail=joined(" ", detail))
    if neediest:
        meaning = _(
            "These have the highest share of under-fives without immunity, as modelled and with infants included."
        )
        return Card(question, answer=joined("", [with_shares, "."]), detail=meaning)
    return _own_gap(place, recent.areas)


def _with_its_share(area: SimpleNamespace) -> str:
    return joined("", [area.location, " (", percent(area.susceptible_share_under_5), ")"])


def _own_gap(place: str, areas: pd.DataFrame) -> Card | None:
    for row in each_row(areas[areas["location"] == place]):
        return Card(
            question=_("How many children lack immunity?"),
            answer=_(
                "{low} to {high} of under-fives.", low=percent(row.share_lower_90), high=percent(row.share_upper_90)
            ),
            detail=joined(
                " ",
                [_("That is modelled, and includes infants too young for a dose."), counted.source_of_coverage(row)],
            ),
        )
    return None
