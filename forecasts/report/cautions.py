"""What a reader must know before acting: signs of an outbreak, and the limits of the figures."""

from collections.abc import Iterator

from data.basics.messages import _, joined
from data.places import display_name
from forecasts.accounting.run_account import on_unread_figures
from forecasts.report import counted, maps, monthly_sections, watch
from forecasts.report.numbers import about, number, year_span
from forecasts.report.output_words import term
from forecasts.report.page_parts import cases_to, each_row
from forecasts.report.study_results import Outlook

STALE_MONTHS = 6  # by when newer figures have been published


def alerts(view: Outlook) -> Iterator[str]:
    """What the operator of a schedule should act on."""
    yield from _surprises(view)
    yield from _far_above(view)
    yield from _stale_data(view)


def signals(view: Outlook) -> Iterator[str]:
    """Of an outbreak that is under way, or near."""
    yield from _far_above(view)
    yield from counted.areas_far_above(view)
    yield from watch.on_all(view.current.monthly.warnings)


def limits(view: Outlook) -> Iterator[str]:
    design = view.study.design
    yield from design.lapses
    if design.repeat_notes:
        yield joined(" ", design.repeat_notes)
    yield from _surprises(view)
    yield from _stale_data(view)
    yield from monthly_sections.why_there_is_no_outlook(view)
    yield from view.study.concerns
    yield from on_unread_figures(view.study.own_figures, view.projection.uses)
    yield from maps.notes(view)
    for kind in view.study.case_kinds:
        if kind != "official":
            yield _("The case counts are {kind}, not official.", kind=term(kind))
    if view.fits.statuses[view.model, view.origin].status == "poor":
        yield _("The model behind these figures fits the data poorly.")
    if view.model != "cohort":
        yield _("These figures come from a model that you chose. Our main one is usually more accurate.")
        if choices := view.study.design.choices(view.model).in_words():
            yield _("Its fit has these choices: {choices}.", choices=choices)
    else:
        yield from counted.basis_of_an_area(view)


def _surprises(view: Outlook) -> Iterator[str]:
    for row in each_row(view.surprises):
        if row.model == view.model:
            yield _(
                "In {year}, {observed} cases were reported: outside the 90% interval ({low} to {high}) of the forecast "
                "from data to {origin}.",
                year=row.year,
                observed=number(row.observed),
                low=number(row.lower_90),
                high=number(row.upper_90),
                origin=cases_to(row),
            )


def _far_above(view: Outlook) -> Iterator[str]:
    for row in each_row(view.current.nowcast):
        if row.far_above:
            yield _(
                "{year} runs far above what was expected: about {median} cases, against {expected} before its own "
                "figures.",
                year=row.year,
                median=about(row.median, view.counted.get(row.year, 0)),
                expected=about(row.expected),
            )


def _stale_data(view: Outlook) -> Iterator[str]:
    design = view.study.design
    year, month = view.newest
    months_old = 12 * (design.today.year - year) + design.today.month - month
    if view.origin < design.today.year - 1 and year == view.origin:
        yield _(
            "The data are old. Cases end in {origin}, so the “forecast” for {years} covers time that is already past "
            "or under way.",
            origin=year,
            years=year_span(year + 1, min(design.today.year, design.until)),
        )
    elif year > view.origin and months_old > STALE_MONTHS:
        yield _(
            "The newest figures that cover all of {place} are {age} months old, and official counts end in {origin}. "
            "Newer "
            "months would sharpen the forecast.",
            place=display_name(view.location),
            age=months_old,
            origin=view.origin,
        )
