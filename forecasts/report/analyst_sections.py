"""The sections for the analyst: how far to trust the forecast, and what it is made of."""

import math
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
import pandas as pd

from data.basics.messages import _, joined
from data.basics.text import listing
from forecasts.evaluation.scores import overall
from forecasts.evaluation.validation import Validation
from forecasts.fits import Fits
from forecasts.policy.advice import Advice
from forecasts.report.main_forecast import MainForecast
from forecasts.report.page_parts import (
    Cell,
    Row,
    Section,
    Table,
    cases_to,
    course_of,
    each_row,
    estimate,
    rows_of,
    saw_months,
)
from forecasts.study import Design, Study
from forecasts.wording.numbers import UNKNOWN, about, chance, number, percent, significant
from forecasts.wording.output_words import term

_TESTED_YEARS_AHEAD = 5


def backtest(
    main: MainForecast, backtest_rows: pd.DataFrame, fits: Fits, parameter_rows: pd.DataFrame
) -> Iterator[Section]:
    scores = overall(backtest_rows).sort_values("relative_wis").reset_index()
    by_model = {row.model: row for row in each_row(scores)}
    if main.model not in by_model:
        return
    lead = by_model[main.model]
    text = [
        _(
            "The models were refitted at every year from {first} to {last} and scored up to five years ahead. A score "
            "below 1 beats repeating the last count. {model} scores {score}, and its 90% interval held {coverage} of "
            "{count} outcomes.",
            first=lead.first_origin,
            last=lead.last_origin,
            model=main.model,
            score=number(lead.relative_wis, 2),
            coverage=percent(lead.coverage_90),
            count=lead.forecasts,
        )
    ]
    rows = [_backtest_row(main.origin, fits, parameter_rows, row) for row in by_model.values()]
    yield Section(name="backtest", heading=_("How far to trust it"), text=text, figures=["backtest"], table=Table(rows))


def _backtest_row(origin: int, fits: Fits, parameter_rows: pd.DataFrame, row: SimpleNamespace) -> Row:
    estimates = rows_of(parameter_rows, row.model, origin)
    noise = estimates.loc[estimates["parameter"] == "noise", "value"]
    return {
        _("Model"): row.model,
        _("Score"): number(row.relative_wis, 2),
        _("50% interval"): percent(row.coverage_50),
        _("90% interval"): percent(row.coverage_90),
        _("Bias (log)"): number(row.bias, 2),
        _("Current fit"): term(fits.statuses[row.model, origin].status),
        _("Curve misses by"): joined("", ["×", number(np.exp(noise.iloc[-1]), 1)]) if len(noise) else UNKNOWN,
    }


def track_record(validation: Validation) -> Iterator[Section]:
    record = each_row(validation.track_record)
    if record:
        yield Section(
            name="track-record",
            heading=_("Earlier forecasts against new counts"),
            text=[
                _(
                    "A forecast whose cases run to a month had seen monthly figures. It had an easier task than the "
                    "others, so do not compare them."
                )
            ]
            if any(map(saw_months, record))
            else [],
            table=Table([_track_record_row(row) for row in record]),
        )


def _track_record_row(row: SimpleNamespace) -> Row:
    return {
        _("Model"): row.model,
        _("Cases to"): cases_to(row),
        _("Year"): str(row.year),
        _("Observed"): number(row.observed),
        _("Predicted"): estimate(row),
        _("Result"): term(row.verdict),
    }


def parameters(design: Design, main: MainForecast, fits: Fits, parameter_rows: pd.DataFrame) -> Iterator[Section]:
    """Yield the section on parameters, with the main forecast's fit first. A large run shows no others."""
    others = fits.made if design.detailed else ()
    folded: dict[str, Table] = {}
    for model, origin in dict.fromkeys([(main.model, main.origin), *others]):
        rows = [_parameter_row(row) for row in each_row(rows_of(parameter_rows, model, origin))]
        folded[_("{model}, cases to {origin}", model=model, origin=origin)] = Table(rows, words=[_("Source")])
    yield Section(name="parameters", heading=_("Parameters"), figures=["compartments"], folded=folded)


def _parameter_row(row: SimpleNamespace) -> Row:
    interval = ""
    if not math.isnan(row.lower):
        interval = _("{low} to {high}", low=significant(row.lower, 3), high=significant(row.upper, 3))
    return {
        _("Parameter"): Cell(row.parameter, term(row.unit)),
        _("Value (90% interval)"): Cell(significant(row.value, 4), interval),
        _("Source"): Cell(term(row.source), term(row.note)),
    }


def limits(study: Study, origin: int, target_year: int) -> Iterator[Section]:
    points = [
        _(
            "WHO defines elimination as twelve months without endemic transmission, which yearly counts cannot show. "
            "Even after a decade with both doses above 95%, countries meet the target used here in only about half of "
            "years."
        ),
        _("These are reported cases, a small share of infections. A change in surveillance moves them too."),
    ]
    years_ahead = target_year - origin
    if years_ahead > _TESTED_YEARS_AHEAD:
        points.append(
            _(
                "Forecasts were tested up to five years ahead; {year} is {horizon} years after the last count.",
                year=target_year,
                horizon=years_ahead,
            )
        )
    if not study.design.detailed:
        points.append(
            _("This page is part of a large run. Run this location alone for all figures and every model's backtest.")
        )
    sources: list[Row] = [
        {_("Source"): term(name), _("Quantity"): listing(map(term, measures))}
        for name, measures in study.sources.items()
    ]
    yield Section(
        name="limits",
        heading=_("Sources and limits"),
        folded={_("Sources"): Table(sources, words=[_("Quantity")])} if sources else {},
        points=points,
    )


def immunity(
    study: Study, main: MainForecast, advice: Advice | None, compartment_rows: pd.DataFrame
) -> Iterator[Section]:
    if main.model != "cohort" or not study.design.detailed:
        return
    now = course_of(compartment_rows, "cohort", main.origin).loc[main.this_year]
    under_5 = sum(now[f"susceptible_age_{age}"] for age in range(5))
    text = [
        _(
            "The model puts {susceptible} people under 40 without immunity in {year}, {share} of them under 5, "
            "infants included.",
            susceptible=about(now["susceptible"]),
            year=main.this_year,
            share=percent(under_5 / now["susceptible"]),
        )
    ]
    school_doses = advice.school_dose if advice else {}
    rows: list[Row] = [
        {
            _("School dose"): percent(coverage / 100),
            _("Cases"): estimate(then.cases),
            _("Chance of target"): chance(then.chance),
        }
        for coverage, then in school_doses.items()
    ]
    if rows:
        text.append(
            _(
                "The school dose since 2014 is assumed to be {assumed}. This is what other values would give for "
                "{year}.",
                assumed=percent((study.school_dose or 0) / 100),
                year=main.target_year,
            )
        )
    yield Section(
        name="susceptible",
        heading=_("Who is still susceptible"),
        text=text,
        figures=["susceptible"],
        table=Table(rows) if rows else None,
    )
