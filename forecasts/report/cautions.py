"""What a reader must know of a place's figures before acting on them."""

from collections.abc import Iterator

import pandas as pd

from data.basics.messages import _, joined
from data.places import display_name
from estimators.drivers.lineage import country_of, names_within
from estimators.months.outlook import LEAST_MONTHS
from estimators.situation.curves import Period
from estimators.situation.place_tree import Place
from forecasts.accounting.run_account import on_unread_figures
from forecasts.policy.doubts_about_plans import doubts_about
from forecasts.policy.extents import home_of
from forecasts.policy.levels import drivers_at_home
from forecasts.projection import Projection
from forecasts.report import maps
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import cases_to, each_row
from forecasts.report.recent_figures import RecentFigures
from forecasts.study import Study
from forecasts.wording.numbers import about, number, year_span
from forecasts.wording.output_words import term
from forecasts.wording.period_words import period_in_words

STALE_MONTHS = 6  # by when newer figures have been published


def alerts(
    study: Study, main: MainForecast, recent: RecentFigures, place: Place, surprises: pd.DataFrame
) -> Iterator[str]:
    """What the operator of a schedule should act on."""
    yield from _surprises(main.model, surprises)
    yield from _far_above(recent.nowcast, recent.counted)
    yield from _stale_data(study, place, main.origin)


def limits(
    study: Study,
    main: MainForecast,
    recent: RecentFigures,
    surprises: pd.DataFrame,
    projection: Projection,
) -> Iterator[str]:
    design = study.design
    yield from design.lapses
    if design.repeat_notes:
        yield joined(" ", design.repeat_notes)
    yield from _surprises(main.model, surprises)
    yield from _stale_data(study, projection.situation.place, main.origin)
    yield from _too_few_months(projection.situation.place)
    yield from study.concerns
    yield from _doubted_scenarios(study)
    yield from on_unread_figures(study.own_figures, projection.uses, only=names_within(study.location))
    yield from maps.notes(study, main.place, recent.areas)
    for kind in study.case_kinds:
        if kind != "official":
            yield _("The case counts are {kind}, not official.", kind=term(kind))
    if projection.fits.statuses[main.model, main.origin].status == "poor":
        yield _("The model behind these figures fits the data poorly.")
    if main.model != "cohort":
        yield _("These figures come from a model that you chose. Our main one is usually more accurate.")
        if choices := study.design.choices(main.model).in_words():
            yield _("Its fit has these choices: {choices}.", choices=choices)


def _doubted_scenarios(study: Study) -> Iterator[str]:
    known = study.future(study.windows.latest)
    for scenario in study.design.scenarios:
        drivers = drivers_at_home(scenario, known, study.design.until)
        if doubts := list(doubts_about(scenario, drivers, home_of(scenario, known))):
            yield joined(" ", [_('Check the scenario "{name}".', name=scenario.name), *doubts])


def _surprises(main_model: str, surprises: pd.DataFrame) -> Iterator[str]:
    for row in each_row(surprises):
        if row.model == main_model:
            yield _(
                "In {year}, {observed} cases were reported: outside the 90% interval ({low} to {high}) of the forecast "
                "from data to {origin}.",
                year=row.year,
                observed=number(row.observed),
                low=number(row.lower_90),
                high=number(row.upper_90),
                origin=cases_to(row),
            )


def _far_above(nowcast: pd.DataFrame, counted_by_year: dict[int, float]) -> Iterator[str]:
    for row in each_row(nowcast):
        if row.far_above:
            yield _(
                "{year} runs far above what was expected: about {median} cases, against {expected} before its own "
                "figures.",
                year=row.year,
                median=about(row.median, counted_by_year.get(row.year, 0)),
                expected=about(row.expected),
            )


def _stale_data(study: Study, place: Place, origin: int) -> Iterator[str]:
    design = study.design
    last = place.counts.last if place.counts else Period(origin, "year")
    months_old = 12 * design.today.year + design.today.month - last.end
    if last.year <= origin < design.today.year - 1:
        yield _(
            "The data are old. The yearly cases of {country} end in {origin}, so the “forecast” for {years} covers "
            "time that is already past or under way.",
            country=display_name(country_of(study.location).name),
            origin=origin,
            years=year_span(origin + 1, min(design.today.year, design.until)),
        )
    elif months_old > STALE_MONTHS + 12 * (last.unit == "year"):
        yield _(
            "The counts for {place} end in {period}. Newer ones would sharpen the forecast, and a monthly outlook "
            "needs them.",
            place=display_name(place.name),
            period=period_in_words(last),
        )


def _too_few_months(place: Place) -> Iterator[str]:
    months = place.counts.months if place.counts else None
    if months and not months.can_be_forecast:
        yield _(
            "There is no monthly outlook for {place}. That takes the counts of {needed} single months, and it has "
            "{found}.",
            place=display_name(place.name),
            needed=LEAST_MONTHS,
            found=months.single_months,
        )
