"""What `campak run` prints when it is done."""

import math
from collections.abc import Iterator, Mapping

from data.messages import _, joined, ngettext, transformed
from forecasts.report.numbers import about, chance
from forecasts.report.terms import SHORT_CRITERIA, term
from forecasts.summary import ModelResult, ScenarioResult, Summary
from pipelines.cli import terminal
from pipelines.cli.terminal import number, say, table
from pipelines.store.runs import Run
from pipelines.workload import Workload

_HELD_OUT_YEARS_SHOWN = 3
_LOCATIONS_SHOWN = 10


def is_complete(run: Run) -> bool:
    """Whether no location and no fit has failed."""
    statuses = {fit.status for summary in run.summaries.values() for fit in summary.fits}
    return not run.failures and "failed" not in statuses


def show_run(workload: Workload, run: Run) -> None:
    terminal.warn(workload.dataset.notes, rest=_more_in_campak_data)
    if len(run.summaries) == 1:
        (summary,) = run.summaries.values()
        terminal.warn(summary.warnings)
        say()
        _show_one_location(summary)
    else:
        say()
        _show_riskiest(run.summaries)
        terminal.warn([*workload.design.lapses, *workload.design.repeat_notes])
    terminal.warn(list(_lost_fits(run)), most=6, rest=_more_in_run_json)
    terminal.warn(run.failures_in_words, rest=_more_in_run_json)
    _show_what_was_done(workload, run)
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


def _show_one_location(summary: Summary) -> None:
    best_first = sorted(summary.models, key=lambda result: result.backtest_relative_wis or math.inf)
    table([_model_row(summary, result) for result in best_first], left=2)
    if summary.validation:
        say(
            _(
                "A score below 1 beats baseline. The error, (observed - predicted) / observed, is for the held-out "
                "years."
            )
        )
    if study := summary.published:
        say(
            _(
                "The published SVIR study prints {printed} cases for {year}; its equations give {solved}; our refit "
                "{refit}.",
                printed=number(study.study_printed),
                year=study.year,
                solved=number(study.study_equations),
                refit=number(study.refit),
            )
        )
    say()
    if len(summary.scenarios) > 1:
        table([_scenario_row(summary, result) for result in summary.scenarios])
    say(summary.sentence)
    for card in summary.brief:
        say(joined(" ", [card.question, card.answer, "-", card.detail]))
    for caution in summary.cautions:
        say(caution)


def _model_row(summary: Summary, result: ModelResult) -> dict[str, str]:
    status = next(fit.status for fit in summary.fits if (fit.model, fit.origin) == (result.model, summary.origin))
    errors = {row.year: row.relative_error for row in summary.validation if row.model == result.model}
    held_out_years = sorted({row.year for row in summary.validation})[:_HELD_OUT_YEARS_SHOWN]
    return {
        _("model"): result.model,
        _("current\nfit"): term(status),
        _("backtest\nscore"): number(result.backtest_relative_wis, ".2f"),
        **{_("error\n{year}", year=year): number(errors.get(year), "+.2f") for year in held_out_years},
        _("cases\n{year}", year=summary.year): about(result.median),
        _("90% interval"): joined(" - ", [about(result.lower_90), about(result.upper_90)]),
    }


def _scenario_row(summary: Summary, result: ScenarioResult) -> dict[str, str]:
    return {
        _("scenario"): result.scenario,
        _("cases {year}", year=summary.year): about(result.median),
        transformed(str.lower, SHORT_CRITERIA[summary.criterion]): chance(result.probability or math.nan),
        _("extra doses"): about(result.extra_doses or 0),
        _("deaths averted"): about(result.deaths_averted or 0),
        _("cost"): about(result.cost or 0),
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
