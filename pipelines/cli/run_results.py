"""What `campak run` prints when it is done."""

import math
from collections.abc import Iterator, Mapping, Sequence

from data.basics.messages import Aside, _, indented, joined, ngettext, transformed
from data.observations.repairs import DOUBLED, LABORATORY_ONLY, NOT_YET_REPORTED
from forecasts.modellers_choices import on_choices
from forecasts.report import watch
from forecasts.report.conclusions import disagreement, on_the_target
from forecasts.summary import ModelResult, ScenarioResult, StudyResult, Summary
from forecasts.wording.numbers import about, chance, interval, significant, year_span
from forecasts.wording.output_words import SHORT_CRITERIA, term
from pipelines.cli import terminal
from pipelines.cli.terminal import number, say, table
from pipelines.store.new_warnings import alarms_of
from pipelines.store.step_account import steps_in_words
from pipelines.store.stored_run import Run
from pipelines.store.thinning import on_its_size
from pipelines.workload import Workload

_HELD_OUT_YEARS_SHOWN = 3
_LOCATIONS_SHOWN = 10
_AREAS_ON_A_SCREEN = 3
_NOTES_ON_A_SCREEN = 6


def is_complete(run: Run) -> bool:
    """Whether no location and no fit has failed."""
    statuses = {fit.status for summary in run.summaries.values() for fit in summary.fits}
    return not run.failures and "failed" not in statuses


def show_run(workload: Workload, run: Run, verbose: bool) -> None:
    """Print a run's findings. Unless `verbose`, they fit a screen, and notes that ask for no action are left out."""
    notes = [note for note in workload.dataset.notes if verbose or not isinstance(note, Aside)]
    terminal.warn(notes, most=terminal.MOST_NOTES if verbose else _NOTES_ON_A_SCREEN, rest=_more_in_campak_data)
    if workload.account.has_own_figures_that(NOT_YET_REPORTED):
        terminal.warn([_("If the zeros at the end of your counts are real, give --real-zeros.")])
    if len(run.summaries) == 1:
        (summary,) = run.summaries.values()
        were_repaired = workload.account.has_own_figures_that(DOUBLED, LABORATORY_ONLY)
        terminal.warn(summary.warnings if verbose or were_repaired else list(on_choices(workload.studies[0])))
        say()
        (_show_in_full if verbose else _show_on_a_screen)(summary)
    else:
        say()
        _show_riskiest(run.summaries)
        terminal.warn([*workload.design.lapses, *workload.design.repeat_notes])
        for concern in (*watch.in_words(alarms_of(run)), *workload.concerns(run.summaries)):
            say(concern)
    terminal.warn(list(_lost_fits(run)), most=6, rest=_more_in_run_json)
    terminal.warn(run.failures_in_words, rest=_more_in_run_json)
    _show_what_was_done(workload, run)
    terminal.warn(list(on_its_size(workload.store, workload.settings.keep_runs)))
    say(_("Report: {path}", path=workload.settings.out / "latest" / "report.html"))


def _more_in_campak_data(count: int) -> str:
    return ngettext("{count} more note: see campak data.", "{count} more notes: see campak data.", count)


def _more_in_run_json(count: int) -> str:
    return ngettext("{count} more note is in run.json.", "{count} more notes are in run.json.", count)


def _lost_fits(run: Run) -> Iterator[str]:
    for place, summary in run.summaries.items():
        for fit in summary.fits:
            if fit.status == "failed":
                yield _("{model} failed for {place}: {reason}", model=fit.model, place=place, reason=fit.message)
            elif fit.status == "skipped":
                yield _("{model} skipped for {place}: {reason}", model=fit.model, place=place, reason=fit.message)


def _show_what_was_done(workload: Workload, run: Run) -> None:
    if workload.restores:
        say(
            _(
                "The data and settings are again those of run {run}, which is now the latest. --force refits.",
                run=run.id,
            )
        )
    elif workload.same:
        say(_("Nothing has changed since run {run}, so it stands. --force refits.", run=run.id))
    elif len(run.summaries) > 1:
        say(
            _(
                "Refitted {refitted} of {locations} locations; {failed} more failed.",
                refitted=len(run.about["refitted"]),
                locations=len(run.summaries),
                failed=len(run.failures),
            )
        )
    for sentence in () if workload.same else steps_in_words(run):
        say(sentence)


def _show_validation(summary: Summary, in_full: bool = False) -> None:
    if not summary.study:
        return
    fitted_years = year_span(min(summary.windows.train), summary.windows.origin)
    say(_("The study: each model fitted to {years}, and shown nothing later.", years=fitted_years))
    say(_("The error is (observed - predicted) / observed."))
    table([_study_row(summary, result, in_full) for result in summary.study], left=2)


def _show_study(summary: Summary) -> None:
    if not summary.study:
        return
    _show_validation(summary, in_full=True)
    if any(result.years_since for result in summary.study):
        say(
            _(
                "The last two columns are for the counts after {year}: how many fell inside the 90% interval, and by "
                "what factor the median typically missed.",
                year=max(summary.windows.validate),
            )
        )
    if study := summary.published:
        say(
            _(
                "The published SVIR study prints {printed} cases for {year}; its equations give {solved}; our fit "
                "{refit}.",
                printed=number(study.study_printed),
                year=study.year,
                solved=number(study.study_equations),
                refit=number(study.refit),
            )
        )
    say()


def _show_refits(summary: Summary) -> None:
    say(_("The refits: each model fitted again, to {origin}.", origin=summary.origin))
    best_first = sorted(summary.models, key=lambda result: result.backtest_relative_wis or math.inf)
    table([_refit_row(summary, result) for result in best_first], left=2)
    if summary.validation:
        say(_("A score below 1 beats baseline."))
    if any(result.r0 is not None for result in summary.models):
        say(
            _(
                "R0 includes the vaccination of {origin}, and Re is the effective number. The report explains both.",
                origin=summary.origin,
            )
        )
    for sentence in disagreement(summary.models, summary.year):
        say(sentence)
    say()


def _show_on_a_screen(summary: Summary) -> None:
    _show_paragraph(summary.lead)
    _show_paragraph(summary.alarms)
    for areas in summary.lists:
        rows = [indented(row.text) for row in areas.rows[:_AREAS_ON_A_SCREEN]]
        _show_paragraph([joined("", [areas.heading, " (", areas.measure, "):"]), *rows])
    _show_validation(summary)
    _show_paragraph(summary.own_scenarios)
    _show_paragraph([sentence for sentence in (summary.sentence, *summary.cautions) if sentence not in summary.lead])


def _show_paragraph(lines: Sequence[str]) -> None:
    for line in (*lines, "") if lines else ():
        say(line)


def _show_in_full(summary: Summary) -> None:
    _show_study(summary)
    _show_refits(summary)
    if len(summary.scenarios) > 1:
        table([_scenario_row(summary, result) for result in summary.scenarios])
    _show_paragraph(summary.own_scenarios)
    if summary.sentence not in summary.lead:
        _show_paragraph([summary.sentence])
    for card in summary.cards:
        _show_paragraph([card.text])
    for caution in summary.cautions:
        say(caution)


def _study_row(summary: Summary, result: StudyResult, in_full: bool) -> dict[str, str]:
    errors = {row.year: row.relative_error for row in summary.validation if row.model == result.model}
    held_out_years = sorted({row.year for row in summary.validation})[:_HELD_OUT_YEARS_SHOWN]
    row: dict[str, str] = {
        _("model"): result.model,
        _("fit"): term(result.status),
        **{_("error\n{year}", year=year): number(errors.get(year), "+.2f") for year in held_out_years},
    }
    if not in_full:
        return row
    row |= _against_the_target(summary, result)
    if result.miss_since:
        row[_("since:\ninside")] = _("{inside} of {years}", inside=result.inside_since, years=result.years_since)
        row[_("since:\nmiss")] = joined("", ["x", significant(result.miss_since)])
    return row


def _refit_row(summary: Summary, result: ModelResult) -> dict[str, str]:
    status = next(fit.status for fit in summary.fits if (fit.model, fit.origin) == (result.model, summary.origin))
    row = {
        _("model"): result.model,
        _("fit"): term(status),
        _("backtest\nscore"): number(result.backtest_relative_wis, ".2f"),
        **_against_the_target(summary, result),
    }
    if any(other.r0 is not None for other in summary.models):
        row |= {"R0": number(result.r0, ".2f"), "Re": number(result.effective_reproduction, ".2f")}
    return row


def _against_the_target(summary: Summary, result: StudyResult | ModelResult) -> dict[str, str]:
    return {
        _("cases\n{year}", year=summary.year): about(result.median),
        _("90% interval"): interval(result.lower_90, result.upper_90),
        _("target"): on_the_target(result.probability),
        _("chance"): "-" if result.probability is None else chance(result.probability),
    }


def _scenario_row(summary: Summary, result: ScenarioResult) -> dict[str, str]:
    return {
        _("scenario"): result.scenario,
        _("cases {year}", year=summary.year): about(result.median),
        transformed(str.lower, SHORT_CRITERIA[summary.criterion]): chance(result.probability or math.nan),
        _("extra doses"): number(result.extra_doses or 0),
        _("deaths averted\nby {year}", year=summary.year): about(result.deaths_averted or 0),
        _("cost\nto {year}", year=summary.year): number(result.cost or 0),
    }


def _show_riskiest(summaries: Mapping[str, Summary]) -> None:
    riskiest = sorted(summaries, key=lambda name: summaries[name].near.per_million or 0, reverse=True)
    year = summaries[riskiest[0]].near.year
    table([_location_row(name, summaries[name], year) for name in riskiest[:_LOCATIONS_SHOWN]])


def _location_row(name: str, summary: Summary, year: int) -> dict[str, object]:
    return {
        _("highest risk"): name,
        _("per million, {year}", year=year): number(summary.near.per_million, ",.1f"),
        _("target year"): summary.year,
        _("cases then"): number(summary.median),
        _("chance of target"): chance(summary.probability),
    }
