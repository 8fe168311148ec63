"""The first page, for a reader with two minutes: what was counted, what may come, the risk, the places and the steps.

It names no flag, no model and no column.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from data.basics.messages import _, joined
from data.basics.text import listing
from estimators.drivers.lineage import is_part, population
from estimators.months.count_arrays import faults_of
from forecasts import target
from forecasts.report import cautions, counted, follow_up, steps
from forecasts.report.numbers import about, chance, number, percent
from forecasts.report.output_words import CRITERIA
from forecasts.report.page_parts import each_row
from forecasts.report.study_results import Outlook
from forecasts.summary import Card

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
        """As the terminal and the workbook have it."""
        yield from filter(None, [self.counted, self.forecast, self.target, self.outbreak, self.places, self.follow_up])
        if self.steps:
            yield from self.steps.cards


def first_page(view: Outlook) -> FirstPage:
    advice = view.current.advice
    signals = list(cautions.signals(view))
    return FirstPage(
        counted=counted.card(view),
        forecast=_forecast(view),
        target=_target(view),
        outbreak=_outbreak(view),
        signals=signals,
        places=_places(view),
        follow_up=follow_up.card(view),
        steps=steps.in_words(advice.ladder, view.location, is_under_way=bool(signals)) if advice else None,
        limits=list(cautions.limits(view)),
    )


def _forecast(view: Outlook) -> Card:
    now = view.unchanged[view.this_year]
    least = view.counted.get(view.this_year, 0)
    answer = _(
        "{low} to {high} reported cases in all of {year}.",
        low=about(now.lower_90, least),
        high=about(now.upper_90, least),
        year=view.this_year,
    )
    detail = [_("The count should lie in that range nine times in ten."), *_target_year(view)]
    return Card(question=_("What may come?"), answer=answer, detail=joined(" ", detail))


def _target_year(view: Outlook) -> Iterator[str]:
    then = view.unchanged[view.year]
    if view.year != view.this_year:
        yield _(
            "On present vaccination, the range for {year} is {low} to {high}.",
            year=view.year,
            low=about(then.lower_90),
            high=about(then.upper_90),
        )
    present_level = view.unchanged[view.this_year].median
    if then.lower_90 < present_level < then.upper_90 and view.year != view.this_year:
        yield _("It holds both a fall and a rise, so do not count on a fall.")


def _target(view: Outlook) -> Card:
    detail: list[str] = [
        _(
            "The target is {criterion}. It is our own marker for the measles-free goal of the study that we follow, "
            "and "
            "not WHO's test of elimination.",
            criterion=CRITERIA[view.criterion],
        )
    ]
    if is_part(view.study.location):
        detail.append(_("An area can meet it just by reporting few of its cases."))
    elif len(view.discards):
        detail += _discards(view)
    return Card(
        question=_("Will the target be met?"),
        answer=_("The chance is {chance} in {year}.", chance=chance(view.chance), year=view.year),
        detail=joined(" ", detail),
    )


def _discards(view: Outlook) -> Iterator[str]:
    year = view.discards.index[-1]
    yield _(
        "To show that cases are being looked for, WHO asks for at least {standard} discarded cases per 100,000 people "
        "a "
        "year. In {year} there were {rate}.",
        standard=target.DISCARD_STANDARD,
        year=year,
        rate=number(view.discards.iloc[-1], 1),
    )
    faults = faults_of(view.study.location, view.origin)
    if year in faults.years_of(faults.doubled):
        yield _("That rate rests on monthly counts which appear doubled at their source, and which we halved.")


def _outbreak(view: Outlook) -> Card:
    question = _("How likely is a large outbreak?")
    years = [year for year in (view.this_year, view.this_year + 1) if year in view.unchanged]
    (mark,) = target.limit(target.OUTBREAK, population(view.study.location, np.array(years[:1])))
    if np.isnan(mark):
        return Card(question, answer=_("That cannot be said without a population."), detail="")
    chances = [
        _("{chance} in {year}", chance=chance(getattr(view.unchanged[year], target.OUTBREAK)), year=year)
        for year in years
    ]
    detail = [
        _(
            "That is the chance of passing WHO's mark of 20 reported cases per million people in a year, which is "
            "{cases} here.",
            cases=about(np.ceil(mark)),
        )
    ]
    if is_part(view.study.location):
        detail.append(_("For areas it is untested in Indonesia, so a low chance is no sign of safety."))
    elif view.model == "cohort":
        detail.append(
            _(
                "In other countries it told outbreak years from quiet ones, though not much better than the last "
                "count did."
            )
        )
    return Card(question, answer=joined("", [joined(", ", chances), "."]), detail=joined(" ", detail))


def _places(view: Outlook) -> Card | None:
    """Its areas with an outbreak, then those with the largest gaps. If they are all alike, its own gap."""
    question = _("Where to go first?")
    gaps = view.own_areas["susceptible_share_under_5"]
    neediest = each_row(view.own_areas[gaps > gaps.median() + _GAPS_DIFFER].head(_NEEDIEST_SHOWN))
    with_shares = joined(", ", [_with_its_share(row) for row in neediest])
    if len(urgent := counted.far_above(view)["location"].unique()):
        detail = [_("Cases there run far above what was expected.")]
        if neediest:
            detail.append(_("The share of under-fives without immunity is highest in {places}.", places=with_shares))
        return Card(question, answer=joined("", [listing(urgent, _NEEDIEST_SHOWN), "."]), detail=joined(" ", detail))
    if neediest:
        meaning = _(
            "These have the highest share of under-fives without immunity, as modelled and with infants included."
        )
        return Card(question, answer=joined("", [with_shares, "."]), detail=meaning)
    return _own_gap(view)


def _with_its_share(area: SimpleNamespace) -> str:
    return joined("", [area.location, " (", percent(area.susceptible_share_under_5), ")"])


def _own_gap(view: Outlook) -> Card | None:
    for row in each_row(view.areas[view.areas["location"] == view.location]):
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
