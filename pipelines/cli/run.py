"""`campak run`."""

import math
from typing import TYPE_CHECKING, Any

from pipelines.cli import terminal
from pipelines.cli.options import Data, Forecast, Pricing, Reading, Switch, settings_from
from pipelines.cli.terminal import number, say, table

if TYPE_CHECKING:
    from pipelines.store.runs import Run
    from pipelines.workload import Workload


def run(
    *,
    forecast: Forecast | None = None,
    data: Data | None = None,
    reading: Reading | None = None,
    pricing: Pricing | None = None,
    prefect: bool | None = None,
    force: Switch = False,
    repeat: str | None = None,
) -> int:
    """Fit, validate and forecast, and write CSV files and a report.

    Parameters
    ----------
    prefect
        Run as a Prefect flow (the default). --no-prefect runs the same steps with no server.
    force
        Refit everything, even if nothing has changed.
    repeat
        Redo a stored run (its id or folder) from the inputs and settings kept with it.
    """
    from pipelines import progress
    from pipelines.store.folder import Store
    from pipelines.workload import load

    settings = settings_from(forecast, data, reading, pricing, prefect=prefect)
    with progress.shown(), Store(settings.out).locked():
        progress.step("Reading the data")
        workload = load(settings, force, repeat)
        if workload.same:
            finished = Store(settings.out).publish(workload.same)
        elif settings.prefect:
            progress.step("Starting Prefect")
            from pipelines.serving.server import private_api

            with private_api():
                from pipelines.serving.orchestration import run_once

                finished = run_once(workload)
        else:
            from pipelines.flow import campak

            finished = campak(lambda: workload, progress.announced)[1]
    return _report(workload, finished)


def _report(workload: "Workload", finished: "Run") -> int:
    about, summaries = finished.about, finished.summaries
    terminal.warn(workload.dataset.notes, rest=": see campak data")
    terminal.warn([note for summary in summaries.values() for note in summary["warnings"] if len(summaries) == 1])
    say()
    if len(summaries) == 1:
        _one_location(*summaries.values())
    else:
        _many_locations(summaries)
        terminal.warn([*workload.design.lapses, *workload.design.repeat_notes])
    lost = [fit for fit in about["fits"] if fit["status"] in ("failed", "skipped")]
    terminal.warn(
        [f"{fit['model']} {fit['status']} for {fit['location']}: {fit['message']}" for fit in lost],
        6,
        " are in run.json",
    )
    terminal.warn([f"{name} failed: {reason}" for name, reason in about["failures"].items()], rest=" are in run.json")
    if workload.restores:
        say(f"The data and settings are again those of run {finished.id}, which is now the latest. --force refits.")
    elif workload.same:
        say(f"Nothing has changed since run {finished.id}, so it stands. --force refits.")
    elif len(summaries) > 1:
        say(f"Refitted {len(about['refitted'])} of {len(summaries)} locations; {len(about['failures'])} more failed.")
    say(f"Report: {workload.settings.out / 'latest' / 'report.html'}")
    return 3 if about["failures"] or any(fit["status"] == "failed" for fit in lost) else 0


def _one_location(summary: dict[str, Any]) -> None:
    from forecasts.report.language import language

    english, year = language("en"), summary["year"]
    errors = {(row["model"], row["year"]): row["relative_error"] for row in summary["validation"]}
    statuses = {fit["model"]: fit["status"] for fit in summary["fits"] if fit["origin"] == summary["origin"]}
    years = sorted({held_out for _, held_out in errors})[:3]
    models = sorted(summary["models"], key=lambda row: row["backtest_relative_wis"] or math.inf)
    table(
        [
            "model",
            "current\nfit",
            "backtest\nscore",
            *(f"error\n{held_out}" for held_out in years),
            f"cases\n{year}",
            "90% interval",
        ],
        (
            [
                *(row["model"], statuses[row["model"]], number(row["backtest_relative_wis"], ".2f")),
                *(number(errors.get((row["model"], held_out)), "+.2f") for held_out in years),
                english.about(row["median"]),
                f"{english.about(row['lower_90'])} - {english.about(row['upper_90'])}",
            ]
            for row in models
        ),
        left=2,
    )
    if years:
        say("A score below 1 beats baseline. The error, (observed - predicted) / observed, is for the held-out years.")
    if study := summary["published"]:
        solved, printed, refit = (number(study[name]) for name in ("study_equations", "study_printed", "refit"))
        say(
            f"The published SVIR study prints {printed} cases for {study['year']}; its equations give {solved}; "
            f"our refit {refit}."
        )
    say()
    if len(summary["scenarios"]) > 1:
        criterion = summary["criterion"]
        table(
            ["scenario", f"cases {year}", criterion.replace("_", " "), "extra doses", "deaths averted", "cost"],
            (
                [
                    row["scenario"],
                    english.about(row["median"]),
                    english.chance(row[criterion]),
                    *(english.about(row[name] or 0) for name in ("extra_doses", "deaths_averted", "cost")),
                ]
                for row in summary["scenarios"]
            ),
        )
    for line in (
        summary["sentence"],
        *(f"{q} {a} - {detail}" for q, a, detail in summary["brief"]),
        *summary["cautions"],
    ):
        say(line)


def _many_locations(summaries: dict[str, dict[str, Any]]) -> None:
    from forecasts.report.language import language

    riskiest = sorted(summaries.items(), key=lambda item: -(item[1]["near"]["per_million"] or 0))[:10]
    table(
        [
            "highest risk",
            f"per million, {riskiest[0][1]['near']['year']}",
            "target year",
            "cases then",
            "chance of target",
        ],
        (
            [
                name,
                number(s["near"]["per_million"], ",.1f"),
                s["year"],
                number(s["median"]),
                language("en").chance(s["probability"]),
            ]
            for name, s in riskiest
        ),
    )
