"""The sections for the analyst: how far to trust the forecast, and what it is made of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from data.text import listing
from estimators.calibration.misfit import WINDOW
from forecasts.evaluation.scores import overall
from forecasts.report.language import Language
from forecasts.report.outlook import Outlook, rows_of
from forecasts.report.parts import Cell, Section, Table, cases_to, each_row, headers, interval, year_span


def validation(view: Outlook, say: Language) -> Iterator[Section]:
    """In the order of the backtest, whose score stands beside each model."""
    scores = view.validation.ranking.set_index("model")["backtest_relative_wis"].sort_values(kind="stable")
    ranked, table = scores.index.tolist(), view.validation.validation
    if not ranked:
        return
    recorded = table[table["drivers"] == "recorded"].set_index(["model", "year"])["relative_error"]

    def compared(row: Any) -> list[str]:
        return [str(row.year), say.number(row.observed), say.number(row.predicted), say.number(row.relative_error, 2)]

    rows = [
        [model, say.number(scores[model], 2), *compared(row), say.number(recorded[model, row.year], 2)]
        for model in ranked
        for row in each_row(table[(table["model"] == model) & (table["drivers"] == "frozen")])
    ]
    checks = [[row.model, say.term(row.quantity), *compared(row)] for row in each_row(view.validation.checks)]
    yield Section(
        "validation",
        say("validation_heading", years=year_span(say, table["year"].min(), table["year"].max())),
        [say("validation_text", origin=view.study.windows.origin)],
        ["validation"],
        Table(headers(say, "model backtest_score year observed predicted error_frozen error_recorded"), rows),
        {say("checks_text"): Table(headers(say, "model quantity year observed predicted error"), checks, [1])}
        if checks
        else {},
    )


def backtest(view: Outlook, say: Language) -> Iterator[Section]:
    table = overall(view.validation.backtest).sort_values("relative_wis")
    if view.model not in table.index:
        return
    lead, values = table.loc[view.model], view.projection.parameters
    noise = dict(
        values.loc[(values["parameter"] == "noise") & (values["origin"] == view.origin), ["model", "value"]].to_numpy()
    )
    score, coverage = say.number(lead["relative_wis"], 2), say.percent(lead["coverage_90"])
    text = [
        say(
            "backtest_text",
            first=lead["first_origin"],
            last=lead["last_origin"],
            model=view.model,
            score=score,
            coverage=coverage,
            count=lead["forecasts"],
        )
    ]
    if set(table.index) - {"cohort", "baseline"}:
        text.append(say("backtest_window", years=WINDOW))
    rows = [
        [
            *(
                model,
                say.number(row["relative_wis"], 2),
                say.percent(row["coverage_50"]),
                say.percent(row["coverage_90"]),
            ),
            *(say.number(row["bias"], 2), say.term(view.fits.statuses[model, view.origin].status)),
            f"×{say.number(np.exp(noise[model]), 1)}" if model in noise else "–",
        ]
        for model, row in table.iterrows()
    ]
    names = headers(say, "model score interval_50 interval_90 bias current_fit curve")
    yield Section("backtest", say("backtest_heading"), text, ["backtest"], Table(names, rows))


def track_record(view: Outlook, say: Language) -> Iterator[Section]:
    record = list(each_row(view.validation.track_record))
    rows: list[list[str | Cell]] = [
        [
            row.model,
            cases_to(say, row),
            str(row.year),
            say.number(row.observed),
            Cell(say.about(row.median), interval(say, row.lower_90, row.upper_90)),
            say.term(row.verdict),
        ]
        for row in record
    ]
    if rows:
        text = [say("track_months")] if any(cases_to(say, row) != str(row.origin) for row in record) else []
        table = Table(headers(say, "model origin year observed predicted result"), rows)
        yield Section("track-record", say("track_heading"), text, table=table)


def published(view: Outlook, say: Language) -> Iterator[Section]:
    if len(table := view.projection.published):
        last = table.iloc[-1]
        printed, solved, refit = (say.number(last[name]) for name in ("study_printed", "study_equations", "refit"))
        years = year_span(say, view.study.windows.train[0], view.study.windows.origin)
        text = say("published_text", printed=printed, solved=solved, refit=refit, year=last["year"], years=years)
        yield Section("published", say("published_heading"), [text], ["published"])


def parameters(view: Outlook, say: Language) -> Iterator[Section]:
    def cells(row: Any) -> list[str | Cell]:
        spread = (
            "" if row.lower != row.lower else say("span", low=say.figures(row.lower, 3), high=say.figures(row.upper, 3))
        )
        return [
            Cell(row.parameter, say.term(row.unit)),
            Cell(say.figures(row.value, 4), spread),
            Cell(say.term(row.source), say.term(row.note)),
        ]

    names = [say("parameter"), f"{say('value')} ({say('interval_90').lower()})", say("source")]
    folded = {
        say("parameters_of", model=model, origin=origin): Table(
            names, [*map(cells, each_row(rows_of(view.projection.parameters, model, origin)))], [2]
        )
        for model, origin in dict.fromkeys(
            [(view.model, view.origin), *(view.fits.made if view.study.design.detailed else ())]
        )
    }
    yield Section("parameters", say("parameters_heading"), figures=["compartments"], folded=folded)


def limits(view: Outlook, say: Language) -> Section:
    sources = view.study.sources
    points = [say("limit_elimination"), say("limit_reported")]
    if view.year - view.origin > 5:
        points.append(say("limit_horizon", year=view.year, horizon=view.year - view.origin))
    if not view.study.design.detailed:
        points.append(say("limit_brief"))
    table = Table(
        headers(say, "source quantity"),
        [[say.note(name), listing(map(say.term, what))] for name, what in sources.items()],
        [1],
    )
    return Section("limits", say("limits_heading"), folded={say("sources"): table} if sources else {}, points=points)


def immunity(view: Outlook, say: Language) -> Iterator[Section]:
    if view.model == "cohort" and view.study.design.detailed:
        now, advice = view.course("cohort", view.origin).loc[view.this_year], view.current.advice
        young = sum(now[f"susceptible_age_{age}"] for age in range(5)) / now["susceptible"]
        text = [
            say("ages_text", year=view.this_year, susceptible=say.about(now["susceptible"]), share=say.percent(young))
        ]
        table = None
        if advice and len(advice.school_dose):
            text.append(say("school_text", assumed=say.percent((view.study.school_dose or 0) / 100), year=view.year))
            rows = [
                [say.percent(dose / 100), say.about(cases), say.chance(chance)]
                for dose, cases, chance in advice.school_dose.to_numpy()
            ]
            table = Table(headers(say, "school_dose cases chance"), rows)
        yield Section("susceptible", say("ages_heading"), text, ["susceptible"], table)


IN_ORDER = (backtest, validation, track_record, immunity, published, parameters)
