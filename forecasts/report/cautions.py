"""What a reader must know before acting: signs of an outbreak, and the limits of the figures."""

from collections.abc import Iterator

import pandas as pd

from data.basics.messages import _, joined
from data.places import display_name
from forecasts.accounting.run_account import on_unread_figures
from forecasts.months import Monthly
from forecasts.projection import Projection
from forecasts.report import counted, maps, monthly_sections, watch
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import cases_to, each_row
from forecasts.report.recent_figures import RecentFigures
from forecasts.study import Design, Study
from forecasts.wording.numbers import about, number, year_span
from forecasts.wording.output_words import term

STALE_MONTHS = 6  # by when newer figures have been published


def alerts(design: Design, main: MainForecast, recent: RecentFigures, surprises: pd.DataFrame) -> Iterator[str]:
    """What the operator of a schedule should act on."""
    yield from _surprises(main.model, surprises)
    yield from _far_above(recent.nowcast, recent.counted)
    yield from _stale_data(design, main.place, main.origin, recent)


def signals(place: str, recent: RecentFigures, monthly: Monthly) -> Iterator[str]:
    """Yield the signs of an outbreak that is under way, or near."""
    yield from _far_above(recent.nowcast, recent.counted)
    yield from counted.areas_far_above(place, recent)
    yield from watch.on_all(monthly.warnings)


def limits(
    study: Study,
    main: MainForecast,
    recent: RecentFigures,
    monthly: Monthly,
    surprises: pd.DataFrame,
    projection: Projection,
) -> Iterator[str]:
    design = study.design
    yield from design.lapses
    if design.repeat_notes:
        yield joined(" ", design.repeat_notes)
    yield from _surprises(main.model, surprises)
    yield from _stale_data(study.design, main.place, main.origin, recent)
    yield from monthly_sections.why_there_is_no_outlook(main, monthly)
    yield from study.concerns
    yield from on_unread_figures(study.own_figures, projection.uses)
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
    else:
        yield from counted.basis_of_an_area(study.location, recent.own_areas, recent.nowcast)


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


def _stale_data(design: Design, place: str, origin: int, recent: RecentFigures) -> Iterator[str]:
    year, month = recent.newest_month
    months_old = 12 * (design.today.year - year) + design.today.month - month
    if origin < design.today.year - 1 and year == origin:
        yield _(
            "The data are old. Cases end in {origin}, so the “forecast” for {years} covers time that is already past "
            "or under way.",
            origin=year,
            years=year_span(year + 1, min(design.today.year, design.until)),
        )
    elif year > origin and months_old > STALE_MONTHS:
        yield _(
            "The newest figures that cover all of {place} are {age} months old, and official counts end in {origin}. "
            "Newer "
            "months would sharpen the forecast.",
            place=display_name(place),
            age=months_old,
            origin=origin,
        )
