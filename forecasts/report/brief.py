"""The first page, for a reader with one minute: what was counted, where, and then the target year.

It names no flag, no model and no column.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data import Location
from data.basics.messages import _, joined
from data.places import display_name
from estimators.drivers.lineage import country_of, is_area, population
from estimators.months.count_arrays import faults_of
from estimators.months.kinds import KINDS
from estimators.situation.own_counts import Counts
from estimators.situation.place_tree import Place
from estimators.situation.trends import RISING
from forecasts import target
from forecasts.report import area_lists, cautions, counted, follow_up, story, watch
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import each_row
from forecasts.report.study_results import Results
from forecasts.situation import Situation
from forecasts.study import Study
from forecasts.summary import AreaList, Card
from forecasts.wording.numbers import about, chance, day_name, number, percent
from forecasts.wording.output_words import CRITERIA, SERIES


@dataclass(frozen=True)
class FirstPage:
    dateline: str
    lead: list[str]
    outbreak_signs: list[str]
    is_rising: bool
    silence: list[str]  # who has not reported
    figure: str  # the name of the large one
    lists: list[AreaList]
    doubts: list[str]  # on coverage
    cards: list[Card]
    limits: list[str]

    @property
    def alarms(self) -> list[str]:
        return [*self.outbreak_signs, *self.silence, *self.doubts]


def first_page(results: Results) -> FirstPage:
    study, main, recent = results.study, results.main, results.recent
    situation = results.projection.situation
    place = situation.place
    own_counts = _counts_that_lead(study, place)
    alarms = watch.alarms_in(watch.Tables(situation.situation, situation.signals, situation.warnings))
    is_rising = any((alarm.kind, alarm.place) == (RISING, place.name) for alarm in alarms)
    if own_counts and is_rising:  # which the first sentence says
        alarms = [alarm for alarm in alarms if (alarm.kind, alarm.place) != (watch.UNUSUAL, place.name)]
    least_protected = area_lists.least_protected(recent.own_areas)
    cards = [
        _target(study.location, main, own_counts, recent.discards),
        _outbreak(study.location, main) if _speaks_of_yearly_count(situation, study, own_counts, main) else None,
        None if least_protected else _own_gap(main.place, recent.areas),
        follow_up.card(study.design, main, recent, results.current.planning_rule),
    ]
    return FirstPage(
        dateline=_dateline(study, place),
        lead=_lead(situation, study, own_counts, main),
        outbreak_signs=[
            *watch.in_words(alarms, watch.SIGNS_OF_AN_OUTBREAK),
            *counted.far_above(main.place, recent, already_named={alarm.place for alarm in alarms}),
        ],
        is_rising=is_rising,
        silence=[*watch.in_words(alarms, [watch.SILENT]), *story.who_reported(place, has_own_counts=bool(own_counts))],
        figure=_large_figure(study.location, own_counts),
        lists=list(filter(None, [area_lists.most_cases(place), least_protected])),
        doubts=list(area_lists.coverage_in_doubt(place)),
        cards=list(filter(None, cards)),
        limits=list(cautions.limits(study, main, recent, results.validation.surprises, results.projection)),
    )


def _counts_that_lead(study: Study, place: Place) -> Counts | None:
    """Return a place's newest counts if they are the user's. A country's must also be of this year or the last."""
    counts = place.counts
    if not counts or is_area(study.location):
        return counts
    if not study.own_figures or counts.last.year < study.design.today.year - 1:
        return None
    rows = study.own_figures.of_places([place.name]).rows
    is_the_users = ((rows["measure"] == "cases") & (rows["year"] == counts.last.year)).any()
    return counts if is_the_users or counts.is_from_areas else None


def _dateline(study: Study, place: Place) -> str:
    made = _("Report of {date}.", date=day_name(study.made or study.design.today))
    period = story.newest_period(place) or next(map(str, study.location.cases.index[-1:]), "")
    return joined(" ", [_("Counts up to {period}.", period=period), made]) if period else made


def _large_figure(location: Location, own_counts: Counts | None) -> str:
    if own_counts and own_counts.last.unit == "week":
        return "weeks"
    if own_counts and "month" in own_counts.curves and own_counts.last.unit == "month":
        return "months"
    return "counts" if own_counts and not _are_the_yearly_count(own_counts, location) else "forecast"


def _are_the_yearly_count(counts: Counts, location: Location) -> bool:
    """Return whether counts are of whole years, in the kind that the yearly forecast is of."""
    return counts.last.unit == "year" and KINDS[counts.kind] == country_of(location).series


def _speaks_of_yearly_count(situation: Situation, study: Study, own_counts: Counts | None, main: MainForecast) -> bool:
    """Return whether the yearly model may speak for this year: the user has no count that it could contradict."""
    if own_counts and not _are_the_yearly_count(own_counts, study.location):
        return False
    areas = situation.place.areas_with_counts
    return not any(area.counts and area.counts.last.year >= main.this_year for area in areas)


def _lead(situation: Situation, study: Study, own_counts: Counts | None, main: MainForecast) -> list[str]:
    """Return the opening sentences. Without counts of the user's, the answer for the target year comes first."""
    this_year = [_this_year(main)] if _speaks_of_yearly_count(situation, study, own_counts, main) else []
    if own_counts:
        return [*story.lead(situation, own_counts), *this_year][:3]
    return [main.sentence, _last_counts(study.location, situation.place), *this_year]


def _last_counts(location: Location, place: Place) -> str:
    """Return a place's last yearly count, and any count since."""
    clauses: list[str] = [
        _("{year} had {count} {series}", count=number(cases), series=SERIES[location.series], year=year)
        for year, cases in location.cases.tail(1).items()
    ]
    if place.counts and place.counts.last.year > max(location.cases.index, default=0):
        clauses.append(story.so_far(place.counts))
    if not clauses:
        return _("No count of cases is on record for {place}.", place=display_name(place.name))
    return joined("", [joined(_(", and "), clauses), "."])


def _this_year(main: MainForecast) -> str:
    now = main.unchanged[main.this_year]
    return _(
        "All of {year} should have between {low} and {high} reported cases.",
        year=main.this_year,
        low=about(now.lower_90),
        high=about(now.upper_90),
    )


def _target(location: Location, main: MainForecast, own_counts: Counts | None, discards: pd.Series) -> Card:
    """Return the card on the target. Where the target's answer leads the page, the card does not repeat it."""
    detail: list[str] = [
        _(
            "The target is {criterion}. It is our own marker for the measles-free goal of the study that we follow, "
            "and not WHO's test of elimination.",
            criterion=CRITERIA[main.criterion],
        )
    ]
    yearly_series = country_of(location).series
    if own_counts and KINDS[own_counts.kind] != yearly_series:
        detail.append(
            _(
                "For this alone, the {series} are converted to {yearly}, at the ratio of past years.",
                series=story.series_of(own_counts),
                yearly=_("officially reported cases") if yearly_series == "cases" else SERIES[yearly_series],
            )
        )
    if is_area(location):
        detail.append(_("An area can meet it just by reporting few of its cases."))
    elif len(discards):
        detail += _discards(location, main.origin, discards)
    if not own_counts:
        return Card(question=_("What is the target?"), answer="", detail=joined(" ", detail))
    return Card(
        question=_("Will the target be met?"),
        answer=_("The chance is {chance} in {year}.", chance=chance(main.chance), year=main.target_year),
        detail=joined(" ", detail),
    )


def _outbreak(location: Location, main: MainForecast) -> Card | None:
    """Return the card on WHO's mark, for the first year that has not ended. There is none without a population."""
    (mark,) = target.limit(target.OUTBREAK, population(location, np.array([main.this_year])))
    if math.isnan(mark):
        return None
    detail = [
        _(
            "That is the chance of passing WHO's mark of 20 reported cases per million people in a year, which is "
            "{cases} here.",
            cases=about(np.ceil(mark)),
        )
    ]
    if is_area(location):
        detail.append(_("For areas it is untested in Indonesia, so a low chance is no sign of safety."))
    likelihood = chance(getattr(main.unchanged[main.this_year], target.OUTBREAK))
    return Card(
        question=_("How likely is a large outbreak?"),
        answer=_("The chance is {chance} in {year}.", chance=likelihood, year=main.this_year),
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
