"""Assembling pages. A page loads nothing from outside itself."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from data.basics.messages import _, joined, ngettext
from data.places import display_name
from estimators.drivers.lineage import drivers_of
from forecasts.jobs import RunJobs
from forecasts.report import analyst_sections, follow_up, monthly_sections, published_sections, sections, steps
from forecasts.report.brief import FirstPage
from forecasts.report.choice_buttons import choices
from forecasts.report.identification import identification
from forecasts.report.maps import choropleths
from forecasts.report.page_parts import Cell, Row, Section, Table, estimate
from forecasts.report.plots.cohort_chart import cohort_chart
from forecasts.report.plots.sketch import forecast_sketch
from forecasts.report.study_results import Results
from forecasts.report.templating import environment
from forecasts.report.tiles import SHADES, tiles
from forecasts.scenario import WITH_CAMPAIGNS
from forecasts.study import Design
from forecasts.summary import Summary
from forecasts.wording.numbers import chance, number
from forecasts.wording.output_words import scenario_title


class _Figure(NamedTuple):
    """A figure's file, and the addresses that hold it in the page for a wide screen and for a narrow one."""

    file_name: str
    content: bytes
    wide: str
    narrow: str = ""


def _render(template: str, language: str, /, **values: object) -> str:
    return environment(Path(__file__).with_name("templates"), language).get_template(template).render(values)


def _address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _sections_and_figures(
    results: Results, large_figure: str, run_jobs: RunJobs
) -> tuple[list[Section], dict[str, _Figure]]:
    """Write a page's sections while its figures are drawn. A page of a large run has only a sketch of the forecast."""
    if not results.study.design.detailed:
        sketch = _render(
            "forecast.svg", results.study.design.language, **forecast_sketch(results.study, results.main)
        ).encode()
        figure = _Figure("forecast.svg", sketch, wide=_address("image/svg+xml", sketch))
        return _sections(results, large_figure), {"forecast": figure}
    from forecasts.report.plots.run_figures import drawings

    by_name = drawings(results, large_figure)
    written, *images = run_jobs([partial(_sections, results, large_figure), *by_name.values()])
    figures = {
        name: _Figure(f"{name}.png", png, wide=_address("image/png", png), narrow=_address("image/svg+xml", svg))
        for name, (png, svg) in zip(by_name, images, strict=True)
    }
    return written, figures | _immunity_chart(results)


def _immunity_chart(results: Results) -> dict[str, _Figure]:
    """Return the chart under the user's first scenario, or else under the built-in one that has campaigns."""
    if not results.current.advice:
        return {}
    study, main = results.study, results.main
    plan = next((scenario.name for scenario in study.design.scenarios), WITH_CAMPAIGNS)
    on_record = drivers_of(study.future(main.origin), study.design.until)
    chart = cohort_chart(
        results.current.immunity, plan, main.target_year, on_record, study.design.language, scenario_title(plan)
    ).encode()
    return {"immunity": _Figure("immunity.svg", chart, wide=_address("image/svg+xml", chart))}


def location_page(results: Results, first: FirstPage, run_jobs: RunJobs) -> tuple[str, dict[str, bytes]]:
    """The page, and its figures by file name."""
    written, figures = _sections_and_figures(results, first.figure, run_jobs)
    maps = list(
        choropleths(results.study, results.main.this_year, results.recent, results.projection.situation.situation)
    )
    page = _render(
        "location.html",
        results.study.design.language,
        title=_("Measles in {place}", place=display_name(results.main.place)),
        first=first,
        steps=steps_of(results, first),
        maps=maps,
        tiles=[] if maps else tiles(results.main.place, results.recent.own_areas),
        shades=SHADES,
        year=results.main.this_year,
        choices=choices(results.study.design, results.main.target_year, results.current),
        sections=written,
        images=figures,
        notes=_notes(results),
        made=_("Made with campak, seed {seed}.", seed=results.study.design.seed),
    )
    return page, {figure.file_name: figure.content for figure in figures.values()}


def steps_of(results: Results, first: FirstPage) -> steps.Steps | None:
    """Return what is worth buying, with the place's standing under the planning rule."""
    if not (advice := results.current.advice):
        return None
    main = results.main
    in_words = steps.in_words(advice.ladder, main.place, is_under_way=first.is_rising or bool(first.outbreak_signs))
    standing = follow_up.standing_of(main.place, main.this_year, results.current.planning_rule)
    return replace(in_words, notes=[*in_words.notes, *standing])


def _sections(results: Results, large_figure: str) -> list[Section]:
    for_deciding = [
        *monthly_sections.six_months(results.projection.situation, large_figure),
        *monthly_sections.counts_by_area(results.projection.situation),
        *sections.areas(results.study.design, results.main, results.recent.areas, results.recent.own_areas),
        *sections.forecast(results.study, results.main, results.recent, results.current.burden, large_figure),
        *sections.unprotected(results.current),
        *sections.scenarios(results.study.design, results.main, results.current),
    ]
    on_the_models = [
        *published_sections.study_section(results.study, results.main, results.validation, results.projection),
        *published_sections.svir_paper(results.study.windows, results.projection.published_models),
        *published_sections.refits(results.study, results.main, results.validation.backtest, results.projection),
        *published_sections.reproduction(results.study, results.main, results.projection.published_models),
        *published_sections.scenarios(
            results.study, results.main, results.projection.fits, results.projection.published_models
        ),
        *identification(results.projection.published_models),
    ]
    for_the_analyst = [
        *analyst_sections.backtest(
            results.main, results.validation.backtest, results.projection.fits, results.projection.parameters
        ),
        *analyst_sections.track_record(results.validation),
        *analyst_sections.immunity(
            results.study, results.main, results.current.advice, results.projection.compartments
        ),
        *analyst_sections.parameters(
            results.study.design, results.main, results.projection.fits, results.projection.parameters
        ),
        *analyst_sections.limits(results.study, results.main.origin, results.main.target_year),
    ]
    if not results.projection.published_models.by_fit:
        return [*for_deciding, *_as_part(_("For the analyst"), [*on_the_models, *for_the_analyst])]
    return [
        *for_deciding,
        *_as_part(_("The published models"), on_the_models),
        *_as_part(_("For the analyst"), for_the_analyst),
    ]


def _as_part(heading: str, parts: Sequence[Section]) -> list[Section]:
    first, *others = parts
    return [replace(first, part=heading), *others]


def _notes(results: Results) -> list[str]:
    """Return the notes at the foot of a page. Those on the months stand beside the nowcast instead."""
    notes = [
        note for note in (*results.study.notes, *results.assumptions) if note not in results.recent.notes_on_months
    ]
    for status in results.projection.fits.statuses.values():
        if status.message:
            notes.append(joined(": ", [f"{status.model}, {status.origin}", status.message]))
    return notes


def index_page(
    summaries: Mapping[str, Summary],
    failures: Mapping[str, str],
    design: Design,
    concerns: Sequence[str],
    notes: Sequence[str],
) -> str:
    """Return the page that ranks a run's locations by risk. `summaries` and `failures` are by location."""

    def risk(name: str) -> tuple[float, float]:
        near = summaries[name].near
        return near.per_million or 0, near.upper_90

    year = min(design.start, design.until)
    riskiest_first = sorted(summaries, key=risk, reverse=True)
    rows = [_index_row(rank, name, summaries[name], year) for rank, name in enumerate(riskiest_first, 1)]
    return _render(
        "index.html",
        design.language,
        title=ngettext(
            "Measles outlook for {number} location",
            "Measles outlook for {number} locations",
            len(rows),
            number=number(len(rows)),
        ),
        introduction=_(
            "Ranked by risk: the median forecast of reported cases per million people in {year}, if coverage holds "
            "and no campaign is run. The target is fewer than 1 reported case per million. Reporting differs between "
            "places, so a low rank may also mean weak surveillance.",
            year=year,
        ),
        warnings=[*_index_warnings(summaries, design), *concerns],
        ranking=Table(rows, words=[_("Location")]),
        failures=failures,
        notes=notes,
    )


def _index_row(rank: int, name: str, summary: Summary, year: int) -> Row:
    per_million = summary.near.per_million
    return {
        _("Rank"): number(rank),
        _("Location"): Cell(display_name(name), link=summary.page),
        _("Per million"): number(math.nan if per_million is None else per_million, 1),
        _("Cases {year}", year=year): estimate(summary.near),
        _("Chance of target"): Cell(chance(summary.probability), str(summary.year)),
        _("Yearly counts to"): str(summary.origin),
    }


def _index_warnings(summaries: Mapping[str, Summary], design: Design) -> list[str]:
    warnings = [*design.lapses, *design.repeat_notes]
    if surprised := [display_name(name) for name, summary in summaries.items() if summary.surprises]:
        warnings.append(
            _("A new count fell outside an earlier 90% interval in: {places}.", places=", ".join(surprised))
        )
    last_year = design.today.year - 1
    if old := sum(summary.origin < last_year for summary in summaries.values()):
        warnings.append(
            ngettext(
                "The data are old in {count} location: its cases end before {year}.",
                "The data are old in {count} locations: their cases end before {year}.",
                old,
                year=last_year,
            )
        )
    return warnings
